//! Options on a whole embeddable, overrides within one, and bases.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Embeddable)]
struct Record {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
}

#[derive(Debug, Default, Embeddable)]
struct Spot {
    x: Option<i32>,
    y: Option<i32>,
}

#[derive(Debug, Default, Embeddable)]
struct Front {
    spot: Spot,
    next_to: Maybe<Shop>,
    signs: Vec<String>,
}

#[derive(Debug, Default, Entity)]
struct Shop {
    #[orm(base)]
    record: Record,
    #[orm(prefix = "f", override(field = spot.x, column = "easting"))]
    #[orm(override(field = next_to, column = "neighbour"))]
    front: Front,
    #[orm(updatable = false)]
    founded: Spot,
    #[orm(insertable = false, versioned = false)]
    van: Option<Spot>,
}

#[derive(Debug, Default, Embeddable)]
struct Roof {
    tiles: i32,
    #[orm(column = "id", insertable = false, updatable = false, constrained = false)]
    house: One<House>,
}

#[derive(Debug, Default, Entity)]
struct House {
    #[orm(id, generated)]
    id: i64,
    roof: Roof,
    porch: Option<Porch>,
}

#[derive(Debug, Embeddable)]
struct Porch {
    steps: i32,
    #[orm(column = "id", insertable = false, updatable = false, constrained = false)]
    house: One<House>,
}

on_each_database!(
    overrides_rename_columns_at_any_depth,
    options_of_an_embeddable_hold_for_all_its_columns,
    embeddable_of_nulls_is_no_change,
    a_setting_loads_nulls_as_an_empty_embeddable,
    embeddable_with_a_required_field_is_never_loaded_empty,
    embeddable_refers_back_to_its_owner_with_no_column,
);

fn spot(x: i32) -> Spot {
    Spot { x: Some(x), y: Some(x + 1) }
}

async fn overrides_rename_columns_at_any_depth(scratch: &Scratch) -> Result {
    let db = create::<Shop>(scratch).await?;
    let s = &mut db.session();
    let next_to = s.persist(Shop::default())?.into();
    let front = Front { spot: spot(5), next_to, signs: vec!["Open".into()] };
    s.persist(Shop { front, ..Default::default() })?;
    s.commit().await?;
    let query = "select easting, f_spot_y, neighbour from shop where id = 2";
    assert_eq!(stored::<(i32, i32, i64)>(&db, query).await, [(5, 6, 1)]);
    let s = &mut db.session();
    let shop = Shop::query().filter(|p| p.front().spot().x().eq(5)).one(s).await?;
    assert_eq!(s[shop].front.signs, ["Open"]);
    Ok(())
}

async fn options_of_an_embeddable_hold_for_all_its_columns(scratch: &Scratch) -> Result {
    let db = create::<Shop>(scratch).await?;
    let s = &mut db.session();
    let shop = s.persist(Shop { founded: spot(1), van: Some(spot(1)), ..Default::default() })?;
    s.commit().await?;
    let (query, version) = ("select founded_y, van_y, version from shop", s[shop].record.version);
    assert_eq!(stored::<(i32, Option<i32>, i32)>(&db, query).await, [(2, None, version)]);
    s[shop].founded = spot(7);
    s[shop].van = Some(spot(7));
    s.commit().await?;
    assert_eq!(stored::<(i32, i32, i32)>(&db, query).await, [(2, 8, version)]);
    s[shop].front.spot = spot(1);
    s.commit().await?;
    assert_eq!(s[shop].record.version, version + 1);
    Ok(())
}

async fn embeddable_of_nulls_is_no_change(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Shop>(scratch).await?;
    let s = &mut db.session();
    s.persist(Shop::default())?;
    commit(s, &log).await?;
    s.clear();
    let shop = s.get::<Shop>(1).await?;
    assert!(s[shop].van.is_none() && s[shop].founded.x.is_none());
    s[shop].van = Some(Spot::default());
    assert_eq!(commit(s, &log).await?, NOTHING);
    Ok(())
}

async fn a_setting_loads_nulls_as_an_empty_embeddable(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(builder(scratch)).empty_embeddables().entity::<Shop>().connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    s.persist(Shop::default())?;
    commit(s, &log).await?;
    s.clear();
    let shop = s.get::<Shop>(1).await?;
    assert!(matches!(s[shop].van, Some(Spot { x: None, y: None })));
    s[shop].van = None;
    assert_eq!(commit(s, &log).await?, NOTHING);
    s[shop].van = Some(spot(1));
    assert_eq!(commit(s, &log).await?, ["UPDATE shop"]);
    Ok(())
}

async fn embeddable_with_a_required_field_is_never_loaded_empty(scratch: &Scratch) -> Result {
    let db = builder(scratch).empty_embeddables().entity::<House>().connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into house (id, roof_tiles) values (1, 0)").await;
    let s = &mut db.session();
    let house = s.get::<House>(1).await?;
    assert!(s[house].porch.is_none());
    Ok(())
}

async fn embeddable_refers_back_to_its_owner_with_no_column(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<House>(scratch).await?;
    let s = &mut db.session();
    s.persist(House::default())?;
    s.persist(House {
        porch: Some(Porch { steps: 2, house: One::default() }),
        ..House::default()
    })?;
    assert!(commit(s, &log).await?.iter().all(|write| write == "INSERT house"));
    let rows = stored::<(i64, i32, Option<i32>)>(&db, "select * from house order by id").await;
    assert_eq!(rows, [(1, 0, None), (2, 0, Some(2))]);

    s.clear();
    let house = s.get::<House>(2).await?;
    log.take();
    assert_eq!(s[house].roof.house.get(s)?.id, 2);
    assert_eq!(s.load(house, |h| h.roof().house()).await?, house);
    assert_eq!(s[house].porch.as_ref().unwrap().house.get(s)?.id, 2);
    s[house].porch = None;
    assert_eq!(commit(s, &log).await?, ["UPDATE house"]);
    s.remove(house)?;
    assert_eq!(commit(s, &log).await?, ["DELETE house"]);
    Ok(())
}
