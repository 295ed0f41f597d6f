use dormouse::prelude::*;

mod shop {
    use dormouse::prelude::*;

    #[derive(Entity)]
    pub struct Item {
        #[orm(id)]
        pub id: i64,
        pub title: String,
        pub price: i64,
        cost: i64,
        #[orm(mapped_by = item)]
        pub bids: Many<Bid>,
    }

    #[derive(Entity)]
    pub struct Bid {
        #[orm(id)]
        pub id: i64,
        pub item: One<Item>,
    }
}

use shop::{Bid, Item};

async fn mistakes(s: &mut Session) {
    let _ = Item::query().filter(|i| i.titel().eq("Lamp"));
    let _ = Item::query().filter(|i| i.cost().gt(5));
    let _ = Item::query().filter(|i| i.price().eq("five"));
    let _ = Item::query().filter(|i| i.price().eq(i.title()));
    let _ = Bid::query().filter(|b| b.item().eq(7));
    let _ = Item::query().fetch(|i| i.title());
    let _ = Item::query().select(|i| i.bids());
    let _ = Item::query().order_by(|i| i.bids());
    let _ = sql("select 1").bind("ids", vec![1_i64]);
    let _ = s.get::<Item>("seven").await;
}

fn main() {}
