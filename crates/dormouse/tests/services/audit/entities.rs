//! The audit rows of entities.

use dormouse::audit::ChangeKind;

use super::shop::*;
use super::*;

on_each_database!(
    each_change_has_a_row_with_all_audited_values,
    a_deletion_can_keep_its_data,
    the_changes_of_a_transaction_merge,
    what_is_undone_leaves_no_history,
    a_failed_audit_write_fails_the_commit,
    history_has_the_stored_values,
    a_computed_column_is_audited_whatever_changes_it,
    both_parents_of_a_moved_child_get_a_revision,
    flags_compare_the_first_and_the_last_state,
    stateless_writes_are_audited_and_bulk_ones_are_not,
    a_condition_skips_changes,
    rows_that_the_database_deletes_are_audited,
    concurrent_writers_are_numbered_in_commit_order,
    many_entities_are_written_in_batches,
);

const ITEMS: &str = "REV, id, REVTYPE, title from item_AUD";

async fn each_change_has_a_row_with_all_audited_values(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    let (manual, origin) = (Some("long".to_owned()).into(), Some(place("Rome", Some("x"))));
    s.persist(Item { manual, origin, ..item(1, "a") })?;
    s.commit().await?;
    rename(&db, 1, "b").await?;

    let mut s = db.session();
    let lamp = s.get::<Item>(1).await?;
    s[lamp].views += 1;
    s[lamp].origin = Some(place("Rome", None));
    s.commit().await?;
    delete(&db, 1).await?;
    assert_eq!(
        rows(&db, "REV, id, REVTYPE, title, manual, origin_city from item_AUD").await,
        ["1 1 0 a long Rome", "2 1 1 b long Rome", "3 1 2 - - -"]
    );
    let times: Vec<i64> = stored(&db, "select REVTSTMP from REVINFO").await;
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    assert!(times.len() == 3 && times.iter().all(|it| (now - it).abs() < 600_000), "{times:?}");
    Ok(())
}

async fn a_deletion_can_keep_its_data(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| it.data_at_delete(true)).await?;
    add(&db, 1, "a").await?;
    execute(&db, "update item set manual = 'unread'").await;
    delete(&db, 1).await?;
    assert_eq!(rows(&db, "REVTYPE, title, manual from item_AUD").await, ["0 a -", "2 a unread"]);
    Ok(())
}

async fn the_changes_of_a_transaction_merge(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    let [a, b, c] = [(1, "a"), (2, "b"), (3, "c")].map(|(id, it)| s.persist(item(id, it)).unwrap());
    s.commit().await?;

    let [new, brief] = [(4, "d"), (5, "e")].map(|(id, it)| s.persist(item(id, it)).unwrap());
    s[a].title = "a2".into();
    s.remove(b)?;
    s.remove(c)?;
    s.flush().await?;
    s[new].title = "d2".into();
    s.remove(brief)?;
    s.remove(a)?;
    s.persist(item(2, "b2"))?;
    s.persist(item(3, "c"))?;
    s.flush().await?;
    s.clear();
    s.commit().await?;
    assert_eq!(
        rows(&db, &format!("{ITEMS} where REV > 1")).await,
        ["2 1 2 -", "2 2 1 b2", "2 4 0 d2"]
    );
    Ok(())
}

async fn what_is_undone_leaves_no_history(scratch: &Scratch) -> Result {
    async fn fail_after(s: &mut Session, id: i64) {
        let undone = s.savepoint(async |s| {
            s.persist(item(id, "undone"))?;
            s.flush().await?;
            s.get::<Item>(99).await
        });
        assert_fails(undone.await, ErrorKind::NotFound, &[]);
    }
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    s.persist(item(1, "a"))?;
    s.flush().await?;
    s.rollback().await?;
    fail_after(&mut s, 2).await;
    s.commit().await?;
    assert!(rows(&db, "REV from REVINFO").await.is_empty());

    s.savepoint(async |s| s.persist(item(3, "c"))).await?;
    fail_after(&mut s, 4).await;
    s.commit().await?;
    assert_eq!(rows(&db, ITEMS).await, ["1 3 0 c"]);
    Ok(())
}

