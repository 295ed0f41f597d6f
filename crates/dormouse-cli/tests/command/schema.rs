//! `dormouse schema`.

use std::fs;

use dormouse::{Database, Result, sql};
use dormouse_testkit::{Scratch, on_each_database};

use crate::support::{MAPPING, Ran, dormouse, run};

on_each_database!([Sqlite, Postgres, MariaDb] =>
    a_schema_is_created_compared_updated_and_dropped,
    a_database_is_drawn_with_no_mapping,
    unique_keys_can_be_skipped_and_a_history_is_no_difference,
);

fn schema(arguments: &[&str]) -> Ran {
    run(dormouse(&[&["schema"], arguments].concat()), b"")
}

#[track_caller]
fn output(ran: Ran) -> String {
    assert_eq!((ran.status, &*ran.err), (Some(0), ""));
    ran.out
}

async fn execute(database: &Database, statement: &str) -> Result<()> {
    let mut session = database.session();
    sql(statement).execute(&mut session).await?;
    session.commit().await
}

async fn a_schema_is_created_compared_updated_and_dropped(scratch: &Scratch) -> Result<()> {
    let database = Database::builder(scratch.url()).connect().await?;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("import.sql"), "insert into seller (id) values (1)").unwrap();
    let shop = |arguments: &[&str]| {
        let mut command = dormouse(&["schema", "--mapping", MAPPING]);
        command.args(arguments).env("DATABASE_URL", scratch.url()).current_dir(folder.path());
        run(command, b"")
    };
    let sellers = async || sql("select id from seller").all::<i64>(&mut database.session()).await;

    let script = output(shop(&["create", "--dry-run"]));
    assert_eq!(script, output(shop(&["print"])));
    shop(&["validate"]).fails_with(1, "table `seller` is missing");
    assert_eq!(output(shop(&["create"])), script);
    assert_eq!(sellers().await?, [1]);
    shop(&["validate", "--quiet"]).succeeds_with(&[]);
    shop(&["diff"]).succeeds_with(&["no differences"]);
    shop(&["create"]).fails_with(1, "in: CREATE TABLE");
    shop(&["create", "--keep-going"]).fails_with(1, "statements failed");

    execute(&database, "drop table tag").await?;
    execute(&database, "alter table seller add extra int").await?;
    let differences = shop(&["diff", "--sql"]);
    differences.fails_with(1, "differs from the mapping");
    for words in ["`tag`", "`extra` (may lose data)", "    CREATE TABLE"] {
        assert!(differences.out.contains(words), "{differences:#?}");
    }
    let script = output(shop(&["update", "--text"]));
    assert!(script.starts_with("CREATE TABLE") && !script.contains("extra"), "{script}");
    assert_eq!(output(shop(&["update"])), script);
    shop(&["update"]).succeeds_with(&[]);

    shop(&["drop"]).fails_with(2, "--allow-data-loss");
    shop(&["create", "--drop-first"]).fails_with(2, "--allow-data-loss");
    assert!(output(shop(&["drop", "--dry-run"])).contains("DROP TABLE"));
    assert_eq!(sellers().await?, [1]);
    fs::write(folder.path().join("other.sql"), "insert into seller (id) values (2)").unwrap();
    shop(&["create", "-q", "--drop-first", "--allow-data-loss", "--import", "other.sql"])
        .succeeds_with(&[]);
    assert_eq!(sellers().await?, [2]);
    shop(&["drop", "--allow-data-loss", "--quiet"]).succeeds_with(&[]);
    assert!(sellers().await.is_err());
    Ok(())
}

#[test]
fn a_script_is_printed_for_any_dialect_with_no_database() {
    let print =
        |arguments: &[&str]| schema(&[&["print", "--mapping", MAPPING], arguments].concat());
    print(&[]).fails_with(2, "--dialect");
    schema(&["print", "--dialect", "sqlite"]).fails_with(2, "a mapping is needed");
    let postgres = output(print(&["--dialect", "PostgreSQL"]));
    assert!(postgres.contains("CREATE TABLE \"seller\" (\n    \"id\" int8"), "{postgres}");
    let dropping = output(print(&["--dialect", "mariadb", "--drop"]));
    assert!(dropping.ends_with("DROP TABLE IF EXISTS `seller`;\n") && !dropping.contains("CREATE"));

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("shop.sql");
    let options = ["--format=line", "--delimiter=/", "--encoding=UTF-16BE", "--drop-first"];
    print(&[&["--dialect=mysql", "--output", file.to_str().unwrap()][..], &options].concat())
        .succeeds_with(&[]);
    let bytes = fs::read(&file).unwrap();
    let units: Vec<_> = bytes.chunks(2).map(|it| u16::from_be_bytes([it[0], it[1]])).collect();
    let text = String::from_utf16(&units).unwrap();
    assert!(text.contains("DROP") && text.contains("CREATE"), "{text}");
    assert!(text.lines().all(|line| line.ends_with('/')), "{text}");
}

