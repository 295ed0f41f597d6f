//! HQL that is given as text, and checked against the model when it is run.

mod describe;
mod parsed;
mod run;
mod within;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_hql::Diagnostic;
pub use dormouse_macros::hql;

use self::parsed::Parsed;
use self::within::Owner;
use super::hints::{Hints, options};
use super::parameters::{Bindings, binders};
use super::request::AnyGraph;
use super::{Bind, Graph, NamedQuery, Parameters, Placeholder};
use crate::{Entity, FlushMode, Lock, LockMode, Value};

/// Starts a statement in HQL, which speaks of entities and their attributes.
///
/// Its parameters are `:name`, `?1`, or a bare `?` counted from 1. No SQL is sent, and no fault is
/// reported, until it is run.
///
/// ```
/// # use dormouse::prelude::*;
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let titles: Vec<String> =
///     hql("select i.title from Item i where i.price > :floor").bind("floor", 3).all(s).await?;
/// # Ok(()) }
/// ```
pub fn hql(text: impl Into<String>) -> Hql {
    let text = Arc::from(text.into());
    let (bindings, limit, offset, hints, graphs, owner) = Default::default();
    Hql { parsed: Parsed::of(&text), text, bindings, limit, offset, hints, graphs, owner }
}

/// A statement in HQL. [`hql()`] starts one.
///
/// It is a value: a clone can be given other arguments and run again. Running it first flushes any
/// pending changes that could affect it. A row is read as any [`FromRow`](trait@crate::FromRow)
/// type.
///
/// A statement that does not fit the model, its arguments or the type of its rows fails with
/// [`Query`](crate::ErrorKind::Query), whose message points at the text at fault.
#[derive(Clone)]
#[must_use = "a statement does nothing until it is run"]
pub struct Hql {
    text: Arc<str>,
    parsed: Result<Arc<Parsed>, Diagnostic>,
    bindings: Bindings,
    limit: Option<u64>,
    offset: Option<u64>,
    hints: Hints,
    graphs: Vec<AnyGraph>,
    owner: Option<Owner>,
}

impl Hql {
    binders!();

    /// Gives a parameter a text that spells a value of whichever type is expected there, such as
    /// `42`, `true`, `2024-03-01` or the name of a variant.
    ///
    /// A [`Value::Text`] converts in the same way, in a list too.
    pub fn bind_text(self, parameter: impl Placeholder, text: &str) -> Self {
        self.bind(parameter, Value::from(text))
    }

    /// Gives at most `rows` rows, in place of any limit in the text.
    pub fn limit(self, rows: u64) -> Self {
        Self { limit: Some(rows), ..self }
    }

    /// Skips the first `rows` rows, in place of any offset in the text.
    pub fn offset(self, rows: u64) -> Self {
        Self { offset: Some(rows), ..self }
    }

    /// See [`Query::lock`](super::Query::lock).
    pub fn lock(mut self, lock: impl Into<Lock>) -> Self {
        self.hints.lock = Some(lock.into()).filter(|lock| lock.mode != LockMode::None);
        self
    }

    /// See [`Query::read_only`](super::Query::read_only).
    pub fn read_only(mut self) -> Self {
        self.hints.read_only = true;
        self
    }

    /// See [`Query::flush_mode`](super::Query::flush_mode).
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.hints.flush_mode = Some(mode);
        self
    }

    /// See [`Query::timeout`](super::Query::timeout).
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.hints.timeout = Some(timeout);
        self
    }

    /// Loads what `graph` lists for the first `T` that each row holds.
    pub fn graph<T: Entity>(mut self, graph: &Graph<T>) -> Self {
        self.graphs.push(AnyGraph::new(graph));
        self
    }

    options!(hints);

    /// The same, with the arguments and options of `call` in place of its own.
    pub(super) fn called(mut self, call: &NamedQuery) -> Self {
        call.put_over(&mut self.bindings, &mut self.hints);
        self.graphs.extend_from_slice(&call.graphs);
        Self { limit: call.limit.or(self.limit), offset: call.offset.or(self.offset), ..self }
    }
}

/// Leaves out the bound values.
impl fmt::Debug for Hql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hql").field("text", &self.text).finish_non_exhaustive()
    }
}
