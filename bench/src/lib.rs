//! Times Dormouse against the bare drivers. `docs/performance.md` describes the method.
//!
//! This is a library so that a package with other dependencies can add contenders.

mod cache;
mod chart;
pub mod contender;
mod engine;
mod extra;
mod fairness;
mod fixture;
mod flush_one;
mod growth;
mod memory;
mod options;
mod plan;
mod rebuild;
mod report;
mod rounds;
mod schema;
mod stopwatch;
mod tally;
mod under_load;
mod wide;
mod workload;

use std::process::ExitCode;
use std::{env, fs, io};

use anyhow::{Context, Result};
use dormouse_testkit::Scratch;
use tokio::runtime;
use tokio::task::LocalSet;

use crate::contender::Entry;
pub use crate::engine::{Engine, SqliteFile};
use crate::fixture::Fixture;
pub use crate::fixture::data::{DEPOSIT, NewUser};
use crate::options::{Options, Request};
use crate::report::Report;
pub use crate::tally::Tally;

const WRONG_USAGE: u8 = 2;

/// Does what the command line asks, with `peers` as contenders after `raw` and Dormouse.
pub fn main(peers: &[Entry]) -> ExitCode {
    let contenders = [contender::ALL, peers].concat();
    let outcome = match Request::parse(env::args_os().skip(1), &contenders) {
        Ok(Request::Run(options)) => run_in_a_task(run(options)),
        Ok(Request::Job(job)) => run_in_a_task(job.run()),
        Ok(Request::Help) => options::write_usage(io::stdout(), &contenders).map_err(Into::into),
        Err(mistake) => {
            eprintln!("error: {mistake}\n");
            let _ = options::write_usage(io::stderr(), &contenders);
            return ExitCode::from(WRONG_USAGE);
        }
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// Applications work in tasks, and waking one is cheaper than waking the runtime's root future.
fn run_in_a_task(work: impl Future<Output = Result<()>> + 'static) -> Result<()> {
    let runtime = runtime::Builder::new_current_thread().enable_all().build()?;
    let tasks = LocalSet::new();
    tasks.block_on(&runtime, tasks.spawn_local(work))?
}

async fn run(options: Options) -> Result<()> {
    let mut report = Report::new(options.format);
    for &engine in &options.engines {
        if !options.workloads.is_empty() {
            run_workloads(engine, &options, &mut report).await.context(engine.name())?;
        }
    }
    if let Some(path) = &options.chart {
        let written = fs::write(path, chart::draw(report.rows()));
        written.with_context(|| format!("cannot write {}", path.display()))?;
    }
    for extra in &options.extras {
        for &engine in options.engines.iter().filter(|&&engine| extra.runs_on(engine)) {
            extra.run(engine, &options, &mut report).await.context(engine.name())?;
        }
    }
    Ok(())
}

async fn run_workloads(engine: Engine, options: &Options, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let mut fixture = Fixture::create(engine, &url).await.context("cannot fill the tables")?;
    let (contenders, mut entrants) = (options.contenders_on(engine), Vec::new());
    for entry in &contenders {
        entrants.push((entry.enter)(engine, &url).await.context(entry.name)?);
    }
    let names = contenders.iter().map(|entry| entry.name).collect::<Vec<_>>();
    for &workload in &options.workloads {
        let sample = async |index: usize| entrants[index].sample(workload, &mut fixture).await;
        let medians = rounds::interleave(options.rounds, &names, sample).await;
        report.add(engine, workload.name(), &medians.context(workload.name())?)?;
    }
    Ok(())
}
