//! Runs a text, by the route that a built query takes.

use std::sync::Arc;

use dormouse_hql::{Expr, Range, Statement};

use super::within::this;
use super::{Hql, Parsed};
use crate::load::Goal;
use crate::query::arguments::Argument;
use crate::query::hints::{Hints, only_for_selects};
use crate::query::output::{RowType, Wanted, required};
use crate::query::request::Request;
use crate::query::written::Written;
use crate::query::{Cursor, Page, PageKey};
use crate::{Error, FromRow, Result, Session};

impl Hql {
    /// All the rows. An entity that the session has already comes back as it is there.
    ///
    /// With no `select`, a row holds the roots, and a tuple or a struct takes the joins too. With
    /// no `from`, the root is the entity that the rows are read as, and is called `this`.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the text is not valid HQL or does not fit the mapping
    /// or its arguments. Otherwise as for [`Query::all`](crate::query::Query::all).
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let request = self.request(&R::wanted(), session)?;
        request.gather(RowType::of::<R>(), session).await?.all(session)
    }

    /// See [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`](crate::query::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        let request = self.request(&R::wanted(), session)?.at_most_two();
        request.gather(RowType::of::<R>(), session).await?.optional(session)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn stream<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let request = self.request(&R::wanted(), session)?;
        request.spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }

    /// See [`Query::iterate`](crate::query::Query::iterate).
    pub async fn iterate<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let request = self.request(&R::wanted(), session)?.of_ids()?;
        request.spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }

    /// See [`Query::page`](crate::query::Query::page).
    pub async fn page<R: FromRow>(
        self,
        session: &mut Session,
        size: u64,
        from: Option<&PageKey>,
    ) -> Result<Page<R>> {
        self.request(&R::wanted(), session)?.page(size, from, session).await
    }

    /// The number of rows, whatever the limit and offset.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.request(&Wanted::Any, session)?.count(session).await
    }

    /// Runs an `update`, a `delete` or an `insert`, and says how many entities it matched.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the text is no such statement, or does not fit the
    /// mapping or its arguments. It also fails if it would break a constraint.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        let Statement::Change(change) = self.statement()? else {
            return Err(Error::query("a select changes nothing; run it for its rows"));
        };
        self.check_change()?;
        let hints = self.hints_in(session);
        session.run_change(&change, &hints).await.map_err(|error| self.locate(error))
    }

    /// Fails if it has an option that a bulk statement cannot.
    pub(super) fn check_change(&self) -> Result<()> {
        self.hints.check_change()?;
        only_for_selects([
            (self.limit.or(self.offset).is_some(), "a limit or an offset"),
            (!self.graphs.is_empty(), "a graph"),
            (self.owner.is_some(), "a collection to be within"),
        ])
    }

    pub(super) fn parsed(&self) -> Result<&Parsed> {
        self.parsed.as_deref().map_err(|fault| Error::query(fault.render(&self.text)))
    }

    /// Its hints, with its text as the comment if statements say what they are for.
    fn hints_in(&self, session: &Session) -> Hints {
        let comments = session.database.engine().policies.comments;
        let text = session.channel.recorder.as_ref().map(|_| Arc::clone(&self.text));
        Hints { text, ..self.hints.commented(comments.then(|| Arc::clone(&self.text))) }
    }

    /// Has `error` show the text that it is about.
    pub(super) fn locate(&self, error: Error) -> Error {
        error.located(&self.text)
    }

    /// The statement with its arguments, all of which must be bound.
    pub(super) fn statement(&self) -> Result<Statement<Argument>> {
        let parsed = self.parsed()?;
        let arguments = self.bindings.arguments_at(&parsed.parameters, |at| parsed.places[at]);
        let arguments = arguments.map_err(|error| self.locate(error))?;
        Ok(self.statement_with(parsed, &arguments))
    }

    /// The statement, with its paging and one of `arguments` for each parameter.
    pub(super) fn statement_with(
        &self,
        parsed: &Parsed,
        arguments: &[&Argument],
    ) -> Statement<Argument> {
        let mut statement = parsed.filled(|at, span| {
            Written::argument(parsed.parameters[at].clone(), span, arguments[at].clone())
        });
        if let Statement::Select(select) = &mut statement {
            select.limit = self.limit.map(Argument::count).or(select.limit.take());
            select.offset = self.offset.map(Argument::count).or(select.offset.take());
        }
        statement
    }

    /// The query, with what it leaves to its owner or to the type of its rows.
    pub(in crate::query) fn request(&self, wanted: &Wanted, session: &Session) -> Result<Request> {
        let Statement::Select(mut select) = self.statement()? else {
            return Err(Error::query("the statement gives no rows; run it with `execute`"));
        };
        if let Some(owner) = &self.owner {
            owner.put_in(&mut select, Some(session));
        } else if let &Wanted::Entity(ty, name) = wanted.bare()
            && select.from.is_empty()
            && select.items.iter().all(|item| matches!(item.expr, Expr::Path(_)))
        {
            let entity = &session.database.engine().mapping[session.entity_by_type(ty, name)?];
            select.from.push(this(Range::Entity(entity.name.clone().into())));
        }
        let is_tuple = matches!(wanted.bare(), Wanted::Tuple(_) | Wanted::Struct(..));
        let goal = if is_tuple && select.items.is_empty() { Goal::Tuples } else { Goal::Rows };
        let (hints, graphs) = (self.hints_in(session), self.graphs.clone());
        Ok(Request { select: *select, goal, hints, graphs, text: Some(Arc::clone(&self.text)) })
    }
}
