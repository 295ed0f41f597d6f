//! Generators that cannot work are refused at start-up.

use dormouse::prelude::*;

use super::numbered;
use crate::support::*;

#[derive(Entity)]
struct Muddle {
    #[orm(id, generated(by = sequence))]
    id: String,
    #[orm(generated(by = clock))]
    time: i32,
    #[orm(generated(by = uuid_v4))]
    token: i32,
    #[orm(generated(block = 5))]
    stray: i32,
}

#[derive(Entity)]
#[orm(inheritance = table_per_type)]
struct Vehicle {
    #[orm(id, generated)]
    id: i64,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Subtype)]
enum Kind {
    Car,
    Van,
}

numbered! {
    Modern(i64): generated(by = sequence, block = 10);
    Ancient(i64): generated(by = sequence, block = 10, optimizer = legacy_pooled);
    Coded(i64): generated(using = "code");
}

on_each_database!(
    each_misfit_is_listed,
    a_table_per_type_cannot_use_identity_columns,
    a_counter_cannot_be_read_in_two_ways,
    a_named_generator_must_exist_and_fit,
);

async fn each_misfit_is_listed(scratch: &Scratch) {
    let fields = ["Muddle.id", "Muddle.time", "Muddle.token", "Muddle.stray"];
    assert_fails(create::<Muddle>(scratch).await, ErrorKind::Mapping, &fields);
}

async fn a_table_per_type_cannot_use_identity_columns(scratch: &Scratch) {
    assert_fails(create::<Vehicle>(scratch).await, ErrorKind::Mapping, &["Vehicle", "sequence"]);
}

async fn a_counter_cannot_be_read_in_two_ways(scratch: &Scratch) {
    let both = builder(scratch).entity::<Modern>().entity::<Ancient>().connect().await;
    assert_fails(both, ErrorKind::Mapping, &["Modern.id", "Ancient.id", "hibernate_sequence"]);
}

async fn a_named_generator_must_exist_and_fit(scratch: &Scratch) {
    assert_fails(create::<Coded>(scratch).await, ErrorKind::Mapping, &["Coded.id", ".generator("]);
    let text = builder(scratch).generator("code", |_| Ok(String::new())).entity::<Coded>();
    assert_fails(text.connect().await, ErrorKind::Mapping, &["Coded.id", "generates"]);
}
