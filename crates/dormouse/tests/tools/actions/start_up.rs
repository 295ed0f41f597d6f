//! The actions, their failures and their filter.

use dormouse::ErrorKind;
use dormouse::schema::{Action, ObjectKind, Operation, Script};

use super::{fill, has_table, library, start, titles};
use crate::support::{Log, Result, Scratch, assert_fails, execute, on_each_database, stored};

on_each_database!(
    each_action_does_what_it_is_named_for,
    create_drop_drops_on_close,
    drop_takes_only_mapped_tables_from_any_state,
    validate_lists_every_fault_and_changes_nothing,
    a_failed_statement_stops_start_up_unless_told_not_to,
    a_filter_limits_each_operation,
);

async fn each_action_does_what_it_is_named_for(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(library(scratch)).connect().await?;
    assert!(log.take().is_empty() && !has_table(&db, "book").await);

    fill(&start(scratch, Action::Create).await?, "Ann", 1).await?;
    assert_fails(start(scratch, Action::Create).await, ErrorKind::Sql, &["exists", "CREATE "]);
    start(scratch, Action::Validate).await?.close().await?;
    assert_eq!(titles(&db).await, ["Ann"]);

    let fresh = start(scratch, Action::DropAndCreate).await?;
    fill(&fresh, "Bob", 2).await?;
    fresh.close().await?;
    assert_eq!(titles(&db).await, ["Bob"]);

    start(scratch, Action::Drop).await?;
    assert!(!has_table(&db, "book").await && !has_table(&db, "author").await);
    Ok(())
}

async fn create_drop_drops_on_close(scratch: &Scratch) -> Result {
    let other = start(scratch, Action::Create).await?;
    fill(&other, "Ann", 1).await?;
    let db = start(scratch, Action::CreateDrop).await?;
    assert!(titles(&db).await.is_empty());
    fill(&db, "Bob", 2).await?;
    db.close().await?;
    assert!(!has_table(&other, "book").await);
    assert_fails(fill(&db, "Cy", 3).await, ErrorKind::Connection, &["has been closed"]);

    // What someone else has made since is not dropped by closing again.
    other.schema().create().await?;
    db.close().await?;
    assert!(has_table(&other, "book").await);
    Ok(())
}

async fn drop_takes_only_mapped_tables_from_any_state(scratch: &Scratch) -> Result {
    let db = start(scratch, Action::Drop).await?;
    execute(&db, "create table book (id int)").await;
    execute(&db, "create table stranger (id int)").await;
    start(scratch, Action::Drop).await?;
    assert!(!has_table(&db, "book").await && has_table(&db, "stranger").await);
    Ok(())
}

async fn validate_lists_every_fault_and_changes_nothing(scratch: &Scratch) -> Result {
    let db = library(scratch).connect().await?;
    execute(&db, "create table book (id bigint, title date, extra int)").await;
    let faults = [
        "table `author` is missing",
        "`author_ids` is missing",
        "`book`.`title` is `",
        "`book`.`author_id` is missing",
    ];
    let error = assert_fails(start(scratch, Action::Validate).await, ErrorKind::Schema, &faults);
    assert!(!error.to_string().contains("extra") && !has_table(&db, "author").await);
    let lenient = library(scratch).schema_action(Action::Validate).halt_on_error(false);
    assert_fails(lenient.connect().await, ErrorKind::Schema, &faults);
    Ok(())
}

async fn a_failed_statement_stops_start_up_unless_told_not_to(scratch: &Scratch) -> Result {
    let faulty = library(scratch)
        .auxiliary("create nonsense", "")
        .import_script(Script::text("oops;\ninsert into book (id, title) values (7, 'kept')"));
    let halting = faulty.clone().schema_action(Action::Create).connect().await;
    let error = assert_fails(halting, ErrorKind::Sql, &["in: create nonsense"]);
    assert_eq!(error.sql(), Some("create nonsense"));

    let db = faulty.halt_on_error(false).connect().await?;
    assert!(!has_table(&db, "book").await);
    let report = db.schema().run(Action::Create).await?;
    let failed: Vec<_> = report.failures().iter().filter_map(|it| it.sql()).collect();
    assert_eq!(failed, ["create nonsense", "oops"]);
    fill(&db, "Ann", 1).await?;

    // Nearly every statement fails now, and the generator is not set back.
    let again = library(scratch).schema_action(Action::Create).halt_on_error(false);
    fill(&again.connect().await?, "Bob", 2).await?;
    assert_eq!(titles(&db).await, ["Ann", "Bob", "kept"]);
    assert_eq!(stored::<i64>(&db, "select count(*) from author_ids").await, [1]);
    Ok(())
}

async fn a_filter_limits_each_operation(scratch: &Scratch) -> Result {
    let only = |operation: Operation, names: &'static [&'static str]| {
        let builder = library(scratch).schema_filter(move |asked, object| {
            assert!(object.schema.is_none());
            assert!(object.kind == ObjectKind::Table || object.name == "author_ids");
            asked != operation || names.contains(&object.name)
        });
        builder.connect()
    };
    let db = only(Operation::Create, &["author", "book"]).await?;
    db.schema().run(Action::Create).await?;
    assert_fails(db.schema().validate().await, ErrorKind::Schema, &["`author_ids` is missing"]);
    only(Operation::Validate, &["author", "book"]).await?.schema().validate().await?;

    only(Operation::Create, &["author_ids"]).await?.schema().create().await?;
    only(Operation::Drop, &["author", "book"]).await?.schema().drop().await?;
    assert!(has_table(&db, "author_ids").await && !has_table(&db, "book").await);
    Ok(())
}
