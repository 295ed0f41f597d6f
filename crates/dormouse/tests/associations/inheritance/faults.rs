//! Hierarchies and any-references that are refused at start-up.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Entity)]
struct Twins {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    twin: Twin,
    #[orm(narrow = Triplet)]
    elder: Maybe<Twins>,
}

#[derive(Subtype)]
enum Twin {
    #[orm(discriminator_value = "T")]
    Castor,
    #[orm(discriminator_value = "T")]
    Pollux,
}

#[derive(Entity)]
#[orm(inheritance = table_per_type)]
struct Counted {
    #[orm(id, generated)]
    id: i64,
    #[orm(subtype)]
    part: Part,
}

#[derive(Subtype)]
enum Part {
    #[orm(table = "side", key = "counted_id")]
    Joined,
}

#[derive(Entity)]
struct Label {
    #[orm(id)]
    code: String,
    on: Labelled,
}

#[derive(AnyOf)]
enum Labelled {
    Label(One<Label>),
    Tin(One<Tin>),
}

#[derive(Entity)]
struct Tin {
    #[orm(id)]
    id: i64,
}

async fn assert_refused<T: Entity>(words: &[&str]) {
    let connected = Database::builder("sqlite::memory:").entity::<T>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, words);
}

#[tokio::test]
async fn two_subtypes_cannot_have_one_value() {
    assert_refused::<Twins>(&["Pollux", "same `discriminator_value`"]).await;
}

#[tokio::test]
async fn a_link_is_narrowed_only_to_a_subtype_of_its_target() {
    assert_refused::<Twins>(&["Twins.elder", "Triplet"]).await;
}

#[tokio::test]
async fn a_table_for_each_type_rules_out_identity_ids() {
    assert_refused::<Counted>(&["Counted", "ids"]).await;
}

#[tokio::test]
async fn a_table_for_each_type_rules_out_joined_subtypes() {
    assert_refused::<Counted>(&["Joined", "`key`"]).await;
}

#[tokio::test]
async fn the_targets_of_an_any_reference_have_one_id_type() {
    assert_refused::<Label>(&["Label.on", "on_id"]).await;
}
