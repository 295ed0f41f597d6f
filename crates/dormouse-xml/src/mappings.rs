//! What a set of mapping files says.

use dormouse_model::definition::{self, CacheStrategy, EntityDef};
use dormouse_sql::Type;
use dormouse_sql::tree::ddl::Auxiliary;

use crate::{ListenerDef, ListenerExclusion, NamedQueryDef, ResultSetDef};

/// All that some files say. Entities and subtypes go by their names in the model.
#[derive(Debug, Clone, Default)]
pub struct Mappings {
    /// The root of each hierarchy, and each class that is in none.
    pub entities: Vec<Mapped>,
    /// The other names that a query may use, each with the name that it stands for. That is an
    /// entity's or a subtype's, unless a class that is not mapped is imported.
    pub imports: Vec<(String, String)>,
    /// The named queries.
    pub queries: Vec<NamedQueryDef>,
    /// The named result mappings.
    pub result_sets: Vec<ResultSetDef>,
    /// What is created with the tables, less what is only for databases that are not supported.
    pub database_objects: Vec<Auxiliary>,
    /// The filters that are defined.
    pub filters: Vec<FilterDef>,
    /// Where those apply.
    pub filter_uses: Vec<FilterUse>,
    /// What may be cached.
    pub caches: Vec<CacheDef>,
    /// The listeners and callbacks, in the order in which they run.
    pub listeners: Vec<ListenerDef>,
    /// Where some of those do not.
    pub listener_exclusions: Vec<ListenerExclusion>,
    /// What holds for every entity, listed or not.
    pub defaults: Defaults,
}

impl Mappings {
    /// Adds what files of another sort say. Only `orm.xml` files have defaults.
    pub(crate) fn append(&mut self, other: Self) {
        self.entities.extend(other.entities);
        self.imports.extend(other.imports);
        self.queries.extend(other.queries);
        self.result_sets.extend(other.result_sets);
        self.database_objects.extend(other.database_objects);
        self.filters.extend(other.filters);
        self.filter_uses.extend(other.filter_uses);
        self.caches.extend(other.caches);
        self.listeners.extend(other.listeners);
        self.listener_exclusions.extend(other.listener_exclusions);
        self.defaults = other.defaults;
    }
}

/// The defaults of a persistence unit.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Defaults {
    /// The schema of each table and sequence that names none.
    pub schema: Option<String>,
    /// The catalog of each that names none.
    pub catalog: Option<String>,
    /// Whether every name counts as quoted.
    pub quotes_all: bool,
}

/// One entity.
#[derive(Debug, Clone)]
pub struct Mapped {
    /// What its model is built from.
    pub definition: EntityDef,
    /// The name by which its struct was found, if it has one.
    pub class: Option<String>,
}

/// An entity, or one of its attributes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Role {
    /// The entity, which is the root if it is in a hierarchy.
    pub entity: String,
    /// The dotted path of the attribute or subtype, or nothing for the entity itself.
    pub path: String,
}

/// A condition that a session can turn on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FilterDef {
    /// Its name.
    pub name: String,
    /// Its SQL, wherever it is used with none.
    pub condition: Option<String>,
    /// Its parameters, each with its type if that is a built-in one.
    pub parameters: Vec<(String, Option<Type>)>,
}

/// A place where a filter applies.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FilterUse {
    /// The filter's name.
    pub name: String,
    /// Its SQL here.
    pub condition: String,
    /// The entity or collection.
    pub role: Role,
    /// Whether it is over the members of a many-to-many, and not over its table of links.
    pub on_members: bool,
}

/// How an entity or a collection may be cached.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CacheDef {
    /// The entity or collection.
    pub role: Role,
    /// How the cache keeps up with writes.
    pub usage: CacheUsage,
    /// The cache's region, if it is named.
    pub region: Option<String>,
    /// Whether lazy attributes are cached too.
    pub includes_lazy: bool,
}

impl CacheDef {
    /// The same, as the model has it.
    pub fn definition(&self) -> definition::CacheDef {
        let strategy = Some(match self.usage {
            CacheUsage::ReadOnly => CacheStrategy::ReadOnly,
            CacheUsage::ReadWrite => CacheStrategy::ReadWrite,
            CacheUsage::NonstrictReadWrite => CacheStrategy::NonstrictReadWrite,
            CacheUsage::Transactional => CacheStrategy::Transactional,
        });
        definition::CacheDef {
            strategy,
            region: self.region.clone(),
            non_lazy: !self.includes_lazy,
        }
    }
}

/// How a cache keeps up with writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CacheUsage {
    /// There are none.
    ReadOnly,
    /// An entry is locked while it is written.
    ReadWrite,
    /// An entry is dropped after it is written.
    NonstrictReadWrite,
    /// The cache takes part in the transaction.
    Transactional,
}
