//! Implicit names under each `--naming`, and names that have a schema.

use std::fs;

use dormouse::{Database, Result, sql};
use dormouse_testkit::{Scratch, Target, on_each_database};
use tempfile::TempDir;

use crate::support::{Ran, dormouse, execute, run};

on_each_database!([Postgres, MariaDb] => migrations_are_written_for_tables_of_another_schema);

fn attempt(folder: &TempDir, url: &str, line: &str) -> Ran {
    let mut command = dormouse(&line.split(' ').collect::<Vec<_>>());
    command.current_dir(folder).env("DATABASE_URL", url);
    run(command, b"")
}

#[track_caller]
fn succeed(folder: &TempDir, url: &str, line: &str) -> String {
    let ran = attempt(folder, url, line);
    assert_eq!(ran.status, Some(0), "{ran:#?}");
    ran.out
}

#[test]
fn each_naming_gives_its_own_implicit_names() {
    let mapping = r#"<entity-mappings version="2.1">
        <entity class="TeamSheet"><table name="sheets"/><attributes>
            <id name="id"><target>long</target></id>
            <many-to-one name="homeClub" target-entity="Club"/>
            <many-to-many name="guestClubs" target-entity="Club"/>
            <element-collection name="shirtNumbers" target-class="java.lang.Long"/>
        </attributes></entity>
        <entity class="Club"><table name="clubs"/>
            <attributes><id name="id"><target>long</target></id></attributes>
        </entity>
    </entity-mappings>"#;
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("orm.xml"), mapping).unwrap();
    for (naming, names) in [
        ("component-path", ["home_club_id", "sheets_guest_clubs", "sheets_shirt_numbers"]),
        ("jpa", ["homeClub_id", "sheets_clubs", "TeamSheet_shirtNumbers"]),
        ("legacy-jpa", ["homeClub_id", "sheets_clubs", "sheets_shirtNumbers"]),
        ("legacy-hbm", ["homeClub", "sheets_guestClubs", "TeamSheet_shirtNumbers"]),
    ] {
        let line = format!("schema print --mapping orm.xml --dialect sqlite --naming {naming}");
        let script = succeed(&folder, "sqlite::memory:", &line);
        assert!(
            names.iter().all(|name| script.contains(&format!("`{name}`"))),
            "{naming}: {script}"
        );
    }
}

async fn migrations_are_written_for_tables_of_another_schema(scratch: &Scratch) -> Result<()> {
    let (other, folder) = (Scratch::new(scratch.target()), TempDir::new().unwrap());
    let own_name = match scratch.target() {
        Target::Postgres => "select cast(current_schema() as text)",
        _ => "select database()",
    };
    let db = Database::builder(other.url()).connect().await?;
    let annex: String = sql(own_name).writes_nothing().one(&mut db.session()).await?;
    let texts =
        async |query: &str| sql(query).writes_nothing().all::<String>(&mut db.session()).await;
    let migrate = |line: &str| {
        succeed(&folder, scratch.url(), &format!("migrate {line} --mapping a.hbm.xml"))
    };
    let map = |column: &str, more: &str| {
        let mapping = format!(
            r#"<hibernate-mapping>
                 <class name="near"><id name="id" type="long"/><many-to-one name="far" class="far"/></class>
                 <class name="far" schema="{annex}">
                   <id name="id" type="long"/><property name="{column}" type="string"/>{more}
                 </class>
               </hibernate-mapping>"#
        );
        fs::write(folder.path().join("a.hbm.xml"), mapping).unwrap();
    };

    map("title", "");
    migrate("new first");
    assert!(texts("select title from far").await.is_err());
    migrate("up");
    execute(other.url(), "insert into far (id, title) values (1, 'kept')").await?;
    assert!(execute(scratch.url(), "insert into near (id, far) values (1, 2)").await.is_err());

    map("label", r#"<many-to-one name="near" class="near"/>"#);
    let line = format!("migrate new second --mapping a.hbm.xml --rename {annex}.afar.title=label");
    attempt(&folder, scratch.url(), &line).fails_with(1, &format!("names `{annex}.afar`"));
    migrate(&format!("new second --rename {annex}.far.title=label"));
    assert_eq!(texts("select title from far").await?, ["kept"]);
    migrate("up");
    assert_eq!(texts("select label from far where near is null").await?, ["kept"]);
    assert_eq!(migrate("check"), "no drift\n");
    for file in fs::read_dir(folder.path().join("migrations")).unwrap() {
        let script = fs::read_to_string(file.unwrap().path()).unwrap();
        assert!(script.contains(&annex) && !script.contains("dormouse_scratch"), "{script}");
    }

    migrate("down --to 0 --allow-data-loss");
    assert!(texts("select 'a' from far").await.is_err());
    Ok(())
}
