//! What keeps a replay and a down script from the user's data.

use dormouse_schema::migrate::{File, Runner, Settings};
use dormouse_sql::Type;
use dormouse_testkit::{OwnServer, Scratch, Target, on_each_database};

use crate::support::Database;

on_each_database!([MariaDb, MySql] =>
    replay_refuses_what_is_not_known_to_stay_in_the_scratch_database,
    replay_runs_blocks_strings_and_names_that_stay_there,
);
on_each_database!([MariaDb] => server_with_no_other_database_replays_anything);
on_each_database!([Postgres] => replay_makes_the_table_of_a_select_into);
on_each_database!([Postgres, MariaDb] => only_abandoned_scratch_databases_are_swept);
on_each_database!([Sqlite] => replay_attaches_no_file);
on_each_database!([Postgres, MariaDb] => down_needs_consent_for_all_but_what_is_known_to_be_harmless);

/// A runner of one migration for each of `scripts`.
fn runner(db: &Database, scripts: &[&str], settings: Settings) -> Runner {
    let files = (1..).zip(scripts).map(|(version, sql)| file(&format!("{version}_a.up.sql"), sql));
    Runner::new(db.pool.clone(), &files.collect::<Vec<_>>(), settings).unwrap()
}

fn file(name: &str, sql: &str) -> File {
    File { name: name.to_owned(), bytes: sql.as_bytes().to_vec().into() }
}

async fn texts(db: &Database, sql: &str) -> Vec<String> {
    let values = db.values(sql, &[Type::Text]).await;
    values.iter().map(|it| it.as_ref().to_text().unwrap().to_owned()).collect()
}

async fn replay_refuses_what_is_not_known_to_stay_in_the_scratch_database(scratch: &Scratch) {
    let other = Scratch::new(scratch.target());
    let (db, other) = (Database::empty(scratch).await, Database::empty(&other).await);
    other.run(&["CREATE TABLE item (id bigint)"]).await;
    let name = texts(&other, "SELECT database()").await.concat();
    for scripts in [
        "EXECUTE IMMEDIATE 'DROP DATABASE IF EXISTS {}'",
        "EXECUTE IMMEDIATE concat('DROP TABLE {}', '.item')",
        "SET @s = concat('DROP TABLE {}', '.item'); PREPARE s FROM @s; EXECUTE s",
        "BEGIN NOT ATOMIC DROP DATABASE IF EXISTS {}; END",
        "BEGIN NOT ATOMIC DECLARE EXIT HANDLER FOR NOT FOUND, 1146 DROP SCHEMA {}; \
         SELECT * FROM typo; END",
        "SET STATEMENT lock_wait_timeout=5 FOR DROP DATABASE IF EXISTS {}",
        "DELIMITER //\nSELECT 1; DROP DATABASE {}//",
        "CREATE PROCEDURE a() DROP DATABASE {}; CREATE PROCEDURE b() CALL a(); CALL b()",
        "CREATE PROCEDURE run(s text) BEGIN EXECUTE IMMEDIATE s; END|CALL run('DROP TABLE {}.item')",
        "CALL sys.execute_prepared_stmt('DROP TABLE {}.item')",
    ] {
        let scripts = scripts.replace("{}", &name);
        let runner = runner(&db, &scripts.split('|').collect::<Vec<_>>(), Settings::default());
        let refusal = runner.drift(None).await.expect_err(&scripts).to_string();
        assert!(refusal.contains("cannot be replayed safely"), "{refusal}");
        assert_eq!(other.tables().await, ["item"], "{scripts}");
    }
}

async fn replay_runs_blocks_strings_and_names_that_stay_there(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let script = r"/*M!999999\- enable the sandbox mode */
        /*!40101 SET NAMES utf8mb4 */;
        CREATE TABLE {} (id int, day date);
        DROP TABLE IF EXISTS {}.2024_log;
        CREATE TABLE {}.2024_log (id int);
        CREATE ALGORITHM=MERGE DEFINER=CURRENT_USER SQL SECURITY INVOKER VIEW v AS
            SELECT {}.id, extract(year FROM {}.day) AS y, {}.{}.day
            FROM {} JOIN {}.2024_log a ON {}.id = a.id, {}.2024_log b WHERE {}.id > 0;
        CREATE TRIGGER t AFTER INSERT ON {} FOR EACH ROW DELETE FROM {}.2024_log;
        SET @s = if(1, 'ALTER TABLE 2024_log ADD a int', 'SELECT 1');
        PREPARE s FROM @s; EXECUTE s; DEALLOCATE PREPARE s;
        EXECUTE IMMEDIATE 'ALTER TABLE 2024_log ADD b int';
        CREATE PROCEDURE grow(n decimal(3, 1)) MODIFIES SQL DATA COMMENT 'x' main: BEGIN
            DECLARE CONTINUE HANDLER FOR SQLSTATE '42S21' BEGIN END;
            IF n > 0 THEN ALTER TABLE {}.2024_log ADD c int; ELSE LEAVE main; END IF;
        END;
        CALL grow(1);
        DROP PROCEDURE grow";
    let script = script.replace("{}", &texts(&db, "SELECT database()").await.concat());
    let runner = runner(&db, &[&script], Settings::default());
    runner.up(None).await.unwrap();
    db.run(&["INSERT INTO 2024_log (id) VALUES (1)"]).await;
    assert_eq!(runner.drift(None).await.unwrap(), None);
    assert_eq!(db.integers("SELECT id FROM 2024_log").await, [1]);
}

