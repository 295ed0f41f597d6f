//! Runs a job in a process of its own, so that no other work shows in its memory.

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::{footprint, readings};

/// The option that makes this program run one job, and print its figure.
pub const JOB_OPTION: &str = "--memory-job";

/// Holds the database's URL, which may have a password and so is no argument.
const URL_VARIABLE: &str = "DORMOUSE_BENCH_URL";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Insert,
    Stream,
    Detached,
    Track,
}

impl Job {
    pub const ALL: [Self; 4] = [Self::Insert, Self::Stream, Self::Detached, Self::Track];

    pub fn name(self) -> &'static str {
        match self {
            Self::Insert => "insert",
            Self::Stream => "stream",
            Self::Detached => "detached",
            Self::Track => "track",
        }
    }

    /// Starts this program again to [`run`](Self::run) the job, and gives its figure.
    pub fn measure(self, url: &str) -> Result<u64> {
        let mut command = Command::new(env::current_exe()?);
        command.args([JOB_OPTION, self.name()]).env(URL_VARIABLE, url).stderr(Stdio::inherit());
        if self == Self::Track {
            // Or glibc would keep the blocks that tables have outgrown, and they would count.
            command.env("MALLOC_MMAP_THRESHOLD_", "65536");
        }
        let output = command.output()?;
        ensure!(output.status.success(), "its process ended with {}", output.status);
        String::from_utf8_lossy(&output.stdout).trim().parse().context("its process gave no figure")
    }

    /// Does the job, and prints its figure in bytes.
    pub async fn run(self) -> Result<()> {
        let url = env::var(URL_VARIABLE).context(URL_VARIABLE)?;
        let bytes = match self {
            Self::Insert => readings::peak_of(&url, readings::insert).await?,
            Self::Stream => readings::peak_of(&url, readings::stream).await?,
            Self::Detached => readings::peak_of(&url, readings::stream_detached).await?,
            Self::Track => footprint::track(&url).await?,
        };
        Ok(writeln!(io::stdout(), "{bytes}")?)
    }
}

pub fn peak_resident_bytes() -> Result<u64> {
    status("VmHWM:")
}

/// Leaves out the pages of files, such as the program's code.
pub fn resident_bytes() -> Result<u64> {
    status("RssAnon:")
}

fn status(field: &str) -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status").context("memory is read as on Linux")?;
    let line = status.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
    Ok(kibibytes.with_context(|| format!("the process's status has no `{field}`"))? * 1024)
}
