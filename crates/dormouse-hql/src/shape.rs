//! Reduces a statement to its shape, so that two that differ only in their values are equal.

use std::convert::Infallible;

use crate::{
    Action, Call, Case, Change, Conflict, Count, Cte, Escape, Expr, Insert, Inserted, Item, List,
    Matching, Order, Path, Range, Rows, Select, Source, Update, Variable, Window,
};

impl<P> Select<P> {
    /// The query with each parameter replaced by `replace`, and its variables numbered by depth.
    pub fn shape<Q, E>(
        &self,
        mut replace: impl FnMut(&P, Usage) -> Result<Q, E>,
    ) -> Result<Select<Q>, E> {
        Shaper::new(&mut replace, None).select(self)
    }

    /// A copy of the query with `fresh` variables for its own, which can be nested in the original.
    pub fn renamed(&self, fresh: fn() -> Variable) -> Self
    where
        P: Clone,
    {
        self.replaced(fresh, P::clone)
    }

    /// The same, with each parameter replaced by `replace`.
    pub fn replaced(&self, fresh: fn() -> Variable, mut replace: impl FnMut(&P) -> P) -> Self {
        let mut replace = |parameter: &P, _| Ok::<_, Infallible>(replace(parameter));
        let Ok(copy) = Shaper::new(&mut replace, Some(fresh)).select(self);
        copy
    }

    /// The variables of other queries that it uses.
    pub fn outer_variables(&self) -> Vec<Variable> {
        let mut forget = |_: &P, _| Ok::<_, Infallible>(());
        let mut shaper = Shaper::new(&mut forget, None);
        let Ok(_) = shaper.select(self);
        shaper.outer
    }
}

impl<P> Change<P> {
    /// See [`Select::shape`].
    pub fn shape<Q, E>(
        &self,
        mut replace: impl FnMut(&P, Usage) -> Result<Q, E>,
    ) -> Result<Change<Q>, E> {
        Shaper::new(&mut replace, None).change(self)
    }

    /// See [`Select::replaced`].
    pub fn replaced(&self, fresh: fn() -> Variable, mut replace: impl FnMut(&P) -> P) -> Self {
        let mut replace = |parameter: &P, _| Ok::<_, Infallible>(replace(parameter));
        let Ok(copy) = Shaper::new(&mut replace, Some(fresh)).change(self);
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
    /// The escape of a pattern. How a database must be asked depends on its value.
    Escape,
}

struct Shaper<'f, P, Q, E> {
    replace: &'f mut dyn FnMut(&P, Usage) -> Result<Q, E>,
    /// What names each variable anew, in place of numbering it.
    fresh: Option<fn() -> Variable>,
    usage: Usage,
    /// The variables in scope, outermost first, each with its new name.
    scope: Vec<(Variable, Variable)>,
    /// Those that have been used out of scope.
    outer: Vec<Variable>,
}

/// Stands for any variable that is used outside its own query.
const UNBOUND: Variable = Variable(u64::MAX);

fn each<T, U, E>(all: &[T], map: impl FnMut(&T) -> Result<U, E>) -> Result<Vec<U>, E> {
    all.iter().map(map).collect()
}

impl<'f, P, Q, E> Shaper<'f, P, Q, E> {
    fn new(
        replace: &'f mut dyn FnMut(&P, Usage) -> Result<Q, E>,
        fresh: Option<fn() -> Variable>,
    ) -> Self {
        Self { replace, fresh, usage: Usage::Alone, scope: Vec::new(), outer: Vec::new() }
    }

    fn declare(&mut self, old: Variable) -> Variable {
        if old == Variable::NAMED {
            return old;
        }
        let new = self.fresh.map_or(Variable(self.scope.len() as u64), |fresh| fresh());
        self.scope.push((old, new));
        new
    }

