//! What the translator gives.

use dormouse_hql::Span;
use dormouse_model::{AttributeId, ColumnId, EntityId, Recoding, TableId};
use dormouse_sql::{Type, tree};

use crate::{Fetch, Fill, Footprint, Need, Repeats};

/// A query as SQL, and how to read its rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Translation {
    /// The SQL.
    pub select: tree::Select,
    /// Where each of the query's items is in a row.
    pub items: Vec<Item>,
    /// What each of those is. A load has none, nor has a count or a query for just a whole group.
    pub labels: Vec<Label>,
    /// How the query groups them.
    pub parts: Vec<Part>,
    /// Entities that are in the rows only because they are fetched.
    pub joined: Vec<(EntityId, Positions)>,
    /// The collections, mirrors and lazy attributes that the rows hold.
    pub fills: Vec<Fill>,
    /// How to find the query's own rows, if a collection among those repeats them.
    pub repeats: Option<Repeats>,
    /// What to load for some of the items that are entities, by their positions among those. Some
    /// of it is among `joined` and `fills`.
    pub fetches: Vec<(usize, Fetch)>,
    /// The tables that the SQL reads.
    pub tables: Vec<TableId>,
    /// Whose rows those are.
    pub footprint: Footprint,
    /// What the arguments that face something must be, before any is converted.
    pub expected: Vec<Expected>,
    /// The arguments that must be converted for the columns that they face, by position.
    pub inputs: Vec<(usize, Recoding)>,
    /// What it takes from its session.
    pub needs: Vec<Need>,
    /// The values of a row that must be converted back, by position.
    pub outputs: Vec<(usize, Recoding)>,
}

/// What an argument, or each element of one that is a list, must be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expected {
    /// Its position.
    pub position: usize,
    /// Its type.
    pub ty: Type,
    /// The attribute that it faces, if that has constants or a converter of its own.
    pub attribute: Option<AttributeId>,
}

/// What an [`Item`] is called, and what it is of.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Label {
    /// Its alias.
    pub alias: Option<String>,
    /// The last name of its path, if it is one.
    pub name: Option<String>,
    /// Where it is written.
    pub span: Span,
    /// Its type, if it is one value and not raw SQL.
    pub ty: Option<Type>,
    /// The attribute whose values it has, if that has constants or a converter of its own.
    pub attribute: Option<AttributeId>,
}

/// A part of a result row, as the query writes it.
#[derive(Debug, Clone)]
pub enum Part {
    /// The item at this position.
    Item(usize),
    /// `new Name(..)`. A tuple is a `list`, and `entry(..)` is an `entry`.
    Group {
        /// What it makes.
        name: String,
        /// Its alias.
        alias: Option<String>,
        /// Its own parts.
        parts: Vec<Part>,
    },
}

/// One item of a result row.
#[derive(Debug, Clone)]
pub enum Item {
    /// A value, at this position.
    Value(usize),
    /// The key that a link holds.
    Key(AttributeId, Positions),
    /// The id of an entity.
    Id(EntityId, Positions),
    /// Columns, for the caller to make sense of.
    Columns(Positions),
    /// A copy of an embeddable or a choice.
    Embedded(AttributeId, Positions),
    /// An entity.
    Entity {
        /// Which one.
        entity: EntityId,
        /// Where its columns are.
        positions: Positions,
        /// Whether it is what the query ranges over.
        root: bool,
    },
}

/// The position in a result row of each of some columns.
#[derive(Debug, Clone, Default)]
pub struct Positions(Vec<(ColumnId, usize)>);

impl Positions {
    /// The position of `column`, if the row holds it.
    pub fn of(&self, column: ColumnId) -> Option<usize> {
        self.0.iter().find(|(known, _)| *known == column).map(|&(_, position)| position)
    }

    /// Each column, with its position.
    pub fn iter(&self) -> impl Iterator<Item = (ColumnId, usize)> {
        self.0.iter().copied()
    }
}

impl FromIterator<(ColumnId, usize)> for Positions {
    fn from_iter<I: IntoIterator<Item = (ColumnId, usize)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}
