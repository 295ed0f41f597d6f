//! Reading entities again.

use dormouse::{Isolation, TransactionOptions};

use super::fixtures::*;

on_each_database!(
    refresh_rereads_columns_and_values_and_drops_edits,
    refresh_picks_up_what_a_trigger_sets,
    refresh_needs_a_managed_entity_with_a_row,
    refresh_sees_only_what_the_isolation_level_allows,
    cascade_drops_the_edits_of_children_and_the_children_that_are_new,
    refresh_sends_moved_members_back_and_deletes_nothing,
    refresh_of_either_end_drops_its_edits_to_a_table_of_links,
    refresh_spares_the_targets_that_its_edits_had_orphaned,
    what_was_loaded_only_as_a_sibling_is_read_afresh,
);

async fn refresh_rereads_columns_and_values_and_drops_edits(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    let north = s.get::<Shop>(NORTH).await?;
    let mut rival = db.session();
    let theirs = rival.get::<Shop>(NORTH).await?;
    (rival[theirs].staff, rival[theirs].tags) = (7, vec!["big".into(), "new".into()]);
    rival.commit().await?;

    // Only a scalar result shows the change.
    let query = || Shop::query().filter(|it| it.id().eq(NORTH));
    assert_eq!(query().one(&mut s).await?, north);
    assert_eq!((s[north].staff, query().select(|it| it.staff()).one(&mut s).await?), (0, 7));

    s[north].name = "edited".into();
    s[north].tags.clear();
    s.refresh(north).await?;
    assert_eq!((s[north].name.as_str(), s[north].staff, s[north].version), ("north", 7, 1));
    assert_eq!(s[north].tags, ["big", "new"]);
    assert_clean(&mut s, &log).await?;

    // What SQL sets in the session's own transaction is seen too.
    sql("update shop set staff = 8").execute(&mut s).await?;
    s.refresh(north).await?;
    s[north].tags.remove(0);
    s.commit().await?;
    let copy = copy_of(&db, NORTH).await?;
    assert_eq!((s[north].staff, copy.version, copy.tags), (8, 2, vec!["new".into()]));
    Ok(())
}

async fn refresh_needs_a_managed_entity_with_a_row(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let mut s = db.session();
    let (ann, bolt) = (s.get::<Clerk>(1).await?, s.get::<Brand>(2).await?);
    execute(&db, "delete from clerk").await;
    assert_fails(s.refresh(ann).await, ErrorKind::NotFound, &["`Clerk` 1"]);
    assert_eq!(s[ann].name, "ann");
    let core = s.persist(brand(3, "core"))?;
    assert_fails(s.refresh(core).await, ErrorKind::Misuse, &["not been flushed"]);
    s.remove(core)?;
    assert_fails(s.refresh(core).await, ErrorKind::Misuse, &["removed"]);

    // A detached value has to be reattached first.
    let detached = s.evict(bolt)?;
    assert_fails(s.refresh(bolt).await, ErrorKind::Misuse, &["evicted"]);
    execute(&db, "update brand set name = 'bore' where id = 2").await;
    let bolt = s.reattach(detached).await?;
    s.refresh(bolt).await?;
    assert_eq!(s[bolt].name, "bore");
    s.commit().await
}

async fn refresh_sees_only_what_the_isolation_level_allows(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let mut s = db.session();
    s.begin_with(TransactionOptions::new().isolation(Isolation::RepeatableRead).read_only())
        .await?;
    let ann = s.get::<Clerk>(1).await?;
    execute(&db, "update clerk set name = 'anne'").await;
    s.refresh(ann).await?;
    assert_eq!(s[ann].name, "ann");
    s.commit().await?;
    s.refresh(ann).await?;
    assert_eq!(s[ann].name, "anne");
    Ok(())
}

async fn cascade_drops_the_edits_of_children_and_the_children_that_are_new(
    scratch: &Scratch,
) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    let north = s.get::<Shop>(NORTH).await?;
    let (shelves, ann) = (north.shelves(&mut s).await?, north.clerks(&mut s).await?[0]);
    let goods = shelves[0].goods(&mut s).await?;
    execute(&db, "delete from good where name = 'z'").await;
    execute(&db, "insert into shelf (name, shop_id) values ('d', 1)").await;

    s[goods[0]].name = "edited".into();
    s[shelves[0]].goods.swap(0, 1)?;
    s[shelves[1]].name = "edited".into();
    s[north].shelves.remove(shelves[1]);
    s[north].shelves.push(Shelf { goods: [good("new")].into(), ..shelf("new") });
    s[ann].name = "anne".into();
    s.refresh(north).await?;
    assert_eq!(shelves_of(&mut s, north).await?, ["a", "b", "d"]);
    assert_eq!(shelves[0].goods(&mut s).await?, goods[..2]);
    assert!(s[goods[0]].name == "x" && !s.contains(goods[2]));

    // Nothing cascades to the clerk.
    log.take();
    s.commit().await?;
    assert_eq!(log.verbs(), ["UPDATE"]);
    assert_eq!(names(&db, "clerk").await, ["anne"]);
    Ok(())
}

