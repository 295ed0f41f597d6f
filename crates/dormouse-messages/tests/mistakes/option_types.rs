use dormouse::prelude::*;

#[derive(Entity)]
struct Item {
    #[orm(id, generated)]
    id: String,
    #[orm(version)]
    version: String,
    #[orm(cascade = all)]
    title: String,
    #[orm(mapped_by = itme)]
    bids: Many<Bid>,
    #[orm(mapped_by = item)]
    best: i64,
    #[orm(references = code)]
    first: Maybe<Bid>,
}

#[derive(Entity)]
struct Bid {
    #[orm(id)]
    id: i64,
    item: One<Item>,
}

#[derive(Entity)]
struct Keyed {
    #[orm(id)]
    item: Maybe<Item>,
}

fn main() {}
