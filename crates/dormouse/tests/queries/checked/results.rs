//! The shapes of rows, and the ways to run a query.

use std::collections::BTreeMap;
use std::time::Duration;

use dormouse::Value;

use super::*;

on_each_database!(
    a_query_with_no_select_gives_its_roots,
    new_fills_a_struct,
    a_query_is_a_value,
    new_goes_by_position_under_any_name,
    a_subtype_is_of_the_root_that_is_named
);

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

async fn new_goes_by_position_under_any_name(scratch: &Scratch) -> Result {
    type Other = Figures;
    let (s, expected) = (&mut shop(scratch).await?, Figures { count: 3, most: Some(7) });
    let checked = hql!("select new Other(count(*) as most, sum(units) as count) from Sale");
    assert_eq!(checked.one(s).await?, expected);
    let plain = hql("select new Figures(count(*) as most, sum(units) as count) from Sale");
    assert_eq!(plain.one::<Figures>(s).await?, expected);
    let keyed = hql("select new map(sum(units) as most, count(*) as count) from Sale");
    assert_eq!(keyed.one::<Figures>(s).await?, expected);
    Ok(())
}

async fn a_subtype_is_of_the_root_that_is_named(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Refund {
        #[orm(id)]
        id: i64,
        #[orm(subtype)]
        means: Means,
    }

    #[derive(Subtype)]
    enum Means {
        Cash,
        Line,
    }

    shop(scratch).await?;
    create::<Refund>(scratch).await?;
    let s = &mut builder(scratch).entity::<Sale>().entity::<Refund>().connect().await?.session();
    for (id, means) in (1..).zip([Means::Cash, Means::Cash, Means::Line]) {
        s.persist(Refund { id, means })?;
    }
    gives::<i64>(s, hql!("select r.id from Refund r where type(r) = Line"), "3").await;
    gives::<i64>(s, hql!("select count(*) from Refund r where type(r) = Cash"), "2").await;
    gives::<i64>(s, hql!("select count(*) from Sale.Cash a, Refund.Cash b"), "2").await;
    assert_eq!(hql!("delete from Refund.Line").execute(s).await?, 1);
    assert_eq!(hql!("delete from Refund.Cash").execute(s).await?, 2);
    gives::<i64>(
        s,
        hql!("select count(*) from Line l, Sale.Cash c where id(c) = l.sale.id or l.sale <> c"),
        "3",
    )
    .await;
    Ok(())
}
