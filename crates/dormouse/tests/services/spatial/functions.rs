//! The functions of geometries.

use dormouse::prelude::*;
use dormouse::query::{Expr, SqlFunction, Window, value};
use dormouse::types::{Geometry, Srid};
use dormouse::{Product, Value};
use geo_types::{MultiPoint, Point, Polygon};

use super::{Place, builder, places, wkt};
use crate::support::{Log, Result, Scratch, Target, assert_fails, on_each_database};

on_each_database!([Postgres, MariaDb, MySql] => functions_give_what_the_standard_says);
on_each_database!([Sqlite, MariaDb, MySql] => a_function_that_is_lacking_is_never_sent);
on_each_database!([Sqlite] => a_registered_function_may_have_a_spatial_name);

/// The bounding box of each meets that of the first.
const SHAPES: &[&str] = &[
    "SRID=3857;POLYGON((0 0,4 0,0 4,0 0))",
    "SRID=3857;POINT(1 1)",
    "SRID=3857;POINT(3 3)",
    "SRID=3857;POINT(0 1)",
    "SRID=3857;LINESTRING(-1 1,5 1)",
    "SRID=3857;POLYGON((1 1,5 1,5 5,1 5,1 1))",
    "SRID=3857;POLYGON((0 4,0 0,4 0,0 4))",
    "SRID=3857;LINESTRING(2 -1,2 6)",
];

async fn functions_give_what_the_standard_says(scratch: &Scratch) -> Result {
    let db = places(builder(scratch), SHAPES).await?;
    let s = &mut db.session();
    predicates_test_true_shapes(s, scratch.target()).await?;
    a_geometry_tells_of_itself(s).await?;
    analysis_keeps_the_srid(s, scratch.target()).await?;
    extent_bounds_a_group(s).await?;
    the_builder_has_each(s, scratch.target()).await?;
    geometries_can_be_unequal(s).await?;
    the_compiler_knows_each(s).await?;
    a_null_spoils_no_other_row(s).await?;
    empty_geometries_have_no_points(s, scratch.target()).await
}

async fn predicates_test_true_shapes(s: &mut Session, target: Target) -> Result {
    let tests: [(&str, usize, &[i64]); 13] = [
        ("equals(p.shape, :other)", 0, &[0, 6]),
        ("disjoint(p.shape, :other)", 0, &[2]),
        ("intersects(p.shape, :other)", 0, &[0, 1, 3, 4, 5, 6, 7]),
        ("touches(p.shape, :other)", 0, &[3]),
        ("crosses(p.shape, :other)", 0, &[4, 7]),
        ("crosses(p.shape, :other)", 4, &[0, 6, 7]),
        ("within(p.shape, :other)", 0, &[0, 1, 6]),
        ("contains(p.shape, :other)", 1, &[0, 1, 4, 6]),
        ("overlaps(p.shape, :other)", 0, &[5]),
        ("overlaps(p.shape, :other)", 4, &[]),
        ("dwithin(p.shape, :other, 1.2)", 2, &[2, 5, 7]),
        ("dwithin(:other, p.shape, 1.5)", 2, &[0, 2, 5, 6, 7]),
        ("relate(p.shape, :other, 'T*F**F***')", 0, &[0, 1, 6]),
    ];
    for (test, other, wanted) in &tests[..tests.len() - usize::from(target == Target::MySql)] {
        let others: Vec<_> = (0..8).filter(|id| !wanted.contains(id)).collect();
        for (condition, wanted) in [
            (test.to_string(), *wanted),
            (format!("st_{test} = true"), wanted),
            (format!("{test} = false"), &others),
        ] {
            let text = format!("select p.id from Place p where {condition} order by p.id");
            let ids = hql(&text).bind("other", wkt(SHAPES[*other])).all::<i64>(s).await?;
            assert_eq!(ids, wanted, "{condition}");
        }
    }
    Ok(())
}

/// What `item` is for the place 0 as `a`, and the place 5 as `b`.
async fn shown(s: &mut Session, item: &str) -> Result<String> {
    let text = format!("select {item} from Place a, Place b where a.id = 0 and b.id = 5");
    Ok(hql(&text).one::<Value>(s).await?.to_string())
}

