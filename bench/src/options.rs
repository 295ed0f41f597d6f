//! The command line.

use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::contender::Entry;
use crate::engine::Engine;
use crate::extra::Extra;
use crate::memory::{self, Job};
use crate::report::Format;
use crate::workload::Workload;

const DEFAULT_ROUNDS: NonZeroUsize = NonZeroUsize::new(61).unwrap();

#[derive(Debug)]
pub enum Request {
    Run(Options),
    /// One part of a measurement of memory, which starts this program again for each.
    Job(Job),
    Help,
}

/// Each list keeps the order in which its kind is declared, whatever the order of the arguments.
#[derive(Debug)]
pub struct Options {
    pub engines: Vec<Engine>,
    pub workloads: Vec<Workload>,
    pub contenders: Vec<Entry>,
    pub extras: Vec<Extra>,
    pub rounds: NonZeroUsize,
    pub format: Format,
    /// Where to draw the workloads' results.
    pub chart: Option<PathBuf>,
}

impl Request {
    pub fn parse(arguments: impl IntoIterator<Item = OsString>, all: &[Entry]) -> Result<Self> {
        let mut arguments = arguments.into_iter().map(|text| text.to_string_lossy().into_owned());
        let (mut names, mut rounds, mut format) = (Vec::new(), DEFAULT_ROUNDS, Format::Table);
        let mut chart = None;
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "-h" | "--help" => return Ok(Self::Help),
                "--chart" => chart = Some(arguments.next().context("`--chart` needs a file")?),
                "--json" => format = Format::Json,
                "--rounds" => rounds = parse_rounds(arguments.next())?,
                memory::JOB_OPTION => return parse_job(arguments.next()).map(Self::Job),
                option if option.starts_with('-') => bail!("there is no option `{option}`"),
                _ => names.push(argument),
            }
        }

        let extras = choose(&mut names, &Extra::ALL, Extra::name).unwrap_or_default();
        let engines = choose(&mut names, &Engine::ALL, Engine::name);
        let contenders = choose(&mut names, all, |entry| entry.name);
        let workloads = choose(&mut names, &Workload::ALL, Workload::name)
            .unwrap_or_else(|| if extras.is_empty() { Workload::ALL.to_vec() } else { Vec::new() });
        if let Some(name) = names.first() {
            bail!("`{name}` is not a database, a workload or a contender");
        }
        let has_contest = !workloads.is_empty() || extras.iter().any(|it| it.takes_contenders());
        if let (Some(_), Some(extra), false) = (&contenders, extras.first(), has_contest) {
            bail!("`{}` has rivals of its own, so it takes no contender", extra.name());
        }
        let options = Options {
            engines: engines.unwrap_or_else(|| Engine::ALL.to_vec()),
            workloads,
            contenders: contenders.unwrap_or_else(|| all.to_vec()),
            extras,
            rounds,
            format,
            chart: chart.map(PathBuf::from),
        };
        options.check()?;
        Ok(Self::Run(options))
    }
}

impl Options {
    pub fn contenders_on(&self, engine: Engine) -> Vec<Entry> {
        self.contenders.iter().copied().filter(|entry| entry.engines.contains(&engine)).collect()
    }

    /// Fails if something that was asked for would come to nothing.
    fn check(&self) -> Result<()> {
        for extra in &self.extras {
            if let Some(only) = extra.only_engine().filter(|only| !self.engines.contains(only)) {
                bail!("`{}` runs only on `{}`", extra.name(), only.name());
            }
        }
        for &engine in &self.engines {
            let contenders = self.contenders_on(engine);
            ensure!(!contenders.is_empty(), "none of the contenders runs on `{}`", engine.name());
            let has_pool = contenders.iter().any(|entry| entry.pool.is_some());
            let needs_pool = self.extras.contains(&Extra::UnderLoad);
            ensure!(has_pool || !needs_pool, "`under_load` needs an async contender");
        }
        let has_bars = !self.workloads.is_empty() && self.contenders.len() > 1;
        ensure!(has_bars || self.chart.is_none(), "`--chart` needs a workload and two contenders");
        Ok(())
    }
}

pub fn write_usage(mut out: impl Write, contenders: &[Entry]) -> io::Result<()> {
    let engines = Engine::ALL.map(Engine::name).join(" ");
    let workloads = Workload::ALL.map(Workload::name).join(" ");
    let contenders = contenders.iter().map(|entry| entry.name).collect::<Vec<_>>().join(" ");
    let extra = Extra::ALL.map(Extra::name).join(" ");
    writeln!(
        out,
        "\
Usage: dormouse-bench [OPTION]... [NAME]...

Names narrow the run. Of a kind that is not named, all are run.
  Databases        {engines}
  Workloads        {workloads}
  Only when named  {extra}
  Contenders       {contenders}

Options:
  --chart FILE     Draw the workloads' results in FILE, as an SVG image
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
    use crate::contender;

    fn parse(line: &str) -> Result<Options> {
        match Request::parse(line.split_whitespace().map(OsString::from), contender::ALL)? {
            Request::Run(options) => Ok(options),
            other => bail!("{other:?} was asked for"),
        }
    }

    #[test]
    fn the_default_is_every_workload_and_nothing_else() {
        let options = parse("--json").unwrap();
        assert_eq!(options.engines, Engine::ALL);
        assert_eq!(options.workloads, Workload::ALL);
        assert!(options.extras.is_empty());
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
        assert!(options.extras == [Extra::FlushOne] && options.workloads.is_empty());
    }

    #[test]
    fn memory_runs_alone_when_named_alone() {
        let options = parse("memory").unwrap();
        assert!(options.extras == [Extra::Memory] && options.workloads.is_empty());
    }

    #[test]
    fn contenders_can_be_chosen_under_load() {
        let options = parse("under_load dormouse").unwrap();
        assert!(options.contenders.iter().map(|entry| entry.name).eq(["dormouse"]));
    }

    #[test]
    fn a_mistake_is_named() {
        for (line, word) in [
            ("oracle", "`oracle`"),
            ("--jsn", "`--jsn`"),
            ("--rounds", "needs a number"),
            ("--rounds 0", "`0`"),
            ("flush_one raw", "no contender"),
            ("schema raw", "`schema` has rivals of its own"),
            ("fairness postgres", "only on `sqlite`"),
            ("--chart", "needs a file"),
            ("--chart a.svg wide", "needs a workload"),
        ] {
            let message = parse(line).unwrap_err().to_string();
            assert!(message.contains(word), "{line}: {message}");
        }
    }
}
