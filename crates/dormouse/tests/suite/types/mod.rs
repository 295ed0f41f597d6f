//! Field types and their stored forms.

mod arrays;
mod converters;
mod custom;
mod decimals;
mod enums;
mod json;
mod numbers;
mod round_trip;
mod samples;
mod text;
mod times;

use dormouse::prelude::*;

use crate::support::{Result, Scratch, builder, execute};

/// Connects with `T`, to tables that `statements` make and fill, and which must suit it.
async fn legacy<T: Entity>(scratch: &Scratch, statements: &[&str]) -> Result<Database> {
    let db = builder(scratch).entity::<T>().connect().await?;
    for statement in statements {
        execute(&db, statement).await;
    }
    db.schema().validate().await?;
    Ok(db)
}

/// Stores `entities` in a session of their own.
async fn insert<T: Entity>(db: &Database, entities: impl IntoIterator<Item = T>) -> Result {
    let mut s = db.session();
    for entity in entities {
        s.persist(entity)?;
    }
    s.commit().await
}
