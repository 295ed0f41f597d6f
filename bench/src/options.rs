//! The command line.

use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::contender::{self, Entry};
use crate::engine::Engine;
use crate::memory::{self, Job};
use crate::report::Format;
use crate::workload::Workload;
use crate::{cache, flush_one, schema};

const DEFAULT_ROUNDS: NonZeroUsize = NonZeroUsize::new(61).unwrap();
/// The measurements that run only when they are named.
const EXTRAS: [&str; 4] = [cache::NAME, flush_one::NAME, memory::NAME, schema::NAME];

#[derive(Debug)]
pub enum Request {
    Run(Options),
    /// One part of the `memory` measurement, which starts this program again for each.
    Job(Job),
    Help,
}

/// Each list keeps the order in which its kind is declared, whatever the order of the arguments.
#[derive(Debug)]
pub struct Options {
    pub engines: Vec<Engine>,
    pub workloads: Vec<Workload>,
    pub contenders: Vec<Entry>,
    pub cache: bool,
    pub flush_one: bool,
    pub memory: bool,
    pub schema: bool,
    pub rounds: NonZeroUsize,
    pub format: Format,
}

impl Request {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Self> {
        let mut arguments = arguments.into_iter().map(|text| text.to_string_lossy().into_owned());
        let (mut names, mut rounds, mut format) = (Vec::new(), DEFAULT_ROUNDS, Format::Table);
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "-h" | "--help" => return Ok(Self::Help),
                "--json" => format = Format::Json,
                "--rounds" => rounds = parse_rounds(arguments.next())?,
                memory::JOB_OPTION => return parse_job(arguments.next()).map(Self::Job),
                option if option.starts_with('-') => bail!("there is no option `{option}`"),
                _ => names.push(argument),
            }
        }

        let alone = EXTRAS.into_iter().find(|extra| names.iter().any(|name| name == extra));
        let [cache, flush_one, memory, schema] = EXTRAS.map(|extra| claim(&mut names, extra));
        let engines = choose(&mut names, &Engine::ALL, Engine::name);
        let contenders = choose(&mut names, contender::ALL, |entry| entry.name);
        let workloads = choose(&mut names, &Workload::ALL, Workload::name)
            .unwrap_or_else(|| if alone.is_some() { Vec::new() } else { Workload::ALL.to_vec() });
        if let Some(name) = names.first() {
            bail!("`{name}` is not a database, a workload or a contender");
        }
        ensure!(
            contenders.is_none() || !workloads.is_empty(),
            "`{}` measures Dormouse alone, so it takes no contender",
            alone.unwrap_or_default(),
        );
        let engines = engines.unwrap_or_else(|| Engine::ALL.to_vec());
        let contenders = contenders.unwrap_or_else(|| contender::ALL.to_vec());
        Ok(Self::Run(Options {
            engines,
            workloads,
            contenders,
            cache,
            flush_one,
            memory,
            schema,
            rounds,
            format,
        }))
    }
}

pub fn write_usage(mut out: impl Write) -> io::Result<()> {
    let engines = Engine::ALL.map(Engine::name).join(" ");
    let workloads = Workload::ALL.map(Workload::name).join(" ");
    let contenders = contender::ALL.iter().map(|entry| entry.name).collect::<Vec<_>>().join(" ");
    let extra = EXTRAS.join(" ");
    writeln!(
        out,
        "\
Usage: dormouse-bench [--json] [--rounds N] [NAME]...

Names narrow the run. Of a kind that is not named, all are run.
  Databases        {engines}
  Workloads        {workloads}
  Only when named  {extra}
  Contenders       {contenders}

Options:
  --json           Print an object for each median, in place of the table
  --rounds N       Take each median over N rounds (default: {DEFAULT_ROUNDS})
  -h, --help       Print this"
    )
}

fn parse_rounds(text: Option<String>) -> Result<NonZeroUsize> {
    let text = text.context("`--rounds` needs a number")?;
    text.parse().map_err(|_| anyhow!("`--rounds` needs a number from 1 up, not `{text}`"))
}

fn parse_job(name: Option<String>) -> Result<Job> {
    let job = Job::ALL.into_iter().find(|job| Some(job.name()) == name.as_deref());
    job.with_context(|| format!("`{}` needs the name of a job", memory::JOB_OPTION))
}

/// Takes the names of any of `all` out of `names`, and gives those that were named.
fn choose<T: Copy>(
    names: &mut Vec<String>,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Option<Vec<T>> {
    let chosen: Vec<_> = all.iter().copied().filter(|&item| claim(names, name(item))).collect();
    (!chosen.is_empty()).then_some(chosen)
}

/// Takes `name` out of `names`, and says whether it was there.
fn claim(names: &mut Vec<String>, name: &str) -> bool {
    let before = names.len();
    names.retain(|other| other != name);
    names.len() < before
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Result<Options> {
        match Request::parse(line.split_whitespace().map(OsString::from))? {
            Request::Run(options) => Ok(options),
            other => bail!("{other:?} was asked for"),
        }
    }

    #[test]
    fn the_default_is_every_workload_and_nothing_else() {
        let options = parse("--json").unwrap();
        assert_eq!(options.engines, Engine::ALL);
        assert_eq!(options.workloads, Workload::ALL);
        assert!(!options.cache && !options.flush_one && !options.memory && !options.schema);
    }

    #[test]
    fn reads_run_before_writes_in_whatever_order_they_are_named() {
        let options = parse("insert sqlite load insert").unwrap();
        assert_eq!(options.engines, [Engine::Sqlite]);
        assert_eq!(options.workloads, [Workload::Load, Workload::Insert]);
    }

    #[test]
    fn flush_one_runs_alone_when_named_alone() {
        let options = parse("flush_one").unwrap();
        assert!(options.flush_one && options.workloads.is_empty());
    }

    #[test]
    fn memory_runs_alone_when_named_alone() {
        let options = parse("memory").unwrap();
        assert!(options.memory && !options.flush_one && options.workloads.is_empty());
    }

    #[test]
    fn a_mistake_is_named() {
        for (line, word) in [
            ("oracle", "`oracle`"),
            ("--jsn", "`--jsn`"),
            ("--rounds", "needs a number"),
            ("--rounds 0", "`0`"),
            ("flush_one raw", "no contender"),
            ("schema raw", "`schema` measures Dormouse alone"),
        ] {
            let message = parse(line).unwrap_err().to_string();
            assert!(message.contains(word), "{line}: {message}");
        }
    }
}
