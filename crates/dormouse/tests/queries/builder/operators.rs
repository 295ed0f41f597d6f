//! Comparisons, logic, patterns, functions and arithmetic.

use super::*;

on_each_database!(
    comparisons_keep_the_rows_that_meet_them,
    logic_has_three_values,
    text_is_matched_literally_unless_it_is_a_pattern,
    text_functions_know_more_than_ascii,
    arithmetic_keeps_its_grouping_and_truncates,
    a_list_holds_values_and_expressions,
    an_empty_list_holds_nothing,
    a_list_of_ids_may_exceed_the_bind_limit,
    ten_thousand_terms_make_one_condition,
    values_are_bound_and_never_part_of_the_text,
);
on_each_database!([Sqlite, MariaDb] => too_many_values_are_rejected_before_any_sql);

async fn comparisons_keep_the_rows_that_meet_them(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    assert_eq!(titles(s, |i| i.price().eq(30)).await, "Clock Rug");
    assert_eq!(titles(s, |i| i.price().ne(30)).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.price().lt(25)).await, "Lamp");
    assert_eq!(titles(s, |i| i.price().le(25)).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.price().gt(25)).await, "Clock Rug");
    assert_eq!(titles(s, |i| i.price().ge(25)).await, "Clock Rug Vase");
    assert_eq!(titles(s, |i| i.price().between(10, 25)).await, "Lamp Vase");
    assert_eq!(titles(s, |i| !i.price().between(11, 25)).await, "Clock Lamp Rug");
    assert_eq!(titles(s, |i| i.title().gt("Lamp")).await, "Rug Vase");
    Ok(())
}

async fn logic_has_three_values(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let leeds = |i: Path<Item>| i.seller().address().city().eq("Leeds");
    assert_eq!(titles(s, leeds).await, "Clock Lamp");
    assert_eq!(titles(s, |i| !leeds(i)).await, "Vase");
    assert_eq!(titles(s, |i| leeds(i) | i.price().eq(30)).await, "Clock Lamp Rug");
    assert_eq!(titles(s, |i| !(leeds(i) & i.price().eq(10))).await, "Clock Rug Vase");
    assert_eq!(titles(s, |i| (leeds(i) | i.price().eq(25)) & i.price().lt(30)).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.seller().address().city().is_null()).await, "Rug");
    assert_eq!(titles(s, |i| i.seller().address().city().unwrap_or("-").eq("-")).await, "Rug");
    assert_eq!(titles(s, |_| Predicate::all([])).await, "Clock Lamp Rug Vase");
    assert_eq!(titles(s, |_| Predicate::any([])).await, "");

    let verdicts = Item::query().order_by(|i| i.title()).select(|i| leeds(i).optional());
    assert_eq!(verdicts.all(s).await?, [Some(true), Some(true), None, Some(false)]);
    Ok(())
}

async fn text_is_matched_literally_unless_it_is_a_pattern(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    for (old, new) in [("Clock", "a%b"), ("Lamp", "a_b"), ("Rug", r"a\b"), ("Vase", "a!b")] {
        let item = item(s, old).await;
        s[item].title = new.into();
    }
    for sign in ["%", "_", r"\", "!"] {
        let title = format!("a{sign}b");
        assert_eq!(titles(s, |i| i.title().contains(sign)).await, title);
        assert_eq!(titles(s, |i| i.title().starts_with(&title[..2])).await, title);
        assert_eq!(titles(s, |i| i.title().ends_with(&title[1..])).await, title);
    }
    assert_eq!(titles(s, |i| i.title().starts_with("b") | i.title().ends_with("a")).await, "");
    assert_eq!(titles(s, |i| i.title().like(r"_\%")).await, r"a\b");
    assert_eq!(titles(s, |i| i.title().like("%!_")).await, "a!b");
    assert_eq!(Item::query().filter(|i| i.title().like("a_b")).count(s).await?, 4);
    Ok(())
}

