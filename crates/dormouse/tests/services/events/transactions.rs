//! What is heard of a transaction, and once it has committed.

use dormouse::events::Moment::{self, After, Beginning, Committed, Committing, Completed};
use dormouse::events::Operation::{Delete, EditCollection, Insert, Update};
use dormouse::prelude::*;

use super::{Jar, Post, Shelf, created, heard, note, noting, pantry, post, shelf, store};
use crate::support::{Result, Scratch, assert_fails, on_each_database, stored};

on_each_database!(
    a_transaction_is_heard_from_its_beginning_to_its_outcome,
    a_refusal_before_the_commit_undoes_the_writes,
    only_what_is_committed_is_heard_as_that,
    a_guests_writes_wait_for_the_applications_commit,
);

async fn a_transaction_is_heard_from_its_beginning_to_its_outcome(scratch: &Scratch) -> Result {
    let db = created(pantry(scratch).listener([Beginning, Committing, Completed], |event| {
        note(event.status().map_or(event.to_string(), |status| format!("{status:?}")));
        Ok(())
    }))
    .await?;
    let mut s = db.session();
    s.find::<Shelf>(1).await?;
    s.commit().await?;
    assert_eq!(heard(), [""; 0]);
    s.persist(shelf(1))?;
    s.commit().await?;
    assert_eq!(heard(), ["Beginning", "Committing", "Committed"]);
    sql("delete from shelf").execute(&mut s).await?;
    assert_eq!(heard(), ["Beginning"]);
    s.rollback().await?;
    assert_eq!(heard(), ["RolledBack"]);
    s.begin().await?;
    drop(s);
    assert_eq!(heard(), ["Beginning", "RolledBack"]);
    Ok(())
}

async fn a_refusal_before_the_commit_undoes_the_writes(scratch: &Scratch) -> Result {
    let refusing = |moment: Moment| pantry(scratch).listener([moment], |_| Err("no".into()));
    let db = created(pantry(scratch)).await?;
    for moment in [Beginning, After(Insert), Committing] {
        let stored = store(&refusing(moment).connect().await?, shelf(1)).await;
        assert_fails(stored, ErrorKind::Refused, &[&moment.to_string()]);
    }
    assert_eq!(stored::<i64>(&db, "select id from shelf").await, [0; 0]);
    store(&refusing(Completed).connect().await?, shelf(1)).await
}

async fn only_what_is_committed_is_heard_as_that(scratch: &Scratch) -> Result {
    let writes = [Insert, Update, Delete].map(Committed);
    let builder = pantry(scratch).listener(writes, |event| {
        let sizes = [event.old_entity::<Shelf>(), event.entity()].map(|it| it.map(|it| it.size));
        note(format!("{sizes:?}"));
        Err("it changes nothing".into())
    });
    let db = created(builder.listener(writes, noting)).await?;
    let mut s = db.session();
    s.persist(shelf(9))?;
    s.flush().await?;
    s.rollback().await?;

    let it = s.persist(shelf(1))?;
    let undone = s.savepoint(async |s| {
        s.persist(shelf(8))?;
        s.flush().await?;
        s.get::<Shelf>(7).await
    });
    assert_fails(undone.await, ErrorKind::NotFound, &[]);
    s[it].size = 4;
    s.flush().await?;
    s.clear();
    assert_eq!(heard(), [""; 0]);
    s.commit().await?;
    let expected = [
        "[None, Some(3)]",
        "Committed(Insert) of Shelf 1",
        "[Some(3), Some(4)]",
        "Committed(Update) of Shelf 1",
    ];
    assert_eq!(heard(), expected);
    assert_eq!(stored::<i32>(&db, "select size from shelf").await, [4]);

    let it = s.get::<Shelf>(1).await?;
    s.remove(it)?;
    s.commit().await?;
    assert_eq!(heard(), ["[Some(4), Some(4)]", "Committed(Delete) of Shelf 1"]);
    Ok(())
}

async fn a_guests_writes_wait_for_the_applications_commit(scratch: &Scratch) -> Result {
    const COMMITTED: [&str; 3] =
        ["Committed(Insert) of Shelf 1", "Committed(EditCollection) of Shelf 1", "Completed"];
    let moments = [Beginning, Committed(Insert), Committed(EditCollection), Completed];
    let db = created(pantry(scratch).listener(moments, noting)).await?;
    let write = async |s: &mut Session, commits: bool| {
        s.find::<Shelf>(1).await?;
        s.persist(Shelf { marks: vec![1], ..shelf(1) })?;
        s.flush().await?;
        assert_eq!(heard(), ["Beginning"]);
        if commits { s.commit().await } else { s.rollback().await }
    };
    let mut connection = db.connection().await?;
    for commits in [false, true] {
        connection.begin().await?;
        db.with_connection(&mut connection, async |s| write(s, commits).await).await?;
        connection.rollback().await?;
        assert_eq!(heard(), ["Completed"]);
    }
    connection.begin().await?;
    db.with_connection(&mut connection, async |s| write(s, true).await).await?;
    db.with_connection(&mut connection, async |s| s.find::<Shelf>(1).await).await?;
    assert_eq!(heard(), [""; 0]);
    connection.commit().await?;
    assert_eq!(heard(), COMMITTED);
    drop(connection);

    let mut s = db.session();
    let it = s.get::<Shelf>(1).await?;
    s.remove(it)?;
    s.commit().await?;
    heard();
    write(&mut s, true).await?;
    assert_eq!(heard(), COMMITTED);
    Ok(())
}

#[tokio::test]
async fn nothing_is_heard_as_committed_if_the_commit_fails() -> Result {
    let builder = Database::builder("sqlite::memory:").entity::<Shelf>();
    let db =
        created(builder.listener([After(Insert), Committed(Insert), Completed], noting)).await?;
    let mut s = db.session();
    sql("pragma defer_foreign_keys = on").execute(&mut s).await?;
    s.persist(Jar { id: 7, shelf: Maybe::with_id(9) })?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &[]);
    assert_eq!(heard(), ["After(Insert) of Jar 7", "Completed"]);
    Ok(())
}

#[tokio::test]
async fn a_committed_delete_has_its_id_though_that_is_reset() -> Result {
    let builder = Database::builder("sqlite::memory:").entity::<Post>().reset_deleted_ids();
    let db = created(builder.listener([Committed(Delete)], noting)).await?;
    store(&db, post("Gone", &[])).await?;
    let mut s = db.session();
    let it = s.get::<Post>(1).await?;
    s.remove(it)?;
    s.commit().await?;
    assert_eq!((s[it].id, heard().pop().unwrap()), (0, "Committed(Delete) of Post 1".into()));
    Ok(())
}
