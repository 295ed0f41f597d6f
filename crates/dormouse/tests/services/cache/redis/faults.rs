//! A Redis that is down, hung or full, or that has lost or damaged its data.

use std::time::Duration;

use dormouse::cache::Mode;
use dormouse::prelude::*;
use dormouse_testkit::OwnRedis;

use super::super::{Author, Notice, Visit, age, age_in, aging, library};
use super::{GUARDS, provider, settle, twice, warm};
use crate::support::{Result, Scratch, assert_fails, on_each_database, stored};

on_each_database!(while_it_is_down_reads_use_the_database_and_writes_fail_before_their_commit);
on_each_database!([Postgres] => nothing_is_stored_until_the_locks_that_were_lost_would_have_lapsed);
on_each_database!([Sqlite] =>
    a_server_that_hangs_holds_up_nothing_for_ever,
    an_old_copy_of_the_data_gives_no_old_row,
    a_server_that_is_full_gives_no_old_row_and_stops_no_write,
    whatever_is_damaged_is_a_miss_and_is_replaced,
    an_entry_that_is_newer_than_the_guards_is_a_miss,
);

/// Commits a new age for Ann, and leaves her old entry where it is.
async fn outdate(db: &Database, age: i32) -> Result {
    let mut s = aging(db, 1, age).await?;
    s.set_cache_mode(Mode::Get);
    s.commit().await
}

async fn while_it_is_down_reads_use_the_database_and_writes_fail_before_their_commit(
    scratch: &Scratch,
) -> Result {
    let mut redis = [OwnRedis::start()];
    let db = warm(scratch, &redis).await?;
    let mut flushed = aging(&db, 1, 31).await?;
    redis[0].kill();

    let words = &["cannot invalidate the cache", "Redis"];
    assert_fails(flushed.commit().await, ErrorKind::Connection, words);
    assert_eq!(flushed.status(), dormouse::TransactionStatus::RolledBack);
    assert_eq!(twice(&db).await?, [(30, 1), (30, 1)]);
    assert_fails(aging(&db, 1, 32).await, ErrorKind::Connection, words);
    let bulk = hql("update Author set age = 33").execute(&mut db.session()).await;
    assert_fails(bulk, ErrorKind::Connection, words);
    let mut s = db.session();
    let nonstrict = s.get::<Notice>("a".to_owned()).await?;
    s[nonstrict].body = "new".into();
    assert_fails(s.commit().await, ErrorKind::Connection, words);
    assert_fails(db.cache().evict_all().await, ErrorKind::Connection, &["Redis"]);
    assert_eq!(stored::<String>(&db, "select body from notice").await, ["old"]);

    // An application still starts, and writes what is not cached.
    let late = library(scratch).cache_provider(provider(&redis)).connect().await?;
    let mut s = late.session();
    s.persist(Visit { id: 2 })?;
    s.commit().await?;

    redis[0].restart();
    settle(&db, &redis).await?;
    assert_eq!(twice(&db).await?, [(30, 1), (30, 0)]);
    Ok(())
}

async fn nothing_is_stored_until_the_locks_that_were_lost_would_have_lapsed(
    scratch: &Scratch,
) -> Result {
    let mut redis = [OwnRedis::start()];
    let db = warm(scratch, &redis).await?;
    let (mut before, mut during) = (db.session(), db.session());
    before.begin().await?;
    let mut writer = aging(&db, 1, 31).await?;

    redis[0].restart();
    during.begin().await?;
    assert_eq!(twice(&db).await?, [(30, 1), (30, 1)]);
    settle(&db, &redis).await?;
    // Their tickets are from before that, so whatever they read may be old.
    for s in [&mut before, &mut during] {
        assert_eq!(age_in(s, 2).await?, (40, 1));
        assert!(!db.cache().contains::<Author>(2).await?);
        s.rollback().await?;
    }

    // A writer that outlasts the wait still ends what was stored after it.
    assert_eq!(twice(&db).await?, [(30, 1), (30, 0)]);
    writer.commit().await?;
    assert_eq!(twice(&db).await?, [(31, 1), (31, 0)]);
    Ok(())
}

