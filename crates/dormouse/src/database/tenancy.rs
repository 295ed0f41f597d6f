//! How a database keeps its tenants apart, and the handles that work for one of them.

use std::fmt;
use std::sync::Arc;

use dormouse_model::{AttributeId, Model, TableId};
use dormouse_sql::{Type, Value};
use foldhash::HashMap;
use uuid::Uuid;

use super::borders::Borders;
use super::homes::Home;
use super::{Database, Engine};
use crate::ambience::{Ambience, Surroundings, Tenant};
use crate::{Error, ErrorKind, Result, Session};

const MISSING: &str = "the session has no tenant; open it through `Database::for_tenant`, or have a resolver give one";

pub(super) type Resolver = dyn Fn() -> Option<String> + Send + Sync;

/// What each tenant has to itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Isolated {
    Nothing,
    Database,
    Schema,
    Rows,
}

/// What a database that has tenants knows of them.
pub(crate) struct Tenancy {
    resolver: Option<Arc<Resolver>>,
    columns: Option<TenantColumns>,
}

/// What tells apart the rows of tenants that share their tables.
#[derive(Clone)]
pub(crate) struct TenantColumns {
    ty: Type,
    /// The most characters that all of them can hold.
    length: Option<u32>,
    /// The links to a tenant's entities that each table stores.
    links: HashMap<TableId, Vec<AttributeId>>,
}

impl Tenancy {
    pub(super) fn new(model: &Model, resolver: Option<Arc<Resolver>>) -> Self {
        Self { resolver, columns: TenantColumns::of(model) }
    }

    /// The hook that keeps tenants apart, if they share their tables.
    pub(super) fn borders(&self) -> Option<Borders> {
        self.columns.clone().map(Borders)
    }
}

impl TenantColumns {
    fn of(model: &Model) -> Option<Self> {
        let columns = || model.tables().filter_map(|(_, it)| it.tenant).map(|it| &model[it]);
        let mut links = HashMap::<_, Vec<_>>::default();
        for (id, link) in model.attributes() {
            if link.to_one().is_some_and(|one| model[one.link.target].tenant.is_some())
                && let Some(column) = link.columns.first()
            {
                links.entry(column.table()).or_default().push(id);
            }
        }
        let length = columns().filter_map(|it| it.size.length).min();
        Some(Self { ty: columns().next()?.ty, length, links })
    }

    pub(super) fn links_in(&self, table: TableId) -> &[AttributeId] {
        self.links.get(&table).map_or(&[], Vec::as_slice)
    }

    /// What they hold for the tenant called `name`. No two names give one value, and none gives
    /// what a field holds before it is filled.
    fn value(&self, name: &str) -> Result<Value, &'static str> {
        match self.ty {
            // A database would cut spaces off the end, and so make it another's.
            Type::Text if self.length.is_some_and(|it| name.chars().count() > it as usize) => {
                Err("the tenant's name is longer than its column")
            }
            Type::Text => Ok(Value::Text(name.to_owned())),
            Type::Uuid => Uuid::try_parse(name)
                .ok()
                .filter(|it| !it.is_nil() && it.to_string() == name)
                .map(Value::Uuid)
                .ok_or("a tenant must be a UUID other than nil, in lower case and with hyphens"),
            _ => name
                .parse()
                .ok()
                .filter(|it: &i64| *it != 0 && it.to_string() == name)
                .map(Value::Int)
                .ok_or("a tenant must be an integer other than 0, with no `+` or leading zero"),
        }
    }
}

impl Engine {
    #[inline]
    pub(crate) fn tenant_columns(&self) -> Option<&TenantColumns> {
        self.tenancy.as_deref()?.columns.as_ref()
    }

