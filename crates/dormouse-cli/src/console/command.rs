//! The console's own commands, which start with a backslash.

use clap::ValueEnum;

use crate::arguments::Format;
use crate::explain::Detail;
use crate::failure::{Failure, Result};

pub(super) enum Command<'t> {
    Set { name: &'t str, json: &'t str },
    Unset(&'t str),
    Parameters,
    Commit,
    Rollback,
    Explain { statement: &'t str, detail: Detail },
    Entities,
    Attributes(&'t str),
    Format(Format),
    Timing(bool),
    Help,
    Quit,
}

pub(super) struct Usage {
    pub(super) name: &'static str,
    operands: &'static str,
    effect: &'static str,
}

pub(super) const COMMANDS: [Usage; 12] = [
    Usage::new("set", "NAME JSON", "Give :NAME a value, or ?1 if NAME is 1"),
    Usage::new("unset", "NAME", "Forget that value"),
    Usage::new("params", "", "List the values"),
    Usage::new("commit", "", "Keep the changes"),
    Usage::new("rollback", "", "Undo the changes"),
    Usage::new("explain", "STATEMENT", "Show its SQL"),
    Usage::new("plan", "STATEMENT", "Show its SQL and the database's plan"),
    Usage::new("entities", "[NAME]", "List the entities, or the attributes of one"),
    Usage::new("format", "table|json|csv", "Choose how results are printed"),
    Usage::new("timing", "on|off", "Show how long each statement takes"),
    Usage::new("help", "", "Show this"),
    Usage::new("quit", "", "Leave, undoing what is not committed"),
];

impl Usage {
    const fn new(name: &'static str, operands: &'static str, effect: &'static str) -> Self {
        Self { name, operands, effect }
    }

    fn synopsis(&self) -> String {
        format!("\\{} {}", self.name, self.operands).trim_end().to_owned()
    }
}

impl<'t> Command<'t> {
    /// Reads what follows the backslash.
    pub(super) fn parse(line: &'t str) -> Result<Self> {
        let (name, operands) = first_word(line.trim_end().trim_end_matches(';'));
        let wrong = || match COMMANDS.iter().find(|usage| usage.name == name) {
            Some(usage) => Failure::new(format!("the form is `{}`", usage.synopsis())),
            None => Failure::new(format!("there is no command `\\{name}`; `\\help` lists them")),
        };
        Ok(match (name, operands) {
            ("params", "") => Self::Parameters,
            ("commit", "") => Self::Commit,
            ("rollback", "") => Self::Rollback,
            ("entities", "") => Self::Entities,
            ("help" | "?", "") => Self::Help,
            ("quit" | "q", "") => Self::Quit,
            (_, "") => return Err(wrong()),
            ("set", _) => match first_word(operands) {
                (_, "") => return Err(wrong()),
                (name, json) => Self::Set { name, json },
            },
            ("unset", name) => Self::Unset(name),
            ("explain", statement) => Self::Explain { statement, detail: Detail::Sql },
            ("plan", statement) => Self::Explain { statement, detail: Detail::Plan },
            ("entities", name) => Self::Attributes(name),
            ("format", format) => {
                Self::Format(Format::from_str(format, true).map_err(|_| wrong())?)
            }
            ("timing", "on" | "off") => Self::Timing(operands == "on"),
            _ => return Err(wrong()),
        })
    }
}

pub(super) fn help() -> String {
    let line = |usage: &Usage| format!("\n{:24}{}", usage.synopsis(), usage.effect);
    let commands: String = COMMANDS.iter().map(line).collect();
    format!("A semicolon ends a statement. Tab completes a name, and Ctrl-C cancels.\n{commands}")
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()))
}
