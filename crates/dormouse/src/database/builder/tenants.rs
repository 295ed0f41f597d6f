//! Where each tenant's tables are, and the settings that could not keep them apart.

use std::sync::Arc;

use dormouse_model::Model;
use dormouse_sql::Dialect;

use super::Builder;
use crate::database::Isolated;
use crate::database::homes::Locator;
use crate::database::tenancy::Tenancy;
use crate::{Error, ErrorKind, Result};

impl Builder {
    /// Gives each [tenant](crate::Database::for_tenant) a database. `locate` gives its URL, or `None`
    /// if there is no such tenant. A URL is remembered, and gets a pool with this one's settings.
    ///
    /// The builder's own URL serves for start-up, and no session ever falls back to it.
    pub fn tenant_databases<F>(self, locate: impl Fn(String) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Option<String>>> + Send + 'static,
    {
        self.isolating(Isolated::Database, locate)
    }

    /// Gives each [tenant](crate::Database::for_tenant) a schema, which on MySQL and MariaDB is a
    /// database of the same server. `locate` gives its name, which is remembered, or `None` if there
    /// is no such tenant. All of them share one pool.
    pub fn tenant_schemas<F>(self, locate: impl Fn(String) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Option<String>>> + Send + 'static,
    {
        self.isolating(Isolated::Schema, locate)
    }

    /// Has `resolve` name the tenant of each session that is opened without one, as from a
    /// task-local that a web request has set. It is asked once, as the session opens.
    pub fn tenant_resolver(
        mut self,
        resolve: impl Fn() -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.sources.resolver = Some(Arc::new(resolve));
        self
    }

    /// Has connecting fail unless tenants are kept apart so.
    pub(crate) fn expect_tenants(mut self, isolated: Isolated) -> Self {
        self.sources.expected = Some(isolated);
        self
    }

    /// How the database keeps its tenants apart, if it has any.
    pub(super) fn tenancy(&self, model: &Model, dialect: Dialect) -> Result<Option<Box<Tenancy>>> {
        let has_columns = model.entities().any(|(_, it)| it.tenant.is_some());
        let isolated = match (&self.sources.locator, has_columns) {
            (Some(_), true) => {
                return Err(wrong(
                    "an entity has a `tenant`, so tenants cannot also have databases or schemas",
                ));
            }
            (Some((isolated, _)), false) => *isolated,
            (None, true) => Isolated::Rows,
            (None, false) => Isolated::Nothing,
        };
        self.check_expected(isolated)?;
        if self.sources.locator.is_some() {
            self.check_connections_apart(isolated, dialect)?;
            if isolated == Isolated::Schema || dialect.capabilities().global_schemas {
                check_unqualified(model, dialect)?;
            }
        }
        match (isolated, self.sources.resolver.clone()) {
            (Isolated::Nothing, None) => Ok(None),
            (Isolated::Nothing, Some(_)) => {
                Err(wrong("there is a `tenant_resolver`, but nothing keeps tenants apart"))
            }
            (_, resolver) => Ok(Some(Box::new(Tenancy::new(model, resolver)))),
        }
    }

    fn isolating<F>(
        mut self,
        isolated: Isolated,
        locate: impl Fn(String) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Option<String>>> + Send + 'static,
    {
        let locator: Arc<Locator> = Arc::new(move |tenant| Box::pin(locate(tenant)));
        self.sources.locator = Some((isolated, locator));
        self
    }

    /// The command has no way to locate tenants, and works on the URL that it is given.
    fn check_expected(&self, isolated: Isolated) -> Result<()> {
        let expected = self.sources.expected.filter(|_| !self.extras.skips_start_up);
        let need = match expected.filter(|&it| it != isolated) {
            None => return Ok(()),
            Some(Isolated::Nothing) => "NONE, but the database has tenants",
            Some(Isolated::Database) => "DATABASE, which needs `Builder::tenant_databases`",
            Some(Isolated::Schema) => "SCHEMA, which needs `Builder::tenant_schemas`",
            Some(Isolated::Rows) => "DISCRIMINATOR, which needs a field with `#[orm(tenant)]`",
        };
        Err(wrong(&format!("`multiTenancy` is {need}")))
    }

    fn check_connections_apart(&self, isolated: Isolated, dialect: Dialect) -> Result<()> {
        Err(wrong(match isolated {
            _ if self.sources.provider.is_some() => {
                "a `connection_provider` is not told the tenant, so it cannot serve several"
            }
            Isolated::Database if !self.sources.replicas.is_empty() => {
                "a `replica` is of one database, so it cannot serve `tenant_databases`"
            }
            Isolated::Schema if !dialect.capabilities().create_schema => {
                "this database has no schemas; give each tenant a file with `tenant_databases`"
            }
            Isolated::Schema if self.sources.options.transaction_pooling => {
                "with `transaction_pooling` a connection keeps no schema, so `tenant_schemas` cannot \
                 be used"
            }
            _ => return Ok(()),
        }))
    }
}

/// A name with a schema would be the same table for every tenant.
fn check_unqualified(model: &Model, dialect: Dialect) -> Result<()> {
    let schema = dormouse_schema::describe(model);
    let mapped = model.tables().map(|(_, it)| &it.name);
    let counters = schema.tables.iter().map(|it| &it.name);
    let mut names = mapped.chain(counters).chain(schema.sequences.iter().map(|it| &it.name));
    match names.find(|name| dialect.schema_of(name).is_some()) {
        None => Ok(()),
        Some(name) => {
            Err(wrong(&format!("`{name}` names its schema, so all tenants would share it")))
        }
    }
}

fn wrong(why: &str) -> Error {
    Error::new(ErrorKind::Configuration, why)
}
