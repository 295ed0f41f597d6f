//! Work that spans several transactions, by detached values or by one long session.

use dormouse::FlushMode;

use super::fixtures::*;

on_each_database!(
    a_detached_value_is_checked_against_the_version_that_it_carries,
    a_long_session_writes_nothing_until_its_last_flush,
    the_last_flush_is_checked_against_what_was_first_read,
);

async fn copy(db: &Database) -> Result<Account> {
    Account::query().filter(|a| a.id().eq(1)).detached().one(&mut db.session()).await
}

fn conversation(db: &Database) -> Session {
    let mut s = db.session();
    s.set_flush_mode(FlushMode::Manual);
    s
}

async fn a_detached_value_is_checked_against_the_version_that_it_carries(
    scratch: &Scratch,
) -> Result {
    let (db, log) = ledger(scratch).await?;
    for way in ["merge", "merge into loaded", "update", "save", "reattach", "remove", "check"] {
        let (mut s, value) = (db.session(), Account { balance: 0, ..copy(&db).await? });
        deposit(&db, 1).await;
        if way == "merge into loaded" {
            s.get::<Account>(1).await?;
        }
        let outcome = match way {
            "update" => s.update(value).await.map(drop),
            "save" => s.save_or_update(value).await.map(drop),
            "reattach" => s.reattach(value).await.map(|it| s[it].balance = 1),
            "remove" => s.remove_detached(value).await,
            "check" => Err(s.reattach_locked(value, LockMode::Read).await.unwrap_err()),
            _ => s.merge(value).await.map(drop),
        };
        assert_fails(outcome.and(s.commit().await), StaleVersion, &["`Account` 1"]);
    }
    assert_eq!(account_row(&db, 1).await, (107, 7));

    let (mut s, value) = (db.session(), copy(&db).await?);
    log.take();
    s.reattach_locked(value, LockMode::Read).await?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT"]);
    Ok(())
}

async fn a_long_session_writes_nothing_until_its_last_flush(scratch: &Scratch) -> Result {
    let (_, log) = ledger(scratch).await?;
    let db = log.attach(builder(scratch)).entity::<Account>().max_connections(1).connect().await?;
    let amounts = async || stored::<i64>(&db, "select amount from posting order by id").await;
    for ending in ["drop", "fail", "flush"] {
        let mut s = conversation(&db);
        log.take();
        s.begin().await?;
        let account = s.get::<Account>(1).await?;
        s[account].balance = 7;
        s[account].postings.push(posting(7));
        s.commit().await?;
        // This needs the only connection.
        assert_eq!(account_row(&db, 1).await, (100, 0));

        s.begin().await?;
        let postings = account.postings(&mut s).await?;
        s.remove(postings[0])?;
        assert_eq!(Posting::query().count(&mut s).await?, 3);
        assert_fails(s.id(postings[1]).await, Misuse, &["manual"]);
        s.lock(account, LockMode::WriteIncrement).await?;
        s.commit().await?;
        let holder = account.holder(&mut s).await?.unwrap();
        assert!(log.verbs().iter().all(|verb| verb.eq_ignore_ascii_case("select")));

        if ending == "fail" {
            s[holder].name = "bob".into();
            assert_fails(s.flush().await, UniqueViolation, &[]);
            assert_fails(s.commit().await, RolledBack, &[]);
        } else if ending == "flush" {
            s.flush().await?;
            s.commit().await?;
        }
        drop(s);
        let expected = match ending {
            "flush" => ((7, 1), vec![100, 100, 7]),
            _ => ((100, 0), vec![100; 3]),
        };
        assert_eq!((account_row(&db, 1).await, amounts().await), expected);
    }
    Ok(())
}

async fn the_last_flush_is_checked_against_what_was_first_read(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    for (changed, locks, commits) in [(1, false, false), (2, true, false), (2, false, true)] {
        let mut s = conversation(&db);
        let (edited, read) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
        s.commit().await?;
        deposit(&db, changed).await;
        Account::query().all(&mut s).await?;
        s[edited].balance = s[read].balance * 2;
        s.commit().await?;
        if locks {
            s.lock(read, LockMode::Optimistic).await?;
        }
        match s.flush().await.and(s.commit().await) {
            outcome if commits => outcome?,
            outcome => _ = assert_fails(outcome, StaleVersion, &[&format!("`Account` {changed}")]),
        }
        assert_eq!(account_row(&db, 1).await.0, if commits { 202 } else { 101 });
    }
    Ok(())
}
