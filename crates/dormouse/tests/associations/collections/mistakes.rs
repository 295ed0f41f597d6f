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

#[derive(Debug, Default, Entity)]
struct Atlas {
    #[orm(id)]
    id: i64,
    #[orm(map_key = name)]
    plain: Many<Tag>,
    #[orm(map_key = name, key_column = "k", join_column = "atlas_id")]
    twice: ManyMap<String, Tag>,
    #[orm(order_by = [name])]
    ordered: ManyMap<i64, Tag>,
    #[orm(sorted = by_id, order_column)]
    listed: Many<Tag>,
    by_id: ManyMap<String, Tag>,
    #[orm(map_key = name)]
    mistyped: ManyMap<i64, Tag>,
    #[orm(key_column = "k")]
    linked: ManyMap<i64, Tag>,
    #[orm(join_table(name = "cover", schema = "art"))]
    cover: Maybe<Tag>,
    #[orm(subselect)]
    author: Maybe<Tag>,
    #[orm(subselect, batch_size = 5)]
    batched: Many<Tag>,
    #[orm(fetch = join)]
    notes: Lazy<String>,
    #[orm(fetch = join, sql_load = "select * from tag where id = ?")]
    custom: Many<Tag>,
}

fn by_id(a: &Tag, b: &Tag) -> std::cmp::Ordering {
    a.id.cmp(&b.id)
}

#[tokio::test]
async fn keys_orders_and_fetches_that_do_not_fit_are_all_reported() {
    let connected = Database::builder("sqlite::memory:").entity::<Atlas>().connect().await;
    let faults = [
        "`Atlas.plain` cannot have `map_key`",
        "`Atlas.twice` has both a `map_key` and a `key_column`",
        "`Atlas.ordered` is a map",
        "`Atlas.listed` is `sorted` in memory",
        "`Atlas.by_id` is keyed by its members' id",
        "`Atlas.mistyped` is keyed by `name`",
        "`Atlas.linked` has a table of links",
        "`Atlas.cover` is one link",
        "`Atlas.author` cannot have `subselect`",
        "`Atlas.batched` is loaded by `subselect`",
        "`Atlas.notes` is loaded by a statement of its own",
        "`Atlas.custom` is loaded by a statement of its own",
    ];
    assert_fails(connected, ErrorKind::Mapping, &faults);
}
