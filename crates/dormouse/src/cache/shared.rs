//! One database's cache: what it keeps, and under which names.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dormouse_model::definition::CacheDef;
use dormouse_model::{AttributeId, EntityId};
use foldhash::HashMap;

use super::codec::{self, Guards, Source, Stripe};
use super::config::Config;
use super::entities::Form;
use super::provider::{self, Guard, Holder, Provider, Region, Ticket};
use super::roles::Chosen;
use super::usage::Usage;
use super::watches::Watches;
use super::{Kind, Strategy};
use crate::Result;
use crate::database::Pools;
use crate::load::Loader;
use crate::mapping::{Key, Mapping};

pub(super) const LOCK_TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct Shared {
    pub(super) config: Config,
    pub(super) provider: Arc<dyn Provider>,
    /// Whether entries leave the process.
    pub(super) is_remote: bool,
    /// Tells its entries from those of any other database. Guards do without it, as two URLs may
    /// lead to the same rows.
    origin: u64,
    /// The guard that every entry has.
    pub(super) everything: Guard,
    /// For each entity, if it is cached.
    pub(super) entities: Vec<Option<Form>>,
    pub(super) collections: HashMap<AttributeId, Role>,
    pub(super) watches: Watches,
    /// For each entity, the guards of whatever holds something of it.
    pub(super) dependants: Vec<Vec<(Guard, bool)>>,
    /// The regions by their names with no prefix. Those of queries come as they are used.
    areas: Mutex<BTreeMap<String, Arc<Area>>>,
}

/// A region, as one kind of entry uses it.
#[derive(Clone)]
pub(super) struct Area {
    pub(super) region: Arc<Region>,
    pub(super) kind: Kind,
    /// How this process has used the region, for all kinds.
    pub(super) usage: Arc<Usage>,
}

/// An entity, its natural ids or a collection, as it is cached.
pub(super) struct Role {
    pub(super) area: Arc<Area>,
    /// The guard that all its entries have.
    pub(super) guard: Guard,
    pub(super) fingerprint: u64,
    pub(super) strategy: Strategy,
}

impl Shared {
    pub(super) fn new(
        config: Config,
        provider: Arc<dyn Provider>,
        origin: u64,
        mapping: &Mapping,
    ) -> Result<Self> {
        let Chosen { entities, collections } = Chosen::new(&config, mapping)?;
        let mut shared = Self {
            is_remote: provider.is_shared(),
            origin,
            everything: guard(&config, "all", ""),
            entities: mapping.entities().map(|_| None).collect(),
            collections: HashMap::default(),
            watches: Watches::default(),
            dependants: Vec::new(),
            areas: Mutex::default(),
            config,
            provider,
        };
        for (entity, declared) in entities {
            let form = Form::new(&shared, mapping, entity, &declared)?;
            shared.entities[entity.index()] = Some(form);
        }
        for (collection, declared) in collections {
            let (name, fingerprint) =
                (&mapping[collection].label, codec::collection_fingerprint(mapping, collection));
            let role = shared.role(name, Kind::Collections, &declared, fingerprint);
            shared.collections.insert(collection, role);
        }
        if !shared.is_idle() {
            shared.watches = Watches::new(&shared, mapping);
            shared.dependants = shared.dependants(mapping);
        }
        Ok(shared)
    }

    pub(super) fn is_idle(&self) -> bool {
        !self.config.has_queries
            && self.collections.is_empty()
            && self.entities.iter().all(Option::is_none)
    }

    #[inline]
    pub(super) fn form(&self, entity: EntityId) -> Option<&Form> {
        self.entities.get(entity.index())?.as_ref()
    }

    pub(super) fn role(
        &self,
        name: &str,
        kind: Kind,
        declared: &CacheDef,
        fingerprint: u64,
    ) -> Role {
        Role {
            area: self.area(declared.region.as_deref().unwrap_or(name), kind),
            guard: guard(&self.config, "role", name),
            fingerprint,
            strategy: declared.strategy.unwrap_or(self.config.strategy),
        }
    }

