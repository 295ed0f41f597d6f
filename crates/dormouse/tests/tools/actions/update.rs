//! Adding what a database lacks, and listing how it differs.

use dormouse::ErrorKind;
use dormouse::schema::{Action, Operation, Script};

use super::{fill, has_table, library, start, titles};
use crate::support::{
    Log, Result, Scratch, Target, assert_fails, execute, on_each_database, stored,
};

on_each_database!(
    update_adds_what_is_missing_and_keeps_the_rest,
    update_finds_unique_keys_by_their_columns_or_skips_them,
    update_imports_only_into_a_new_schema,
    update_stops_at_a_failure_unless_told_not_to,
    diff_lists_what_update_leaves,
    tables_of_other_types_count_as_tables,
);
on_each_database!([Postgres, MariaDb] => validate_reports_a_step_that_would_repeat_ids);

async fn update_adds_what_is_missing_and_keeps_the_rest(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(library(scratch)).connect().await?;
    execute(&db, "create table book (id bigint not null primary key, extra varchar(5))").await;
    execute(&db, "insert into book values (1, 'kept')").await;
    let planned = db.schema().update_statements().await?;
    assert!(!planned.is_empty() && !has_table(&db, "author").await);

    log.take();
    db.schema().update().await?;
    let sent = log.take();
    assert!(planned.iter().all(|sql| sent.contains(&sql.replace(['"', '`'], ""))), "{sent:#?}");
    db.schema().validate().await?;
    fill(&db, "Ann", 2).await?;
    assert_eq!(stored::<String>(&db, "select extra from book where id = 1").await, ["kept"]);
    assert_fails(fill(&db, "Ann", 3).await, ErrorKind::UniqueViolation, &[]);
    let orphan = dormouse::sql("update book set author_id = 9").execute(&mut db.session()).await;
    assert_fails(orphan, ErrorKind::ForeignKeyViolation, &[]);
    assert!(planned.iter().any(|sql| sql.contains("ix_book_title")), "{planned:#?}");

    assert_eq!(db.schema().update_statements().await?, [""; 0]);
    log.take();
    db.schema().update().await?;
    let changes = ["CREATE", "ALTER", "DROP", "INSERT"];
    assert!(!log.verbs().iter().any(|verb| changes.contains(&&**verb)));
    let left = db.schema().diff().await?;
    assert!(!left.is_empty() && left.iter().all(|it| !it.is_additive()), "{left:#?}");
    Ok(())
}

async fn update_finds_unique_keys_by_their_columns_or_skips_them(scratch: &Scratch) -> Result {
    let db = library(scratch).connect().await?;
    let author = "create table author (id bigint not null primary key, name varchar(255) not null)";
    execute(&db, author).await;
    library(scratch).update_unique_keys(false).schema_action(Action::Update).connect().await?;
    let planned = db.schema().update_statements().await?.join("\n");
    assert!(planned.contains("UNIQUE") && planned.contains("uk_author_name"), "{planned}");

    execute(&db, "create unique index my_own on author (name)").await;
    assert_eq!(db.schema().update_statements().await?, [""; 0]);
    Ok(())
}

async fn update_imports_only_into_a_new_schema(scratch: &Scratch) -> Result {
    let importing = library(scratch)
        .auxiliary("create view titled as select id from book", "drop view if exists titled")
        .import_script(Script::text("insert into book (id, title) values (1, 'first')"))
        .schema_action(Action::Update);
    let db = importing.clone().connect().await?;
    assert_eq!(stored::<i64>(&db, "select id from titled").await, [1]);
    execute(&db, "delete from book").await;
    importing.connect().await?;
    assert!(titles(&db).await.is_empty());
    Ok(())
}

async fn update_stops_at_a_failure_unless_told_not_to(scratch: &Scratch) -> Result {
    let db = library(scratch).connect().await?;
    let author = "create table author (id bigint not null primary key, name varchar(255) not null)";
    execute(&db, author).await;
    execute(&db, "insert into author values (1, 'twin'), (2, 'twin')").await;
    assert_fails(start(scratch, Action::Update).await, ErrorKind::UniqueViolation, &["\nin: "]);

    let lenient = library(scratch).halt_on_error(false).connect().await?;
    assert_eq!(lenient.schema().run(Action::Update).await?.failures().len(), 1);
    assert!(has_table(&db, "book").await);
    assert_eq!(stored::<i64>(&db, "select count(*) from author").await, [2]);
    Ok(())
}

async fn diff_lists_what_update_leaves(scratch: &Scratch) -> Result {
    let lone = library(scratch).schema_filter(|operation, object| {
        operation != Operation::Update || !["author_ids", "stranger"].contains(&object.name)
    });
    let filtered = lone.schema_action(Action::Update).connect().await?;
    execute(&filtered, "create table stranger (id int)").await;
    execute(&filtered, "create table dormouse_migrations (id int)").await;
    assert_eq!(filtered.schema().diff().await?, []);

    let found = library(scratch).connect().await?.schema().diff().await?;
    let is_about = |name: &str| found.iter().find(|it| it.to_string().contains(name));
    assert!(is_about("author_ids").unwrap().is_additive());
    assert!(is_about("stranger").unwrap().may_lose_data());
    assert!(is_about("stranger").unwrap().statements()[0].starts_with("DROP TABLE"));
    assert_eq!(is_about("dormouse_migrations"), None);
    Ok(())
}

async fn tables_of_other_types_count_as_tables(scratch: &Scratch) -> Result {
    let db = library(scratch).connect().await?;
    let columns = "id bigint not null primary key, title varchar(255), author_id bigint";
    let create = match scratch.target() {
        Target::Sqlite => "create virtual table book using fts5(id, title, author_id)".to_owned(),
        Target::Postgres => format!("create table book ({columns}) partition by hash (id)"),
        _ => format!("create table book ({columns}) with system versioning"),
    };
    execute(&db, &create).await;
    let only = library(scratch).schema_filter(|_, object| object.name == "book");
    let db = only.schema_action(Action::Validate).connect().await?;
    let planned = db.schema().update_statements().await?;
    assert!(!planned.iter().any(|sql| sql.starts_with("CREATE TABLE")), "{planned:#?}");
    Ok(())
}

async fn validate_reports_a_step_that_would_repeat_ids(scratch: &Scratch) -> Result {
    let db = start(scratch, Action::Create).await?;
    execute(&db, "alter sequence author_ids increment by 1").await;
    let words = ["sequence `author_ids` steps by 1, not 10"];
    assert_fails(start(scratch, Action::Validate).await, ErrorKind::Schema, &words);
    Ok(())
}
