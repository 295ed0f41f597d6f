//! Geometries as fields, parameters and results.

use dormouse::prelude::*;
use dormouse::types::{Array, Geometry, Srid};
use dormouse::{Record, Value};
use geo_types::{
    GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point, Polygon,
};

use super::{Place, builder, places, wkt};
use crate::support::{
    Log, Result, Scratch, Target, assert_fails, execute, on_each_database, stored,
};

on_each_database!(
    each_kind_keeps_its_coordinates_and_its_srid,
    shapes_are_fields_of_structs_and_records,
);
on_each_database!([Sqlite] => damaged_stored_bytes_fail_the_load);

pub const FLAT: &[&str] = &[
    "POINT(0.1 -2)",
    "LINESTRING(0 0,1 2,3 5)",
    "POLYGON((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1))",
    "MULTIPOINT((1 2),(3 4))",
    "MULTILINESTRING((0 0,1 2),(3 4,5 6))",
    "MULTIPOLYGON(((0 0,1 0,1 1,0 0)),((5 5,6 5,6 6,5 5)))",
    "GEOMETRYCOLLECTION(POINT(1 2),GEOMETRYCOLLECTION(LINESTRING(0 0,1 2)))",
    "SRID=4326;POINT(151.2153 -33.8568)",
];

pub const RAISED: &[&str] = &[
    "POINT Z (1 2 3)",
    "POINT M EMPTY",
    "SRID=4326;LINESTRING M (0 0 7,1 2 8)",
    "SRID=3857;GEOMETRYCOLLECTION ZM (POINT ZM (1 2 3 4),MULTILINESTRING ZM ((0 0 0 0,1 2 3 4)))",
];

#[derive(Debug, Clone, PartialEq, Entity)]
#[orm(audited)]
struct Survey {
    #[orm(id)]
    id: i64,
    point: Point,
    line: LineString,
    #[orm(audited = false)]
    polygon: Polygon,
    points: MultiPoint,
    lines: MultiLineString,
    polygons: Option<MultiPolygon>,
    all: GeometryCollection,
    any: geo_types::Geometry,
    marks: Array<Point>,
    #[orm(order_column = "position")]
    stops: Vec<Point>,
}

async fn each_kind_keeps_its_coordinates_and_its_srid(scratch: &Scratch) -> Result {
    let has_axes = matches!(scratch.target(), Target::Postgres | Target::Sqlite);
    let texts = [FLAT, if has_axes { RAISED } else { &[] }].concat();
    let mut shapes: Vec<_> = texts.iter().map(|text| wkt(text)).collect();
    let log = Log::default();
    let db = places(log.attach(builder(scratch)), &texts).await?;
    let all = Place::query().order_by(|p| p.id()).select(|p| p.shape());
    assert_eq!(all.clone().all(&mut db.session()).await?, shapes);

    // The database itself has the longitude as X.
    let mut s = db.session();
    if scratch.target() == Target::Sqlite {
        let bytes = stored::<Vec<u8>>(&db, "select shape from place where id = 7").await;
        assert_eq!(bytes, [[&4326_u32.to_le_bytes()[..], &shapes[7].to_wkb()].concat()]);
    } else {
        let ask = "select ST_SRID(shape), ST_X(shape) from place where id = 7";
        assert_eq!(stored::<(u32, f64)>(&db, ask).await, [(4326, 151.2153)]);
        let is_postgres = scratch.target() == Target::Postgres;
        let spot = if is_postgres { ":spot" } else { "cast(:spot as binary)" };
        let ask =
            sql(format!("select id from place where id < 2 and ST_Intersects(shape, {spot})"));
        assert_eq!(ask.bind("spot", Point::new(1., 2.)).all::<i64>(&mut s).await?, [1]);
    }

    // Only what has changed is written, and all of that at once.
    let loaded = Place::query().order_by(|p| p.id()).all(&mut s).await?;
    loaded.iter().for_each(|&place| s[place].shape = s[place].shape.clone());
    log.take();
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    shapes.rotate_left(1);
    for (&place, shape) in loaded.iter().zip(&shapes) {
        (s[place].shape, s[place].spot) = (shape.clone(), Some(Srid(Point::new(2.35, 48.85))));
    }
    s.commit().await?;
    let updates = log.take().into_iter().filter(|it| it.starts_with("UPDATE")).count();
    assert!(updates == 1 || scratch.target() == Target::Sqlite);
    assert_eq!(all.clone().all(&mut s).await?, shapes);

    // The cache and the history have them too.
    db.session().get::<Place>(6).await?;
    let mut s = db.session();
    let place = s.get::<Place>(6).await?;
    assert_eq!((&s[place].shape, s.statistics().statements), (&shapes[6], 0));
    s[place].spot.as_mut().unwrap().set_x(3.);
    s.commit().await?;
    let revisions = s.revisions_of::<Place>(6).await?;
    let mut past = s.as_of(revisions[0].number)?;
    let old = past.get::<Place>(6).await?;
    assert_eq!((revisions.len(), &past[old].shape), (3, &wkt(FLAT[6])));

    // They are compared as they are stored.
    let ids = Place::query().order_by(|p| p.id());
    let is_moved = ids.clone().filter(|p| p.spot().eq(Srid(Point::new(3., 48.85))));
    assert_eq!(is_moved.select(|p| p.id()).all(&mut s).await?, [6]);
    let long = LineString::from_iter((0..99).map(|n| (f64::from(n), 0.)));
    let listed = [shapes[1].clone(), shapes[6].clone(), Geometry::from_shape(&long, 0)?];
    for list in [listed[..2].to_vec(), listed.iter().cycle().take(3000).cloned().collect()] {
        let among = ids.clone().filter(|p| p.shape().is_in(list)).select(|p| p.id());
        assert_eq!(among.all(&mut s).await?, [1, 6]);
    }
    let native = sql("select * from place where shape = :shape").bind("shape", shapes[6].clone());
    assert_eq!(native.one::<Ref<Place>>(&mut s).await?, place);

    let set = hql("update Place set shape = :shape, spot = 'SRID=4326;POINT(5 6)' where id = 0");
    set.bind("shape", "POINT(7 8)").execute(&mut s).await?;
    let first = hql("select p.shape, p.spot from Place p where p.id = 0");
    let (shape, spot): (Point, Value) = first.one(&mut s).await?;
    assert_eq!((shape, spot), (Point::new(7., 8.), wkt("SRID=4326;POINT(5 6)").into()));
    s.commit().await?;

    // What would be lost is refused.
    let read = |id: i64| hql("select p.shape from Place p where p.id = :id").bind("id", id);
    assert_fails(read(6).one::<Point>(&mut s).await, ErrorKind::Data, &["another SRID"]);
    assert_fails(read(1).one::<Point>(&mut s).await, ErrorKind::Data, &["another kind"]);
    if has_axes {
        assert_fails(read(7).one::<Point>(&mut s).await, ErrorKind::Data, &["Z or M"]);
    }
    let unfit = match scratch.target() {
        Target::Postgres => wkt("SRID=1000000;POINT(1 2)"),
        Target::MariaDb | Target::MySql => wkt(RAISED[0]),
        Target::Sqlite => return Ok(()),
    };
    s[place].shape = unfit;
    assert_fails(s.commit().await, ErrorKind::Data, &["Place"]);
    Ok(())
}

