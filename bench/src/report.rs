//! Prints each result as soon as it is known.

use std::io::{self, Write};
use std::time::Duration;

use crate::engine::Engine;
use crate::rounds::Median;

#[derive(Debug, Clone, Copy)]
pub enum Format {
    Table,
    Json,
}

pub struct Report {
    format: Format,
    /// The rivals that the table's latest heading names.
    heading: Vec<&'static str>,
    rows: Vec<Row>,
}

/// The medians of one workload. The first is the baseline of the others.
pub struct Row {
    pub engine: Engine,
    pub workload: String,
    pub medians: Vec<Median>,
}

impl Row {
    /// Each contender but the baseline, with its time as a multiple of the baseline's.
    pub fn ratios(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let ratio = |other: &Median| other.time.div_duration_f64(self.medians[0].time);
        self.medians.iter().skip(1).map(move |other| (other.name, ratio(other)))
    }

    /// The baseline's time, then the ratios.
    fn cells(&self) -> impl Iterator<Item = String> {
        let baseline = self.medians.first().map(|median| time(median.time));
        baseline.into_iter().chain(self.ratios().map(|(_, ratio)| format!("{ratio:.2}x")))
    }
}

/// An amount of memory, in bytes.
#[derive(Clone, Copy)]
pub enum Memory {
    /// The most that a job had resident.
    Peak(u64),
    /// What tracking takes for each entity.
    PerEntity(f64),
}

impl Memory {
    /// As a member of a JSON object.
    fn member(self) -> String {
        match self {
            Self::Peak(bytes) => format!(r#""peak_bytes":{bytes}"#),
            Self::PerEntity(bytes) => format!(r#""bytes_per_entity":{bytes:.1}"#),
        }
    }

    /// As a table's heading and cell.
    fn column(self) -> (&'static str, String) {
        match self {
            Self::Peak(bytes) => ("peak", format!("{:.1} MB", bytes as f64 / 1e6)),
            Self::PerEntity(bytes) => ("per_entity", format!("{bytes:.1} B")),
        }
    }
}

impl Report {
    pub fn new(format: Format) -> Self {
        Self { format, heading: Vec::new(), rows: Vec::new() }
    }

    /// All the medians so far, in the order in which they were added.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Adds the medians of one workload. The first is the baseline of the others.
    pub fn add(&mut self, engine: Engine, workload: &str, medians: &[Median]) -> io::Result<()> {
        let row = Row { engine, workload: workload.into(), medians: medians.to_vec() };
        let (out, database) = (&mut io::stdout().lock(), engine.name());
        match self.format {
            Format::Json => medians.iter().try_for_each(|Median { name, time }| {
                let members = format!(r#""contender":"{name}","median_ns":{}"#, time.as_nanos());
                write_object(out, database, workload, &members)
            })?,
            Format::Table => {
                self.write_heading(out, medians.iter().map(|median| median.name).collect())?;
                write_row(out, database, workload, row.cells())?;
            }
        }
        self.rows.push(row);
        Ok(())
    }

    /// Adds the memory that one job took.
    pub fn add_memory(&mut self, engine: Engine, job: &str, memory: Memory) -> io::Result<()> {
        let (out, database) = (&mut io::stdout().lock(), engine.name());
        match self.format {
            Format::Json => write_object(out, database, job, &memory.member()),
            Format::Table => {
                let (heading, cell) = memory.column();
                self.write_heading(out, vec![heading])?;
                write_row(out, database, job, [cell])
            }
        }
    }

    /// Starts a new table, unless the last one has the same columns.
    fn write_heading(&mut self, out: &mut impl Write, names: Vec<&'static str>) -> io::Result<()> {
        if names == self.heading {
            return Ok(());
        }
        if !self.heading.is_empty() {
            writeln!(out)?;
        }
        self.heading = names;
        write_row(out, "database", "workload", &self.heading)
    }
}

/// Every name is one of this program's own, so none needs escaping.
fn write_object(
    out: &mut impl Write,
    database: &str,
    workload: &str,
    members: &str,
) -> io::Result<()> {
    writeln!(out, r#"{{"database":"{database}","workload":"{workload}",{members}}}"#)
}

fn write_row(
    out: &mut impl Write,
    database: &str,
    workload: &str,
    cells: impl IntoIterator<Item: AsRef<str>>,
) -> io::Result<()> {
    write!(out, "{database:<10}{workload:<18}")?;
    cells.into_iter().try_for_each(|cell| write!(out, "{:>14}", cell.as_ref()))?;
    writeln!(out)
}

fn time(time: Duration) -> String {
    match time.as_secs_f64() * 1e6 {
        micros @ ..1.0 => format!("{:.0} ns", micros * 1000.0),
        micros @ ..1000.0 => format!("{micros:.1} µs"),
        micros @ ..1e6 => format!("{:.2} ms", micros / 1000.0),
        micros => format!("{:.2} s", micros / 1e6),
    }
}
