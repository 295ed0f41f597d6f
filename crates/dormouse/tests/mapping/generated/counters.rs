//! Integer ids: identity columns, sequences, tables and their optimizers.

use std::time::Duration;

use dormouse::prelude::*;
use tokio::task::JoinSet;

use super::{draw, numbered, rival};
use crate::support::*;

numbered! {
    Plain(i64): generated;
    Native(i64): generated(by = native);
    Shared(i64): generated(by = sequence);
    Forced(i16): generated(by = sequence, name = "tally", force_table, start = 32766);
    Segment(i64): generated(by = table, block = 5, optimizer = pooled_lo);
    Last(i64): generated(
        by = table, name = "counters", segment = "last", segment_column = "kind",
        value_column = "used", stores_last, start = 10
    );
    Pooled(i64): generated(by = sequence, name = "pooled_ids", block = 50);
    OldPooled(i64): generated(by = sequence, name = "old_ids", block = 10, optimizer = legacy_pooled);
    Hilo(i64): generated(by = sequence, name = "hilo_ids", block = 10, optimizer = hilo);
    OldHilo(i64): generated(
        by = sequence, force_table, name = "hibernate_unique_key", value_column = "next_hi",
        start = 0, block = 32767, optimizer = legacy_hilo
    );
    Counted(i64): generated(by = increment);
}

on_each_database!(
    identity_ids_are_read_back_from_one_insert,
    native_is_a_sequence_only_on_postgres,
    unnamed_sequences_are_one,
    hibernate_conventions_make_a_plain_id_a_sequence,
    an_id_too_big_for_its_field_is_an_error,
    a_counter_table_without_its_row_is_an_error,
    a_table_generator_moves_its_row_a_block_at_a_time,
    a_row_may_hold_the_last_value_used,
    pooled_values_end_their_blocks,
    legacy_pooled_values_begin_the_next_block,
    hilo_values_number_their_blocks,
    legacy_hilo_skips_zero,
    increment_reads_the_highest_id_once,
    concurrent_sessions_never_share_an_id,
    a_table_generator_works_in_a_transaction_that_has_written,
    a_rollback_does_not_free_ids,
    a_deleted_entity_may_lose_its_id,
);
on_each_database!([Sqlite] => ids_fetched_under_the_write_lock_roll_back_whole);
on_each_database!([Postgres, MariaDb, MySql] =>
    ids_fetched_in_a_transaction_outlast_its_rollback,
    a_table_generator_with_no_spare_connection_times_out,
);

async fn next_value(db: &Database) -> Vec<i64> {
    stored(db, "select next_val from hibernate_sequences where sequence_name = 'default'").await
}

async fn identity_ids_are_read_back_from_one_insert(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Plain>(scratch).await?;
    assert_eq!(draw::<Plain>(&db, 1).await?, [1]);
    assert_eq!(log.verbs(), ["INSERT"]);
    assert_eq!(draw::<Plain>(&db, 4).await?, [2, 3, 4, 5]);
    Ok(())
}

async fn native_is_a_sequence_only_on_postgres(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Native>(scratch).await?;
    assert_eq!(draw::<Native>(&db, 2).await?, [1, 2]);
    let uses_sequence = log.take().concat().contains("hibernate_sequence");
    assert_eq!(uses_sequence, scratch.target() == Target::Postgres);
    Ok(())
}

async fn unnamed_sequences_are_one(scratch: &Scratch) -> Result {
    let both = builder(scratch).hibernate_conventions().entity::<Shared>().entity::<Plain>();
    let db = both.connect().await?;
    db.schema().create().await?;
    assert_eq!(draw::<Shared>(&db, 3).await?, [1, 2, 3]);
    assert_eq!(draw::<Plain>(&db, 1).await?, [4]);
    assert_eq!(draw::<Shared>(&db, 1).await?, [5]);

    db.schema().validate().await?;
    db.schema().drop().await?;
    db.schema().create().await?;
    assert_eq!(draw::<Shared>(&db, 1).await?, [1]);
    Ok(())
}

async fn hibernate_conventions_make_a_plain_id_a_sequence(scratch: &Scratch) -> Result {
    let db = builder(scratch).hibernate_conventions().entity::<Plain>().connect().await?;
    db.schema().create().await?;
    assert_eq!(draw::<Plain>(&db, 2).await?, [1, 2]);
    let next = match scratch.target() {
        Target::Postgres => "select nextval('hibernate_sequence')",
        Target::MariaDb if db.schema().create_statements().concat().contains("SEQUENCE") => {
            "select nextval(hibernate_sequence)"
        }
        _ => "select next_val from hibernate_sequence",
    };
    assert_eq!(stored::<i64>(&db, next).await, [3]);
    Ok(())
}