async fn server_with_no_other_database_replays_anything(scratch: &Scratch) {
    let (db, server) = (Database::empty(scratch).await, OwnServer::start(Target::MariaDb));
    let settings = Settings { scratch_url: Some(server.url().to_owned()), ..Settings::default() };
    let script = "EXECUTE IMMEDIATE concat('CREATE TABLE ', 'item (id int)')";
    let runner = runner(&db, &[script], settings);
    runner.up(None).await.unwrap();
    assert_eq!(runner.drift(None).await.unwrap(), None);
}

async fn replay_makes_the_table_of_a_select_into(scratch: &Scratch) {
    let db = Database::empty(scratch).await;
    let script = "WITH x AS (SELECT 1 FOR UPDATE) SELECT 1::bigint id INTO t FROM x";
    let runner = runner(&db, &[script], Settings::default());
    runner.up(None).await.unwrap();
    assert_eq!(runner.drift(None).await.unwrap(), None);
}

async fn only_abandoned_scratch_databases_are_swept(scratch: &Scratch) {
    let server = OwnServer::start(scratch.target());
    let pool = dormouse_driver::Pool::connect(server.url(), Default::default()).await.unwrap();
    let (db, recent) = (Database { pool }, jiff::Timestamp::now().as_second() - 60 * 60);
    let ends = ["1000000000_0123abcd", "1000000000_precious", &format!("{recent}_0123abcd")];
    let names = ends.map(|end| format!("dormouse_scratch_{end}"));
    for name in &names {
        db.run(&[&format!("CREATE DATABASE {name}")]).await;
    }
    runner(&db, &[""], Settings::default()).drift(None).await.unwrap();
    let list = match scratch.target() {
        Target::Postgres => "SELECT datname::text FROM pg_database ORDER BY 1",
        _ => "SELECT schema_name FROM information_schema.schemata ORDER BY 1",
    };
    let mut left = texts(&db, list).await;
    left.retain(|name| name.starts_with("dormouse_scratch_"));
    assert_eq!(left, names[1..]);
}

async fn replay_attaches_no_file(scratch: &Scratch) {
    let (db, folder) = (Database::empty(scratch).await, tempfile::tempdir().unwrap());
    let path = folder.path().join("other.db");
    let script = format!("-- dormouse: no-transaction\nATTACH '{}' AS other", path.display());
    let refusal = runner(&db, &[&script], Settings::default()).drift(None).await.unwrap_err();
    assert!(refusal.to_string().contains("`ATTACH` would reach") && !path.exists(), "{refusal}");
}

async fn down_needs_consent_for_all_but_what_is_known_to_be_harmless(scratch: &Scratch) {
    const HARMLESS: [&str; 12] = [
        "ALTER TABLE t ADD type decimal(5, 2), ADD UNIQUE (a, b)",
        "ALTER TABLE IF EXISTS ONLY s.t DROP CONSTRAINT c, RENAME COLUMN a TO b",
        "ALTER ONLINE TABLE t DROP FOREIGN KEY k, DROP INDEX i, DROP PRIMARY KEY, LOCK=NONE",
        "ALTER TABLE t ALTER COLUMN a DROP NOT NULL, ALTER b SET DEFAULT 1",
        "ALTER TYPE mood ADD VALUE 'sad'",
        "ALTER SEQUENCE s INCREMENT BY 5",
        "CREATE TABLE t (a int REFERENCES u ON DELETE CASCADE)",
        "CREATE OR REPLACE VIEW v AS SELECT 1",
        "DROP VIEW v",
        "DROP INDEX i",
        "INSERT INTO t VALUES (1)",
        "SET foreign_key_checks = 0",
    ];
    const RISKY: [&str; 19] = [
        "ALTER TABLE t DROP domain",
        "ALTER TABLE t ADD a int, DROP view",
        "ALTER TABLE t DROP key",
        "ALTER TABLE t DROP index CASCADE",
        "ALTER TABLE t ALTER COLUMN a TYPE int",
        "ALTER TABLE t ENGINE=BLACKHOLE",
        "ALTER TABLE t EXCHANGE PARTITION p WITH TABLE u",
        "ALTER IGNORE TABLE t ADD UNIQUE (a)",
        "ALTER ONLINE TABLE t MODIFY a int",
        "ALTER TYPE pair DROP ATTRIBUTE a",
        "ALTER SEQUENCE s RESTART",
        "ANALYZE DELETE FROM t",
        "CREATE OR REPLACE TEMPORARY TABLE t (a int)",
        "CREATE TABLE u AS WITH d AS (DELETE FROM t RETURNING a) SELECT 1",
        "CREATE EVENT e ON SCHEDULE AT now() DO TRUNCATE t",
        "DROP DOMAIN d CASCADE",
        "DROP TABLE t",
        "INSERT INTO t VALUES (1) ON DUPLICATE KEY UPDATE a = 2",
        "CALL tidy()",
    ];
    let (db, down) = (Database::empty(scratch).await, [&HARMLESS[..], &RISKY].concat().join(";\n"));
    let files = [file("1_a.up.sql", ""), file("1_a.down.sql", &down)];
    let runner = Runner::new(db.pool.clone(), &files, Settings::default()).unwrap();
    runner.up(None).await.unwrap();
    let refusal = runner.down(None).await.unwrap_err().to_string();
    let named: Vec<_> =
        refusal.lines().skip(1).filter_map(|it| Some(it.split_once(": ")?.1)).collect();
    assert_eq!(named, RISKY, "{refusal}");
}
