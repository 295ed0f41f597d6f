//! Native SQL and stored routines.
//!
//! The database's result is the only description of a native statement's rows. So what is
//! [returned](returns) is resolved against the model first, and is found among the columns by name
//! when the driver reports them.

#[cfg(feature = "xml")]
mod files;
mod items;
mod located;
mod mapping;
mod returns;
mod routine;
mod rows;
mod run;
mod terms;

use std::fmt;

use self::mapping::EntityName;
pub use self::mapping::ResultMapping;
pub(crate) use self::returns::ResultMappings;
pub use self::routine::{Outcome, Outputs, ResultSet, Routine, procedure, stored_function};
pub(crate) use self::rows::FirstResult;
use self::terms::{Terms, Touched, terms};
use super::hints::options;
use super::parameters::{Bindings, binders};
use super::{Bind, NamedQuery, Parameters, Placeholder};
use crate::session::Access;

/// Starts a statement in the database's own SQL.
///
/// Its parameters are `:name`, `?1`, or a bare `?` counted from 1, on every database.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, title: String, price: i64 }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let titles: Vec<String> =
///     sql("select title from item where price > :floor").bind("floor", 3).all(s).await?;
/// let items: Vec<Ref<Item>> =
///     sql("select * from item where id in (?)").bind_list(1, [4, 5]).all(s).await?;
/// let raised: u64 = sql("update item set price = price + 1").execute(s).await?;
/// # Ok(()) }
/// ```
pub fn sql(text: impl Into<String>) -> Sql {
    let (bindings, mapping, limit, offset) = Default::default();
    Sql { text: text.into(), bindings, mapping, limit, offset, terms: Terms::new() }
}

/// A statement in the database's own SQL. [`sql`] starts one.
///
/// Running it flushes first, and begins the session's transaction, since it may write, unless it
/// [writes nothing](Self::writes_nothing). Entities that the session holds are not changed by it.
///
/// A row is read as any [`FromRow`](trait@crate::FromRow) type. Each column is an item, and an entity
/// takes those that have the names of its own, or that markers such as `{i.*}` select for it. A
/// [`ResultMapping`] can say more.
#[derive(Clone)]
#[must_use = "a statement does nothing until it is run"]
pub struct Sql {
    text: String,
    bindings: Bindings,
    mapping: Option<ResultMapping>,
    limit: Option<u64>,
    offset: Option<u64>,
    terms: Terms,
}

impl Sql {
    binders!();

    /// Says what each row holds, by a [`ResultMapping`] or the name of one.
    pub fn mapping(self, mapping: impl Into<ResultMapping>) -> Self {
        Self { mapping: Some(mapping.into()), ..self }
    }

    /// Gives at most `rows` rows. The text must be a query that has no limit of its own.
    pub fn limit(self, rows: u64) -> Self {
        Self { limit: Some(rows), ..self }
    }

    /// Skips the first `rows` rows.
    pub fn offset(self, rows: u64) -> Self {
        Self { offset: Some(rows), ..self }
    }

    /// Declares that the query writes nothing, so that it need not begin the transaction.
    ///
    /// This is taken on trust. If it does write and no transaction is open, that is committed at
    /// once.
    pub fn writes_nothing(mut self) -> Self {
        self.terms.access = Access::Read;
        self
    }

    /// Makes the entities that it loads [read-only](crate::Session::set_read_only). Those that the
    /// session has already stay as they are.
    pub fn read_only(mut self) -> Self {
        self.terms.hints.read_only = true;
        self
    }

    terms!();
    options!(terms.hints);

    /// The same, with the arguments and options of `call` in place of its own.
    pub(super) fn called(mut self, call: &NamedQuery) -> Self {
        call.put_over(&mut self.bindings, &mut self.terms.hints);
        Self { limit: call.limit.or(self.limit), offset: call.offset.or(self.offset), ..self }
    }
}

/// Leaves out the bound values.
impl fmt::Debug for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sql").field("text", &self.text).finish_non_exhaustive()
    }
}
