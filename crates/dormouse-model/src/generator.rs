//! Where the ids and other values come from that the application does not set.

use std::sync::Arc;

use dormouse_sql::tree::{Name, TableName};

use crate::AttributeId;
use crate::definition::ParameterDef;

/// What makes the value of one attribute.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generator {
    /// The attribute.
    pub attribute: AttributeId,
    /// Where its value comes from.
    pub source: Source,
    /// Whether each update gets a new value, and not only the insert.
    pub always: bool,
    /// What the application's generator or optimizer is told.
    pub parameters: Vec<ParameterDef>,
}

/// Where a generated value comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Source {
    /// The table's identity column.
    Identity,
    /// A trigger. The id is then found by the unique values of these attributes.
    Select(Vec<AttributeId>),
    /// A sequence that the insert itself calls.
    SequenceIdentity(Counter),
    /// A new UUID that the database makes.
    Guid,
    /// A default or a trigger. The column is never written, and is read back.
    Database,
    /// This SQL, which is written in place of a value. The column is read back.
    Sql(Arc<str>),
    /// The application's clock.
    Clock,
    /// A new UUID.
    Uuid(UuidKind),
    /// The application's generator of this name.
    Application(Arc<str>),
    /// A number that the database keeps.
    Counter(Counter),
    /// A number in memory, which starts above the highest stored id.
    Increment,
}

impl Source {
    /// Whether it gives an id that is known only once its row is inserted.
    pub fn is_with_insert(&self) -> bool {
        matches!(self, Self::Identity | Self::Select(_) | Self::SequenceIdentity(_))
    }

    /// The sequence or table that it uses.
    pub fn counter(&self) -> Option<&Counter> {
        match self {
            Self::Counter(counter) | Self::SequenceIdentity(counter) => Some(counter),
            _ => None,
        }
    }
}

/// How a UUID is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UuidKind {
    /// From the time in milliseconds, so that later ones sort higher.
    V7,
    /// At random.
    V4,
    /// From the time and a random node.
    V1,
    /// At random, and written as text with no hyphens.
    Hex,
}

/// A number in the database, each value of which stands for a block of ids.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counter {
    /// The name of its sequence or table.
    pub name: TableName,
    /// Its place in that table, unless it is a sequence.
    pub row: Option<CounterRow>,
    /// Its first value.
    pub start: i64,
    /// How many ids a value stands for, as its optimizer counts.
    pub block: i64,
    /// Which ids those are.
    pub optimizer: Optimizer,
    /// The application's optimizer that says so instead.
    pub custom_optimizer: Option<Arc<str>>,
}

/// Where in a table a [`Counter`] is.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CounterRow {
    /// The column that holds it.
    pub column: Name,
    /// The key column and what that holds, unless the table has only one row.
    pub segment: Option<(Name, String)>,
    /// Whether the row holds one less than the next value.
    pub stores_last: bool,
}

/// Which ids a counter's value `v` stands for, with blocks of `n`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimizer {
    /// From `v - n + 1` to `v`.
    Pooled,
    /// From `v` to `v + n - 1`.
    PooledLo,
    /// The same, with a block for each thread.
    PooledLotl,
    /// From `v - n` to `v - 1`.
    LegacyPooled,
    /// From `(v - 1) * n + 1` to `v * n`.
    Hilo,
    /// From `v * (n + 1)` to `v * (n + 1) + n`.
    LegacyHilo,
}

impl Counter {
    /// How much each of its values is above the last.
    pub fn step(&self) -> i64 {
        if matches!(self.optimizer, Optimizer::Hilo | Optimizer::LegacyHilo) {
            1
        } else {
            self.block
        }
    }

    /// The most ids that one value stands for.
    pub fn ids_per_value(&self) -> i64 {
        self.block + i64::from(self.optimizer == Optimizer::LegacyHilo)
    }

    /// The ids that `value` stands for, which may be none. `None` if they pass 64 bits.
    pub fn ids(&self, value: i64) -> Option<std::ops::Range<i64>> {
        let (count, start) = (self.ids_per_value(), self.start);
        let (first, least) = match self.optimizer {
            Optimizer::Pooled => (value.checked_sub(count - 1)?, start),
            Optimizer::PooledLo | Optimizer::PooledLotl => (value, start),
            Optimizer::LegacyPooled => (value.checked_sub(count)?, start),
            Optimizer::Hilo => (value.checked_sub(1)?.checked_mul(count)?.checked_add(1)?, 1),
            Optimizer::LegacyHilo => (value.checked_mul(count)?, 1),
        };
        // A counter that is below its declared start is taken at its word, and 0 means no id.
        let least = if value < start { 1 } else { least.max(1) };
        Some(first.max(least)..first.checked_add(count)?)
    }
}
