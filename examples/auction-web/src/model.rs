//! The entities, and the rules of bidding. Amounts are whole pounds.

use std::time::SystemTime;

use dormouse::prelude::*;

#[derive(Entity)]
#[orm(cache = read_only)]
pub struct Category {
    #[orm(id, length = 20)]
    pub slug: String,
    #[orm(length = 40)]
    pub name: String,
}

#[derive(Entity)]
#[orm(audited, cache)]
pub struct Item {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    #[orm(min_length = 3, length = 80)]
    pub title: String,
    #[orm(length = 2000)]
    pub description: String,
    #[orm(audited(live_target))]
    pub category: One<Category>,
    #[orm(index)]
    pub closes_at: SystemTime,
    // A bid changes these three and not the version, so it does not outdate an open edit form.
    #[orm(versioned = false, index, range(min = 1, max = 1_000_000_000))]
    pub price: i64,
    #[orm(versioned = false)]
    pub bid_count: i64,
    #[orm(versioned = false)]
    pub leader: Option<String>,
}

#[derive(Entity)]
pub struct Bid {
    #[orm(id, generated)]
    pub id: i64,
    pub item: One<Item>,
    #[orm(min_length = 1, length = 40)]
    pub bidder: String,
    pub amount: i64,
    pub placed_at: SystemTime,
}

/// Why a bid was not taken.
pub enum Refusal {
    Closed,
    TooLow,
}

impl Item {
    pub fn new(category: Ref<Category>, price: i64, closes_at: SystemTime) -> Self {
        Self {
            id: 0,
            version: 0,
            title: String::new(),
            description: String::new(),
            category: category.into(),
            closes_at,
            price,
            bid_count: 0,
            leader: None,
        }
    }

    pub fn is_open(&self) -> bool {
        SystemTime::now() < self.closes_at
    }

    /// The first bid may meet the starting price. Each later one must beat the last.
    pub fn least_bid(&self) -> i64 {
        self.price + i64::from(self.bid_count > 0)
    }
}

/// Places a bid, in the session's transaction.
pub async fn place_bid(
    s: &mut Session,
    item: i64,
    bidder: &str,
    amount: i64,
) -> dormouse::Result<Result<(), Refusal>> {
    // Rivals wait here for the commit, so each is judged against the bid before it.
    let item = s.get_locked::<Item>(item, LockMode::Write).await?;
    if !s[item].is_open() {
        return Ok(Err(Refusal::Closed));
    }
    if amount < s[item].least_bid() {
        return Ok(Err(Refusal::TooLow));
    }
    s[item].price = amount;
    s[item].bid_count += 1;
    s[item].leader = Some(bidder.to_owned());
    let (bidder, placed_at) = (bidder.to_owned(), SystemTime::now());
    s.persist(Bid { id: 0, item: item.into(), bidder, amount, placed_at })?;
    Ok(Ok(()))
}
