//! diesel-async, on one connection, and under load with deadpool.

use std::mem;
use std::ops::RangeInclusive;

use anyhow::Result;
use diesel::{ConnectionError, SqliteConnection};
use diesel_async::pooled_connection::deadpool::Pool;
use diesel_async::pooled_connection::{
    AsyncDieselConnectionManager, ManagerConfig, RecyclingMethod,
};
use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;
use diesel_async::{
    AsyncConnection, AsyncMariadbConnection, AsyncPgConnection, SimpleAsyncConnection,
};
use dormouse_bench::contender::{Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE};
use dormouse_bench::{Engine, NewUser};

use super::models::{Account, User};
use crate::terms::{READ_COMMITTED, mariadb_url, with_option};

pub const ENTRY: Entry = Entry {
    name: "diesel-async",
    engines: &Engine::ALL,
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: Some(|engine, url| Box::pin(pool(engine, url))),
};

type AsyncSqliteConnection = SyncConnectionWrapper<SqliteConnection>;

mod postgres {
    use diesel_async::{AsyncConnection, RunQueryDsl};

    crate::diesel::workloads::server_workloads! {
        connection: diesel_async::AsyncPgConnection,
        words: [async] [.await],
    }
}

mod mariadb {
    use diesel_async::{AsyncConnection, RunQueryDsl};

    crate::diesel::workloads::server_workloads! {
        connection: diesel_async::AsyncMariadbConnection,
        words: [async] [.await],
    }
}

/// Calls a workload with a connection.
macro_rules! call {
    // A whole workload crosses to the blocking pool at once, which beats a hop for each statement.
    (sqlite::$workload:ident($db:expr $(, $argument:ident)?)) => {
        $db.spawn_blocking(move |db| Ok(super::sqlite::$workload(db $(, $argument)?))).await?
    };
    ($module:ident::$workload:ident($db:expr $(, $argument:ident)?)) => {
        $module::$workload(&mut $db $(, $argument)?).await
    };
}

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(match engine {
        Engine::Postgres => Box::new(Single(connect_postgres(url).await?)),
        Engine::Sqlite => Box::new(Single(connect_sqlite(url).await?)),
        Engine::MySql => Box::new(Single(connect_mariadb(url).await?)),
    })
}

async fn pool(engine: Engine, url: &str) -> Result<Box<dyn Crowd>> {
    Ok(match engine {
        Engine::Postgres => Box::new(PostgresPool::new(url)?),
        Engine::Sqlite => Box::new(SqlitePool::new(url)?),
        Engine::MySql => Box::new(MariadbPool::new(url)?),
    })
}

async fn connect_postgres(url: &str) -> Result<AsyncPgConnection> {
    Ok(AsyncPgConnection::establish(url).await?)
}

async fn connect_sqlite(url: &str) -> Result<AsyncSqliteConnection> {
    super::sqlite::open(url).map(SyncConnectionWrapper::new)
}

async fn connect_mariadb(url: &str) -> Result<AsyncMariadbConnection> {
    // Or the driver would move to the server's Unix socket, and others stay on loopback.
    let url = with_option(&mariadb_url(url), "prefer_socket=false");
    let mut connection = AsyncMariadbConnection::establish(&url).await?;
    connection.batch_execute(READ_COMMITTED).await?;
    Ok(connection)
}

struct Single<C>(C);

macro_rules! contender {
    ($connection:ty, $connect:ident, $pooled:ident, $module:ident) => {
        #[derive(Clone)]
        struct $pooled(Pool<$connection>);

        impl $pooled {
            fn new(url: &str) -> Result<Self> {
                let mut config = ManagerConfig::default();
                // The default is a query before each loan.
                config.recycling_method = RecyclingMethod::Fast;
                config.custom_setup = Box::new(|url| {
                    let refusal = |error| ConnectionError::BadConnection(format!("{error:#}"));
                    Box::pin(async move { $connect(url).await.map_err(refusal) })
                });
                let manager = AsyncDieselConnectionManager::new_with_config(url, config);
                Ok(Self(Pool::builder(manager).max_size(POOL_SIZE).build()?))
            }
        }

        impl Client for $pooled {
            type User = User;

            async fn get(&mut self, id: i64) -> Result<User> {
                let mut connection = self.0.get().await?;
                call!($module::get(connection, id))
            }

            async fn transact(&mut self, id: i64) -> Result<()> {
                let mut connection = self.0.get().await?;
                call!($module::transact(connection, id))
            }
        }

        impl Client for Single<$connection> {
            type User = User;

            async fn get(&mut self, id: i64) -> Result<User> {
                call!($module::get(self.0, id))
            }

            async fn transact(&mut self, id: i64) -> Result<()> {
                call!($module::transact(self.0, id))
            }
        }

        impl Contender for Single<$connection> {
            type Accounts = Vec<Account>;

            async fn load(&mut self) -> Result<impl Loaded> {
                call!($module::load(self.0))
            }

            async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
                call!($module::graph(self.0, last_user))
            }

            async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
                call!($module::insert(self.0, users))
            }

            async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
                call!($module::load_accounts(self.0, ids))
            }

            async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
                let accounts = mem::take(accounts);
                call!($module::update(self.0, accounts))
            }
        }
    };
}

contender!(AsyncPgConnection, connect_postgres, PostgresPool, postgres);
contender!(AsyncSqliteConnection, connect_sqlite, SqlitePool, sqlite);
contender!(AsyncMariadbConnection, connect_mariadb, MariadbPool, mariadb);
