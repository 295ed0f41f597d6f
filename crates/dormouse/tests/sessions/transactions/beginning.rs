//! What begins a transaction, and at which isolation level.

use super::*;

on_each_database!(
    only_a_write_or_a_lock_begins_the_transaction,
    isolation_is_the_configured_one_unless_a_transaction_names_its_own,
    read_only_transaction_refuses_writes,
    providers_connection_is_used_at_the_databases_level,
);
on_each_database!([Postgres, MariaDb, MySql] => nothing_is_sent_that_is_not_needed);
on_each_database!([MariaDb, MySql] => read_uncommitted_sees_flushed_work);
on_each_database!([Sqlite] => readers_that_go_on_to_write_take_turns);

async fn only_a_write_or_a_lock_begins_the_transaction(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    let one = s.get::<Account>(1).await?;
    one.postings(s).await?;
    sql("select id from account").writes_nothing().all::<i64>(s).await?;
    s.persist(account(3, 30))?;
    s.merge(account(2, 21)).await?;
    s.remove(one)?;
    assert_eq!(s.status(), Status::None);
    assert_eq!(balance(s, 3).await?, 30);
    assert_eq!(s.status(), Status::Active);
    assert_fails(s.begin().await, ErrorKind::Misuse, &["begun already"]);
    assert_eq!(s.status(), Status::Active);
    s.rollback().await?;

    s.get_locked::<Account>(1, LockMode::Write).await?;
    assert_eq!(s.status(), Status::Active);
    s.commit().await?;
    sql("select id from account").all::<i64>(s).await?;
    assert_eq!(s.status(), Status::Active);
    s.commit().await?;
    s.begin().await?;
    assert_eq!(s.status(), Status::Active);
    s.commit().await?;

    sql("update account set balance = 0").execute(s).await?;
    assert_eq!(balance(s, 1).await?, 0);
    if scratch.target() != Target::Sqlite {
        let body = "delete from account";
        let procedure = match scratch.target() {
            Target::Postgres => format!("create procedure wipe() language sql as '{body}'"),
            _ => format!("create procedure wipe() {body}"),
        };
        s.rollback().await?;
        execute(&db, &procedure).await;
        sql("call wipe()").execute(s).await?;
        assert_eq!(Account::query().count(s).await?, 0);
    }
    s.rollback().await?;
    assert_eq!(balances(&db).await, [10, 20]);
    Ok(())
}

async fn nothing_is_sent_that_is_not_needed(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let (builder, proxy) = proxied(scratch);
    let s = &mut connect(builder).await?.session();
    let controls = || {
        let sent = proxy.take_sent();
        [sent.contains("BEGIN") || sent.contains("START TRANSACTION"), sent.contains("COMMIT")]
    };
    proxy.take_sent();
    s.commit().await?;
    s.rollback().await?;
    assert_eq!(proxy.take_sent(), "");

    let (one, two) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
    one.postings(s).await?;
    balance(s, 1).await?;
    s.commit().await?;
    assert_eq!(controls(), [false, false]);
    s[one].balance += 1;
    s.commit().await?;
    assert_eq!(controls(), [false, false]);
    s[one].balance += 1;
    s.remove(two)?;
    s.commit().await?;
    assert_eq!(controls(), [true, true]);
    Ok(())
}

/// Whether the session sees the same balance again after another has changed it. It then commits.
async fn repeats(s: &mut Session, other: &Database) -> Result<bool> {
    let before = balance(s, 1).await?;
    execute(other, "update account set balance = balance + 1").await;
    let after = balance(s, 1).await?;
    s.commit().await.map(|()| before == after)
}

