//! Parameters, and what a statement does to the transaction.

use std::collections::HashMap;

use super::*;

on_each_database!(
    parameters_are_named_numbered_or_bare,
    parameters_are_not_sought_in_strings_or_comments,
    a_list_an_entity_and_none_can_be_bound,
    a_struct_or_a_map_fills_parameters_by_name,
    faulty_parameters_are_rejected_before_any_sql,
    rows_are_read_as_managed_entities_by_column_name,
    a_result_that_does_not_fit_its_type_is_an_error,
    a_statement_flushes_first_and_is_part_of_the_transaction,
    a_refused_statement_dooms_the_transaction_unless_it_is_read_only,
    a_write_whose_rows_cannot_be_read_is_not_kept,
    a_fault_is_underlined_and_the_nearest_name_suggested,
);

async fn parameters_are_named_numbered_or_bare(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let titles = |test| sql(format!("select title from item where {test} order by title"));
    let named = titles("price >= :p and price - 5 <= :p and title <> :t").bind("t", "Rug");
    assert_eq!(named.bind("p", 1).bind("p", 25).all::<String>(s).await?, ["Clock", "Vase"]);
    let numbered = titles("price = ?2 or title = ?1 or price + 20 = ?2").bind(1, "Rug").bind(2, 45);
    assert_eq!(numbered.all::<String>(s).await?, ["Rug", "Vase"]);
    let bare = titles("price > ? and price < ?").bind(1, 10).bind(2, 30);
    assert_eq!(bare.one::<String>(s).await?, "Vase");
    Ok(())
}

async fn parameters_are_not_sought_in_strings_or_comments(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let text = "select ':a ? ''b''', price /* :c ? */ from item -- :d ?\n where title = :title";
    let row: (String, i64) = sql(text).bind("title", "Lamp").one(s).await?;
    assert_eq!(row, (":a ? 'b'".into(), 10));
    Ok(())
}

async fn a_list_an_entity_and_none_can_be_bound(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let count = |test| sql(format!("select count(*) from item where {test}"));
    assert_eq!(count("price in (:xs)").bind_list("xs", [10, 25, 7]).one::<i64>(s).await?, 2);
    assert_eq!(count("price in (:xs)").bind_list("xs", [0; 0]).one::<i64>(s).await?, 0);
    assert_eq!(count("title not in (:xs)").bind_list("xs", [""; 0]).one::<i64>(s).await?, 4);
    assert_eq!(count("coalesce(?, price) = 30").bind(1, None::<i64>).one::<i64>(s).await?, 2);

    let (rug, eve) = (item(s, "Rug").await, s.persist(User::default())?);
    s[rug].buyer = eve.into();
    assert_eq!(count("buyer_id = :buyer").bind("buyer", eve).one::<i64>(s).await?, 1);
    Ok(())
}

async fn a_struct_or_a_map_fills_parameters_by_name(scratch: &Scratch) -> Result {
    #[derive(Parameters)]
    struct Search<'a> {
        #[bind(name = "floor")]
        least: i64,
        #[bind(list)]
        titles: Vec<&'a str>,
        seller: Ref<User>,
        unused: Option<i32>,
        #[bind(skip)]
        _page: (),
    }

    let s = &mut auction(scratch).await?;
    let seller = user(s, "ann").await;
    let query = sql(
        "select title from item where price >= :floor and title in (:titles) and seller_id = :seller",
    );
    let search = || Search {
        least: 20,
        titles: vec!["Clock", "Lamp", "Rug"],
        seller,
        unused: None,
        _page: (),
    };
    assert_eq!(query.clone().bind_all(search()).all::<String>(s).await?, ["Clock"]);
    assert_eq!(query.clone().bind_all(search()).bind("floor", 0).all::<String>(s).await?.len(), 2);

    let map = HashMap::from([
        ("floor", Value::from(5)),
        ("titles", Value::from(["Lamp", "Vase"])),
        ("seller", Value::from(seller)),
        ("unused", Value::Null),
    ]);
    assert_eq!(query.clone().bind_all(map).all::<String>(s).await?, ["Lamp"]);
    let lacking = query.bind_all([("floor", 1), ("seller", 1)]).all::<String>(s).await;
    assert_fails(lacking, ErrorKind::Query, &[":titles", "not bound"]);
    Ok(())
}

