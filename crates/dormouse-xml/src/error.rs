//! What is wrong with a set of files, and where.

use std::sync::Arc;
use std::{error, fmt};

use crate::Role;

/// How many faults a message lists. It counts the rest.
const MAX_LISTED: usize = 100;

/// A line of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    /// The file's path, or the name that its text was given.
    pub file: Arc<str>,
    /// The line, from 1, unless it is the file as a whole.
    pub line: Option<u32>,
}

impl Place {
    pub(crate) fn whole(file: impl Into<Arc<str>>) -> Self {
        Self { file: file.into(), line: None }
    }

    /// The line of `file` on which `before`, its beginning, ends.
    pub(crate) fn after(file: &Arc<str>, before: &[u8]) -> Self {
        Self { file: Arc::clone(file), line: Some(1 + line_breaks(before)) }
    }

    pub(crate) fn fault(self, problem: impl fmt::Display) -> Fault {
        Fault { place: self, problem: problem.to_string() }
    }
}

pub(crate) fn line_breaks(text: &[u8]) -> u32 {
    text.iter().map(|&byte| u32::from(byte == b'\n')).sum()
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

/// One thing that is wrong.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// Where it is.
    pub place: Place,
    /// What it is, as a sentence about an element.
    pub problem: String,
}

/// Something in a file that was left out or guessed at, so that the rest could be read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Gap {
    /// The entity or attribute that it is in, if any.
    pub role: Option<Role>,
    /// What is wrong.
    pub fault: Fault,
}

/// Everything that is wrong with a set of mapping files.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct XmlError {
    listed: Vec<Fault>,
    unlisted: usize,
}

impl XmlError {
    pub(crate) fn extend(&mut self, faults: impl IntoIterator<Item = Fault>) {
        let mut faults = faults.into_iter();
        let room = MAX_LISTED - self.listed.len();
        self.listed.extend(faults.by_ref().take(room));
        self.unlisted += faults.count();
    }

    pub(crate) fn into_result(self) -> Result<(), Self> {
        if self.listed.is_empty() { Ok(()) } else { Err(self) }
    }
}

impl fmt::Display for XmlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the mapping files are not valid:")?;
        for Fault { place, problem } in &self.listed {
            write!(f, "\n- {place}: {problem}")?;
        }
        match self.unlisted {
            0 => Ok(()),
            more => write!(f, "\n- and {more} more"),
        }
    }
}

impl error::Error for XmlError {}
