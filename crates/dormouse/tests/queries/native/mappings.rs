//! Declared scalars, entities and joins, inline and by name.

use super::*;

on_each_database!(
    declared_scalars_are_the_only_items,
    markers_let_a_row_hold_several_entities,
    a_join_fills_a_link_and_a_collection,
    a_join_leaves_a_loaded_collection_alone,
    a_named_mapping_mixes_entities_structs_and_scalars,
    a_wrong_mapping_is_rejected,
);

const WITH_BIDS: &str = "select {i.*}, {u.*}, {b.*} from item i join users u on u.id = i.seller_id \
                         left join bid b on b.item_id = i.id order by b.amount is null, b.amount";

fn with_bids() -> ResultMapping {
    ResultMapping::new().entity::<Item>("i").join("u", "i.seller").join("b", "i.bids")
}

async fn declared_scalars_are_the_only_items(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = |mapping| {
        sql("select i.*, price > 5 as dear from item i where price = 10").mapping(mapping)
    };
    let declared =
        || ResultMapping::new().scalar_as::<bool>("dear").scalar("TITLE").scalar_as::<f64>("price");
    let row: Row = lamp(declared()).one(s).await?;
    assert_eq!(row.labels(), ["dear", "TITLE", "price"]);
    assert_eq!(row.values(), [Value::Bool(true), "Lamp".into(), Value::Float(10.0)]);

    let unfit = lamp(declared()).limit(0).all::<(bool, String, String)>(s).await;
    assert_fails(unfit, ErrorKind::Query, &["item 3", "`price`", "float", "`String`"]);
    let missing = lamp(ResultMapping::new().scalar("cost")).all::<i64>(s).await;
    assert_fails(missing, ErrorKind::Query, &["no column `cost`"]);
    Ok(())
}

async fn markers_let_a_row_hold_several_entities(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let text = "select {s.*}, i.title, upper(b.name) as {b.name}, {b.*} from item i \
                join users s on s.id = i.seller_id left join users b on b.id = i.buyer_id \
                where i.title in ('Lamp', 'Rug') order by i.title";
    let rows: Vec<(Ref<User>, String, Option<Ref<User>>)> = sql(text).all(s).await?;
    let name = |user: Ref<User>| s[user].name.as_str();
    let shown: Vec<_> =
        rows.iter().map(|(a, title, b)| (name(*a), title.as_str(), b.map(name))).collect();
    assert_eq!(shown, [("ann", "Lamp", Some("BOB")), ("cy", "Rug", None)]);
    let required = sql(text).all::<(Ref<User>, String, Ref<User>)>(s).await;
    assert_fails(required, ErrorKind::Data, &["item 3", "`b`", "`User`", "Option"]);

    let declared = ResultMapping::new().entity::<User>("b").entity::<User>("s");
    let untyped: Vec<Vec<Value>> = sql(text).mapping(declared).all(s).await?;
    assert_eq!(untyped[1], [Value::Null, rows[1].0.into()]);
    Ok(())
}

async fn a_join_fills_a_link_and_a_collection(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let items: Vec<Ref<Item>> = sql(WITH_BIDS).mapping(with_bids().distinct_roots()).all(s).await?;
    let mut shown = Vec::new();
    for item in items {
        let (seller, bids) = (s[item].seller.get(s)?, s[item].bids.iter(s)?.count());
        shown.push(format!("{} {} {bids}", s[item].title, seller.name));
    }
    s.commit().await?;
    assert_eq!(shown, ["Lamp ann 2", "Clock ann 2", "Vase bob 1", "Rug cy 0"]);
    assert_eq!(s.statistics().statements, 1);

    type Tuple = (Ref<Item>, Ref<User>, Option<Ref<Bid>>);
    let tuples: Vec<Tuple> = sql(WITH_BIDS).mapping(with_bids()).all(s).await?;
    assert_eq!((tuples.len(), tuples[0].0, tuples[5].2), (6, tuples[1].0, None));

    let lamp = sql(WITH_BIDS.replace("order by", "where i.price = 10 order by"));
    assert_eq!(lamp.mapping(with_bids().distinct_roots()).one::<Ref<Item>>(s).await?, tuples[0].0);
    let paged = sql(WITH_BIDS).mapping(with_bids()).limit(2).all::<Row>(s).await;
    assert_fails(paged, ErrorKind::Query, &["part of `Item.bids`"]);
    Ok(())
}

