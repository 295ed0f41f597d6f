//! The keys that choose where the second-level cache is kept.

use super::entry::{Entry, Problem};
use super::values::{Tried, class};
use crate::Builder;
#[cfg(feature = "redis")]
use crate::cache::Redis;

/// Java's providers cannot be used, but some of their names say what the application relies on.
pub(super) fn provider(mut builder: Builder, entry: &Entry) -> Tried {
    if matches!(class(entry), "NoCachingRegionFactory" | "NoCacheProvider") {
        return Ok((builder.second_level_cache(false), None));
    }
    if entry.text().to_ascii_lowercase().contains("redis") {
        builder.cache.expects_redis = true;
        return Ok((builder, None));
    }
    let remark = "is only for Java, and has no effect; see `Builder::cache_provider`";
    Ok((builder, Some(remark.to_owned())))
}

#[cfg(feature = "redis")]
pub(super) fn redis(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let redis = match super::entry::plain(&entry.key).ends_with("cluster") {
        true => Redis::cluster(entry.items()),
        false => Redis::new(entry.text()),
    };
    Ok(builder.cache_provider(redis.map_err(|error| format!("is wrong: {error}"))?))
}

#[cfg(not(feature = "redis"))]
pub(super) fn redis(_: Builder, _: &Entry) -> Result<Builder, Problem> {
    Err("needs Dormouse's `redis` feature".to_owned())
}
