//! Typed parameters, which get their values after a query is built.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{List, Select, Span};
use dormouse_sql::ParameterName;

use super::arguments::{Argument, Datum};
use super::functions::IntoExpr;
use super::parameters::Bindings;
use super::path::{fresh_variable, invalid};
use super::written::Written;
use super::{Candidates, Counterpart, EntityOperand, Expr, Node, Operand, Predicate, Query};
use crate::types::Basic;
use crate::{Entity, Error, Ref, Result};

/// Stands in a query for a value that [`Query::bind`], or the call of a
/// [named query](crate::named_query), gives later.
///
/// `T` is a [`Basic`] type, a [`Ref`], or for `is_in` a slice of either.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64 }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// use dormouse::query::Param;
///
/// const FLOOR: Param<i64> = Param::new("floor");
///
/// let dearer = Item::query().filter(|i| i.price().gt(FLOOR));
/// for floor in [10, 20] {
///     println!("{}", dearer.clone().bind(FLOOR, floor).count(s).await?);
/// }
/// # Ok(()) }
/// ```
pub struct Param<T: ?Sized> {
    name: &'static str,
    ty: PhantomData<fn(&T)>,
}

impl<T: ?Sized> Param<T> {
    /// The parameter of this name.
    pub const fn new(name: &'static str) -> Self {
        Self { name, ty: PhantomData }
    }

    pub(super) fn bind_in(self, select: &mut Select<Argument>, value: Node) {
        bind_in(select, self.name, value);
    }

    fn node(self) -> Node {
        Node::Parameter(Argument::One(Datum::Param(self.name), None))
    }
}

impl<T, R> Query<T, R> {
    /// Puts `value` wherever the query or its subqueries have `parameter`.
    ///
    /// It then has that parameter no more, so bind a clone of a query that is to run with other
    /// values too. Running a query fails if it has a parameter left, or lacked one that was bound.
    pub fn bind<P: ?Sized>(mut self, parameter: Param<P>, value: impl Counterpart<P>) -> Self {
        parameter.bind_in(&mut self.select, value.into_counterpart());
        self
    }
}

/// Puts `value` wherever `select` has the parameter `name`, or else has it fail when it is run.
fn bind_in(select: &mut Select<Argument>, name: &'static str, value: Node) {
    let fail = |select: &mut Select<Argument>, problem: &str| {
        select.filter.push(invalid(Error::query(format!("`{name}` {problem}"))));
    };
    let Node::Parameter(value) = value else {
        return fail(select, "must be bound to a value, not an expression");
    };
    let (unbound, mut is_used) = (Datum::Param(name), false);
    *select = select.replaced(fresh_variable, |argument| {
        let is_own = matches!(argument, Argument::One(datum, _) if *datum == unbound);
        is_used |= is_own;
        if is_own { value.clone() } else { argument.clone() }
    });
    if !is_used {
        fail(select, "is bound, but the query has no such parameter left");
    }
}

impl Bindings {
    /// Gives a statement that `copy` makes, with these as the arguments of its [`Param`]s. They are
    /// checked as those of a text are.
    pub(super) fn fill<S>(
        &self,
        copy: impl FnOnce(&mut dyn FnMut(&Argument) -> Argument) -> S,
    ) -> Result<S> {
        let mut names = Vec::new();
        let statement = copy(&mut |argument| {
            let Argument::One(Datum::Param(name), _) = argument else { return argument.clone() };
            let name = ParameterName::Named((*name).to_owned());
            names.push(name.clone());
            let given = self.get(&name).unwrap_or(argument).clone();
            Written::argument(name, Span::default(), given)
        });
        self.arguments(&names).map(|_| statement)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Basic> Operand<T> for Param<T> {
    fn into_node(self) -> Node {
        self.node()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Basic> IntoExpr for Param<T> {
    type Type = T;

    fn into_expr(self) -> Expr<T> {
        Expr::new(self.node())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity> EntityOperand<T> for Param<Ref<T>> {
    fn into_node(self) -> Node {
        self.node()
    }
}

impl<T> Candidates<T> for Param<[T]> {
    fn hold(self, value: Node) -> Predicate {
        let list = List::Parameter(Argument::One(Datum::Param(self.name), None));
        Expr::new(Node::In(Box::new(value), list))
    }
}

impl<T: ?Sized> Clone for Param<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Param<T> {}

impl<T: ?Sized> fmt::Debug for Param<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Param").field(&self.name).finish()
    }
}
