//! Listeners and interceptors, of operations and of rows.

use std::sync::atomic::{AtomicU32, Ordering};

use dormouse::events::Event;
use dormouse::events::Moment::{After, Before, Committed};
use dormouse::events::Operation::{
    AutoFlush, Delete, EditCollection, Evict, Find, Flush, Insert, Load, Lock, Merge, Persist,
    Refresh, Remove, Update,
};
use dormouse::prelude::*;

use super::{Jar, Shelf, around, created, heard, note, noting, pantry, saying, shelf, store};
use crate::support::{Log, Result, Scratch, assert_fails, on_each_database, stored};

on_each_database!(
    each_operation_is_heard_before_and_after,
    each_row_is_heard_with_its_old_and_new_values,
    an_interceptors_edits_reach_entity_and_statement,
    each_statement_can_be_rewritten,
);

/// The two events around `operation` of shelf 1.
fn both(operation: &str) -> [String; 2] {
    ["Before", "After"].map(|when| format!("{when}({operation}) of Shelf 1"))
}

async fn each_operation_is_heard_before_and_after(scratch: &Scratch) -> Result {
    let operations = [Find, Persist, Merge, Remove, Refresh, Lock, Evict, Flush, AutoFlush];
    let db = created(pantry(scratch).listener(around(&operations), noting)).await?;
    let mut s = db.session();
    let it = s.persist(shelf(1))?;
    assert_eq!(heard(), both("Persist"));
    Jar::query().count(&mut s).await?;
    Shelf::query().count(&mut s).await?;
    assert_eq!(heard(), ["Before(AutoFlush)", "Before(Flush)", "After(Flush)", "After(AutoFlush)"]);
    s.flush().await?;
    assert_eq!(heard(), ["Before(Flush)", "After(Flush)"]);
    s.get::<Shelf>(1).await?;
    assert_eq!(heard(), both("Find"));
    s.find_with_graph(1, &dormouse::query::Graph::<Shelf>::new()).await?;
    assert_eq!(heard(), both("Find"));
    assert!(s.find::<Shelf>(2).await?.is_none());
    assert_eq!(heard(), ["Before(Find) of Shelf 2", "After(Find) of Shelf 2"]);
    s.refresh(it).await?;
    assert_eq!(heard(), both("Refresh"));
    s.lock(it, LockMode::Write).await?;
    assert_eq!(heard(), both("Lock"));
    s.get_locked::<Shelf>(1, LockMode::Write).await?;
    assert_eq!(heard()[1..3], both("Lock"));
    let value = s.evict(it)?;
    assert_eq!(heard(), both("Evict"));
    s.clear();
    let it = s.merge(value).await?;
    assert_eq!(heard(), both("Merge"));
    s.remove(it)?;
    assert_eq!(heard(), both("Remove"));
    s.commit().await?;
    assert_eq!(heard(), ["Before(Flush)", "After(Flush)"]);
    Ok(())
}

