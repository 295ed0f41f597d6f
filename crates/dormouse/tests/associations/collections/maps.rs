//! Maps of values and of entities.

use std::collections::{BTreeMap, HashMap};

use dormouse::types::{BoxError, Converter};
use jiff::civil::{Date, date};

use super::*;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Basic)]
enum Season {
    Summer,
    Winter,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Embeddable)]
struct Spot {
    x: i32,
    y: i32,
}

#[derive(Debug, Default, Entity)]
struct Shop {
    #[orm(id)]
    id: i64,
    prices: BTreeMap<String, i64>,
    #[orm(key_column = "season")]
    stands: BTreeMap<Season, Spot>,
    openings: BTreeMap<Spot, Date>,
    #[orm(cascade = all)]
    offers: BTreeMap<Date, One<Tag>>,
    swaps: HashMap<One<Tag>, One<Tag>>,
}

#[derive(Debug, Default, Entity)]
struct Poll {
    #[orm(id)]
    id: i64,
    #[orm(key_column = "answer")]
    votes: Lazy<BTreeMap<bool, i64>>,
    #[orm(join_column = "poll_id", key_column = "side")]
    speakers: ManyMap<bool, Tag>,
}

struct AsWord;

impl Converter<bool> for AsWord {
    type Stored = String;

    fn to_stored(answer: &bool) -> std::result::Result<String, BoxError> {
        Ok(if *answer { "aye" } else { "nay" }.into())
    }

    fn from_stored(word: String) -> std::result::Result<bool, BoxError> {
        Ok(word == "aye")
    }
}

on_each_database!(
    keys_may_be_converted,
    an_entry_is_inserted_updated_and_deleted_by_its_key,
    keys_and_values_may_be_enums_dates_and_embeddables,
    cascades_pass_to_the_entities_in_a_map,
    a_map_from_entity_to_entity_is_one_table,
    an_entity_cannot_be_a_key_both_by_id_and_by_handle,
);

async fn opened(scratch: &Scratch, shop: Shop) -> Result<(Session, Log, Ref<Shop>)> {
    let (db, log) = create_logged::<Shop>(scratch).await?;
    let mut s = db.session();
    tags(&mut s);
    s.persist(shop)?;
    s.commit().await?;
    let mut s = db.session();
    let shop = s.get(0).await?;
    log.take();
    Ok((s, log, shop))
}

async fn an_entry_is_inserted_updated_and_deleted_by_its_key(scratch: &Scratch) -> Result {
    let prices = [("a".into(), 1), ("b".into(), 1)].into();
    let (mut s, log, shop) = opened(scratch, Shop { prices, ..Default::default() }).await?;
    s[shop].prices.insert("c".into(), 1);
    assert_eq!(commit(&mut s, &log).await?, ["INSERT shop_prices"]);
    s[shop].prices.insert("a".into(), 2);
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE shop_prices"]);
    s[shop].prices.remove("b");
    assert_eq!(commit(&mut s, &log).await?, ["DELETE shop_prices"]);
    assert_eq!(
        numbers(&s, &log, "select prices from shop_prices order by prices_key").await,
        [2, 1]
    );
    let query = Shop::query().filter(|s| s.prices().any_entry(|k, v| k.eq("a") & v.eq(2)));
    assert_eq!(query.all(&mut s).await?, [shop]);
    Ok(())
}

async fn keys_and_values_may_be_enums_dates_and_embeddables(scratch: &Scratch) -> Result {
    let stands =
        || [(Season::Summer, Spot { x: 1, y: 2 }), (Season::Winter, Spot { x: 1, y: 2 })].into();
    let openings = || [(Spot { x: 3, y: 4 }, date(2024, 2, 29))].into();
    let (s, _, shop) =
        opened(scratch, Shop { stands: stands(), openings: openings(), ..Default::default() })
            .await?;
    assert_eq!((&s[shop].stands, &s[shop].openings), (&stands(), &openings()));
    assert_eq!(
        stored::<String>(s.database(), "select season from shop_stands order by 1").await,
        ["Summer", "Winter"]
    );
    Ok(())
}

async fn cascades_pass_to_the_entities_in_a_map(scratch: &Scratch) -> Result {
    let offers = [(date(2024, 1, 1), Tag { id: 9, name: "new".into() }.into())].into();
    let (mut s, log, shop) = opened(scratch, Shop { offers, ..Default::default() }).await?;
    s.load(shop, |s| s.offers().each()).await?;
    assert_eq!(s[shop].offers[&date(2024, 1, 1)].get(&s)?.name, "new");
    s.remove(shop)?;
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select max(id) from tag").await, [4]);
    Ok(())
}

async fn a_map_from_entity_to_entity_is_one_table(scratch: &Scratch) -> Result {
    let swaps = [(One::with_id(1), One::with_id(2))].into();
    let (mut s, log, shop) = opened(scratch, Shop { swaps, ..Default::default() }).await?;
    s[shop].swaps.insert(One::with_id(1), One::with_id(3));
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE shop_swaps"]);
    let rows: Vec<(i64, i64, i64)> =
        stored(s.database(), "select shop_id, swaps_key_id, swaps_id from shop_swaps").await;
    assert_eq!(rows, [(0, 1, 3)]);
    Ok(())
}

async fn an_entity_cannot_be_a_key_both_by_id_and_by_handle(scratch: &Scratch) -> Result {
    let swaps = [(One::with_id(1), One::with_id(2))].into();
    let (mut s, log, shop) = opened(scratch, Shop { swaps, ..Default::default() }).await?;
    let key = s.get::<Tag>(1).await?;
    s[shop].swaps.insert(One::with_id(1), One::with_id(3));
    commit(&mut s, &log).await?;
    assert_eq!(numbers(&s, &log, "select swaps_id from shop_swaps").await, [3]);
    s[shop].swaps.insert(key.into(), One::with_id(2));
    assert_fails(s.flush().await, ErrorKind::Misuse, &["Shop.swaps", "One::with_id"]);
    Ok(())
}

async fn keys_may_be_converted(scratch: &Scratch) -> Result {
    let db = builder(scratch).converter::<bool, AsWord>().entity::<Poll>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let votes = BTreeMap::from([(true, 1), (false, 2)]).into();
    let (poll, [tag, ..]) = (s.persist(Poll { id: 1, votes, ..Default::default() })?, tags(&mut s));
    s[poll].speakers.insert(true, tag)?;
    s.commit().await?;
    s[poll].votes.value_mut()?.remove(&false);
    s[poll].votes.value_mut()?.insert(true, 3);
    s.commit().await?;
    let votes: Vec<(String, i64)> = stored(&db, "select answer, votes from poll_votes").await;
    assert_eq!(votes, [("aye".into(), 3)]);
    assert_eq!(stored::<String>(&db, "select side from tag where id = 1").await, ["aye"]);

    let mut s = db.session();
    let (poll, tag) = (s.get::<Poll>(1).await?, s.get::<Tag>(1).await?);
    assert_eq!(s.element_by_key(poll, |p| p.votes(), true).await?, Some(3));
    assert_eq!(s.member_by_key(poll, |p| p.speakers(), true).await?, Some(tag));
    assert_eq!(*poll.votes(&mut s).await?, [(true, 3)].into());
    assert_eq!(poll.speakers(&mut s).await?, [(true, tag)].into());
    Ok(())
}
