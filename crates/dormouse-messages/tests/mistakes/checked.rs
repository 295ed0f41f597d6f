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

fn ids(id: BidId) {
    let _ = hql!("from Bid b where b.item = :id");
    let _ = hql!("from Item i where id(i) = :id");
    let _ = hql!(
        "from Item i, Bid b
         where i.id = b.id"
    );
}

#[derive(Entity)]
struct Sign {
    #[orm(id)]
    id: i64,
    lit: bool,
    #[orm(with = dormouse::types::YesNo)]
    sold: bool,
}

fn forms(n: i64, on: bool) {
    let _ = hql!("from Item i, Bid i");
    let _ = hql!("select title from Item order by 2");
    let _ = hql!("from Item where price = :n or price in :n");
    let _ = hql!("from Sign where lit = :on and sold = :on");
    let _ = hql!("from Item where price = :n", n = 1, n = 2);
    let _ = hql!("insert Bid (id, amount) values (1)");
    let _ = hql!("from Item where (title, price) = ('a', 1, 2)");
    let _ = hql!("select (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17)");
    let _ = hql!("select x.bets from (select price as best from Item) x");
    let _ = hql!("select i.title[0] from Item i");
    let _ = hql!("select key(b) from Item i join i.bids b");
    let _ = hql!("select elements(i.title) from Item i");
    let _ = hql!("select new Offer(title, price, price) from Item");
    let _ = hql!("select new Status(title) from Item");
}

fn main() {}
