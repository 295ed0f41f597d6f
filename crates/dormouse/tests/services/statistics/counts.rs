//! What a database and its sessions count.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use dormouse::Statistics;
use dormouse::prelude::*;
use dormouse::statistics::{CacheStatistics, CollectionStatistics, EntityStatistics};

use super::{Album, Band, band, bands, stocked};
use crate::support::{Log, Result, Scratch, assert_fails, builder, on_each_database};

on_each_database!(
    statistics_are_off_until_switched_on_and_can_be_reset,
    writes_are_counted_by_entity_and_collection,
    the_statements_that_reserve_ids_are_counted,
    loads_are_told_from_fetches,
    each_stale_version_counts_once,
    work_is_counted_only_for_the_session_that_does_it,
    queries_are_listed_by_their_text,
    each_cache_and_region_is_counted,
    counts_are_exact_among_concurrent_sessions,
    a_listener_hears_of_each_session_with_statistics_off,
);

fn entity(it: EntityStatistics) -> [u64; 5] {
    [it.loads, it.fetches, it.inserts, it.updates, it.deletes]
}

fn collection(it: CollectionStatistics) -> [u64; 5] {
    [it.loads, it.fetches, it.inserts, it.updates, it.deletes]
}

fn cache(it: CacheStatistics) -> [u64; 3] {
    [it.hits, it.misses, it.puts]
}

/// Stocked, and with statistics that start after that.
async fn counted(scratch: &Scratch) -> Result<Database> {
    let db = stocked(bands(scratch)).await?;
    db.set_statistics(true);
    Ok(db)
}

async fn statistics_are_off_until_switched_on_and_can_be_reset(scratch: &Scratch) -> Result {
    let db = stocked(bands(scratch)).await?;
    let (mut early, off) = (db.session(), db.statistics());
    assert!(!db.has_statistics() && off.entities.is_empty() && off.sessions_opened == 0);
    assert_eq!(off.totals, Statistics::default());

    db.set_statistics(true);
    let mut s = db.session();
    early.get::<Band>(1).await?;
    s.get::<Band>(1).await?;
    assert_eq!((early.statistics().statements, early.statistics().entities.loads), (1, 0));
    assert_eq!((s.statistics().statements, s.statistics().entities.loads), (1, 1));
    assert_eq!(db.clone().statistics().totals, s.statistics());

    db.set_statistics(false);
    s.get::<Band>(2).await?;
    assert_eq!((db.statistics().totals.statements, s.statistics().entities.loads), (1, 2));

    db.set_statistics(true);
    db.reset_statistics();
    let reset = db.statistics();
    assert!(db.has_statistics() && reset.entities.is_empty() && reset.since != off.since);
    assert_eq!((reset.totals, s.statistics().statements), (Statistics::default(), 2));
    Ok(())
}

async fn writes_are_counted_by_entity_and_collection(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = stocked(log.attach(bands(scratch)).setting("generate_statistics", true)).await?;
    let all = db.statistics();
    let sent = log.verbs().iter().filter(|verb| *verb == "INSERT").count() as u64;
    assert_eq!((all.sessions_opened, all.sessions_closed, all.totals.statements), (1, 1, sent));
    assert_eq!(entity(all.entities["Band"]), [0, 0, 2, 0, 0]);
    assert_eq!(entity(all.totals.entities), [0, 0, 8, 0, 0]);
    assert_eq!(collection(all.collections["Band.genres"]), [0, 0, 2, 0, 0]);
    let Statistics { connections, batches, flushes, statement_time, .. } = all.totals;
    assert_eq!([connections.count, batches.count, flushes.count], [1, 3, 1]);
    assert!(Duration::ZERO < batches.time && batches.time <= statement_time);
    assert!(statement_time <= flushes.time);

    let mut s = db.session();
    let (first, second) = (s.get::<Band>(1).await?, s.get::<Band>(2).await?);
    first.genres(&mut s).await?;
    s[first].genres = vec!["punk".to_owned()].into();
    s.remove(second)?;
    s.commit().await?;
    s.commit().await?;
    s.persist(band(3))?;
    s.flush().await?;
    s.rollback().await?;
    let all = db.statistics();
    assert_eq!(entity(all.entities["Band"])[2..], [3, 1, 1]);
    assert_eq!(entity(all.entities["Album"])[2..], [9, 0, 3]);
    assert_eq!(collection(all.collections["Band.genres"])[2..], [3, 1, 1]);
    assert_eq!([all.totals.transactions, all.totals.commits, all.totals.flushes.count], [3, 2, 3]);
    Ok(())
}

