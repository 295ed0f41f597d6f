//! Options that cannot work together, which `connect` refuses.

use dormouse::types::{Array, AsIs};

use super::*;

#[derive(Entity)]
struct Muddle {
    #[orm(id, generated(by = select, key = stamp))]
    id: i64,
    #[orm(generated(sql = "7"))]
    stamp: i32,
    #[orm(large_object, length = 9)]
    sized: String,
    #[orm(large_object, unique)]
    sole: String,
    #[orm(large_object, index)]
    sought: String,
}

#[derive(Entity)]
struct Tangle {
    #[orm(id)]
    id: i64,
    knots: Vec<Knot>,
}

#[derive(Embeddable)]
struct Knot {
    #[orm(orphan_removal)]
    end: Maybe<Tangle>,
}

#[derive(Entity)]
#[orm(sql_load(sql = "select * from heap where id = ?", fetch(field = pile, alias = "p")))]
struct Heap {
    #[orm(id, generated(by = table))]
    id: i64,
    #[orm(bag)]
    pile: Many<Heap>,
}

#[derive(Entity)]
#[orm(sql_load(sql = "select * from chain where id = ?", fetch(field = links, alias = "l")))]
struct Chain {
    #[orm(id, generated(by = table, stores_last))]
    id: i64,
    whole: Maybe<Chain>,
    #[orm(mapped_by = whole, order_column)]
    links: Many<Chain>,
}

fn memory() -> Builder {
    Database::builder("sqlite::memory:")
}

async fn assert_faults(builder: Builder, faults: &[&str]) {
    assert_fails(builder.connect().await, ErrorKind::Mapping, faults);
}

#[tokio::test]
async fn a_large_object_has_no_length_or_key() {
    let faults = [
        "`Muddle.sized` is a `large_object`",
        "`Muddle.sole` is a `large_object`",
        "`Muddle.sought` is a `large_object`",
    ];
    assert_faults(memory().entity::<Muddle>(), &faults).await;
}

#[tokio::test]
async fn a_computed_key_cannot_find_an_id() {
    assert_faults(memory().entity::<Muddle>(), &["`Muddle.id` is found by a `key`"]).await;
}

#[tokio::test]
async fn a_link_in_an_element_has_no_orphans() {
    assert_faults(memory().entity::<Tangle>(), &["Tangle.knots.end", "`orphan_removal`"]).await;
}

#[tokio::test]
async fn a_loader_cannot_join_a_bag_or_a_mirrored_list() {
    assert_faults(memory().entity::<Heap>(), &["fetches `pile`"]).await;
    assert_faults(memory().entity::<Chain>(), &["fetches `links`"]).await;
}

#[tokio::test]
async fn the_users_of_a_counter_must_agree_on_what_it_stores() {
    let both = memory().entity::<Heap>().entity::<Chain>();
    assert_faults(both, &["`Chain.id` shares `hibernate_sequences` with `Heap.id`"]).await;
}

#[tokio::test]
async fn an_array_has_no_database_wide_converter() {
    assert_faults(memory().converter::<Array<i32>, AsIs>(), &["Array<i32>", "`with`"]).await;
}
