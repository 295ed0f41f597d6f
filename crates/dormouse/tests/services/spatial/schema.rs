//! Columns and indexes of geometries.

use dormouse::prelude::*;
use dormouse::types::{Geometry, Srid};
use geo_types::Point;

use super::{Place, builder, wkt};
use crate::support::{
    Log, Result, Scratch, Target, assert_fails, execute, on_each_database, stored,
};

on_each_database!(a_schema_is_found_as_it_was_made, mysql_indexes_no_geometry_that_may_be_null);
on_each_database!([Postgres] => postgis_columns_of_other_types_serve);

#[derive(Entity)]
struct City {
    #[orm(id)]
    id: i64,
    #[orm(sql_type = "geography(Point, 4326)", index)]
    centre: Srid<Point, 4326>,
    outline: Option<Geometry>,
}

async fn a_schema_is_found_as_it_was_made(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Place>().connect().await?;
    let made = db.schema().update_statements().await?.join("\n").replace(['"', '`'], "");
    db.schema().update().await?;
    db.schema().validate().await?;
    assert_eq!(db.schema().diff().await?.len(), 0);
    let (column, index) = match scratch.target() {
        Target::Postgres => ("shape geometry NOT NULL", "ON place USING gist (shape)"),
        Target::Sqlite => ("shape geometry_blob NOT NULL", "ON place (shape)"),
        _ => ("shape geometry NOT NULL", "CREATE SPATIAL INDEX"),
    };
    assert!(made.contains(column) && made.contains(index), "{made}");

    if scratch.target() == Target::MariaDb {
        let mut s = db.session();
        for id in 0..9 {
            s.persist(Place { id, shape: wkt(&format!("POINT({id} {id})")), spot: None })?;
        }
        s.commit().await?;
        log.take();
        let text = "select p.id from Place p \
                    where within(p.shape, 'POLYGON((4 3,8 3,4 8,4 3))') = true";
        assert_eq!(hql(text).all::<i64>(&mut s).await?, [5]);
        let plan: dormouse::Row = sql(format!("explain {}", log.take()[0])).one(&mut s).await?;
        assert!(plan.get::<Option<String>>("possible_keys")?.is_some());
    }

    db.schema().drop().await?;
    execute(&db, "create table place (id bigint, shape text, spot int)").await;
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &["`shape`", "geometry"]);
    if scratch.target() == Target::Postgres {
        let systems = "select count(*) from spatial_ref_sys where srid = 4326";
        assert_eq!(stored::<i64>(&db, systems).await, [1]);
    }
    Ok(())
}

async fn postgis_columns_of_other_types_serve(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<City>().connect().await?;
    db.schema().create().await?;
    execute(&db, "alter table city alter outline type geometry(PointZ, 4326)").await;
    db.schema().validate().await?;
    assert_eq!(db.schema().diff().await?.len(), 0);

    let mut s = db.session();
    for (id, latitude) in [(1, 0.), (2, 1.)] {
        let outline = Some(wkt("SRID=4326;POINT Z (1 2 3)"));
        s.persist(City { id, centre: Srid(Point::new(0., latitude)), outline })?;
    }
    s.commit().await?;
    let origin = Srid::<_, 4326>(Point::new(0., 0.));
    let far = City::query().filter(|c| !c.centre().st_dwithin(origin, 1000.));
    let (centre, metres) =
        far.select(|c| (c.centre(), c.centre().st_distance(origin))).one(&mut s).await?;
    assert_eq!((centre.y(), metres.round()), (1., 110_574.));

    let curve = sql("select 'CIRCULARSTRING(0 0,1 1,2 0)'::geometry").one::<Geometry>(&mut s).await;
    assert_fails(curve, ErrorKind::Data, &["a curve"]);
    Ok(())
}

#[derive(Entity)]
struct Plot {
    #[orm(id)]
    id: i64,
    #[orm(index)]
    gate: Option<Geometry>,
    fence: Option<Fence>,
    #[orm(subtype)]
    usage: Option<Usage>,
}

#[derive(Subtype)]
enum Usage {
    Pasture(Fence),
}

#[derive(Embeddable)]
struct Fence {
    #[orm(index)]
    line: Geometry,
}

async fn mysql_indexes_no_geometry_that_may_be_null(scratch: &Scratch) -> Result {
    let connected = crate::support::builder(scratch).entity::<Plot>().connect().await;
    if matches!(scratch.target(), Target::Postgres | Target::Sqlite) {
        return connected.map(drop);
    }
    let words = ["`Plot.gate`", "`Plot.fence.line`", "`Plot.usage.Pasture.line`", "cannot index"];
    assert_fails(connected, ErrorKind::Mapping, &words);
    Ok(())
}
