//! An empty database to replay migrations in, which leaves nothing behind.

use std::time::Duration;

use dormouse_driver::{Connection, Options, Pool};
use jiff::Timestamp;

use super::error::{Error, List, Result};
use super::server::{self, Databases, Server};
use super::turn::{Turn, own_connection};
use super::{Settings, ask};

/// A scratch database's name is this, the second at which it was made, `_` and random digits.
const PREFIX: &str = "dormouse_scratch_";
/// The age at which one is taken to have been left by a process that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// A scratch database. It has to be [removed](Self::remove).
pub(super) struct Scratch {
    pub(super) pool: Pool,
    /// A pool of its server that outlives it.
    keeper: Pool,
    /// The databases to drop.
    made: Vec<String>,
    /// For one that was given: the lock on it, and the statements that drop what it already had.
    given: Option<(Turn, Vec<String>)>,
}

impl Scratch {
    /// The one that `settings` name, or else a new one beside `live`.
    pub(super) async fn open(live: &Pool, settings: &Settings) -> Result<Self> {
        let options = Options { product: live.options().product, ..Options::default() };
        let opened = match (&settings.scratch_url, &Server::of(live.dialect()).scratch) {
            (Some(url), _) => Self::borrow(url, options, live, settings).await,
            (None, server::Scratch::Database(databases)) => {
                let hint = "To use one that exists, give an empty one with `--scratch-url`.";
                Self::make(live, databases).await.map_err(|error| error.noting(hint))
            }
            (None, server::Scratch::File) => Self::connect("sqlite::memory:", options).await,
        };
        opened.map_err(|error| error.at("there is no scratch database to replay the migrations in"))
    }

    /// Makes one more database on its server, and gives its name.
    pub(super) async fn add_database(&mut self, databases: &Databases) -> Result<String> {
        let name = format!("{PREFIX}{}_{:08x}", Timestamp::now().as_second(), fastrand::u32(..));
        let mut connection = self.keeper.acquire().await?;
        let likeness = ask::value(&mut connection, databases.likeness).await?;
        connection.execute_text(&format!("CREATE DATABASE {name}")).await?;
        self.made.push(name.clone());
        connection.execute_text(&format!("ALTER DATABASE {name} {likeness}")).await?;
        Ok(name)
    }

    /// Drops what was made, and empties what was given.
    pub(super) async fn remove(self) -> Result<()> {
        let Self { pool, keeper, made, given } = self;
        drop(pool);
        let mut outcome = match given {
            Some((mut turn, before)) => empty(&mut turn.connection, &before).await,
            None => Ok(()),
        };
        for name in made {
            let left = |error: Error| error.at(&format!("the scratch database `{name}` is left"));
            outcome = outcome.and(drop_database(&keeper, &name).await.map_err(left));
        }
        outcome
    }

    async fn connect(url: &str, options: Options) -> Result<Self> {
        Ok(Self::of(Pool::connect(url, options).await?))
    }

    fn of(pool: Pool) -> Self {
        Self { keeper: pool.clone(), pool, made: Vec::new(), given: None }
    }

    async fn make(live: &Pool, databases: &Databases) -> Result<Self> {
        sweep(live, databases).await?;
        let mut scratch = Self::of(live.clone());
        let connected = match scratch.add_database(databases).await {
            Ok(name) => live.connect_beside(&name).await.map_err(Error::from),
            Err(error) => Err(error),
        };
        match connected {
            Ok(pool) => Ok(Self { pool, ..scratch }),
            Err(error) => scratch.remove().await.and(Err(error)),
        }
    }

    async fn borrow(url: &str, options: Options, live: &Pool, settings: &Settings) -> Result<Self> {
        let scratch = Self::connect(url, options).await?;
        let (given, wanted) = (scratch.pool.dialect().server(), live.dialect().server());
        if given != wanted {
            return Err(Error::Refused(format!("the one given is {given}, and not {wanted}")));
        }
        let mut turn = Turn::take(&scratch.pool, PREFIX, settings).await?;
        turn.leave_transaction(&scratch.pool).await?;
        let before = objects(&mut turn.connection).await?;
        if before.iter().any(|[holds, _]| holds == "rows") {
            return Err(Error::Refused("the one given has tables, and must be empty".to_owned()));
        }
        let before = before.into_iter().map(|[_, removal]| removal).collect();
        Ok(Self { given: Some((turn, before)), ..scratch })
    }
}

/// Drops the scratch databases that killed processes have left, as far as this user may.
async fn sweep(live: &Pool, databases: &Databases) -> Result<()> {
    let limit = (Timestamp::now() - ABANDONED_AFTER).as_second();
    let names = ask::column(&mut live.acquire().await?, databases.list).await?;
    for name in names {
        if let Some((second, random)) = name.strip_prefix(PREFIX).and_then(|it| it.split_once('_'))
            && (second.len(), random.len()) == (10, 8)
            && second.parse().is_ok_and(|second: i64| second < limit)
            && u32::from_str_radix(random, 16).is_ok()
        {
            let _ = drop_database(live, &name).await;
        }
    }
    Ok(())
}

async fn drop_database(pool: &Pool, name: &str) -> Result<()> {
    let server = Server::of(pool.dialect());
    let server::Scratch::Database(Databases { force, .. }) = server.scratch else { return Ok(()) };
    let mut connection = own_connection(pool).await?;
    // Another scratch database may have keys to this one.
    if let Some(statement) = server.ignore_keys {
        connection.execute_text(statement).await?;
    }
    let name = pool.dialect().quoted(name);
    Ok(connection.execute_text(&format!("DROP DATABASE IF EXISTS {name}{force}")).await?)
}

/// Drops all but the objects that were there `before`.
async fn empty(connection: &mut Connection, before: &[String]) -> Result<()> {
    if let Some(statement) = Server::of(connection.dialect()).ignore_keys {
        connection.execute_text(statement).await?;
    }
    for removal in added(connection, before).await? {
        // Some can only go with another. Whether all have gone is checked below.
        let _ = connection.execute_text(&removal).await;
    }
    let left = added(connection, before).await?;
    let message = format!("the scratch database could not be emptied, and needs:{}", List(&left));
    if left.is_empty() { Ok(()) } else { Err(Error::Failed(message, None)) }
}

async fn added(connection: &mut Connection, before: &[String]) -> Result<Vec<String>> {
    let removals = objects(connection).await?.into_iter().map(|[_, removal]| removal);
    Ok(removals.filter(|removal| !before.contains(removal)).collect())
}

async fn objects(connection: &mut Connection) -> Result<Vec<[String; 2]>> {
    Ok(ask::rows(connection, Server::of(connection.dialect()).objects, Vec::new()).await?)
}
