//! Toasty, with its pool.
//!
//! Ids are unsigned, since `include` panics on SQLite if a generated one is an `i64`.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use dormouse_bench::contender::{Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE};
use dormouse_bench::{DEPOSIT, Engine, NewUser, SqliteFile, Tally};
use toasty::{Db, Deferred, Model};
use tokio::sync::Mutex;

use crate::terms::{NO_TLS, with_option};

pub const ENTRY: Entry = Entry {
    name: "toasty",
    // Its driver for MariaDB demands sqlx 0.9.0, which cannot be in one program with a later one.
    engines: &[Engine::Postgres, Engine::Sqlite],
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: Some(|engine, url| Box::pin(pool(engine, url))),
};

#[derive(Model)]
#[table = "users"]
struct User {
    #[key]
    #[auto]
    id: u64,
    name: String,
    hair_color: Option<String>,
    #[has_many]
    posts: Deferred<Vec<Post>>,
}

#[derive(Model)]
#[table = "posts"]
struct Post {
    #[key]
    #[auto]
    id: u64,
    #[index]
    user_id: u64,
    #[belongs_to(key = user_id, references = id)]
    user: Deferred<User>,
    title: String,
    body: String,
    #[has_many]
    comments: Deferred<Vec<Comment>>,
}

#[derive(Model)]
#[table = "comments"]
struct Comment {
    #[key]
    #[auto]
    id: u64,
    #[index]
    post_id: u64,
    #[belongs_to(key = post_id, references = id)]
    post: Deferred<Post>,
    text: String,
}

#[derive(Model)]
#[table = "accounts"]
struct Account {
    #[key]
    #[auto]
    id: u64,
    #[version]
    version: u64,
    balance: i64,
}

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(Box::new(Toasty { db: connect(engine, url, 1).await?, writer: None }))
}

async fn pool(engine: Engine, url: &str) -> Result<Box<dyn Crowd>> {
    let writer = (engine == Engine::Sqlite).then(Arc::default);
    Ok(Box::new(Toasty { db: connect(engine, url, POOL_SIZE).await?, writer }))
}

async fn connect(engine: Engine, url: &str, size: usize) -> Result<Db> {
    let (url, pragmas) = if engine == Engine::Sqlite {
        let SqliteFile { path, pragmas } = SqliteFile::parse(url)?;
        (format!("sqlite:{path}"), pragmas)
    } else {
        (with_option(url, NO_TLS), Vec::new())
    };
    let models = toasty::models!(User, Post, Comment, Account);
    let db = Db::builder().models(models).max_pool_size(size).connect(&url).await?;
    // The pool has no hook for a new connection, but it keeps those that it has opened.
    let mut held = Vec::new();
    for _ in 0..size {
        let mut connection = db.connection().await?;
        for (name, value) in &pragmas {
            toasty::sql::query(format!("PRAGMA {name} = {value}")).exec(&mut connection).await?;
        }
        held.push(connection);
    }
    Ok(db)
}

#[derive(Clone)]
struct Toasty {
    db: Db,
    /// The driver for SQLite waits for a lock on the runtime's threads, where enough waiters would
    /// keep its holder from running. So writers take turns here.
    writer: Option<Arc<Mutex<()>>>,
}

impl Client for Toasty {
    type User = User;

    async fn get(&mut self, id: i64) -> Result<User> {
        Ok(User::get_by_id(&mut self.db, id.cast_unsigned()).await?)
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let _turn = match &self.writer {
            Some(writer) => Some(writer.lock().await),
            None => None,
        };
        let mut transaction = self.db.transaction().await?;
        let mut account = Account::get_by_id(&mut transaction, id.cast_unsigned()).await?;
        let balance = account.balance + DEPOSIT;
        account.update().balance(balance).exec(&mut transaction).await?;
        Ok(transaction.commit().await?)
    }
}

impl Contender for Toasty {
    type Accounts = Vec<Account>;

    async fn load(&mut self) -> Result<impl Loaded> {
        Ok(User::all().exec(&mut self.db).await?)
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let users = User::filter(User::fields().id().le(last_user.cast_unsigned()));
        Ok(users.include(User::fields().posts().comments()).exec(&mut self.db).await?)
    }

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let mut batch = User::create_many();
        for NewUser { name, hair_color } in users {
            batch = batch.item(User::create().name(name).hair_color(hair_color));
        }
        Ok(batch.exec(&mut self.db).await?.iter().map(|user| user.id.cast_signed()).collect())
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
        let (first, last) = (ids.start().cast_unsigned(), ids.end().cast_unsigned());
        let range = Account::fields().id().between(first, last);
        Ok(Account::filter(range).exec(&mut self.db).await?)
    }

    /// Only the update of an instance checks its version, and a batch takes none of those.
    async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
        let mut transaction = self.db.transaction().await?;
        for account in accounts {
            let balance = account.balance + DEPOSIT;
            account.update().balance(balance).exec(&mut transaction).await?;
        }
        Ok(transaction.commit().await?)
    }
}

impl Loaded for User {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        let user_id = self.id.cast_signed();
        tally.user(user_id, &self.name, self.hair_color.as_deref());
        for post in loaded(&self.posts) {
            let post_id = post.id.cast_signed();
            tally.post(user_id, post_id, &post.title, &post.body);
            for comment in loaded(&post.comments) {
                tally.comment(post_id, comment.id.cast_signed(), &comment.text);
            }
        }
        Ok(())
    }
}

fn loaded<T>(children: &Deferred<Vec<T>>) -> &[T] {
    if children.is_unloaded() { &[] } else { children.get() }
}
