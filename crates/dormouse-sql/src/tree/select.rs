//! `SELECT` and its clauses.

use std::sync::Arc;

use super::{Compound, Cte, Expr, Fragment, Name, Param, TableName};

/// Names a table within one statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Alias(pub u32);

/// A `SELECT`.
#[derive(Debug, Clone, PartialEq)]
pub struct Select {
    /// The subqueries that it names.
    pub with: Vec<Cte>,
    /// Whether equal rows are returned once.
    pub distinct: bool,
    /// What each row holds.
    pub columns: Vec<Expr>,
    /// The first table.
    pub from: Source,
    /// The other tables. A join's condition sees only the tables before it.
    pub joins: Vec<Join>,
    /// Conditions that every row meets.
    pub filter: Vec<Expr>,
    /// The grouping keys.
    pub group_by: Vec<Expr>,
    /// Conditions that every group meets.
    pub having: Vec<Expr>,
    /// The sort keys.
    pub order_by: Vec<Order>,
    /// The most rows to return.
    pub limit: Option<Count>,
    /// How many rows to skip.
    pub offset: Option<Count>,
    /// The lock to take on the rows that it reads of its first table.
    pub lock: Option<RowLock>,
}

impl Select {
    /// A select from one table, with no columns yet.
    pub fn new(from: Source) -> Self {
        Self {
            with: Vec::new(),
            distinct: false,
            columns: Vec::new(),
            from,
            joins: Vec::new(),
            filter: Vec::new(),
            group_by: Vec::new(),
            having: Vec::new(),
            order_by: Vec::new(),
            limit: None,
            offset: None,
            lock: None,
        }
    }
}

/// A number of rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Count {
    /// One that is bound.
    Param(Param),
    /// One that is part of the statement.
    Fixed(u64),
}

/// A lock on rows. A database that has only one writer has no clause for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct RowLock {
    /// What it keeps others from.
    pub strength: Strength,
    /// What becomes of a row that another transaction has locked.
    pub contended: Contended,
}

/// What a lock keeps other transactions from doing to a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Strength {
    /// Writing it. They may hold this lock too.
    Shared,
    /// Writing or locking it, as an update that changes no key does. Where the database has such a
    /// lock, they may still add rows that refer to it.
    Update,
    /// Writing it, locking it, or adding rows that refer to it.
    Exclusive,
}

/// What a locking read does with a row that another transaction has locked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Contended {
    /// It waits.
    Wait,
    /// It fails.
    Fail,
    /// It leaves the row out.
    Skip,
}

/// A table under an alias.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    /// Where the rows come from.
    pub table: Table,
    /// What the statement calls them.
    pub alias: Alias,
}

/// Something that has rows.
#[derive(Debug, Clone, PartialEq)]
pub enum Table {
    /// A table or view.
    Named(TableName),
    /// A subquery. Its columns are called `c0`, `c1` and so on.
    Derived(Box<Select>),
    /// The same, but it sees the tables before it.
    Lateral(Box<Select>),
    /// The rows of a set operation. Its columns are called `c0`, `c1` and so on.
    Compound(Box<Compound>),
    /// The [`Cte`] of this name.
    Cte(Alias),
    /// The elements of an array, which sees the tables before it: `c0`, at the position `c1` from 1.
    Unnested(Box<Expr>),
    /// One row with no columns.
    Unit,
    /// A query from a mapping, which is sent as it is written.
    Sql(Arc<str>),
    /// All the rows of several selects.
    Union {
        /// What the columns are called.
        columns: Vec<Name>,
        /// The selects, each with that many columns.
        selects: Vec<Select>,
    },
}

/// A joined table.
#[derive(Debug, Clone, PartialEq)]
pub struct Join {
    /// What becomes of a row with no match.
    pub kind: JoinKind,
    /// The table.
    pub source: Source,
    /// The tables that are joined to that one first, as if in parentheses with it.
    pub nested: Vec<Join>,
    /// The join condition.
    pub on: Expr,
}

impl Join {
    /// A join of one table.
    pub fn new(kind: JoinKind, source: Source, on: Expr) -> Self {
        Self { kind, source, nested: Vec::new(), on }
    }
}

/// What becomes of a row with no match in a join.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum JoinKind {
    /// It is dropped.
    Inner,
    /// One of the tables before the join is kept, beside nulls.
    Left,
    /// One of the joined table is kept, beside nulls.
    Right,
    /// Either is kept, beside nulls.
    Full,
}

/// A sort key.
#[derive(Debug, Clone, PartialEq)]
pub struct Order {
    /// What to sort by.
    pub expr: Expr,
    /// Which way.
    pub direction: Direction,
    /// Where nulls go, if not where the database puts them.
    pub nulls: Option<Nulls>,
}

impl Order {
    /// Any number of sort keys as `ORDER BY` takes them, such as `lower(name) desc, id`.
    pub fn verbatim(keys: Fragment) -> Self {
        Self { expr: Expr::Fragment(keys), direction: Direction::Ascending, nulls: None }
    }
}

/// Which way to sort.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Smallest first.
    Ascending,
    /// Largest first.
    Descending,
}

/// Where nulls sort.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Nulls {
    /// Before every value.
    First,
    /// After every value.
    Last,
}
