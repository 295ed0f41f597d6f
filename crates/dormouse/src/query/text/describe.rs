//! What can be told of a text without running it.

use dormouse_driver::Cost;
use dormouse_hql::{Parameter, Select, Statement};
use dormouse_query::{Label, Locking, Part, Purpose, Scope, translate};
use dormouse_sql::{ParameterName, Value};

use super::Hql;
use crate::load::{Goal, Loader};
use crate::query::arguments::{Argument, Arguments, Datum, Unbound};
use crate::query::identities::Identities;
use crate::query::output::{Unmapped, Wanted};
use crate::store::Store;
use crate::{Database, Error, Result, Row, Session};

/// What stands for an argument that is not known.
const ONE_VALUE: Datum = Datum::Value(Value::Null);

impl Hql {
    /// Its text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether it gives rows, and is not an `update`, a `delete` or an `insert`.
    ///
    /// # Errors
    ///
    /// If the text is not HQL.
    pub fn is_select(&self) -> Result<bool> {
        Ok(matches!(self.parsed()?.statement, Statement::Select(_)))
    }

    /// Each of its parameters once, in the order of the text.
    ///
    /// # Errors
    ///
    /// If the text is not HQL.
    pub fn parameters(&self) -> Result<&[ParameterName]> {
        Ok(&self.parsed()?.parameters)
    }

    /// The alias of each item of a [`Row`], or else its text. A statement that is no select has
    /// none.
    ///
    /// No SQL is sent, and a parameter that is not bound counts as one value.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the text is not valid HQL or does not fit the mapping.
    pub fn columns(&self, database: &Database) -> Result<Vec<String>> {
        let Statement::Select(select) = self.outline(ONE_VALUE)? else { return Ok(Vec::new()) };
        let (engine, shape) = (database.engine(), self.shape(&select, database)?);
        // A cached plan may be that of a text that is spaced in another way.
        let translation = engine
            .translating(Scope::usual(), |context| {
                translate(context, &shape, Purpose::Rows, Locking::None)
            })
            .map_err(|fault| self.locate(Error::rejected(fault)))?;
        let parts = match &translation.parts[..] {
            [] => return Ok(vec![root_name(&select)]),
            [Part::Group { parts, .. }] => parts,
            parts => parts,
        };
        let name = |(at, part): (usize, &Part)| match part {
            Part::Group { name, alias, .. } => alias.clone().unwrap_or_else(|| name.clone()),
            &Part::Item(item) => match self.heading(&translation.labels[item]) {
                Some(heading) => heading.to_owned(),
                None if parts.len() == 1 => root_name(&select),
                None => at.to_string(),
            },
        };
        Ok(parts.iter().enumerate().map(name).collect())
    }

    /// The SQL that it is run as, in order, less the statements that load what it fetches.
    ///
    /// None is sent, and a parameter that is not bound counts as one value.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the text is not valid HQL or does not fit the mapping.
    pub fn sql(&self, database: &Database) -> Result<Vec<String>> {
        self.sql_with(ONE_VALUE, database)
    }

    /// Fails if it could not be run with any arguments, and as any type.
    pub(in crate::query) fn check(&self, database: &Database) -> Result<()> {
        match &self.parsed()?.statement {
            Statement::Select(select) if select.from.is_empty() => return Ok(()),
            Statement::Select(_) => {}
            Statement::Change(_) => self.check_change()?,
        }
        // An argument with no columns can face a key or an embeddable of any width.
        let any_width = || self.sql_with(Datum::Parts(Vec::new()), database);
        self.sql(database).or_else(|error| any_width().map_err(|_| error)).map(drop)
    }

    fn sql_with(&self, unknown: Datum, database: &Database) -> Result<Vec<String>> {
        let select = match self.outline(unknown)? {
            Statement::Select(select) => select,
            Statement::Change(change) => {
                return database.engine().change_texts(&change).map_err(|it| self.locate(it));
            }
        };
        let shape = self.shape(&select, database)?;
        let plan = database.engine().plan(
            shape,
            Goal::Rows,
            self.hints.locking(),
            self.hints.delivery,
            Scope::usual(),
        );
        let plan = plan.map_err(|error| self.locate(error))?;
        Ok(vec![self.hints.annotate(&plan.statement).text().to_string()])
    }

    /// The database's own plan for it with its arguments, in that database's own columns.
    ///
    /// A bulk statement is not run. If it takes several statements, the plan is that of its query.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if the text is not valid HQL or does not fit the mapping.
    pub async fn explain(self, session: &mut Session) -> Result<Vec<Row>> {
        if let Statement::Change(change) = self.statement()? {
            return session
                .explain_change(&change, &self.hints)
                .await
                .map_err(|it| self.locate(it));
        }
        let (plan, arguments) = self.request(&Wanted::Any, session)?.prepare(session).await?;
        let dialect = session.database.engine().pool.dialect();
        let plan = plan.with_statement(dialect.explain(&plan.statement));
        let mut loader = Loader { limits: self.hints.limits(), ..session.loader() };
        loader.read_into(&plan, arguments, Cost::General, Unmapped::default())?.await?.finish()
    }

    /// The statement, with `unknown` for each argument that is missing, and a null for each entity.
    fn outline(&self, unknown: Datum) -> Result<Statement<Argument>> {
        let parsed = self.parsed()?;
        let plain = |datum: &Datum| match datum {
            Datum::Entity(_) => ONE_VALUE,
            Datum::Link(_, key) if !key.is_id() => ONE_VALUE,
            other => other.clone(),
        };
        let argument = |name| match self.bindings.get(name) {
            Some(Argument::One(datum, ty)) => Argument::One(plain(datum), *ty),
            Some(Argument::List(data, ty)) => Argument::List(data.iter().map(plain).collect(), *ty),
            _ => Argument::One(unknown.clone(), None),
        };
        let arguments: Vec<_> = parsed.parameters.iter().map(argument).collect();
        let mut statement = self.statement_with(parsed, &Vec::from_iter(&arguments));
        if let (Some(owner), Statement::Select(select)) = (&self.owner, &mut statement) {
            owner.put_in(select, None);
        }
        Ok(statement)
    }

    fn shape(&self, select: &Select<Argument>, database: &Database) -> Result<Select<Parameter>> {
        let (engine, store) = (database.engine(), Store::new());
        let mut arguments = Arguments::new(engine.pool.dialect());
        let ids = Identities::new(&store, &engine.mapping);
        let shape = select.shape(|argument, usage| arguments.bind(argument, usage, &ids));
        shape.map_err(|unbound: Unbound| self.locate(unbound.into_error()))
    }

    fn heading<'a>(&'a self, label: &'a Label) -> Option<&'a str> {
        let written = || self.text.get(label.span.bytes()?);
        label.alias.as_deref().or_else(written).or(label.name.as_deref())
    }
}

/// What the first root of `select` is called.
fn root_name(select: &Select<Argument>) -> String {
    let alias = select.from.first().and_then(|root| root.alias.as_ref());
    alias.map_or_else(|| "this".to_owned(), ToString::to_string)
}
