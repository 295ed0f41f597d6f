//! Updates and deletes of entities that have several tables.

use dormouse::prelude::*;

use super::shop::*;
use super::{check, run, shown};
use crate::support::*;

on_each_database!(
    several_tables_are_changed_with_no_temporary_one,
    a_joined_entity_is_changed_in_each_table,
    an_optional_row_comes_and_goes_with_its_values,
    a_delete_takes_the_rows_of_collections_and_subtypes,
    each_type_is_changed_in_its_own_table,
    composite_ids_work_for_any_number_of_rows,
    a_failure_in_a_later_table_undoes_the_earlier_ones,
    concurrent_updates_lose_nothing,
);

const FEES: &str = "select amount, fee from Payment order by id";

async fn count(s: &mut Session, table: &str) -> i64 {
    sql(format!("select count(*) from {table}")).one(s).await.unwrap()
}

async fn a_joined_entity_is_changed_in_each_table(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    #[rustfmt::skip]
    let cases = [
        ("update Payment set amount = amount + 1", 4, FEES, "11 1, 21 2, 31 NULL, 41 NULL"),
        ("update Card set amount = 0", 2, FEES, "0 1, 0 2, 30 NULL, 40 NULL"),
        ("update Card set amount = fee, fee = amount where amount = 10 and fee = 1", 1, FEES, "1 10, 20 2, 30 NULL, 40 NULL"),
        ("update Card set fee = fee where note is null", 1, FEES, "10 1, 20 2, 30 NULL, 40 NULL"),
        ("update Card set fee = 0 where amount > 99", 0, FEES, "10 1, 20 2, 30 NULL, 40 NULL"),
        ("update Payment set amount = 5, fee = 6 where amount > 10", 3, FEES, "10 1, 5 6, 5 NULL, 5 NULL"),
        ("update versioned Card set fee = 0 where fee = 2", 1, "select version from Card where fee = 0", "1"),
    ];
    check(&db, &cases).await;
    let texts = hql("update Card set amount = 1, fee = 2").sql(&db)?;
    assert_eq!(texts.iter().filter(|text| text.starts_with("UPDATE")).count(), 2, "{texts:?}");
    assert!(!hql("update Card set fee = 2").explain(&mut db.session()).await?.is_empty());
    Ok(())
}

async fn an_optional_row_comes_and_goes_with_its_values(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let mut s = db.session();
    assert_eq!(count(&mut s, "memo").await, 2);
    for (statement, matched, notes, rows) in [
        ("update Payment set note = null", 4, "NULL NULL, NULL NULL, NULL Al, NULL NULL", 1),
        ("update Cash set note = 'x'", 2, "NULL NULL, NULL NULL, x Al, x NULL", 2),
        (
            "update Payment set clerk = note, note = null",
            4,
            "NULL NULL, NULL NULL, NULL x, NULL x",
            2,
        ),
    ] {
        assert_eq!(run(&mut s, statement).await, matched);
        assert_eq!(shown(&mut s, "select note, clerk from Payment order by id").await, notes);
        assert_eq!(count(&mut s, "memo").await, rows, "{statement}");
    }
    Ok(())
}

async fn a_delete_takes_the_rows_of_collections_and_subtypes(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    for (statement, matched, left) in [
        ("delete Payment", 4, [0, 0, 0, 0, 0, 3]),
        ("delete Card", 2, [2, 0, 1, 1, 1, 3]),
        ("delete Payment p where 'paid' in elements(p.labels)", 2, [2, 1, 0, 0, 0, 3]),
        ("delete Cash where note = 'ten'", 0, [4, 2, 2, 2, 2, 3]),
    ] {
        let mut s = db.session();
        assert_eq!(run(&mut s, statement).await, matched);
        let tables = ["payment", "card", "memo", "label", "payee", "maker"];
        for (table, rows) in tables.into_iter().zip(left) {
            assert_eq!(count(&mut s, table).await, rows, "{table} after {statement}");
        }
        s.rollback().await?;
    }
    Ok(())
}

