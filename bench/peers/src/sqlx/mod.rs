//! sqlx, with SQL written by hand and rows decoded by position. It has one connection, and under
//! load its pool, less the ping before each loan.

mod bulk;

use std::ops::RangeInclusive;

use anyhow::Result;
use dormouse_bench::contender::rows::{Account, Comment, Graph, Post, User};
use dormouse_bench::contender::{
    Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE, check_matched,
};
use dormouse_bench::{DEPOSIT, Engine, NewUser, SqliteFile};
use sqlx::mysql::{MySql, MySqlConnectOptions, MySqlConnection};
use sqlx::pool::{Pool, PoolOptions};
use sqlx::postgres::{PgConnectOptions, PgConnection, Postgres};
use sqlx::sqlite::{Sqlite, SqliteConnectOptions, SqliteConnection};
use sqlx::{ConnectOptions, Connection, Database, Executor, query, query_as};

use self::bulk::Bulk;
use crate::terms::{READ_COMMITTED, SQLITE_ROW_BUFFER};

pub const ENTRY: Entry = Entry {
    name: "sqlx",
    engines: &Engine::ALL,
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: Some(|engine, url| Box::pin(pool(engine, url))),
};

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(match engine {
        Engine::Postgres => Box::new(Single(postgres_options(url)?.connect().await?)),
        Engine::Sqlite => Box::new(Single(sqlite_options(url)?.connect().await?)),
        Engine::MySql => {
            let mut connection = mysql_options(url)?.connect().await?;
            connection.execute(READ_COMMITTED).await?;
            Box::new(Single(connection))
        }
    })
}

async fn pool(engine: Engine, url: &str) -> Result<Box<dyn Crowd>> {
    Ok(match engine {
        Engine::Postgres => {
            Box::new(Pooled(lean::<Postgres>().connect_lazy_with(postgres_options(url)?)))
        }
        Engine::Sqlite => {
            Box::new(Pooled(lean::<Sqlite>().connect_lazy_with(sqlite_options(url)?)))
        }
        Engine::MySql => {
            let pool = lean::<MySql>().after_connect(|connection, _| {
                Box::pin(async move { connection.execute(READ_COMMITTED).await.map(drop) })
            });
            Box::new(Pooled(pool.connect_lazy_with(mysql_options(url)?)))
        }
    })
}

fn lean<D: Database>() -> PoolOptions<D> {
    PoolOptions::new().max_connections(POOL_SIZE as u32).test_before_acquire(false)
}

fn postgres_options(url: &str) -> Result<PgConnectOptions> {
    Ok(url.parse::<PgConnectOptions>()?.disable_statement_logging())
}

fn mysql_options(url: &str) -> Result<MySqlConnectOptions> {
    Ok(url.parse::<MySqlConnectOptions>()?.disable_statement_logging())
}

fn sqlite_options(url: &str) -> Result<SqliteConnectOptions> {
    let file = SqliteFile::parse(url)?;
    let mut options = SqliteConnectOptions::new().filename(file.path);
    for (name, value) in file.pragmas {
        options = options.pragma(name.to_owned(), value.to_owned());
    }
    Ok(options.row_buffer_size(SQLITE_ROW_BUFFER).disable_statement_logging())
}

struct Single<C>(C);

#[derive(Clone)]
struct Pooled<P>(P);

