//! Parameters, as a plan sees them: where their values will be, not what they are.

use dormouse_sql::Type;

use crate::Span;

/// A run of the query's arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Parameter {
    /// The position of its first argument.
    pub first: usize,
    /// How many arguments make one value: more than one for a composite key or an embeddable.
    pub width: usize,
    /// How many values it holds.
    pub arity: Arity,
    /// The type of its values, unless they take that of what they face.
    pub ty: Option<Type>,
    /// If its values are known to be entities, the position of their type in the model.
    pub entity: Option<usize>,
    /// Its value, if it is the escape of a pattern and is not null. It then has no argument.
    pub escape: Option<char>,
    /// Where it is written.
    pub span: Span,
}

impl Parameter {
    /// A parameter that is in no text, and is of no known entity.
    pub fn new(first: usize, width: usize, arity: Arity, ty: Option<Type>) -> Self {
        Self { first, width, arity, ty, entity: None, escape: None, span: Span::default() }
    }
}

/// How many values a [`Parameter`] holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arity {
    /// One.
    One,
    /// This many, one after another.
    List(usize),
    /// Any number, in one array argument for each of its columns.
    Array,
}

/// A number of rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Count<P> {
    /// One that is an argument.
    Parameter(P),
    /// One that is written out.
    Fixed(u64),
}
