//! The clauses of a query, set operations, and subqueries with names.

use dormouse_hql::{Count, Cte, Item, Name, Placeholder, Range, Span, Step};
use dormouse_sql::{Type, Value};

use super::call::Want;
use super::checker::{Checker, reject};
use super::path::{item, names, unknown};
use super::source::Role;
use super::term::{Column, Form, Null, Term};
use super::{Expr, Result, Select};

impl Checker<'_> {
    /// The items of a subquery.
    pub(super) fn relation(&mut self, select: &Select) -> Result<Vec<Column>> {
        self.scoped(|this| this.clauses(select))
    }

    /// Checks `select` in the innermost scope, and gives its items.
    pub(super) fn clauses(&mut self, select: &Select) -> Result<Vec<Column>> {
        select.with.iter().try_for_each(|cte| self.define(cte))?;
        select.from.iter().try_for_each(|source| self.source(source))?;
        self.conditions(&select.filter)?;
        // The rows of subtotals have nulls for their keys.
        if select.group_by.iter().any(has_subtotals) {
            self.scope().bindings.iter_mut().for_each(|binding| binding.term.is_lax = true);
        }
        let columns = match &select.items[..] {
            [] if select.from.is_empty() => {
                return reject(select.span, "a checked query needs a `select` or a `from`");
            }
            [] => self.implied(&[Role::Root]),
            items => self.items(items)?,
        };
        self.conditions(&select.having)?;
        let keys = select.group_by.iter().chain(select.order_by.iter().map(|key| &key.expr));
        for key in keys {
            if !is_item(key, select, columns.len())? {
                self.expr(key)?;
            }
        }
        select.limit.iter().chain(&select.offset).try_for_each(|count| self.count(count))?;
        Ok(columns)
    }

    pub(super) fn items(&mut self, items: &[Item<Placeholder>]) -> Result<Vec<Column>> {
        let column = |Item { expr, alias }: &Item<_>| {
            let term = self.expr(expr)?;
            Ok(Column { name: alias.as_ref().or(last_name(expr)).cloned(), term: self.each(term) })
        };
        items.iter().map(column).collect()
    }

    /// The items of a query that names none: its sources that have one of `roles`.
    pub(super) fn implied(&mut self, roles: &[Role]) -> Vec<Column> {
        let mut columns = Vec::new();
        for binding in self.scope().bindings.iter().filter(|it| roles.contains(&it.role)) {
            let Form::Row(items) = &binding.term.form else {
                columns.push(Column { name: binding.alias.clone(), term: binding.term.clone() });
                continue;
            };
            columns.extend(items.iter().cloned().map(|Column { name, term }| Column {
                name,
                term: term.or_null(&binding.term.null()),
            }));
        }
        columns
    }

    pub(super) fn count(&mut self, count: &Count<Placeholder>) -> Result {
        let Count::Parameter(placeholder) = count else { return Ok(()) };
        self.argument(&Expr::Parameter(placeholder.clone()), Want::Integer).map(drop)
    }

    /// `columns` as those of a table, where a null link stays null.
    pub(super) fn stored(&mut self, columns: Vec<Column>) -> Result<Vec<Column>> {
        let column = |Column { name, term }| {
            let term = self.settle(term)?;
            let (form, null) = (term.sort().map_or(Form::Untyped, Form::Computed), term.null());
            Ok(Column { name, term: Term::new(form, null, term.span) })
        };
        columns.into_iter().map(column).collect()
    }

    pub(super) fn branches<'s>(
        &mut self,
        selects: impl Iterator<Item = &'s Select>,
    ) -> Result<Vec<(Vec<Column>, Span)>> {
        selects.map(|select| Ok((self.relation(select)?, select.span))).collect()
    }

    /// The columns that hold the items of each of `branches`, of which there is at least one.
    pub(super) fn combine(&mut self, branches: Vec<(Vec<Column>, Span)>) -> Result<Vec<Column>> {
        let first = &branches[0].0;
        if let Some((other, span)) = branches.iter().find(|(it, _)| it.len() != first.len()) {
            let (own, wanted) = (other.len(), first.len());
            return reject(
                *span,
                format!("this query has {own} items, but the first has {wanted}"),
            );
        }
        let mut columns = Vec::new();
        for (position, Column { name, term }) in first.iter().enumerate() {
            let terms = branches.iter().map(|(items, _)| items[position].term.clone()).collect();
            columns.push(Column { name: name.clone(), term: self.unify(terms, term.span)? });
        }
        self.stored(columns)
    }

    pub(super) fn define(&mut self, cte: &Cte<Placeholder>) -> Result {
        let mut columns = match compound(&cte.select).filter(|_| cte.select.with.is_empty()) {
            Some(selects) => self.recursion(cte, &selects)?,
            None => self.relation(&cte.select).and_then(|columns| self.stored(columns))?,
        };
        let sorted_by = cte.search.iter().flat_map(|it| &it.by).map(|(name, _)| name);
        let mut named = sorted_by.chain(cte.cycle.iter().flat_map(|it| &it.by));
        if let Some(name) = named.find(|name| item(&columns, name).is_none()) {
            let known = columns.iter().flat_map(|it| &it.name);
            return Err(unknown(format!("no item here is called \"{name}\""), name, known));
        }
        let added = |name: &Name, form| Column {
            name: Some(name.clone()),
            term: Term::new(form, Null::No, name.span),
        };
        columns.extend(cte.search.iter().map(|search| added(&search.set, Form::Untyped)));
        columns.extend(cte.cycle.iter().map(|cycle| added(&cycle.set, mark(&cycle.marked))));
        self.scope().ctes.push((cte.name.clone(), columns));
        Ok(())
    }

    /// The columns of a set operation whose last query may read them.
    fn recursion(&mut self, cte: &Cte<Placeholder>, selects: &[&Select]) -> Result<Vec<Column>> {
        let (anchors, step) = selects.split_at(selects.len() - 1);
        let anchors = self.branches(anchors.iter().copied())?;
        let mut columns = self.combine(anchors.clone())?;
        // The step may widen a column or make it null, and pass that on to another the next time.
        for _ in 0..columns.len().min(2) {
            self.scope().ctes.push((cte.name.clone(), columns));
            let step = self.branches(step.iter().copied())?;
            self.scope().ctes.pop();
            columns = self.combine([anchors.clone(), step].concat())?;
        }
        Ok(columns)
    }
}