    fn path(&mut self, path: &Path) -> Path {
        let variable = match self.scope.iter().rfind(|(old, _)| *old == path.variable) {
            Some(&(_, new)) => new,
            None if self.fresh.is_some() || path.variable == Variable::NAMED => path.variable,
            None => {
                self.outer.push(path.variable);
                UNBOUND
            }
        };
        Path { variable, steps: path.steps.clone() }
    }

    fn paths(&mut self, paths: &[Path]) -> Vec<Path> {
        paths.iter().map(|path| self.path(path)).collect()
    }

    fn parameter(&mut self, parameter: &P) -> Result<Q, E> {
        (self.replace)(parameter, self.usage)
    }

    fn count(&mut self, count: &Count<P>) -> Result<Count<Q>, E> {
        match count {
            Count::Parameter(parameter) => self.parameter(parameter).map(Count::Parameter),
            Count::Fixed(rows) => Ok(Count::Fixed(*rows)),
        }
    }

    fn select(&mut self, select: &Select<P>) -> Result<Select<Q>, E> {
        let (depth, outer) = (self.scope.len(), self.usage);
        let with = each(&select.with, |cte| self.cte(cte))?;
        let from = each(&select.from, |source| self.source(source))?;
        let filter = self.exprs(&select.filter)?;
        if select.distinct || !select.group_by.is_empty() {
            self.usage = Usage::Key;
        }
        let (items, group_by) = (self.items(&select.items)?, self.exprs(&select.group_by)?);
        let (having, order_by) = (self.exprs(&select.having)?, self.order(&select.order_by)?);
        self.usage = outer;
        let limit = select.limit.as_ref().map(|rows| self.count(rows)).transpose()?;
        let offset = select.offset.as_ref().map(|rows| self.count(rows)).transpose()?;
        let (fetch, Select { distinct, span, .. }) = (self.paths(&select.fetch), select);
        self.scope.truncate(depth);
        let (distinct, span) = (*distinct, *span);
        Ok(Select {
            with,
            from,
            distinct,
            items,
            filter,
            group_by,
            having,
            order_by,
            fetch,
            limit,
            offset,
            span,
        })
    }

    fn subquery(&mut self, select: &Select<P>) -> Result<Box<Select<Q>>, E> {
        self.select(select).map(Box::new)
    }

    fn cte(&mut self, cte: &Cte<P>) -> Result<Cte<Q>, E> {
        let (name, search, cycle) = (cte.name.clone(), cte.search.clone(), cte.cycle.clone());
        Ok(Cte {
            name,
            select: self.select(&cte.select)?,
            materialized: cte.materialized,
            search,
            cycle,
        })
    }

    fn source(&mut self, source: &Source<P>) -> Result<Source<Q>, E> {
        let range = match &source.range {
            Range::Entity(name) => Range::Entity(name.clone()),
            Range::Group(name) => Range::Group(name.clone()),
            Range::Path(path) => Range::Path(self.path(path)),
            Range::Collection(entity, steps, owner) => {
                Range::Collection(entity.clone(), steps.clone(), self.parameter(owner)?)
            }
            Range::Derived(select) => Range::Derived(self.subquery(select)?),
            Range::Lateral(select) => Range::Lateral(self.subquery(select)?),
            Range::Compound(first, rest) => Range::Compound(
                self.subquery(first)?,
                each(rest, |(operator, select)| Ok((*operator, self.select(select)?)))?,
            ),
            Range::Unnested(array) => Range::Unnested(self.one(array)?),
        };
        let (variable, alias) = (self.declare(source.variable), source.alias.clone());
        let Source { join, fetch, all_properties, revisions, .. } = *source;
        let on = self.optional(source.on.as_ref())?;
        Ok(Source { variable, alias, range, join, on, fetch, all_properties, revisions })
    }