async fn each_row_is_heard_with_its_old_and_new_values(scratch: &Scratch) -> Result {
    let log = Log::default();
    let (sent, builder) = (log.clone(), log.attach(pantry(scratch)));
    let db = created(builder.listener(
        around(&[Load, Insert, Update, Delete, EditCollection]),
        move |event| {
            let state = |it: &Shelf| format!(" {} {:?}", it.size, it.marks);
            let [old, new] =
                [event.old_entity(), event.entity()].map(|it| it.map(state).unwrap_or_default());
            let sent = if sent.take().is_empty() { "" } else { "SQL, " };
            note(format!("{sent}{event} {:?}{old}{new}", event.changed()));
            Ok(())
        },
    ))
    .await?;
    log.take();
    let mut s = db.session();
    s.persist(Shelf { marks: vec![1], ..shelf(1) })?;
    s.commit().await?;
    let expected = [
        "Before(Insert) of Shelf 1 [] 3 [1]",
        r#"Before(EditCollection) of Shelf 1 ["marks"] 3 [1]"#,
        "SQL, After(Insert) of Shelf 1 [] 3 [1]",
        r#"After(EditCollection) of Shelf 1 ["marks"] 3 [1]"#,
    ];
    assert_eq!(heard(), expected);

    let mut s = db.session();
    let it = s.get::<Shelf>(1).await?;
    assert_eq!(
        heard(),
        ["SQL, Before(Load) of Shelf 1 [] 3 [1]", "After(Load) of Shelf 1 [] 3 [1]"]
    );
    (s[it].size, s[it].marks) = (4, vec![2]);
    s.flush().await?;
    let expected = [
        r#"Before(Update) of Shelf 1 ["size", "marks"] 3 [1] 4 [2]"#,
        r#"Before(EditCollection) of Shelf 1 ["marks"] 4 [2]"#,
        r#"SQL, After(Update) of Shelf 1 ["size", "marks"] 3 [1] 4 [2]"#,
        r#"After(EditCollection) of Shelf 1 ["marks"] 4 [2]"#,
    ];
    assert_eq!(heard(), expected);

    let jar = s.persist(Jar { id: 7, shelf: it.into() })?;
    s.flush().await?;
    assert_eq!(heard()[1], r#"Before(EditCollection) of Shelf 1 ["jars"] 4 [2]"#);
    s.remove(it)?;
    s.remove(jar)?;
    s.commit().await?;
    let expected = [
        "Before(Delete) of Shelf 1 [] 4 [2] 4 [2]",
        "Before(Delete) of Jar 7 []",
        "SQL, After(Delete) of Shelf 1 [] 4 [2] 4 [2]",
        "After(Delete) of Jar 7 []",
    ];
    assert_eq!(heard(), expected);
    Ok(())
}

async fn an_interceptors_edits_reach_entity_and_statement(scratch: &Scratch) -> Result {
    struct User(&'static str);
    let db = created(pantry(scratch).interceptor(|event| {
        match event.moment() {
            Before(Load) => event.set("label", event.to_record()?.get::<String>("label")? + "?")?,
            After(Load) if event.context::<i32>().is_some() => event.set("size", 9)?,
            Before(Insert) => event.set("label", event.context::<User>().unwrap().0)?,
            Before(Update) => {
                let size = event.entity_type().unwrap().attributes().find(|it| it.name() == "size");
                assert!(size.unwrap().type_name().is_some());
                let old: i32 = event.to_old_record()?.unwrap().get("size")?;
                event.set("label", format!("was {old}"))?;
            }
            _ => {}
        }
        Ok(())
    }))
    .await?;
    let rows = async || stored::<(String, i32)>(&db, "select label, size from shelf").await;
    let mut s = db.session();
    s.set_context(User("ann"));
    let it = s.persist(shelf(1))?;
    s.commit().await?;
    assert_eq!((&*s[it].label, rows().await), ("ann", vec![("ann".into(), 3)]));

    let mut s = db.session();
    let it = s.get::<Shelf>(1).await?;
    s[it].size = 3;
    s.commit().await?;
    assert_eq!((&*s[it].label, rows().await), ("ann?", vec![("ann".into(), 3)]));

    let mut s = db.session();
    s.set_context(0);
    let it = s.get::<Shelf>(1).await?;
    s.commit().await?;
    assert_eq!((&*s[it].label, rows().await), ("was 3", vec![("was 3".into(), 9)]));
    Ok(())
}

async fn each_statement_can_be_rewritten(scratch: &Scratch) -> Result {
    let log = Log::default();
    let rewrite = |sql: &str| Some(sql.replace("shelf", "ledge") + " /* ours */");
    let db = created(log.attach(pantry(scratch)).rewrite_statements(rewrite)).await?;
    let mut s = db.session();
    let all: Vec<_> = (1..=70).map(|id| s.persist(shelf(id))).collect::<Result<_>>()?;
    s.flush().await?;
    s[all[0]].size = 5;
    s.persist(Jar { id: 7, shelf: all[0].into() })?;
    s.remove(all[1])?;
    hql("update Shelf set size = 6 where id = 3").execute(&mut s).await?;
    s.commit().await?;
    let mut s = db.session();
    let first = s.get::<Shelf>(1).await?;
    assert_eq!(s[first].size, 5);
    assert_eq!(stored::<i32>(&db, "select size from ledge where id < 4 order by id").await, [5, 6]);
    assert_eq!(stored::<i64>(&db, "select ledge_id from jar").await, [1]);
    let sent = log.take();
    assert!(sent.iter().all(|sql| sql.matches("/* ours */").count() == 1), "{sent:#?}");
    Ok(())
}

fn in_memory() -> dormouse::Builder {
    Database::builder("sqlite::memory:").entity::<Shelf>()
}

#[tokio::test]
async fn an_interceptor_hears_of_flushes_collections_deletes_and_the_transaction() -> Result {
    let db = created(in_memory()).await?;
    store(&db, shelf(1)).await?;
    store(&db, Jar { id: 7, ..Default::default() }).await?;
    let mut s = db.session();
    let (it, jar) = (s.get::<Shelf>(1).await?, s.get::<Jar>(7).await?);
    s[it].marks.push(1);
    s.remove(jar)?;
    s.set_interceptor(|event| {
        if event.moment() == Before(Delete) {
            note(event.to_record()?.get::<i64>("id")?);
        }
        noting(event)
    });
    s.commit().await?;
    let deeds = ["(Update) of Shelf 1", "(EditCollection) of Shelf 1", "(Delete) of Jar 7"];
    let [before, after] = ["Before", "After"].map(|when| deeds.map(|it| format!("{when}{it}")));
    let expected = format!(
        "Before(Flush), {}, 7, {}, Beginning, {}, After(Flush), Committing, Completed",
        before[..2].join(", "),
        before[2],
        after.join(", "),
    );
    assert_eq!(heard().join(", "), expected);

    s.set_interceptor(|_| Ok(()));
    s.begin().await?;
    s.set_interceptor(noting);
    s.rollback().await?;
    let mut s = db.session();
    s.begin().await?;
    s.set_interceptor(noting);
    s.rollback().await?;
    assert_eq!(heard(), ["Completed"; 2]);
    Ok(())
}

#[tokio::test]
async fn an_edit_that_comes_too_late_fails_the_flush() -> Result {
    let db = created(in_memory().listener([After(Insert)], |it| Ok(it.set("size", 1)?))).await?;
    assert_fails(store(&db, shelf(1)).await, ErrorKind::Misuse, &["After(Insert)", "too late"]);
    assert_eq!(stored::<i64>(&db, "select id from shelf").await, [0; 0]);
    Ok(())
}

#[tokio::test]
async fn an_edit_that_a_listener_takes_back_is_not_written() -> Result {
    let builder = in_memory().listener([Before(Update)], |it| Ok(it.set("size", 3)?));
    let db = created(builder.listener([After(Update)], noting)).await?;
    store(&db, shelf(1)).await?;
    let mut s = db.session();
    let it = s.get::<Shelf>(1).await?;
    let sent = s.statistics().statements;
    s[it].size = 4;
    s.commit().await?;
    assert_eq!((heard(), s.statistics().statements), (vec![], sent));
    Ok(())
}

#[tokio::test]
async fn a_session_has_the_shared_interceptor_or_one_of_its_own() -> Result {
    let persist = |mut s: Session| s.persist(shelf(1)).map(|_| heard());
    let own = |db: &Database| {
        let mut s = db.session();
        s.set_interceptor(saying("own"));
        s
    };
    let db = created(in_memory().interceptor(saying("shared"))).await?;
    assert_eq!(persist(own(&db))?, ["own"; 2]);
    assert_eq!(persist(db.session())?, ["shared"; 2]);
    assert_eq!(persist(own(&created(in_memory()).await?))?, ["own"; 2]);

    let counting = || {
        let count = AtomicU32::new(0);
        move |_: &mut Event<'_>| {
            note(count.fetch_add(1, Ordering::Relaxed));
            Ok(())
        }
    };
    let db = created(in_memory().interceptor_per_session(counting)).await?;
    assert_eq!([persist(db.session())?, persist(db.session())?], [["0", "1"]; 2]);

    let both = in_memory().interceptor_per_session(counting).interceptor(noting);
    assert_fails(both.connect().await, ErrorKind::Configuration, &["not both"]);
    let never = in_memory().listener([Committed(Load)], noting);
    assert_fails(never.connect().await, ErrorKind::Configuration, &["`Committed(Load)`"]);
    Ok(())
}

#[tokio::test]
async fn tenancy_validation_and_auditing_see_a_listeners_edits() -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Memo {
        #[orm(id)]
        id: i64,
        #[orm(tenant)]
        tenant: String,
        #[orm(min_length = 2)]
        body: String,
    }
    let builder = Database::builder("sqlite::memory:").entity::<Memo>();
    let db = created(builder.listener([Before(Insert)], |event| {
        let &(name, value) = event.context::<(&str, &str)>().unwrap();
        Ok(event.set(name, value)?)
    }))
    .await?;
    let db = db.for_tenant("ours");
    let insert = async |body: &str, edit: (&'static str, &'static str)| {
        let mut s = db.session();
        s.set_context(edit);
        s.persist(Memo { body: body.into(), ..Default::default() })?;
        s.commit().await
    };
    assert_fails(insert("fine", ("tenant", "theirs")).await, ErrorKind::Tenant, &[]);
    assert_fails(insert("fine", ("body", "x")).await, ErrorKind::Validation, &[]);
    insert("x", ("body", "mended")).await?;
    assert_eq!(stored::<String>(&db, "select body from memo_aud").await, ["mended"]);
    Ok(())
}
