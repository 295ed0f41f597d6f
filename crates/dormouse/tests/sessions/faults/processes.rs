//! A process that is killed as it writes to SQLite, which has no server to outlive it.

use std::env;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use super::ledger::*;
use crate::support::{Result, Scratch, Target, on_each_database};

on_each_database!([Sqlite] => kill_keeps_just_what_was_acknowledged);

/// Tells a copy of the test to be that process, and gives it the URL.
const DOOMED: &str = "DORMOUSE_TEST_DOOMED_WRITER";
/// After so many deposits it leaves one flushed, and waits.
const MOST: i64 = 40;

async fn kill_keeps_just_what_was_acknowledged(scratch: &Scratch) -> Result {
    if let Ok(url) = env::var(DOOMED) {
        return deposit_until_killed(&url).await;
    }
    // No connection stays open here, so that the next one has to recover the file.
    drop(create(Target::Sqlite, scratch.url()).await?);
    let mut before = 0;
    for lines in [1, 7, MOST + 1] {
        let said = kill_after(scratch.url(), lines as usize);
        let acknowledged = said.iter().filter(|line| *line == "committed").count() as i64;
        assert!(acknowledged >= lines.min(MOST), "{said:?}");
        // A commit may have ended just before the process could say so.
        let in_doubt = i64::from(acknowledged < MOST);
        let db = ledger(Target::Sqlite, scratch.url()).connect().await?;
        let added = deposits(&db, 1).await? - before;
        assert!((acknowledged..=acknowledged + in_doubt).contains(&added), "{added}: {said:?}");
        before += added;
    }
    Ok(())
}

async fn deposit_until_killed(url: &str) -> Result {
    let db = ledger(Target::Sqlite, url).connect().await?;
    for _ in 0..MOST {
        depositing(&db, 1).await?.commit().await?;
        eprintln!("committed");
    }
    let mut s = depositing(&db, 1).await?;
    s.flush().await?;
    eprintln!("flushed");
    std::future::pending().await
}

/// Starts the process, kills it once it has said so many `lines`, and gives all that it said.
fn kill_after(url: &str, lines: usize) -> Vec<String> {
    let mut child = Command::new(env::current_exe().unwrap())
        .args(["--exact", "faults::processes::kill_keeps_just_what_was_acknowledged::sqlite"])
        .arg("--nocapture")
        .env(DOOMED, url)
        // It cannot remove its own scratch database, so that goes beside this test's.
        .env("TMPDIR", Path::new(url.trim_start_matches("sqlite:")).parent().unwrap())
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(child.stderr.take().unwrap()).lines().map_while(|it| it.ok());
    let mut said: Vec<_> = output.by_ref().take(lines).collect();
    child.kill().unwrap();
    child.wait().unwrap();
    said.extend(output);
    said
}
