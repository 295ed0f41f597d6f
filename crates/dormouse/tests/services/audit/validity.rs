//! The validity strategy, and starting history late.

use super::shop::*;
use super::*;

on_each_database!(
    each_revision_ends_the_row_before_it,
    an_id_can_be_reused_only_if_that_is_allowed,
    rows_older_than_history_need_a_baseline,
);

const SPANS: &str = "REV, REVEND, REVTYPE from item_AUD";

async fn each_revision_ends_the_row_before_it(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| validity(it).end_times(true)).await?;
    add(&db, 1, "a").await?;
    rename(&db, 1, "b").await?;
    delete(&db, 1).await?;
    assert_eq!(rows(&db, SPANS).await, ["1 2 0", "2 3 1", "3 - 2"]);
    let query =
        "select REVEND_TSTMP, REVTSTMP from item_AUD a left join REVINFO r on r.REV = a.REVEND";
    let times: Vec<(Option<std::time::SystemTime>, Option<i64>)> = stored(&db, query).await;
    for (end, millis) in times {
        let since = end.map(|it| it.duration_since(std::time::UNIX_EPOCH).unwrap());
        assert_eq!(since.map(|it| it.as_millis() as i64), millis);
    }
    assert!(db.schema().diff().await?.is_empty());
    Ok(())
}

async fn an_id_can_be_reused_only_if_that_is_allowed(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| validity(it).id_reuse(true)).await?;
    add(&db, 1, "a").await?;
    delete(&db, 1).await?;
    add(&db, 1, "b").await?;
    delete(&db, 1).await?;
    assert_eq!(rows(&db, SPANS).await, ["1 2 0", "2 3 2", "3 4 0", "4 - 2"]);

    let strict = builder(scratch).entity::<Item>().auditing(validity).connect().await?;
    add(&strict, 1, "c").await?;
    assert_fails(rename(&strict, 1, "d").await, ErrorKind::Data, &["exactly one", "id_reuse"]);
    assert_fails(delete(&strict, 1).await, ErrorKind::Data, &["exactly one", "id_reuse"]);
    assert_eq!(rows(&db, "title from item").await, ["c"]);
    assert_eq!(rows(&db, "REV from item_AUD where REVEND is null").await, ["4", "5"]);
    Ok(())
}

async fn rows_older_than_history_need_a_baseline(scratch: &Scratch) -> Result {
    let db =
        created(builder(scratch).entity::<Item>().entity::<Shelf>().auditing(validity)).await?;
    add(&db, 1, "new").await?;
    execute(&db, "insert into item (id, version, title, views) values (2, 0, 'old', 0)").await;
    execute(&db, "insert into shelf (id) values (5)").await;
    execute(&db, "insert into shelf_tags (shelf_id, tags) values (5, 'x')").await;
    assert_fails(rename(&db, 2, "b").await, ErrorKind::Data, &["audit_baseline"]);
    assert_fails(delete(&db, 2).await, ErrorKind::Data, &["audit_baseline"]);
    assert_eq!(rows(&db, "title from item").await, ["new", "old"]);

    let mut s = db.session();
    assert_eq!(s.audit_baseline().await?, 2);
    s.commit().await?;
    assert_eq!(s.audit_baseline().await?, 0);
    s.commit().await?;
    rename(&db, 2, "b").await?;
    assert_eq!(
        rows(&db, "id, REVTYPE, title from item_AUD").await,
        ["1 0 new", "2 0 old", "2 1 b"]
    );
    assert_eq!(rows(&db, "shelf_id, REVTYPE, tags from shelf_tags_AUD").await, ["5 0 x"]);
    assert_eq!(rows(&db, "count(*) from REVINFO").await, ["3"]);
    Ok(())
}
