//! The statements that take many rows or keys: arrays on PostgreSQL, and lists elsewhere.

use anyhow::Result;
use dormouse_bench::contender::repeat;
use dormouse_bench::contender::rows::Account;
use dormouse_bench::{DEPOSIT, NewUser};
use sqlx::mysql::{MySqlConnection, MySqlRow};
use sqlx::postgres::{PgConnection, PgRow};
use sqlx::sqlite::{SqliteConnection, SqliteRow};
use sqlx::{AssertSqlSafe, FromRow, query, query_as, query_scalar};

/// What a row of any of the databases can be read as.
pub trait Tuple:
    for<'r> FromRow<'r, PgRow>
    + for<'r> FromRow<'r, SqliteRow>
    + for<'r> FromRow<'r, MySqlRow>
    + Send
    + Unpin
{
}

impl Tuple for (i64, i64, String) {}
impl Tuple for (i64, i64, String, String) {}

pub trait Bulk {
    /// `select` ends in a column, which is to hold one of `keys`.
    async fn select_in<T: Tuple>(&mut self, select: &str, keys: Vec<i64>) -> Result<Vec<T>>;

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>>;

    /// Says how many of the versions matched.
    async fn deposit(&mut self, accounts: &[Account]) -> Result<u64>;
}

impl Bulk for PgConnection {
    async fn select_in<T: Tuple>(&mut self, select: &str, keys: Vec<i64>) -> Result<Vec<T>> {
        let text = AssertSqlSafe(format!("{select} = ANY($1)"));
        Ok(query_as(text).bind(keys).fetch_all(self).await?)
    }

    async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
        const INSERT: &str = "
            INSERT INTO users (name, hair_color)
            SELECT * FROM unnest($1::text[], $2::text[]) RETURNING id";
        let (names, colors): (Vec<_>, Vec<_>) =
            users.into_iter().map(|user| (user.name, user.hair_color)).unzip();
        Ok(query_scalar(INSERT).bind(names).bind(colors).fetch_all(self).await?)
    }

    async fn deposit(&mut self, accounts: &[Account]) -> Result<u64> {
        /// The subqueries keep the planner from scanning the table, as in `raw`.
        const UPDATE: &str = "
            UPDATE accounts AS a SET balance = v.balance, version = a.version + 1
            FROM unnest((SELECT $1::int8[]), (SELECT $2::int8[]), (SELECT $3::int8[]))
                AS v(id, version, balance)
            WHERE a.id = v.id AND a.version = v.version";
        let (ids, versions, balances): (Vec<_>, Vec<_>, Vec<_>) =
            accounts.iter().map(|it| (it.id, it.version, it.balance + DEPOSIT)).collect();
        let update = query(UPDATE).bind(ids).bind(versions).bind(balances);
        Ok(update.execute(self).await?.rows_affected())
    }
}

/// `$update` gives the text for so many rows, each of an id, a version and a balance.
macro_rules! with_lists {
    ($connection:ty, $insert:ident, $update:ident) => {
        impl Bulk for $connection {
            async fn select_in<T: Tuple>(
                &mut self,
                select: &str,
                keys: Vec<i64>,
            ) -> Result<Vec<T>> {
                let text = format!("{select} IN ({})", repeat("?", ", ", keys.len()));
                let select =
                    keys.into_iter().fold(query_as(AssertSqlSafe(text)), |q, it| q.bind(it));
                Ok(select.fetch_all(self).await?)
            }

            async fn insert(&mut self, users: Vec<NewUser>) -> Result<Vec<i64>> {
                $insert(self, users).await
            }

            async fn deposit(&mut self, accounts: &[Account]) -> Result<u64> {
                let mut update = query(AssertSqlSafe($update(accounts.len())));
                for account in accounts {
                    update = update.bind(account.id).bind(account.version);
                    update = update.bind(account.balance + DEPOSIT);
                }
                Ok(update.execute(self).await?.rows_affected())
            }
        }
    };
}

with_lists!(SqliteConnection, sqlite_insert, sqlite_update);
with_lists!(MySqlConnection, mysql_insert, mysql_update);

/// The rows of one statement get consecutive ids, and `RETURNING` would cost more than the insert.
async fn sqlite_insert(db: &mut SqliteConnection, users: Vec<NewUser>) -> Result<Vec<i64>> {
    let count = i64::try_from(users.len())?;
    let insert = query(AssertSqlSafe(insert_text(users.len())));
    let insert = users.into_iter().fold(insert, |q, it| q.bind(it.name).bind(it.hair_color));
    let last = insert.execute(db).await?.last_insert_rowid();
    Ok((last - count + 1..=last).collect())
}

async fn mysql_insert(db: &mut MySqlConnection, users: Vec<NewUser>) -> Result<Vec<i64>> {
    let insert = query_scalar(AssertSqlSafe(insert_text(users.len()) + " RETURNING id"));
    let insert = users.into_iter().fold(insert, |q, it| q.bind(it.name).bind(it.hair_color));
    Ok(insert.fetch_all(db).await?)
}

fn insert_text(rows: usize) -> String {
    format!("INSERT INTO users (name, hair_color) VALUES {}", repeat("(?, ?)", ", ", rows))
}

fn sqlite_update(rows: usize) -> String {
    format!(
        "UPDATE accounts SET balance = v.column3, version = version + 1
         FROM (VALUES {}) AS v WHERE id = v.column1 AND version = v.column2",
        repeat("(?, ?, ?)", ", ", rows),
    )
}

fn mysql_update(rows: usize) -> String {
    format!(
        "UPDATE (SELECT ? AS id, ? AS version, ? AS balance{}) AS v
         STRAIGHT_JOIN accounts AS a ON a.id = v.id AND a.version = v.version
         SET a.balance = v.balance, a.version = a.version + 1",
        repeat(" UNION ALL SELECT ?, ?, ?", "", rows.saturating_sub(1)),
    )
}
