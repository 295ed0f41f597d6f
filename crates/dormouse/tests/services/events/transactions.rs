//! What is heard of a transaction, and once it has committed.

use dormouse::events::Moment::{self, After, Beginning, Committed, Committing, Completed};
use dormouse::events::Operation::{Delete, Insert, Update};
use dormouse::prelude::*;

use super::{Shelf, created, heard, note, noting, pantry, shelf, store};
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
    let db = created(pantry(scratch).listener([Committed(Insert), Completed], noting)).await?;
    let mut connection = db.connection().await?;
    connection.begin().await?;
    let work = async |s: &mut Session| {
        s.persist(shelf(1))?;
        s.commit().await
    };
    db.with_connection(&mut connection, work).await?;
    assert_eq!(heard(), [""; 0]);
    connection.commit().await?;
    assert_eq!(heard(), ["Committed(Insert) of Shelf 1", "Completed"]);
    Ok(())
}
