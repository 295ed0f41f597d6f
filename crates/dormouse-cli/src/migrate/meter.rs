//! Prints each migration as it ends, and on a terminal shows what is running.

use std::time::Duration;

use dormouse::migrate::{Migrations, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use crate::arguments::Style;
use crate::failure::note;
use crate::output::{Printer, printable};

const TICK: Duration = Duration::from_millis(100);

/// It draws on standard error, and only if that is a terminal.
#[derive(Clone)]
pub(super) struct Meter(ProgressBar);

impl Default for Meter {
    fn default() -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
        Self(
            ProgressBar::new_spinner()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner())),
        )
    }
}

impl Meter {
    pub(super) fn attach(&self, migrations: Migrations) -> Migrations {
        let meter = self.clone();
        migrations.on_progress(move |progress| meter.show(progress))
    }

    pub(super) fn clear(&self) {
        self.0.finish_and_clear();
    }

    fn show(&self, progress: Progress<'_>) {
        // Output that cannot be written is no reason to stop between two migrations.
        let print =
            |line: String| self.0.suspend(|| drop(Printer::new(Style::default()).lines([line])));
        match progress {
            Progress::Waiting => {
                self.0.suspend(|| note("note: waiting for another process that is migrating"));
                self.say("waiting");
            }
            Progress::Statement { file, line, number, count, .. } => {
                self.say(&format!("{file}: statement {number} of {count}, on line {line}"));
            }
            Progress::Replaying { file, .. } => self.say(&format!("replaying {file}")),
            Progress::Applied(migration) => print(format!("applied {migration}")),
            Progress::Undone(migration) => print(format!("undid {migration}")),
            _ => {}
        }
    }

    fn say(&self, doing: &str) {
        if self.0.message().is_empty() && !self.0.is_hidden() {
            self.0.enable_steady_tick(TICK);
        }
        self.0.set_message(printable(doing).to_string());
    }
}
