//! The text of one script: its checksum, its directives and its statements.

use std::fmt::Write;

use dormouse_sql::Dialect;
use sha2::{Digest, Sha256};

use super::error::{Error, Result};
use super::files::File;
use super::statement::Statement;
use crate::script;

/// What starts a comment that is meant for Dormouse.
const DIRECTIVE: &str = "dormouse:";

/// A file, decoded.
#[derive(Debug)]
pub(super) struct Source {
    pub(super) file: String,
    text: String,
}

/// A file, ready to run.
#[derive(Debug)]
pub(super) struct Script {
    pub(super) file: String,
    pub(super) statements: Vec<Statement>,
    /// Whether it says `no-transaction`.
    pub(super) opts_out: bool,
    /// Whether it runs in one transaction, which it also does not if the database's DDL has none.
    pub(super) is_atomic: bool,
    /// The names after `keep`, of what no entity maps.
    pub(super) kept: Vec<String>,
}

impl Source {
    pub(super) fn decode(file: &File) -> Result<Self, String> {
        match script::decode(&file.bytes, None) {
            Ok(text) => Ok(Self { file: file.name.clone(), text }),
            Err(error) => Err(format!("`{}`: {error}", file.name)),
        }
    }

    pub(super) fn checksum(&self) -> String {
        checksum([self.text.trim_ascii_end()])
    }

    pub(super) fn parse(&self, dialect: Dialect) -> Result<Script> {
        let refuse = |fault: String| Error::Refused(format!("`{}`: {fault}", self.file));
        let statements =
            script::split(&self.text, dialect).map_err(|error| refuse(error.to_string()))?;
        let statements = statements.into_iter().map(|it| Statement::new(it, dialect)).collect();
        let (file, kept) = (self.file.clone(), Vec::new());
        let mut script = Script { file, statements, opts_out: false, is_atomic: false, kept };
        for (number, line) in (1..).zip(self.text.lines()) {
            script.obey(line).map_err(|fault| refuse(format!("line {number} {fault}")))?;
        }
        script.is_atomic = !script.opts_out && dialect.capabilities().transactional_ddl;
        script.settle_transactions().map_err(refuse)?;
        Ok(script)
    }
}

impl Script {
    /// The checksum of the first `count` statements, which comments between them do not change.
    pub(super) fn checksum_of_first(&self, count: usize) -> String {
        self.checksums().nth(count).unwrap_or_default()
    }

    /// That checksum for each count from 0. Each is made of the one before and one more statement.
    pub(super) fn checksums(&self) -> impl Iterator<Item = String> + Send {
        let mut statements = self.statements.iter();
        std::iter::successors(Some(checksum([])), move |before| {
            Some(checksum([before.as_str(), &statements.next()?.sql]))
        })
    }

    fn obey(&mut self, line: &str) -> Result<(), String> {
        let comment = line.trim_start().strip_prefix("--").unwrap_or_default();
        let Some(directive) = comment.trim_start().strip_prefix(DIRECTIVE) else { return Ok(()) };
        let directive = directive.trim();
        match directive.split_once(char::is_whitespace).unwrap_or((directive, "")) {
            ("no-transaction", "") => self.opts_out = true,
            ("keep", names) if !names.is_empty() => {
                self.kept.extend(names.split(',').map(|name| name.trim().to_owned()));
            }
            _ => {
                return Err(
                    "has an unknown directive: write `no-transaction` or `keep NAME`".into()
                );
            }
        }
        Ok(())
    }

    /// Takes out a `BEGIN` and a `COMMIT` that only say what happens anyway, and refuses those that
    /// would leave the history out of step with the work.
    fn settle_transactions(&mut self) -> Result<(), String> {
        let mut controls = self.statements.iter().filter(|it| it.controls_transaction);
        if !self.is_atomic {
            let open = controls.next_back().filter(|it| it.begins_transaction());
            return open.map_or(Ok(()), |it| {
                Err(format!("the transaction that begins on line {} is never committed", it.line))
            });
        }
        let Some(first) = controls.next() else { return Ok(()) };
        let mut work = self.statements.iter().filter(|it| !it.is_setting());
        let is_wrapped = controls.count() == 1
            && work.next().is_some_and(Statement::begins_transaction)
            && work.next_back().is_some_and(|it| matches!(it.head(), ["commit" | "end", ..]));
        if !is_wrapped {
            return Err(format!(
                "line {} begins or ends a transaction, but the whole script runs in one: remove \
                 it, or add the line `-- dormouse: no-transaction`",
                first.line,
            ));
        }
        self.statements.retain(|it| !it.controls_transaction);
        Ok(())
    }
}

/// The SHA-256 of the texts in a row, with `\n` for each line end, in hexadecimal.
///
/// Histories and locks hold these, so it must never change.
pub(super) fn checksum<const N: usize>(texts: [&str; N]) -> String {
    let mut hash = Sha256::new();
    for text in texts {
        hash.update(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    hash.finalize().iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}