async fn text_functions_know_more_than_ascii(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].title = "Éclair 🐭".into();
    let forms = Item::query()
        .filter(|i| i.eq(lamp))
        .select(|i| (i.title().lower(), i.title().upper(), i.title().length()));
    assert_eq!(forms.one(s).await?, ("éclair 🐭".into(), "ÉCLAIR 🐭".into(), 8));

    let lengths = User::query().order_by(|u| u.name()).select(|u| u.address().city().length());
    assert_eq!(lengths.all(s).await?, [Some(5), Some(4), None, None]);
    Ok(())
}

async fn arithmetic_keeps_its_grouping_and_truncates(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let sums = Item::query().filter(|i| i.title().eq("Vase")).select(|i| {
        let price = || i.price();
        ((price() + 5) * 2, price() - (price() - 1), price() / 2, (price() - 32) / 2)
    });
    assert_eq!(sums.one(s).await?, (60, 1, 12, -3));
    assert_eq!(titles(s, |i| (i.price() * i.price()).eq(100)).await, "Lamp");
    Ok(())
}

async fn a_list_holds_values_and_expressions(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    assert_eq!(titles(s, |i| i.price().is_in([10, 25, 99])).await, "Lamp Vase");
    assert_eq!(titles(s, |i| !i.price().is_in([10, 25, 99])).await, "Clock Rug");
    assert_eq!(titles(s, |i| i.title().is_in(["Rug", "a\"b,c}"])).await, "Rug");
    let owned = vec!["Vase".to_owned()];
    assert_eq!(titles(s, |i| i.title().is_in(&owned)).await, "Vase");
    assert_eq!(
        titles(s, |i| i.price().is_in([i.price() * 2, i.price() / 3 * 3])).await,
        "Clock Rug"
    );
    Ok(())
}

async fn an_empty_list_holds_nothing(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let listed = |i: Path<Item>| i.seller().address().city().is_in([""; 0]);
    assert_eq!(titles(s, listed).await, "");
    assert_eq!(titles(s, |i| !listed(i)).await, "Clock Lamp Rug Vase");
    Ok(())
}

async fn a_list_of_ids_may_exceed_the_bind_limit(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let listed = |i: Path<Item>| i.price().is_in((11..100_011).chain([i64::MIN, i64::MAX]));
    let page = Item::query().filter(listed).order_by(|i| i.title().desc()).offset(1).limit(2);
    assert_eq!(page.select(|i| i.title()).all(s).await?, ["Rug", "Clock"]);
    assert_eq!(titles(s, |i| !listed(i)).await, "Lamp");
    assert_eq!(s.statistics().statements, 2);

    let names = (0..20_000).map(|n| n.to_string()).chain(["Rug".to_owned()]);
    assert_eq!(titles(s, |i| i.title().is_in(names)).await, "Rug");
    Ok(())
}

async fn too_many_values_are_rejected_before_any_sql(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().filter(|i| Predicate::all((0..70_000).map(|n| i.price().ne(n))));
    assert_fails(query.all(s).await, ErrorKind::Query, &["70000 values", "at most"]);
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn ten_thousand_terms_make_one_condition(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let terms = |i: Path<Item>| (25..10_025).map(move |price| i.price().eq(price));
    assert_eq!(titles(s, |i| terms(i).reduce(|a, b| a | b).unwrap()).await, "Clock Rug Vase");
    assert_eq!(titles(s, |i| Predicate::all(terms(i).map(|term| !term))).await, "Lamp");
    Ok(())
}

async fn values_are_bound_and_never_part_of_the_text(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let (s, name) = (&mut db.session(), "O'Neil \\ ? :x $1 --");
    let neil = s.persist(User { name: name.into(), ..Default::default() })?;
    let query = User::query().filter(|u| u.name().eq(name) & u.name().contains(name)).limit(987);
    assert!(!format!("{query:?}").contains("Neil"));
    assert_eq!(query.all(s).await?, [neil]);
    let sent = log.take().concat();
    assert!(sent.contains("LIMIT") && !sent.contains("Neil") && !sent.contains("987"), "{sent}");
    Ok(())
}
