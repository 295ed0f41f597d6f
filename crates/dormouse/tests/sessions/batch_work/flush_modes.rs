//! When a session flushes by itself.

use dormouse::FlushMode;

use super::*;

on_each_database!(
    only_what_a_read_may_see_is_flushed_for_it,
    a_query_sees_each_change_that_follows_from_an_edit,
    the_mode_of_a_query_outranks_the_sessions,
    manual_changes_outlast_a_commit,
);

async fn only_what_a_read_may_see_is_flushed_for_it(scratch: &Scratch) -> Result {
    let (db, log) = town(scratch).await?;
    let s = &mut db.session();
    assert_eq!(s.flush_mode(), FlushMode::Auto);
    let first = s.get::<Shop>(1).await?;
    s[first].stars = 1;
    s.get::<Shop>(2).await?;
    Tick::query().all(s).await?;
    sql("select count(*) from tick").synchronize(["tick"]).one::<i64>(s).await?;
    sql("update tick set x = 1").synchronize(["tick", "unmapped"]).execute(s).await?;
    assert!(!writes(&log).contains(&"UPDATE shop".into()));

    let stars = || sql("select stars from shop where id = 1");
    assert_eq!(stars().synchronize(["tick", "SHOP"]).one::<i64>(s).await?, 1);
    s[first].stars = 2;
    assert_eq!(stars().writes_nothing().one::<i64>(s).await?, 2);
    s[first].tags.clear();
    let tags = sql("select count(*) from shop_tags").synchronize(["shop_tags"]);
    assert_eq!(tags.one::<i64>(s).await?, 0);

    // A statement changes the rows, and not the entities.
    sql("update shop set stars = 9").execute(s).await?;
    assert_eq!(s[first].stars, 2);
    s.refresh(first).await?;
    assert_eq!(s[first].stars, 9);
    Ok(())
}

async fn a_query_sees_each_change_that_follows_from_an_edit(scratch: &Scratch) -> Result {
    type Edit = fn(&mut Session, Ref<Shop>, Ref<Item>, [Ref<Person>; 2]);
    let cases: [(Edit, &str, i64); 12] = [
        (|s, shop, _, _| s[shop].items.push(item(9)), "item", 4),
        (|s, shop, _, _| s[shop].items.push(item(9)), "item_labels", 4),
        (|s, shop, item, _| s[shop].items.remove(item), "item", 2),
        (|s, shop, item, _| s[shop].items.remove(item), "item_labels", 2),
        (|s, shop, _, _| s[shop].items.clear(), "item", 1),
        (|s, shop, _, _| s[shop].items = Many::empty(), "item_labels", 1),
        (|s, shop, _, _| s.remove(shop).unwrap(), "item_labels", 1),
        (|s, shop, _, [_, clerk]| s[shop].patrons.push(clerk), "shop_patrons", 2),
        (|s, shop, _, [patron, _]| s[shop].staff.push(patron), "person where employer = 1", 2),
        (|s, shop, _, [_, clerk]| s[shop].staff.remove(clerk), "person where employer = 1", 0),
        (|s, shop, _, _| s[shop].staff.clear(), "person where employer = 1", 0),
        (|s, shop, _, _| s.remove(shop).unwrap(), "person where employer = 1", 0),
    ];
    let (db, _) = town(scratch).await?;
    for (case, (edit, rows, count)) in cases.into_iter().enumerate() {
        let s = &mut db.session();
        let (shop, item) = (s.get(1).await?, item_with(s, 1).await?);
        let people = [s.get(1).await?, s.get(2).await?];
        edit(s, shop, item, people);
        let query =
            sql(format!("select count(*) from {rows}")).synchronize(rows.split(' ').take(1));
        assert_eq!(query.one::<i64>(s).await?, count, "case {case}");
        s.rollback().await?;
    }

    // The changed table is reached only by a table of links, a subtype, a subquery or a fetch.
    let s = &mut db.session();
    let (second, clerk) = (s.get::<Shop>(2).await?, s.get::<Person>(2).await?);
    s[second].patrons.push(clerk);
    let served = Item::query().filter(|i| i.shop().patrons().contains(clerk));
    assert_eq!(served.count(s).await?, 1);
    s[clerk].role = Some(Role::Clerk(Clerk { wage: 11 }));
    let paid = Shop::query().filter(|it| it.staff().any(|p| p.role().clerk().wage().eq(11)));
    assert_eq!(paid.count(s).await?, 1);
    s.persist(tick(2))?;
    let ticked = |id: dormouse::query::Expr<i64>| Tick::query().filter(|t| t.number().eq(id));
    assert_eq!(Shop::query().filter(|it| ticked(it.id()).exists()).all(s).await?, [second]);
    s.persist(Item { shop: second.into(), ..item(4) })?;
    let copy = Shop::query().filter(|it| it.id().eq(2)).fetch(|it| it.items()).detached();
    assert_eq!(copy.one(s).await?.items.values()?.len(), 2);
    Ok(())
}

