//! Compares the files with the history, and says what stands in the way of migrating.

use std::collections::BTreeMap;
use std::fmt;

use dormouse_sql::Dialect;

use super::Settings;
use super::files::{Direction, Scripts};
use super::history::{Partway, Record, Stage};
use super::source::Script;

/// A migration, and where it stands in one database. It shows as `VERSION_NAME`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Migration {
    version: u64,
    name: String,
    state: State,
    problem: Option<String>,
}

/// Where a [`Migration`] stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// It has yet to run.
    Pending,
    /// It has run.
    Applied,
    /// It never ran, as the database already had what it makes.
    Baselined,
    /// It has yet to run, but a later version has.
    OutOfOrder,
    /// Its up script has changed since it ran.
    Edited,
    /// It has run, but has no file.
    Missing,
    /// Another process is running it, outside a transaction.
    Running,
    /// One of its statements failed outside a transaction, and those before it are done.
    Failed,
    /// It was cut off outside a transaction, at a statement that may or may not have taken effect.
    Uncertain,
}

impl Migration {
    /// The number that its files start with.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The rest of their name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it stands.
    pub fn state(&self) -> State {
        self.state
    }

    /// Why it keeps the database from being migrated, if it does, and how to go on.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    pub(super) fn new(version: u64, name: &str, state: State) -> Self {
        Self { version, name: name.to_owned(), state, problem: None }
    }

    pub(super) fn is_due(&self) -> bool {
        matches!(self.state, State::Pending | State::OutOfOrder)
    }

    /// Takes one that seems to have been cut off as still going on.
    pub(super) fn presume_running(&mut self) {
        if self.state == State::Uncertain {
            (self.state, self.problem) = (State::Running, None);
        }
    }

    fn refused(self, is_refused: bool, problem: impl fmt::Display) -> Self {
        Self { problem: is_refused.then(|| format!("`{self}` {problem}")), ..self }
    }
}

impl fmt::Display for Migration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.version, self.name)
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pending => "pending",
            Self::Applied => "applied",
            Self::Baselined => "baselined",
            Self::OutOfOrder => "out of order",
            Self::Edited => "edited",
            Self::Missing => "missing",
            Self::Running => "running",
            Self::Failed => "failed",
            Self::Uncertain => "uncertain",
        })
    }
}

/// Every migration that has a file or a record, in order of version.
pub(super) fn survey(
    scripts: &[Scripts],
    records: &[Record],
    settings: &Settings,
    dialect: Dialect,
) -> Vec<Migration> {
    let mut pairs = BTreeMap::<u64, (Option<&Scripts>, Option<&Record>)>::new();
    scripts.iter().for_each(|it| pairs.entry(it.version).or_default().0 = Some(it));
    records.iter().for_each(|it| pairs.entry(it.version).or_default().1 = Some(it));
    let latest = records.iter().map(|record| record.version).max().unwrap_or(0);
    let judge = |pair: (Option<&Scripts>, Option<&Record>)| match pair {
        (scripts, Some(record)) => Some(recorded(scripts, record, settings, dialect)),
        (scripts, None) => scripts.map(|scripts| unrecorded(scripts, latest, settings)),
    };
    pairs.into_values().filter_map(judge).collect()
}

fn unrecorded(
    Scripts { version, name, .. }: &Scripts,
    latest: u64,
    settings: &Settings,
) -> Migration {
    if *version > latest {
        return Migration::new(*version, name, State::Pending);
    }
    Migration::new(*version, name, State::OutOfOrder).refused(
        !settings.allows_out_of_order,
        format_args!(
            "is out of order, as version {latest} is already applied: give it a later version, or \
             if the order does not matter, run it with `--allow-out-of-order`"
        ),
    )
}

fn recorded(
    scripts: Option<&Scripts>,
    record: &Record,
    settings: &Settings,
    dialect: Dialect,
) -> Migration {
    let version = record.version;
    let is = |state| Migration::new(version, scripts.map_or(&record.name, |it| &it.name), state);
    match (&record.stage, scripts) {
        (Stage::Unfinished(partway), _) => {
            let source = scripts.and_then(|it| match partway.direction {
                Direction::Up => Some(&it.up),
                Direction::Down => it.down.as_ref(),
            });
            let script = source.and_then(|source| source.parse(dialect).ok());
            let state = if partway.has_failed { State::Failed } else { State::Uncertain };
            let how_far = how_far(version, partway, script.as_ref());
            is(state).refused(true, format_args!("is unfinished. {how_far}"))
        }
        (_, None) => is(State::Missing).refused(
            !settings.allows_missing,
            format_args!(
                "has been applied, but is missing: restore its file, go on without it with \
                 `--allow-missing`, or forget it with `dormouse migrate mark {version} pending`"
            ),
        ),
        (_, Some(scripts)) if scripts.up.checksum() != record.checksum => {
            let rival = (scripts.name != record.name).then(|| format!(" as `{}`", record.name));
            is(State::Edited).refused(
                true,
                format_args!(
                    "was edited after it was applied{}: restore `{}` and put the change in a new \
                     migration, or if the database already matches the file, accept it with \
                     `dormouse migrate mark {version} applied`",
                    rival.unwrap_or_default(),
                    scripts.up.file,
                ),
            )
        }
        (Stage::Applied, Some(_)) => is(State::Applied),
        (Stage::Baselined, Some(_)) => is(State::Baselined),
    }
}

/// Says what state an unfinished script has left the database in, and how to go on.
pub(super) fn how_far(version: u64, partway: &Partway, script: Option<&Script>) -> String {
    let Partway { direction, has_failed, done, checksum } = partway;
    let way = direction.word();
    let past = match done {
        0 => format!("No statement of its {way} script is done"),
        1 => format!("The first statement of its {way} script is done, and was not undone"),
        _ => {
            format!("The first {done} statements of its {way} script are done, and were not undone")
        }
    };
    let unchanged = script.filter(|script| script.checksum_of_first(*done) == *checksum);
    let next = unchanged.and_then(|script| script.statements.get(*done));
    let place = next.map(|it| format!(", on line {},", it.line)).unwrap_or_default();
    let what = match next.map(|it| it.head()) {
        Some(["lock", ..]) => "the block of locked tables that comes next",
        _ if next.is_some_and(|it| it.begins_transaction()) => "the transaction that comes next",
        _ => "the next",
    };
    let outlook = if *has_failed {
        format!(
            "{what}{place} failed. Mend the file or the data, and go on from there with \
             `dormouse migrate {way} --resume`"
        )
    } else {
        format!(
            "it is uncertain whether {what}{place} took effect. Look at the database, and go on \
             from the first statement that did not with `dormouse migrate {way} --resume-at LINE`"
        )
    };
    format!(
        "{past}; {outlook}. Or finish or undo the work by hand, and say which with \
         `dormouse migrate mark {version} applied` or `pending`"
    )
}