    fn change(&mut self, change: &Change<P>) -> Result<Change<Q>, E> {
        let with = each(&change.with, |cte| self.cte(cte))?;
        let target = self.source(&change.target)?;
        let action = match &change.action {
            Action::Update(update) => Action::Update(self.update(update)?),
            Action::Delete(filter) => Action::Delete(self.exprs(filter)?),
            Action::Insert(insert) => Action::Insert(Box::new(self.insert(insert)?)),
        };
        Ok(Change { with, target, action, span: change.span })
    }

    fn update(&mut self, update: &Update<P>) -> Result<Update<Q>, E> {
        let assignments =
            each(&update.assignments, |(path, value)| Ok((self.path(path), self.expr(value)?)))?;
        Ok(Update { versioned: update.versioned, assignments, filter: self.exprs(&update.filter)? })
    }

    fn insert(&mut self, insert: &Insert<P>) -> Result<Insert<Q>, E> {
        let rows = match &insert.rows {
            Inserted::Values(rows) => Inserted::Values(each(rows, |row| self.exprs(row))?),
            Inserted::Select(select) => Inserted::Select(self.subquery(select)?),
        };
        let attributes = self.paths(&insert.attributes);
        let conflict = insert.conflict.as_ref().map(|conflict| {
            let (key, excluded) = (self.paths(&conflict.key), self.declare(conflict.excluded));
            let update = conflict.update.as_ref().map(|update| self.update(update)).transpose()?;
            Ok(Conflict { key, excluded, update })
        });
        Ok(Insert { attributes, rows, conflict: conflict.transpose()? })
    }

    fn items(&mut self, items: &[Item<P>]) -> Result<Vec<Item<Q>>, E> {
        each(items, |item| Ok(Item { expr: self.expr(&item.expr)?, alias: item.alias.clone() }))
    }

    fn order(&mut self, keys: &[Order<P>]) -> Result<Vec<Order<Q>>, E> {
        each(keys, |key| {
            Ok(Order { expr: self.expr(&key.expr)?, direction: key.direction, nulls: key.nulls })
        })
    }

    fn exprs(&mut self, exprs: &[Expr<P>]) -> Result<Vec<Expr<Q>>, E> {
        each(exprs, |expr| self.expr(expr))
    }

    fn optional(&mut self, expr: Option<&Expr<P>>) -> Result<Option<Expr<Q>>, E> {
        expr.map(|expr| self.expr(expr)).transpose()
    }

    fn one(&mut self, expr: &Expr<P>) -> Result<Box<Expr<Q>>, E> {
        self.expr(expr).map(Box::new)
    }

    fn two(&mut self, [left, right]: &[Expr<P>; 2]) -> Result<Box<[Expr<Q>; 2]>, E> {
        Ok(Box::new([self.expr(left)?, self.expr(right)?]))
    }

    fn three(&mut self, [a, b, c]: &[Expr<P>; 3]) -> Result<Box<[Expr<Q>; 3]>, E> {
        Ok(Box::new([self.expr(a)?, self.expr(b)?, self.expr(c)?]))
    }