async fn a_failed_audit_write_fails_the_commit(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    execute(&db, "drop table item_AUD").await;
    let error = add(&db, 1, "a").await.unwrap_err();
    assert!(error.to_string().contains("cannot write history"), "{error}");
    assert!(rows(&db, "id from item union all select REV from REVINFO").await.is_empty());
    Ok(())
}

async fn history_has_the_stored_values(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Odd {
        #[orm(id, generated)]
        id: i64,
        count: i32,
        other: i32,
        #[orm(generated = database, default = "7")]
        given: i32,
        #[orm(write = "upper(nullif(?, '?'))")]
        loud: String,
        #[orm(read = "doubled / 2", write = "? * 2")]
        doubled: i32,
        #[orm(with = dormouse::types::YesNo)]
        open: bool,
        #[orm(large_object)]
        blob_text: String,
        bytes: Vec<u8>,
        ratio: f32,
    }
    let db = create::<Odd>(scratch).await?;
    let mut s = db.session();
    let (loud, blob_text, bytes) = ("hi".into(), "big".into(), vec![0, 255]);
    let odd =
        s.persist(Odd { loud, doubled: 4, blob_text, bytes, ratio: 0.1, ..Default::default() })?;
    s.commit().await?;
    execute(&db, "update odd set other = 5").await;
    s[odd].count = 1;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, id, other, given, loud, doubled, open from odd_AUD").await,
        ["1 1 0 7 HI 8 N", "2 1 5 7 HI 8 N"]
    );
    let text = match db.product() {
        dormouse::Product::Postgres => "convert_from(lo_get(a.blob_text), 'UTF8')",
        _ => "a.blob_text",
    };
    let same =
        format!("{text} from odd_AUD a join odd o on o.bytes = a.bytes and o.ratio = a.ratio");
    assert_eq!(rows(&db, &same).await, ["big", "big"]);
    Ok(())
}

async fn a_computed_column_is_audited_whatever_changes_it(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Clip {
        #[orm(id)]
        id: i64,
        #[orm(audited = false)]
        views: i32,
        #[orm(generated(always))]
        score: i32,
    }
    let db = create::<Clip>(scratch).await?;
    let score = "score integer generated always as (views * 2) stored";
    execute(&db, "drop table clip").await;
    execute(&db, &format!("create table clip (id bigint primary key, views integer, {score})"))
        .await;
    let mut s = db.session();
    let clip = s.persist(Clip { id: 1, views: 1, score: 0 })?;
    s.commit().await?;
    s[clip].views = 4;
    s.commit().await?;
    assert_eq!(rows(&db, "REV, score from clip_AUD").await, ["1 2", "2 8"]);
    Ok(())
}

async fn both_parents_of_a_moved_child_get_a_revision(scratch: &Scratch) -> Result {
    async fn give(db: &Database, seller: i64) -> Result {
        let mut s = db.session();
        let lamp = s.get::<Item>(1).await?;
        s[lamp].seller = Maybe::with_id(seller);
        s.commit().await
    }
    let db = audited::<Item>(scratch, |it| it.change_flags(true)).await?;
    let mut s = db.session();
    let [first, _] = [1, 2].map(|id| s.persist(seller(id)).unwrap());
    s.persist(Item { seller: first.into(), ..item(1, "a") })?;
    s.commit().await?;
    give(&db, 2).await?;
    rename(&db, 1, "b").await?;
    let quiet = builder(scratch).entity::<Item>().auditing(|it| it.inverse_changes(false));
    give(&quiet.connect().await?, 1).await?;
    delete(&db, 1).await?;
    assert_eq!(
        rows(&db, "REV, id, REVTYPE, name, name_MOD, items_MOD from seller_AUD").await,
        ["1 1 0 s1 1 1", "1 2 0 s2 1 0", "2 1 1 s1 0 1", "2 2 1 s2 0 1", "5 1 1 s1 0 1"]
    );
    Ok(())
}

async fn flags_compare_the_first_and_the_last_state(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| it.change_flags(true)).await?;
    let mut s = db.session();
    let lamp = s.persist(item(1, "a"))?;
    s.commit().await?;
    s[lamp].title = "b".into();
    s.flush().await?;
    (s[lamp].title, s[lamp].origin) = ("a".into(), Some(place("Rome", None)));
    s.commit().await?;
    delete(&db, 1).await?;
    assert_eq!(
        rows(&db, "REV, title_MOD, origin_changed, seller_MOD from item_AUD").await,
        ["1 1 0 0", "2 0 1 0", "3 1 1 0"]
    );
    Ok(())
}