async fn the_statements_that_reserve_ids_are_counted(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Ticket {
        #[orm(id, generated(by = table))]
        id: i64,
    }

    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Ticket>().statistics().connect().await?;
    db.schema().create().await?;
    log.take();
    let mut s = db.session();
    s.persist(Ticket { id: 0 })?;
    s.commit().await?;
    let counts = [s.statistics().statements, db.statistics().totals.statements];
    assert_eq!(counts, [log.take().len() as u64; 2]);
    assert!(counts[0] > 1);
    Ok(())
}

async fn loads_are_told_from_fetches(scratch: &Scratch) -> Result {
    let db = counted(scratch).await?;
    let mut s = db.session();
    let albums = Album::query().all(&mut s).await?;
    let band = albums[0].band(&mut s).await?;
    band.albums(&mut s).await?;
    band.genres(&mut s).await?;
    let all = db.statistics();
    assert_eq!(entity(all.entities["Album"]), [6, 0, 0, 0, 0], "each is made once");
    assert_eq!(entity(all.entities["Band"]), [2, 2, 0, 0, 0]);
    assert_eq!(collection(all.collections["Band.albums"]), [2, 2, 0, 0, 0]);
    assert_eq!(collection(all.totals.collections), [4, 4, 0, 0, 0]);
    assert_eq!([all.totals.connections.count, all.totals.transactions], [4, 0]);

    db.reset_statistics();
    let joined = hql("from Band b join fetch b.albums where b.id = 1");
    joined.all::<Ref<Band>>(&mut db.session()).await?;
    db.stateless_session().all(Album::query()).await?;
    sql("select * from band").writes_nothing().all::<Ref<Band>>(&mut db.session()).await?;
    let all = db.statistics();
    assert_eq!(entity(all.entities["Album"]), [9, 0, 0, 0, 0]);
    assert_eq!(entity(all.entities["Band"]), [3, 0, 0, 0, 0]);
    assert_eq!(collection(all.collections["Band.albums"]), [1, 0, 0, 0, 0]);
    Ok(())
}

async fn each_stale_version_counts_once(scratch: &Scratch) -> Result {
    let db = counted(scratch).await?;
    let (mut writer, mut locker) = (db.session(), db.session());
    let (written, locked) = (writer.get::<Band>(1).await?, locker.get::<Band>(1).await?);
    let copy = writer.detach(written, |it| it.albums()).await?;
    let mut rival = db.session();
    hql("update Band set version = version + 1").execute(&mut rival).await?;
    rival.commit().await?;

    writer[written].fans += 1;
    assert_fails(writer.commit().await, ErrorKind::StaleVersion, &[]);
    assert_fails(locker.lock(locked, LockMode::Write).await, ErrorKind::StaleVersion, &[]);
    locker.rollback().await?;
    let merged = async { rival.merge(copy).await.and(rival.commit().await) }.await;
    assert_fails(merged, ErrorKind::StaleVersion, &[]);
    assert_eq!([&writer, &locker, &rival].map(|it| it.statistics().optimistic_failures), [1; 3]);
    assert_eq!(db.statistics().totals.entities.updates, 0);
    Ok(())
}

async fn work_is_counted_only_for_the_session_that_does_it(scratch: &Scratch) -> Result {
    let db = stocked(bands(scratch).on_session_close(|_| ())).await?;
    let mut early = db.session();
    db.set_statistics(true);
    early.get::<Band>(1).await?;
    drop(early);
    let mut connection = db.connection().await?;
    connection.execute("update band set fans = 1").await?;
    db.with_connection(&mut connection, async |s| s.get::<Band>(1).await).await?;
    drop(connection);
    let all = db.statistics();
    assert_eq!((all.sessions_opened, all.sessions_closed, all.totals.statements), (1, 1, 1));

    let guest = async |s: &mut Session| {
        let band = s.get::<Band>(1).await?;
        hql("update Band set version = version + 1").execute(s).await?;
        s[band].fans += 1;
        s.flush().await
    };
    let mut host = db.session();
    let lent = host.borrow_connection(async |it| db.with_connection(it, guest).await).await;
    assert_fails(lent, ErrorKind::StaleVersion, &[]);
    assert_eq!(db.statistics().totals.optimistic_failures, 1);
    assert_fails(host.commit().await, ErrorKind::RolledBack, &[]);
    Ok(())
}

