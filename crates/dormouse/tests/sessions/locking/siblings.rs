//! What was loaded only as a sibling is read afresh under its owner's lock.

use super::fixtures::*;

on_each_database!(what_nobody_has_seen_is_read_again_once_its_owner_is_locked);

/// Reads the accounts, and follows the links of the first, and so loads them for all.
async fn accounts(s: &mut Session) -> Result<Vec<Ref<Account>>> {
    let all = Account::query().order_by(|a| a.id()).all(s).await?;
    all[0].postings(s).await?;
    all[0].holder(s).await?;
    all[0].labels(s).await?;
    Ok(all)
}

/// Changes all that the accounts link to, to `n`.
async fn change(db: &Database, n: i64) {
    execute(db, &format!("update posting set amount = {n}, version = version + 1")).await;
    execute(db, &format!("update customer set credit = {n}")).await;
    execute(db, &format!("update account_labels set labels = '{n}'")).await;
}

/// The sum of an account's postings, its holder's credit, and its label.
async fn seen(s: &mut Session, account: Ref<Account>) -> Result<(i64, i64, String)> {
    let (postings, holder) = (account.postings(s).await?, account.holder(s).await?.unwrap());
    let label = account.labels(s).await?[0].clone();
    Ok((postings.iter().map(|&it| s[it].amount).sum(), s[holder].credit, label))
}

async fn what_nobody_has_seen_is_read_again_once_its_owner_is_locked(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let all = |n: i64| (n, n, n.to_string());
    change(&db, 0).await;
    for (way, n) in ["lock", "find", "query", "refresh", "optimistic"].into_iter().zip(1..) {
        let mut s = db.session();
        let accounts = accounts(&mut s).await?;
        seen(&mut s, accounts[1]).await?;
        change(&db, n).await;
        for (&account, id) in accounts.iter().zip(1..) {
            let query = Account::query().filter(|a| a.id().eq(id)).lock(LockMode::Write);
            match way {
                "lock" => s.lock(account, LockMode::Write).await?,
                "find" => _ = s.get_locked::<Account>(id, LockMode::Read).await?,
                "query" => _ = query.one(&mut s).await?,
                "refresh" if id == 3 => s.refresh(account).await?,
                "refresh" => {}
                _ => s.lock(account, LockMode::Optimistic).await?,
            }
        }
        assert_eq!(seen(&mut s, accounts[2]).await?, all(n), "{way}");
        assert_eq!(seen(&mut s, accounts[1]).await?, all(n - 1), "{way}");
        s.commit().await?;
    }

    // One that is locked itself is read again too, and is no conflict.
    let mut s = db.session();
    accounts(&mut s).await?;
    change(&db, 7).await;
    let (second, bob) = (
        s.get_locked::<Posting>(2, LockMode::Write).await?,
        s.get_locked::<Customer>(2, LockMode::Write).await?,
    );
    assert_eq!((s[second].amount, s[bob].credit), (7, 7));
    // So is one that a query gives beside its owner.
    let pair = Posting::query().filter(|p| p.id().eq(3)).select(|p| (p.account(), p));
    let (account, third) = pair.lock(LockMode::Write).one(&mut s).await?;
    assert_eq!((s[third].amount, account.postings(&mut s).await?), (7, vec![third]));
    s.rollback().await?;

    let accounts = accounts(&mut s).await?;
    execute(&db, "delete from posting where id = 2").await;
    execute(&db, "insert into posting (version, amount, account_id) values (0, 1, 3)").await;
    assert_eq!(s.find_locked::<Posting>(2, LockMode::Write).await?, None);
    s.lock(accounts[1], LockMode::Write).await?;
    s.lock(accounts[2], LockMode::Write).await?;
    assert_eq!(seen(&mut s, accounts[1]).await?.0, 0);
    assert_eq!(seen(&mut s, accounts[2]).await?.0, 8);
    Ok(())
}
