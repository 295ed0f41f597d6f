//! A coordinator in a process of its own, which is killed at each stage of a commit.

use std::pin::pin;
use std::process::{Child, Command, Stdio};

use dormouse::cache::Selection;
use dormouse::global::Decision;
use dormouse_testkit::{Fault, Proxy};
use futures_util::future::{Either, select};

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

/// Kills a coordinator that a `fault` at `text` has stalled, once it has `left` branches prepared.
async fn strand(
    bank: &Bank<'_>,
    log: &str,
    (database, fault, text): (usize, Fault, &str),
    left: usize,
) -> Result<[Proxy; 2]> {
    let proxies = bank.urls.map(Proxy::start);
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
    Ok(proxies)
}

pub async fn recovery_finishes_for_a_killed_coordinator(bank: &Bank<'_>, log: &str) -> Result {
    let stranger = Coordinator::connect("ban", log).await?;
    for (database, fault, text, left, decided) in [
        (1, Fault::StallBefore, "XA PREPARE", 1, None),
        (1, Fault::StallAfter, "XA PREPARE", 2, None),
        (0, Fault::StallBefore, "COMMIT PREPARED", 2, Some(Decision::Commit)),
        (1, Fault::StallBefore, "XA COMMIT", 1, Some(Decision::Commit)),
    ] {
        let before = bank.deposits().await?;
        let _proxies = strand(bank, log, (database, fault, text), left).await?;
        for database in &bank.databases {
            assert_eq!(stranger.recover(database).await?, []);
        }
        let decisions = |branches: Vec<dormouse::global::PreparedBranch>| -> Vec<_> {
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

pub async fn recovery_blocks_the_cache_while_it_commits(bank: &Bank<'_>, log: &str) -> Result {
    let before = bank.deposits().await?;
    let _proxies = strand(bank, log, (0, Fault::StallBefore, "COMMIT PREPARED"), 2).await?;
    let proxy = Proxy::start(bank.urls[0]);
    let [first, second] = bank.ledgers([proxy.url(), bank.urls[1]]);
    let first = first.cache_selection(Selection::All).connect().await?;
    let second = second.cache_selection(Selection::All).connect().await?;
    let read = async |db: &Database| -> Result<(i64, u64)> {
        let mut s = db.session();
        let account = s.get::<Account>(1).await?;
        Ok((s[account].balance - before, s.statistics().statements))
    };
    assert_eq!([read(&first).await?, read(&second).await?], [(0, 1), (0, 1)]);

    // The commit lands, and recovery never hears so.
    proxy.inject_at_text(Fault::StallAfter, "COMMIT PREPARED");
    let landed = pin!(async {
        while balance(&bank.databases[0], 1).await == before {
            moment().await;
        }
    });
    let recovery = pin!(bank.coordinator.recover(&first));
    assert!(matches!(select(recovery, landed).await, Either::Right(_)));
    assert_eq!([read(&first).await?, read(&first).await?], [(1, 1), (1, 1)]);

    assert_eq!(bank.coordinator.recover(&second).await?.len(), 1);
    assert_eq!([read(&second).await?, read(&second).await?], [(1, 1), (1, 0)]);
    Ok(())
}
