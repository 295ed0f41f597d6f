//! Ids and other values that the application does not set.

mod counters;
mod faults;
mod from_database;
mod linked;
mod optimizers;
mod uuids;
mod values;

use dormouse::prelude::*;

use crate::support::*;

/// Declares entities that hold nothing but an id with those options.
macro_rules! numbered {
    ($($name:ident($id:ty): $word:ident $(($($option:tt)*))?;)+) => {$(
        #[derive(Debug, Default, Entity)]
        struct $name {
            #[orm(id, $word $(($($option)*))?)]
            id: $id,
        }
    )+};
}
use numbered;

/// Commits `count` new entities in one flush, and gives their ids.
async fn draw<T: Entity + Default>(db: &Database, count: usize) -> Result<Vec<T::Id>> {
    let (mut s, mut ids) = (db.session(), Vec::new());
    let handles = (0..count).map(|_| s.persist(T::default())).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    for handle in handles {
        ids.push(s.id(handle).await?);
    }
    Ok(ids)
}

/// Connects as another process would, with no ids in reserve.
async fn rival<T: Entity>(scratch: &Scratch) -> Result<Database> {
    builder(scratch).entity::<T>().connect().await
}
