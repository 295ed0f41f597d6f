//! Reduces a query to its shape, so that two that differ only in their values are equal.

use std::convert::Infallible;

use crate::{Expr, Order, Path, Range, Select, Variable};

impl<P> Select<P> {
    /// The query with each parameter replaced by `replace`, and its variables numbered by depth.
    pub fn shape<Q, E>(
        &self,
        replace: impl FnMut(&P, Usage) -> Result<Q, E>,
    ) -> Result<Select<Q>, E> {
        Shaper { replace, rename: None, usage: Usage::Alone, scope: Vec::new() }.select(self)
    }

    /// A copy of the query that calls its entities `variable`, and so can be nested in the
    /// original.
    pub fn renamed(&self, variable: Variable) -> Self
    where
        P: Clone,
    {
        let replace = |parameter: &P, _| Ok::<_, Infallible>(parameter.clone());
        let rename = Some((self.variable, variable));
        let Ok(copy) =
            Shaper { replace, rename, usage: Usage::Alone, scope: Vec::new() }.select(self);
        copy
    }
}

/// Where in its query a parameter is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// Where its value alone matters.
    Alone,
    /// In a clause of a grouped or distinct query. An expression there is known for a key only by
    /// being equal to it, so equal values must become one parameter.
    Key,
}

struct Shaper<F> {
    replace: F,
    /// One variable and its new name, in place of numbering them all.
    rename: Option<(Variable, Variable)>,
    usage: Usage,
    /// The variables in scope, outermost first.
    scope: Vec<Variable>,
}

/// Stands for any variable that is used outside its own query.
const UNBOUND: Variable = Variable(u64::MAX);

impl<F> Shaper<F> {
    fn variable(&self, variable: Variable) -> Variable {
        if let Some((old, new)) = self.rename {
            return if variable == old { new } else { variable };
        }
        let depth = self.scope.iter().rposition(|&known| known == variable);
        depth.map_or(UNBOUND, |depth| Variable(depth as u64))
    }

    fn path(&self, path: &Path) -> Path {
        Path { variable: self.variable(path.variable), steps: path.steps.clone() }
    }

    fn select<P, Q, E>(&mut self, select: &Select<P>) -> Result<Select<Q>, E>
    where
        F: FnMut(&P, Usage) -> Result<Q, E>,
    {
        let range = match &select.range {
            range @ (Range::Entity(_) | Range::Group(_) | Range::Collection(..)) => range.clone(),
            Range::Members(path) => Range::Members(self.path(path)),
        };
        self.scope.push(select.variable);
        let (outer, filter) = (self.usage, self.exprs(&select.filter)?);
        if select.distinct || !select.group_by.is_empty() {
            self.usage = Usage::Key;
        }
        let order = |this: &mut Self, order: &Order<P>| {
            let Order { ref expr, direction, nulls } = *order;
            Ok(Order { expr: this.expr(expr)?, direction, nulls })
        };
        let shaped = Select {
            variable: self.variable(select.variable),
            range,
            distinct: select.distinct,
            items: self.exprs(&select.items)?,
            filter,
            group_by: self.exprs(&select.group_by)?,
            having: self.exprs(&select.having)?,
            order_by: select
                .order_by
                .iter()
                .map(|key| order(self, key))
                .collect::<Result<_, E>>()?,
            fetch: select.fetch.iter().map(|path| self.path(path)).collect(),
            owner: select.owner.as_ref().map(|key| (self.replace)(key, outer)).transpose()?,
            limit: select.limit.as_ref().map(|rows| (self.replace)(rows, outer)).transpose()?,
            offset: select.offset.as_ref().map(|rows| (self.replace)(rows, outer)).transpose()?,
        };
        self.scope.pop();
        self.usage = outer;
        Ok(shaped)
    }

    fn exprs<P, Q, E>(&mut self, exprs: &[Expr<P>]) -> Result<Vec<Expr<Q>>, E>
    where
        F: FnMut(&P, Usage) -> Result<Q, E>,
    {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr<P, Q, E>(&mut self, expr: &Expr<P>) -> Result<Expr<Q>, E>
    where
        F: FnMut(&P, Usage) -> Result<Q, E>,
    {
        let one = |this: &mut Self, expr: &Expr<P>| this.expr(expr).map(Box::new);
        let two = |this: &mut Self, [left, right]: &[Expr<P>; 2]| {
            Ok(Box::new([this.expr(left)?, this.expr(right)?]))
        };
        Ok(match expr {
            Expr::Path(path) => Expr::Path(self.path(path)),
            Expr::Parameter(parameter) => Expr::Parameter((self.replace)(parameter, self.usage)?),
            Expr::And(terms) => Expr::And(self.exprs(terms)?),
            Expr::Or(terms) => Expr::Or(self.exprs(terms)?),
            Expr::Not(term) => Expr::Not(one(self, term)?),
            Expr::Compare(operator, sides) => Expr::Compare(*operator, two(self, sides)?),
            Expr::IsNull(value) => Expr::IsNull(one(self, value)?),
            Expr::In(value, list) => Expr::In(one(self, value)?, (self.replace)(list, self.usage)?),
            Expr::Like(sides, escape) => Expr::Like(two(self, sides)?, *escape),
            Expr::Arithmetic(operator, sides) => Expr::Arithmetic(*operator, two(self, sides)?),
            Expr::Function(function, values) => Expr::Function(*function, self.exprs(values)?),
            &Expr::Aggregate { function, distinct, ref argument } => {
                Expr::Aggregate { function, distinct, argument: one(self, argument)? }
            }
            Expr::Exists(select) => Expr::Exists(Box::new(self.select(select)?)),
            Expr::Subquery(select) => Expr::Subquery(Box::new(self.select(select)?)),
        })
    }
}
