//! The text and binary forms of a geometry, with no database.

use dormouse::ErrorKind;
use dormouse::types::Geometry;
use geo_types::{GeometryCollection, Line, LineString, MultiPoint, Point, Polygon, Rect};
use geozero::wkt::Wkt;
use geozero::{CoordDimensions, ToGeo, ToWkb};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::values::{FLAT, RAISED};
use super::wkt;
use crate::support::assert_fails;

#[test]
fn text_and_binary_give_back_the_same_geometry() {
    for text in FLAT.iter().chain(RAISED) {
        let geometry = wkt(text);
        assert_eq!(geometry.to_string(), *text);
        let read = Geometry::from_wkb(&geometry.to_wkb()).unwrap();
        assert_eq!(read.with_srid(geometry.srid()), geometry);
    }
    for (loose, tidy) in [
        (" srid = 7 ; point ( 1e1\t-.5 ) ", "SRID=7;POINT(10 -0.5)"),
        ("POINT(1 2 3)", "POINT Z (1 2 3)"),
        ("POINTM(1 2 3)", "POINT M (1 2 3)"),
        ("MULTIPOINT(1 2, EMPTY, (3 4))", "MULTIPOINT((1 2),EMPTY,(3 4))"),
    ] {
        assert_eq!(wkt(loose).to_string(), tidy);
    }
}

#[cfg(feature = "serde")]
#[test]
fn serde_has_a_geometry_as_its_text() {
    let json = serde_json::to_value(wkt(RAISED[2])).unwrap();
    assert_eq!(json, RAISED[2]);
    assert_eq!(serde_json::from_value::<Geometry>(json).unwrap(), wkt(RAISED[2]));
    assert!(serde_json::from_str::<Geometry>(r#""POINT""#).is_err());
}

#[test]
fn another_library_agrees_on_the_binary_forms() {
    for text in FLAT.iter().filter(|text| !text.starts_with("SRID")) {
        let (ours, theirs) = (wkt(text), Wkt(text).to_geo().unwrap());
        assert_eq!(ours.to_wkb(), theirs.to_wkb(CoordDimensions::xy()).unwrap(), "{text}");
        let extended = theirs.to_ewkb(CoordDimensions::xy(), Some(3857)).unwrap();
        assert_eq!(Geometry::from_wkb(&extended).unwrap(), ours.clone().with_srid(3857));
        assert_eq!(ours.to_shape::<geo_types::Geometry>().unwrap(), theirs);
        assert_eq!(Geometry::from_shape(&theirs, 0).unwrap(), ours);
    }
    let big_endian = [&[0, 0, 0, 0, 1][..], &1f64.to_be_bytes(), &2f64.to_be_bytes()].concat();
    assert_eq!(Geometry::from_wkb(&big_endian).unwrap(), wkt("POINT(1 2)"));
}

#[test]
fn shapes_convert_by_their_x_and_y() {
    let of = |shape: geo_types::Geometry| Geometry::from_shape(&shape, 0).unwrap().to_string();
    assert_eq!(of(Line::new((0., 0.), (1., 2.)).into()), "LINESTRING(0 0,1 2)");
    assert!(of(Rect::new((0., 0.), (1., 2.)).into()).starts_with("POLYGON(("));
    assert_eq!(of(Point::new(f64::NAN, f64::NAN).into()), "POINT EMPTY");
    assert_eq!(of(Polygon::new(LineString::new(vec![]), vec![]).into()), "POLYGON EMPTY");

    let raised = wkt("SRID=4326;MULTIPOINT ZM (1 2 3 4, 5 6 7 8)");
    assert_eq!(raised.to_shape::<MultiPoint>().unwrap(), vec![(1., 2.), (5., 6.)].into());
    assert_fails(raised.to_shape::<Point>(), ErrorKind::Data, &["another kind"]);
    assert!(Geometry::default().to_shape::<LineString>().unwrap().0.is_empty());

    let far = Point::new(f64::INFINITY, 0.);
    assert_fails(Geometry::from_shape(&far, 0), ErrorKind::Data, &["not finite"]);
    let nest = |inner| geo_types::Geometry::GeometryCollection(GeometryCollection(vec![inner]));
    let nested = |depth| (0..depth).fold(Point::new(0., 0.).into(), |inner, _| nest(inner));
    let deepest = Geometry::from_shape(&nested(32), 0).unwrap();
    assert_eq!(Geometry::from_wkb(&deepest.to_wkb()).unwrap(), wkt(&deepest.to_string()));
    assert_fails(Geometry::from_shape(&nested(33), 0), ErrorKind::Data, &["too deeply"]);
}

#[test]
fn damaged_text_and_bytes_are_errors() {
    let deep = "GEOMETRYCOLLECTION(".repeat(100_000);
    for text in [
        "",
        "POINT",
        "POINT()",
        "POINT(1)",
        "POINT(1 2",
        "POINT(1 2) x",
        "POINT(1 2,3 4)",
        "POINT(1 2 3 4 5)",
        "POINT Z (1 2)",
        "POINTS(1 2)",
        "POINT(inf 2)",
        "LINESTRING(1 2,3 4 5)",
        "GEOMETRYCOLLECTION(POINT Z (1 2 3),POINT M (1 2 3))",
        "SRID=-1;POINT(1 2)",
        "é\u{a0}(",
        &deep,
    ] {
        assert_fails(text.parse::<Geometry>(), ErrorKind::Data, &[]);
    }

    let whole = wkt(RAISED[RAISED.len() - 1]).to_wkb();
    assert!((0..whole.len()).all(|end| Geometry::from_wkb(&whole[..end]).is_err()));
    let damage = prop::collection::vec((0..whole.len(), any::<u8>()), 1..4);
    let survives = |damage: Vec<(usize, u8)>| {
        let mut bytes = whole.clone();
        damage.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Ok(read) = Geometry::from_wkb(&bytes) {
            prop_assert_eq!(wkt(&read.to_string()).to_string(), read.to_string());
        }
        Ok(())
    };
    TestRunner::deterministic().run(&damage, survives).unwrap();
}