    /// The region called `name`, for entries of `kind`. The first kind sets its bounds.
    pub(super) fn area(&self, name: &str, kind: Kind) -> Arc<Area> {
        let mut areas = self.areas();
        match areas.get(name) {
            Some(area) if area.kind == kind => return Arc::clone(area),
            Some(area) => return Arc::new(Area { kind, ..Area::clone(area) }),
            None => {}
        }
        let prefix = self.config.prefix.as_ref();
        let region = Arc::new(Region {
            name: prefix.map_or_else(|| name.to_owned(), |prefix| format!("{prefix}.{name}")),
            bounds: self.config.bounds(name, kind),
        });
        let area = Arc::new(Area { region, kind, usage: Arc::default() });
        areas.insert(name.to_owned(), Arc::clone(&area));
        area
    }

    /// The region that is called `name`, without the prefix or else with it, and its bare name.
    pub(super) fn known_area(&self, name: &str) -> Option<(String, Arc<Area>)> {
        let areas = self.areas();
        let prefixed = || areas.iter().find(|(_, area)| area.region.name == name);
        let (bare, area) = areas.get_key_value(name).or_else(prefixed)?;
        Some((bare.clone(), Arc::clone(area)))
    }

    pub(super) fn areas(&self) -> MutexGuard<'_, BTreeMap<String, Arc<Area>>> {
        self.areas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The guard of the results of queries that read `table`, however that is quoted or qualified.
    pub(super) fn table_guard(&self, table: &str) -> Guard {
        let bare = table.rsplit('.').next().unwrap_or(table);
        guard(&self.config, "table", &bare.trim_matches(['`', '"', '[', ']', ' ']).to_lowercase())
    }

    /// The guard of the results of queries in `region`.
    pub(super) fn region_guard(&self, region: &str) -> Guard {
        guard(&self.config, "region", region)
    }

    /// Where the rows of `tenant` come from. That of one with a home is unknown until a statement
    /// has had it located, and till then it has no entries.
    pub(super) fn source<'t>(&self, pool: &Pools, tenant: Option<&'t str>) -> Option<Source<'t>> {
        if !pool.has_homes() {
            return Some(Source { origin: self.origin, tenant });
        }
        let home = pool.known_home(tenant?)?;
        let origin = codec::hash(&[&self.origin.to_le_bytes(), home.place.as_bytes()]);
        Some(Source { origin, tenant })
    }

    pub(super) fn source_of<'l>(&self, loader: &'l Loader<'_>) -> Option<Source<'l>> {
        self.source(&loader.engine.pool, loader.channel.ambience.tenant())
    }

    /// Where `role` has the entry for `key` that has this `fingerprint`.
    pub(super) fn key(
        &self,
        role: &Role,
        fingerprint: u64,
        source: Source<'_>,
        key: &Key,
    ) -> Option<provider::Key> {
        let own = Stripe::of(key.parts()).guard(role.guard);
        let guards = Guards::from_slice(&[self.everything, role.guard, own]);
        codec::key(&role.area.region, guards, source, fingerprint, key.parts())
    }

    pub(super) fn lock_timeout(&self) -> Duration {
        self.config.lock_timeout.unwrap_or(LOCK_TIMEOUT)
    }

    /// Ends every entry that has one of `guards`, and takes away no lock.
    pub(super) async fn invalidate(&self, guards: &[Guard]) -> Result<()> {
        if guards.is_empty() {
            return Ok(());
        }
        self.provider.release(new_holder(), guards, Ticket::default(), &[]).await.map(drop)
    }
}

pub(super) fn new_holder() -> Holder {
    Holder(uuid::Uuid::new_v4().as_u128())
}

fn guard(config: &Config, sort: &str, name: &str) -> Guard {
    let prefix = config.prefix.as_deref().unwrap_or_default();
    Guard(codec::hash(&[prefix.as_bytes(), sort.as_bytes(), name.as_bytes()]))
}
