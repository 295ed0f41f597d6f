//! Queries over the rows of one owner's collection of values.

use dormouse_hql::{Range, Select};
use dormouse_model::Attribute;

use super::arguments::{Argument, Datum};
use super::hints::Hints;
use super::output::RowType;
use super::path::{Steps, fresh_variable, value_at};
use super::{ElementsPath, Expr, FromRow, LazyPath, Predicate};
use crate::load::{Collector, Goal};
use crate::mapping::Field;
use crate::{Entity, Ref, Result, Session};

/// The path of a collection of values, whether or not it is lazy.
#[diagnostic::on_unimplemented(message = "`{Self}` is not the path of a collection of values")]
pub trait ValuesPath {
    /// What it holds.
    type Value: Field;
    /// Its keys if it is a map, and else `()`.
    type Key;

    #[doc(hidden)]
    fn steps(path: &Self) -> Steps;
}

impl<V: Field, K> ValuesPath for ElementsPath<V, K> {
    type Value = V;
    type Key = K;

    fn steps(path: &Self) -> Steps {
        path.0
    }
}

impl<P: ValuesPath> ValuesPath for LazyPath<P> {
    type Value = P::Value;
    type Key = P::Key;

    fn steps(path: &Self) -> Steps {
        path.0
    }
}

/// A query of the rows of one collection, which come in that collection's order.
pub(crate) struct Peek(Select<Argument>);

impl Peek {
    pub(crate) fn new<O: Entity>(owner: Ref<O>, collection: Steps) -> Result<Self> {
        let owner = Argument::One(Datum::Entity(Ref::raw(owner)), None);
        let range = Range::Collection(O::NAME.into(), collection.path()?.steps, owner);
        Ok(Self(Select::new(fresh_variable(), range)))
    }

    /// One attribute of each row.
    pub(crate) fn at<T>(&self, attribute: &Attribute) -> Expr<T> {
        value_at(Steps::at(self.0.variable()), attribute)
    }

    pub(crate) fn filter(mut self, condition: Predicate) -> Self {
        self.0.filter.push(condition.0);
        self
    }

    /// Keeps only the row at `index`.
    pub(crate) fn nth(mut self, index: usize) -> Self {
        (self.0.offset, self.0.limit) =
            (Some(Argument::count(index as u64)), Some(Argument::count(1)));
        self
    }

    /// `item` of the first row.
    pub(crate) async fn first<R: FromRow>(
        mut self,
        item: Expr<R>,
        session: &mut Session,
    ) -> Result<Option<R>> {
        self.0.items.push(item.0.into());
        let row = RowType::of::<R>();
        let admitted = session.run(&self.0, Goal::Rows, Hints::default(), row.collector()).await?;
        Ok(row.gathered(admitted).all(session)?.into_iter().next())
    }

    pub(crate) async fn count(self, session: &mut Session) -> Result<u64> {
        let mut counted = session
            .run(&self.0, Goal::Count, Hints::default(), Collector::new(<u64 as FromRow>::read))
            .await?;
        Ok(counted.take_values().pop().unwrap_or_default())
    }
}
