//! Times Dormouse against the bare drivers. `docs/performance.md` describes the method.

mod cache;
mod contender;
mod engine;
mod fixture;
mod flush_one;
mod memory;
mod options;
mod report;
mod rounds;
mod schema;
mod stopwatch;
mod tally;
mod workload;

use std::process::ExitCode;
use std::{env, io};

use anyhow::{Context, Result};
use dormouse_testkit::Scratch;
use tokio::runtime;
use tokio::task::LocalSet;

use crate::engine::Engine;
use crate::fixture::Fixture;
use crate::options::{Options, Request};
use crate::report::Report;

const WRONG_USAGE: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Request::parse(env::args_os().skip(1)) {
        Ok(Request::Run(options)) => run_in_a_task(run(options)),
        Ok(Request::Job(job)) => run_in_a_task(job.run()),
        Ok(Request::Help) => options::write_usage(io::stdout()).map_err(Into::into),
        Err(mistake) => {
            eprintln!("error: {mistake}\n");
            let _ = options::write_usage(io::stderr());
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
    for &engine in &options.engines {
        if options.flush_one {
            flush_one::run(engine, options.rounds, &mut report).await.context(engine.name())?;
        }
    }
    for &engine in &options.engines {
        if options.schema {
            schema::run(engine, options.rounds, &mut report).await.context(engine.name())?;
        }
    }
    for &engine in &options.engines {
        if options.cache {
            cache::run(engine, options.rounds, &mut report).await.context(engine.name())?;
        }
    }
    for &engine in &options.engines {
        if options.memory {
            memory::run(engine, &mut report).await.context(engine.name())?;
        }
    }
    Ok(())
}

async fn run_workloads(engine: Engine, options: &Options, report: &mut Report) -> Result<()> {
    let scratch = Scratch::for_benchmark(engine.target());
    let url = engine.url(&scratch);
    let mut fixture = Fixture::create(engine, &url).await.context("cannot fill the tables")?;
    let mut entrants = Vec::new();
    for entry in &options.contenders {
        entrants.push((entry.enter)(engine, &url).await.context(entry.name)?);
    }
    let names = options.contenders.iter().map(|entry| entry.name).collect::<Vec<_>>();
    for &workload in &options.workloads {
        let sample = async |index: usize| entrants[index].sample(workload, &mut fixture).await;
        let medians = rounds::interleave(options.rounds, &names, sample).await;
        report.add(engine, workload.name(), &medians.context(workload.name())?)?;
    }
    Ok(())
}
