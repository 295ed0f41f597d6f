//! Entities that keep their deleted rows.

use std::collections::BTreeSet;

use dormouse::prelude::*;
use jiff::Timestamp;

use crate::support::*;

on_each_database!(
    removal_marks_the_row_and_hides_it,
    a_stale_copy_neither_deletes_nor_revives,
    a_restore_brings_back_what_the_entity_had,
    a_purge_takes_marked_rows_away,
    a_savepoint_undoes_a_mark_and_a_restore,
    bulk_statements_mark_and_purge,
    a_marked_member_keeps_its_place,
    each_table_of_a_hierarchy_is_marked,
);

#[derive(Debug, Default, Entity)]
#[orm(soft_delete, inheritance = joined)]
struct Post {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    #[orm(join_table = "labels")]
    labels: BTreeSet<String>,
    #[orm(mapped_by = post, cascade = all, orphan_removal)]
    replies: Many<Reply>,
    #[orm(mapped_by = post, cascade = all)]
    drafts: Many<Draft>,
    #[orm(join_table = "cited", order_column = "place")]
    cited: Many<Source>,
    #[orm(subtype)]
    kind: Option<PostKind>,
}

#[derive(Debug, Subtype)]
enum PostKind {
    Poll(Poll),
}

#[derive(Debug, Embeddable)]
struct Poll {
    votes: i32,
}

#[derive(Debug, Default, Entity)]
#[orm(soft_delete = timestamp)]
struct Reply {
    #[orm(id)]
    id: i64,
    #[orm(insertable = false, updatable = false)]
    deleted_at: Option<Timestamp>,
    post: One<Post>,
}

#[derive(Debug, Default, Entity)]
struct Draft {
    #[orm(id)]
    id: i64,
    #[orm(on_delete = cascade)]
    post: One<Post>,
}

#[derive(Debug, Default, Entity)]
#[orm(soft_delete(by = active, column = "live"), inheritance = table_per_type)]
struct Source {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    kind: Option<SourceKind>,
}

#[derive(Debug, Subtype)]
enum SourceKind {
    Book,
}

/// Post 1 is a poll with a label, the replies 1 and 2 and a draft, which cites the source 1 and then
/// the book 2. Post 2 has nothing.
async fn posts(scratch: &Scratch) -> Result<Database> {
    let db = create::<Post>(scratch).await?;
    let mut s = db.session();
    let source = s.persist(Source { id: 1, kind: None })?;
    let book = s.persist(Source { id: 2, kind: Some(SourceKind::Book) })?;
    let post = s.persist(Post {
        id: 1,
        labels: ["new".to_owned()].into(),
        replies: [1, 2].map(|id| Reply { id, ..Reply::default() }).into(),
        drafts: [Draft { id: 1, ..Draft::default() }].into(),
        kind: Some(PostKind::Poll(Poll { votes: 7 })),
        ..Post::default()
    })?;
    s[post].cited.push(source);
    s[post].cited.push(book);
    s.persist(Post { id: 2, ..Post::default() })?;
    s.commit().await?;
    Ok(db)
}

async fn remove<T: Entity<Id = i64>>(db: &Database, id: i64) -> Result {
    let mut s = db.session();
    let found = s.get::<T>(id).await?;
    s.remove(found)?;
    s.commit().await
}

fn showing(db: &Database) -> Result<Session> {
    let mut s = db.session();
    s.show_deleted(true).map(|()| s)
}

/// How many rows `post`, `poll`, `labels`, `cited`, `reply` and `draft` have.
async fn counts(db: &Database) -> Vec<i64> {
    let mut counts = Vec::new();
    for table in ["post", "poll", "labels", "cited", "reply", "draft"] {
        counts.extend(stored::<i64>(db, &format!("select count(*) from {table}")).await);
    }
    counts
}

async fn marks(db: &Database) -> Vec<(bool, i32)> {
    stored(db, "select deleted, version from post order by id").await
}

async fn removal_marks_the_row_and_hides_it(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    db.schema().validate().await?;
    remove::<Post>(&db, 1).await?;
    assert_eq!(marks(&db).await, [(true, 1), (false, 0)]);
    assert_eq!(counts(&db).await, [2, 1, 1, 2, 2, 0]);

    let mut s = db.session();
    assert!(s.find::<Post>(1).await?.is_none());
    for hidden in ["Poll", "Reply", "Post p join p.cited", "Post where id = 1"] {
        let count = hql(format!("select count(*) from {hidden}")).one::<i64>(&mut s).await?;
        assert_eq!(count, 0, "{hidden}");
    }
    assert_eq!(hql("update Post set title = 'x'").execute(&mut s).await?, 1);
    s.persist(Post { id: 1, ..Post::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["Post"]);
    Ok(())
}

async fn a_stale_copy_neither_deletes_nor_revives(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    let mut s = db.session();
    let post = s.get::<Post>(2).await?;
    execute(&db, "update post set version = 5 where id = 2").await;
    s.remove(post)?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["cannot delete"]);
    drop(s);

    // A reply has no version, so its marker alone tells.
    let (mut editor, mut locker, mut stateless) =
        (db.session(), db.session(), db.stateless_session());
    let (edited, locked) = (editor.get::<Reply>(1).await?, locker.get::<Reply>(1).await?);
    let mut copy = stateless.get::<Reply>(1).await?;
    stateless.delete(&copy).await?;
    stateless.commit().await?;
    editor[edited].post = One::with_id(2);
    assert_fails(editor.commit().await, ErrorKind::StaleVersion, &["Reply"]);
    drop(editor);
    assert_fails(locker.lock(locked, LockMode::Write).await, ErrorKind::StaleVersion, &["Reply"]);
    drop(locker);
    assert_fails(stateless.update(&mut copy).await, ErrorKind::StaleVersion, &["Reply"]);
    assert_eq!(stored::<i64>(&db, "select id from reply where deleted_at is not null").await, [1]);
    Ok(())
}

