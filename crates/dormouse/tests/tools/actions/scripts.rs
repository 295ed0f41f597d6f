//! Scripts that are run, and those that are written.

use std::fs;

use dormouse::schema::{Action, Format, Script, Source};
use dormouse::{Database, ErrorKind, Product};

use super::{Author, fill, has_table, library, start, titles};
use crate::support::{Log, Result, Scratch, Target, assert_fails, on_each_database, stored};

on_each_database!(
    import_scripts_run_in_order_once_the_schema_is_created,
    a_script_that_cannot_be_read_leaves_the_database_alone,
    a_script_may_have_bodies_transactions_and_settings_of_its_own,
    create_and_drop_come_from_the_mapping_a_script_or_both,
    exported_scripts_create_and_drop_the_schema,
);

async fn import_scripts_run_in_order_once_the_schema_is_created(scratch: &Scratch) -> Result {
    let folder = tempfile::tempdir().unwrap();
    let saved = |name: &str, bytes: &[u8]| {
        fs::write(folder.path().join(name), bytes).unwrap();
        Script::file(folder.path().join(name))
    };
    let spanning = "\u{feff}-- It's a comment; so is\r\n/* this; */ insert into book (id, title)\r\n\
                    values (1, 'a;\r\n山');\r\n";
    let utf16: Vec<_> = spanning.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lines = b"insert into book (id, title) select 2, title from book\r\
                  insert into book (id, title) values (3, 'Zo\xeb')";
    let importing = library(scratch)
        .import_script(saved("first.sql", &utf16))
        .import_script(Script::file(folder.path().join("absent.sql")).optional())
        .import_script(saved("second.sql", lines).one_per_line().encoding("ISO-8859-1"));
    for action in [Action::Create, Action::Validate, Action::None, Action::DropAndCreate] {
        let db = importing.clone().schema_action(action).connect().await?;
        assert_eq!(titles(&db).await, ["a;\n山", "a;\n山", "Zoë"]);
    }

    let twice = Script::text("\ninsert into book (id, title) values (1, 'secret')");
    let failed =
        importing.import_script(twice).schema_action(Action::DropAndCreate).connect().await;
    let error = assert_fails(failed, ErrorKind::UniqueViolation, &["line 2 of the script"]);
    assert!(!error.to_string().contains("secret") && error.sql().unwrap().contains("secret"));
    Ok(())
}

async fn a_script_that_cannot_be_read_leaves_the_database_alone(scratch: &Scratch) -> Result {
    let db = start(scratch, Action::Create).await?;
    fill(&db, "Ann", 1).await?;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("latin.sql"), b"\nselect 'Zo\xeb'").unwrap();
    let again = library(scratch).schema_action(Action::DropAndCreate).halt_on_error(false);
    let import = |name| again.clone().import_script(Script::file(folder.path().join(name)));
    for (builder, words) in [
        (import("absent.sql"), &["absent.sql"][..]),
        (import("latin.sql"), &["latin.sql", "line 2", "name its encoding"]),
        (again.clone().create_script(Script::text("\n\nselect 'a")), &["line 3", "never closed"]),
        (again.clone().create_source(Source::ScriptThenMapping), &["needs a script"]),
    ] {
        assert_fails(builder.connect().await, ErrorKind::Configuration, words);
    }
    assert_eq!(titles(&db).await, ["Ann"]);
    Ok(())
}

async fn a_script_may_have_bodies_transactions_and_settings_of_its_own(
    scratch: &Scratch,
) -> Result {
    let (trigger, setting) = match scratch.target() {
        Target::Sqlite => (
            "create trigger t after insert on book begin
               update book set title = case when id = 1 then 'one;' else 'other' end;
             end",
            "pragma foreign_keys = off",
        ),
        Target::Postgres => (
            "create function f() returns trigger language plpgsql as $$
               begin new.title = 'one;'; return new; end $$;
             create trigger t before insert on book for each row execute function f()",
            "set search_path = nowhere",
        ),
        _ => (
            "create trigger t before insert on book for each row begin
               if new.id = 1 then set new.title = if(true, 'one;', ''); end if;
             end",
            "set foreign_key_checks = 0",
        ),
    };
    let script = format!(
        "{trigger}; select 1;
         begin; insert into book (id) values (1); commit;
         begin; insert into book (id) values (2); rollback;
         {setting}"
    );
    let builder = library(scratch).max_connections(1).import_script(Script::text(script));
    let db = builder.schema_action(Action::Create).connect().await?;
    assert_eq!(titles(&db).await, ["one;"]);
    let orphan = dormouse::sql("update book set author_id = 9").execute(&mut db.session()).await;
    assert_fails(orphan, ErrorKind::ForeignKeyViolation, &[]);
    Ok(())
}

