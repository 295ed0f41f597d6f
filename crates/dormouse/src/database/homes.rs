//! The pools of tenants that each have a database or a schema.

use std::sync::{Arc, PoisonError, RwLock};

use dormouse_driver::{self as driver, Options, Pool};
use foldhash::HashMap;
use futures_util::future::BoxFuture;

use super::pools::{destination, finishing_pool};
use super::tenancy::Isolated;
use crate::{Error, ErrorKind, Result};

/// The most bytes in the name of a schema. PostgreSQL cuts off the rest, and says nothing.
const LONGEST_SCHEMA: usize = 63;

/// Gives the URL of a tenant's database, or the name of its schema.
pub(super) type Locator =
    dyn Fn(String) -> BoxFuture<'static, Result<Option<String>>> + Send + Sync;

/// The pools that reach one set of tables.
pub(crate) struct Home {
    pub(crate) primary: Pool,
    /// For finishing prepared branches, whose locks every connection of `primary` may be awaiting.
    pub(crate) finishing: Pool,
    /// What tells a tenant's tables from all others that the builder's URL could lead to.
    pub(crate) place: String,
}

pub(super) struct Homes {
    isolated: Isolated,
    locator: Arc<Locator>,
    /// `None` once the database has been closed.
    known: RwLock<Option<Known>>,
}

#[derive(Default)]
struct Known {
    by_tenant: HashMap<Arc<str>, Arc<Home>>,
    /// The tenant that each URL or schema is for.
    by_place: HashMap<String, Arc<str>>,
}

impl Homes {
    pub(super) fn new(isolated: Isolated, locator: Arc<Locator>) -> Self {
        Self { isolated, locator, known: RwLock::new(Some(Known::default())) }
    }

    /// The home of `tenant`, if that has been located.
    pub(super) fn known(&self, tenant: &str) -> Option<Arc<Home>> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        known.as_ref()?.by_tenant.get(tenant).cloned()
    }

    /// The home of `tenant`, whose pools are made like those of the database's `own`.
    pub(super) async fn locate(&self, tenant: &Arc<str>, own: &Home) -> Result<Arc<Home>> {
        if let Some(home) = self.known(tenant) {
            return Ok(home);
        }
        let place = (self.locator)(tenant.to_string()).await?;
        let place = place.ok_or_else(|| refused(format!("there is no tenant {tenant:?}")))?;
        let home = match self.isolated {
            Isolated::Schema => in_schema(own, &place)?,
            _ => at_url(own, &place).map_err(Error::driver)?,
        };
        self.keep(tenant, place, home)
    }

    pub(super) fn close(&self) {
        let known = self.known.write().unwrap_or_else(PoisonError::into_inner).take();
        known.iter().flat_map(|it| it.by_tenant.values()).for_each(|home| home.close());
    }

    /// Gives `home`, unless another task has located the tenant meanwhile.
    fn keep(&self, tenant: &Arc<str>, place: String, home: Home) -> Result<Arc<Home>> {
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        let closed = || Error::new(ErrorKind::Connection, "the database has been closed");
        let Known { by_tenant, by_place } = known.as_mut().ok_or_else(closed)?;
        if *by_place.entry(place).or_insert_with(|| Arc::clone(tenant)) != *tenant {
            return Err(refused(format!("{tenant:?} was given the tables of another tenant")));
        }
        Ok(Arc::clone(by_tenant.entry(Arc::clone(tenant)).or_insert_with(|| Arc::new(home))))
    }
}

impl Home {
    pub(super) fn close(&self) {
        self.primary.close();
        self.finishing.close();
    }

    /// Its pool, once that has a schema to make tables in.
    pub(crate) async fn prepared(&self) -> Result<&Pool> {
        self.primary.create_schema().await.map(|()| &self.primary).map_err(Error::driver)
    }
}

fn at_url(own: &Home, url: &str) -> driver::Result<Home> {
    let options = Options { min_connections: 0, ..own.primary.options().clone() };
    let primary = Pool::connect_lazily(url, options, own.primary.dialect())?;
    let place = destination(url, primary.options());
    Ok(Home { finishing: finishing_pool(url, &primary)?, primary, place })
}

fn in_schema(own: &Home, schema: &str) -> Result<Home> {
    if !(1..=LONGEST_SCHEMA).contains(&schema.len()) || schema.contains('\0') {
        let rule = format!("must have 1 to {LONGEST_SCHEMA} bytes, and no NUL");
        return Err(refused(format!("the name of a tenant's schema {rule}")));
    }
    let primary = own.primary.in_schema(Some(schema.into()));
    Ok(Home { primary, finishing: own.finishing.clone(), place: schema.to_owned() })
}

fn refused(why: String) -> Error {
    Error::new(ErrorKind::Tenant, why)
}
