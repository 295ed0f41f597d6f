//! Statistics, spans and logs.

mod counts;
mod logs;
mod trace;

use dormouse::Builder;
use dormouse::prelude::*;

use crate::support::{Result, Scratch, builder};

#[derive(Debug, Default, Entity)]
#[orm(cache)]
struct Band {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(natural_id)]
    name: String,
    fans: i64,
    genres: Lazy<Vec<String>>,
    #[orm(mapped_by = band, cascade = all, cache)]
    albums: Many<Album>,
}

#[derive(Debug, Default, Entity)]
struct Album {
    #[orm(id, generated)]
    id: i64,
    title: String,
    band: One<Band>,
}

/// With no cache.
fn bands(scratch: &Scratch) -> Builder {
    builder(scratch).entity::<Band>().second_level_cache(false)
}

/// A band with two genres and three albums.
fn band(id: i64) -> Band {
    let album = |number| Album { title: format!("Opus {number}"), ..Album::default() };
    Band {
        id,
        name: format!("Quartet {id}"),
        genres: vec!["folk".to_owned(), "jazz".to_owned()].into(),
        albums: (1..=3).map(album).collect(),
        ..Band::default()
    }
}

/// Connects, and stores the bands 1 and 2.
async fn stocked(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    s.persist(band(1))?;
    s.persist(band(2))?;
    s.commit().await.map(|()| db)
}