async fn shapes_are_fields_of_structs_and_records(scratch: &Scratch) -> Result {
    const MAPPING: &str = r#"<hibernate-mapping><class entity-name="Event">
        <id name="id" type="long"/>
        <property name="a" type="jts_geometry"/>
        <property name="b" type="geolatte_geometry"/>
        <property name="c" type="org.hibernate.spatial.JTSGeometryType"/>
        <property name="d" type="com.vividsolutions.jts.geom.Point"/>
    </class></hibernate-mapping>"#;
    let db = builder(scratch).entity::<Survey>().mapping_xml(MAPPING).connect().await?;
    db.schema().create().await?;
    let mut survey = Survey {
        id: 1,
        point: wkt(FLAT[0]).to_shape()?,
        line: wkt(FLAT[1]).to_shape()?,
        polygon: wkt(FLAT[2]).to_shape()?,
        points: wkt(FLAT[3]).to_shape()?,
        lines: wkt(FLAT[4]).to_shape()?,
        polygons: Some(wkt(FLAT[5]).to_shape()?),
        all: wkt(FLAT[6]).to_shape()?,
        any: wkt(FLAT[2]).to_shape()?,
        marks: [Point::new(1., 2.), Point::new(3., 4.)].into(),
        stops: vec![Point::new(5., 6.), Point::new(7., 8.)],
    };
    let mut event = db.record("Event")?;
    event.set("id", 1)?;
    event.set("a", wkt(FLAT[7]))?;
    event.set("b", FLAT[1])?;
    event.set("c", Value::of(survey.point)?)?;
    assert_fails(event.set("d", "POINT(1)"), ErrorKind::Data, &["well-known text"]);
    let mut s = db.session();
    let handle = s.persist(survey.clone())?;
    s.persist(event)?;
    s.commit().await?;
    survey.stops.remove(0);
    survey.line.0.reverse();
    s[handle] = survey.clone();
    s.commit().await?;

    let mut s = db.session();
    let loaded = s.get::<Survey>(1).await?;
    assert_eq!(s[loaded], survey);
    let newest = s.revisions_of::<Survey>(1).await?[1];
    let mut past = s.as_of(newest.number)?;
    let old = past.get::<Survey>(1).await?;
    let polygon = Geometry::default().to_shape()?;
    assert_eq!(past[old], Survey { polygon, ..survey.clone() });

    let event = s.as_entity("Event")?.get::<Record>(1).await?;
    assert_eq!(s[event].get::<Value>("a")?.to_string(), FLAT[7]);
    assert_eq!(s[event].get::<Geometry>("b")?, wkt(FLAT[1]));
    assert_eq!(s[event].get::<Point>("c")?, survey.point);
    let same = hql("select e.id from Event e where e.a = :a and e.b in :b")
        .bind("a", Value::from(wkt(FLAT[7])))
        .bind("b", Value::from([wkt(FLAT[0]), wkt(FLAT[1])]));
    assert_eq!(same.all::<i64>(&mut s).await?, [1]);
    Ok(())
}

async fn damaged_stored_bytes_fail_the_load(scratch: &Scratch) -> Result {
    let db = places(builder(scratch), &FLAT[..1]).await?;
    let nest = "010700000001000000".repeat(20_000);
    for (wkb, words) in [
        ("", "malformed"),
        ("0102000000ffffffff", "malformed"),
        ("0103000000ffffffff", "malformed"),
        ("0107000000ffffffff", "malformed"),
        ("01070000000000000000", "malformed"),
        ("010400000001000000010200000000000000", "malformed"),
        ("010800000000000000", "a curve"),
        (&nest, "too deeply"),
    ] {
        execute(&db, &format!("update place set shape = x'00000000{wkb}'")).await;
        let shape = hql("select p.shape from Place p");
        assert_fails(shape.one::<Value>(&mut db.session()).await, ErrorKind::Data, &[words]);
        let place = Place::query().all(&mut db.session()).await;
        assert_fails(place, ErrorKind::Data, &["shape", words]);
    }
    Ok(())
}
