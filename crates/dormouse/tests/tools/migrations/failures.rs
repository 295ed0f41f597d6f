//! A script that fails, or is cut off.

use dormouse::migrate::State;
use dormouse::{Database, ErrorKind};
use dormouse_testkit::{Fault, Proxy};

use super::{ITEMS, NO_TRANSACTION, connect, files, ids, states, versions};
use crate::support::*;

on_each_database!([Sqlite, Postgres] => failed_script_is_rolled_back_whole);
on_each_database!(
    script_in_no_transaction_goes_on_from_the_statement_that_failed,
    transaction_of_a_scripts_own_is_repeated_whole,
    failed_down_script_goes_on_too,
);
on_each_database!([MariaDb] => dump_with_locked_tables_runs_and_its_settings_return_on_resuming);
on_each_database!([Postgres, MariaDb] => statement_that_was_cut_off_is_uncertain);

const FAILED: ErrorKind = ErrorKind::Migration;

/// `text`, as a script in no transaction. MySQL's need no asking, and get a comment for the line.
fn stepwise(scratch: &Scratch, text: &str) -> String {
    let is_mysql = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    format!("{}{text}", if is_mysql { "-- MySQL\n" } else { NO_TRANSACTION })
}

async fn failed_script_is_rolled_back_whole(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let with = |last: i64| {
        let script = format!(
            "CREATE TABLE bid (id bigint);\nINSERT INTO item VALUES (1);\n\nINSERT INTO item VALUES ({last})"
        );
        db.migrator(files(&[ITEMS, ("2_rows.sql", &script)]))
    };
    let words = ["`2_rows.sql` failed on line 4, at statement 3 of 3", "rolled back"];
    let error = assert_fails(with(1).up().await, FAILED, &words);
    assert_eq!(error.sql(), Some("INSERT INTO item VALUES (1)"));
    assert_eq!(states(&with(1)).await, [State::Applied, State::Pending]);
    assert_eq!(versions(with(2).up().await?), [2]);
    assert_eq!(ids(&db).await, [1, 2]);
    Ok(())
}

async fn script_in_no_transaction_goes_on_from_the_statement_that_failed(
    scratch: &Scratch,
) -> Result {
    let db = connect(scratch).await?;
    let with = |first: i64, table: &str| {
        let script = format!(
            "{}INSERT INTO item VALUES ({first});\nINSERT INTO {table} VALUES (2);\nINSERT INTO item VALUES (3)",
            ITEMS.1
        );
        let later = ("2_later.sql", "INSERT INTO item VALUES (4)");
        db.migrator(files(&[(ITEMS.0, &stepwise(scratch, &script)), later]))
    };
    let how_far = ["The first 2 statements", "on line 4, failed", "up --resume"];
    let error = assert_fails(with(1, "typo").up().await, FAILED, &how_far);
    assert!(error.to_string().starts_with("`1_items.up.sql` failed on line 4"), "{error}");
    let history = "SELECT state, statements_done FROM dormouse_migrations";
    assert_eq!(stored::<(String, i64)>(&db, history).await, [("up_failed".into(), 2)]);
    assert_eq!(states(&with(1, "item")).await, [State::Failed, State::Pending]);

    assert_fails(with(1, "item").up().await, FAILED, &how_far);
    assert_fails(with(1, "item").down().await, FAILED, &how_far);
    assert_fails(with(9, "item").resume().up().await, FAILED, &["has changed within its first 2"]);
    assert_fails(with(1, "item").resume_at(9).up().await, FAILED, &["starts on line 9"]);
    assert_fails(with(1, "typo").resume().up().await, FAILED, &how_far);
    assert_eq!(versions(with(1, "item").resume().up().await?), [1, 2]);
    assert_eq!(ids(&db).await, [1, 2, 3, 4]);
    assert_eq!(states(&with(1, "item")).await, [State::Applied; 2]);
    Ok(())
}

async fn transaction_of_a_scripts_own_is_repeated_whole(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let with = |last: i64| {
        let script = format!(
            "{}BEGIN;\nINSERT INTO item VALUES (1);\nINSERT INTO item VALUES ({last});\nCOMMIT;",
            ITEMS.1
        );
        db.migrator(files(&[(ITEMS.0, &stepwise(scratch, &script))]))
    };
    let words =
        ["failed on line 5", "The first statement", "the transaction that comes next, on line 3"];
    assert_fails(with(1).up().await, FAILED, &words);
    assert_eq!(ids(&db).await, [0; 0]);
    with(2).resume().up().await?;
    assert_eq!(ids(&db).await, [1, 2]);
    Ok(())
}

async fn failed_down_script_goes_on_too(scratch: &Scratch) -> Result {
    let db = connect(scratch).await?;
    let with = |view: &str| {
        let up = "CREATE VIEW a AS SELECT 1 AS n; CREATE VIEW b AS SELECT 2 AS n";
        let down = stepwise(scratch, &format!("DROP VIEW a;\nDROP VIEW {view}"));
        db.migrator(files(&[("1_views.sql", up), ("1_views.down.sql", &down)]))
    };
    with("b").up().await?;
    assert_fails(with("typo").down().await, FAILED, &["of its down script", "down --resume"]);
    assert_fails(with("b").up().await, FAILED, &["`1_views` is unfinished"]);
    assert_eq!(versions(with("b").resume().down().await?), [1]);
    assert_eq!(versions(with("b").up().await?), [1]);
    Ok(())
}

async fn dump_with_locked_tables_runs_and_its_settings_return_on_resuming(
    scratch: &Scratch,
) -> Result {
    let db = connect(scratch).await?;
    let with = |table: &str| {
        let script = format!(
            "/*!40014 SET @old = @@foreign_key_checks, foreign_key_checks = 0 */;
             {}
             CREATE TABLE bid (item bigint, FOREIGN KEY (item) REFERENCES item (id));
             LOCK TABLES bid WRITE; INSERT INTO bid VALUES (1); UNLOCK TABLES;
             INSERT INTO {table} VALUES (2);
             /*!40014 SET foreign_key_checks = @old */;",
            ITEMS.1
        );
        db.migrator(files(&[(ITEMS.0, &script)]))
    };
    assert_fails(with("typo").up().await, FAILED, &["The first 6 statements"]);
    with("bid").resume().up().await?;
    assert_eq!(stored::<i64>(&db, "SELECT item FROM bid ORDER BY item").await, [1, 2]);
    Ok(())
}

async fn statement_that_was_cut_off_is_uncertain(scratch: &Scratch) -> Result {
    let script = format!("{}INSERT INTO item VALUES (71);\nINSERT INTO item VALUES (72)", ITEMS.1);
    let migrations = files(&[(ITEMS.0, &stepwise(scratch, &script))]);
    let proxy = Proxy::start(scratch.url());
    proxy.inject_at_text(Fault::CutBefore, "VALUES (71)");
    let cut = Database::builder(proxy.url()).migrate(migrations.clone()).connect().await;
    let words = ["The first statement", "uncertain whether the next, on line 3,", "--resume-at"];
    assert_fails(cut, ErrorKind::OutcomeUnknown, &words);

    // This waits for the lock, which has to die with the connection.
    let db = connect(scratch).await?;
    let migrator = db.migrator(migrations);
    assert_fails(migrator.up().await, FAILED, &words);
    assert_fails(migrator.clone().resume().up().await, FAILED, &words);
    execute(&db, "INSERT INTO item VALUES (71)").await;
    migrator.clone().resume_at(4).up().await?;
    assert_eq!((ids(&db).await, states(&migrator).await), (vec![71, 72], vec![State::Applied]));
    Ok(())
}