    fn expr(&mut self, expr: &Expr<P>) -> Result<Expr<Q>, E> {
        match expr {
            Expr::Path(path) => Ok(Expr::Path(self.path(path))),
            Expr::Subscript(sides, steps) => {
                self.two(sides).map(|sides| Expr::Subscript(sides, steps.clone()))
            }
            Expr::Parameter(parameter) => self.parameter(parameter).map(Expr::Parameter),
            Expr::Literal(value, ty, span) => Ok(Expr::Literal(value.clone(), *ty, *span)),
            Expr::Word(word) => Ok(Expr::Word(word.clone())),
            Expr::Tuple(parts) => self.exprs(parts).map(Expr::Tuple),
            Expr::And(terms) => self.exprs(terms).map(Expr::And),
            Expr::Or(terms) => self.exprs(terms).map(Expr::Or),
            Expr::Not(term) => self.one(term).map(Expr::Not),
            Expr::Compare(operator, sides) => {
                self.two(sides).map(|it| Expr::Compare(*operator, it))
            }
            Expr::Quantified(operator, value, quantifier, rows) => {
                Ok(Expr::Quantified(*operator, self.one(value)?, *quantifier, self.rows(rows)?))
            }
            Expr::Between(parts) => self.three(parts).map(Expr::Between),
            Expr::Same(sides) => self.two(sides).map(Expr::Same),
            Expr::IsNull(value) => self.one(value).map(Expr::IsNull),
            Expr::In(value, list) => Ok(Expr::In(self.one(value)?, self.list(list)?)),
            Expr::Like(sides, matching) => {
                Ok(Expr::Like(self.two(sides)?, self.matching(matching)?))
            }
            Expr::Arithmetic(operator, sides) => {
                self.two(sides).map(|sides| Expr::Arithmetic(*operator, sides))
            }
            Expr::Negate(value) => self.one(value).map(Expr::Negate),
            Expr::Duration(count, unit) => self.one(count).map(|it| Expr::Duration(it, *unit)),
            Expr::By(duration, unit) => self.one(duration).map(|it| Expr::By(it, *unit)),
            Expr::Case(case) => self.case(case).map(Expr::Case),
            Expr::Call(call) => self.call(call).map(Expr::Call),
            Expr::New(name, items) => self.items(items).map(|items| Expr::New(name.clone(), items)),
            Expr::Exists(rows) => self.rows(rows).map(Expr::Exists),
            Expr::Subquery(select) => self.subquery(select).map(Expr::Subquery),
        }
    }

    fn matching(&mut self, matching: &Matching<P>) -> Result<Matching<Q>, E> {
        let escape = match &matching.escape {
            None => None,
            &Some(Escape::Fixed(escape)) => Some(Escape::Fixed(escape)),
            Some(Escape::Parameter(it)) => {
                Some(Escape::Parameter((self.replace)(it, Usage::Escape)?))
            }
        };
        Ok(Matching { escape, caseless: matching.caseless })
    }

    fn list(&mut self, list: &List<P>) -> Result<List<Q>, E> {
        match list {
            List::Parameter(parameter) => self.parameter(parameter).map(List::Parameter),
            List::Values(values) => self.exprs(values).map(List::Values),
            List::Rows(rows) => self.rows(rows).map(List::Rows),
        }
    }

    fn rows(&mut self, rows: &Rows<P>) -> Result<Rows<Q>, E> {
        match rows {
            Rows::Select(select) => self.subquery(select).map(Rows::Select),
            Rows::Elements(path) => Ok(Rows::Elements(self.path(path))),
            Rows::Indices(path) => Ok(Rows::Indices(self.path(path))),
        }
    }

    fn case(&mut self, case: &Case<P>) -> Result<Box<Case<Q>>, E> {
        Ok(Box::new(Case {
            operand: self.optional(case.operand.as_ref())?,
            arms: each(&case.arms, |(test, value)| Ok((self.expr(test)?, self.expr(value)?)))?,
            otherwise: self.optional(case.otherwise.as_ref())?,
            span: case.span,
        }))
    }

    fn call(&mut self, call: &Call<P>) -> Result<Box<Call<Q>>, E> {
        Ok(Box::new(Call {
            name: call.name.clone(),
            arguments: self.exprs(&call.arguments)?,
            distinct: call.distinct,
            filter: self.optional(call.filter.as_ref())?,
            order_by: self.order(&call.order_by)?,
            window: call.window.as_ref().map(|window| self.window(window)).transpose()?,
            span: call.span,
        }))
    }

    fn window(&mut self, window: &Window<P>) -> Result<Window<Q>, E> {
        let frame = window.frame.as_ref();
        Ok(Window {
            partition_by: self.exprs(&window.partition_by)?,
            order_by: self.order(&window.order_by)?,
            frame: frame.map(|frame| frame.try_map(|far| self.count(far))).transpose()?,
        })
    }
}
