//! Reduces a query to its shape, so that two that differ only in their values are equal.

use crate::{Expr, Order, Path, Range, Select, Variable};

impl<P> Select<P> {
    /// The query with each parameter replaced by `replace`, and its variables numbered by depth.
    pub fn shape<Q, E>(&self, replace: impl FnMut(&P) -> Result<Q, E>) -> Result<Select<Q>, E> {
        Shaper { replace, scope: Vec::new() }.select(self)
    }
}

struct Shaper<F> {
    replace: F,
    /// The variables in scope, outermost first.
    scope: Vec<Variable>,
}

/// Stands for any variable that is used outside its own query.
const UNBOUND: Variable = Variable(u64::MAX);

impl<F> Shaper<F> {
    fn path(&self, path: &Path) -> Path {
        let depth = self.scope.iter().rposition(|&variable| variable == path.variable);
        let variable = depth.map_or(UNBOUND, |depth| Variable(depth as u64));
        Path { variable, steps: path.steps.clone() }
    }

    fn select<P, Q, E>(&mut self, select: &Select<P>) -> Result<Select<Q>, E>
    where
        F: FnMut(&P) -> Result<Q, E>,
    {
        let range = match &select.range {
            Range::Entity(name) => Range::Entity(name.clone()),
            Range::Members(path) => Range::Members(self.path(path)),
        };
        let variable = Variable(self.scope.len() as u64);
        self.scope.push(select.variable);
        let order = |this: &mut Self, order: &Order<P>| {
            let Order { ref expr, direction, nulls } = *order;
            Ok(Order { expr: this.expr(expr)?, direction, nulls })
        };
        let shaped = Select {
            variable,
            range,
            distinct: select.distinct,
            items: self.exprs(&select.items)?,
            filter: self.exprs(&select.filter)?,
            group_by: self.exprs(&select.group_by)?,
            having: self.exprs(&select.having)?,
            order_by: select
                .order_by
                .iter()
                .map(|key| order(self, key))
                .collect::<Result<_, E>>()?,
            fetch: select.fetch.iter().map(|path| self.path(path)).collect(),
            limit: select.limit.as_ref().map(&mut self.replace).transpose()?,
            offset: select.offset.as_ref().map(&mut self.replace).transpose()?,
        };
        self.scope.pop();
        Ok(shaped)
    }

    fn exprs<P, Q, E>(&mut self, exprs: &[Expr<P>]) -> Result<Vec<Expr<Q>>, E>
    where
        F: FnMut(&P) -> Result<Q, E>,
    {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn expr<P, Q, E>(&mut self, expr: &Expr<P>) -> Result<Expr<Q>, E>
    where
        F: FnMut(&P) -> Result<Q, E>,
    {
        let one = |this: &mut Self, expr: &Expr<P>| this.expr(expr).map(Box::new);
        let two = |this: &mut Self, [left, right]: &[Expr<P>; 2]| {
            Ok(Box::new([this.expr(left)?, this.expr(right)?]))
        };
        Ok(match expr {
            Expr::Path(path) => Expr::Path(self.path(path)),
            Expr::Key(path) => Expr::Key(self.path(path)),
            Expr::Parameter(parameter) => Expr::Parameter((self.replace)(parameter)?),
            Expr::And(terms) => Expr::And(self.exprs(terms)?),
            Expr::Or(terms) => Expr::Or(self.exprs(terms)?),
            Expr::Not(term) => Expr::Not(one(self, term)?),
            Expr::Compare(operator, sides) => Expr::Compare(*operator, two(self, sides)?),
            Expr::IsNull(value) => Expr::IsNull(one(self, value)?),
            Expr::In(value, list) => Expr::In(one(self, value)?, (self.replace)(list)?),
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