async fn faulty_parameters_are_rejected_before_any_sql(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let floor = || sql("select id from item where price > :floor");
    assert_fails(floor().all::<i64>(s).await, ErrorKind::Query, &["floor", "not bound"]);
    let stray = floor().bind("floor", 1).bind("flor", 1);
    assert_fails(stray.all::<i64>(s).await, ErrorKind::Query, &["flor", "no such parameter"]);
    assert_fails(floor().bind("floor", u64::MAX).all::<i64>(s).await, ErrorKind::Data, &["range"]);
    let mixed = sql("select id from item where price in (:a, ?)").bind("a", 1).bind(1, 1);
    assert_fails(mixed.all::<i64>(s).await, ErrorKind::Query, &["only one of"]);
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn rows_are_read_as_managed_entities_by_column_name(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let text = "select 1 as extra, bidder_id, item_id, amount as AMOUNT, id from bid order by 4";
    let bids: Vec<Ref<Bid>> = sql(text).all(s).await?;
    let mut bidders = Vec::new();
    for bid in &bids {
        let bidder = bid.bidder(s).await?;
        bidders.push(s[bidder].name.clone());
    }
    assert_eq!((bidders.join(" ").as_str(), s.statistics().statements), ("cy bob bob dee cy", 2));
    s[bids[0]].amount = 9;
    assert_eq!(sql("select * from bid where amount = 9").optional(s).await?, Some(bids[0]));

    let outer = "select u.* from item i left join users u on u.id = i.buyer_id order by i.title";
    let buyers: Vec<Option<Ref<User>>> = sql(outer).all(s).await?;
    assert_eq!(buyers, [None, Some(user(s, "bob").await), None, Some(user(s, "cy").await)]);
    assert_fails(sql(outer).all::<Ref<User>>(s).await, ErrorKind::Data, &["User", "Option"]);
    Ok(())
}

async fn a_result_that_does_not_fit_its_type_is_an_error(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let partial = sql("select id, amount, item_id from bid").all::<Ref<Bid>>(s).await;
    assert_fails(partial, ErrorKind::Query, &["no column `bidder_id`", "Bid"]);
    let doubled = sql("select b.*, b.amount from bid b").all::<Ref<Bid>>(s).await;
    assert_fails(doubled, ErrorKind::Query, &["more than one column `amount`"]);
    let wide = sql("select id, title from item where id < 0").all::<i64>(s).await;
    assert_fails(wide, ErrorKind::Query, &["2 item"]);
    let text = sql("select title from item where price = 10").all::<i64>(s).await;
    let error = assert_fails(text, ErrorKind::Data, &["`title`", "i64"]);
    assert!(!error.to_string().contains("Lamp"), "{error}");
    assert_fails(sql("select id from item").one::<i64>(s).await, ErrorKind::TooManyRows, &[]);
    Ok(())
}

async fn a_statement_flushes_first_and_is_part_of_the_transaction(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 30;
    assert_eq!(sql("update item set price = 30 where price >= 25").execute(s).await?, 4);
    assert_eq!(sql("delete from bid where amount < ?").bind(1, 20).execute(s).await?, 2);
    assert_eq!(stored::<i64>(s.database(), "select count(*) from bid").await, [5]);
    s.rollback().await?;
    assert_eq!(titles(s, |i| i.price().eq(30)).await, "Clock Rug");
    Ok(())
}

async fn a_refused_statement_dooms_the_transaction_unless_it_is_read_only(
    scratch: &Scratch,
) -> Result {
    let s = &mut auction(scratch).await?;
    let faulty = || sql("select nothing_here from item where title = ?").bind(1, "secret");
    let error = assert_fails(
        faulty().writes_nothing().all::<i64>(s).await,
        ErrorKind::Sql,
        &["nothing_here"],
    );
    assert!(error.sql().unwrap().contains("from item") && error.code().is_some());
    assert!(!format!("{error:?} {:?}", faulty()).contains("secret"));

    sql("delete from bid").execute(s).await?;
    assert_fails(faulty().all::<i64>(s).await, ErrorKind::Sql, &["nothing_here"]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(Bid::query().count(s).await?, 5);
    Ok(())
}

async fn a_write_whose_rows_cannot_be_read_is_not_kept(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mut writes = vec![("delete from bid", ErrorKind::Query)];
    if scratch.target() != Target::MySql {
        writes.push(("delete from bid returning id, amount", ErrorKind::Query));
        writes.push(("delete from bid returning id", ErrorKind::TooManyRows));
    }
    if scratch.target() == Target::Postgres {
        let within = "with gone as (delete from bid returning *) select * from gone";
        writes.push((within, ErrorKind::Query));
    }
    for (write, kind) in writes {
        assert_fails(sql(write).one::<i64>(s).await, kind, &[]);
        assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
        assert_eq!(Bid::query().count(s).await?, 5, "{write}");
    }
    assert_fails(sql("delete from bid").stream::<i64>(s).await, ErrorKind::Query, &["execute"]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    let sized = sql("delete from bid").fetch_size(1).execute(s).await;
    assert_fails(sized, ErrorKind::Query, &["fetch size"]);
    assert_eq!(Bid::query().count(s).await?, 5);
    Ok(())
}

async fn a_fault_is_underlined_and_the_nearest_name_suggested(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let floor = || sql("select * from item\nwhere price > :floor");
    for (query, words) in [
        (floor(), ["line 2, column 15", " ^^^^^^"]),
        (floor().bind("flor", 1), ["`:flor` is bound", "did you mean \"floor\"?"]),
        (floor().bind_all([("flor", 1)]), ["not bound", "did you mean \"flor\"?"]),
        (sql("select {i.*}, 1 as {i.titel}"), ["did you mean \"title\"?", " ^^^^^^^^^"]),
        (sql("select 'a"), ["never closed", "select 'a\n"]),
    ] {
        assert_fails(query.all::<Ref<Item>>(s).await, ErrorKind::Query, &words);
    }
    let floor = || hql("from Item where price > :floor");
    let unbound = floor().all::<Ref<Item>>(s).await;
    assert_fails(unbound, ErrorKind::Query, &["line 1, column 25", " ^^^^^^"]);
    let misspelt = floor().bind("flor", 1).all::<Ref<Item>>(s).await;
    assert_fails(misspelt, ErrorKind::Query, &["did you mean \"floor\"?"]);
    Ok(())
}
