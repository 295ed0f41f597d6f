use std::cell::Cell;
use std::sync::Mutex;

use dormouse::prelude::*;

struct Point;

#[derive(Entity)]
struct User {
    #[orm(id)]
    id: i64,
}

#[derive(Entity)]
struct Unmapped {
    #[orm(id)]
    id: i64,
    place: Point,
}

#[derive(Entity)]
struct OptionalUnmapped {
    #[orm(id)]
    id: i64,
    place: Option<Point>,
}

#[derive(Entity)]
struct Locked {
    #[orm(id)]
    id: i64,
    hits: Mutex<i64>,
}

#[derive(Entity)]
struct Celled {
    #[orm(id)]
    id: i64,
    hits: Cell<i64>,
}

#[derive(Entity)]
struct HoldsAnEntity {
    #[orm(id)]
    id: i64,
    user: User,
}

#[derive(Entity)]
struct OptionalLink {
    #[orm(id)]
    id: i64,
    user: Option<One<User>>,
}

#[derive(Entity)]
struct LinksToNoEntity {
    #[orm(id)]
    id: i64,
    place: One<Point>,
}

#[derive(Entity)]
struct TransientWithNoDefault {
    #[orm(id)]
    id: i64,
    #[orm(transient)]
    place: Point,
}

fn main() {}
