//! What the tests share: a pool that logs its statements, and short ways to read and write.

pub mod script;

use std::fmt::Debug;
use std::mem;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dormouse_driver::{
    Begin, Connection, Cost, ErrorKind, Isolation, Options, Pool, Result, Row, RowSink,
};
use dormouse_sql::{Mismatch, Product, Statement, Value, ValueRef};
use dormouse_testkit::{Scratch, Target};

pub struct Db {
    pub pool: Pool,
    pub target: Target,
    log: Arc<Mutex<Vec<String>>>,
}

impl Db {
    pub async fn new(scratch: &Scratch) -> Self {
        Self::open(scratch.target(), scratch.url(), Options::default()).await
    }

    /// With the table `item (id, name, version)`, whose id is generated and whose name is unique.
    pub async fn with_items(scratch: &Scratch) -> Self {
        Self::new(scratch).await.create_items().await
    }

    pub async fn create_items(self) -> Self {
        let name = "name varchar(50) NOT NULL, CONSTRAINT item_name UNIQUE (name)";
        self.run(&format!("CREATE TABLE item (id {}, version int, {name})", self.identity())).await;
        self
    }

    /// A second pool, of one connection, so that each borrower gets what the last one left.
    pub async fn single(scratch: &Scratch) -> Self {
        Self::open(
            scratch.target(),
            scratch.url(),
            Options { max_connections: 1, ..Options::default() },
        )
        .await
    }

    pub async fn open(target: Target, url: &str, options: Options) -> Self {
        let log = Arc::<Mutex<Vec<String>>>::default();
        let sink = Arc::clone(&log);
        let options = Options {
            product: (target == Target::MySql).then_some(Product::MySql),
            observer: Some(Arc::new(move |sql| sink.lock().unwrap().push(sql.to_owned()))),
            ..options
        };
        Self { pool: Pool::connect(url, options).await.unwrap(), target, log }
    }

    pub async fn connection(&self) -> Connection {
        self.pool.acquire().await.unwrap()
    }

    pub async fn run(&self, sql: &str) {
        self.connection().await.execute_text(sql).await.unwrap();
    }

    pub async fn rows(&self, sql: &str) -> Vec<Vec<Value>> {
        select(&mut self.connection().await, sql, vec![]).await.unwrap()
    }

    pub async fn value(&self, sql: &str) -> Value {
        self.rows(sql).await.remove(0).remove(0)
    }

    pub async fn names(&self) -> Vec<String> {
        let rows = self.rows("SELECT name FROM item ORDER BY name").await;
        rows.iter().map(|row| row[0].as_ref().to_text().unwrap().to_owned()).collect()
    }

    /// The statements since the last call.
    pub fn take_log(&self) -> Vec<String> {
        mem::take(&mut self.log.lock().unwrap())
    }

    pub fn pick<T>(&self, sqlite: T, postgres: T, mysql: T) -> T {
        match self.target {
            Target::Sqlite => sqlite,
            Target::Postgres => postgres,
            Target::MariaDb | Target::MySql => mysql,
        }
    }

    pub fn identity(&self) -> &'static str {
        self.pick(
            "integer PRIMARY KEY",
            "bigserial PRIMARY KEY",
            "bigint AUTO_INCREMENT PRIMARY KEY",
        )
    }

    /// `sql`, in which each `?` has become this database's placeholder.
    pub fn sql(&self, sql: &str) -> String {
        let numbered = (1..=sql.matches('?').count())
            .fold(sql.to_owned(), |sql, number| sql.replacen('?', &format!("${number}"), 1));
        self.pick(sql, &numbered, sql).to_owned()
    }

    /// A query that runs for longer than any test may.
    pub fn endless(&self) -> &'static str {
        self.pick(
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n",
            "SELECT pg_sleep(1000)",
            "SELECT SLEEP(1000)",
        )
    }
}

/// Keeps all that a query gives, up to a number of rows.
#[derive(Debug, Default)]
pub struct Table {
    pub headers: Vec<Vec<String>>,
    pub rows: Vec<Vec<Result<Value, Mismatch>>>,
    pub limit: Option<usize>,
}

impl RowSink for Table {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.headers.push(names.map(str::to_owned).collect());
        ControlFlow::Continue(())
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        let width = self.headers[0].len();
        assert!(row.get(width).is_err());
        self.rows.push((0..width).map(|index| row.get(index).map(ValueRef::to_value)).collect());
        if Some(self.rows.len()) == self.limit {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

pub async fn table(connection: &mut Connection, sql: &str, values: Vec<Value>) -> Result<Table> {
    connection.query(&Statement::new(sql), values, Cost::General, Table::default()).await
}

pub async fn select(
    connection: &mut Connection,
    sql: &str,
    values: Vec<Value>,
) -> Result<Vec<Vec<Value>>> {
    let rows = table(connection, sql, values).await?.rows;
    Ok(rows.into_iter().map(|row| row.into_iter().map(Result::unwrap).collect()).collect())
}

pub async fn execute(connection: &mut Connection, sql: &str, values: Vec<Value>) -> Result<u64> {
    connection.execute(&Statement::new(sql), values).await
}

pub async fn add_item(connection: &mut Connection, name: &str) -> Result<u64> {
    execute(connection, &format!("INSERT INTO item (name, version) VALUES ('{name}', 0)"), vec![])
        .await
}

pub fn text(text: impl Into<String>) -> Value {
    Value::Text(text.into())
}

pub fn with_option(url: &str, option: &str) -> String {
    format!("{url}{}{option}", if url.contains('?') { '&' } else { '?' })
}

/// Lets `future`, which must not end, run for a moment and then drops it.
pub async fn give_up_on(future: impl Future) {
    assert!(tokio::time::timeout(Duration::from_millis(100), future).await.is_err());
}

/// Waits until `condition` holds. The test's watchdog fails it if that never happens.
pub async fn eventually<F: Future<Output = bool>>(condition: impl Fn() -> F) {
    while !condition().await {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}

/// A deadline by which a statement has had time to start.
pub fn soon() -> Option<Instant> {
    Some(Instant::now() + Duration::from_millis(150))
}

#[track_caller]
pub fn kind(outcome: Result<impl Debug>) -> ErrorKind {
    outcome.unwrap_err().kind()
}

pub fn read_only() -> Begin {
    Begin { read_only: true, ..Begin::default() }
}

pub fn at_level(level: Isolation) -> Begin {
    Begin { isolation: Some(level), ..Begin::default() }
}
