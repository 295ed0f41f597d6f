//! `tokio-postgres`.

use std::future::poll_fn;
use std::ops::RangeInclusive;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use anyhow::{Result, anyhow};
use futures_util::future::try_join;
use futures_util::{FutureExt, TryStreamExt};
use tokio_postgres::tls::NoTlsStream;
use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Connection, Error, NoTls, Row, Socket, Statement};

use super::check_matched;
use super::rows::{Account, Comment, Graph, Post, User};
use crate::contender::{self, Contender, Loaded};
use crate::fixture::data::{DEPOSIT, NewUser};

const USER: &str = "SELECT id, name, hair_color FROM users WHERE id = $1";
const USERS: &str = "SELECT id, name, hair_color FROM users";
const AUTHORS: &str = "SELECT id, name, hair_color FROM users WHERE id <= $1";
const POSTS: &str = "SELECT id, user_id, title, body FROM posts WHERE user_id = ANY($1)";
const COMMENTS: &str = "SELECT id, post_id, text FROM comments WHERE post_id = ANY($1)";
const INSERT: &str = "
    INSERT INTO users (name, hair_color) SELECT * FROM unnest($1::text[], $2::text[]) RETURNING id";
const ACCOUNT: &str = "SELECT id, version, balance FROM accounts WHERE id = $1";
const ACCOUNTS: &str = "SELECT id, version, balance FROM accounts WHERE id BETWEEN $1 AND $2";
const UPDATE_ONE: &str = "
    UPDATE accounts SET balance = $3, version = version + 1 WHERE id = $1 AND version = $2";
/// The subqueries hide the arrays' length from the planner, which would otherwise scan the table.
const UPDATE_MANY: &str = "
    UPDATE accounts AS a SET balance = v.balance, version = a.version + 1
    FROM unnest((SELECT $1::int8[]), (SELECT $2::int8[]), (SELECT $3::int8[]))
        AS v(id, version, balance)
    WHERE a.id = v.id AND a.version = v.version";

type Parameters<'a> = &'a [&'a (dyn ToSql + Sync)];

pub struct Postgres {
    client: Client,
    statements: Statements,
    wire: Wire,
}

struct Statements {
    user: Statement,
    users: Statement,
    authors: Statement,
    posts: Statement,
    comments: Statement,
    insert: Statement,
    account: Statement,
    accounts: Statement,
    update_one: Statement,
    update_many: Statement,
}

impl Postgres {
    pub async fn connect(url: &str) -> Result<Self> {
        let (client, mut wire) = connect(url).await?;
        let mut prepare = async |sql| wire.drive(client.prepare(sql)).await;
        let statements = Statements {
            user: prepare(USER).await?,
            users: prepare(USERS).await?,
            authors: prepare(AUTHORS).await?,
            posts: prepare(POSTS).await?,
            comments: prepare(COMMENTS).await?,
            insert: prepare(INSERT).await?,
            account: prepare(ACCOUNT).await?,
            accounts: prepare(ACCOUNTS).await?,
            update_one: prepare(UPDATE_ONE).await?,
            update_many: prepare(UPDATE_MANY).await?,
        };
        Ok(Self { client, statements, wire })
    }
}

impl contender::Client for Postgres {
    type User = User;

    async fn get(&mut self, id: i64) -> Result<Self::User> {
        let Self { client, statements, wire } = self;
        Ok(user(&wire.drive(client.query_one(&statements.user, &[&id])).await?)?)
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let Self { client, statements, wire } = self;
        wire.drive(client.batch_execute("BEGIN")).await?;
        let row = wire.drive(client.query_one(&statements.account, &[&id])).await?;
        let Account { id, version, balance } = account(&row)?;
        let values: Parameters<'_> = &[&id, &version, &(balance + DEPOSIT)];
        check_matched(wire.drive(client.execute(&statements.update_one, values)).await?, 1)?;
        wire.drive(client.batch_execute("COMMIT")).await
    }
}

impl Contender for Postgres {
    type Accounts = Vec<Account>;

    async fn load(&mut self) -> Result<impl Loaded> {
        let Self { client, statements, wire } = self;
        wire.drive(all(client, &statements.users, &[], user)).await
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let Self { client, statements, wire } = self;
        let users = wire.drive(all(client, &statements.authors, &[&last_user], user)).await?;
        let ids = column(&users, |user| user.id);
        let posts = wire.drive(all(client, &statements.posts, &[&ids], post)).await?;
        let ids = column(&posts, |post| post.id);
        let comments = wire.drive(all(client, &statements.comments, &[&ids], comment)).await?;
        Graph::new(users, posts, comments)
    }

    /// One statement is a transaction by itself.
    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let Self { client, statements, wire } = self;
        let names = column(&users, |user| &user.name);
        let colors = column(&users, |user| &user.hair_color);
        wire.drive(all(client, &statements.insert, &[&names, &colors], |row| row.try_get(0))).await
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
        let Self { client, statements, wire } = self;
        wire.drive(all(client, &statements.accounts, &[ids.start(), ids.end()], account)).await
    }

    /// BEGIN shares the update's round trip. COMMIT cannot, as it depends on the version check.
    async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
        let Self { client, statements, wire } = self;
        let ids = column(accounts, |account| account.id);
        let versions = column(accounts, |account| account.version);
        let balances = column(accounts, |account| account.balance + DEPOSIT);
        let columns: Parameters<'_> = &[&ids, &versions, &balances];
        let update = client.execute(&statements.update_many, columns);
        let ((), matched) = wire.drive(try_join(client.batch_execute("BEGIN"), update)).await?;
        check_matched(matched, accounts.len())?;
        wire.drive(client.batch_execute("COMMIT")).await
    }
}

