//! Optimizers that the builder chooses or is given, and the parameters of generators.

use dormouse::generate::Optimizer;
use dormouse::prelude::*;
use tokio::runtime::Handle;
use tokio::task::spawn_blocking;

use super::{draw, numbered, rival};
use crate::support::*;

numbered! {
    Unsaid(i64): generated(by = sequence, name = "unsaid_ids", block = 20);
    Said(i64): generated(by = sequence, name = "said_ids", block = 20, optimizer = pooled);
    Threaded(i64): generated(by = sequence, block = 20, optimizer = pooled_lotl);
    Sharded(i64): generated(
        by = sequence, block = 3, using = "shard", parameter(name = "base", value = "1000")
    );
    Invoice(String): generated(
        using = "code",
        parameter(name = "prefix", value = "INV"),
        parameter(name = "n", value = "7")
    );
    SeqHilo(i64): generated(by = sequence, optimizer = legacy_hilo, block = 9);
    OldTable(i64): generated(
        by = table, segment = "old_table", value_column = "sequence_next_hi_value",
        optimizer = legacy_hilo, block = 49, start = 0
    );
}

on_each_database!(
    the_default_optimizer_is_for_those_that_name_none,
    each_thread_may_have_a_block_of_its_own,
    the_application_may_say_what_a_value_stands_for,
    an_optimizer_that_gives_no_ids_fails_the_flush,
    a_generator_reads_the_parameters_of_its_field,
    seqhilo_gives_ten_ids_for_each_value,
    the_legacy_table_has_a_row_for_each_entity,
);

async fn the_default_optimizer_is_for_those_that_name_none(scratch: &Scratch) -> Result {
    let builder = builder(scratch).default_optimizer(Optimizer::PooledLo);
    let builder = builder.entity::<Unsaid>().entity::<Said>();
    let (db, other) = (builder.clone().connect().await?, builder.connect().await?);
    db.schema().create().await?;
    assert_eq!(draw::<Unsaid>(&db, 1).await?, [1]);
    assert_eq!(draw::<Unsaid>(&other, 1).await?, [21]);
    assert_eq!(draw::<Said>(&db, 1).await?, [1]);
    assert_eq!(draw::<Said>(&other, 1).await?, [2]);
    Ok(())
}

async fn each_thread_may_have_a_block_of_its_own(scratch: &Scratch) -> Result {
    let (db, runtime) = (create::<Threaded>(scratch).await?, Handle::current());
    let drawn = spawn_blocking(move || {
        let here = || runtime.block_on(draw::<Threaded>(&db, 2));
        let elsewhere = || std::thread::scope(|scope| scope.spawn(here).join().unwrap());
        Result::Ok([here()?, elsewhere()?, here()?])
    });
    assert_eq!(drawn.await.unwrap()?, [[1, 2], [21, 22], [3, 4]]);
    Ok(())
}

async fn the_application_may_say_what_a_value_stands_for(scratch: &Scratch) -> Result {
    let builder = builder(scratch).entity::<Sharded>().optimizer("shard", |block| {
        let first = block.parameter("base").ok_or("no base")?.parse::<i64>()? + block.value();
        Ok(first..first + block.size())
    });
    let (db, other) = (builder.clone().connect().await?, builder.connect().await?);
    db.schema().create().await?;
    assert_eq!(draw::<Sharded>(&db, 2).await?, [1001, 1002]);
    assert_eq!(draw::<Sharded>(&other, 1).await?, [1004]);
    assert_eq!(draw::<Sharded>(&db, 2).await?, [1003, 1007]);
    Ok(())
}

async fn an_optimizer_that_gives_no_ids_fails_the_flush(scratch: &Scratch) -> Result {
    let builder = builder(scratch).entity::<Sharded>();
    let db = builder.clone().optimizer("shard", |_| Err("closed".into())).connect().await?;
    db.schema().create().await?;
    assert_fails(draw::<Sharded>(&db, 1).await, ErrorKind::Data, &["Sharded.id", "`shard`"]);
    let db = builder.optimizer("shard", |_| Ok(-5..1)).connect().await?;
    assert_fails(draw::<Sharded>(&db, 1).await, ErrorKind::Data, &["Sharded.id", "no ids"]);
    Ok(())
}

async fn a_generator_reads_the_parameters_of_its_field(scratch: &Scratch) -> Result {
    let builder = builder(scratch).entity::<Invoice>().generator("code", |of| {
        Ok(["prefix", "other", "n"].map(|name| of.parameter(name).unwrap_or("-")).concat())
    });
    let db = builder.connect().await?;
    db.schema().create().await?;
    assert_eq!(draw::<Invoice>(&db, 1).await?, ["INV-7"]);
    Ok(())
}

async fn seqhilo_gives_ten_ids_for_each_value(scratch: &Scratch) -> Result {
    let (db, other) = (create::<SeqHilo>(scratch).await?, rival::<SeqHilo>(scratch).await?);
    assert_eq!(draw::<SeqHilo>(&db, 1).await?, [10]);
    assert_eq!(draw::<SeqHilo>(&other, 1).await?, [20]);
    assert_eq!(draw::<SeqHilo>(&db, 10).await?, [11, 12, 13, 14, 15, 16, 17, 18, 19, 30]);
    Ok(())
}

async fn the_legacy_table_has_a_row_for_each_entity(scratch: &Scratch) -> Result {
    let (db, other) = (create::<OldTable>(scratch).await?, rival::<OldTable>(scratch).await?);
    assert_eq!(draw::<OldTable>(&db, 2).await?, [1, 2]);
    assert_eq!(draw::<OldTable>(&other, 1).await?, [50]);
    let query = "select sequence_name, sequence_next_hi_value from hibernate_sequences";
    assert_eq!(stored::<(String, i64)>(&db, query).await, [("old_table".into(), 2)]);
    Ok(())
}
