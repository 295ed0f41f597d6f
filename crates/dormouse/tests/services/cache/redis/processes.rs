//! No stale read with two processes, while their Redis is killed and one of them dies.

use std::io::Read;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;
use std::{env, io};

use dormouse::Builder;
use dormouse::cache::Redis;
use dormouse::prelude::*;
use dormouse_testkit::OwnRedis;

use super::super::races::{Board, Race, prepare};
use super::super::{Author, library};
use super::PATIENCE;
use crate::support::{Result, Scratch, on_each_database};

on_each_database!([Sqlite, Postgres, MariaDb] => no_read_in_either_is_stale_or_uncommitted);

/// Makes a run of this test the second process. It holds, a line each, the URLs of the database and
/// of Redis, and the board's directory.
const ORDERS: &str = "DORMOUSE_TEST_SECOND_PROCESS";

async fn no_read_in_either_is_stale_or_uncommitted(scratch: &Scratch) -> Result {
    if let Ok(orders) = env::var(ORDERS) {
        return second_process(&orders).await;
    }
    prepare(scratch).await?;
    let mut redis = OwnRedis::start();
    let db = connect(library(scratch), redis.url()).await?;
    let directory = tempfile::tempdir().unwrap();
    let board = Arc::new(Board::new(directory.path(), true));
    let path = directory.path().display();
    let orders = format!("{}\n{}\n{path}", scratch.url(), redis.url());
    let module = module_path!().split_once("::").unwrap().1;
    let mut second = Command::new(env::current_exe().unwrap())
        .args(["--exact", "--nocapture"])
        .arg(format!("{module}::no_read_in_either_is_stale_or_uncommitted::sqlite"))
        .env(ORDERS, orders)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let race = Race::start(&db, &board, 0, 0);
    let mut is_running = || race.is_running() && second.try_wait().unwrap().is_none();

    board.progress(&[0, 1], &mut is_running).await;
    redis.kill();
    board.refusal(&mut is_running).await;
    redis.restart();
    board.progress(&[0, 1], &mut is_running).await;
    // With no time between, a transaction can lose its locks and still commit.
    redis.restart();
    board.progress(&[0, 1], &mut is_running).await;

    // It dies wherever it is, which is mostly with locks in hand.
    assert!(is_running());
    second.kill().unwrap();
    second.wait().unwrap();
    board.progress(&[0], &mut || race.is_running()).await;
    race.finish().await
}

async fn second_process(orders: &str) -> Result {
    let [url, redis, directory] = orders.lines().collect::<Vec<_>>()[..] else {
        panic!("the orders are not whole");
    };
    let db = connect(Database::builder(url).entity::<Author>(), redis).await?;
    let race = Race::start(&db, &Arc::new(Board::new(directory.as_ref(), true)), 1, 0);
    // Its input ends with the first process, however that ends.
    let input = std::thread::spawn(|| io::stdin().read_to_end(&mut Vec::new()));
    while race.is_running() && !input.is_finished() {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    race.finish().await
}

async fn connect(builder: Builder, redis: &str) -> Result<Database> {
    let builder = builder.cache_provider(Redis::new(redis)?.timeout(PATIENCE)).query_cache(true);
    builder.cache_lock_timeout(Duration::from_millis(100)).connect().await
}