async fn create_and_drop_come_from_the_mapping_a_script_or_both(scratch: &Scratch) -> Result {
    let log = Log::default();
    let scripted = log
        .attach(library(scratch))
        .create_script(Script::text("create table extra (id int)"))
        .drop_script(Script::text("drop table extra"));
    for (source, expected) in [
        (None, &["extra"][..]),
        (Some(Source::Script), &["extra"]),
        (Some(Source::Mapping), &["book"]),
        (Some(Source::MappingThenScript), &["book", "extra"]),
        (Some(Source::ScriptThenMapping), &["extra", "book"]),
    ] {
        let with = |builder: dormouse::Builder, it| builder.create_source(it).drop_source(it);
        let db = source.into_iter().fold(scripted.clone(), with).connect().await?;
        for (action, verb) in [(Action::Create, "create table "), (Action::Drop, "drop table ")] {
            db.schema().run(action).await?;
            let sent = log.take().join("\n").to_lowercase();
            let tables = sent.lines().filter_map(|it| it.strip_prefix(verb)?.split(' ').next());
            let tables = tables.filter_map(|it| it.rsplit('.').next());
            let tables: Vec<_> = tables.filter(|it| !it.starts_with("author")).collect();
            assert_eq!(tables, expected, "{source:?}");
        }
    }
    Ok(())
}

async fn exported_scripts_create_and_drop_the_schema(scratch: &Scratch) -> Result {
    let folder = tempfile::tempdir().unwrap();
    let [create, drop, both] = ["create", "drop", "both"].map(|name| folder.path().join(name));
    let exporting = library(scratch)
        .auxiliary(
            "create view titled as select id from book; -- all",
            "drop view if exists titled",
        )
        .export_schema(Action::Create, &create, Format::new().encoding("UTF-16"))
        .export_schema(Action::Drop, &drop, Format::new().one_per_line().delimiter(""))
        .export_schema(Action::Drop, &both, Format::new())
        .export_schema(Action::Create, &both, Format::new());
    let db = exporting.connect().await?;
    assert!(!has_table(&db, "book").await);

    let run =
        |script| library(scratch).create_script(script).schema_action(Action::Create).connect();
    let dropping = Script::file(&drop).one_per_line();
    run(dropping.clone()).await?;
    run(Script::file(&create)).await?;
    db.schema().validate().await?;
    fill(&db, "Ann", 1).await?;
    run(Script::file(&both)).await?;
    assert_eq!(stored::<i64>(&db, "select count(*) from titled").await, [0]);
    run(dropping).await?;
    for table in ["book", "author", "author_ids", "titled"] {
        assert!(!has_table(&db, table).await, "{table}");
    }
    Ok(())
}

#[test]
fn scripts_are_written_for_any_product_with_no_connection() -> Result {
    let builder = Database::builder("").entity::<Author>();
    let written = |action, product, format: Format| {
        let mut bytes = Vec::new();
        format.write(product, &builder.schema_statements(action, product)?, &mut bytes)?;
        Result::Ok(String::from_utf8(bytes).unwrap())
    };
    let postgres = written(Action::Create, Product::Postgres, Format::new())?;
    assert!(postgres.starts_with("CREATE SEQUENCE \"author_ids\" START WITH 100"), "{postgres}");
    assert!(postgres.contains("CREATE TABLE \"book\" (\n    \"id\" int8 NOT NULL,\n"));
    let format = Format::new().one_per_line().delimiter(" $");
    let mysql = written(Action::DropAndCreate, Product::MySql, format)?;
    assert!(mysql.lines().all(|line| line.ends_with(" $")), "{mysql}");
    assert!(mysql.find("DROP TABLE IF EXISTS `book`").unwrap() < mysql.find("CREATE").unwrap());
    assert!(mysql.contains("CREATE TABLE `author_ids` (`"));
    let update = written(Action::Update, Product::Sqlite, Format::new());
    assert_fails(update, ErrorKind::Configuration, &["depends on the database"]);

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("schema.sql");
    let export = |builder: dormouse::Builder| {
        let format = Format::new().encoding("windows-1252");
        builder.export_schema(Action::Create, &file, format).write_exports(Product::Sqlite)
    };
    export(builder.clone().auxiliary("select 'ë'", ""))?;
    let lossy = export(builder.clone().auxiliary("select '山'", ""));
    assert_fails(lossy, ErrorKind::Configuration, &["schema.sql", "山"]);
    assert!(fs::read(&file).unwrap().ends_with(b"select '\xeb';\n"));
    Ok(())
}