    fn tenant_called(&self, name: String) -> Result<Tenant, &'static str> {
        let tenancy = self.tenancy.as_deref();
        let tenancy = tenancy.ok_or("a tenant was given, but the database has no tenants")?;
        if name.is_empty() || name.contains('\0') {
            return Err("a tenant's name cannot be empty or hold NUL");
        }
        let value = tenancy.columns.as_ref().map(|it| it.value(&name)).transpose()?;
        Ok(Tenant { name: name.into(), value })
    }

    /// The pools of the tables that `ambience` may create, alter and drop.
    pub(crate) async fn tables_of(&self, ambience: &Ambience) -> Result<Arc<Home>> {
        if ambience.tenant_value().is_some() {
            let why = "all tenants share these tables, so work on them with no tenant";
            return Err(Error::new(ErrorKind::Tenant, why));
        }
        self.pool.home(ambience).await
    }
}

impl Database {
    /// The same database, for one tenant: its sessions, transactions, connections, schema actions
    /// and migrations are all that tenant's. It is as cheap as a few allocations.
    ///
    /// If the database has no tenants, or none can have this name, each of those fails with
    /// [`Tenant`](ErrorKind::Tenant) before it sends any SQL.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)]
    /// # struct Note { #[orm(id)] id: i64, #[orm(tenant)] tenant: String }
    /// # async fn count(db: &Database) -> dormouse::Result<()> {
    /// let mut s = db.for_tenant("acme").session();
    /// println!("Acme has {} notes", Note::query().count(&mut s).await?);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn for_tenant(&self, tenant: impl fmt::Display) -> Self {
        match self.0.tenant_called(tenant.to_string()) {
            Ok(tenant) => self.seeing(|it| it.tenant = Some(tenant)),
            Err(why) => self.refusing(why),
        }
    }

    /// The same database, with sessions that see the rows of every tenant. They never use the
    /// cache, and each new entity must name its tenant.
    ///
    /// It is for tenants that a `#[orm(tenant)]` field tells apart. With any others, or none, its
    /// sessions fail with [`Tenant`](ErrorKind::Tenant).
    #[must_use]
    pub fn for_all_tenants(&self) -> Self {
        match self.0.tenant_columns() {
            Some(_) => self.seeing(|it| it.scope.all_tenants = true),
            None => self.refusing("no entity has a `tenant`, so no session can be for all tenants"),
        }
    }

    /// The same database, for the tenant that a session would have if it were opened now.
    #[inline]
    pub(super) fn resolved(&self) -> Self {
        match self.0.tenancy.as_deref() {
            Some(tenancy) if !self.1.get().is_some_and(Surroundings::knows_tenant) => {
                self.resolved_by(tenancy)
            }
            _ => self.clone(),
        }
    }

    /// What its sessions start with.
    #[inline]
    pub(crate) fn ambience(&self) -> &Ambience {
        &self.1
    }

    fn resolved_by(&self, tenancy: &Tenancy) -> Self {
        match tenancy.resolver.as_ref().and_then(|resolve| resolve()) {
            Some(tenant) => self.for_tenant(tenant),
            None => self.refusing(MISSING),
        }
    }

    fn refusing(&self, why: &str) -> Self {
        self.seeing(|it| it.refusal = Some(why.to_owned()))
    }

    fn seeing(&self, edit: impl FnOnce(&mut Surroundings)) -> Self {
        let mut ambience = Ambience::default();
        ambience.edit().rights = self.1.get().and_then(|it| it.rights.clone());
        edit(ambience.edit());
        Self(Arc::clone(&self.0), ambience)
    }
}

impl Surroundings {
    /// Whether it has been settled whom it works for, if only as nobody.
    fn knows_tenant(&self) -> bool {
        self.tenant.is_some() || self.scope.all_tenants || self.refusal.is_some()
    }
}

impl Session {
    /// The [tenant](Database::for_tenant) that it works for, which never changes.
    pub fn tenant(&self) -> Option<&str> {
        self.channel.ambience.tenant()
    }
}

#[cold]
pub(super) fn missing_tenant() -> Error {
    Error::new(ErrorKind::Tenant, MISSING)
}
