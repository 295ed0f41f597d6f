//! Queries that the compiler checks. Each names the type that its rows must have been given.

mod bulk;
mod expressions;
mod parameters;
mod paths;
mod results;
mod shop;
mod subqueries;

use std::fmt::Debug;

use dormouse::prelude::*;
use dormouse::query::CheckedHql;

use self::shop::*;
use crate::support::*;

/// Checks that `query` gives rows that are displayed as `expected`, less any quotes.
async fn gives<R: FromRow + Debug>(s: &mut Session, query: CheckedHql<R>, expected: &str) {
    let statement = format!("{query:?}");
    let rows = query.all(s).await.unwrap_or_else(|error| panic!("{statement}: {error}"));
    let rows: Vec<_> = rows.iter().map(|row| format!("{row:?}").replace('"', "")).collect();
    assert_eq!(rows.join(" "), expected, "{statement}");
}
