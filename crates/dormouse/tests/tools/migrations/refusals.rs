//! Files and histories that are not fit to go on with.

use dormouse::ErrorKind::Migration as Refused;
use dormouse::migrate::{Migrations, State};

use super::{ITEMS, NO_TRANSACTION, connect, files, ids, states, versions};
use crate::support::*;

on_each_database!(edited_missing_and_out_of_order_are_refused_with_a_way_forward);
on_each_database!([Sqlite] => faulty_file_is_named_before_anything_runs);

async fn edited_missing_and_out_of_order_are_refused_with_a_way_forward(
    scratch: &Scratch,
) -> Result {
    let db = connect(scratch).await?;
    let three = ("3_three.sql", "INSERT INTO item VALUES (3)");
    db.migrator(files(&[ITEMS, three])).up().await?;

    let migrations = files(&[
        (ITEMS.0, "CREATE TABLE item (id bigint NOT NULL PRIMARY KEY)"),
        ("2_two.sql", "INSERT INTO item VALUES (2)"),
        ("2_two.down.sql", "DELETE FROM item WHERE id = 2"),
    ]);
    let migrator = db.migrator(migrations.clone());
    assert_eq!(states(&migrator).await, [State::Edited, State::OutOfOrder, State::Missing]);
    let words = [
        "`1_items` was edited",
        "mark 1 applied",
        "`2_two` is out of order",
        "--allow-out-of-order",
        "`3_three` has been applied, but is missing",
        "--allow-missing",
    ];
    assert_fails(builder(scratch).migrate(migrations.clone()).connect().await, Refused, &words);
    assert_fails(migrator.down().await, Refused, &words[4..]);
    assert_eq!(ids(&db).await, [3]);

    migrator.mark_applied(1).await?;
    let lenient = db.migrator(migrations.allow_missing().allow_out_of_order()).allow_data_loss();
    assert_eq!(versions(lenient.up().await?), [2]);
    assert_eq!(versions(lenient.down().await?), [2], "the last applied, and not the highest");
    migrator.mark_pending(3).await?;
    assert_eq!(states(&migrator).await, [State::Applied, State::Pending]);
    assert_fails(migrator.mark_pending(3).await, Refused, &["not in the history"]);
    assert_fails(migrator.clone().resume().up().await, Refused, &["nothing to resume"]);

    execute(&db, "UPDATE dormouse_migrations SET state = 'squashed'").await;
    assert_fails(migrator.up().await, Refused, &["version 1", "a later Dormouse"]);
    Ok(())
}

async fn faulty_file_is_named_before_anything_runs(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let open = format!("{NO_TRANSACTION}BEGIN; SELECT 1");
    let faults: [(&str, &[u8], &str); 12] = [
        ("01_other.up.sql", b"", "`1_items.up.sql` and `01_other.up.sql` have the same version"),
        ("1_items.sql", b"", "have the same version"),
        ("V2__price.sql", b"", "does not start with a version"),
        ("99999999999999999999_price.sql", b"", "needs a version from 1"),
        ("2_price.oracle.sql", b"", "has `.oracle`"),
        ("2_price/", b"", "is a folder"),
        ("2_price.postgres.up.sql", b"", "no up script for SQLite"),
        ("2_price.sql", b"SELECT 1;\n-- Gr\xf6\xdfe", "line 2 is not valid UTF-8"),
        ("2_price.sql", b"SELECT 1;\nSELECT 'a", "never closed"),
        ("2_price.sql", b"-- dormouse: no-transactions", "line 1 has an unknown directive"),
        ("2_price.sql", b"SELECT 1;\nCOMMIT;\nSELECT 2", "line 2 begins or ends a transaction"),
        ("2_price.sql", open.as_bytes(), "never committed"),
    ];
    for (name, bytes, words) in faults {
        let migrations = Migrations::from_files([(ITEMS.0, ITEMS.1.as_bytes()), (name, bytes)]);
        let stem = name.split('.').next().unwrap();
        assert_fails(db.migrator(migrations).up().await, Refused, &[stem, words]);
    }
    assert_fails(
        db.migrator(Migrations::from_folder("nowhere")).up().await,
        Refused,
        &["`nowhere`"],
    );
    assert_eq!(stored::<i64>(&db, "SELECT count(*) FROM sqlite_schema").await, [0]);

    let unfilled = db.migrator(files(&[ITEMS, ("1_items.down.sql", "-- To do.")]));
    unfilled.up().await?;
    assert_fails(unfilled.down().await, Refused, &["an empty down script"]);
    Ok(())
}
