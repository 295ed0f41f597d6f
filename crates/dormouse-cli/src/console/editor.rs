//! Reads from a terminal, with editing, completion and a history that outlasts the console.

use std::path::{Path, PathBuf};
use std::{env, iter};

use dormouse::Database;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Behavior, CompletionType, Config, Context, Helper};

use super::complete::complete;
use super::scan::is_complete;
use super::script::Script;
use crate::failure::{Failure, Result, note};

const HISTORY_LENGTH: usize = 1000;

pub(super) struct Editor {
    lines: rustyline::Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub(super) fn new(database: Database) -> Result<Self> {
        let config = Config::builder()
            .behavior(Behavior::PreferTerm)
            .completion_type(CompletionType::List)
            .history_ignore_space(true)
            .max_history_size(HISTORY_LENGTH)?;
        let mut lines = rustyline::Editor::with_config(config.build())?;
        lines.set_helper(Some(Assistant(database)));
        let mut editor = Self { lines, history: history_path() };
        editor.with_history(|lines, path| match path.exists() {
            true => lines.load_history(path),
            false => Ok(()),
        });
        Ok(editor)
    }

    /// Whole commands and statements, until the user leaves.
    pub(super) fn read(&mut self, prompt: &str) -> Result<Option<String>> {
        let input = match self.lines.readline(prompt) {
            Err(ReadlineError::Eof) => return Ok(None),
            Err(ReadlineError::Interrupted) => String::new(),
            input => input?,
        };
        if self.lines.add_history_entry(input.trim_end())? {
            self.with_history(|lines, path| lines.append_history(path));
        }
        Ok(Some(input))
    }

    /// Uses the history's file. If that fails, the console says so and goes on without it.
    fn with_history(
        &mut self,
        access: fn(&mut rustyline::Editor<Assistant, FileHistory>, &Path) -> rustyline::Result<()>,
    ) {
        if let Some(path) = &self.history
            && let Err(error) = access(&mut self.lines, path)
        {
            note(&format!("The history is not kept in {}: {error}", path.display()));
            self.history = None;
        }
    }
}

fn history_path() -> Option<PathBuf> {
    let path = match env::var_os("DORMOUSE_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => env::home_dir().map(|home| home.join(".dormouse_history")),
    };
    // The file is made private, which must not happen to the likes of `/dev/null`.
    path.filter(|path: &PathBuf| path.is_file() || !path.exists())
}

struct Assistant(Database);

impl Completer for Assistant {
    type Candidate = String;

    fn complete(
        &self,
        input: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(complete(&self.0, input, cursor))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let mut script = Script::new(context.input().as_bytes());
        let last = iter::from_fn(|| script.read().ok()?).last();
        Ok(match last.is_none_or(|piece| is_complete(&piece)) {
            true => ValidationResult::Valid(None),
            false => ValidationResult::Incomplete,
        })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}

impl From<ReadlineError> for Failure {
    fn from(error: ReadlineError) -> Self {
        Self::new(format!("cannot read from the terminal: {error}"))
    }
}