/// `$one`, `$two` and `$three` are the database's placeholders.
macro_rules! contender {
    ($module:ident, $database:ty, $connection:ty, $begin:literal, [$one:literal, $two:literal, $three:literal]) => {
        mod $module {
            use super::*;

            const USER: &str = concat!("SELECT id, name, hair_color FROM users WHERE id = ", $one);
            const USERS: &str = "SELECT id, name, hair_color FROM users";
            const AUTHORS: &str =
                concat!("SELECT id, name, hair_color FROM users WHERE id <= ", $one);
            const ACCOUNT: &str =
                concat!("SELECT version, balance FROM accounts WHERE id = ", $one);
            const ACCOUNTS: &str = concat!(
                "SELECT id, version, balance FROM accounts WHERE id BETWEEN ",
                $one,
                " AND ",
                $two,
            );
            const UPDATE: &str = concat!(
                "UPDATE accounts SET balance = ",
                $one,
                ", version = version + 1",
                " WHERE id = ",
                $two,
                " AND version = ",
                $three,
            );

            async fn get(db: &mut $connection, id: i64) -> Result<User> {
                Ok(user(query_as(USER).bind(id).fetch_one(db).await?))
            }

            async fn transact(db: &mut $connection, id: i64) -> Result<()> {
                let mut transaction = db.begin_with($begin).await?;
                let (version, balance): (i64, i64) =
                    query_as(ACCOUNT).bind(id).fetch_one(&mut *transaction).await?;
                let update = query(UPDATE).bind(balance + DEPOSIT).bind(id).bind(version);
                check_matched(update.execute(&mut *transaction).await?.rows_affected(), 1)?;
                Ok(transaction.commit().await?)
            }

            impl Client for Pooled<Pool<$database>> {
                type User = User;

                async fn get(&mut self, id: i64) -> Result<User> {
                    get(&mut *self.0.acquire().await?, id).await
                }

                async fn transact(&mut self, id: i64) -> Result<()> {
                    transact(&mut *self.0.acquire().await?, id).await
                }
            }

            impl Client for Single<$connection> {
                type User = User;

                async fn get(&mut self, id: i64) -> Result<User> {
                    get(&mut self.0, id).await
                }

                async fn transact(&mut self, id: i64) -> Result<()> {
                    transact(&mut self.0, id).await
                }
            }

            impl Contender for Single<$connection> {
                type Accounts = Vec<Account>;

                async fn load(&mut self) -> Result<impl Loaded> {
                    Ok(each(query_as(USERS).fetch_all(&mut self.0).await?, user))
                }

                async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
                    let db = &mut self.0;
                    let users = query_as(AUTHORS).bind(last_user).fetch_all(&mut *db).await?;
                    let users = each(users, user);
                    let ids = users.iter().map(|user| user.id).collect();
                    let posts = each(db.select_in(POSTS, ids).await?, post);
                    let ids = posts.iter().map(|post| post.id).collect();
                    let comments = each(db.select_in(COMMENTS, ids).await?, comment);
                    Graph::new(users, posts, comments)
                }

                /// One statement is a transaction by itself.
                async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
                    self.0.insert(users).await
                }

                async fn load_accounts(
                    &mut self,
                    ids: RangeInclusive<i64>,
                ) -> Result<Vec<Account>> {
                    let query = query_as(ACCOUNTS).bind(ids.start()).bind(ids.end());
                    Ok(each(query.fetch_all(&mut self.0).await?, account))
                }

                async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
                    let mut transaction = self.0.begin_with($begin).await?;
                    check_matched(transaction.deposit(accounts).await?, accounts.len())?;
                    Ok(transaction.commit().await?)
                }
            }
        }
    };
}

const POSTS: &str = "SELECT id, user_id, title, body FROM posts WHERE user_id";
const COMMENTS: &str = "SELECT id, post_id, text FROM comments WHERE post_id";

contender!(postgres, Postgres, PgConnection, "BEGIN", ["$1", "$2", "$3"]);
contender!(sqlite, Sqlite, SqliteConnection, "BEGIN IMMEDIATE", ["?", "?", "?"]);
contender!(mysql, MySql, MySqlConnection, "BEGIN", ["?", "?", "?"]);

/// A struct is as large as its tuple, so this works in place.
fn each<Tuple, T>(rows: Vec<Tuple>, convert: impl Fn(Tuple) -> T) -> Vec<T> {
    rows.into_iter().map(convert).collect()
}

fn user((id, name, hair_color): (i64, String, Option<String>)) -> User {
    User { id, name, hair_color }
}

fn post((id, user_id, title, body): (i64, i64, String, String)) -> Post {
    Post { id, user_id, title, body }
}

fn comment((id, post_id, text): (i64, i64, String)) -> Comment {
    Comment { id, post_id, text }
}

fn account((id, version, balance): (i64, i64, i64)) -> Account {
    Account { id, version, balance }
}
