//! The tests of the cache in process, run again on one server and on a cluster.

use std::sync::Arc;

use dormouse::cache::Redis;
use dormouse::prelude::*;
use dormouse_testkit::OwnRedis;
use futures_util::future::BoxFuture;

use super::super::{
    age, aging, collections, entities, features, library, queries, setup, staleness, strategies,
};
use super::{SERVERS, keeper, provider, settle, twice, warm};
use crate::support::{Result, Scratch, assert_fails, on_each_database};

on_each_database!([Postgres] => one_server_does_what_the_cache_in_process_does);
on_each_database!([Sqlite] => a_cluster_does_so_too_and_outlives_the_node_that_has_the_guards);

type Test = (&'static str, fn(&Scratch) -> BoxFuture<'_, Result>);

macro_rules! tests {
    ($($test:path,)+) => { &[$((stringify!($test), |scratch| Box::pin($test(scratch)))),+] };
}

const EVERYWHERE: &[Test] = tests![
    collections::a_collection_is_cached_whole_and_in_order_until_it_changes,
    collections::a_write_to_a_member_invalidates_its_owners,
    entities::a_natural_id_needs_no_sql_and_its_old_value_finds_nothing,
    entities::evictions_are_immediate_and_regions_report,
    entities::modes_say_whether_reads_look_and_store,
    entities::refresh_and_locks_go_to_the_database_and_a_conflict_evicts,
    features::a_bulk_statement_and_the_databases_cascades_block_and_then_drop,
    features::a_hit_has_its_own_type_and_tenant_and_is_never_hidden,
    features::a_native_write_invalidates_what_it_declares_or_else_everything,
    queries::a_result_lasts_until_a_table_that_it_reads_is_written,
    setup::bounds_drop_entries_and_never_a_lock,
    staleness::a_collection_that_names_a_lost_row_is_dropped_despite_minimal_puts,
    strategies::a_commit_publishes_all_of_its_rows_as_the_database_has_them,
    strategies::a_lock_that_lapses_installs_nothing,
    strategies::a_writer_of_many_rows_locks_their_whole_role,
    strategies::nobody_sees_what_is_not_committed,
    strategies::nonstrict_evicts_and_only_loads_fill_it,
    strategies::read_only_caches_inserts_and_refuses_updates,
];

const WITH_MANY_WRITERS: &[Test] = tests![
    strategies::a_snapshot_neither_stores_an_old_row_nor_sees_a_new_one,
    strategies::overlapping_writers_install_nothing,
];

/// Begins an epoch that has no stamps and is long open, and gives the count of the last.
const RESET: &str = "
    local key = 'dormouse:guards'
    local old = redis.call('HMGET', key, 'server', 'epoch', 'count')
    redis.call('DEL', key)
    redis.call('HSET', key, 'server', old[1], 'epoch', old[2], 'count', 0, 'born', 0)
    redis.call('HINCRBY', key, 'epoch', 1)
    return old[3]";

/// Runs each of `tests` on a database of its own, and on `servers` with nothing current in them.
async fn run(tests: &[Test], scratch: &Scratch, servers: &Arc<Vec<OwnRedis>>) -> Result {
    settle(&library(scratch).cache_provider(provider(servers)).connect().await?, servers).await?;
    let keeper = keeper(servers);
    keeper.eval(RESET);
    for &(name, test) in tests {
        println!("{name}");
        SERVERS.scope(Arc::clone(servers), test(&Scratch::new(scratch.target()))).await?;
        assert_ne!(keeper.eval(RESET), "0", "it was not on Redis");
    }
    Ok(())
}

async fn one_server_does_what_the_cache_in_process_does(scratch: &Scratch) -> Result {
    run(&[EVERYWHERE, WITH_MANY_WRITERS].concat(), scratch, &Arc::new(vec![OwnRedis::start()]))
        .await
}

async fn a_cluster_does_so_too_and_outlives_the_node_that_has_the_guards(
    scratch: &Scratch,
) -> Result {
    let nodes = Arc::new(OwnRedis::cluster(3));
    run(EVERYWHERE, scratch, &nodes).await?;

    let mut nodes = Arc::into_inner(nodes).unwrap();
    let db = warm(scratch, &nodes).await?;
    let at = nodes.iter().position(|node| node.url() == keeper(&nodes).url()).unwrap();
    let has_ann = |node: &OwnRedis| !node.run("keys dormouse:{region:Author}").is_empty();
    assert!(!has_ann(&nodes[at]) && nodes.iter().any(has_ann));

    let lone = library(scratch).cache_provider(Redis::new(nodes[(at + 1) % 3].url())?);
    let evicted = lone.connect().await?.cache().evict_all().await;
    assert_fails(evicted, ErrorKind::Connection, &["`Redis::cluster`"]);

    // Ann's old entry stays on its node, and the stamp that ended it is lost.
    let mut s = aging(&db, 1, 31).await?;
    s.set_cache_mode(dormouse::cache::Mode::Get);
    s.commit().await?;
    nodes[at].kill();
    assert_eq!(age(&db, 1).await?, (31, 1));
    nodes[at].restart();
    nodes[at].wait_for("cluster info", "cluster_state:ok");
    settle(&db, &nodes).await?;
    assert_eq!(twice(&db).await?, [(31, 1), (31, 0)]);
    Ok(())
}
