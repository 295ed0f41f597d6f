//! Parameters, as a plan sees them: where their values will be, not what they are.

use dormouse_sql::Type;

/// A run of the query's arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Parameter {
    /// The position of its first argument.
    pub first: usize,
    /// How many arguments make one value: more than one for a composite key.
    pub width: usize,
    /// How many values it holds.
    pub arity: Arity,
    /// The type of its values, unless they take that of what they are compared with.
    pub ty: Option<Type>,
}

/// How many values a [`Parameter`] holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arity {
    /// One.
    One,
    /// This many, one after another.
    List(usize),
    /// Any number, in one array argument.
    Array,
}
