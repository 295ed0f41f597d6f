//! Rows that are read as structs, and with no type.

use std::collections::{BTreeMap, HashMap};

use super::*;

on_each_database!(
    a_struct_is_filled_by_name_or_else_in_order,
    structs_embeddables_and_options_nest,
    a_struct_that_the_result_does_not_fit_is_an_error,
    an_entity_that_is_built_from_items_is_not_managed,
    a_row_is_read_with_no_type,
);

#[derive(Debug, PartialEq, FromRow)]
struct Offer {
    title: String,
    #[row(name = "cost")]
    price: i64,
    #[row(skip)]
    seen: bool,
}

#[derive(Debug, PartialEq, FromRow)]
struct Person {
    name: String,
    address: Option<Address>,
}

#[derive(Debug, PartialEq, FromRow)]
pub struct Sale<T> {
    what: T,
    buyer: Option<Person>,
}

fn lamp(columns: &str) -> dormouse::query::Sql {
    sql(format!("select {columns} from item where title = 'Lamp'"))
}

async fn a_struct_is_filled_by_name_or_else_in_order(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let offer = || Offer { title: "Lamp".into(), price: 10, seen: false };
    for columns in ["price as COST, title", "id, price as cost, version, title", "title, price"] {
        assert_eq!(lamp(columns).one::<Offer>(s).await?, offer(), "{columns}");
    }
    let within: (i64, Offer, i64) = lamp("1, price as cost, title, 2").one(s).await?;
    assert_eq!(within, (1, offer(), 2));
    Ok(())
}

async fn structs_embeddables_and_options_nest(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let york = || Some(Address { street: "High St".into(), city: "York".into() });
    let sale = |what: &str, buyer: Option<(&str, _)>| Sale {
        what: what.to_owned(),
        buyer: buyer.map(|(name, address)| Person { name: name.into(), address }),
    };
    let expected =
        [sale("Lamp", Some(("bob", york()))), sale("Rug", None), sale("Vase", Some(("cy", None)))];
    for columns in [
        "address_city, name, address_street, title as what",
        "address_city as buyer_city, name as buyer_name, address_street as buyer_street, title as what",
        "title, name, address_street, address_city",
    ] {
        let from = "item i left join users u on u.id = buyer_id where title > 'D' order by title";
        let sales: Vec<Sale<String>> = sql(format!("select {columns} from {from}")).all(s).await?;
        assert_eq!(sales, expected, "{columns}");
    }
    let text =
        "select address_city as city, address_street as street from users where name = 'bob'";
    assert_eq!(sql(text).one::<Option<Address>>(s).await?, york());
    let pair: (Option<(i64, String)>, i64) = lamp("null, null, price").one(s).await?;
    assert_eq!(pair, (None, 10));
    Ok(())
}

async fn a_struct_that_the_result_does_not_fit_is_an_error(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    for (columns, kind, words) in [
        ("title", ErrorKind::Query, &["1 item", "read as 2", "`Offer.cost`"][..]),
        ("title, price, id", ErrorKind::Query, &["3 item", "`Offer.cost`"]),
        ("title, price as cost, id as cost", ErrorKind::Query, &["more than one", "`cost`"]),
        ("title, null as cost", ErrorKind::Data, &["item 2", "NULL", "`Offer.cost`"]),
        ("title, title as cost", ErrorKind::Data, &["item 2", "text", "`Offer.cost`"]),
    ] {
        assert_fails(lamp(columns).all::<Offer>(s).await, kind, words);
    }
    let entity = lamp("id, title").all::<(i64, Option<One<User>>, Ref<Bid>)>(s).await;
    assert_fails(entity, ErrorKind::Query, &["2 entities", "markers"]);
    Ok(())
}

async fn an_entity_that_is_built_from_items_is_not_managed(scratch: &Scratch) -> Result {
    #[derive(Entity, FromRow)]
    struct Lot {
        #[orm(id)]
        id: i64,
        seller: One<User>,
        buyer: Maybe<User>,
    }

    #[derive(FromRow)]
    struct Bought {
        price: i64,
        by: Ref<User>,
    }

    let s = &mut auction(scratch).await?;
    let text = "select {s.*}, {b.*}, 7 as id from item i join users s on s.id = i.seller_id \
                left join users b on b.id = i.buyer_id where title = 'Rug'";
    let items = ResultMapping::new().scalar("id").entity::<User>("s").entity::<User>("b");
    let lot: Lot = sql(text).mapping(items).one(s).await?;
    assert_eq!((lot.id, &*lot.seller.get(s)?.name, lot.buyer.get(s)?.is_none()), (7, "cy", true));
    s.commit().await?;
    assert_eq!(s.statistics().statements, 1);

    let text =
        "select {u.*}, price from item i left join users u on u.id = buyer_id order by title";
    let rows: Vec<Bought> = sql(text).offset(3).all(s).await?;
    assert_eq!((rows[0].price, &*s[rows[0].by].name), (25, "cy"));
    let text = "select case when u.id > 0 then price end as price, {u.*}, {s.*} from item i \
                left join users u on u.id = buyer_id join users s on s.id = seller_id order by title";
    let rows: Vec<(Option<Bought>, Ref<User>)> = sql(text).all(s).await?;
    let shown = rows.iter().map(|(bought, seller)| (bought.is_some(), &*s[*seller].name));
    assert_eq!(
        Vec::from_iter(shown),
        [(false, "ann"), (true, "ann"), (false, "cy"), (true, "bob")]
    );
    Ok(())
}

async fn a_row_is_read_with_no_type(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = || lamp("title, price as cost, null as gap");
    let values = [Value::from("Lamp"), 10.into(), Value::Null];

    let row: Row = query().one(s).await?;
    assert_eq!(row.labels(), ["title", "cost", "gap"]);
    assert_eq!(row.values(), values);
    assert_eq!((row.get::<String>(0)?, row.get::<u8>("COST")?), ("Lamp".into(), 10));
    assert_eq!(row.get::<Option<i64>>("gap")?, None);
    assert_fails(row.get::<i64>("gap"), ErrorKind::Data, &["`gap`", "NULL"]);
    assert_fails(row.get::<i64>("price"), ErrorKind::Misuse, &["`price`", "`cost`"]);
    assert_fails(row.get::<i64>(3), ErrorKind::Misuse, &["3 item"]);

    assert_eq!(query().one::<Vec<Value>>(s).await?, values);
    assert_eq!(query().one::<HashMap<String, Value>>(s).await?["cost"], values[1]);
    let (first, rest): (Value, BTreeMap<String, Value>) = query().one(s).await?;
    assert_eq!(
        (first, Vec::from_iter(rest.into_keys()).join(" ")),
        ("Lamp".into(), "cost gap".into())
    );

    let twice = || lamp("id, price as id");
    assert_fails(twice().one::<Row>(s).await?.get::<i64>("id"), ErrorKind::Query, &["`id`"]);
    assert_fails(twice().all::<HashMap<String, Value>>(s).await, ErrorKind::Query, &["`id`"]);
    Ok(())
}