async fn a_geometry_tells_of_itself(s: &mut Session) -> Result {
    for (item, wanted) in [
        ("dimension(a.shape)", "2"),
        ("geometrytype(a.shape)", "POLYGON"),
        ("geometrytype('GEOMETRYCOLLECTION(POINT(1 2))')", "GEOMETRYCOLLECTION"),
        ("srid(a.shape)", "3857"),
        ("astext(a.shape)", "POLYGON((0 0,4 0,0 4,0 0))"),
        ("asbinary('SRID=4326;POINT(1 2)')", "0x0101000000000000000000f03f0000000000000040"),
        ("isempty(a.shape)", "false"),
        ("isempty(difference(a.shape, a.shape))", "true"),
        ("issimple(a.shape)", "true"),
        ("issimple('LINESTRING(0 0,2 2,2 0,0 2)')", "false"),
        ("distance('POINT(0 0)', cast('POINT(3 4)' as geometry))", "5"),
        ("coalesce(a.spot, 'POINT(1 2)')", "POINT(1 2)"),
    ] {
        assert_eq!(shown(s, item).await?, wanted, "{item}");
    }
    for item in ["issimple(a.spot)", "buffer(a.spot, 1)", "crosses(a.shape, a.spot)", "srid(null)"]
    {
        assert_eq!(shown(s, item).await?, "NULL", "{item}");
    }
    for (item, words) in [
        ("srid(a.id)", "where geometry is needed"),
        ("within(a.shape)", "2 arguments"),
        ("buffer(a.shape, b.shape)", "a number"),
        ("srid('POINT(1)')", "no valid geometry"),
        ("str(a.shape)", "cannot be cast"),
        ("whithin(a.shape, b.shape)", "did you mean \"within\""),
    ] {
        assert_fails(shown(s, item).await, ErrorKind::Query, &[words]);
    }
    Ok(())
}

async fn analysis_keeps_the_srid(s: &mut Session, target: Target) -> Result {
    let tests = [
        ("envelope(a.shape)", "POLYGON((0 0,4 0,4 4,0 4,0 0))"),
        ("intersection(a.shape, b.shape)", "POLYGON((1 1,3 1,1 3,1 1))"),
        ("geomunion(a.shape, b.shape)", "POLYGON((0 0,4 0,3 1,5 1,5 5,1 5,1 3,0 4,0 0))"),
        ("difference(b.shape, a.shape)", "POLYGON((3 1,5 1,5 5,1 5,1 3,3 1))"),
        (
            "symdifference(a.shape, b.shape)",
            "MULTIPOLYGON(((0 0,4 0,3 1,1 1,1 3,0 4,0 0)),((3 1,5 1,5 5,1 5,1 3,3 1)))",
        ),
        ("convexhull(st_union(a.shape, b.shape))", "POLYGON((0 0,4 0,5 1,5 5,1 5,0 4,0 0))"),
        ("envelope(buffer(b.shape, 2))", "POLYGON((-1 -1,7 -1,7 7,-1 7,-1 -1))"),
        ("boundary(a.shape)", "LINESTRING(0 0,4 0,0 4,0 0)"),
    ];
    for (item, wanted) in &tests[..tests.len() - usize::from(target == Target::MySql)] {
        let shape = shown(s, item).await?;
        assert!(shape.starts_with("SRID=3857;"), "{item} is {shape}");
        let is_same = shown(s, &format!("equals({item}, 'SRID=3857;{wanted}')")).await?;
        assert_eq!(is_same, "true", "{item} is {shape}");
    }
    if target != Target::MySql {
        for (line, is_closed) in [("0 0,1 1,2 0,0 0", "true"), ("0 0,1 1,2 0", "false")] {
            assert_eq!(
                shown(s, &format!("isempty(boundary('LINESTRING({line})'))")).await?,
                is_closed
            );
        }
    }
    let nest = (0..4).fold("a.shape".to_owned(), |it, _| format!("geomunion({it}, a.shape)"));
    assert_eq!(shown(s, &format!("equals({nest}, a.shape)")).await?, "true");
    if target == Target::Postgres {
        let edge = value(Srid::<_, 4326>(Point::new(180., 0.)));
        let query = Place::query().limit(1).select(|_| edge.st_transform(3857));
        let moved = query.one(s).await?;
        assert_eq!((moved.srid(), moved.to_shape::<Point>()?.x().round()), (3857, 20_037_508.));
    }
    Ok(())
}

/// The SRID, and the lowest and the highest corner.
fn corners(extent: &Geometry) -> (u32, [f64; 4]) {
    let polygon: Polygon = extent.to_shape().unwrap();
    let [low, high] = [0, 2].map(|at| polygon.exterior()[at]);
    (extent.srid(), [low.x, low.y, high.x, high.y])
}

async fn extent_bounds_a_group(s: &mut Session) -> Result {
    let text = "select extent(p.shape), extent(p.shape) filter (where p.id in (1, 2)), \
                extent(p.spot) from Place p";
    let (all, some, none): (_, _, Option<Geometry>) = hql(text).one(s).await?;
    assert_eq!(corners(&all), (3857, [-1., -1., 5., 6.]));
    assert_eq!((corners(&some), none), ((3857, [1., 1., 3., 3.]), None));

    let text = "select extent(p.shape) from Place p group by dimension(p.shape) \
                order by dimension(p.shape)";
    let groups: Vec<_> = hql(text).all(s).await?.iter().map(|it| corners(it).1).collect();
    assert_eq!(groups, [[0., 1., 3., 3.], [-1., -1., 5., 6.], [0., 0., 5., 5.]]);

    let query = Place::query().filter(|p| p.id().between(1, 2));
    let rows = query.select(|p| p.shape().st_extent().over(&Window::new())).all(s).await?;
    assert_eq!(rows, [Some(some.clone()), Some(some)]);
    Ok(())
}

