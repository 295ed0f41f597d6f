//! The order of the statements of a flush.

use super::*;

on_each_database!(
    each_kind_of_write_has_its_turn,
    the_later_of_two_edits_to_a_list_is_stale,
    a_child_takes_the_unique_value_of_one_that_is_dropped,
    a_swap_of_required_unique_values_names_the_constraint,
    a_cycle_of_required_links_needs_deferred_keys,
);
on_each_database!([Postgres] => required_unique_values_swap_under_a_deferred_constraint);

async fn each_kind_of_write_has_its_turn(scratch: &Scratch) -> Result {
    let (db, log) = town(scratch).await?;
    let s = &mut db.session();
    let (first, orphan) = (s.get::<Shop>(1).await?, item_with(s, 1).await?);
    let doomed = Tick::query().one(s).await?;
    first.patrons(s).await?;

    s.remove(doomed)?;
    s[first].tags = ["b".into(), "c".into()].into();
    s[first].notes[1] = "last".into();
    s[first].patrons.clear();
    s.persist(Person { id: 3, role: None })?;
    s[first].items.remove(orphan);
    s.commit().await?;
    let expected = [
        "DELETE item_labels",
        "DELETE item",
        "INSERT person",
        "UPDATE shop",
        "DELETE shop_patrons",
        "DELETE shop_tags",
        "UPDATE shop_notes",
        "INSERT shop_tags",
        "DELETE tick",
    ];
    assert_eq!(writes(&log), expected);
    Ok(())
}

async fn the_later_of_two_edits_to_a_list_is_stale(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let mut rivals = [db.session(), db.session()];
    for s in &mut rivals {
        let first = s.get::<Shop>(1).await?;
        s[first].notes.push("third".into());
    }
    rivals[0].commit().await?;
    assert_fails(rivals[1].commit().await, ErrorKind::StaleVersion, &["`Shop` 1"]);
    Ok(())
}

async fn a_child_takes_the_unique_value_of_one_that_is_dropped(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let s = &mut db.session();
    let (first, second) = (s.get::<Shop>(1).await?, s.get::<Shop>(2).await?);
    let (orphan, removed) = (item_with(s, 1).await?, item_with(s, 2).await?);
    (1..=3).for_each(|code| s[first].items.push(item(code)));
    s[first].items.remove(orphan);
    s.remove(removed)?;
    s.remove(second)?;
    s.commit().await?;
    let new = "select code from item where id > 3 and shop_id = 1 order by code";
    assert_eq!(numbers(&db, new).await, [1, 2, 3]);
    assert_eq!(numbers(&db, "select count(*) from item_labels").await, [3]);
    Ok(())
}

async fn swap_codes(db: &Database) -> Result {
    let s = &mut db.session();
    let (a, b) = (item_with(s, 1).await?, item_with(s, 2).await?);
    (s[a].code, s[b].code) = (2, 1);
    s.persist(tick(1))?;
    s.commit().await
}

async fn a_swap_of_required_unique_values_names_the_constraint(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let error = assert_fails(swap_codes(&db).await, ErrorKind::UniqueViolation, &["`Item`"]);
    assert_eq!(error.constraint(), Some("one_code"));
    assert_eq!(numbers(&db, "select code from item order by id").await, [1, 2, 3]);
    assert_eq!(numbers(&db, "select count(*) from tick").await, [1]);
    Ok(())
}

async fn required_unique_values_swap_under_a_deferred_constraint(scratch: &Scratch) -> Result {
    let (db, _) = town(scratch).await?;
    let defer = "alter table item drop constraint one_code, add unique (code) initially deferred";
    execute(&db, defer).await;
    swap_codes(&db).await?;
    assert_eq!(numbers(&db, "select code from item order by id").await, [2, 1, 3]);
    Ok(())
}

async fn a_cycle_of_required_links_needs_deferred_keys(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Hen {
        #[orm(id)]
        id: i64,
        #[orm(deferred)]
        origin: One<Egg>,
    }

    #[derive(Entity)]
    struct Egg {
        #[orm(id, generated)]
        id: i64,
        #[orm(deferred)]
        layer: One<Hen>,
    }

    let db = create::<Hen>(scratch).await?;
    let mut s = db.session();
    let egg = s.persist(Egg { id: 0, layer: One::with_id(1) })?;
    let hen = s.persist(Hen { id: 1, origin: egg.into() })?;
    if matches!(scratch.target(), Target::MariaDb | Target::MySql) {
        assert_fails(s.commit().await, ErrorKind::Misuse, &["cycle", "Hen.origin", "Egg.layer"]);
        assert_eq!(s.statistics().statements, 0);
        return Ok(());
    }
    s.commit().await?;
    assert_eq!(numbers(&db, "select origin_id from hen").await, [s[egg].id]);
    s.remove(hen)?;
    s.remove(egg)?;
    s.commit().await?;

    s.persist(Egg { id: 0, layer: One::with_id(2) })?;
    s.flush().await?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &[]);
    assert_eq!(numbers(&db, "select count(*) from egg").await, [0]);
    Ok(())
}
