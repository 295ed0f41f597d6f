//! Two instances on one PostgreSQL and one Redis, with many bidders at once.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use std::{env, thread};

use dormouse_testkit::{OwnRedis, OwnServer, Target};

use crate::client::{Client, Site, between};

const BIDDERS: usize = 100;
/// The items of the stock that are open.
const ITEMS: RangeInclusive<usize> = 2..=24;
const ABOVE_ANY_STARTING_PRICE: i64 = 10_000;

/// What the bidders know between them.
#[derive(Default)]
struct Saleroom {
    /// How many bids are yet to be taken on by a bidder.
    wanted: AtomicI64,
    /// How many have been sent. Each is for a pound more than the one before.
    sent: AtomicI64,
    /// By item, the highest bid that has been answered with success.
    highest: [AtomicI64; *ITEMS.end() + 1],
}

#[test]
#[ignore = "takes minutes; `BIDS` sets its size"]
fn no_bid_is_lost_and_no_price_is_stale() {
    let bids = env::var("BIDS").map_or(10_000, |it| it.parse().unwrap());
    let (postgres, redis) = (OwnServer::start(Target::Postgres), OwnRedis::start());
    // They start together, and so race to migrate and to add the stock.
    let sites = thread::scope(|scope| {
        let start = || Site::start(postgres.url(), Some(redis.url()));
        [scope.spawn(start), scope.spawn(start)].map(|it| it.join().unwrap())
    });
    sites.iter().for_each(wait_for_the_cache);

    let room = &Saleroom { wanted: bids.into(), ..Saleroom::default() };
    let (hits_before, started) = (sites.each_ref().map(hits), Instant::now());
    let accepted: BTreeSet<_> = thread::scope(|scope| {
        let spawn = |n: usize| {
            let (own, other) = (sites[n % 2].client(), sites[1 - n % 2].client());
            scope.spawn(move || room.attend(n, own, other))
        };
        let bidders: Vec<_> = (0..BIDDERS).map(spawn).collect();
        bidders.into_iter().flat_map(|it| it.join().unwrap()).collect()
    });
    let hits = [0, 1].map(|n| hits(&sites[n]) - hits_before[n]);
    let (sent, elapsed) = (room.sent.load(SeqCst), started.elapsed());
    println!("{bids} bids taken of {sent} sent in {elapsed:.0?}, with {hits:?} cache hits");
    assert!(hits.iter().all(|&it| it > 0), "each instance must have read prices from the cache");

    let stored = postgres.sql("select concat_ws(' ', item_id, bidder, amount) from bid;");
    assert_eq!([stored.len(), accepted.len()], [bids as usize; 2]);
    assert_eq!(BTreeSet::from_iter(stored), accepted);
    for faults in [
        "select id from (select id, amount - lag(amount) over (partition by item_id order by id) \
         as rise from bid) b where rise <= 0",
        "select id from item i where bid_count <> (select count(*) from bid where item_id = i.id)",
        "select id from item i where price <> (select max(amount) from bid where item_id = i.id)",
        "select id from item i where bid_count + 1 <> (select count(*) from item_aud where id = i.id)",
    ] {
        assert_eq!(postgres.sql(&format!("{faults};")), [""; 0], "{faults}");
    }
    for site in &sites {
        for item in ITEMS {
            assert_eq!(site.client().price(item), room.highest[item].load(SeqCst));
        }
    }
}

impl Saleroom {
    /// Bids on its `own` instance while bids are wanted, and gives those that were taken.
    fn attend(&self, bidder: usize, mut own: Client, mut other: Client) -> Vec<String> {
        let (name, mut accepted) = (format!("bidder-{bidder}"), Vec::new());
        let mut items = ITEMS.cycle().skip(bidder);
        while self.wanted.fetch_sub(1, SeqCst) > 0 {
            for item in items.by_ref() {
                let amount = ABOVE_ANY_STARTING_PRICE + self.sent.fetch_add(1, SeqCst);
                let reply = own.bid(item, &name, amount);
                if reply.status != 303 {
                    reply.assert(409, &["too low"]);
                    continue;
                }
                self.highest[item].fetch_max(amount, SeqCst);
                accepted.push(format!("{item} {name} {amount}"));

                let known = self.highest[item].load(SeqCst);
                let shown = other.price(item);
                assert!(shown >= known, "item {item} shows {shown} after a bid of {known}");
                break;
            }
        }
        accepted
    }
}

/// A Redis that is new stores nothing for its first minute.
fn wait_for_the_cache(site: &Site) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while hits(site) == 0 {
        assert!(Instant::now() < deadline, "the cache is not in use");
        thread::sleep(Duration::from_secs(1));
        let mut client = site.client();
        ITEMS.for_each(|item| _ = client.price(item));
    }
}

/// How often the instance has found an item in the cache.
fn hits(site: &Site) -> u64 {
    between(&site.client().get("/cache").body, "Item ", " ").unwrap().parse().unwrap()
}
