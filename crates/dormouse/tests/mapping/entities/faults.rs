//! Mistakes in columns, tables and to-one links, which `connect` reports together.

use dormouse::prelude::*;

use crate::support::*;

#[derive(Embeddable)]
struct Size {
    width: i32,
}

#[derive(Embeddable)]
struct Key {
    number: i32,
    aliases: Vec<String>,
}

#[derive(Entity)]
#[orm(secondary_table(name = "unused"))]
struct Crate {
    #[orm(id)]
    id: i64,
    #[orm(prefix = "size")]
    inner: Size,
    #[orm(prefix = "size")]
    outer: Size,
    #[orm(write = "? + ?")]
    weight: i32,
    neighbours: Many<Crate>,
    #[orm(mapped_by = neighbours)]
    neighbour_of: Maybe<Crate>,
}

#[derive(Entity)]
struct Pallet {
    #[orm(id)]
    key: Key,
}

#[tokio::test]
async fn every_fault_names_its_field() {
    let builder = Database::builder("no database").entity::<Crate>().entity::<Pallet>();
    let faults = [
        "declares the table `unused`",
        "`Crate.outer.width` has the column `size_width`",
        "`Crate.weight` has a `write` expression",
        "`Crate.neighbour_of` is mapped by `Crate.neighbours`",
        "`Pallet.key.aliases` is in an id",
    ];
    assert_fails(builder.connect().await, ErrorKind::Mapping, &faults);
}
