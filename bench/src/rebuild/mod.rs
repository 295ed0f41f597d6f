//! How long an application of 100 entities and 200 queries takes to rebuild after an edit.

mod application;

use std::env;
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use self::application::{Application, Edit};
use crate::engine::Engine;
use crate::report::Report;
use crate::rounds::Median;

pub const NAME: &str = "rebuild";

/// A round is so long that more would only add minutes.
const MOST_ROUNDS: usize = 5;

pub fn run(rounds: NonZeroUsize, report: &mut Report) -> Result<()> {
    let home = Path::new(env!("CARGO_MANIFEST_DIR")).join("target").join(NAME);
    let mut applications = Application::create_all(&home)?;
    for application in &applications {
        build(application).context(application.name())?;
    }
    for edit in Edit::ALL {
        let mut times = vec![Vec::new(); applications.len()];
        for _ in 0..rounds.get().min(MOST_ROUNDS) {
            for (application, times) in applications.iter_mut().zip(&mut times) {
                application.edit(edit)?;
                times.push(build(application).context(application.name())?);
            }
        }
        let median =
            |(application, times): (&Application, _)| Median::of(application.name(), times);
        let medians: Vec<_> = applications.iter().zip(times).map(median).collect();
        report.add(Engine::Postgres, &format!("{NAME}/{}", edit.name()), &medians)?;
    }
    Ok(())
}

/// Times `cargo build`, in cargo's default profile.
fn build(application: &Application) -> Result<Duration> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(["build", "--color=never"]).current_dir(application.directory());
    let start = Instant::now();
    let output = cargo.env_remove("CARGO_INCREMENTAL").output().context("cannot run cargo")?;
    let (elapsed, log) = (start.elapsed(), String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "the build failed:\n{log}");
    ensure!(log.contains("Compiling on-"), "cargo found nothing to rebuild");
    Ok(elapsed)
}
