//! The cache on Redis. Each test has servers of its own.

mod faults;
mod processes;
mod setup;
mod suite;

use std::sync::Arc;
use std::time::Duration;

use dormouse::Builder;
use dormouse::cache::Redis;
use dormouse::prelude::*;
use dormouse_testkit::OwnRedis;

use super::{age, library, stocked};
use crate::support::{Result, Scratch};

const GUARDS: &str = "dormouse:guards";
/// No healthy server takes so long, however busy the machine is.
const PATIENCE: Duration = Duration::from_secs(30);

tokio::task_local! {
    /// The one server, or the cluster, that the tests which name no provider are being run on.
    static SERVERS: Arc<Vec<OwnRedis>>;
}

/// Gives `builder` the Redis that the running test is to use, if there is one.
pub(super) fn if_chosen(builder: Builder) -> Builder {
    match SERVERS.try_with(|servers| provider(servers)) {
        Ok(provider) => builder.cache_provider(provider),
        Err(_) => builder,
    }
}

/// Waits for the locks of a dropped session, which on Redis are released in the background.
pub(super) async fn released() {
    let is_locked =
        |servers: &Arc<Vec<_>>| keeper(servers).run(&format!("hvals {GUARDS}")).contains(':');
    while SERVERS.try_with(is_locked).unwrap_or(false) {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

fn provider(servers: &[OwnRedis]) -> Redis {
    let provider = match servers {
        [only] => Redis::new(only.url()),
        nodes => Redis::cluster(nodes.iter().map(OwnRedis::url)),
    };
    provider.unwrap().timeout(PATIENCE)
}

/// The one of `servers` that has the guards.
fn keeper(servers: &[OwnRedis]) -> &OwnRedis {
    servers.iter().find(|server| server.run(&format!("keys {GUARDS}")) == GUARDS).unwrap()
}

/// Has `db` reach `servers`, and makes them as they are once they have been up for a long time.
async fn settle(db: &Database, servers: &[OwnRedis]) -> Result {
    db.cache().evict_region("none").await?;
    keeper(servers).run(&format!("hset {GUARDS} born 0"));
    Ok(())
}

/// The [`stocked`] library on `servers`, with Ann in the cache.
async fn warm(scratch: &Scratch, servers: &[OwnRedis]) -> Result<Database> {
    let db = stocked(library(scratch).cache_provider(provider(servers))).await?;
    settle(&db, servers).await?;
    assert_eq!(twice(&db).await?, [(30, 1), (30, 0)]);
    Ok(db)
}

/// Ann's [`age`] in one session, and then in another.
async fn twice(db: &Database) -> Result<[(i32, u64); 2]> {
    Ok([age(db, 1).await?, age(db, 1).await?])
}
