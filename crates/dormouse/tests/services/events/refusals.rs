//! What an error or a panic of a listener stops.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use dormouse::events::Moment::{After, Before, Committed, Completed};
use dormouse::events::Operation::{
    AutoFlush, Delete, EditCollection, Evict, Find, Flush, Insert, Load, Lock, Merge, Persist,
    Refresh, Remove, Update,
};
use dormouse::prelude::*;
use dormouse::{Builder, FlushMode, TransactionStatus};

use super::{Post, Shelf, around, created, heard, note, noting, post, reply, shelf, store};
use crate::support::{Result, assert_fails, stored};

fn in_memory() -> Builder {
    Database::builder("sqlite::memory:").entity::<Shelf>().entity::<Post>()
}

#[tokio::test]
async fn a_refusal_stops_the_operation_and_later_listeners() -> Result {
    let calls = around(&[Find, Persist, Merge, Remove, Refresh, Lock, Evict, Flush, AutoFlush]);
    let moments = [calls, around(&[Load, Insert, Update, Delete, EditCollection])].concat();
    let builder = in_memory()
        .listener(moments.clone(), |event| match event.context() == Some(&event.moment()) {
            true => Err("no".into()),
            false => Ok(()),
        })
        .listener(moments.clone(), noting);
    let db = created(builder).await?;
    store(&db, shelf(1)).await?;
    for moment in moments {
        let mut s = db.session();
        s.set_context(moment);
        let work = async {
            let it = s.get::<Shelf>(1).await?;
            s.refresh(it).await?;
            s.lock(it, LockMode::Write).await?;
            let value = s.evict(it)?;
            let it = s.merge(Shelf { size: 8, ..value }).await?;
            s.persist(Shelf { marks: vec![1], ..shelf(2) })?;
            Shelf::query().count(&mut s).await?;
            s.remove(it)?;
            s.flush().await
        };
        assert_fails(work.await, ErrorKind::Refused, &[&moment.to_string()]);
        assert!(heard().iter().all(|it| !it.starts_with(&moment.to_string())), "{moment}");
        assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    }
    assert_eq!(stored::<i32>(&db, "select size from shelf").await, [3]);
    Ok(())
}

#[tokio::test]
async fn a_pushed_value_is_refused_by_whatever_takes_it_in() -> Result {
    let db = created(in_memory()).await?;
    store(&db, post("Calm", &["fine"])).await?;
    for way in 0..6 {
        let mut s = db.session();
        s.set_flush_mode(FlushMode::Manual);
        s.persist(shelf(1))?;
        s.flush().await?;
        let it = s.get::<Post>(1).await?;
        let fine = it.replies(&mut s).await?[0];
        s[it].replies.push(reply("rude"));
        let outcome = match way {
            0 => s.id(it).await.map(drop),
            1 => s.detach(it, |_| ()).await.map(drop),
            2 => it.replies(&mut s).await.map(drop),
            3 => fine.post(&mut s).await.map(drop),
            4 => s.restore(fine),
            _ => s.merge(shelf(2)).await.map(drop),
        };
        assert_fails(outcome, ErrorKind::Refused, &["rude"]);
        s.clear();
        assert_eq!(s.status(), TransactionStatus::RollbackOnly, "{way}");
        assert_fails(s.commit().await, ErrorKind::RolledBack, &["Refused"]);
    }

    let mut s = db.session();
    s.set_flush_mode(FlushMode::Manual);
    s.persist(shelf(1))?;
    s.flush().await?;
    let it = s.get::<Post>(1).await?;
    s[it].replies.push(reply("rude"));
    // This takes the value in, and leaves its refusal to the next operation.
    s.show_deleted(true)?;
    s.clear();
    assert_eq!(s.status(), TransactionStatus::RollbackOnly);
    assert_fails(s.commit().await, ErrorKind::Refused, &["rude"]);
    assert_eq!(stored::<i64>(&db, "select id from shelf").await, [0; 0]);
    Ok(())
}

#[tokio::test]
async fn a_refusal_ends_the_cascades_of_a_flush() -> Result {
    let db = created(in_memory()).await?;
    store(&db, post("Calm", &[])).await?;
    store(&db, post("Gone", &["child"])).await?;
    let mut s = db.session();
    let (calm, gone) = (s.get::<Post>(1).await?, s.get::<Post>(2).await?);
    s.remove(gone)?;
    s[calm].replies.push(reply("rude"));
    let sent = s.statistics().statements;
    assert_fails(s.flush().await, ErrorKind::Refused, &["rude"]);
    assert_eq!(s.statistics().statements, sent);
    Ok(())
}

#[tokio::test]
async fn a_panic_after_the_commit_stops_no_other_listener() -> Result {
    let moments = [Committed(Insert), Completed];
    let builder = in_memory().listener(moments, |_| panic!("oops")).listener(moments, noting);
    let mut s = created(builder).await?.session();
    s.persist(shelf(1))?;
    s.flush().await?;
    s.after_completion(|_| note("callback"));
    s.commit().await?;
    assert_eq!(heard(), ["Committed(Insert) of Shelf 1", "callback", "Completed"]);
    Ok(())
}

#[tokio::test]
async fn a_listener_that_has_poisoned_its_lock_survives_the_sessions_drop() -> Result {
    let lock = Mutex::new(());
    let builder = in_memory().listener([Before(Persist), Completed], move |_| {
        let _held = lock.lock().unwrap();
        panic!("oops")
    });
    let mut s = created(builder.listener([After(Persist), Completed], noting)).await?.session();
    s.begin().await?;
    let unwound = panic::catch_unwind(AssertUnwindSafe(move || {
        let mut s = s;
        s.persist(shelf(1)).is_ok()
    }));
    assert!(unwound.is_err());
    assert_eq!(heard(), ["Completed"]);
    Ok(())
}