/// The queries of `select`, if it is a set operation with no order or paging of its own.
fn compound(select: &Select) -> Option<Vec<&Select>> {
    let Range::Compound(first, rest) = &select.from.first()?.range else { return None };
    let is_plain = select.order_by.is_empty() && !select.is_paged();
    is_plain.then(|| [&**first].into_iter().chain(rest.iter().map(|(_, it)| it)).collect())
}

/// Whether a sort key or a grouping key names one of the `count` items of `select`.
fn is_item(key: &Expr, select: &Select, count: usize) -> Result<bool> {
    if let Some(Range::Compound(first, _)) = select.from.first().map(|source| &source.range)
        && first.items.iter().any(|item| item.expr == *key)
    {
        return Ok(true);
    }
    match key {
        &Expr::Literal(Value::Int(position), _, span) => {
            match usize::try_from(position).is_ok_and(|it| (1..=count).contains(&it)) {
                true => Ok(true),
                false => reject(span, format!("the query has no item at position {position}")),
            }
        }
        Expr::Path(path) => {
            Ok(matches!(names(path).as_deref(), Some([name]) if has_alias(&select.items, name)))
        }
        _ => Ok(false),
    }
}

fn has_alias(items: &[Item<Placeholder>], name: &Name) -> bool {
    items.iter().any(|Item { expr, alias }| {
        alias.as_ref().is_some_and(|alias| alias.is_like(&name.text))
            || matches!(expr, Expr::New(_, parts) if has_alias(parts, name))
    })
}

fn has_subtotals(key: &Expr) -> bool {
    matches!(key, Expr::Call(call) if call.name.is_like("rollup") || call.name.is_like("cube"))
}

/// What an item with no alias is called.
fn last_name(expr: &Expr) -> Option<&Name> {
    let steps = match expr {
        Expr::Path(path) => &path.steps,
        Expr::Subscript(_, steps) => steps,
        _ => return None,
    };
    if let Step::Name(name) = steps.last()? { Some(name) } else { None }
}

/// The item that marks a cycle with `value`.
fn mark(value: &Value) -> Form {
    match value {
        Value::Bool(_) => Form::Literal(Type::Bool),
        Value::Int(_) => Form::Literal(Type::Int32),
        Value::Text(_) => Form::Literal(Type::Text),
        _ => Form::Untyped,
    }
}