async fn each_type_is_changed_in_its_own_table(scratch: &Scratch) -> Result {
    let rows = [
        "insert Notice (seen) values (1)",
        "insert Letter (seen, pages) values (2, 20), (3, 30)",
        "insert Visit (seen) values (4)",
    ];
    let (db, _) = filled::<Notice>(scratch, &rows).await?;
    let all = "select seen, pages from Notice order by id";
    #[rustfmt::skip]
    let cases = [
        ("update Notice set seen = seen + 1 where seen <> 3", 3, all, "2 NULL, 3 20, 3 30, 5 NULL"),
        ("update Letter set seen = pages, pages = seen", 2, all, "1 NULL, 20 2, 30 3, 4 NULL"),
        ("update Notice set pages = 0 where seen > 2", 2, all, "1 NULL, 2 20, 3 0, 4 NULL"),
        ("delete Notice where seen < (select max(seen) from Letter)", 2, all, "3 30, 4 NULL"),
        ("delete Letter", 2, all, "1 NULL, 4 NULL"),
    ];
    check(&db, &cases).await;
    Ok(())
}

async fn composite_ids_work_for_any_number_of_rows(scratch: &Scratch) -> Result {
    let rows = [
        "insert Tray (shelf, place, size, held, slots) values ('a', 0, 1, 2, 3), ('hidden', 0, 1, 2, 3)",
        "insert Tub (shelf, place, size, held) values ('b', 0, 4, 5)",
    ];
    let (db, _) = filled::<Bin>(scratch, &rows).await?;
    let all = "select shelf, size, held, slots from Bin order by shelf";
    let cases = [
        ("update Tub set size = 0", 1, all, "a 1 2 3, b 0 5 NULL"),
        ("update Bin set slots = size + held", 2, all, "a 1 2 3, b 4 5 NULL"),
        ("update Bin set size = held, held = size", 2, all, "a 2 1 3, b 5 4 NULL"),
        ("delete Tray", 1, all, "b 4 5 NULL"),
    ];
    check(&db, &cases).await;

    // Their keys alone are more values than one statement takes on any of the databases.
    let mut s = db.session();
    let numbers = (1..=182).map(|number| format!("('n', {number}, 0, 0)"));
    let numbers = Vec::from_iter(numbers).join(", ");
    run(&mut s, &format!("insert Tub (shelf, place, size, held) values {numbers}")).await;
    let many = "insert Tub (shelf, place, size, held) select 'm', a.place * 1000 + b.place, 7, 8 \
        from Tub a, Tub b where a.shelf = 'n' and b.shelf = 'n'";
    assert_eq!(run(&mut s, many).await, 33_124);
    assert_eq!(run(&mut s, "update Bin set size = held, held = size where size = 7").await, 33_124);
    assert_eq!(run(&mut s, "delete Bin where size = 8 and held = 7").await, 33_124);
    assert_eq!(run(&mut s, "delete Bin").await, 184);
    assert_eq!((count(&mut s, "bin").await, count(&mut s, "tally").await), (1, 1));
    Ok(())
}

async fn a_failure_in_a_later_table_undoes_the_earlier_ones(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let mut s = db.session();
    let failed = hql("update Card set amount = 0, fee = null").execute(&mut s).await;
    assert_fails(failed, ErrorKind::NotNullViolation, &[]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(shown(&mut db.session(), FEES).await, "10 1, 20 2, 30 NULL, 40 NULL");
    Ok(())
}

async fn concurrent_updates_lose_nothing(scratch: &Scratch) -> Result {
    let (db, _) = payments(scratch).await?;
    let raise = |db: Database| async move {
        for _ in 0..5 {
            let raise =
                async |s: &mut Session| hql("update Card set fee = fee + 1").execute(s).await;
            assert_eq!(db.transaction(raise).await.unwrap(), 2);
        }
    };
    for task in [(); 3].map(|()| tokio::spawn(raise(db.clone()))) {
        task.await.unwrap();
    }
    assert_eq!(shown(&mut db.session(), "select fee from Card order by id").await, "16, 17");
    Ok(())
}

async fn several_tables_are_changed_with_no_temporary_one(scratch: &Scratch) -> Result {
    let (db, log) = payments(scratch).await?;
    let s = &mut db.session();
    log.take();
    assert_eq!(run(s, "update Card set amount = 0, fee = 0 where amount > 0").await, 2);
    assert_eq!(run(s, "delete Payment").await, 4);
    let sent = log.take();
    assert!(sent.len() > 2 && !sent.concat().contains("CREATE"), "{sent:?}");
    Ok(())
}
