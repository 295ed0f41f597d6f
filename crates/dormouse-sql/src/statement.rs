//! SQL text, ready for a driver.

use std::sync::Arc;

use crate::Value;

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
