//! Every way to read an entity needs its grant.

use dormouse::prelude::*;
use dormouse::procedure;

use super::{Folder, Paper, Remark, Tray, folder, refused, session, stocked};
use crate::support::{Result, Scratch, on_each_database};

on_each_database!(
    no_load_or_query_reaches_an_entity_without_its_grant,
    the_cache_gives_nothing_that_the_database_would_not,
    history_needs_the_grant_of_its_entity,
    sql_of_ones_own_needs_a_grant_of_its_own,
);

const PAPER: &str = "read `Paper`";
const FOLDER: &str = "read `Folder`";

async fn no_load_or_query_reaches_an_entity_without_its_grant(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    db.cache().evict_all().await?;
    let s = &mut session(&db, &["read Folder", "read Tray", "update Paper", "unknown"]);
    let first = s.get::<Folder>(1).await?;
    let sent = s.statistics().statements;
    refused(s.get::<Paper>(1).await, PAPER);
    refused(s.find::<Paper>(99).await, PAPER);
    refused(s.find_by_natural_id::<Paper>("p1").await, PAPER);
    refused(s.get::<Remark>(1).await, "read `Remark`");
    refused(s.get::<Tray>(1).await, PAPER);
    refused(first.papers(s).await, PAPER);
    refused(first.pinned(s).await, PAPER);
    refused(first.cover(s).await, PAPER);
    refused(s.merge(super::paper(1)).await, PAPER);
    refused(Paper::query().count(s).await, PAPER);
    refused(Paper::query().select(|p| p.title()).all(s).await, PAPER);
    refused(Paper::query().detached().all(s).await, PAPER);
    refused(Paper::query().stream(s).await, PAPER);
    refused(Folder::query().fetch(|f| f.cover()).all(s).await, PAPER);
    refused(Folder::query().filter(|f| f.papers().any(|p| p.id().eq(1))).all(s).await, PAPER);
    for text in [
        "select f.cover.title from Folder f",
        "select f.name from Folder f order by size(f.pinned)",
        "select f.name from Folder f where exists (select 1 from Paper)",
        "select f.name from Folder f union select p.title from Paper p",
        "with t as (select p.title as title from Paper p) select x.title from t x",
    ] {
        refused(hql(text).all::<String>(s).await, PAPER);
    }
    assert_eq!(s.statistics().statements, sent);
    refused(Folder::query().fetch(|f| f.papers()).all(s).await, PAPER);
    refused(s.detach(first, |f| f.papers()).await, PAPER);

    // The key of a link is its owner's, and a refusal leaves the session as it was.
    let covers = hql("select f.cover.id from Folder f where f.id = 1").all::<i64>(s).await?;
    assert_eq!((covers, first.tags(s).await?.len()), (vec![1], 1));
    s.commit().await?;

    let mut stateless = db.with_roles(["read Folder"]).stateless_session();
    refused(stateless.get::<Paper>(1).await, PAPER);
    refused(stateless.all(Paper::query()).await, PAPER);
    assert_eq!(stateless.get::<Folder>(1).await?.name, "f1");

    // To hold an entity is not to be allowed the rest of it.
    let s = &mut session(&db, &["update Paper"]);
    let held = s.persist(folder(1))?;
    refused(s.read_lob(held, |f| f.notes()).await, FOLDER);
    let s = &mut session(&db, &["read Folder", "read Paper"]);
    let first = s.get::<Folder>(1).await?;
    assert_eq!(first.papers(s).await?.len(), 1);
    Ok(())
}

async fn the_cache_gives_nothing_that_the_database_would_not(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let titles = || Paper::query().select(|p| p.title()).cached();
    let mut statements = Vec::new();
    for _ in 0..2 {
        let s = &mut session(&db, &["reader"]);
        s.find_by_natural_id::<Paper>("p2").await?;
        titles().all(s).await?;
        for id in [1, 2] {
            let folder = s.get::<Folder>(id).await?;
            folder.papers(s).await?;
            folder.pinned(s).await?;
            folder.tags(s).await?;
            folder.notes(s).await?;
        }
        statements.push(s.statistics().statements);
    }
    assert_eq!(statements[1], 0);

    let s = &mut session(&db, &["read Folder"]);
    let (full, empty) = (s.get::<Folder>(1).await?, s.get::<Folder>(2).await?);
    refused(s.get::<Paper>(1).await, PAPER);
    refused(s.find_by_natural_id::<Paper>("p2").await, PAPER);
    refused(titles().all(s).await, PAPER);
    refused(full.cover(s).await, PAPER);
    refused(full.papers(s).await, PAPER);
    refused(empty.papers(s).await, PAPER);
    assert_eq!(s.statistics().statements, 0);

    let s = &mut session(&db, &["read Paper"]);
    let held = s.reattach(Folder { cover: Maybe::none(), ..folder(2) }).await?;
    refused(held.tags(s).await, FOLDER);
    refused(held.notes(s).await, FOLDER);
    refused(held.pinned(s).await, FOLDER);
    refused(s.lock(held, LockMode::Write).await, FOLDER);
    refused(s.refresh(held).await, FOLDER);
    Ok(())
}

async fn history_needs_the_grant_of_its_entity(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let s = &mut session(&db, &["read Folder"]);
    let revision = s.revisions_of::<Folder>(1).await?[0].number;
    refused(s.revisions_of::<Paper>(1).await, PAPER);
    refused(Paper::query().revisions().select(|p| p.title()).all(s).await, PAPER);
    let past = &mut s.as_of(revision)?;
    let old = past.get::<Folder>(1).await?;
    refused(old.papers(past).await, PAPER);
    refused(past.get::<Paper>(1).await, PAPER);
    refused(s.audit_baseline().await, "start the history");
    let revisions = dormouse::audit::DefaultRevision::query();
    refused(revisions.count(&mut session(&db, &["read Tray"])).await, "read `DefaultRevision");
    Ok(())
}

async fn sql_of_ones_own_needs_a_grant_of_its_own(scratch: &Scratch) -> Result {
    let db = stocked(scratch).await?;
    let s = &mut session(&db, &["reader", "update Paper"]);
    let smuggled = "select sql('(select min(title) from paper)') from Folder f";
    refused(sql("select title from paper").all::<String>(s).await, "run native SQL");
    refused(sql("select * from paper").stream::<Ref<Paper>>(s).await, "run native SQL");
    refused(sql("update paper set title = title").execute(s).await, "run native SQL");
    refused(procedure("tidy").call(s).await, "call a routine");
    refused(hql(smuggled).all::<String>(s).await, "use `sql(..)`");
    let called = hql("update Paper set id = id where function('abs' as Long, id) = 1");
    refused(called.execute(s).await, "use `sql(..)`");
    refused(s.borrow_connection(async |_| Ok(())).await, "borrow its connection");
    refused(db.connection().await, "take a connection");
    assert_eq!(s.statistics().statements, 0);

    let s = &mut session(&db, &["sql", "read Folder"]);
    assert_eq!(sql("select title from paper").all::<String>(s).await?.len(), 2);
    assert_eq!(hql(smuggled).all::<String>(s).await?, ["p1", "p1"]);
    db.unrestricted().connection().await.map(drop)
}