async fn the_builder_has_each(s: &mut Session, target: Target) -> Result {
    let [a, b] = [0, 5].map(|at| value(wkt(SHAPES[at])));
    let other = wkt(SHAPES[5]);
    let mut pairs = vec![
        (a.st_envelope(), "envelope(a.shape)"),
        (a.st_buffer(2.), "buffer(a.shape, 2)"),
        (a.st_convex_hull(), "convexhull(a.shape)"),
        (a.st_intersection(b.clone()), "intersection(a.shape, b.shape)"),
        (a.st_union(&other), "geomunion(a.shape, b.shape)"),
        (a.st_difference(&other), "difference(a.shape, b.shape)"),
        (a.st_sym_difference(other.clone()), "symdifference(a.shape, b.shape)"),
    ];
    pairs.extend((target != Target::MySql).then(|| (a.st_boundary(), "boundary(a.shape)")));
    for (built, item) in pairs {
        let shape = Place::query().limit(1).select(|_| built).one(s).await?;
        assert_eq!(shape.to_string(), shown(s, item).await?);
    }

    let origin = Srid::<_, 3857>(Point::new(-3., -4.));
    let facts = Place::query().filter(|p| p.id().eq(0)).select(|p| {
        let shape = p.shape();
        let forms = (shape.st_as_text(), shape.st_as_binary(), shape.st_geometry_type());
        (
            forms,
            shape.st_dimension(),
            shape.st_srid(),
            shape.st_distance(origin),
            p.spot().st_srid(),
        )
    });
    let forms = (SHAPES[0][10..].to_owned(), wkt(SHAPES[0]).to_wkb(), "POLYGON".to_owned());
    assert_eq!(facts.one(s).await?, (forms, 2, 3857, 5., None));

    let triangle = wkt(SHAPES[0]);
    type Test = fn(Expr<Geometry>, &Geometry) -> Expr<bool>;
    let tests: [(Test, u64); 12] = [
        (|it, _| it.st_is_empty(), 0),
        (|it, _| it.st_is_simple(), 8),
        (|it, other| it.st_equals(other), 2),
        (|it, other| it.st_disjoint(other), 1),
        (|it, other| it.st_intersects(other).eq(true), 7),
        (|it, other| it.st_touches(other), 1),
        (|it, other| it.st_crosses(other), 2),
        (|it, other| it.st_within(other), 3),
        (|it, other| it.st_contains(other), 2),
        (|it, other| it.st_overlaps(other), 1),
        (|it, other| it.st_dwithin(other, 1.), 7),
        (|it, other| it.st_relate(other, "FF*FF****"), 1),
    ];
    for &(test, wanted) in &tests[..tests.len() - usize::from(target == Target::MySql)] {
        assert_eq!(Place::query().filter(|p| test(p.shape(), &triangle)).count(s).await?, wanted);
    }
    Ok(())
}

async fn geometries_can_be_unequal(s: &mut Session) -> Result {
    assert_eq!(Place::query().filter(|p| p.shape().ne(wkt(SHAPES[1]))).count(s).await?, 7);
    for (test, wanted) in [
        ("<> any (select q.shape from Place q where q.id = 1)", 7),
        ("<> any (select q.shape from Place q where q.id < 2)", 8),
        ("<> any (select q.shape from Place q where q.id < 0)", 0),
        ("<> all (select q.shape from Place q where q.id < 2)", 6),
        ("not in ('SRID=3857;POINT(1 1)', 'SRID=3857;POINT(3 3)')", 6),
        ("<> p.spot", 0),
    ] {
        let text = format!("select count(*) from Place p where p.shape {test}");
        assert_eq!(hql(text).one::<i64>(s).await?, wanted, "{test}");
    }
    Ok(())
}

async fn the_compiler_knows_each(s: &mut Session) -> Result {
    let near = Srid::<MultiPoint, 3857>(vec![(3., 2.)].into());
    let rows: Vec<(String, f64, Geometry, Option<i32>)> = hql!(
        "select st_astext(p.shape), st_distance(p.shape, :near), st_convexhull(p.shape), srid(p.spot)
         from Place p
         where st_dwithin(p.shape, :near, 1) and not within(p.shape, 'SRID=3857;POINT(0 0)')
             and dimension(p.shape) = 0 and disjoint(p.shape, :near)"
    )
    .all(s)
    .await?;
    assert_eq!(rows, [("POINT(3 3)".to_owned(), 1., wkt(SHAPES[2]), None)]);
    let extent = hql!("select st_extent(p.spot) from Place p").one(s).await?;
    assert_eq!(extent.map(|it| it.srid()), None);

    hql!("update Place set shape = envelope(shape) where id = 0").execute(s).await?;
    assert_eq!(shown(s, "contains(a.shape, 'SRID=3857;POINT(3 3)')").await?, "true");
    Ok(())
}

