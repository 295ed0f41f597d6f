//! SQL text, ready for a driver.

mod indent;
mod packing;

use std::sync::Arc;

pub(crate) use self::packing::Packing;
use crate::tree::Param;
use crate::{Dialect, Product, Value};

/// SQL text with placeholders in its dialect's own syntax.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Statement {
    text: Arc<str>,
    /// What fills each of its parameters, unless they pair up with the arguments in order.
    slots: Option<Arc<[Slot]>>,
    /// What takes its place if a list holds a longer string than it reads.
    roomier: Option<Arc<Self>>,
}

/// What fills one parameter.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Slot {
    /// The argument at this position.
    Argument(usize),
    List(Packing),
}

impl Statement {
    /// A statement whose parameters take the arguments in order.
    pub fn new(text: impl Into<Arc<str>>) -> Self {
        Self { text: text.into(), slots: None, roomier: None }
    }

    /// A statement whose `n`th parameter takes argument `order[n]`.
    pub fn with_order(text: impl Into<Arc<str>>, order: Vec<usize>) -> Self {
        Self::with_slots(text, order.into_iter().map(Slot::Argument).collect())
    }

    pub(crate) fn with_slots(text: impl Into<Arc<str>>, slots: Vec<Slot>) -> Self {
        Self { slots: Some(slots.into()), ..Self::new(text) }
    }

    pub(crate) fn or_roomier(self, roomier: Self) -> Self {
        Self { roomier: Some(Arc::new(roomier)), ..self }
    }

    /// The SQL text.
    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// The same with a comment in front, and a hint for the planner after its first word.
    #[must_use]
    pub fn annotated(&self, comment: Option<&str>, hint: Option<&str>) -> Self {
        let (comment, hint) = (comment.map(inert), hint.map(inert_hint));
        self.reworded(&|whole| {
            let text = whole.trim_start();
            let (verb, rest) =
                text.split_at(text.find(|it: char| !it.is_alphabetic()).unwrap_or(0));
            // `pg_hint_plan` reads only the first comment, so the hint must be that.
            match (&comment, &hint) {
                (None, None) => whole.to_owned(),
                (Some(comment), None) => format!("/* {comment} */ {text}"),
                (None, Some(hint)) => format!("{verb} /*+ {hint} */{rest}"),
                (Some(comment), Some(hint)) => {
                    format!("{verb} /*+ {hint} */ /* {comment} */{rest}")
                }
            }
        })
    }

    fn reworded(&self, reword: &impl Fn(&str) -> String) -> Self {
        let roomier = self.roomier.as_ref().map(|it| Arc::new(it.reworded(reword)));
        Self { text: reword(&self.text).into(), slots: self.slots.clone(), roomier }
    }

    /// The form of this statement that is to be run with `arguments`.
    pub fn suited_to(&self, arguments: &[Value]) -> &Self {
        let overflows = |slot: &Slot| matches!(slot, Slot::List(list) if !list.fits(arguments));
        match (&self.roomier, &self.slots) {
            (Some(roomier), Some(slots)) if slots.iter().any(overflows) => {
                roomier.suited_to(arguments)
            }
            _ => self,
        }
    }

    /// Turns the caller's arguments into one value for each of the statement's parameters.
    ///
    /// A parameter whose argument is missing gets no value, which every driver reports.
    pub fn arrange(&self, arguments: Vec<Value>) -> Vec<Value> {
        let Some(slots) = &self.slots else { return arguments };
        let is_in_place = |(at, slot): (_, &Slot)| matches!(slot, Slot::Argument(it) if *it == at);
        if slots.len() == arguments.len() && slots.iter().enumerate().all(is_in_place) {
            return arguments;
        }
        let fill = |slot: &Slot| match slot {
            Slot::Argument(position) => Param::argument(*position, &arguments).cloned(),
            Slot::List(list) => list.pack(&arguments),
        };
        slots.iter().filter_map(fill).collect()
    }
}

impl Dialect {
    /// What asks for the database's plan of `statement`, and takes the same arguments.
    pub fn explain(self, statement: &Statement) -> Statement {
        let verb = if self.product() == Product::Sqlite { "explain query plan" } else { "explain" };
        statement.reworded(&|text| format!("{verb} {text}"))
    }
}

/// `text`, with nothing that could end a comment, open a nested one or cut the statement short.
fn inert(text: &str) -> String {
    text.replace('\0', " ").replace("*/", "* /").replace("/*", "/ *")
}

/// The same for a hint, which MySQL's driver scans as SQL: it has no `:name` and no stray quote.
fn inert_hint(text: &str) -> String {
    let is_stray = |it: char| matches!(it, '\'' | '"' | '`') && text.matches(it).count() % 2 == 1;
    let (mut hint, mut previous) = (String::new(), ' ');
    for character in inert(text).chars() {
        if previous == ':' && (character.is_alphabetic() || character == '_') {
            hint.push(' ');
        }
        hint.push(if is_stray(character) { ' ' } else { character });
        previous = character;
    }
    hint
}
