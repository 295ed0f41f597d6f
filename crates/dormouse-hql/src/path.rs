//! Paths from a query's variables to attributes.

/// Stands for each entity of a query's [`Range`](crate::Range) in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(pub u64);

/// A variable, and the steps taken from it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Path {
    /// Where it starts.
    pub variable: Variable,
    /// Where it goes.
    pub steps: Vec<Step>,
}

impl From<Variable> for Path {
    fn from(variable: Variable) -> Self {
        Self { variable, steps: Vec::new() }
    }
}

/// One step of a [`Path`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// To the field at this position in an entity or embeddable.
    Field(u16),
    /// To the attribute at this position among those of an entity that no field holds.
    Shadow(u16),
    /// From a collection to each of its members.
    Each,
}
