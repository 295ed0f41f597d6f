//! What restrictions and filters do to queries, lookups and bulk statements.

use dormouse::prelude::*;
use dormouse::query::Filter;

use super::shops::*;
use crate::support::*;

on_each_database!(
    a_restriction_always_applies,
    a_restriction_is_one_term_of_the_condition,
    a_place_may_override_the_default_condition,
    a_session_turns_filters_on_and_off,
    arguments_are_checked_before_any_sql,
    a_filter_restricts_each_part_of_a_query,
    a_filter_restricts_bulk_statements,
    a_hidden_row_is_not_found,
    a_link_to_a_hidden_row_keeps_its_key,
);

async fn a_restriction_always_applies(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = db.session();
    assert_eq!(seen(&mut s).await?, [1, 2, 3, 4]);
    assert!(s.find::<Product>(5).await?.is_none());
    let shop = s.get::<Shop>(2).await?;
    assert_eq!(shop.products(&mut s).await?.len(), 1);
    // Product 5 meets the collection's own condition, and not its entity's.
    assert!(shop.bargains(&mut s).await?.is_empty());
    let shop = s.get::<Shop>(1).await?;
    let bargains = shop.bargains(&mut s).await?;
    assert_eq!(ids(&s, bargains), [1, 2]);
    assert_eq!(hql("update Product set region = 'x' where id > 3").execute(&mut s).await?, 1);
    assert_eq!(hql("delete Product where id > 3").execute(&mut s).await?, 1);
    Ok(())
}

async fn a_restriction_is_one_term_of_the_condition(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    // Each of shop 2's products meets what comes after an `or`.
    execute(&db, "update product set code = 'free' where id = 5").await;
    execute(&db, "update product set price = 100 where id = 4").await;
    let mut s = db.session();
    assert_eq!(seen(&mut s).await?, [1, 2, 3, 4, 5]);
    assert!(s.find::<Product>(9).await?.is_none());
    assert_eq!(hql("select id from Product where id = 1").all::<i64>(&mut s).await?, [1]);
    let joined = "select p.id from Shop s join s.bargains p where s.id = 1 order by p.id";
    assert_eq!(hql(joined).all::<i64>(&mut s).await?, [1, 2]);
    for (id, expected) in [(1, [1, 2]), (2, [4, 5])] {
        let bargains = s.get::<Shop>(id).await?.bargains(&mut s).await?;
        assert_eq!(ids(&s, bargains), expected);
    }
    assert_eq!(hql("update Product set region = 'x' where id = 1").execute(&mut s).await?, 1);
    assert_eq!(hql("delete Product where id = 4").execute(&mut s).await?, 1);
    Ok(())
}

async fn a_place_may_override_the_default_condition(scratch: &Scratch) -> Result {
    let mut s = shops(scratch).await?.session();
    s.enable_filter("open")?;
    s.enable_filter("front")?;
    let shop = Shop::query().one(&mut s).await?;
    assert_eq!((s[shop].id, s[shop].visits.len()), (1, 3));
    let (bargains, picks) = (shop.bargains(&mut s).await?, shop.picks(&mut s).await?);
    assert_eq!(ids(&s, picks), [1]);
    assert_eq!(ids(&s, bargains), [2], "these have the default");
    Ok(())
}

async fn a_session_turns_filters_on_and_off(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = db.session();
    assert!(s.enabled_filters().is_empty());
    s.enable_filter(region("north"))?;
    assert_eq!(seen(&mut s).await?, [1, 3]);
    assert_eq!(seen(&mut db.session()).await?, [1, 2, 3, 4]);
    s.enable_filter("heavy")?;
    assert_eq!(seen(&mut s).await?, [0; 0]);
    s.enable_filter(region("south"))?;
    s.rollback().await?;
    s.clear();
    assert_eq!(seen(&mut s).await?, [2]);
    let enabled = s.enabled_filter("region").unwrap();
    assert_eq!(enabled.argument::<String>("region").unwrap(), "south");
    assert!(!format!("{enabled:?}").contains("south"));
    assert_eq!(s.enabled_filters().len(), 2);
    s.disable_filter("heavy")?;
    assert_eq!(seen(&mut s).await?, [2, 4]);
    s.enable_filter(region("' or '' = ':region ?"))?;
    assert_eq!(seen(&mut s).await?, [0; 0]);
    s.disable_filter("region")?;
    assert_eq!(seen(&mut s).await?, [1, 2, 3, 4]);

    for (prices, expected) in [(vec![], vec![]), (vec![20], vec![2]), (vec![30, 7, 10], vec![1, 3])]
    {
        s.clear();
        s.enable_filter(Filter::named("priced").bind_list("prices", prices.clone()))?;
        assert_eq!(s.enabled_filters()[0].argument_list::<i32>("prices"), Some(prices));
        let shop = s.get::<Shop>(1).await?;
        let offers = shop.offers(&mut s).await?;
        assert_eq!(ids(&s, offers), expected);
    }
    Ok(())
}