async fn isolation_is_the_configured_one_unless_a_transaction_names_its_own(
    scratch: &Scratch,
) -> Result {
    let other = bank(scratch).await?;
    let single = || builder(scratch).max_connections(1);
    let at = |level| TransactionOptions::new().isolation(level).read_only();

    // The sessions only read, or on SQLite they would keep the other from writing.
    let s = &mut connect(single()).await?.read_only_session();
    s.begin().await?;
    assert!(!repeats(s, &other).await?);
    s.begin_with(at(Isolation::RepeatableRead)).await?;
    assert!(repeats(s, &other).await?);
    s.begin().await?;
    assert!(!repeats(s, &other).await?);

    let s = &mut connect(single().isolation_named("repeatable read")).await?.read_only_session();
    assert!(repeats(s, &other).await?);
    s.begin_with(at(Isolation::ReadCommitted)).await?;
    assert!(!repeats(s, &other).await?);
    assert!(repeats(s, &other).await?);

    let s = &mut connect(single().isolation(Isolation::ServerDefault)).await?.read_only_session();
    let is_mysql = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    assert_eq!(repeats(s, &other).await?, is_mysql);

    let s = &mut connect(single().isolation(Isolation::Serializable)).await?.session();
    s.get::<Account>(1).await?;
    assert_eq!(s.status(), Status::Active);
    let unknown = connect(single().isolation_named("snapshot")).await;
    assert_fails(unknown, ErrorKind::Configuration, &["`snapshot`"]);
    Ok(())
}

async fn read_uncommitted_sees_flushed_work(scratch: &Scratch) -> Result {
    let mut writer = bank(scratch).await?.session();
    let db = connect(builder(scratch).isolation(Isolation::ReadUncommitted)).await?;
    add(&mut writer, 1, 5).await?;
    assert_eq!(balances(&db).await, [15, 20]);
    Ok(())
}

async fn read_only_transaction_refuses_writes(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let db = connect(builder(scratch).max_connections(1)).await?;
    let (s, read_only) = (&mut db.session(), TransactionOptions::new().read_only());
    s.begin_with(read_only).await?;
    assert_fails(add(s, 1, 5).await, ErrorKind::ReadOnly, &[]);
    s.rollback().await?;
    s.begin_with(read_only).await?;
    assert_fails(sql("delete from account").execute(s).await, ErrorKind::ReadOnly, &[]);
    s.rollback().await?;
    s.begin_with(read_only).await?;
    s.persist(account(3, 30))?;
    assert_fails(s.commit().await, ErrorKind::ReadOnly, &[]);

    let mut reader = db.read_only_session();
    reader.persist(account(3, 30))?;
    assert_fails(reader.commit().await, ErrorKind::ReadOnly, &[]);
    add(s, 1, 5).await?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [15, 20]);
    Ok(())
}

async fn readers_that_go_on_to_write_take_turns(scratch: &Scratch) -> Result {
    async fn read_then_write(db: &Database, id: i64) -> Result {
        let s = &mut db.session();
        s.begin().await?;
        balance(s, id).await?;
        tokio::task::yield_now().await;
        add(s, id, 1).await?;
        s.commit().await
    }

    let other = bank(scratch).await?;
    for level in [Isolation::ReadCommitted, Isolation::Serializable] {
        let url = format!("{}?busy_timeout={}", scratch.url(), AMPLE.as_millis());
        let db = connect(Database::builder(url).isolation(level)).await?;
        let (one, two) = join(read_then_write(&db, 1), read_then_write(&db, 2)).await;
        one.and(two)?;
    }
    assert_eq!(balances(&other).await, [12, 22]);
    Ok(())
}

async fn providers_connection_is_used_at_the_databases_level(scratch: &Scratch) -> Result {
    use Isolation::*;
    let other = bank(scratch).await?;
    let at = |level| builder(scratch).isolation(level);
    for (given, own) in [(RepeatableRead, ReadCommitted), (ReadCommitted, RepeatableRead)] {
        let source = connect(at(given).max_connections(1)).await?;
        let db = connect(provided_by(at(own), source.clone())).await?;
        for (db, level) in [(db, own), (source, given)] {
            let s = &mut db.read_only_session();
            s.begin().await?;
            assert_eq!(repeats(s, &other).await?, level == RepeatableRead, "{given:?} {level:?}");
        }
    }
    // A read outside a transaction names no level, and would see what is not committed.
    let db = connect(provided_by(at(ReadCommitted), connect(at(ReadUncommitted)).await?)).await?;
    assert_fails(balance(&mut db.session(), 1).await, ErrorKind::Configuration, &["uncommitted"]);
    Ok(())
}