async fn a_join_leaves_a_loaded_collection_alone(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    let bids = lamp.bids(s).await?;
    let filtered = sql(WITH_BIDS.replace("order by", "where b.amount = 8 order by"));
    assert_eq!(filtered.mapping(with_bids().distinct_roots()).one::<Ref<Item>>(s).await?, lamp);
    assert_eq!(lamp.bids(s).await?, bids);
    Ok(())
}

async fn a_named_mapping_mixes_entities_structs_and_scalars(scratch: &Scratch) -> Result {
    #[derive(Debug, PartialEq, FromRow)]
    struct Totals {
        items: i64,
        top: i64,
    }

    auction(scratch).await?;
    let sellers = ResultMapping::new()
        .scalar("top")
        .scalar("items")
        .entity::<User>("u")
        .rename("u.id", ["who"])
        .rename("u.address", ["road", "town"])
        .rename("u.name", ["called"])
        .scalar("low");
    let db = builder(scratch).entity::<Item>().result_mapping("sellers", sellers).connect().await?;
    let s = &mut db.session();
    let text = "select u.id as who, name as called, address_city as town, address_street as road, \
                count(*) as items, max(price) as top, min(price) as low \
                from users u join item i on i.seller_id = u.id where name = 'ann' group by 1, 2, 3, 4";
    let (totals, ann, low): (Totals, Ref<User>, i64) = sql(text).mapping("sellers").one(s).await?;
    assert_eq!((totals, low), (Totals { items: 2, top: 30 }, 10));
    assert_eq!((&*s[ann].name, &*s[ann].address.as_ref().unwrap().city), ("ann", "Leeds"));
    assert_fails(sql(text).mapping("selers").all::<Row>(s).await, ErrorKind::Query, &["`selers`"]);

    let wrong = ResultMapping::new().entity::<User>("u").rename("u.nmae", ["n"]);
    let twice = builder(scratch)
        .entity::<Item>()
        .result_mapping("m", with_bids())
        .result_mapping("m", wrong);
    assert_fails(
        twice.connect().await,
        ErrorKind::Mapping,
        &["two result mappings", "`m`", "`nmae`"],
    );
    Ok(())
}

async fn a_wrong_mapping_is_rejected(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let items = || ResultMapping::new().entity::<Item>("i");
    for (columns, mapping, words) in [
        ("{x.*}", items(), &["`{x.*}`", "alias `x`"][..]),
        ("1 as {i.titel}", items(), &["`Item` has no field `titel`"]),
        ("1 as {u.address}", items().join("u", "i.seller"), &["several columns"]),
        ("*", items().join("b", "i.title"), &["`i.title` cannot be joined"]),
        ("*", items().join("b", "j.bids"), &["`j.bids`", "earlier alias"]),
        ("*", items().join("i", "i.bids"), &["`i` is declared twice"]),
        ("*", items().rename("i.title", ["a", "b"]), &["1 column(s), but is given 2"]),
        ("*", items().rename("i.title", ["name"]), &["no column `name`", "`Item`"]),
        ("*", ResultMapping::new(), &["no items"]),
        ("*", ResultMapping::new().scalar("id").distinct_roots(), &["root"]),
        ("i.*, 1 as amount, 1 as item_id, 1 as bidder_id", items().join("b", "i.bids"), &["both"]),
    ] {
        let query = sql(format!("select {columns} from item i")).mapping(mapping);
        assert_fails(query.all::<Row>(s).await, ErrorKind::Query, words);
    }
    let other = sql("select * from item i").mapping(items()).all::<Ref<Bid>>(s).await;
    assert_fails(other, ErrorKind::Query, &["the entity `Item`", "the entity `Bid`"]);
    Ok(())
}
