//! Mappings of collections that are refused at start-up.

use std::collections::BTreeSet;

use super::*;

#[derive(Debug, Default, Embeddable)]
struct Nest {
    eggs: Vec<i64>,
}

#[derive(Debug, Default, Entity)]
struct Tree {
    #[orm(id)]
    id: i64,
    #[orm(orphan_removal)]
    shared: Many<Tag>,
    nests: Vec<Nest>,
    #[orm(order_column)]
    rings: BTreeSet<i64>,
    #[orm(order_by = [self])]
    knots: BTreeSet<i64>,
}

#[derive(Debug, Default, Entity)]
struct Wood {
    #[orm(id)]
    id: i64,
    #[orm(order_column)]
    near: Many<Wood>,
    #[orm(mapped_by = near, order_column)]
    far: Many<Wood>,
    #[orm(mapped_by = near)]
    nearest: Maybe<Wood>,
    #[orm(order_by = [height])]
    tags: Many<Tag>,
}

#[tokio::test]
async fn options_that_do_not_fit_a_collection_are_all_reported() {
    let connected = Database::builder("sqlite::memory:").entity::<Tree>().connect().await;
    assert_fails(
        connected,
        ErrorKind::Mapping,
        &["Tree.shared", "eggs", "Tree.rings", "Tree.knots"],
    );
}

#[tokio::test]
async fn mirrors_and_sort_keys_that_do_not_fit_are_all_reported() {
    let connected = Database::builder("sqlite::memory:").entity::<Wood>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Wood.far", "Wood.nearest", "Wood.tags"]);
}