pub async fn connect(url: &str) -> Result<(Client, Wire)> {
    let (client, connection) = tokio_postgres::connect(url, NoTls).await?;
    Ok((client, Wire(connection)))
}

/// The connection, polled by the task that waits for it, which is faster than a task of its own.
pub struct Wire(Connection<Socket, NoTlsStream>);

impl Wire {
    pub async fn drive<T>(&mut self, work: impl Future<Output = Result<T, Error>>) -> Result<T> {
        let mut work = pin!(work);
        // Only the connection answers it, so the task's waker would only cost a needless poll.
        let mut advance = || work.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        if let Poll::Ready(outcome) = advance() {
            return Ok(outcome?);
        }
        poll_fn(|cx| {
            if self.0.poll_unpin(cx)?.is_ready() {
                return Poll::Ready(Err(anyhow!("the server closed the connection")));
            }
            advance().map_err(Into::into)
        })
        .await
    }
}

/// Streams the rows, so that decoding overlaps the server's work.
pub async fn all<T>(
    client: &Client,
    statement: &Statement,
    parameters: Parameters<'_>,
    decode: impl Fn(&Row) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let mut rows = pin!(client.query_raw(statement, parameters.iter().copied()).await?);
    let mut all = Vec::new();
    while let Some(row) = rows.try_next().await? {
        all.push(decode(&row)?);
    }
    Ok(all)
}

fn column<'a, T, V>(rows: &'a [T], value: impl Fn(&'a T) -> V) -> Vec<V> {
    rows.iter().map(value).collect()
}

fn user(row: &Row) -> Result<User, Error> {
    Ok(User { id: row.try_get(0)?, name: row.try_get(1)?, hair_color: row.try_get(2)? })
}

fn post(row: &Row) -> Result<Post, Error> {
    let (id, user_id) = (row.try_get(0)?, row.try_get(1)?);
    Ok(Post { id, user_id, title: row.try_get(2)?, body: row.try_get(3)? })
}

fn comment(row: &Row) -> Result<Comment, Error> {
    Ok(Comment { id: row.try_get(0)?, post_id: row.try_get(1)?, text: row.try_get(2)? })
}

fn account(row: &Row) -> Result<Account, Error> {
    Ok(Account { id: row.try_get(0)?, version: row.try_get(1)?, balance: row.try_get(2)? })
}
