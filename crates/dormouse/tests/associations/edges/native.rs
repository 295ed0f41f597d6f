//! Native SQL and the session's transaction.

use dormouse::prelude::*;

use crate::auction::User;
use crate::support::*;

on_each_database!(a_statement_cannot_begin_or_end_the_transaction);
on_each_database!([Sqlite] => a_select_takes_no_write_lock, a_write_that_gives_rows_is_rolled_back);

async fn a_statement_cannot_begin_or_end_the_transaction(scratch: &Scratch) -> Result {
    let db = create::<User>(scratch).await?;
    let mut s = db.session();
    s.persist(User::default())?;
    s.flush().await?;
    for text in
        ["commit", "begin", " COMMIT;", "/* now */ commit", "-- now\nrollback", "start transaction"]
    {
        assert_fails(sql(text).execute(&mut s).await, ErrorKind::Query, &["transaction"]);
        assert_fails(
            sql(text).writes_nothing().all::<i64>(&mut s).await,
            ErrorKind::Query,
            &["transaction"],
        );
    }
    assert_eq!(User::query().count(&mut s).await?, 1);
    s.rollback().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from users").await, [0]);
    Ok(())
}

async fn a_select_takes_no_write_lock(scratch: &Scratch) -> Result {
    let db = create::<User>(scratch).await?;
    let (mut reader, mut writer) = (db.session(), db.session());
    let count = sql("select count(*) from users");
    assert_eq!(count.clone().one::<i64>(&mut reader).await?, 0);
    writer.persist(User::default())?;
    writer.flush().await?;
    assert_eq!(count.clone().one::<i64>(&mut reader).await?, 0);
    writer.commit().await?;
    assert_eq!(count.one::<i64>(&mut reader).await?, 1);
    Ok(())
}

async fn a_write_that_gives_rows_is_rolled_back(scratch: &Scratch) -> Result {
    let db = create::<User>(scratch).await?;
    let mut s = db.session();
    sql("with n as (select 'ann') insert into users (name) select * from n returning id")
        .one::<i64>(&mut s)
        .await?;
    s.rollback().await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from users").await, [0]);
    Ok(())
}