async fn queries_are_listed_by_their_text(scratch: &Scratch) -> Result {
    let keys = bands(scratch).statistics().setting("statistics.query_max_size", 4);
    let db = stocked(keys).await?;
    let mut s = db.session();
    let (select, bulk) =
        ("select title from Album where band.id <= :id", "update Band set fans = 5");
    let (native, change) = ("select id from band", "update album set title = 'x'");
    hql(select).bind("id", 1).all::<String>(&mut s).await?;
    hql(select).bind("id", 2).stream::<String>(&mut s).await?;
    hql(bulk).execute(&mut s).await?;
    sql(native).all::<i64>(&mut s).await?;
    sql(native).stream::<i64>(&mut s).await?;
    sql(change).execute(&mut s).await?;
    s.commit().await?;
    let queries = db.statistics().queries;
    let counts =
        [select, bulk, native, change].map(|it| (queries[it].runs.count, queries[it].rows));
    assert_eq!(counts, [(2, 9), (1, 2), (2, 4), (1, 6)]);
    let query = queries[select];
    assert!(Duration::ZERO < query.min_time && query.min_time <= query.runs.mean());
    assert_eq!(query.min_time + query.max_time, query.runs.time);

    hql(select).bind("id", 0).all::<String>(&mut s).await?;
    Band::query().filter(|it| it.name().ne("Secret")).all(&mut s).await?;
    assert!(sql("select nothing from nowhere").all::<i64>(&mut s).await.is_err());
    let all = db.statistics();
    assert_eq!((all.queries.len(), all.totals.queries.count), (4, 8));
    assert!(all.queries.contains_key(select) && !all.queries.contains_key(bulk));
    let (text, built) = all.queries.first_key_value().unwrap();
    assert!(text.starts_with("SELECT") && !text.contains("Secret") && built.rows == 2, "{text}");
    Ok(())
}

async fn each_cache_and_region_is_counted(scratch: &Scratch) -> Result {
    let db = stocked(builder(scratch).entity::<Band>().query_cache(true).statistics()).await?;
    db.cache().evict_all().await?;
    db.reset_statistics();
    let text = "select title from Album";
    for _ in 0..3 {
        let mut s = db.session();
        let band = s.get::<Band>(1).await?;
        band.albums(&mut s).await?;
        db.session().find_by_natural_id::<Band>("Quartet 2").await?;
        hql(text).cached().all::<String>(&mut s).await?;
    }
    let all = db.statistics();
    assert_eq!(cache(all.totals.entity_cache), [4, 1, 2]);
    assert_eq!(cache(all.totals.natural_id_cache), [2, 1, 2]);
    assert_eq!(cache(all.totals.collection_cache), [2, 1, 1]);
    assert_eq!(cache(all.totals.query_cache), [2, 1, 1]);
    assert_eq!((cache(all.queries[text].cache), all.queries[text].rows), ([2, 1, 1], 18));
    assert_eq!(all.regions["Band"], all.totals.entity_cache);
    assert_eq!((all.entities["Band"].loads, all.regions), (6, db.cache().regions()));
    assert!(all.totals.cache_calls.count >= 14 && all.totals.cache_calls.time > Duration::ZERO);

    let mut s = db.session();
    let band = s.get::<Band>(1).await?;
    s[band].fans += 1;
    s.commit().await?;
    assert_eq!(cache(s.statistics().entity_cache), [1, 0, 1], "the commit stores its state");
    Ok(())
}

async fn counts_are_exact_among_concurrent_sessions(scratch: &Scratch) -> Result {
    let db = counted(scratch).await?;
    let read = |db: Database| async move {
        for _ in 0..25 {
            hql("from Band").all::<Ref<Band>>(&mut db.session()).await.unwrap();
        }
    };
    for task in [(); 8].map(|()| tokio::spawn(read(db.clone()))) {
        task.await.unwrap();
    }
    let all = db.statistics();
    assert_eq!([all.sessions_opened, all.sessions_closed, all.totals.statements], [200; 3]);
    assert_eq!([all.entities["Band"].loads, all.queries["from Band"].rows], [400; 2]);
    Ok(())
}

async fn a_listener_hears_of_each_session_with_statistics_off(scratch: &Scratch) -> Result {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let listener = {
        let heard = Arc::clone(&heard);
        move |session: &Statistics| heard.lock().unwrap().push(*session)
    };
    let db = stocked(bands(scratch).on_session_close(listener)).await?;
    let mut s = db.session();
    s.hold_connection().await?;
    s.get::<Band>(1).await?;
    s.borrow_connection(async |it| it.execute("update band set fans = 1").await).await?;
    let own = s.statistics();
    assert_eq!(
        [own.statements, own.connections.count, own.transactions, own.commits],
        [2, 1, 1, 0]
    );
    drop(s);
    let heard = heard.lock().unwrap();
    assert_eq!((heard.len(), heard[0].entities.inserts, heard[1]), (2, 8, own));
    assert_eq!(db.statistics().totals, Statistics::default());
    Ok(())
}
