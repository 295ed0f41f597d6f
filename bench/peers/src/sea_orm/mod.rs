//! SeaORM, with its pool, less the log of statements and the ping before each loan.

mod entities;

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use dormouse_bench::contender::{
    Client, Contender, Crowd, Entrant, Entry, Loaded, POOL_SIZE, check_matched,
};
use dormouse_bench::{DEPOSIT, Engine, NewUser, SqliteFile, Tally};
use sea_orm::ActiveValue::{NotSet, Set};
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ColumnTrait, ConnectOptions, ConnectionTrait, Database, DatabaseConnection,
    DatabaseTransaction, DbBackend, EntityTrait, QueryFilter, QuerySelect, QueryTrait,
    SqliteTransactionMode, TransactionOptions, TransactionTrait,
};

use self::entities::{account, comment, post, user};
use crate::terms::{READ_COMMITTED, SQLITE_ROW_BUFFER, check_versions};

pub const ENTRY: Entry = Entry {
    name: "sea-orm",
    engines: &Engine::ALL,
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: Some(|engine, url| Box::pin(pool(engine, url))),
};

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(Box::new(SeaOrm::connect(engine, url).await?))
}

async fn pool(engine: Engine, url: &str) -> Result<Box<dyn Crowd>> {
    Ok(Box::new(SeaOrm::connect(engine, url).await?))
}

#[derive(Clone)]
struct SeaOrm(DatabaseConnection);

impl SeaOrm {
    /// A connection is pinged when it is given back, so a lone task too is faster with several.
    async fn connect(engine: Engine, url: &str) -> Result<Self> {
        let mut options = match engine {
            Engine::Sqlite => sqlite_options(url)?,
            Engine::Postgres | Engine::MySql => ConnectOptions::new(url),
        };
        options.max_connections(POOL_SIZE.try_into()?);
        options.sqlx_logging(false).test_before_acquire(false);
        options.map_sqlx_mysql_pool_opts(|pool| {
            pool.after_connect(|connection, _| {
                Box::pin(async move {
                    sea_orm::sqlx::Executor::execute(connection, READ_COMMITTED).await.map(drop)
                })
            })
        });
        Ok(Self(Database::connect(options).await?))
    }

    /// On SQLite, a transaction that reads first could not wait for the lock to write.
    async fn begin(&self) -> Result<DatabaseTransaction> {
        let sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        let options = TransactionOptions { sqlite_transaction_mode, ..Default::default() };
        Ok(self.0.begin_with_options(options).await?)
    }
}

fn sqlite_options(url: &str) -> Result<ConnectOptions> {
    let file = SqliteFile::parse(url)?;
    let pragmas: Vec<_> =
        file.pragmas.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    let mut options = ConnectOptions::new(format!("sqlite:{}", file.path));
    options.map_sqlx_sqlite_opts(move |sqlite| {
        let sqlite = sqlite.row_buffer_size(SQLITE_ROW_BUFFER);
        pragmas.iter().cloned().fold(sqlite, |sqlite, (name, value)| sqlite.pragma(name, value))
    });
    Ok(options)
}

impl Client for SeaOrm {
    type User = user::Model;

    async fn get(&mut self, id: i64) -> Result<user::Model> {
        user::Entity::find_by_id(id).one(&self.0).await?.context("no such row")
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let transaction = self.begin().await?;
        let found = account::Entity::find_by_id(id).one(&transaction).await?;
        let account = found.context("no such row")?;
        let update = account::Entity::update_many()
            .set(account::ActiveModel { id: NotSet, ..deposited(&account) })
            .filter(account::Column::Id.eq(id))
            .filter(account::Column::Version.eq(account.version));
        check_matched(update.exec(&transaction).await?.rows_affected, 1)?;
        Ok(transaction.commit().await?)
    }
}

impl Contender for SeaOrm {
    type Accounts = Vec<account::Model>;

    async fn load(&mut self) -> Result<impl Loaded> {
        Ok(user::Entity::find().all(&self.0).await?)
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let users = user::Entity::load().filter(user::Column::Id.lte(last_user));
        Ok(users.with((post::Entity, comment::Entity)).all(&self.0).await?)
    }

    /// One statement is a transaction by itself. SeaORM sends no `RETURNING` to MariaDB, and SQLite
    /// is faster without it, but both give the statement's rows consecutive ids.
    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let model = |NewUser { name, hair_color }| user::ActiveModel {
            id: NotSet,
            name: Set(name),
            hair_color: Set(hair_color),
        };
        let count = i64::try_from(users.len())?;
        let insert = user::Entity::insert_many(users.into_iter().map(model));
        let backend = self.0.get_database_backend();
        if backend == DbBackend::Postgres {
            return Ok(insert.exec_with_returning_keys(&self.0).await?);
        }
        let id = i64::try_from(self.0.execute(&insert.into_query()).await?.last_insert_id())?;
        let first = if backend == DbBackend::Sqlite { id - count + 1 } else { id };
        Ok((first..first + count).collect())
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Self::Accounts> {
        let range = account::Column::Id.between(*ids.start(), *ids.end());
        Ok(account::Entity::find().filter(range).all(&self.0).await?)
    }

    /// An upsert is the one bulk form that gives each row its own values. It checks no version, so
    /// the rows are locked and compared first.
    async fn update(&mut self, accounts: &mut Self::Accounts) -> Result<()> {
        use account::Column::{Balance, Id, Version};

        let transaction = self.begin().await?;
        let rows = account::Entity::find().filter(Id.is_in(accounts.iter().map(|it| it.id)));
        let versions = rows.select_only().columns([Id, Version]).lock_exclusive();
        let stored = versions.into_tuple().all(&transaction).await?;
        check_versions(stored, accounts.iter().map(|it| (it.id, it.version)))?;
        account::Entity::insert_many(accounts.iter().map(deposited))
            .on_conflict(OnConflict::column(Id).update_columns([Version, Balance]).to_owned())
            .exec_without_returning(&transaction)
            .await?;
        Ok(transaction.commit().await?)
    }
}

fn deposited(&account::Model { id, version, balance }: &account::Model) -> account::ActiveModel {
    account::ActiveModel { id: Set(id), version: Set(version + 1), balance: Set(balance + DEPOSIT) }
}

impl Loaded for user::Model {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        tally.user(self.id, &self.name, self.hair_color.as_deref());
        Ok(())
    }
}

impl Loaded for user::ModelEx {
    fn tally(&self, tally: &mut Tally) -> Result<()> {
        tally.user(self.id, &self.name, self.hair_color.as_deref());
        for post in self.posts.iter() {
            tally.post(self.id, post.id, &post.title, &post.body);
            post.comments.iter().for_each(|it| tally.comment(post.id, it.id, &it.text));
        }
        Ok(())
    }
}
