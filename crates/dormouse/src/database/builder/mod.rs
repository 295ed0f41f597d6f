//! Configures a database and connects to it.

mod auditing;
mod connections;
mod events;
mod extensions;
#[cfg(feature = "xml")]
mod files;
mod grants;
mod inspect;
mod logging;
mod mapping;
mod migrations;
mod queries;
mod schema;
mod sessions;
mod settings;
mod statistics;
mod tenants;
mod validation;

use std::sync::Arc;
use std::{fmt, mem};

use dormouse_driver::Isolation;
use dormouse_model::Settings;
use dormouse_model::definition::EntityDef;
use futures_util::future::BoxFuture;

use self::extensions::Extensions;
pub(super) use self::extensions::Lifetime;
use self::queries::Words;
use self::settings::Choice;
use super::pools::{Sources, destination};
use super::{Cache, Database, Engine, Policies, Pools};
use crate::audit::{Auditing, Auditor};
use crate::events::Listeners;
use crate::generate::{Named, Reserves};
use crate::grants::Warden;
use crate::hooks::Hooks;
use crate::load::Plans;
use crate::mapping::{Catalog, Declared, Definitions, Mapping, Zone, mapping_error};
use crate::migrate::Migrations;
use crate::query::named::NamedQueries;
use crate::query::native::ResultMappings;
use crate::query::{ResultMapping, graph_faults};
use crate::schema::Extras;
use crate::settings::Inputs;
use crate::statistics::Ledger;
use crate::store::UsedFilters;
use crate::validation::Validator;
use crate::{Entity, Error, ErrorKind, Result};

