//! Toasty, with its pool.

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use dormouse_bench::contender::{Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE};
use dormouse_bench::{DEPOSIT, Engine, NewUser, SqliteFile, Tally};
use toasty::{Db, Deferred, Model};
use tokio::sync::Mutex;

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
    id: i64,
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
    id: i64,
    #[index]
    user_id: i64,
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
    id: i64,
    #[index]
    post_id: i64,
    #[belongs_to(key = post_id, references = id)]
    post: Deferred<Post>,
    text: String,
}

#[derive(Model)]
#[table = "accounts"]
struct Account {
    #[key]
    #[auto]
    id: i64,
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
        (url.to_owned(), Vec::new())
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
        Ok(User::get_by_id(&mut self.db, &id).await?)
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let _turn = match &self.writer {
            Some(writer) => Some(writer.lock().await),
            None => None,
        };
        let mut transaction = self.db.transaction().await?;
        let mut account = Account::get_by_id(&mut transaction, &id).await?;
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
        let users = User::filter(User::fields().id().le(last_user));
        Ok(users.include(User::fields().posts().comments()).exec(&mut self.db).await?)
    }

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let mut batch = User::create_many();
        for NewUser { name, hair_color } in users {
            batch = batch.item(User::create().name(name).hair_color(hair_color));
        }
        Ok(batch.exec(&mut self.db).await?.iter().map(|user| user.id).collect())
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
        let range = Account::fields().id().between(*ids.start(), *ids.end());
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
        tally.user(self.id, &self.name, self.hair_color.as_deref());
        for post in loaded(&self.posts) {
            tally.post(self.id, post.id, &post.title, &post.body);
            loaded(&post.comments).iter().for_each(|it| tally.comment(post.id, it.id, &it.text));
        }
        Ok(())
    }
}

fn loaded<T>(children: &Deferred<Vec<T>>) -> &[T] {
    if children.is_unloaded() { &[] } else { children.get() }
}
