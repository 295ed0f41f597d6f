//! Geometries. Each test on PostgreSQL takes a whole database, so there are few.

mod forms;
mod functions;
mod schema;
mod values;

use dormouse::prelude::*;
use dormouse::types::{Geometry, Srid};
use dormouse::{Builder, Product};
use geo_types::Point;

use crate::support::{Result, Scratch, Target};

#[derive(Debug, Default, Entity)]
#[orm(audited, cache)]
struct Place {
    #[orm(id)]
    id: i64,
    #[orm(index)]
    shape: Geometry,
    spot: Option<Srid<Point, 4326>>,
}

fn builder(scratch: &Scratch) -> Builder {
    let builder = Database::builder(scratch.spatial_url());
    match scratch.target() {
        Target::MySql => builder.product(Product::MySql),
        _ => builder,
    }
}

/// Creates the schema, with a place for each of `shapes`, numbered from 0.
async fn places(builder: Builder, shapes: &[&str]) -> Result<Database> {
    let db = builder.entity::<Place>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for (id, text) in (0..).zip(shapes) {
        s.persist(Place { id, shape: wkt(text), spot: None })?;
    }
    s.commit().await?;
    Ok(db)
}

#[track_caller]
fn wkt(text: &str) -> Geometry {
    text.parse().unwrap()
}
