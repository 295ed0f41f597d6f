//! Diesel, on one connection, blocking the calling thread.

use std::mem;
use std::ops::RangeInclusive;

use anyhow::Result;
use diesel::connection::SimpleConnection;
use diesel::{Connection, MariadbConnection, PgConnection, SqliteConnection};
use dormouse_bench::contender::{Client, Contender, Entrant, Entry, Loaded};
use dormouse_bench::{Engine, NewUser};

use super::models::{Account, User};
use super::sqlite;
use crate::terms::{NO_TLS, READ_COMMITTED, mariadb_url, with_option};

pub const ENTRY: Entry = Entry {
    name: "diesel",
    engines: &Engine::ALL,
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: None,
};

mod postgres {
    use diesel::{Connection, RunQueryDsl};

    crate::diesel::workloads::server_workloads! {
        connection: diesel::PgConnection,
        words: [] [],
    }
}

mod mariadb {
    use diesel::{Connection, RunQueryDsl};

    crate::diesel::workloads::server_workloads! {
        connection: diesel::MariadbConnection,
        words: [] [],
    }
}

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(match engine {
        Engine::Postgres => Box::new(Diesel(PgConnection::establish(&with_option(url, NO_TLS))?)),
        Engine::Sqlite => Box::new(Diesel(sqlite::open(url)?)),
        Engine::MySql => {
            let mut connection = MariadbConnection::establish(&mariadb_url(url))?;
            connection.batch_execute(READ_COMMITTED)?;
            Box::new(Diesel(connection))
        }
    })
}

struct Diesel<C>(C);

macro_rules! contender {
    ($connection:ty, $workloads:ident) => {
        impl Client for Diesel<$connection> {
            type User = User;

            async fn get(&mut self, id: i64) -> Result<User> {
                $workloads::get(&mut self.0, id)
            }

            async fn transact(&mut self, id: i64) -> Result<()> {
                $workloads::transact(&mut self.0, id)
            }
        }

        impl Contender for Diesel<$connection> {
            type Accounts = Vec<Account>;

            async fn load(&mut self) -> Result<impl Loaded> {
                $workloads::load(&mut self.0)
            }

            async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
                $workloads::graph(&mut self.0, last_user)
            }

            async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
                $workloads::insert(&mut self.0, users)
            }

            async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
                $workloads::load_accounts(&mut self.0, ids)
            }

            async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
                $workloads::update(&mut self.0, mem::take(accounts))
            }
        }
    };
}

contender!(PgConnection, postgres);
contender!(SqliteConnection, sqlite);
contender!(MariadbConnection, mariadb);
