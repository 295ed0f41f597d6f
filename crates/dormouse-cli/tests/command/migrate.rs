//! `dormouse migrate`.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use dormouse::{Database, Result, sql};
use dormouse_testkit::{Scratch, on_each_database};
use tempfile::TempDir;

use crate::support::{MAPPING, Ran, Shop, dormouse, run};

on_each_database!([Sqlite, Postgres, MariaDb] =>
    undeclared_rename_needs_consent_and_a_declared_one_keeps_the_data,
    processes_that_start_together_all_succeed_and_each_migration_runs_once,
    baseline_writes_the_first_migration_from_the_database,
);
on_each_database!([MariaDb] => failed_migration_says_how_far_it_got_and_can_be_resumed);
on_each_database!([Postgres] => one_version_gets_a_script_for_each_database);

/// A folder to work in, and a database.
struct Project {
    root: TempDir,
    url: String,
}

impl Project {
    fn new(url: &str) -> Self {
        Self { root: TempDir::new().unwrap(), url: url.to_owned() }
    }

    fn command(&self, line: &str) -> Command {
        let mut command = dormouse(&["migrate"]);
        command.args(line.split(' ')).current_dir(&self.root).env("DATABASE_URL", &self.url);
        command
    }

    fn run(&self, line: &str) -> Ran {
        run(self.command(line), b"")
    }

    #[track_caller]
    fn succeed(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{ran:#?}");
        ran.out
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn files(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.root.path().join("migrations")).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into()).collect();
        names.sort();
        names
    }

    async fn texts(&self, query: &str) -> Result<Vec<String>> {
        sql(query).all(&mut Database::builder(&self.url).connect().await?.session()).await
    }
}

async fn undeclared_rename_needs_consent_and_a_declared_one_keeps_the_data(
    scratch: &Scratch,
) -> Result<()> {
    let (project, shop) = (Project::new(scratch.url()), fs::read_to_string(MAPPING).unwrap());
    project.write("shop.hbm.xml", &shop);
    project.succeed("new shop --mapping shop.hbm.xml");
    project.succeed("new rows --empty");
    let rows = format!("migrations/{}", project.files()[3].display());
    project.write(&rows, "INSERT INTO seller (id, name) VALUES (1, 'Ann')");
    assert_eq!(project.succeed("up").matches("applied ").count(), 2);

    // The longer name has SQLite rebuild a table that others refer to.
    let renamed = r#"<property name="name" column="nick" type="string" length="300"/>"#;
    project
        .write("shop.hbm.xml", &shop.replace(r#"<property name="name" type="string"/>"#, renamed));
    project.run("check --mapping shop.hbm.xml").fails_with(1, "need a new migration");
    let refused = project.run("new nick --mapping shop.hbm.xml");
    refused.fails_with(1, "may lose data:\n- drop column `seller`.`name`");
    assert_eq!(project.files().len(), 4);

    project.succeed("new nick --mapping shop.hbm.xml --rename seller.name=nick");
    project.succeed("up");
    assert_eq!(project.texts("SELECT nick FROM seller").await?, ["Ann"]);
    project.run("check --mapping shop.hbm.xml").succeeds_with(&["no drift"]);
    assert!(project.succeed("new again --mapping shop.hbm.xml").starts_with("nothing written"));

    project.run("down").fails_with(1, "--allow-data-loss");
    project.succeed("down --allow-data-loss");
    assert_eq!(project.texts("SELECT name FROM seller").await?, ["Ann"]);
    Ok(())
}

async fn processes_that_start_together_all_succeed_and_each_migration_runs_once(
    scratch: &Scratch,
) -> Result<()> {
    let project = Project::new(scratch.url());
    project.write("migrations/1_table.sql", "CREATE TABLE run (name varchar(9))");
    for version in 2..6 {
        project.write(
            &format!("migrations/{version}_row.sql"),
            &format!("INSERT INTO run VALUES ('{version}')"),
        );
    }
    let children = [(); 5].map(|()| project.command("up").spawn().unwrap());
    let outputs = children.map(|child| Ran::from(child.wait_with_output().unwrap()));
    assert!(outputs.iter().all(|ran| ran.status == Some(0)), "{outputs:#?}");
    assert_eq!(outputs.iter().map(|ran| ran.out.matches("applied ").count()).sum::<usize>(), 5);
    assert_eq!(project.texts("SELECT name FROM run ORDER BY name").await?, ["2", "3", "4", "5"]);
    Ok(())
}

async fn baseline_writes_the_first_migration_from_the_database(scratch: &Scratch) -> Result<()> {
    let (shop, project) = (Shop::new(scratch).await?, Project::new(scratch.url()));
    let mut session = shop.database.session();
    sql("CREATE VIEW names AS SELECT name FROM seller").execute(&mut session).await?;
    session.commit().await?;

    assert!(project.succeed("baseline").contains("\nbaselined "));
    project.run("up").succeeds_with(&["nothing to apply"]);
    project.run(&format!("check --mapping {MAPPING}")).succeeds_with(&["no drift"]);
    project.run("baseline").fails_with(1, "has a history");
    Ok(())
}

async fn failed_migration_says_how_far_it_got_and_can_be_resumed(scratch: &Scratch) {
    let project = Project::new(scratch.url());
    let script = "CREATE TABLE a (n int);\nALTER TABLE typo ADD m int;";
    project.write("migrations/1_a.up.sql", script);
    project.run("up").fails_with(1, "`1_a.up.sql` failed on line 2");
    let status = project.run("status");
    status.fails_with(0, "The first statement of its up script is done");
    assert_eq!(status.out, "failed  1_a\n");

    project.write("migrations/1_a.up.sql", &script.replace("typo", "a"));
    project.run("up").fails_with(1, "up --resume");
    project.run("up --resume").succeeds_with(&["applied 1_a"]);
    project.run("mark 1 pending").succeeds_with(&["marked 1 as pending"]);
    project.run("status").succeeds_with(&["pending  1_a"]);
}

async fn one_version_gets_a_script_for_each_database(scratch: &Scratch) {
    let project = Project::new(scratch.url());
    project.write("migrations/007_nothing.sql", "");
    project.succeed(&format!("new Shop --mapping {MAPPING}"));
    project.run("up --url sqlite:shop.db").fails_with(1, "`008_shop` has no up script for SQLite");
    project.succeed(&format!("new shop --mapping {MAPPING} --url sqlite:shop.db"));
    let names = ["postgres.down", "postgres.up", "sqlite.down", "sqlite.up"];
    assert_eq!(project.files()[1..], names.map(|it| PathBuf::from(format!("008_shop.{it}.sql"))));
    project.run("up --url sqlite:shop.db").succeeds_with(&["applied 7_nothing", "applied 8_shop"]);
}

#[test]
fn wrong_usage_is_told_apart_from_failure() {
    let project = Project::new("sqlite:missing.db");
    project.run("new shop").fails_with(2, "--mapping");
    project.run("new shop --rename name").fails_with(2, "OLD=NEW");
    project.run("up --resume --resume-at 2").fails_with(2, "cannot be used with");
    project.run("new !? --empty").fails_with(1, "needs a name");
    project.run("status").fails_with(1, "missing.db");
    project.run("up --url sqlite::memory:").fails_with(1, "`migrations`");
    run(dormouse(&["migrate", "status"]), b"").fails_with(2, "DATABASE_URL");
    assert_eq!(fs::read_dir(&project.root).unwrap().count(), 0);
}
