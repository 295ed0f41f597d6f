//! SQL text, ready for a driver.

use std::sync::Arc;

use crate::{Dialect, Product, Value};

/// SQL text with placeholders in its dialect's own syntax.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Statement {
    text: Arc<str>,
    /// The argument that fills each of the statement's parameters, unless they pair up in order.
    order: Option<Arc<[usize]>>,
}

impl Statement {
    /// A statement whose parameters take the arguments in order.
    pub fn new(text: impl Into<Arc<str>>) -> Self {
        Self { text: text.into(), order: None }
    }

    /// A statement whose `n`th parameter takes argument `order[n]`.
    pub fn with_order(text: impl Into<Arc<str>>, order: Vec<usize>) -> Self {
        Self { text: text.into(), order: Some(order.into()) }
    }

    /// The SQL text.
    pub fn text(&self) -> &Arc<str> {
        &self.text
    }

    /// The same with a comment in front, and a hint for the planner after its first word.
    #[must_use]
    pub fn annotated(&self, comment: Option<&str>, hint: Option<&str>) -> Self {
        let text = self.text.trim_start();
        let (verb, rest) = text.split_at(text.find(|it: char| !it.is_alphabetic()).unwrap_or(0));
        // `pg_hint_plan` reads only the first comment, so the hint must be that.
        self.reworded(match (comment.map(inert), hint.map(inert)) {
            (None, None) => return self.clone(),
            (Some(comment), None) => format!("/* {comment} */ {text}"),
            (None, Some(hint)) => format!("{verb} /*+ {hint} */{rest}"),
            (Some(comment), Some(hint)) => format!("{verb} /*+ {hint} */ /* {comment} */{rest}"),
        })
    }

    fn reworded(&self, text: String) -> Self {
        Self { text: text.into(), order: self.order.clone() }
    }

    /// Turns the caller's arguments into one value for each of the statement's parameters.
    ///
    /// A parameter whose argument is missing gets no value, which every driver reports.
    pub fn arrange(&self, arguments: Vec<Value>) -> Vec<Value> {
        match &self.order {
            Some(order) if !order.iter().copied().eq(0..arguments.len()) => {
                order.iter().filter_map(|&index| arguments.get(index).cloned()).collect()
            }
            _ => arguments,
        }
    }
}

impl Dialect {
    /// What asks for the database's plan of `statement`, and takes the same arguments.
    pub fn explain(self, statement: &Statement) -> Statement {
        let verb = if self.product() == Product::Sqlite { "explain query plan" } else { "explain" };
        statement.reworded(format!("{verb} {}", statement.text))
    }
}

/// `text`, with nothing that could end a comment, open a nested one or cut the statement short.
fn inert(text: &str) -> String {
    text.replace('\0', " ").replace("*/", "* /").replace("/*", "/ *")
}
