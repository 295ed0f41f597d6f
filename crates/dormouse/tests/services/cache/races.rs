//! No stale read, with concurrent writers, readers, rollbacks and cancellations.

use std::fs::File;
use std::future::poll_fn;
use std::path::Path;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::Poll;
use std::time::{Duration, Instant};

use dormouse::cache::{Mode, Strategy};
use dormouse::prelude::*;
use fastrand::Rng;
use tokio::task::JoinHandle;

use super::{Author, Book, library, stocked};
use crate::support::{Result, Scratch, on_each_database};

on_each_database!(no_read_after_a_commit_is_older_and_none_is_uncommitted);

const PROCESSES: usize = 2;
/// How many each process has.
const WRITERS: usize = 2;
/// How many commits, and how many hits, count as progress.
const STRIDE: u64 = 8;
/// The most of a transaction's time that counts towards its writer's pause.
const LONGEST_TURN: Duration = Duration::from_millis(50);

/// What the processes of a race tell each other. Each number is the length of a file.
pub(super) struct Board {
    /// For each author and writer, the last age that a commit has returned with. Only an even one is
    /// committed.
    ages: [Vec<File>; 2],
    /// For each process, its commits and then its hits.
    feats: [Vec<File>; 2],
    /// How many writes the provider has refused, if it may.
    refusals: Option<File>,
    is_over: AtomicBool,
}

/// The writers and readers of one process.
pub(super) struct Race(Arc<Board>, Vec<JoinHandle<Result>>);

struct Runner {
    db: Database,
    board: Arc<Board>,
    process: usize,
    random: Rng,
}

async fn no_read_after_a_commit_is_older_and_none_is_uncommitted(scratch: &Scratch) -> Result {
    prepare(scratch).await?;
    for (seed, strategy) in [(0, Strategy::ReadWrite), (1, Strategy::Transactional)] {
        let builder = library(scratch).cache_strategy(strategy).query_cache(true);
        let db = builder.cache_lock_timeout(Duration::from_millis(30)).connect().await?;
        let directory = tempfile::tempdir().unwrap();
        let board = Arc::new(Board::new(directory.path(), false));
        let race = Race::start(&db, &board, 0, seed);
        for _ in 0..5 {
            board.progress(&[0], &mut || race.is_running()).await;
        }
        race.finish().await?;
    }
    Ok(())
}

/// Stocks the library, and gives each author an alias.
pub(super) async fn prepare(scratch: &Scratch) -> Result {
    let mut s = stocked(library(scratch)).await?.session();
    let bob = s.get::<Author>(2).await?;
    s[bob].aliases = vec!["x".to_owned()].into();
    s.commit().await
}

impl Board {
    pub(super) fn new(directory: &Path, may_refuse: bool) -> Self {
        let open = |name: String| {
            File::options().create(true).append(true).open(directory.join(name)).unwrap()
        };
        let files = |name: &str, count| (0..count).map(|at| open(format!("{name}{at}"))).collect();
        Self {
            ages: ["ann", "bob"].map(|name| files(name, PROCESSES * WRITERS)),
            feats: ["commits", "hits"].map(|name| files(name, PROCESSES)),
            refusals: may_refuse.then(|| open("refusals".into())),
            is_over: AtomicBool::new(false),
        }
    }

    /// Waits until each of `processes` has had some more commits, and some more hits.
    pub(super) async fn progress(&self, processes: &[usize], is_running: Check<'_>) {
        let mut goals = Vec::new();
        for files in &self.feats {
            goals.extend(processes.iter().map(|&it| (&files[it], number(&files[it]) + STRIDE)));
        }
        reach(&goals, is_running).await;
    }

    /// Waits until the provider has refused another write.
    pub(super) async fn refusal(&self, is_running: Check<'_>) {
        let refusals = self.refusals.as_ref().unwrap();
        reach(&[(refusals, number(refusals) + 1)], is_running).await;
    }
}

type Check<'a> = &'a mut (dyn FnMut() -> bool + Send);

