//! The auction's entities, which many tests use.

use dormouse::prelude::*;

#[derive(Debug, Default, Entity)]
#[orm(table = "users")]
pub struct User {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(unique)]
    pub name: String,
    pub address: Option<Address>,
    #[orm(mapped_by = seller)]
    pub items: Many<Item>,
}

#[derive(Debug, Default, PartialEq, Embeddable)]
pub struct Address {
    pub street: String,
    pub city: String,
}

#[derive(Debug, Default, Entity)]
pub struct Item {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub title: String,
    pub price: i64,
    pub seller: One<User>,
    pub buyer: Maybe<User>,
    #[orm(mapped_by = item, cascade = all, orphan_removal)]
    pub bids: Many<Bid>,
}

#[derive(Debug, Default, Entity)]
pub struct Bid {
    #[orm(id, generated)]
    pub id: i64,
    pub amount: i64,
    pub item: One<Item>,
    pub bidder: One<User>,
}
