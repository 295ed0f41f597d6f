//! Field types and their stored forms.

mod arrays;
mod converters;
mod custom;
mod database_wide;
mod decimals;
mod enums;
mod faults;
mod json;
mod large;
mod national;
mod numbers;
mod round_trip;
mod samples;
mod text;
mod times;
mod zones;

use dormouse::Builder;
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

/// Connects with `T` and those settings, and creates tables that must suit it.
async fn created<T: Entity>(builder: Builder) -> Result<Database> {
    let db = builder.entity::<T>().connect().await?;
    db.schema().create().await?;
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