async fn reach(goals: &[(&File, u64)], is_running: Check<'_>) {
    while goals.iter().any(|&(file, goal)| number(file) < goal) {
        assert!(is_running(), "a writer or a reader has failed");
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

fn number(file: &File) -> u64 {
    file.metadata().unwrap().len()
}

fn count(mut file: &File) {
    std::io::Write::write_all(&mut file, b".").unwrap();
}

impl Race {
    pub(super) fn start(db: &Database, board: &Arc<Board>, process: usize, seed: u64) -> Self {
        let runner = |n: usize| Runner {
            db: db.clone(),
            board: Arc::clone(board),
            process,
            random: Rng::with_seed(100 * seed + (10 * process + n) as u64),
        };
        let writers = (0..WRITERS).map(|n| tokio::spawn(runner(n).write(WRITERS * process + n)));
        let readers = (WRITERS..WRITERS + 3).map(|n| tokio::spawn(runner(n).read()));
        Self(Arc::clone(board), writers.chain(readers).collect())
    }

    pub(super) fn is_running(&self) -> bool {
        !self.1.iter().any(JoinHandle::is_finished)
    }

    pub(super) async fn finish(self) -> Result {
        self.0.is_over.store(true, SeqCst);
        for task in self.1 {
            task.await.unwrap()?;
        }
        Ok(())
    }
}

impl Runner {
    async fn write(self, writer: usize) -> Result {
        let Self { db, board, process, mut random } = self;
        let mut took = Duration::ZERO;
        while !board.is_over.load(SeqCst) {
            // Entries need some time with no lock, to be stored and hit, however slow the machine.
            tokio::time::sleep(took.min(LONGEST_TURN) * random.u32(..4)).await;
            let started = Instant::now();
            let (at, way, mut waits) = (random.usize(..2), random.u8(..5), random.u8(..60));
            let mut work = pin!(raise(&db, at as i64 + 1, way));
            // Some are dropped at one of their waits.
            let outcome = poll_fn(|context| match work.as_mut().poll(context) {
                Poll::Pending if waits == 0 => Poll::Ready(Ok(None)),
                poll => {
                    waits = waits.saturating_sub(1);
                    poll
                }
            });
            match (outcome.await, &board.refusals) {
                (Ok(None), _) => {}
                (Ok(Some(age)), _) => {
                    board.ages[at][writer].set_len(age as u64).unwrap();
                    count(&board.feats[0][process]);
                }
                (Err(error), Some(refusals)) if error.to_string().contains("Redis") => {
                    count(refusals)
                }
                (Err(error), _) => assert!(error.is_retryable(), "{error}"),
            }
            took = started.elapsed().max(Duration::from_millis(5));
        }
        Ok(())
    }

    async fn read(self) -> Result {
        let Self { db, board, process, mut random } = self;
        while !board.is_over.load(SeqCst) {
            let at = random.usize(..2);
            let floor = board.ages[at].iter().map(number).max().unwrap() as i32;
            let (id, mut s) = (at as i64 + 1, db.session());
            let query = Author::query().filter(|a| a.id().eq(id));
            let name = ["ann", "bob"][at].to_owned();
            let author = match random.u8(..6) {
                0 => query.cached().one(&mut s).await?,
                1 => query.cache_mode(Mode::Put).one(&mut s).await?,
                2 => s.find_by_natural_id::<Author>(name).await?.unwrap(),
                _ => s.get::<Author>(id).await?,
            };
            // The same commit wrote the age to a collection, and to a row of another strategy.
            let written = |text: &str| text.parse().unwrap_or(0);
            let age = match random.u8(..4) {
                0 => written(&author.aliases(&mut s).await?[0]),
                1 => s.get::<Book>(id).await.map(|book| written(&s[book].title))?,
                _ => s[author].age,
            };
            assert!(age >= floor, "{age} was read after {floor} had been committed");
            assert_eq!(age % 2, 0, "an age was read that was never committed");
            if s.statistics().statements == 0 {
                count(&board.feats[1][process]);
            }
            // Readers that never rest would starve the writers that they race with.
            tokio::time::sleep(Duration::from_millis(random.u64(..8))).await;
        }
        Ok(())
    }
}

/// Takes an author through an odd age, and gives the even one after it if that is committed. That
/// is then also the author's one alias, and the title of the book with the same id.
async fn raise(db: &Database, id: i64, way: u8) -> Result<Option<i32>> {
    let mut s = db.session();
    let author = s.get::<Author>(id).await?;
    s[author].age += 1;
    s.flush().await?;
    s.clear();
    let author = s.get::<Author>(id).await?;
    let age = s[author].age + 1;
    match way {
        0 => return s.rollback().await.map(|()| None),
        1 => {
            let change = hql("update Author set age = :age where id = :id");
            change.bind("age", age).bind("id", id).execute(&mut s).await?;
        }
        _ => s[author].age = age,
    }
    let book = s.get::<Book>(id).await?;
    s[book].title = age.to_string();
    s[author].aliases = vec![age.to_string()].into();
    s.commit().await.map(|()| Some(age))
}