/// Configures a [`Database`]. Get one from [`Database::builder`] or [`Database::configure`].
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item { #[orm(id, generated)] id: i64, price: i64 }
/// # async fn f() -> dormouse::Result<()> {
/// let db = Database::builder("postgres://shop@localhost/shop")
///     .entity::<Item>()
///     .max_connections(20)
///     .schema_action(dormouse::schema::Action::Validate)
///     .connect()
///     .await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use = "a builder does nothing until `connect` is awaited"]
pub struct Builder {
    sources: Sources,
    catalog: Catalog,
    #[cfg(feature = "xml")]
    files: Vec<dormouse_xml::Source>,
    /// The other names that the files give to classes.
    imports: Vec<(String, String)>,
    settings: Settings,
    extras: Extras,
    migrations: Option<Migrations>,
    named: Named,
    policies: Policies,
    pub(crate) cache: crate::cache::Config,
    result_mappings: ResultMappings,
    queries: NamedQueries,
    words: Words,
    zone: Option<String>,
    isolation: Option<String>,
    join_depth: u8,
    /// The settings by key that have yet to be read, and those that have been.
    inputs: Inputs,
    keyed: crate::settings::Settings,
    choices: Vec<Choice>,
    extensions: Extensions,
    pub(crate) events: crate::events::Config,
    auditing: Auditing,
    statistics: crate::statistics::Config,
    grants: crate::grants::Config,
    /// Whether the tables that have no entity are to get one.
    inspects: bool,
    /// Entities that have no struct and no file.
    pub(crate) records: Vec<EntityDef>,
}

impl Builder {
    pub(super) fn new(url: String) -> Self {
        let (catalog, settings, extras, named, policies, result_mappings) = Default::default();
        let sources = Sources { url, ..Sources::default() };
        Self {
            sources,
            catalog,
            #[cfg(feature = "xml")]
            files: Vec::new(),
            imports: Vec::new(),
            settings,
            extras,
            named,
            policies,
            result_mappings,
            cache: Default::default(),
            queries: NamedQueries::default(),
            words: Words::default(),
            zone: None,
            isolation: None,
            join_depth: 3,
            inputs: Inputs::default(),
            keyed: Default::default(),
            choices: Vec::new(),
            extensions: Extensions::default(),
            events: Default::default(),
            auditing: Auditing::default(),
            grants: Default::default(),
            statistics: Default::default(),
            inspects: false,
            migrations: None,
            records: Vec::new(),
        }
    }

    /// Maps `T`, and every entity that its links reach.
    pub fn entity<T: Entity>(mut self) -> Self {
        self.catalog.add::<T>();
        self
    }

    /// Gives a result mapping a name, which native SQL can then [use](crate::query::Sql::mapping)
    /// in its place. [`connect`](Self::connect) checks it.
    pub fn result_mapping(mut self, name: impl Into<String>, mapping: ResultMapping) -> Self {
        self.result_mappings.add(name.into(), mapping);
        self
    }

    /// Checks the mapping, opens the first connection, and takes any
    /// [action on the schema](Self::schema_action).
    ///
    /// # Errors
    ///
    /// [`Mapping`](crate::ErrorKind::Mapping), listing the faults (those in graphs,
    /// generators, custom SQL and named queries show once the others are mended);
    /// [`Configuration`](crate::ErrorKind::Configuration) for a bad URL or setting; and
    /// [`Connection`](crate::ErrorKind::Connection) if the database cannot be reached.
    pub async fn connect(self) -> Result<Database> {
        self.start_boxed().await
    }

    /// The body of an `async fn` is compiled in the crate that awaits it, unless it is boxed here.
    fn start_boxed(self) -> BoxFuture<'static, Result<Database>> {
        Box::pin(self.start())
    }

    async fn start(mut self) -> Result<Database> {
        let mut entities = self.entities()?;
        let (pool, zone) = match self.open().await {
            Ok(opened) => opened,
            Err(error) if self.needs_database(&entities) => return Err(error),
            // Most faults need no database to be found, and none should hide behind its absence.
            Err(error) => return self.mapping(entities).and(Err(error)),
        };
        self.settings.dialect = Some(pool.dialect());
        // A faulty mapping should leave the database as it is, but tables are inspected as migrated.
        if self.inspects {
            self.apply_migrations(&pool).await?;
        }
        self.learn(&mut entities, &pool).await?;
        let mapping = self.mapping(entities)?;
        let tenancy = self.tenancy(&mapping, pool.dialect())?;
        let listeners = Listeners::of(&self.events, &mapping, &mut self.keyed)?;
        self.report_settings(&mapping);
        let mut hooks = Hooks::default();
        // Grants come first, so that no other error tells of rows to those who have none.
        let grants = self.grants.resolve(&mapping, &self.imports)?;
        if grants.is_some() {
            hooks.add(Warden::new(&mapping));
        }
        if let Some(borders) = tenancy.as_ref().and_then(|it| it.borders()) {
            hooks.add(borders);
        }
        let validator = Validator::of(&mapping)?.filter(|_| self.policies.validates);
        if let Some(validator) = &validator {
            hooks.add(Arc::clone(validator));
        }
        if let Some(auditor) = Auditor::of(&mapping) {
            hooks.add(auditor);
        }
        // The cache comes last, to hear of all that other hooks write before a commit.
        let destination = destination(&self.sources.url, &self.sources.options);
        let cache = mem::take(&mut self.cache);
        let keeper =
            cache.start(&destination, self.zone.as_deref(), &pool, &mapping, &mut hooks)?;
        self.apply_migrations(&pool).await?;
        let (plans, reserves) = (Plans::new(&mapping), Reserves::new(&mapping));
        let (writers, ticks) =
            (Cache::new(), mapping.entities().map(|_| Default::default()).collect());
        let Self { settings, extras, named, policies, result_mappings, queries, words, .. } = self;
        let vocabulary = words.vocabulary(pool.dialect().product())?;
        let vocabulary = dormouse_query::Vocabulary {
            imports: self.imports.into_iter().collect(),
            ..vocabulary
        };
        let engine = Arc::new(Engine {
            used_filters: UsedFilters::new(&mapping),
            mapping,
            pool,
            hooks,
            listeners,
            keeper,
            auditing: self.auditing.callbacks,
            validator,
            grants,
            ledger: Ledger::new(self.statistics),
            plans,
            writers,
            named,
            reserves,
            ticks,
            zone,
            policies,
            vocabulary,
            queries,
            result_mappings,
            settings,
            extras,
            keyed: self.keyed,
            lifetime: self.extensions.into(),
            is_closed: Default::default(),
            tenancy,
        });
        let database = Database(engine, Default::default()).with_named_roles(Vec::new());
        let faults = database.engine().queries.faults(&database);
        if !faults.is_empty() {
            return Err(mapping_error(faults));
        }
        database.schema().start().await?;
        database.engine().lifetime.opened(&database);
        Ok(database)
    }

    /// Gathers the entities of the structs and of the files, with all else that those declare.
    fn entities(&mut self) -> Result<Vec<Declared>> {
        self.resolve_settings()?;
        self.auditing.register(&mut self.catalog);
        let definitions = Definitions::new(mem::take(&mut self.catalog));
        definitions.queries().for_each(|query| self.queries.add_derived(query));
        #[cfg(feature = "xml")]
        let definitions = self.read_files(definitions)?;
        let mut entities = definitions.finish().map_err(mapping_error)?;
        entities.extend(self.records.drain(..).map(Declared::record));
        self.extensions.adjust(&mut entities);
        self.auditing.complete(&mut entities).map_err(mapping_error)?;
        self.settings.audit = self.auditing.settings.clone();
        Ok(entities)
    }

    /// Checks the settings, and opens the first connection.
    async fn open(&mut self) -> Result<(Pools, Zone)> {
        let wrong = |message: &str| Error::new(ErrorKind::Configuration, message);
        if self.url().is_none() {
            return Err(wrong(
                "there is no URL: give one to `Database::builder`, or as `connection.url`",
            ));
        }
        if self.policies.batch_size.min(self.policies.write_batch_size) == 0 {
            return Err(wrong("`load_batch_size` and `write_batch_size` must be at least 1"));
        }
        if let Some(name) = &self.isolation {
            self.sources.options.isolation = Isolation::named(name)
                .ok_or_else(|| wrong(&format!("`{name}` is no isolation level")))?;
        }
        let zone = self.zone.as_deref().map(Zone::named).transpose()?.unwrap_or_default();
        Ok((Pools::connect(self.sources.clone()).await?, zone))
    }

    fn mapping(&self, entities: Vec<Declared>) -> Result<Mapping> {
        let mapping = Mapping::new(entities, &self.settings, self.join_depth)?;
        let results = self.result_mappings.faults(&mapping);
        let revisions = self.auditing.callbacks.faults(&mapping);
        match [revisions, self.named.faults(&mapping), graph_faults(&mapping), results].concat() {
            faults if faults.is_empty() => Ok(mapping),
            faults => Err(mapping_error(faults)),
        }
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.sources.options).finish_non_exhaustive()
    }
}
