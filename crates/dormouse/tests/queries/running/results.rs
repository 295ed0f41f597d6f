//! What the rows of a text are read as.

use std::collections::BTreeMap;

use super::*;

on_each_database!(
    items_are_values_tuples_or_rows,
    entities_are_managed_and_embeddables_are_copies,
    the_result_type_supplies_what_the_text_leaves_out,
    new_groups_items,
    rows_are_paged_counted_and_singled_out,
);

#[derive(Debug, PartialEq, FromRow)]
struct Offer {
    title: String,
    seller: Ref<User>,
}

async fn items_are_values_tuples_or_rows(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp =
        hql("select i.title, i.price as cost, i.buyer.address from Item i where i.price = 10");
    let (title, price, address): (String, i32, Address) = lamp.clone().one(s).await?;
    assert_eq!((&*title, price, &*address.city), ("Lamp", 10, "York"));
    let row: Row = lamp.clone().one(s).await?;
    assert_eq!(row.labels(), ["title", "cost", "address"]);
    assert_eq!((row.get::<String>(0)?, row.get::<i64>("cost")?), (title, 10));

    assert_fails(lamp.clone().one::<String>(s).await, ErrorKind::Query, &["3 item(s)"]);
    let misread = lamp.one::<(i64, i64, Address)>(s).await;
    assert_fails(misread, ErrorKind::Query, &["item 1", "`i64`"]);
    let cities = hql("select u.address.city as town from User u");
    assert_fails(cities.clone().all::<String>(s).await, ErrorKind::Data, &["`town`", "NULL"]);
    assert_eq!(cities.all::<Option<String>>(s).await?.len(), 4);
    Ok(())
}

async fn entities_are_managed_and_embeddables_are_copies(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 11;
    let query = hql("from Item where title = 'Lamp'").flush_mode(dormouse::FlushMode::Commit);
    assert_eq!((query.one::<Ref<Item>>(s).await?, s[lamp].price), (lamp, 11));

    let query = hql("select u, u.address from User u where u.name = 'ann'");
    let (ann, mut address): (Ref<User>, Address) = query.one(s).await?;
    address.city.clear();
    assert_eq!(s[ann].address.as_ref().unwrap().city, "Leeds");

    let buyers: Vec<Ref<User>> = hql("select i.buyer from Item i order by i.title").all(s).await?;
    assert_eq!(buyers, [user(s, "bob").await, user(s, "cy").await]);
    assert_eq!(hql("select i.bids from Item i").all::<Ref<Bid>>(s).await?.len(), 5);
    Ok(())
}

async fn the_result_type_supplies_what_the_text_leaves_out(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let (vase, bob) = (item(s, "Vase").await, user(s, "bob").await);
    assert_eq!(hql("where this.price = 25").one::<Ref<Item>>(s).await?, vase);
    assert_eq!(hql("").all::<Ref<User>>(s).await?.len(), 4);
    let joined = hql("from Item i join i.seller u where i.price = 25");
    assert_eq!(joined.clone().one::<Ref<Item>>(s).await?, vase);
    assert_eq!(joined.one::<(Ref<Item>, Ref<User>)>(s).await?, (vase, bob));
    assert_eq!(hql("select 1 + 2").one::<i64>(s).await?, 3);
    Ok(())
}

async fn new_groups_items(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let bob = user(s, "bob").await;
    let of_vase = |items: &str| hql(format!("select {items} from Item i where i.price = 25"));
    let offer = || Offer { title: "Vase".into(), seller: bob };
    assert_eq!(of_vase("new shop.Offer(i.title, i.seller)").one::<Offer>(s).await?, offer());
    let beside = of_vase("new Offer(i.title, i.seller), new list(i.price, 1), i.price");
    let list = vec![Value::from(25), Value::from(1)];
    assert_eq!(beside.one::<(Offer, Vec<Value>, i64)>(s).await?, (offer(), list, 25));
    let misnamed = of_vase("new Ofer(i.title, i.seller)").one::<Offer>(s).await;
    assert_fails(misnamed, ErrorKind::Query, &["Ofer", "`Offer`"]);

    let map = of_vase("new map(i.title as t, i.price, new list(i.seller) as all_of)");
    let entries = [("1", 25.into()), ("all_of", [bob].into()), ("t", "Vase".into())];
    let expected = BTreeMap::<_, Value>::from(entries.map(|(key, it)| (key.to_owned(), it)));
    assert_eq!(map.clone().one::<BTreeMap<String, Value>>(s).await?, expected);
    assert_eq!(map.one::<Value>(s).await?.cast::<BTreeMap<String, Value>>()?, expected);
    Ok(())
}

async fn rows_are_paged_counted_and_singled_out(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let all = hql("select i.title from Item i order by i.title");
    for (query, expected) in [
        (all.clone().limit(2), "Clock Lamp"),
        (all.clone().offset(3), "Vase"),
        (all.clone().offset(1).limit(2), "Lamp Rug"),
        (all.clone().limit(0), ""),
        (all.clone().offset(9), ""),
        (hql("select title from Item order by title limit 1 offset 1").limit(2), "Lamp Rug"),
    ] {
        assert_eq!(query.clone().count(s).await?, 4);
        assert_eq!(texts(s, query).await, expected);
    }
    for (text, count) in [
        ("select distinct i.price from Item i order by i.price", 3),
        ("select i.seller.name, count(*) from Item i group by i.seller.name", 3),
        ("from Item i left join fetch i.bids order by i.title", 4),
        ("select title from Item union select name from User", 8),
    ] {
        assert_eq!(hql(text).count(s).await?, count, "{text}");
    }

    assert_fails(all.clone().one::<String>(s).await, ErrorKind::TooManyRows, &[]);
    assert_fails(all.clone().offset(4).one::<String>(s).await, ErrorKind::NotFound, &[]);
    assert_eq!(all.offset(4).optional::<String>(s).await?, None);
    let lamp: Ref<Item> = hql("from Item i join fetch i.bids where i.price = 10").one(s).await?;
    assert_eq!(s[lamp].bids.iter(s)?.len(), 2);
    Ok(())
}
