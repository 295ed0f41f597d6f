//! Paths from a query's variables to attributes.

use crate::{Name, Span};

/// Stands for each row of a [`Source`](crate::Source) in turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable(pub u64);

impl Variable {
    /// The variable of whatever is written as text, and so is found by name.
    pub const NAMED: Self = Self(u64::MAX - 2);
}

/// A variable, and the steps taken from it.
///
/// From [`Variable::NAMED`] the first step is a [`Step::Name`]: of an alias or a bare attribute,
/// or else the start of the dotted name of an entity, a constant or an enum's variant.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Path {
    /// Where it starts.
    pub variable: Variable,
    /// Where it goes.
    pub steps: Vec<Step>,
}

impl Path {
    /// Where it is written.
    pub fn span(&self) -> Span {
        self.steps.iter().map(Step::span).collect()
    }
}

impl From<Variable> for Path {
    fn from(variable: Variable) -> Self {
        Self { variable, steps: Vec::new() }
    }
}

/// One step of a [`Path`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Step {
    /// To the field at this position in an entity or embeddable, or the item of a subquery.
    Field(u16),
    /// To the attribute at this position among those of an entity that no field holds.
    Shadow(u16),
    /// From a collection to each of its members, or to each row of a collection of values.
    Each,
    /// To the attribute of this name.
    Name(Name),
    /// `treat(.. as Name)`: to the same entity as the subtype of this name.
    Treat(Name),
    /// `value(..)`, `element(..)`: from a collection or its alias to each element.
    Value(Span),
    /// `key(..)`: from a map or its alias to each key.
    Key(Span),
    /// `index(..)`: from a list or a map, or its alias, to each position or key.
    Index(Span),
}

impl Step {
    /// Where it is written.
    pub fn span(&self) -> Span {
        match self {
            Self::Field(_) | Self::Shadow(_) | Self::Each => Span::default(),
            Self::Name(name) | Self::Treat(name) => name.span,
            Self::Value(span) | Self::Key(span) | Self::Index(span) => *span,
        }
    }
}
