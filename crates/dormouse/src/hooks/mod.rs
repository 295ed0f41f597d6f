//! The few points at which a service attaches to the engine. Loads and flushes know a service only
//! as a [`Hook`], and a database that has none pays one test at each point.
//!
//! A hook is shared by all sessions. What it remembers of one transaction is an [`Attachment`].
//! The application's own callbacks and listeners are a session's [`Audience`].

mod attached;
mod audience;
mod keeper;
mod rows;

use dormouse_model::TableId;
use futures_util::future::BoxFuture;

pub(crate) use self::attached::{Attached, Attachment, Remainder};
pub(crate) use self::audience::{About, Audience, Context, Course, Notice};
pub(crate) use self::keeper::{Blind, Inquiry, Keeper, Part, Recalled, Token};
pub(crate) use self::rows::RowChange;
use crate::load::Loader;
use crate::{Result, Session};

/// What a hook does at one point. An error fails the operation, and dooms the transaction.
pub(crate) type Step<'a> = BoxFuture<'a, Result<()>>;

pub(crate) trait Hook: Send + Sync {
    /// Whether it is to hear of the rows of `table`.
    fn watches(&self, table: TableId) -> bool;

    /// Whether it has nothing to do once they are written, so that a commit can go with them.
    fn only_checks(&self) -> bool {
        false
    }

    /// Whether it looks at the cells of a row, and not only at whose it is.
    fn reads_cells(&self) -> bool {
        true
    }

    /// A flush knows which entities it writes. It says so again if a listener then edits any.
    fn changed(&self, _loader: &mut Loader<'_>) -> Result<()> {
        Ok(())
    }

    /// A flush is about to write `rows`, among which are all that it watches.
    fn writing<'a>(&'a self, _session: &'a mut Session, _rows: &'a [RowChange]) -> Step<'a> {
        done()
    }

    /// Those rows have been written, and the store has their generated values.
    fn written<'a>(&'a self, _session: &'a mut Session, _rows: &'a [RowChange]) -> Step<'a> {
        done()
    }

    /// The last flush is over, and a transaction that has attachments is about to commit.
    fn committing<'a>(&'a self, _session: &'a mut Session) -> Step<'a> {
        done()
    }
}

fn done<'a>() -> Step<'a> {
    Box::pin(std::future::ready(Ok(())))
}

/// The hooks of a database, in the order in which they hear of things.
#[derive(Default)]
pub(crate) struct Hooks(Vec<Box<dyn Hook>>);

impl Hooks {
    pub(crate) fn add(&mut self, hook: impl Hook + 'static) {
        self.0.push(Box::new(hook));
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn watch(&self, table: TableId) -> bool {
        self.0.iter().any(|hook| hook.watches(table))
    }

    pub(crate) fn read_cells(&self) -> bool {
        self.0.iter().any(|hook| hook.reads_cells())
    }

    /// Whether any has work to do between the writing of `rows` and their commit.
    #[inline]
    pub(crate) fn follow_up(&self, rows: &[RowChange]) -> bool {
        let mut hooks = self.0.iter().filter(|hook| !hook.only_checks());
        hooks.any(|hook| rows.iter().any(|row| hook.watches(row.table)))
    }
}

impl Loader<'_> {
    #[inline]
    pub(crate) fn tell_of_changes(&mut self) -> Result<()> {
        let engine = self.engine;
        engine.hooks.0.iter().try_for_each(|hook| hook.changed(self))
    }
}

impl Session {
    pub(crate) async fn tell_of_writing(&mut self, rows: &[RowChange]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        Box::pin(self.tell_hooks(rows, |hook, session, rows| hook.writing(session, rows))).await
    }

    pub(crate) async fn tell_of_written(&mut self, rows: &[RowChange]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        Box::pin(self.tell_hooks(rows, |hook, session, rows| hook.written(session, rows))).await
    }

    /// The last thing before a commit.
    pub(crate) async fn tell_of_commit(&mut self) -> Result<()> {
        if self.channel.attached.is_empty() {
            return Ok(());
        }
        if self.channel.is_in_transaction() {
            self.channel.attached.get::<Course>().map_or(Ok(()), Course::committing)?;
        }
        Box::pin(self.tell_hooks(&(), |hook, session, ()| hook.committing(session))).await
    }

    /// Has each hook in turn take the `step` that concerns `subject`.
    pub(crate) async fn tell_hooks<S: ?Sized + Sync>(
        &mut self,
        subject: &S,
        step: for<'a> fn(&'a dyn Hook, &'a mut Self, &'a S) -> Step<'a>,
    ) -> Result<()> {
        let database = self.database.clone();
        for hook in &database.engine().hooks.0 {
            step(hook.as_ref(), self, subject).await?;
        }
        Ok(())
    }
}
