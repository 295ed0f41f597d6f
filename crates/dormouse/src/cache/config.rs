//! What a builder says of the cache.

use std::sync::Arc;
use std::time::Duration;

use dormouse_model::definition::CacheDef;
use foldhash::HashMap;

use super::provider::Provider;
use super::shared::Shared;
use super::{Bounds, Kind, Strategy, codec};
use crate::database::Pools;
use crate::hooks::{Hooks, Keeper};
use crate::mapping::Mapping;
use crate::{Builder, Error, ErrorKind, Result};

/// What Hibernate calls the region of the tables' stamps.
const STAMPS: [&str; 2] = ["update-timestamps-region", "UpdateTimestampsCache"];

/// Which entities are cached.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Selection {
    /// Those that are marked `cache`.
    #[default]
    Marked,
    /// All but those that are marked `cache = none`.
    UnlessOptedOut,
    /// All.
    All,
    /// None, and no collections.
    None,
}

#[derive(Clone, Default)]
pub(crate) struct Config {
    provider: Option<Arc<dyn Provider>>,
    /// Whether a setting says that the cache is on Redis.
    pub(crate) expects_redis: bool,
    is_off: bool,
    pub(super) has_queries: bool,
    pub(super) selection: Selection,
    pub(super) strategy: Strategy,
    pub(super) prefix: Option<String>,
    pub(super) minimal_puts: Option<bool>,
    pub(super) lock_timeout: Option<Duration>,
    /// What is said of entities and collections by their names. The last holds.
    pub(crate) roles: Vec<(String, CacheDef)>,
    kinds: HashMap<Kind, Bounds>,
    regions: HashMap<String, Bounds>,
}

impl Config {
    /// Adds the cache to `hooks` and gives its keeper, unless there is nothing to cache.
    ///
    /// Its rows are from the `destination` of a URL, and are read in the time `zone` of that name.
    pub(crate) fn start(
        self,
        destination: &str,
        zone: Option<&str>,
        pool: &Pools,
        mapping: &Mapping,
        hooks: &mut Hooks,
    ) -> Result<Option<Arc<dyn Keeper>>> {
        self.check()?;
        let Some(provider) = self.provider().filter(|_| !self.is_off) else { return Ok(None) };
        let origin = codec::hash(&[destination.as_bytes(), zone.unwrap_or_default().as_bytes()]);
        let shared = Arc::new(Shared::new(self, provider, origin, mapping)?);
        if shared.is_idle() {
            return Ok(None);
        }
        shared.config.check_sharing(pool)?;
        shared.provider.expect_locks(shared.lock_timeout());
        hooks.add(Arc::clone(&shared));
        Ok(Some(shared))
    }

    pub(super) fn bounds(&self, region: &str, kind: Kind) -> Bounds {
        let own = self.regions.get(region).copied().unwrap_or_default();
        own.or(self.kinds.get(&kind).copied().unwrap_or_default())
    }

    fn provider(&self) -> Option<Arc<dyn Provider>> {
        #[cfg(feature = "cache")]
        if self.provider.is_none() {
            return Some(Arc::new(super::InProcess::new()));
        }
        self.provider.clone()
    }

    /// Fails unless its entries are shared with just those who read the same rows.
    fn check_sharing(&self, pool: &Pools) -> Result<()> {
        let fault = match self.provider {
            // A cache in each process would give stale reads where the application expects none.
            None if self.expects_redis => {
                "the settings name a cache on Redis; say where that is with `cache.redis.url` or \
                 `Builder::cache_provider`"
            }
            Some(_) if pool.has_provider() && self.prefix.is_none() => {
                "with a `connection_provider` the URL does not say whose rows the cache's provider \
                 is given; name their database with `cache_prefix`"
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Configuration, fault))
    }

    fn check(&self) -> Result<()> {
        let is_of_stamps = |name: &String| STAMPS.iter().any(|stamps| name.ends_with(stamps));
        let fault = if self.regions.keys().any(is_of_stamps) {
            "the stamps of tables are never evicted, so their region can have no bounds"
        } else if self.lock_timeout.is_some_and(|timeout| timeout.is_zero()) {
            "`cache_lock_timeout` must be more than zero"
        } else if self.strategy == Strategy::None {
            "`cache_strategy` cannot be `None`; use `cache_selection` to cache nothing"
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Configuration, fault))
    }
}

impl Builder {
    /// Keeps the second-level cache in `provider`. With the `cache` feature, the default is one in
    /// process.
    pub fn cache_provider(self, provider: impl Provider) -> Self {
        let provider: Arc<dyn Provider> = Arc::new(provider);
        self.choose(move |it| it.cache.provider = Some(Arc::clone(&provider)))
    }

    /// With `false`, nothing is cached, whatever the mapping and the queries ask.
    pub fn second_level_cache(self, on: bool) -> Self {
        self.choose(move |it| it.cache.is_off = !on)
    }

    /// Whether the queries that [ask](crate::query::Query::cached) have their results cached. The
    /// default is `false`, as each write must then stamp its table.
    pub fn query_cache(self, on: bool) -> Self {
        self.choose(move |it| it.cache.has_queries = on)
    }

    /// Which entities are cached. The default is those that are marked.
    pub fn cache_selection(self, selection: Selection) -> Self {
        self.choose(move |it| it.cache.selection = selection)
    }

    /// The strategy of whatever is cached and names none. The default is read-write.
    pub fn cache_strategy(self, strategy: Strategy) -> Self {
        self.choose(move |it| it.cache.strategy = strategy)
    }

    /// Caches an entity, such as `Item`, or a collection, such as `Item.bids`, with this strategy
    /// and in this region, in place of what its mapping says.
    pub fn cache_role(
        self,
        role: impl Into<String>,
        strategy: Strategy,
        region: Option<&str>,
    ) -> Self {
        let (role, region) = (role.into(), region.map(str::to_owned));
        let declared = CacheDef { strategy: Some(strategy), region, non_lazy: false };
        self.choose(move |it| it.cache.roles.push((role.clone(), declared.clone())))
    }

    /// Puts `prefix` and a dot before the name of each region. Databases with different prefixes
    /// share nothing, even in one provider.
    pub fn cache_prefix(self, prefix: impl Into<String>) -> Self {
        let prefix = prefix.into();
        self.choose(move |it| it.cache.prefix = Some(prefix.clone()))
    }

    /// The bounds of each region of one kind.
    pub fn cache_bounds(mut self, kind: Kind, bounds: Bounds) -> Self {
        self.cache.kinds.insert(kind, bounds);
        self
    }

    /// The bounds of one region, which is named with no prefix. They beat those of its kind.
    pub fn cache_region(mut self, region: impl Into<String>, bounds: Bounds) -> Self {
        self.cache.regions.insert(region.into(), bounds);
        self
    }

    /// Whether a load leaves alone an entry that is there already. By default it does so unless the
    /// cache is in process.
    pub fn cache_minimal_puts(self, on: bool) -> Self {
        self.choose(move |it| it.cache.minimal_puts = Some(on))
    }

    /// How long a writer's lock on an entry stands if it is never released, as when the outcome of
    /// a commit is unknown. It must be longer than any commit takes. The default is 60 seconds.
    ///
    /// A provider that may have lost its locks, as Redis may, stores nothing for so long.
    pub fn cache_lock_timeout(mut self, timeout: Duration) -> Self {
        self.cache.lock_timeout = Some(timeout);
        self
    }
}
