//! `rusqlite`, blocking the calling thread.

use std::ops::RangeInclusive;

use anyhow::Result;
use foldhash::HashMap;
use rusqlite::{Connection, Params, Row, Statement, params_from_iter};

use super::rows::{Account, Comment, Graph, Post, User};
use super::{check_matched, repeat};
use crate::contender::{Client, Contender, Loaded};
use crate::engine::SqliteFile;
use crate::fixture::data::{DEPOSIT, NewUser};

const USER: &str = "SELECT id, name, hair_color FROM users WHERE id = ?";
const USERS: &str = "SELECT id, name, hair_color FROM users";
const AUTHORS: &str = "SELECT id, name, hair_color FROM users WHERE id <= ?";
const POSTS: &str = "SELECT id, user_id, title, body FROM posts WHERE user_id IN";
const COMMENTS: &str = "SELECT id, post_id, text FROM comments WHERE post_id IN";
const INSERT: &str = "INSERT INTO users (name, hair_color) VALUES (?, ?)";
const ACCOUNT: &str = "SELECT id, version, balance FROM accounts WHERE id = ?";
const ACCOUNTS: &str = "SELECT id, version, balance FROM accounts WHERE id BETWEEN ? AND ?";
const UPDATE: &str = "UPDATE accounts SET balance = ?, version = ? WHERE id = ? AND version = ?";

pub trait Decode<T>: Fn(&Row<'_>) -> rusqlite::Result<T> {}
impl<T, F: Fn(&Row<'_>) -> rusqlite::Result<T>> Decode<T> for F {}

pub struct Sqlite {
    connection: Connection,
    /// The text of each query that ends in a list, for each length of the list.
    lists: HashMap<(&'static str, usize), String>,
}

impl Sqlite {
    pub fn open(url: &str) -> Result<Self> {
        Ok(Self { connection: open(url)?, lists: HashMap::default() })
    }

    fn one<T>(&self, sql: &str, id: i64, decode: impl Decode<T>) -> Result<T> {
        Ok(self.connection.prepare_cached(sql)?.query_row([id], decode)?)
    }

    fn all_in<T>(
        &mut self,
        sql: &'static str,
        ids: impl ExactSizeIterator<Item = i64>,
        decode: impl Decode<T>,
    ) -> Result<Vec<T>> {
        let key = (sql, ids.len());
        let text = || format!("{sql} ({})", repeat("?", ", ", ids.len()));
        self.lists.entry(key).or_insert_with(text);
        all(&self.connection, &self.lists[&key], params_from_iter(ids), decode)
    }

    /// Unlike `rusqlite`'s own transactions, this does not compile BEGIN and COMMIT each time.
    fn transaction<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.connection.prepare_cached("BEGIN IMMEDIATE")?.raw_execute()?;
        let output = work()?;
        self.connection.prepare_cached("COMMIT")?.raw_execute()?;
        Ok(output)
    }
}

impl Client for Sqlite {
    type User = User;

    async fn get(&mut self, id: i64) -> Result<Self::User> {
        self.one(USER, id, user)
    }

    async fn transact(&mut self, id: i64) -> Result<()> {
        let mut statement = self.connection.prepare_cached(UPDATE)?;
        self.transaction(|| deposit(&mut statement, &self.one(ACCOUNT, id, account)?))
    }
}

impl Contender for Sqlite {
    type Accounts = Vec<Account>;

    async fn load(&mut self) -> Result<impl Loaded> {
        all(&self.connection, USERS, [], user)
    }

    async fn graph(&mut self, last_user: i64) -> Result<impl Loaded> {
        let users = all(&self.connection, AUTHORS, [last_user], user)?;
        let posts = self.all_in(POSTS, users.iter().map(|user| user.id), post)?;
        let comments = self.all_in(COMMENTS, posts.iter().map(|post| post.id), comment)?;
        Graph::new(users, posts, comments)
    }

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        let mut statement = self.connection.prepare_cached(INSERT)?;
        let insert = |user: &NewUser| Ok(statement.insert((&user.name, &user.hair_color))?);
        self.transaction(|| users.iter().map(insert).collect())
    }

    async fn load_accounts(&mut self, ids: RangeInclusive<i64>) -> Result<Vec<Account>> {
        all(&self.connection, ACCOUNTS, ids.into_inner(), account)
    }

    async fn update(&mut self, accounts: &mut Vec<Account>) -> Result<()> {
        let mut statement = self.connection.prepare_cached(UPDATE)?;
        self.transaction(|| accounts.iter().try_for_each(|it| deposit(&mut statement, it)))
    }
}

pub fn open(url: &str) -> Result<Connection> {
    let file = SqliteFile::parse(url)?;
    let connection = Connection::open(file.path)?;
    for (name, value) in file.pragmas {
        connection.pragma_update(None, name, value)?;
    }
    Ok(connection)
}

pub fn all<T>(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
    decode: impl Decode<T>,
) -> Result<Vec<T>> {
    let mut statement = connection.prepare_cached(sql)?;
    Ok(statement.query_map(parameters, decode)?.collect::<Result<_, _>>()?)
}

fn deposit(update: &mut Statement<'_>, &Account { id, version, balance }: &Account) -> Result<()> {
    check_matched(update.execute((balance + DEPOSIT, version + 1, id, version))? as u64, 1)
}

fn user(row: &Row<'_>) -> rusqlite::Result<User> {
    Ok(User { id: row.get(0)?, name: row.get(1)?, hair_color: row.get(2)? })
}

fn post(row: &Row<'_>) -> rusqlite::Result<Post> {
    Ok(Post { id: row.get(0)?, user_id: row.get(1)?, title: row.get(2)?, body: row.get(3)? })
}

fn comment(row: &Row<'_>) -> rusqlite::Result<Comment> {
    Ok(Comment { id: row.get(0)?, post_id: row.get(1)?, text: row.get(2)? })
}

fn account(row: &Row<'_>) -> rusqlite::Result<Account> {
    Ok(Account { id: row.get(0)?, version: row.get(1)?, balance: row.get(2)? })
}