async fn the_mode_of_a_query_outranks_the_sessions(scratch: &Scratch) -> Result {
    use FlushMode::{Always, Auto, Commit, Manual};

    let (db, log) = town(scratch).await?;
    let s = &mut db.session();
    let edited = Tick::query().one(s).await?;
    // Whether it flushes for a query of the changed table, for one of another, and for plain SQL.
    let modes = [
        (Auto, [true, false, true]),
        (Commit, [false; 3]),
        (Always, [true; 3]),
        (Manual, [false; 3]),
    ];
    for (mode, expected) in modes {
        for (session, own) in [(mode, None), (Always, Some(mode)), (Manual, Some(mode))] {
            s.set_flush_mode(session);
            let (mut ticks, mut shops) = (Tick::query(), Shop::query());
            let mut native = sql("select count(*) from shop");
            if let Some(own) = own {
                (ticks, shops) = (ticks.flush_mode(own), shops.flush_mode(own));
                native = native.flush_mode(own);
            }
            let flushed = || !writes(&log).is_empty();
            s[edited].x += 1;
            let seen = ticks.select(|t| t.x()).one(s).await? == s[edited].x;
            assert_eq!(flushed(), seen);
            s[edited].x += 1;
            let for_other = shops.count(s).await.map(|_| flushed())?;
            s[edited].x += 1;
            let for_native = native.one::<i64>(s).await.map(|_| flushed())?;
            assert_eq!([seen, for_other, for_native], expected, "{session:?} {own:?}");
        }
    }

    // An argument's id takes a flush, which only the manual mode refuses.
    let new = s.persist(tick(1))?;
    let same = || Tick::query().filter(|t| t.eq(new));
    assert_fails(same().all(s).await, ErrorKind::Misuse, &["manual"]);
    s.set_flush_mode(Auto);
    assert_fails(same().flush_mode(Manual).all(s).await, ErrorKind::Misuse, &["manual"]);
    s.set_flush_mode(Manual);
    assert_eq!(same().flush_mode(Commit).all(s).await?, [new]);

    s.set_flush_mode(Commit);
    s[new].y = 5;
    s.commit().await?;
    assert_eq!(numbers(&db, "select y from tick order by id").await, [0, 5]);
    Ok(())
}

async fn manual_changes_outlast_a_commit(scratch: &Scratch) -> Result {
    let db = builder(scratch).flush_mode(FlushMode::Manual).entity::<Tick>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let (kept, removed) = (s.persist(tick(1))?, s.persist(tick(2))?);
    assert_fails(s.id(kept).await, ErrorKind::Misuse, &["manual"]);
    s.flush().await?;
    s[kept].number = 3;
    s.remove(removed)?;
    s.persist(tick(4))?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select number from tick order by 1").await, [1, 2]);

    s.flush().await?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select number from tick order by 1").await, [3, 4]);

    // A stateless session has no pending changes, and so no mode.
    let mut stateless = db.stateless_session();
    stateless.insert(&mut tick(5)).await?;
    stateless.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from tick").await, [3]);
    Ok(())
}