async fn an_id_too_big_for_its_field_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Forced>(scratch).await?;
    assert_eq!(stored::<i64>(&db, "select next_val from tally").await, [32766]);
    assert_eq!(draw::<Forced>(&db, 2).await?, [32766, 32767]);
    assert_fails(draw::<Forced>(&db, 1).await, ErrorKind::Data, &["Forced.id"]);
    assert_eq!(Forced::query().count(&mut db.session()).await?, 2);
    Ok(())
}

async fn a_counter_table_without_its_row_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Forced>(scratch).await?;
    execute(&db, "delete from tally").await;
    assert_fails(draw::<Forced>(&db, 1).await, ErrorKind::Data, &["Forced.id", "tally", "0 rows"]);
    Ok(())
}

async fn a_table_generator_moves_its_row_a_block_at_a_time(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Segment>(scratch).await?;
    execute(&db, "delete from hibernate_sequences").await;
    assert_eq!(draw::<Segment>(&db, 1).await?, [1]);
    assert_eq!(next_value(&db).await, [6]);

    log.take();
    assert_eq!(draw::<Segment>(&db, 1).await?, [2]);
    assert_eq!(log.verbs(), ["INSERT"]);
    assert_eq!(draw::<Segment>(&rival::<Segment>(scratch).await?, 1).await?, [6]);
    assert_eq!(draw::<Segment>(&db, 4).await?, [3, 4, 5, 11]);
    assert_eq!(next_value(&db).await, [16]);
    Ok(())
}

async fn a_row_may_hold_the_last_value_used(scratch: &Scratch) -> Result {
    let db = create::<Last>(scratch).await?;
    assert_eq!(draw::<Last>(&db, 2).await?, [10, 11]);
    let rows = stored::<(String, i64)>(&db, "select kind, used from counters").await;
    assert_eq!(rows, [("last".into(), 11)]);
    Ok(())
}

async fn pooled_values_end_their_blocks(scratch: &Scratch) -> Result {
    let (db, other) = (create::<Pooled>(scratch).await?, rival::<Pooled>(scratch).await?);
    assert_eq!(draw::<Pooled>(&db, 1).await?, [1]);
    assert_eq!(draw::<Pooled>(&other, 1).await?, [2]);
    assert_eq!(draw::<Pooled>(&db, 120).await?, Vec::from_iter(52..172));
    assert_eq!(draw::<Pooled>(&other, 49).await?, Vec::from_iter(3..52));
    Ok(())
}

async fn legacy_pooled_values_begin_the_next_block(scratch: &Scratch) -> Result {
    let (db, other) = (create::<OldPooled>(scratch).await?, rival::<OldPooled>(scratch).await?);
    assert_eq!(draw::<OldPooled>(&db, 1).await?, [1]);
    assert_eq!(draw::<OldPooled>(&other, 1).await?, [11]);
    assert_eq!(draw::<OldPooled>(&db, 10).await?, [2, 3, 4, 5, 6, 7, 8, 9, 10, 21]);
    Ok(())
}

async fn hilo_values_number_their_blocks(scratch: &Scratch) -> Result {
    let (db, other) = (create::<Hilo>(scratch).await?, rival::<Hilo>(scratch).await?);
    assert_eq!(draw::<Hilo>(&db, 2).await?, [1, 2]);
    assert_eq!(draw::<Hilo>(&other, 1).await?, [11]);
    assert_eq!(draw::<Hilo>(&db, 9).await?, [3, 4, 5, 6, 7, 8, 9, 10, 21]);
    Ok(())
}

async fn legacy_hilo_skips_zero(scratch: &Scratch) -> Result {
    let (db, other) = (create::<OldHilo>(scratch).await?, rival::<OldHilo>(scratch).await?);
    assert_eq!(draw::<OldHilo>(&db, 2).await?, [1, 2]);
    assert_eq!(draw::<OldHilo>(&other, 1).await?, [32768]);
    assert_eq!(stored::<i64>(&db, "select next_hi from hibernate_unique_key").await, [2]);
    Ok(())
}

