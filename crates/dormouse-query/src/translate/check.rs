//! Rejects a select whose rows have no one meaning, even where a database would pick one.

use dormouse_hql::Span;
use dormouse_sql::tree::{Alias, Expr, Function, Join, Select, Source, Table};

use crate::error::{Result, reject};

/// Fails if `select` has groups, and reads what may differ within one. `written` says where.
pub(super) fn check(select: &Select, written: &[(Expr, Span)]) -> Result<()> {
    if !is_grouped(select) {
        return Ok(());
    }
    let aliases = aliases_in(select);
    let placed = written.iter().map(|(expr, span)| (expr, *span));
    for (expr, span) in placed.chain(of_groups(select).map(|expr| (expr, Span::default()))) {
        let mut found = Vec::new();
        ungrouped(expr, select, &aliases, &mut found);
        let what = match found.first() {
            Some(Expr::Column { name, .. }) => format!("the column `{name}`"),
            Some(_) => "a formula".to_owned(),
            None => continue,
        };
        let clause = if span.bytes().is_some() { "group by" } else { "group_by" };
        let advice = format!("aggregate it, or add it to `{clause}`");
        return reject(span, format!("{what} may differ within a group; {advice}"));
    }
    Ok(())
}

/// The aliases of the tables of `select` itself.
pub(super) fn aliases_in(select: &Select) -> Vec<Alias> {
    let mut aliases = vec![select.from.alias];
    each_join(&select.joins, &mut |join| aliases.push(join.source.alias));
    aliases
}

pub(super) fn is_grouped(select: &Select) -> bool {
    !select.group_by.is_empty() || !select.having.is_empty() || of_groups(select).any(has_aggregate)
}

/// Whether `expr` has a value only once the rows are in their groups.
pub(super) fn is_of_groups(expr: &Expr) -> bool {
    is_aggregate(expr)
        || matches!(expr, Expr::Windowed(_))
        || expr.operands().into_iter().any(is_of_groups)
}

/// What `select` reads of the tables with `aliases` outside any grouping key or aggregate.
pub(super) fn ungrouped_of(select: &Select, aliases: &[Alias]) -> Vec<Expr> {
    let mut found = Vec::new();
    for expr in of_groups(select).filter(|_| !aliases.is_empty()) {
        ungrouped(expr, select, aliases, &mut found);
    }
    found.into_iter().cloned().collect()
}

/// Whether `expr` reads a table with one of `aliases`.
pub(super) fn mentions(expr: &Expr, aliases: &[Alias]) -> bool {
    reads(expr, aliases) || parts(expr).into_iter().any(|part| mentions(part, aliases))
}

/// Whether `select` has SQL that a query gives as text.
pub(super) fn has_template(select: &Select) -> bool {
    fn has(expr: &Expr) -> bool {
        matches!(expr, Expr::Template(_)) || parts(expr).into_iter().any(has)
    }
    let mut all = Vec::new();
    exprs_of(select, &mut all);
    all.into_iter().any(has)
}

/// The number of nodes in `expr`.
pub(super) fn size(expr: &Expr) -> usize {
    1 + parts(expr).into_iter().map(size).sum::<usize>()
}

pub(super) fn select_size(select: &Select) -> usize {
    let mut all = Vec::new();
    exprs_of(select, &mut all);
    all.into_iter().map(size).sum()
}

/// The expressions that have one value for each group, if the select has groups.
fn of_groups(select: &Select) -> impl Iterator<Item = &Expr> {
    let sort_keys = select.order_by.iter().map(|key| &key.expr);
    select.columns.iter().chain(&select.having).chain(sort_keys)
}

fn is_aggregate(expr: &Expr) -> bool {
    matches!(expr, Expr::Aggregate { .. } | Expr::Ordered(_))
        || matches!(expr, Expr::Template(template) if template.aggregates)
}

fn has_aggregate(expr: &Expr) -> bool {
    is_aggregate(expr) || expr.operands().into_iter().any(has_aggregate)
}

fn ungrouped<'e>(expr: &'e Expr, select: &Select, aliases: &[Alias], found: &mut Vec<&'e Expr>) {
    let is_key = |key: &Expr| match key {
        Expr::Function(Function::Rollup | Function::Cube, keys) => keys.contains(expr),
        _ => key == expr,
    };
    if is_aggregate(expr) || select.group_by.iter().any(is_key) {
        return;
    }
    if reads(expr, aliases) && !found.contains(&expr) {
        found.push(expr);
    }
    parts(expr).into_iter().for_each(|part| ungrouped(part, select, aliases, found));
}

fn reads(expr: &Expr, aliases: &[Alias]) -> bool {
    match expr {
        Expr::Column { alias, .. } => aliases.contains(alias),
        Expr::Fragment(it) => {
            aliases.contains(&it.alias) || it.elsewhere.iter().any(|(_, it)| aliases.contains(it))
        }
        _ => false,
    }
}

/// The expressions directly within `expr`, with those of its subquery.
fn parts(expr: &Expr) -> Vec<&Expr> {
    let mut parts = expr.operands();
    expr.subquery().into_iter().for_each(|select| exprs_of(select, &mut parts));
    parts
}

fn exprs_of<'s>(select: &'s Select, all: &mut Vec<&'s Expr>) {
    all.extend(of_groups(select).chain(&select.filter).chain(&select.group_by));
    for cte in &select.with {
        let step = cte.recursion.iter().map(|it| &it.step);
        step.chain([&cte.select]).for_each(|select| exprs_of(select, all));
    }
    exprs_of_source(&select.from, all);
    each_join(&select.joins, &mut |join| {
        all.push(&join.on);
        exprs_of_source(&join.source, all);
    });
}

fn exprs_of_source<'s>(source: &'s Source, all: &mut Vec<&'s Expr>) {
    match &source.table {
        Table::Derived(select) | Table::Lateral(select) => exprs_of(select, all),
        Table::Compound(it) => {
            let rest = it.rest.iter().map(|(_, select)| select);
            rest.chain([&it.first]).for_each(|select| exprs_of(select, all));
        }
        Table::Unnested(array) => all.push(array),
        Table::Named(_) | Table::Sql(_) | Table::Union { .. } | Table::Cte(_) | Table::Unit => {}
    }
}

fn each_join<'s>(joins: &'s [Join], visit: &mut impl FnMut(&'s Join)) {
    for join in joins {
        visit(join);
        each_join(&join.nested, visit);
    }
}
