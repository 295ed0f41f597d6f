//! What a bulk statement does to its session and its transaction.

use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use dormouse::FlushMode;
use dormouse::prelude::*;

use super::shop::*;
use super::{run, shown};
use crate::support::*;

on_each_database!(
    it_flushes_first_and_leaves_loaded_entities_alone,
    it_is_committed_only_with_its_transaction,
    a_cancelled_one_is_never_committed_in_part,
);
on_each_database!([Postgres, MariaDb] => its_timeout_stops_it);

async fn it_flushes_first_and_leaves_loaded_entities_alone(scratch: &Scratch) -> Result {
    let (db, log) = parts(scratch).await?;
    let mut s = db.session();
    let (a, b) = (s.get::<Part>(1).await?, s.get::<Part>(2).await?);
    s[a].low = 5;
    log.take();
    run(&mut s, "update Maker set name = 'ant' where id = 1").await;
    assert_eq!(log.verbs(), ["UPDATE"], "no change to a part can affect that");
    let five = hql("update Part set high = 0 where low = 5");
    assert_eq!(five.clone().flush_mode(FlushMode::Commit).execute(&mut s).await?, 0);
    assert_eq!(five.execute(&mut s).await?, 1);
    assert_eq!(s[a].high, 10);
    s.refresh(a).await?;
    assert_eq!(s[a].high, 0);

    // A foreign key makes the changes to another table count.
    let new = s.persist(Maker { id: 4, name: "dot".into(), ..Default::default() })?;
    hql("update Part set maker = :new where low <> 5").bind("new", new).execute(&mut s).await?;
    s[a].maker = Maybe::none();
    assert_eq!(run(&mut s, "delete Maker where id < 4").await, 3);

    assert_eq!(run(&mut s, "update versioned Part set low = 0").await, 4);
    assert_eq!((s[b].low, s[b].version), (2, 0));
    s[b].high = 1;
    assert_fails(s.flush().await, ErrorKind::StaleVersion, &[]);
    Ok(())
}

async fn it_is_committed_only_with_its_transaction(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let total = "select count(*), sum(amount) from Payment";
    for statement in [
        "update Payment set amount = 0",
        "update Card set amount = 0, fee = 0",
        "insert Cash (amount) values (1)",
        "delete Payment",
    ] {
        let mut s = db.session();
        run(&mut s, statement).await;
        assert_eq!(shown(&mut db.session(), total).await, "4 100", "{statement}");
        s.rollback().await?;
        assert_eq!(shown(&mut s, total).await, "4 100", "{statement}");
        let refused = hql(statement).execute(&mut db.read_only_session()).await;
        assert_fails(refused, ErrorKind::ReadOnly, &[]);
    }
    Ok(())
}

async fn a_cancelled_one_is_never_committed_in_part(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    for polls in 1.. {
        let mut s = db.session();
        let has_ended = {
            let update = hql("update Card set amount = amount + 10, fee = fee + 1");
            let (mut work, mut left) = (pin!(update.execute(&mut s)), polls);
            let attempt = std::future::poll_fn(|context| {
                left -= 1;
                match work.as_mut().poll(context) {
                    Poll::Ready(count) => Poll::Ready(count.unwrap() == 2),
                    Poll::Pending if left == 0 => Poll::Ready(false),
                    Poll::Pending => Poll::Pending,
                }
            });
            attempt.await
        };
        assert_eq!(s.commit().await.is_ok(), has_ended);
        let rows = shown(&mut db.session(), "select amount, fee from Card order by id").await;
        assert_eq!(rows, if has_ended { "20 2, 30 3" } else { "10 1, 20 2" });
        if has_ended {
            break;
        }
    }
    Ok(())
}

async fn its_timeout_stops_it(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let mut holder = db.session();
    sql("delete from label").execute(&mut holder).await?;
    sql("update maker set parent_id = null").execute(&mut holder).await?;
    for statement in ["delete Payment", "update Maker set home = null"] {
        let waiting = hql(statement).timeout(Duration::from_millis(100));
        assert_fails(waiting.execute(&mut db.session()).await, ErrorKind::Timeout, &[]);
    }
    Ok(())
}
