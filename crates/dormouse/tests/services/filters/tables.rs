//! Filters on a secondary table, with an argument that is not stored as it is given.

use dormouse::prelude::*;
use dormouse::query::Filter;
use jiff::Timestamp;

use crate::support::*;

on_each_database!(a_joined_collection_is_filtered_by_a_secondary_table);

#[derive(Debug, Default, Entity)]
struct Stall {
    #[orm(id)]
    id: i64,
    #[orm(join_column, fetch = join, cascade = all)]
    boxes: Many<Carton>,
}

#[derive(Debug, Default, Entity)]
#[orm(filter_def(name = "fresh", parameter(name = "since", ty = Timestamp), parameter = "least"))]
#[orm(filter(
    name = "fresh",
    condition = "{d}.packed >= :since and id >= :least",
    alias(name = "d", table = "dates")
))]
struct Carton {
    #[orm(id)]
    id: i64,
    #[orm(table = "dates")]
    packed: Timestamp,
}

async fn a_joined_collection_is_filtered_by_a_secondary_table(scratch: &Scratch) -> Result {
    let db = builder(scratch).storage_zone("+05:00").entity::<Stall>().connect().await?;
    db.schema().create().await?;
    let at = |hour: i64| Timestamp::from_second(1_900_000_000 + 3600 * hour).unwrap();
    let mut s = db.session();
    let boxes = [(1, 3), (2, 1), (3, 2)].map(|(id, hour)| Carton { id, packed: at(hour) });
    s.persist(Stall { id: 1, boxes: boxes.into() })?;
    s.commit().await?;

    for (hour, expected) in [(2, vec![3]), (4, vec![])] {
        let mut s = db.session();
        s.enable_filter(Filter::named("fresh").bind("since", at(hour)).bind("least", 2))?;
        let boxes = s.get::<Stall>(1).await?.boxes(&mut s).await?;
        assert_eq!(Vec::from_iter(boxes.into_iter().map(|it| s[it].id)), expected);
        assert_eq!(s.statistics().statements, 1);
    }
    Ok(())
}
