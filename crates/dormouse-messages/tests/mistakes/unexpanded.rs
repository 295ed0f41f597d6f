// A macro that fails hides unresolved names, so these are apart from `checked.rs`.

use dormouse::prelude::*;

fn text() {
    let _ = hql!("select i.title frum Item i");
    let _ = hql!("from Item i join i.bids b where amount > 1");
    let _ = hql!("select itme.title from Item item, Bid b");
    let _ = hql!("select upper(title, 1) from Item");
    let _ = hql!("select title from Item union select title, price from Item");
    let _ = hql!("from Item where price > ?1");
    let _ = hql!("from Item", floor = 1);
    let _ = hql!(String::new());
}

#[derive(FromRow)]
struct Unreadable {
    file: std::fs::File,
    #[row(rename = "best")]
    amount: i64,
}

#[derive(FromRow)]
enum NoStruct {}

#[derive(Parameters)]
struct Unbindable {
    ids: Vec<i64>,
    #[bind(list)]
    floor: i64,
}

fn main() {}
