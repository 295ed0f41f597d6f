//! Bulk statements.

mod built;
mod inserts;
mod links;
mod one_table;
mod sessions;
mod shop;
mod tables;
mod values;

use dormouse::Row;
use dormouse::prelude::*;

use crate::support::*;

/// The rows of `query`, with spaces between their values and commas between them.
async fn shown(s: &mut Session, query: &str) -> String {
    let rows = hql(query).all::<Row>(s).await.unwrap_or_else(|error| panic!("{error}"));
    let row = |row: &Row| Vec::from_iter(row.values().iter().map(ToString::to_string)).join(" ");
    Vec::from_iter(rows.iter().map(row)).join(", ")
}

async fn run(s: &mut Session, statement: &str) -> u64 {
    let count = hql(statement).execute(s).await;
    count.unwrap_or_else(|error| panic!("{statement}: {error:?}"))
}

/// Runs each statement in a transaction of its own, and checks its count and what a query then gives.
async fn check(db: &Database, cases: &[(&str, u64, &str, &str)]) {
    let mut wrong = Vec::new();
    for &(statement, count, query, rows) in cases {
        let mut s = db.session();
        let outcome = match hql(statement).execute(&mut s).await {
            Ok(count) => Ok((count, shown(&mut s, query).await)),
            Err(error) => Err(error),
        };
        if !matches!(&outcome, Ok((own, shown)) if *own == count && shown == rows) {
            wrong.push(format!("{statement}: {outcome:?}"));
        }
        s.rollback().await.unwrap();
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Checks that each statement is rejected with these words, and that no SQL is sent for it.
async fn check_rejected(db: &Database, cases: &[(&str, &str)]) {
    let mut s = db.session();
    for &(statement, words) in cases {
        assert_fails(hql(statement).execute(&mut s).await, ErrorKind::Query, &[words]);
    }
    assert_eq!(s.statistics().statements, 0);
}
