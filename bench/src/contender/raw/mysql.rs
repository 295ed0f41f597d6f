//! `mysql_async`, on MariaDB.

use std::collections::hash_map::Entry;
use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use foldhash::HashMap;
use mysql_async::prelude::{FromValue, Queryable};
use mysql_async::{Conn, Opts, OptsBuilder, Row, Statement, Value};

use super::rows::{Account, Comment, Graph, Post, User};
use super::{check_matched, repeat};
use crate::contender::{Client, Contender, Loaded};
use crate::fixture::data::{DEPOSIT, NewUser};

/// A statement. A number is how many rows or keys it takes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sql {
    User,
    Users,
    Authors,
    Posts(usize),
    Comments(usize),
    Insert(usize),
    Account,
    Accounts,
    UpdateOne,
    UpdateMany(usize),
}

impl Sql {
    fn text(self) -> String {
        const USERS: &str = "SELECT id, name, hair_color FROM users";
        const POSTS: &str = "SELECT id, user_id, title, body FROM posts";
        const COMMENTS: &str = "SELECT id, post_id, text FROM comments";
        const ACCOUNTS: &str = "SELECT id, version, balance FROM accounts";
        let list = |keys| repeat("?", ", ", keys);
        match self {
            Self::User => format!("{USERS} WHERE id = ?"),
            Self::Users => USERS.into(),
            Self::Authors => format!("{USERS} WHERE id <= ?"),
            Self::Posts(keys) => format!("{POSTS} WHERE user_id IN ({})", list(keys)),
            Self::Comments(keys) => format!("{COMMENTS} WHERE post_id IN ({})", list(keys)),
            Self::Insert(rows) => format!(
                "INSERT INTO users (name, hair_color) VALUES {} RETURNING id",
                repeat("(?, ?)", ", ", rows),
            ),
            Self::Account => format!("{ACCOUNTS} WHERE id = ?"),
            Self::Accounts => format!("{ACCOUNTS} WHERE id BETWEEN ? AND ?"),
            Self::UpdateOne => "UPDATE accounts SET balance = ?, version = version + 1
                                WHERE id = ? AND version = ?"
                .into(),
            Self::UpdateMany(rows) => format!(
                "UPDATE (SELECT ? AS balance, ? AS id, ? AS version{}) AS v
                 STRAIGHT_JOIN accounts AS a ON a.id = v.id AND a.version = v.version
                 SET a.balance = v.balance, a.version = a.version + 1",
                repeat(" UNION ALL SELECT ?, ?, ?", "", rows.saturating_sub(1)),
            ),
        }
    }
}

pub struct MySql {
    connection: Conn,
    /// The driver's own cache parses the text again on every use.
    statements: HashMap<Sql, Statement>,
}

impl MySql {
    pub async fn connect(url: &str) -> Result<Self> {
        Ok(Self { connection: connect(url).await?, statements: HashMap::default() })
    }

    async fn prepared(&mut self, sql: Sql) -> Result<Statement> {
        Ok(match self.statements.entry(sql) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(new) => new.insert(self.connection.prep(sql.text()).await?).clone(),
        })
    }

    async fn one<T>(
        &mut self,
        sql: Sql,
        id: i64,
        decode: impl Fn(&mut Row) -> Result<T>,
    ) -> Result<T> {
        let statement = self.prepared(sql).await?;
        decode(&mut self.connection.exec_first(statement, (id,)).await?.context("no such row")?)
    }

    async fn all<T>(
        &mut self,
        sql: Sql,
        values: impl IntoIterator<Item: Into<Value>>,
        decode: impl Fn(&mut Row) -> Result<T>,
    ) -> Result<Vec<T>> {
        let statement = self.prepared(sql).await?;
        let values = values.into_iter().map(Into::into).collect();
        all(&mut self.connection, statement, values, decode).await
    }

    async fn deposit(&mut self, sql: Sql, accounts: &[Account]) -> Result<()> {
        let statement = self.prepared(sql).await?;
        let row = |it: &Account| [it.balance + DEPOSIT, it.id, it.version].map(Value::Int);
        let values: Vec<Value> = accounts.iter().flat_map(row).collect();
        self.connection.exec_drop(statement, values).await?;
        check_matched(self.connection.affected_rows(), accounts.len())
    }
}

impl Client for MySql {
    type User = User;

    async fn get(&mut self, id: i64) -> Result<Self::User> {
        self.one(Sql::User, id, user).await
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        self.connection.query_drop("BEGIN").await?;
        let account = self.one(Sql::Account, id, account).await?;
        self.deposit(Sql::UpdateOne, &[account]).await?;
        Ok(self.connection.query_drop("COMMIT").await?)
    }
}

impl Contender for MySql {
    type Accounts = Vec<Account>;

    async fn load(&mut self) -> Result<impl Loaded> {
        self.all(Sql::Users, None::<Value>, user).await
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let users = self.all(Sql::Authors, [last_user], user).await?;
        let ids = users.iter().map(|user| user.id);
        let posts = self.all(Sql::Posts(ids.len()), ids, post).await?;
        let ids = posts.iter().map(|post| post.id);
        let comments = self.all(Sql::Comments(ids.len()), ids, comment).await?;
        Graph::new(users, posts, comments)
    }

    /// One statement is a transaction by itself.
    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let sql = Sql::Insert(users.len());
        let row = |user: NewUser| [Value::from(user.name), Value::from(user.hair_color)];
        self.all(sql, users.into_iter().flat_map(row), |row| take(row, 0)).await
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
        self.all(Sql::Accounts, [*ids.start(), *ids.end()], account).await
    }

    async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
        self.connection.query_drop("BEGIN").await?;
        self.deposit(Sql::UpdateMany(accounts.len()), accounts).await?;
        Ok(self.connection.query_drop("COMMIT").await?)
    }
}

pub async fn connect(url: &str) -> Result<Conn> {
    // Or the driver would move to the server's Unix socket, and others stay on loopback.
    let options = OptsBuilder::from_opts(Opts::from_url(url)?).prefer_socket(false);
    let mut connection = Conn::new(options).await?;
    connection.query_drop("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED").await?;
    Ok(connection)
}

pub async fn all<T>(
    connection: &mut Conn,
    statement: Statement,
    values: Vec<Value>,
    decode: impl Fn(&mut Row) -> Result<T>,
) -> Result<Vec<T>> {
    let mut rows = connection.exec_iter(statement, values).await?;
    let mut all = Vec::new();
    while let Some(mut row) = rows.next().await? {
        all.push(decode(&mut row)?);
    }
    Ok(all)
}

/// Moves a value out of its row, so that text keeps the buffer that the driver read it into.
pub fn take<T: FromValue>(row: &mut Row, index: usize) -> Result<T> {
    Ok(row.take_opt(index).context("no such column")??)
}

fn user(row: &mut Row) -> Result<User> {
    Ok(User { id: take(row, 0)?, name: take(row, 1)?, hair_color: take(row, 2)? })
}

fn post(row: &mut Row) -> Result<Post> {
    let (id, user_id) = (take(row, 0)?, take(row, 1)?);
    Ok(Post { id, user_id, title: take(row, 2)?, body: take(row, 3)? })
}

fn comment(row: &mut Row) -> Result<Comment> {
    Ok(Comment { id: take(row, 0)?, post_id: take(row, 1)?, text: take(row, 2)? })
}

fn account(row: &mut Row) -> Result<Account> {
    Ok(Account { id: take(row, 0)?, version: take(row, 1)?, balance: take(row, 2)? })
}