async fn arguments_are_checked_before_any_sql(scratch: &Scratch) -> Result {
    let mut s = northern(&shops(scratch).await?)?;
    let bare = || Filter::named("region");
    let wrong = [
        (Filter::named("regoin"), "no filter is called `regoin`"),
        (bare(), "`region` is not bound"),
        (bare().bind("region", 3), "it takes"),
        (bare().bind_list("region", ["a"]), "not a list"),
        (region("south").bind("other", 1), "no parameter `other`"),
        (Filter::named("priced").bind_list("prices", ["1"]), "it takes"),
    ];
    for (filter, words) in wrong {
        assert_fails(s.enable_filter(filter), ErrorKind::Misuse, &[words]);
    }
    assert_fails(s.disable_filter("regoin"), ErrorKind::Misuse, &["`region`"]);
    assert_eq!(s.statistics().statements, 0);
    assert_eq!(seen(&mut s).await?, [1, 3]);
    Ok(())
}

async fn a_filter_restricts_each_part_of_a_query(scratch: &Scratch) -> Result {
    let mut s = northern(&shops(scratch).await?)?;
    assert_eq!(Product::query().filter(|p| p.price().gt(15)).count(&mut s).await?, 1);
    let answers: [(_, &[i64]); 8] = [
        ("select id from Product order by id limit 1 offset 1", &[3]),
        ("select id from Tool", &[3]),
        ("select s.id from Shop s where exists (from Product p where p.shop = s)", &[1]),
        ("select s.id from Shop s where s.products is empty", &[2]),
        ("select p.id from Shop s join s.picks p order by p.id", &[1, 3]),
        ("select count(p) from Shop s left join s.products p group by s.id order by s.id", &[2, 0]),
        ("select s.id from Shop s left join s.picks p order by s.id", &[1, 1, 2]),
        ("select p.id from Product p where p.rival.price > 0", &[]),
    ];
    for (text, expected) in answers {
        assert_eq!(hql(text).all::<i64>(&mut s).await?, expected, "{text}");
    }
    assert_eq!(sql("select count(*) from product").one::<i64>(&mut s).await?, 5);

    s.disable_filter("region")?;
    s.enable_filter("heavy")?;
    let text = "select count(p) from Shop s left join s.products p group by s.id order by s.id";
    assert_eq!(hql(text).all::<i64>(&mut s).await?, [1, 0]);
    Ok(())
}

async fn a_filter_restricts_bulk_statements(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = northern(&db)?;
    let raise = hql("update Product set price = price + :more").bind("more", 1);
    assert_eq!(raise.execute(&mut s).await?, 2);
    assert_eq!(hql("update Tool set weight = :new").bind("new", 4).execute(&mut s).await?, 1);
    assert_eq!(hql("delete Product where id = 4").execute(&mut s).await?, 0);
    s.commit().await?;
    let prices: Vec<i64> = stored(&db, "select price from product order by id").await;
    assert_eq!(prices, [11, 20, 31, 40, 0]);
    assert_eq!(stored::<i32>(&db, "select weight from tool order by id").await, [9, 4]);
    Ok(())
}

async fn a_hidden_row_is_not_found(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = northern(&db)?;
    assert_fails(s.get::<Product>(2).await, ErrorKind::NotFound, &["Product"]);
    assert!(s.find_by_natural_id::<Product>("p2").await?.is_none());
    assert!(s.find_locked::<Product>(2, LockMode::Write).await?.is_none());
    s.rollback().await?;

    // What is loaded stays, and is whole.
    let held = s.get::<Product>(1).await?;
    s.enable_filter(region("south"))?;
    assert_eq!(s.find::<Product>(1).await?, Some(held));
    s.load(held, |p| p.text()).await?;

    let mut stateless = db.stateless_session();
    stateless.enable_filter(region("north"))?;
    assert!(stateless.find::<Product>(2).await?.is_none());
    stateless.disable_filter("region")?;
    assert!(stateless.find::<Product>(2).await?.is_some());
    Ok(())
}

async fn a_link_to_a_hidden_row_keeps_its_key(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = northern(&db)?;
    let product = s.get::<Product>(1).await?;
    assert_fails(product.rival(&mut s).await, ErrorKind::NotFound, &["rival"]);
    assert!(product.twin(&mut s).await?.is_none());
    s[product].price += 1;
    s.commit().await?;
    let keys: Vec<(i64, i64)> =
        stored(&db, "select rival_id, twin_id from product where id = 1").await;
    assert_eq!(keys, [(2, 2)]);
    s.disable_filter("region")?;
    assert!(product.twin(&mut s).await?.is_some());
    Ok(())
}