async fn a_server_that_hangs_holds_up_nothing_for_ever(scratch: &Scratch) -> Result {
    let redis = [OwnRedis::start()];
    let patient = warm(scratch, &redis).await?;
    let hasty = provider(&redis).timeout(Duration::from_millis(100));
    let db = library(scratch).cache_provider(hasty).connect().await?;

    redis[0].run("client pause 3600000 write");
    assert_eq!(twice(&db).await?, [(30, 1), (30, 1)]);
    assert_fails(aging(&db, 1, 31).await, ErrorKind::Connection, &["did not answer within 100ms"]);
    redis[0].run("client unpause");
    assert_eq!(age(&patient, 1).await?.0, 30);

    // Reads alone bring it back into use.
    while age(&db, 2).await? != (40, 0) {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Ok(())
}

async fn an_old_copy_of_the_data_gives_no_old_row(scratch: &Scratch) -> Result {
    let mut redis = [OwnRedis::start()];
    let replica = [redis[0].replica()];
    let db = warm(scratch, &redis).await?;
    let other = library(scratch).cache_provider(provider(&replica)).connect().await?;
    replica[0].wait_for("keys dormouse:{region:Author}", "Author");
    assert_eq!(age(&other, 1).await?, (30, 1), "a replica may lag, and is never believed");

    redis[0].run("save");
    replica[0].run("replicaof no one");
    outdate(&db, 31).await?;
    redis[0].restart();
    for (db, redis) in [(&db, &redis), (&other, &replica)] {
        assert_eq!(redis[0].run(&format!("exists {GUARDS}")), "1");
        settle(db, redis).await?;
        assert_eq!(twice(db).await?, [(31, 1), (31, 0)]);
    }
    Ok(())
}

async fn a_server_that_is_full_gives_no_old_row_and_stops_no_write(scratch: &Scratch) -> Result {
    let redis = [OwnRedis::start()];
    let db = warm(scratch, &redis).await?;
    redis[0].run("config set maxmemory 1");
    assert_eq!([age(&db, 1).await?, age(&db, 2).await?], [(30, 0), (40, 1)]);
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!(twice(&db).await?, [(31, 1), (31, 1)]);

    for (policy, guards, age) in [("volatile-lru", "1", 32), ("allkeys-lru", "0", 33)] {
        redis[0].run(&format!("config set maxmemory-policy {policy}"));
        redis[0].wait_for("dbsize", guards);
        aging(&db, 1, age).await?.commit().await?;
        assert_eq!(twice(&db).await?, [(age, 1), (age, 1)]);
    }

    // The guards alone are evicted.
    redis[0].run("config set maxmemory 0");
    settle(&db, &redis).await?;
    assert_eq!(twice(&db).await?, [(33, 1), (33, 0)]);
    outdate(&db, 34).await?;
    redis[0].run(&format!("del {GUARDS}"));
    settle(&db, &redis).await?;
    assert_eq!(twice(&db).await?, [(34, 1), (34, 0)]);
    Ok(())
}

async fn whatever_is_damaged_is_a_miss_and_is_replaced(scratch: &Scratch) -> Result {
    let redis = [OwnRedis::start()];
    let db = warm(scratch, &redis).await?;
    for damage in [
        "redis.call('SET', key, '')",
        "redis.call('SET', key, 'not an entry of any kind, but long enough to be one')",
        "redis.call('SET', key, string.sub(redis.call('GET', key), 1, -2))",
        "redis.call('SET', key, (string.gsub(redis.call('GET', key), 'ann', 'amy')))",
        "redis.call('SETRANGE', key, 24, string.char(0))",
        "redis.call('DEL', key) redis.call('LPUSH', key, 'a list')",
        "redis.call('DEL', key) redis.call('SET', 'dormouse:{region:Author}', 'no index')",
    ] {
        let each = "for _, key in ipairs(redis.call('KEYS', 'dormouse:{region:Author}:*'))";
        redis[0].eval(&format!("{each} do {damage} end"));
        assert_eq!(twice(&db).await?, [(30, 1), (30, 0)], "{damage}");
    }

    outdate(&db, 31).await?;
    redis[0].run(&format!("set {GUARDS} none"));
    settle(&db, &redis).await?;
    assert_eq!(twice(&db).await?, [(31, 1), (31, 0)]);

    // A guard that cannot be read may have had a lock.
    outdate(&db, 32).await?;
    redis[0].eval(&format!(
        "for _, name in ipairs(redis.call('HKEYS', '{GUARDS}')) do
            if tonumber(name) then redis.call('HSET', '{GUARDS}', name, 'none') end
        end"
    ));
    assert_eq!(twice(&db).await?, [(32, 1), (32, 1)]);
    Ok(())
}

/// A read asks for the guards and the entries apart, and a commit may come between the two.
async fn an_entry_that_is_newer_than_the_guards_is_a_miss(scratch: &Scratch) -> Result {
    let redis = [OwnRedis::start()];
    let db = warm(scratch, &redis).await?;
    redis[0].run(&format!("copy {GUARDS} earlier"));
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!(age(&db, 1).await?, (31, 0));
    redis[0].run(&format!("rename earlier {GUARDS}"));
    assert_eq!(age(&db, 1).await?, (31, 1));
    Ok(())
}