#[test]
fn a_configuration_file_gives_the_database_but_takes_no_action() {
    let folder = tempfile::tempdir().unwrap();
    let mapping = r#"<hibernate-mapping><class name="TeamSheet">
        <id name="id" type="long"/>
        <component name="home" class="Address"><property name="city" type="string"/></component>
    </class></hibernate-mapping>"#;
    let configuration = "connection.url = jdbc:sqlite:club.db
        dialect = org.hibernate.dialect.SQLiteDialect
        hbm2ddl.auto = create";
    fs::write(folder.path().join("club.hbm.xml"), mapping).unwrap();
    fs::write(folder.path().join("club.properties"), configuration).unwrap();
    let club = |arguments: &[&str]| {
        let mut command =
            dormouse(&["schema", "--config=club.properties", "--mapping=club.hbm.xml"]);
        command.args(arguments).env("DATABASE_URL", "sqlite:other.db").current_dir(folder.path());
        run(command, b"")
    };
    assert!(output(club(&["print"])).contains("`TeamSheet`"));
    assert!(output(club(&["print", "--naming", "snake-case"])).contains("`team_sheet`"));
    club(&["validate"]).fails_with(1, "cannot connect");
    assert!(!folder.path().join("club.db").exists());
    fs::write(folder.path().join("club.db"), "").unwrap();
    club(&["validate"]).fails_with(1, "`TeamSheet` is missing");
    club(&["create", "--quiet"]).succeeds_with(&[]);
    club(&["validate"]).succeeds_with(&["the database suits the mapping"]);
    assert!(!folder.path().join("other.db").exists());
}

#[test]
fn a_mapping_is_drawn_with_no_database() {
    let diagram = output(schema(&["diagram", "--mapping", MAPPING]));
    assert!(diagram.starts_with("erDiagram\n    \"seller\" {\n        int64 id PK\n"), "{diagram}");
    assert!(diagram.contains("\n    \"seller\" |o..o{ \"item\" : \"seller\"\n"), "{diagram}");
}

async fn a_database_is_drawn_with_no_mapping(scratch: &Scratch) -> Result<()> {
    let database = Database::builder(scratch.url()).connect().await?;
    let quote = if scratch.url().starts_with("mysql") { "`" } else { "\"" };
    for statement in [
        "create table `a %{b}` (`pk` bigint primary key, `2 x` decimal(5, 2) unique)",
        "create table c (d bigint not null primary key, foreign key (d) references `a %{b}` (`pk`))",
    ] {
        execute(&database, &statement.replace('`', quote)).await?;
    }
    let diagram = output(schema(&["diagram", "--url", scratch.url()]));
    let expected = r#"erDiagram
    "a #37;#123;b#125;" {
        bigint _pk PK "pk"
        decimal _2_x UK "2 x"
    }
    "c" {
        bigint d PK, FK
    }
    "a #37;#123;b#125;" ||--o| "c" : "d"
"#;
    assert_eq!(diagram.replace("numeric", "decimal"), expected);
    Ok(())
}

#[test]
fn a_dry_run_reads_and_shows_the_imports() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("rows.sql");
    let create = |more: &[&str]| {
        let usual = ["create", "--dry-run", "--dialect=sqlite", "--mapping", MAPPING, "--import"];
        schema(&[&usual[..], &[file.to_str().unwrap()], more].concat())
    };
    create(&[]).fails_with(2, "rows.sql");
    fs::write(&file, b"insert into seller (id, name) values (1, 'Zo\xeb')").unwrap();
    create(&[]).fails_with(2, "name its encoding");
    assert!(output(create(&["--import-encoding=windows-1252"])).ends_with("(1, 'Zoë');\n"));
}

async fn unique_keys_can_be_skipped_and_a_history_is_no_difference(scratch: &Scratch) {
    let folder = tempfile::tempdir().unwrap();
    let mapping = r#"<hibernate-mapping><class name="tag">
        <id name="id" type="long"/><property name="code" type="long" unique="true"/>
    </class></hibernate-mapping>"#;
    fs::write(folder.path().join("tag.hbm.xml"), mapping).unwrap();
    let table = "create table tag (id bigint not null primary key, code bigint)";
    fs::write(folder.path().join("1_tag.sql"), table).unwrap();
    let command = |line: &str| {
        let mut command = dormouse(&line.split(' ').collect::<Vec<_>>());
        command.env("DATABASE_URL", scratch.url()).current_dir(folder.path());
        run(command, b"")
    };
    assert_eq!(command("migrate up --dir . --history-table past").status, Some(0));
    command(
        "migrate check --dir . --history-table past --mapping tag.hbm.xml --scratch-url nowhere",
    )
    .fails_with(2, "no scratch database");
    command("schema update --mapping tag.hbm.xml --skip-unique-keys").succeeds_with(&[]);
    assert!(output(command("schema update --mapping tag.hbm.xml")).contains("UNIQUE"));
    command("schema diff --mapping tag.hbm.xml").succeeds_with(&["no differences"]);
}
