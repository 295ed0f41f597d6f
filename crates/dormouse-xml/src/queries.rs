//! The queries and result mappings that a file names.

use std::time::Duration;

use dormouse_model::Conversion;
use dormouse_sql::Type;

use crate::{Place, Role};

/// A query that is run by its name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NamedQueryDef {
    /// Its name. Within a class, that starts with the class's full name and a dot.
    pub name: String,
    /// Its HQL or SQL.
    pub text: String,
    /// Which of those it is.
    pub language: Language,
    /// How it runs, unless a call says otherwise.
    pub options: QueryOptions,
    /// Where it is declared.
    pub place: Place,
}

impl NamedQueryDef {
    /// Whether its result is to be cached. That of SQL can be only if its tables are declared.
    pub fn is_cached(&self) -> bool {
        self.options.cacheable
            && !matches!(&self.language, Language::Sql(native) if native.synchronize.is_empty())
    }
}

/// What a query is written in.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Language {
    /// HQL.
    Hql,
    /// The database's own SQL.
    Sql(NativeDef),
}

/// What is declared of a native query.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct NativeDef {
    /// What each row holds, those of a result mapping that it names included.
    pub returns: Vec<ReturnDef>,
    /// The tables that it reads or writes.
    pub synchronize: Vec<String>,
    /// Whether it calls a procedure.
    pub callable: bool,
}

/// The stored options of a query.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct QueryOptions {
    /// What is flushed before it.
    pub flush_mode: Option<FlushMode>,
    /// Whether its result may be cached.
    pub cacheable: bool,
    /// Where.
    pub cache_region: Option<String>,
    /// How it uses the cache.
    pub cache_mode: Option<CacheMode>,
    /// How many rows are asked for at a time.
    pub fetch_size: Option<u32>,
    /// How long it may take.
    pub timeout: Option<Duration>,
    /// Whether its entities are read-only.
    pub read_only: Option<bool>,
    /// A comment for its SQL.
    pub comment: Option<String>,
    /// The lock that it takes on the entities that it selects.
    pub lock: Option<QueryLock>,
    /// How long it waits for that.
    pub lock_timeout: Option<Duration>,
}

/// The lock that a query takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum QueryLock {
    /// The version is checked at the commit.
    Optimistic,
    /// The version is raised at the commit.
    OptimisticIncrement,
    /// A shared lock.
    Read,
    /// An exclusive lock.
    Write,
    /// An exclusive lock, and the version is raised.
    WriteIncrement,
}

/// What is flushed before a query.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlushMode {
    /// Whatever may affect it.
    Auto,
    /// Nothing.
    Never,
    /// Everything.
    Always,
}

/// How a query uses the shared cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CacheMode {
    /// It reads and fills it.
    Normal,
    /// It only reads it.
    Get,
    /// It only fills it.
    Put,
    /// It fills it, even over entries that are there.
    Refresh,
    /// It does neither.
    Ignore,
}

/// A result mapping that native queries can name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ResultSetDef {
    /// Its name. Within a class, that starts with the class's full name and a dot.
    pub name: String,
    /// What each row holds.
    pub returns: Vec<ReturnDef>,
}

/// One thing that a native query's row holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ReturnDef {
    /// A value.
    Scalar {
        /// Its column in the result.
        column: String,
        /// Its type, if not the column's own.
        ty: Option<Type>,
        /// How its column differs from values of that type.
        conversion: Option<Conversion>,
    },
    /// An entity, or a part of a collection.
    Entity(ReturnedEntity),
}

/// An entity, or a collection's element, in a native query's row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReturnedEntity {
    /// What it is.
    pub what: Returned,
    /// What the SQL's markers call it.
    pub alias: Option<String>,
    /// The lock that the SQL takes on it.
    pub lock: LockMode,
    /// The result's column for its discriminator, if that is renamed.
    pub discriminator: Option<String>,
    /// The result's columns for each attribute that is renamed, by its dotted path as written.
    pub columns: Vec<(String, Vec<String>)>,
}

/// What a [`ReturnedEntity`] is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Returned {
    /// An entity or subtype of this name.
    Root(String),
    /// The target of a link of something else in the row.
    Join {
        /// The alias of the link's owner.
        owner: String,
        /// The link's dotted path, as written.
        path: String,
    },
    /// An element of this collection.
    Collection(Role),
}

/// The lock that a native query says that it takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LockMode {
    /// None.
    None,
    /// None, but the row is read from the database.
    Read,
    /// One for update.
    Upgrade,
    /// One for update, with no waiting.
    UpgradeNoWait,
    /// That of a row which is written.
    Write,
}
