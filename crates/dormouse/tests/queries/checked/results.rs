//! The shapes of rows, and the ways to run a query.

use std::collections::BTreeMap;
use std::time::Duration;

use dormouse::Value;

use super::*;

on_each_database!(a_query_with_no_select_gives_its_roots, new_fills_a_struct, a_query_is_a_value);

#[derive(Debug, FromRow)]
struct Summary {
    name: String,
    figures: Figures,
}

#[derive(Debug, PartialEq, FromRow)]
struct Figures {
    count: i64,
    most: Option<i64>,
}

#[derive(FromRow)]
struct Bought {
    by: Ref<Customer>,
    home: Option<Place>,
}

async fn a_query_with_no_select_gives_its_roots(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let fetched = hql!(
        "from Customer c left join fetch c.sales s left join fetch s.lines where name = 'ann'"
    );
    let ann: Ref<Customer> = fetched.one(s).await?;
    assert_eq!(s[ann].sales.iter(s)?.count(), 2);
    let pair: (Ref<Sale>, Ref<Customer>) =
        hql!("from Sale s, Customer c where s.buyer = c and s.id = 1").one(s).await?;
    assert_eq!((s[pair.0].id, pair.1), (SaleId(1), ann));
    let joined: (Ref<Sale>, Ref<Customer>, Option<Ref<Customer>>) =
        hql!("from Sale s, Customer c left join c.referrer r where s.buyer = c and s.id = 2")
            .one(s)
            .await?;
    assert_eq!((joined.1, joined.2), (ann, None));
    Ok(())
}

async fn new_fills_a_struct(scratch: &Scratch) -> Result {
    let s = &mut shop(scratch).await?;
    let summaries = hql!(
        "select new Summary(c.name, new Figures(count(s) as n, max(s.units)))
         from Customer c left join c.sales s group by c.name order by n"
    );
    let Summary { name, figures } = summaries.limit(1).one(s).await?;
    assert_eq!((&*name, figures), ("cy", Figures { count: 0, most: None }));
    let (bought, units) =
        hql!("select new Bought(buyer, buyer.home), units from Sale where id = 3").one(s).await?;
    assert_eq!((s[bought.by].listed.code, bought.home.unwrap().floor, units), (2, 2, 4));

    let list: Vec<Value> =
        hql!("select new list(name, code) from Customer where id = 1").one(s).await?;
    assert_eq!(list, [Value::from("ann"), Value::from(1_i64)]);
    let map: BTreeMap<String, Value> =
        hql!("select new map(name as who) from Customer where id = 1").one(s).await?;
    assert_eq!(map["who"], Value::from("ann"));
    Ok(())
}

async fn a_query_is_a_value(scratch: &Scratch) -> Result {
    let mut s = shop(scratch).await?;
    let query = {
        let unwanted = String::from("dee");
        hql!("select name from Customer where name <> :unwanted order by name")
    };
    assert!(!format!("{query:?}").contains("dee"));
    assert_eq!(query.clone().count(&mut s).await?, 3);
    assert_eq!(
        query.clone().offset(1).timeout(Duration::from_secs(60)).all(&mut s).await?,
        ["bob", "cy"]
    );
    assert_eq!(query.clone().offset(3).optional(&mut s).await?, None);
    assert_fails(query.clone().one(&mut s).await, ErrorKind::TooManyRows, &[]);
    let untyped: Vec<Value> = dormouse::query::Hql::from(query.clone()).all(&mut s).await?;
    assert_eq!(untyped[0], Value::from("ann"));

    let first = tokio::spawn(async move { query.stream(&mut s).await?.next(&mut s).await });
    assert_eq!(first.await.unwrap()?.as_deref(), Some("ann"));
    Ok(())
}
