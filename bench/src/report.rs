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
        self.rows.push(Row { engine, workload: workload.into(), medians: medians.to_vec() });
        let (out, database) = (&mut io::stdout().lock(), engine.name());
        match self.format {
            Format::Json => write_objects(out, database, workload, medians),
            Format::Table => {
                self.write_heading(out, medians.iter().map(|median| median.name).collect())?;
                write_row(out, database, workload, cells(medians))
            }
        }
    }

    /// Adds the most memory that one job had resident.
    pub fn add_peak(&mut self, engine: Engine, job: &str, bytes: u64) -> io::Result<()> {
        let (out, database) = (&mut io::stdout().lock(), engine.name());
        match self.format {
            Format::Json => {
                write!(out, r#"{{"database":"{database}","workload":"{job}","#)?;
                writeln!(out, r#""peak_bytes":{bytes}}}"#)
            }
            Format::Table => {
                self.write_heading(out, vec!["peak"])?;
                write_row(out, database, job, [format!("{:.1} MB", bytes as f64 / 1e6)])
            }
        }
    }

    /// Adds the bytes that tracking takes for each entity.
    pub fn add_footprint(&mut self, engine: Engine, job: &str, bytes: f64) -> io::Result<()> {
        let (out, database) = (&mut io::stdout().lock(), engine.name());
        match self.format {
            Format::Json => {
                write!(out, r#"{{"database":"{database}","workload":"{job}","#)?;
                writeln!(out, r#""bytes_per_entity":{bytes:.1}}}"#)
            }
            Format::Table => {
                self.write_heading(out, vec!["per_entity"])?;
                write_row(out, database, job, [format!("{bytes:.1} B")])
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
fn write_objects(
    out: &mut impl Write,
    database: &str,
    workload: &str,
    medians: &[Median],
) -> io::Result<()> {
    medians.iter().try_for_each(|Median { name, time }| {
        write!(out, r#"{{"database":"{database}","workload":"{workload}","#)?;
        writeln!(out, r#""contender":"{name}","median_ns":{}}}"#, time.as_nanos())
    })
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

/// The baseline's time, then each other time as a multiple of it.
fn cells(medians: &[Median]) -> Vec<String> {
    let Some((baseline, others)) = medians.split_first() else { return Vec::new() };
    let ratio = |other: &Median| format!("{:.2}x", other.time.div_duration_f64(baseline.time));
    [time(baseline.time)].into_iter().chain(others.iter().map(ratio)).collect()
}

fn time(time: Duration) -> String {
    match time.as_secs_f64() * 1e6 {
        micros @ ..1.0 => format!("{:.0} ns", micros * 1000.0),
        micros @ ..1000.0 => format!("{micros:.1} µs"),
        micros @ ..1e6 => format!("{:.2} ms", micros / 1000.0),
        micros => format!("{:.2} s", micros / 1e6),
    }
}
