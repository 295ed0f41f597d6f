//! Reads a script in the pieces that a user would have entered.

use std::io::{BufRead, ErrorKind};

use super::scan::Progress;
use crate::failure::{Failure, Result};

/// The most bytes of a piece: a statement of the greatest length, and as much again around it.
const LONGEST: usize = 2 << 20;

pub(super) struct Script<R> {
    reader: R,
    lines_read: u64,
    /// The line on which the last piece starts, from 1.
    start: u64,
}

impl<R: BufRead> Script<R> {
    pub(super) fn new(reader: R) -> Self {
        Self { reader, lines_read: 0, start: 0 }
    }

    pub(super) fn line(&self) -> u64 {
        self.start
    }

    /// A command or some statements. The last statement needs no semicolon.
    pub(super) fn read(&mut self) -> Result<Option<String>> {
        let (mut input, mut progress) = (String::new(), Progress::default());
        self.start = self.lines_read + 1;
        while let Some(line) = self.read_line()? {
            input += &line;
            if progress.is_complete(&input, &line) {
                return Ok(Some(input));
            }
            if input.len() > LONGEST {
                let fault =
                    "the statement is longer than 1 MiB; a quote or a semicolon may be missing";
                return Err(Failure::new(fault).in_line(self.start));
            }
        }
        Ok((!input.is_empty()).then_some(input))
    }

    fn read_line(&mut self) -> Result<Option<String>> {
        let mut line = String::new();
        self.lines_read += 1;
        let fault = match self.reader.read_line(&mut line) {
            Ok(0) => return Ok(None),
            Ok(_) if !line.contains('\0') => {
                return Ok(Some(line.trim_start_matches('\u{feff}').to_owned()));
            }
            Err(error) if error.kind() != ErrorKind::InvalidData => {
                format!("cannot read the script: {error}")
            }
            _ => "the script is not in UTF-8; save it in that encoding".to_owned(),
        };
        Err(Failure::new(fault).in_line(self.lines_read))
    }
}
