//! How long it takes to load rows that have many columns, of mixed types.

mod cell;
mod row;

use std::num::NonZeroUsize;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use dormouse::prelude::*;
use dormouse_testkit::Scratch;
use mysql_async::prelude::Queryable;

use self::row::{COLUMNS, Wide};
use crate::contender::raw::{mysql, postgres, sqlite};
use crate::engine::Engine;
use crate::fixture::Referee;
use crate::report::Report;
use crate::rounds;
use crate::stopwatch::Stopwatch;

pub const NAME: &str = "wide";

const ROWS: i64 = 10_000;

pub async fn run(engine: Engine, rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let (referee, columns) = (Referee::connect(engine, &url).await?, COLUMNS.join(", "));
    referee.create("wide", &Wide::definitions(engine)).await?;
    referee.fill("wide", &columns, ROWS, |id| Wide::new(id).literals(engine)).await?;

    let expected: Vec<_> = (1..=ROWS).map(Wide::new).collect();
    let mut raw = Raw::connect(engine, &url, format!("SELECT id, {columns} FROM wide")).await?;
    let db = Database::builder(url).entity::<Wide>().connect().await?;
    let sample = async |index: usize| -> Result<Duration> {
        let mut watch = Stopwatch::default();
        if index == 0 {
            let rows = watch.time(raw.load()).await?;
            check(rows.iter(), &expected)?;
            watch.time_drop(rows);
        } else {
            let mut s = db.session();
            let rows = watch.time(Wide::query().all(&mut s)).await?;
            check(rows.iter().map(|&row| &s[row]), &expected)?;
            watch.time_drop((s, rows));
        }
        Ok(watch.elapsed())
    };
    let medians = rounds::interleave(rounds, &["raw", "dormouse"], sample).await.context(NAME)?;
    Ok(report.add(engine, NAME, &medians)?)
}

fn check<'a>(rows: impl Iterator<Item = &'a Wide>, expected: &[Wide]) -> Result<()> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable_by_key(|row| row.id);
    ensure!(rows.into_iter().eq(expected), "the rows hold the wrong values");
    Ok(())
}

/// A bare driver, with the query prepared. It reads as the contender `raw` does.
enum Raw {
    Postgres(tokio_postgres::Client, Box<postgres::Wire>, tokio_postgres::Statement),
    Sqlite(rusqlite::Connection, String),
    MySql(mysql_async::Conn, mysql_async::Statement),
}

impl Raw {
    async fn connect(engine: Engine, url: &str, query: String) -> Result<Self> {
        Ok(match engine {
            Engine::Postgres => {
                let (client, mut wire) = postgres::connect(url).await?;
                let statement = wire.drive(client.prepare(&query)).await?;
                Self::Postgres(client, Box::new(wire), statement)
            }
            Engine::Sqlite => Self::Sqlite(sqlite::open(url)?, query),
            Engine::MySql => {
                let mut connection = mysql::connect(url).await?;
                let statement = connection.prep(query).await?;
                Self::MySql(connection, statement)
            }
        })
    }

    async fn load(&mut self) -> Result<Vec<Wide>> {
        match self {
            Self::Postgres(client, wire, statement) => {
                wire.drive(postgres::all(client, statement, &[], Wide::from_postgres)).await
            }
            Self::Sqlite(connection, query) => {
                sqlite::all(connection, query, [], Wide::from_sqlite)
            }
            Self::MySql(connection, statement) => {
                mysql::all(connection, statement.clone(), Vec::new(), Wide::from_mysql).await
            }
        }
    }
}