async fn a_restore_brings_back_what_the_entity_had(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    let before = Timestamp::now();
    remove::<Post>(&db, 1).await?;
    let mut s = showing(&db)?;
    let post = s.get::<Post>(1).await?;
    let replies = post.replies(&mut s).await?;
    assert!(s.is_deleted(post) && s[replies[0]].deleted_at >= Some(before));
    s.restore(post)?;
    s.restore(replies[0])?;
    s[post].title = "Back".to_owned();
    assert!(!s.is_deleted(post) && s[replies[0]].deleted_at.is_none());
    s.commit().await?;
    assert_eq!(marks(&db).await[0], (false, 2));

    let mut s = db.session();
    let post = s.get::<Post>(1).await?;
    assert!(matches!(s[post].kind, Some(PostKind::Poll(Poll { votes: 7 }))));
    assert_eq!((&*s[post].title, s[post].labels.len()), ("Back", 1));
    assert_eq!((post.cited(&mut s).await?.len(), post.replies(&mut s).await?.len()), (2, 1));
    s[post].replies.clear();
    s.commit().await?;

    let mut stateless = db.stateless_session();
    stateless.show_deleted(true)?;
    let mut reply = stateless.get::<Reply>(2).await?;
    stateless.restore(&mut reply).await?;
    stateless.commit().await?;
    assert_eq!(Reply::query().select(|it| it.id()).all(&mut s).await?, [2]);
    Ok(())
}

async fn a_purge_takes_marked_rows_away(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    remove::<Reply>(&db, 1).await?;
    let mut s = db.session();
    let (first, second) = (s.get::<Post>(1).await?, s.get::<Post>(2).await?);
    s.purge(first)?;
    s.remove(second)?;
    s.commit().await?;
    assert_eq!(counts(&db).await, [1, 0, 0, 0, 0, 0]);
    assert_fails(s.purge(second), ErrorKind::Misuse, &["load it again"]);
    assert_fails(s.restore(second), ErrorKind::Misuse, &["show_deleted"]);

    let mut stateless = db.stateless_session();
    stateless.show_deleted(true)?;
    let post = stateless.get::<Post>(2).await?;
    stateless.purge(&post).await?;
    stateless.commit().await?;
    assert_eq!(counts(&db).await, [0; 6]);
    Ok(())
}

async fn a_savepoint_undoes_a_mark_and_a_restore(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    remove::<Post>(&db, 1).await?;
    let mut s = showing(&db)?;
    let (marked, live) = (s.get::<Post>(1).await?, s.get::<Post>(2).await?);
    let undone = s.savepoint(async |s| {
        s.restore(marked)?;
        s.remove(live)?;
        s.flush().await?;
        s.get::<Post>(9).await
    });
    assert_fails(undone.await, ErrorKind::NotFound, &["Post"]);
    assert!(s.is_deleted(marked) && !s.is_deleted(live));
    s[live].title = "Kept".to_owned();
    s.commit().await?;
    assert_eq!(marks(&db).await, [(true, 1), (false, 1)]);
    Ok(())
}

async fn bulk_statements_mark_and_purge(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    let mut s = db.session();
    hql("insert into Post (id, title) values (3, '')").execute(&mut s).await?;
    assert_eq!(hql("delete Poll where votes = 7").execute(&mut s).await?, 1);
    assert_eq!(hql("delete Reply where id = 1").execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(marks(&db).await, [(true, 1), (false, 0), (false, 0)]);
    assert_eq!(counts(&db).await, [3, 1, 1, 2, 2, 1]);

    let marked = || Reply::query().filter(|it| it.deleted_at().is_not_null()).delete().purge();
    assert_eq!(marked().execute(&mut s).await?, 0);
    s.show_deleted(true)?;
    assert_eq!(Post::query().delete().execute(&mut s).await?, 2);
    assert_eq!(marked().execute(&mut s).await?, 1);
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select id from reply").await, [2]);
    Ok(())
}

async fn a_marked_member_keeps_its_place(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    for (removed, added) in [(2, 3), (3, 4)] {
        let mut s = db.session();
        let (post, source) = (s.get::<Post>(1).await?, s.get::<Source>(removed).await?);
        post.cited(&mut s).await?;
        s.remove(source)?;
        if removed == 2 {
            s.commit().await?;
            s.clear();
        }
        let (post, new) = (s.get::<Post>(1).await?, s.persist(Source { id: added, kind: None })?);
        s[post].cited.push(new);
        s.commit().await?;
    }
    let mut s = showing(&db)?;
    let cited = s.get::<Post>(1).await?.cited(&mut s).await?;
    let cited: Vec<_> = cited.into_iter().map(|it| (s[it].id, s.is_deleted(it))).collect();
    assert_eq!(cited, [(1, false), (2, true), (3, true), (4, false)]);
    Ok(())
}

async fn each_table_of_a_hierarchy_is_marked(scratch: &Scratch) -> Result {
    let db = posts(scratch).await?;
    remove::<Source>(&db, 2).await?;
    assert_eq!(stored::<bool>(&db, "select live from book").await, [false]);
    let mut s = showing(&db)?;
    let book = s.get::<Source>(2).await?;
    s.restore(book)?;
    s.show_deleted(false)?;
    assert_eq!(Source::query().delete().execute(&mut s).await?, 2);
    s.commit().await?;
    let both = "select live from book union all select live from source";
    assert_eq!(stored::<bool>(&db, both).await, [false; 2]);
    Ok(())
}
