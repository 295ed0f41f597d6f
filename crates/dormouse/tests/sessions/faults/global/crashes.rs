//! A coordinator in a process of its own, which is killed at each stage of a commit.

use std::process::{Child, Command, Stdio};

use dormouse::Decision;
use dormouse_testkit::{Fault, Proxy};

use super::*;

/// Tells a copy of the test to be that process, and gives it the URLs, one on each line.
pub const DOOMED: &str = "DORMOUSE_TEST_DOOMED_COORDINATOR";

pub async fn commit_until_killed(urls: &str) -> Result {
    let urls: Vec<_> = urls.lines().collect();
    let coordinator = Coordinator::connect(NAME, urls[0]).await?;
    let databases = [
        ledger(TARGETS[0], urls[1]).connect().await?,
        ledger(TARGETS[1], urls[2]).connect().await?,
    ];
    let (global, mut sessions) = joined(&coordinator, databases.each_ref()).await?;
    global.commit(&mut sessions.each_mut()).await
}

/// It is killed on drop.
struct Doomed(Child);

impl Doomed {
    fn start(urls: [&str; 3]) -> Self {
        let child = Command::new(env::current_exe().unwrap())
            .args(["--exact", "faults::global::postgres_and_mariadb_end_alike::sqlite"])
            .env(DOOMED, urls.join("\n"))
            // It cannot remove its own scratch database, so that goes beside this test's.
            .env("TMPDIR", urls[0].trim_start_matches("sqlite:").rsplit_once('/').unwrap().0)
            .stdout(Stdio::null())
            .spawn();
        Self(child.unwrap())
    }
}

impl Drop for Doomed {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub async fn recovery_finishes_for_a_killed_coordinator(bank: &Bank<'_>, log: &str) -> Result {
    let stranger = Coordinator::connect("ban", log).await?;
    for (database, fault, text, left, decided) in [
        (1, Fault::StallBefore, "XA PREPARE", 1, None),
        (1, Fault::StallAfter, "XA PREPARE", 2, None),
        (0, Fault::StallBefore, "COMMIT PREPARED", 2, Some(Decision::Commit)),
        (1, Fault::StallBefore, "XA COMMIT", 1, Some(Decision::Commit)),
    ] {
        let (before, proxies) = (bank.deposits().await?, bank.urls.map(Proxy::start));
        proxies[database].inject_at_text(fault, text);
        let mut doomed = Doomed::start([log, proxies[0].url(), proxies[1].url()]);
        while !proxies[database].take_sent().contains(text) {
            assert_eq!(doomed.0.try_wait().unwrap(), None, "the coordinator ended by itself");
            moment().await;
        }
        while bank.prepared().await?.len() < left {
            moment().await;
        }
        drop(doomed);

        for database in &bank.databases {
            assert_eq!(stranger.recover(database).await?, []);
        }
        let decisions = |branches: Vec<dormouse::PreparedBranch>| -> Vec<_> {
            branches.into_iter().map(|branch| branch.decision).collect()
        };
        assert_eq!(decisions(bank.prepared().await?), vec![decided; left], "{text}");
        let standing = decided.or(Some(Decision::Rollback));
        assert_eq!(decisions(bank.recover().await?), vec![standing; left], "{text}");
        assert_eq!(bank.recover().await?, []);
        assert_eq!(bank.deposits().await? - before, i64::from(decided.is_some()), "{text}");
    }
    Ok(())
}
