//! Which rows a lock covers.

use super::fixtures::*;

on_each_database!(locking_a_loaded_subtype_checks_it_and_reads_nothing_in);

on_each_database!([Postgres, MariaDb, MySql] =>
    only_an_extended_lock_covers_collections_and_none_covers_other_entities,
    a_lock_covers_the_rows_of_a_subtype,
    a_lock_covers_a_secondary_table,
);

#[derive(Debug, Entity)]
#[orm(inheritance = joined)]
struct Loan {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(subtype)]
    security: Security,
}

#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
struct Parcel {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(subtype)]
    wrapping: Wrapping,
}

#[derive(Debug, Entity)]
struct Vault {
    #[orm(id)]
    id: i64,
    #[orm(table = "vault_cap")]
    cap: i64,
}

#[derive(Debug, PartialEq, Subtype)]
enum Security {
    Mortgage(Mortgage),
    Unsecured,
}

#[derive(Debug, PartialEq, Embeddable)]
struct Mortgage {
    rooms: i32,
}

#[derive(Debug, Subtype)]
enum Wrapping {
    Carton,
    Sack,
}

async fn only_an_extended_lock_covers_collections_and_none_covers_other_entities(
    scratch: &Scratch,
) -> Result {
    let (db, log) = ledger(scratch).await?;
    let write = Lock::new(LockMode::Write);
    let locked = async || {
        let mut locked = Vec::new();
        for rows in ["account", "account_labels", "account_signers", "customer", "posting"] {
            locked.push(are_locked(&db, rows).await);
        }
        locked
    };
    let mut s = db.session();
    let query = Account::query().filter(|a| a.id().eq(1));
    let fetching = query.clone().fetch(|a| (a.holder(), a.postings(), a.signers()));
    let account = fetching.lock(write).one(&mut s).await?;
    assert_eq!(locked().await, [true, false, false, false, false]);
    s.lock(account, write.extended()).await?;
    assert_eq!(locked().await, [true, true, true, false, false]);
    log.take();
    s.lock(account, Lock::new(LockMode::Read).extended()).await?;
    assert_eq!(log.take(), [""; 0]);
    s.commit().await?;
    query.lock(write.extended()).one(&mut s).await?;
    assert_eq!(locked().await, [true, true, true, false, false]);

    // What the lock cascades to is reattached, and no more.
    let value = s.detach(account, |a| a.holder()).await?;
    s.rollback().await?;
    let account = s.reattach_locked(value, write).await?;
    log.take();
    let holder = account.holder(&mut s).await?.unwrap();
    assert_eq!((s.lock_mode(holder), log.take().len()), (LockMode::None, 0));
    assert_eq!(locked().await, [true, false, false, false, false]);
    Ok(())
}

async fn a_lock_covers_the_rows_of_a_subtype(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Loan>().entity::<Parcel>().connect().await?;
    db.schema().create().await?;
    let (mut s, write) = (db.session(), Lock::new(LockMode::Write));
    let mortgage = |rooms| Security::Mortgage(Mortgage { rooms });
    s.persist(Loan { id: 1, version: 0, security: mortgage(1) })?;
    s.persist(Parcel { id: 1, version: 0, wrapping: Wrapping::Sack })?;
    s.persist(Parcel { id: 2, version: 0, wrapping: Wrapping::Carton })?;
    s.commit().await?;
    for way in ["loaded", "find", "query"] {
        if way == "query" {
            Loan::query().lock(write).all(&mut s).await?;
            Parcel::query().lock(write).all(&mut s).await?;
        } else {
            s.get_locked::<Loan>(1, write).await?;
            s.get_locked::<Parcel>(1, write).await?;
        }
        for rows in ["loan", "mortgage", "sack"] {
            assert!(are_locked(&db, rows).await, "{way} {rows}");
        }
        assert_eq!(are_locked(&db, "carton").await, way == "query");
        s.rollback().await?;
    }

    // Those that wait or skip see all that the holder has written.
    let loan = s.get::<Loan>(1).await?;
    s[loan].security = mortgage(2);
    s.get_locked::<Parcel>(1, LockMode::WriteIncrement).await?;
    let mut other = db.session();
    assert_eq!(other.find_locked::<Parcel>(1, write.skip_locked()).await?, None);
    let waiter = tokio::spawn(async move {
        let loan = other.get_locked::<Loan>(1, write).await?;
        assert_eq!((other[loan].version, &other[loan].security), (1, &mortgage(2)));
        let parcel = other.get_locked::<Parcel>(1, write).await?;
        assert_eq!(other[parcel].version, 1);
        other.commit().await
    });
    tokio::time::sleep(std::time::Duration::from_millis(60)).await;
    s.commit().await?;
    waiter.await.unwrap()
}

async fn a_lock_covers_a_secondary_table(scratch: &Scratch) -> Result {
    let db = create::<Vault>(scratch).await?;
    let mut s = db.session();
    s.persist(Vault { id: 1, cap: 1 })?;
    s.persist(Vault { id: 2, cap: 2 })?;
    s.commit().await?;
    for way in ["loaded", "find", "query", "refresh"] {
        match way {
            "query" => {
                let first = Vault::query().filter(|it| it.id().eq(1));
                first.lock(LockMode::Write).one(&mut s).await?;
            }
            "refresh" => {
                let vault = s.get::<Vault>(1).await?;
                s.refresh_locked(vault, LockMode::Write).await?;
            }
            _ => _ = s.get_locked::<Vault>(1, LockMode::Write).await?,
        }
        assert!(are_locked(&db, "vault_cap").await, "{way}");
        assert!(!is_refused::<Vault>(&db, 2, LockMode::Write).await, "{way}");
        s.rollback().await?;
    }
    Ok(())
}

async fn locking_a_loaded_subtype_checks_it_and_reads_nothing_in(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Loan>().entity::<Parcel>().connect().await?;
    db.schema().create().await?;
    let (mut s, mortgage) = (db.session(), || Security::Mortgage(Mortgage { rooms: 1 }));
    let loan = s.persist(Loan { id: 1, version: 0, security: mortgage() })?;
    let parcel = s.persist(Parcel { id: 1, version: 0, wrapping: Wrapping::Sack })?;
    s.commit().await?;
    execute(&db, "update mortgage set rooms = 2").await;
    s.lock(loan, LockMode::Write).await?;
    s.lock(parcel, LockMode::Write).await?;
    assert_eq!(s[loan].security, mortgage());
    s.rollback().await?;

    for changes in [
        &["update loan set version = 1", "update sack set version = 1"][..],
        &["delete from mortgage", "delete from loan", "delete from sack"],
    ] {
        let mut other = db.session();
        let loan = s.get::<Loan>(1).await?;
        other.get::<Parcel>(1).await?;
        for change in changes {
            execute(&db, change).await;
        }
        assert_fails(s.lock(loan, LockMode::Read).await, StaleVersion, &["`Loan` 1"]);
        s.rollback().await?;
        let found = other.find_locked::<Parcel>(1, LockMode::Write).await;
        assert_fails(found, StaleVersion, &["`Parcel` 1"]);
        other.rollback().await?;
    }
    Ok(())
}