async fn a_null_spoils_no_other_row(s: &mut Session) -> Result {
    hql("update Place set spot = 'SRID=4326;POINT(3 4)' where id in (0, 2)").execute(s).await?;
    let text = "select distance(p.spot, :origin), dwithin(:origin, p.spot, 5) \
                from Place p where p.id < 3 order by p.id";
    // The second run is of the same prepared statement.
    for _ in 0..2 {
        let query = hql(text).bind("origin", wkt("SRID=4326;POINT(0 0)"));
        let rows: Vec<(Option<f64>, Option<bool>)> = query.all(s).await?;
        assert_eq!(rows, [(Some(5.), Some(true)), (None, None), (Some(5.), Some(true))]);
    }
    Ok(())
}

async fn empty_geometries_have_no_points(s: &mut Session, target: Target) -> Result {
    let set = |shape| hql("update Place set shape = :shape where id = 0").bind("shape", shape);
    let kinds = ["GEOMETRYCOLLECTION", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT"];
    for kind in &kinds[..if target == Target::MySql { 1 } else { kinds.len() }] {
        let empty = wkt(&format!("SRID=3857;{kind} EMPTY"));
        set(empty.clone()).execute(s).await?;
        assert_eq!(shown(s, "a.shape").await?, empty.to_string());
        assert_eq!(shown(s, "astext(a.shape)").await?, format!("{kind} EMPTY"));
        for truth in [
            "isempty(E) and issimple(E) and equals(E, E) and not equals(E, G)",
            "disjoint(E, G) and disjoint(G, E) and not intersects(E, G) and not touches(E, G)",
            "not within(E, G) and not contains(G, E) and not crosses(E, G) and not overlaps(E, G)",
            "distance(E, G) is null and not dwithin(E, G, 9)",
            "equals(geomunion(E, G), G) and equals(symdifference(G, E), G)",
            "equals(difference(G, E), G) and isempty(difference(E, G))",
            "isempty(intersection(G, E)) and isempty(geomunion(E, E))",
            "isempty(buffer(E, 1)) and isempty(convexhull(E)) and isempty(envelope(E))",
        ] {
            let item = truth.replace('E', "a.shape").replace('G', "b.shape");
            assert_eq!(shown(s, &format!("({item})")).await?, "true", "{truth}, of {kind}");
        }
        let text = "select distance(p.shape, 'SRID=3857;POINT(1 0)') from Place p \
                    where p.id < 2 order by p.id";
        assert_eq!(hql(text).all::<Option<f64>>(s).await?, [None, Some(1.)], "{kind}");
    }

    set(Geometry::default()).execute(s).await?;
    let extent = hql("select extent(p.shape) from Place p where p.id < 3").one(s).await?;
    assert_eq!(corners(&extent), (3857, [1., 1., 3., 3.]));
    Ok(())
}

async fn a_registered_function_may_have_a_spatial_name(scratch: &Scratch) -> Result {
    let of = |sql| SqlFunction::new::<i64>(sql).parameter::<i64>();
    let builder = builder(scratch).function("distance", of("abs(?1 - 7)"));
    let db = places(builder.function("extent", of("max(?1)").aggregate()), SHAPES).await?;
    let query = hql!("select extent(distance(p.id)) from Place p where p.id > 1");
    let farthest: i64 = query.one(&mut db.session()).await?;
    assert_eq!(farthest, 5);
    Ok(())
}

async fn a_function_that_is_lacking_is_never_sent(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = places(log.attach(builder(scratch)), &[]).await?;
    let (product, lacking): (_, &[_]) = match scratch.target() {
        Target::MariaDb => {
            (Product::MariaDb, &["transform(shape, 4326)", "relate(shape, shape, '2********')"])
        }
        Target::MySql => {
            (Product::MySql, &["boundary(shape)", "relate(shape, shape, 'T********')"])
        }
        _ => (
            Product::Sqlite,
            &["srid(shape)", "within(shape, shape)", "buffer(shape, 1)", "extent(shape)"],
        ),
    };
    log.take();
    for item in lacking {
        let outcome =
            hql(format!("select {item} from Place")).all::<Value>(&mut db.session()).await;
        let name = format!("`{}`", &item[..item.find('(').unwrap()]);
        assert_fails(outcome, ErrorKind::Query, &[&name, &format!("unsupported on {product}")]);
    }
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
