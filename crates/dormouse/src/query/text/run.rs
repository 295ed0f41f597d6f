//! Runs a text, by the route that a built query takes.

use dormouse_hql::{Expr, Range, Select, Source, Statement, Variable};

use super::{Hql, Parsed};
use crate::load::{Collector, Goal};
use crate::query::Cursor;
use crate::query::arguments::Argument;
use crate::query::output::{Wanted, at_most_one, required};
use crate::query::parameters::written::Written;
use crate::{Error, FromRow, Result, Session};

impl Hql {
    /// All the rows. An entity that the session has already comes back as it is there.
    ///
    /// With no `select`, a row holds the roots, and a tuple or a struct takes the joins too. With
    /// no `from`, the root is the entity that the rows are read as, and is called `this`.
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let (select, goal) = self.select_for(&R::wanted(), session)?;
        session.rows(&select, goal, &self.hints).await.map_err(|error| self.locate(error))
    }

    /// See [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`](crate::query::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        let (mut select, goal) = self.select_for(&R::wanted(), session)?;
        // It takes no more rows to tell one from several.
        select.limit.get_or_insert_with(|| Argument::count(2));
        let rows = session.rows(&select, goal, &self.hints).await;
        at_most_one(rows.map_err(|error| self.locate(error))?)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    pub async fn stream<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let (select, goal) = self.select_for(&R::wanted(), session)?;
        session.cursor(&select, goal, &self.hints).await.map_err(|error| self.locate(error))
    }

    /// The number of rows, whatever the limit and offset.
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        let select = self.select()?;
        if select.from.is_empty() && select.items.is_empty() {
            return Err(Error::query("a query needs a `from` to be counted"));
        }
        if self.hints.lock.is_some() {
            return Err(Error::query("a count cannot lock"));
        }
        let collector = Collector::new(<u64 as FromRow>::read);
        let counted = session.run(&select, Goal::Count, self.hints.clone(), collector).await;
        required(counted.map_err(|error| self.locate(error))?.take_values().pop())
    }

    /// Runs an `update`, a `delete` or an `insert`, and says how many entities it matched.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        let Statement::Change(change) = self.statement()? else {
            return Err(Error::query("a select changes nothing; run it for its rows"));
        };
        let declared = [
            (self.limit.or(self.offset).is_some(), "a limit or an offset"),
            (self.hints.lock.is_some(), "a lock"),
            (self.hints.read_only, "read-only entities"),
        ];
        if let Some((_, what)) = declared.iter().find(|(is, _)| *is) {
            return Err(Error::query(format!("only a select can have {what}")));
        }
        session.run_change(&change, &self.hints).await.map_err(|error| self.locate(error))
    }

    pub(super) fn parsed(&self) -> Result<&Parsed> {
        self.parsed.as_deref().map_err(|fault| Error::query(fault.render(&self.text)))
    }

    /// Has `error` show the text that it is about.
    pub(super) fn locate(&self, error: Error) -> Error {
        error.located(&self.text)
    }

    /// The statement with its arguments, all of which must be bound.
    pub(super) fn statement(&self) -> Result<Statement<Argument>> {
        let parsed = self.parsed()?;
        let arguments = self.bindings.arguments(&parsed.parameters)?;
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

    pub(super) fn select(&self) -> Result<Select<Argument>> {
        match self.statement()? {
            Statement::Select(select) => Ok(*select),
            Statement::Change(_) => {
                Err(Error::query("the statement gives no rows; run it with `execute`"))
            }
        }
    }

    /// The query, with what it leaves to the type of its rows.
    fn select_for(&self, wanted: &Wanted, session: &Session) -> Result<(Select<Argument>, Goal)> {
        let mut select = self.select()?;
        if let &Wanted::Entity(ty, name) = wanted.bare()
            && select.from.is_empty()
            && select.items.iter().all(|item| matches!(item.expr, Expr::Path(_)))
        {
            let entity = &session.database.engine().mapping[session.entity_by_type(ty, name)?];
            select.from.push(this(Range::Entity(entity.name.clone().into())));
        }
        let is_tuple = matches!(wanted.bare(), Wanted::Tuple(_) | Wanted::Struct(..));
        let goal = if is_tuple && select.items.is_empty() { Goal::Tuples } else { Goal::Rows };
        Ok((select, goal))
    }
}

/// The root that a text implies.
fn this(range: Range<Argument>) -> Source<Argument> {
    Source { alias: Some("this".into()), ..Source::new(Variable::NAMED, range) }
}
