//! How fields, tables and to-one links are mapped.

mod columns;
mod converters;
mod embeddables;
mod faults;
mod formula_links;
mod ids;
mod lazy;
mod natural_ids;
mod one_to_one;
mod references;
mod secondary_tables;
mod to_one;
mod views;

use dormouse::Session;

use crate::support::{Log, Result};

/// Commits, and gives the verb and table of each write since the log was last read.
async fn commit(s: &mut Session, log: &Log) -> Result<Vec<String>> {
    s.commit().await?;
    let summary = |text: &String| {
        let mut words = text.split(' ').filter(|word| !["INTO", "FROM"].contains(word));
        Some(format!(
            "{} {}",
            words.next().filter(|&verb| !verb.eq_ignore_ascii_case("SELECT"))?,
            words.next()?
        ))
    };
    Ok(log.take().iter().filter_map(summary).collect())
}

const NOTHING: [&str; 0] = [];
