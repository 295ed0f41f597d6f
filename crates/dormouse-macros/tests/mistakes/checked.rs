use dormouse::prelude::*;

#[derive(Entity)]
struct Item {
    #[orm(id)]
    id: ItemId,
    title: String,
    price: i64,
    status: Status,
    seller: One<people::User>,
    #[orm(mapped_by = item)]
    bids: Many<Bid>,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Basic)]
struct ItemId(i64);

#[derive(Basic)]
struct BidId(i64);

#[derive(Basic)]
enum Status {
    Open,
}

#[derive(Subtype)]
enum Kind {
    Book,
}

#[derive(Entity)]
struct Bid {
    #[orm(id)]
    id: BidId,
    amount: i64,
    item: One<Item>,
}

mod people {
    // Its base is more private than it is.
    #[derive(dormouse::Entity)]
    pub struct User {
        #[orm(base)]
        row: Row,
        password: String,
    }

    #[derive(dormouse::Embeddable)]
    struct Row {
        #[orm(id)]
        pub id: i64,
    }
}

#[derive(FromRow)]
struct Offer {
    title: String,
    best: i64,
}

fn names() {
    let _ = hql!("from Itme");
    let _ = hql!("from Offer");
    let _ = hql!("from Item.Boot");
    let _ = hql!("select i.titel from Item i");
    let _ = hql!("select i.seller.id, i.seller.password from Item i");
    let _ = hql!("select i.title.size from Item i");
    let _ = hql!("select i.bids.amount from Item i");
    let _ = hql!("from Item where status = Status::Shut");
    let _ = hql!("from Item where price > :floor");
}

fn types(bid: Ref<Bid>, id: BidId, offer: Offer) {
    let number = 3;
    let _ = hql!("from Item i where i.price = 'low'");
    let _ = hql!("from Item i where i.seller = :bid");
    let _ = hql!("from Item i where i.id = :id");
    let _ = hql!("from Item i where i.title = :offer");
    let _ = hql!("from Item i where i.price in :number");
    let _ = hql!("from Item i where i.price");
    let _ = hql!("from Item i join i.title t");
    let _ = hql!("select sum(title) from Item");
    let _ = hql!("select (price + 1) * title from Item");
    let _ = hql!("select coalesce(title, price) from Item");
    let _ = hql!("update Item set price = title");
}

fn an_integer_of_no_stated_type() {
    let number = 3;
    let _ = hql!("from Item i where i.title = :number");
}

async fn rows(s: &mut Session) -> dormouse::Result<()> {
    let _: Vec<i64> = hql!("select b.amount from Item i left join i.bids b").all(s).await?;
    let _ = hql!("select new Offer(title, max(price)) from Item group by title");
    let _ = hql!("select new Offer(title, title) from Item");
    let _ = hql!("select new Offer(title) from Item");
    hql!("from Item").execute(s).await?;
    Ok(())
}

fn main() {}