async fn refresh_sends_moved_members_back_and_deletes_nothing(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    let (north, south) = (s.get::<Shop>(NORTH).await?, s.get::<Shop>(SOUTH).await?);
    let (top, ann) = (s.get::<Shelf>(1).await?, s.get::<Clerk>(1).await?);
    let first = s.get::<Good>(1).await?;
    s[south].shelves.push(top);
    s[south].shelves.push(Shelf { goods: vec![first].into(), ..shelf("new") });
    s[south].clerks.push(ann);
    assert_eq!(ann.shop(&mut s).await?, Some(south));
    s[south].clerks.remove(ann);
    s.refresh(south).await?;
    assert_eq!(shelves_of(&mut s, north).await?, ["a", "b"]);
    assert_eq!(shelves_of(&mut s, south).await?, ["c"]);
    assert_eq!(first.shelf(&mut s).await?, Some(top));
    assert_eq!(north.clerks(&mut s).await?, [ann]);
    assert_clean(&mut s, &log).await?;

    // A member that is refreshed shows in the collection that its row names.
    execute(&db, "update clerk set shop_id = 2").await;
    south.clerks(&mut s).await?;
    s.refresh(ann).await?;
    assert_eq!((north.clerks(&mut s).await?, south.clerks(&mut s).await?), (vec![], vec![ann]));
    Ok(())
}

async fn refresh_of_either_end_drops_its_edits_to_a_table_of_links(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    for case in 0..6 {
        let mut s = db.session();
        let (north, south) = (s.get::<Shop>(NORTH).await?, s.get::<Shop>(SOUTH).await?);
        let (acme, bolt) = (s.get::<Brand>(1).await?, s.get::<Brand>(2).await?);
        if case % 2 == 1 {
            north.brands(&mut s).await?;
            south.brands(&mut s).await?;
        }
        if case % 2 == 1 || case == 4 {
            acme.shops(&mut s).await?;
        }
        match case / 2 {
            0 => {
                s[acme].shops.remove(north);
                s[acme].shops.push(south);
                s.refresh(acme).await?;
            }
            1 => {
                s[north].brands.remove(acme);
                s[north].brands.push(bolt);
                s.refresh(north).await?;
            }
            _ => {
                s[north].brands.clear();
                s.refresh(north).await?;
            }
        }
        assert_eq!(acme.shops(&mut s).await?, [north], "{case}");
        assert_eq!(north.brands(&mut s).await?, [acme], "{case}");
        assert_eq!(south.brands(&mut s).await?, [], "{case}");
        assert_clean(&mut s, &log).await?;
    }
    Ok(())
}

async fn refresh_spares_the_targets_that_its_edits_had_orphaned(scratch: &Scratch) -> Result {
    let (db, log) = kiosks(scratch).await?;
    let mut s = db.session();
    let (full, bare) = (s.get::<Kiosk>(1).await?, s.get::<Kiosk>(2).await?);
    let (open, shut) = (s.get::<Sign>(1).await?, full.spares(&mut s).await?[0]);
    s[bare].spares.push(shut);
    s[bare].spares.push(sign("new"));
    s.refresh(bare).await?;
    assert_eq!(full.spares(&mut s).await?, [shut]);
    assert_clean(&mut s, &log).await?;

    (s[open].name, s[shut].name) = ("edited".into(), "edited".into());
    s[full].sign = sign("new").into();
    s[full].spares.remove(shut);
    s.refresh(full).await?;
    assert_eq!(full.sign(&mut s).await?, Some(open));
    assert_clean(&mut s, &log).await
}

async fn what_was_loaded_only_as_a_sibling_is_read_afresh(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    execute(&db, "insert into clerk (name, shop_id) values ('bob', 2)").await;

    // Nothing cascades along either link, and what has been seen keeps its values.
    let mut s = db.session();
    let shops = Shop::query().order_by(|it| it.id()).all(&mut s).await?;
    let ann = shops[0].clerks(&mut s).await?[0];
    execute(&db, "update clerk set name = 'later'").await;
    s.refresh(shops[1]).await?;
    s.refresh(shops[0]).await?;
    let bob = shops[1].clerks(&mut s).await?[0];
    assert_eq!([&s[ann].name, &s[bob].name], ["ann", "later"]);

    let mut s = db.session();
    let clerks = Clerk::query().order_by(|it| it.id()).all(&mut s).await?;
    let north = clerks[0].shop(&mut s).await?.unwrap();
    execute(&db, "update shop set name = 'later'").await;
    s.refresh(clerks[0]).await?;
    s.refresh(clerks[1]).await?;
    let south = clerks[1].shop(&mut s).await?.unwrap();
    assert_eq!([&s[north].name, &s[south].name], ["north", "later"]);
    Ok(())
}

async fn refresh_picks_up_what_a_trigger_sets(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let statements: &[_] = match scratch.target() {
        Target::Sqlite => &["create trigger hire after update of name on shop \
                             begin update shop set staff = 7 where id = new.id; end"],
        Target::Postgres => &[
            "create function hire() returns trigger language plpgsql \
             as 'begin new.staff = 7; return new; end'",
            "create trigger hire before update on shop for each row execute function hire()",
        ],
        _ => &["create trigger hire before update on shop for each row set new.staff = 7"],
    };
    for statement in statements {
        db.connection().await?.execute(statement).await?;
    }
    let mut s = db.session();
    let north = s.get::<Shop>(NORTH).await?;
    s[north].name = "edited".into();
    s.flush().await?;
    assert_eq!(s[north].staff, 0);
    s.refresh(north).await?;
    assert_eq!((s[north].name.as_str(), s[north].staff), ("edited", 7));
    assert_clean(&mut s, &log).await
}
