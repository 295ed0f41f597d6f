//! The time limits of transactions and queries.

use super::*;

on_each_database!(
    transaction_has_one_deadline_for_all_its_statements,
    earlier_limit_applies_and_none_lingers,
    blocked_statement_is_stopped,
);
on_each_database!([Postgres, MariaDb, MySql] => wait_for_a_table_of_ids_is_limited_too);

#[derive(Debug, Default, Entity)]
struct Cheque {
    #[orm(id, generated(by = table, name = "counters"))]
    id: i64,
}

fn within(limit: Duration) -> TransactionOptions {
    TransactionOptions::new().timeout(limit)
}

/// Runs a query that only its `limit`, or the transaction's, can end.
async fn endless(scratch: &Scratch, s: &mut Session, limit: Duration) -> Result<i64> {
    let text = match scratch.target() {
        Target::Sqlite => {
            "with recursive n(i) as (select 1 union all select i + 1 from n) select max(i) from n"
        }
        Target::Postgres => "select 1 from pg_sleep(1000)",
        _ => "select sleep(1000)",
    };
    sql(text).writes_nothing().timeout(limit).one(s).await
}

async fn transaction_has_one_deadline_for_all_its_statements(scratch: &Scratch) -> Result {
    async fn keep_busy(s: &mut Session) -> Result {
        s.begin_with(within(BRIEF)).await?;
        loop {
            add(s, 1, 1).await?;
        }
    }

    async fn dawdle(s: &mut Session) -> Result {
        s.begin_with(within(BRIEF)).await?;
        add(s, 1, 1).await?;
        tokio::time::sleep(BRIEF).await;
        s.commit().await
    }

    let db = bank(scratch).await?;
    let s = &mut db.session();
    assert_fails(keep_busy(s).await, ErrorKind::Timeout, &[]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &["Timeout"]);
    assert_fails(dawdle(s).await, ErrorKind::Timeout, &[]);
    s.rollback().await?;
    s.begin_with(within(AMPLE)).await?;
    add(s, 2, 1).await?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

async fn earlier_limit_applies_and_none_lingers(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let single = builder(scratch).max_connections(1);
    for builder in [single.clone(), single.keep_connections()] {
        let s = &mut connect(builder).await?.session();
        for (transaction, query) in [(BRIEF, AMPLE), (AMPLE, BRIEF)] {
            let limited = async {
                s.begin_with(within(transaction)).await?;
                endless(scratch, s, query).await
            };
            assert_fails(limited.await, ErrorKind::Timeout, &[]);
            assert_eq!(s.status(), Status::RollbackOnly);
            s.rollback().await?;
            assert_eq!(balance(s, 1).await?, 10);
        }
        // With no transaction there is nothing to lose.
        assert_fails(endless(scratch, s, BRIEF).await, ErrorKind::Timeout, &[]);
        let at_once = Account::query().timeout(Duration::ZERO);
        assert_fails(at_once.all(s).await, ErrorKind::Timeout, &[]);
        add(s, 2, 1).await?;
        s.commit().await?;
    }
    Ok(())
}

async fn blocked_statement_is_stopped(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let (holder, s) = (&mut db.session(), &mut db.session());
    add(holder, 1, 1).await?;
    let blocked = async {
        s.begin_with(within(BRIEF)).await?;
        add(s, 1, 100).await
    };
    assert_fails(blocked.await, ErrorKind::Timeout, &[]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    let wipe = sql("delete from account").timeout(BRIEF);
    assert_fails(wipe.execute(s).await, ErrorKind::Timeout, &[]);
    holder.commit().await?;
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(balances(&db).await, [11, 20]);
    Ok(())
}

async fn wait_for_a_table_of_ids_is_limited_too(scratch: &Scratch) -> Result {
    let holder = &mut create::<Cheque>(scratch).await?.session();
    holder.persist(Cheque::default())?;
    holder.commit().await?;
    sql("update counters set next_val = next_val").execute(holder).await?;

    let s = &mut builder(scratch).entity::<Cheque>().connect().await?.session();
    let blocked = async {
        s.begin_with(within(BRIEF)).await?;
        s.persist(Cheque::default())?;
        s.flush().await
    };
    assert_fails(blocked.await, ErrorKind::Timeout, &[]);
    assert_eq!(s.status(), Status::RollbackOnly);
    Ok(())
}
