use dormouse::prelude::*;

#[derive(Entity)]
struct Pair(i64, String);

#[derive(Embeddable)]
enum Colour {
    Red,
}

#[derive(Entity)]
struct Generic<T> {
    #[orm(id)]
    id: T,
}

#[derive(Entity)]
struct Borrowing<'a> {
    #[orm(id)]
    id: &'a str,
}

fn main() {}
