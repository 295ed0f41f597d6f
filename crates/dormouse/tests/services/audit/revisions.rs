//! The revision entity.

use std::collections::BTreeSet;
use std::time::SystemTime;

use dormouse::FlushMode;
use dormouse::audit::{Change, DefaultRevision};

use super::shop::*;
use super::*;

on_each_database!(
    a_revision_entity_is_filled_from_the_session,
    the_pending_revision_can_be_edited_and_saved,
    writing_a_revision_flushes_nothing_else,
    deleting_a_revision_can_take_its_rows,
);

#[derive(Entity)]
#[orm(revision(time = made_at))]
pub struct Edit {
    #[orm(id, generated)]
    id: i64,
    made_at: SystemTime,
    author: String,
    changes: BTreeSet<String>,
}

struct Login(&'static str);

pub fn edits(auditing: Auditing) -> Auditing {
    let auditing = auditing.revision_entity(|s| {
        let author = s.context::<Login>().ok_or("nobody is logged in")?.0.into();
        Ok(Edit { id: 0, made_at: SystemTime::UNIX_EPOCH, author, changes: BTreeSet::new() })
    });
    auditing.on_change(|edit: &mut Edit, it: &Change| {
        edit.changes.insert(format!("{:?} {} {}", it.kind(), it.entity(), it.id()));
    })
}

async fn a_revision_entity_is_filled_from_the_session(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, edits).await?;
    assert_eq!(layout(&db, "seller_AUD").await?, "id! rev! revtype name | id rev | rev>edit");
    assert_fails(add(&db, 1, "a").await, ErrorKind::Other, &["Edit", "nobody is logged in"]);
    let mut s = db.session();
    s.set_context(Login("ann"));
    let ann = s.persist(seller(2))?;
    s.flush().await?;
    s.persist(item(1, "a"))?;
    s.commit().await?;
    s.remove(ann)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "id, author, changes from edit join edit_changes on edit_id = id").await,
        ["1 ann Insert Item 1", "1 ann Insert Seller 2", "2 ann Delete Seller 2"]
    );
    let first = s.get::<Edit>(1).await?;
    assert!(s[first].made_at.elapsed().unwrap_or_default().as_secs() < 600);
    Ok(())
}

async fn the_pending_revision_can_be_edited_and_saved(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, edits).await?;
    let mut s = db.session();
    s.set_context(Login("ann"));
    assert_fails(s.pending_revision::<Item>(), ErrorKind::Misuse, &["not the revision entity"]);
    s.pending_revision::<Edit>()?.author = "unused".into();
    s.commit().await?;

    s.pending_revision::<Edit>()?.author = "bob".into();
    s.persist(item(1, "a"))?;
    s.commit().await?;

    assert_eq!(s.save_revision().await?, 2);
    s.commit().await?;

    assert_eq!((s.save_revision().await?, s.save_revision().await?), (3, 3));
    s.pending_revision::<Edit>()?.author = "cy".into();
    s.persist(item(2, "b"))?;
    let nested = s.savepoint(async |s| s.save_revision().await).await;
    assert_fails(nested, ErrorKind::Misuse, &["savepoint"]);
    s.commit().await?;
    assert_eq!(rows(&db, "id, author from edit").await, ["1 bob", "2 ann", "3 cy"]);
    assert_eq!(rows(&db, "REV, id from item_AUD").await, ["1 1", "3 2"]);
    Ok(())
}

async fn writing_a_revision_flushes_nothing_else(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    s.set_flush_mode(FlushMode::Manual);
    let lamp = s.persist(item(1, "a"))?;
    s.flush().await?;
    s[lamp].title = "b".into();
    s.commit().await?;
    assert_eq!(rows(&db, "title from item union all select title from item_AUD").await, ["a", "a"]);
    assert_eq!(s[lamp].title, "b");
    Ok(())
}

async fn deleting_a_revision_can_take_its_rows(scratch: &Scratch) -> Result {
    let db = audited::<Item>(scratch, |it| it.cascade_delete(true).type_tracking(true)).await?;
    add(&db, 1, "a").await?;
    rename(&db, 1, "b").await?;
    let mut s = db.session();
    let first = s.get::<DefaultRevision>(1).await?;
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(
        rows(&db, "REV from item_AUD union all select REV from REVCHANGES").await,
        ["2", "2"]
    );
    db.schema().drop().await?;

    let db = create::<Item>(scratch).await?;
    add(&db, 1, "a").await?;
    let mut s = db.session();
    let first = s.get::<DefaultRevision>(1).await?;
    s.remove(first)?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &[]);
    assert_eq!(rows(&db, "REV from item_AUD").await, ["1"], "by default its rows hold it");
    Ok(())
}