async fn stateless_writes_are_audited_and_bulk_ones_are_not(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let (mut s, mut lamp) =
        (db.stateless_session(), Item { seller: Maybe::none(), ..item(1, "a") });
    s.insert(&mut lamp).await?;
    s.commit().await?;
    lamp.title = "b".into();
    s.update(&mut lamp).await?;
    s.commit().await?;
    s.execute(hql("update Item set title = 'c'")).await?;
    s.execute(sql("update item set title = 'd'")).await?;
    s.commit().await?;
    s.delete(&lamp).await?;
    s.commit().await?;
    assert_eq!(rows(&db, ITEMS).await, ["1 1 0 a", "2 1 1 b", "3 1 2 -"]);
    Ok(())
}

async fn a_condition_skips_changes(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| {
        it.only_if(|_, it| it.kind() != ChangeKind::Update && *it.id() != Value::Int(2))
    })
    .await?;
    add(&db, 1, "a").await?;
    add(&db, 2, "b").await?;
    rename(&db, 1, "c").await?;
    delete(&db, 1).await?;
    assert_eq!(rows(&db, ITEMS).await, ["1 1 0 a", "2 1 2 -"]);
    Ok(())
}

async fn rows_that_the_database_deletes_are_audited(scratch: &Scratch) -> Result {
    #[derive(Default, Entity)]
    #[orm(audited)]
    struct Node {
        #[orm(id)]
        id: i64,
        #[orm(on_delete = cascade)]
        parent: Maybe<Node>,
        #[orm(on_delete = cascade)]
        marks: std::collections::BTreeSet<i32>,
    }
    let db = create::<Node>(scratch).await?;
    let mut s = db.session();
    let root = s.persist(Node { id: 1, ..Default::default() })?;
    let child = s.persist(Node { id: 2, parent: root.into(), ..Default::default() })?;
    s.persist(Node { id: 3, parent: child.into(), marks: [9].into() })?;
    s.commit().await?;
    let mut s = db.session();
    let root = s.get::<Node>(1).await?;
    s.remove(root)?;
    s.commit().await?;
    assert_eq!(rows(&db, "id, REVTYPE from node_AUD where REV = 2").await, ["1 2", "2 2", "3 2"]);
    assert_eq!(rows(&db, "REV, REVTYPE, marks from node_marks_AUD").await, ["1 0 9", "2 2 9"]);
    Ok(())
}

async fn concurrent_writers_are_numbered_in_commit_order(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, validity).await?;
    let mut s = db.session();
    s.persist(seller(1))?;
    s.commit().await?;
    let writer = |first: i64| {
        let db = db.clone();
        tokio::spawn(async move {
            for id in first..first + 5 {
                let mut s = db.session();
                s.persist(Item { seller: Maybe::with_id(1), ..item(id, &id.to_string()) })?;
                s.commit().await?;
            }
            Result::<()>::Ok(())
        })
    };
    for writer in [10, 20, 30].map(writer) {
        writer.await.unwrap()?;
    }
    let spans: Vec<(i64, Option<i64>)> =
        stored(&db, "select REV, REVEND from seller_AUD order by REV").await;
    assert_eq!(spans.len(), 16);
    assert!(spans.windows(2).all(|it| it[0].1 == Some(it[1].0)), "{spans:?}");
    Ok(())
}

async fn many_entities_are_written_in_batches(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, validity).await?;
    let mut s = db.session();
    let all: Vec<_> = (0..600).map(|id| s.persist(seller(id)).unwrap()).collect();
    s.commit().await?;
    all.into_iter().for_each(|it| s[it].name.push('!'));
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV, REVEND, count(*) from seller_AUD group by 1, 2").await,
        ["1 2 600", "2 - 600"]
    );
    // SQLite runs a statement for each row that is updated, with no round trip.
    let statements = s.statistics().statements;
    assert!(statements < 60 || db.product() == dormouse::Product::Sqlite, "{statements}");
    Ok(())
}
