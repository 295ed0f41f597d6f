//! What only a person at a terminal meets: progress, and Ctrl-C.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use dormouse::{Database, Result, sql};
use dormouse_testkit::{Scratch, Target, on_each_database};
use tempfile::TempDir;

use crate::support::{MAPPING, Ran, dormouse};

on_each_database!([Postgres, MariaDb] => an_interrupted_replay_leaves_no_scratch_database);

/// A command that does not outlive a test that fails.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn generate_shows_its_progress_and_then_clears_it() {
    let folder = TempDir::new().unwrap();
    // `script` gives the command a terminal, and copies out what is written to that.
    let mut command = Command::new("script");
    command.args(["-qec", r#""$DORMOUSE" generate --mapping "$MAPPING" --out shop"#, "/dev/null"]);
    command.env("DORMOUSE", env!("CARGO_BIN_EXE_dormouse")).env("MAPPING", MAPPING);
    command.env("TERM", "xterm").env("SHELL", "/bin/sh").env_remove("DATABASE_URL");
    let ran = Ran::from(command.current_dir(&folder).stdin(Stdio::null()).output().unwrap());
    assert_eq!(ran.status, Some(0), "{ran:#?}");

    let (progress, report) = ran.out.rsplit_once("\u{1b}[2K").expect("a line is cleared");
    for step in ["Reading the schema", "Checking 2 entities", "Writing 2 entities"] {
        assert!(progress.contains(step), "{ran:#?}");
    }
    assert!(report.starts_with("Wrote 2 entities"), "{ran:#?}");
}

async fn an_interrupted_replay_leaves_no_scratch_database(scratch: &Scratch) -> Result<()> {
    let [sleep, sleeper, wake, databases] = match scratch.target() {
        Target::Postgres => [
            "pg_sleep",
            "select cast(pid as text), cast(datname as text) from pg_stat_activity where query = :text",
            "select pg_cancel_backend(ID)",
            "select cast(datname as text) from pg_database",
        ],
        _ => [
            "sleep",
            "select concat(id), db from information_schema.processlist where info = :text",
            "kill query ID",
            "select schema_name from information_schema.schemata",
        ],
    };
    // The replay is held up by a statement that no other process sends.
    let (folder, slow) =
        (TempDir::new().unwrap(), format!("SELECT {sleep}(60) AS of_{}", std::process::id()));
    fs::write(folder.path().join("1_slow.sql"), format!("CREATE TABLE a (n int);\n{slow}"))
        .unwrap();
    let mut command = dormouse(&["migrate", "new", "shop", "--dir=.", "--mapping", MAPPING]);
    command.env("DATABASE_URL", scratch.url()).current_dir(&folder);
    let Running(child) = &mut Running(command.spawn().unwrap());

    let db = Database::builder(scratch.url()).connect().await?;
    let (connection, replayed_in): (String, String) = loop {
        let query = sql(sleeper).bind("text", &*slow).writes_nothing();
        if let Some(found) = query.optional(&mut db.session()).await? {
            break found;
        }
        assert_eq!(child.try_wait().unwrap(), None);
        tokio::time::sleep(Duration::from_millis(10)).await;
    };
    let exists = async || {
        let names: Vec<String> = sql(databases).writes_nothing().all(&mut db.session()).await?;
        Result::<bool>::Ok(names.contains(&replayed_in))
    };
    assert!(replayed_in.starts_with("dormouse_scratch_") && exists().await?);

    let signal = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(signal.unwrap().success());
    let (mut errors, mut said) = (BufReader::new(child.stderr.take().unwrap()), String::new());
    errors.read_line(&mut said).unwrap();
    assert!(said.starts_with("waiting to remove the scratch database"), "{said}");
    dormouse::Connection::open(scratch.url())
        .await?
        .execute(&wake.replace("ID", &connection))
        .await?;

    errors.read_to_string(&mut said).unwrap();
    assert!(child.wait().unwrap().code() == Some(1) && said.contains("interrupted"), "{said}");
    assert!(!exists().await?);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    Ok(())
}
