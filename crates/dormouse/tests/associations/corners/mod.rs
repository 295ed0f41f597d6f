//! Mapping options in their less usual places, and where they meet each other.

mod collections;
mod columns;
mod faults;
mod fetching;
mod keys;
mod loaders;
mod maps;
mod types;

use dormouse::Builder;
use dormouse::prelude::*;

use crate::support::*;

/// Creates `T`'s tables, which must suit it, and fills them by `statements`.
async fn filled<T: Entity>(builder: Builder, statements: &[&str]) -> Result<(Session, Log)> {
    let log = Log::default();
    let db = log.attach(builder).entity::<T>().connect().await?;
    db.schema().create().await?;
    db.schema().validate().await?;
    for statement in statements {
        execute(&db, statement).await;
    }
    log.take();
    Ok((db.session(), log))
}

/// The committed integers that `query` gives.
async fn numbers(s: &Session, query: &str) -> Vec<i64> {
    stored(s.database(), query).await
}

/// Checks that the schema's statements hold each of `parts`, quotes and case aside.
#[track_caller]
fn assert_declares(s: &Session, parts: &[&str]) {
    let script = s.database().schema().create_statements().join("; ");
    let script = script.replace(['"', '`'], "").to_lowercase();
    for part in parts {
        assert!(script.contains(&part.to_lowercase()), "{part:?} is not in: {script}");
    }
}