async fn increment_reads_the_highest_id_once(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Counted>(scratch).await?;
    execute(&db, "insert into counted (id) values (40)").await;
    assert_eq!(draw::<Counted>(&db, 2).await?, [41, 42]);
    log.take();
    assert_eq!(draw::<Counted>(&db, 1).await?, [43]);
    assert_eq!(log.verbs(), ["INSERT"]);
    Ok(())
}

async fn concurrent_sessions_never_share_an_id(scratch: &Scratch) -> Result {
    let connect = || {
        let counters = builder(scratch).entity::<Segment>().entity::<Pooled>();
        counters.entity::<Shared>().entity::<Counted>().connect()
    };
    let processes = [connect().await?, connect().await?];
    processes[0].schema().create().await?;
    execute(&processes[0], "delete from hibernate_sequences").await;

    let mut tasks = JoinSet::new();
    for db in processes.iter().cycle().take(6) {
        let (db, first) = (db.clone(), processes[0].clone());
        tasks.spawn(async move {
            for _ in 0..4 {
                draw::<Segment>(&db, 3).await?;
                draw::<Pooled>(&db, 3).await?;
                draw::<Shared>(&db, 3).await?;
                draw::<Counted>(&first, 3).await?;
            }
            Result::Ok(())
        });
    }
    tasks.join_all().await.into_iter().collect::<Result>()?;
    for table in ["segment", "pooled", "shared", "counted"] {
        let count = format!("select count(distinct id) from {table}");
        assert_eq!(stored::<i64>(&processes[0], &count).await, [72], "{table}");
    }
    Ok(())
}

/// A session that has written, and has then fetched a block for its one `Segment`.
async fn fetch_while_writing(db: &Database) -> Result<(Session, i64)> {
    let mut s = db.session();
    sql("insert into segment (id) values (900)").execute(&mut s).await?;
    let segment = s.persist(Segment::default())?;
    let id = s.id(segment).await?;
    Ok((s, id))
}

async fn a_table_generator_works_in_a_transaction_that_has_written(scratch: &Scratch) -> Result {
    let db = create::<Segment>(scratch).await?;
    let (mut s, _) = fetch_while_writing(&db).await?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select id from segment order by id").await, [1, 900]);
    assert_eq!(next_value(&db).await, [6]);
    Ok(())
}

async fn a_rollback_does_not_free_ids(scratch: &Scratch) -> Result {
    let db = create::<Segment>(scratch).await?;
    let mut s = db.session();
    let segment = s.persist(Segment::default())?;
    s.flush().await?;
    assert_eq!(s[segment].id, 1);
    s.rollback().await?;
    assert_eq!(next_value(&db).await, [6]);
    assert_eq!(draw::<Segment>(&db, 1).await?, [2]);
    Ok(())
}

async fn ids_fetched_in_a_transaction_outlast_its_rollback(scratch: &Scratch) -> Result {
    let db = create::<Segment>(scratch).await?;
    let (mut s, id) = fetch_while_writing(&db).await?;
    assert_eq!((id, next_value(&db).await), (1, vec![6]));
    s.rollback().await?;
    assert_eq!(draw::<Segment>(&db, 1).await?, [2]);
    Ok(())
}

async fn ids_fetched_under_the_write_lock_roll_back_whole(scratch: &Scratch) -> Result {
    let db = create::<Segment>(scratch).await?;
    let (mut s, _) = fetch_while_writing(&db).await?;
    s.rollback().await?;
    assert_eq!(draw::<Segment>(&rival::<Segment>(scratch).await?, 2).await?, [1, 2]);
    assert_eq!(draw::<Segment>(&db, 1).await?, [6]);
    Ok(())
}

async fn a_table_generator_with_no_spare_connection_times_out(scratch: &Scratch) -> Result {
    create::<Segment>(scratch).await?;
    let narrow = builder(scratch).max_connections(1).acquire_timeout(Duration::from_secs(2));
    let db = narrow.entity::<Segment>().connect().await?;
    assert_fails(fetch_while_writing(&db).await, ErrorKind::PoolTimeout, &["Segment.id"]);
    Ok(())
}

async fn a_deleted_entity_may_lose_its_id(scratch: &Scratch) -> Result {
    let keeps = create::<Plain>(scratch).await?;
    let resets = builder(scratch).reset_deleted_ids().entity::<Plain>().connect().await?;
    for (db, left) in [(keeps, 1), (resets, 0)] {
        let mut s = db.session();
        let plain = s.get::<Plain>(draw::<Plain>(&db, 1).await?[0]).await?;
        s.remove(plain)?;
        s.commit().await?;
        assert_eq!(s[plain].id, left);
    }
    Ok(())
}
