//! Rejects a select whose rows have no one meaning, even where a database would pick one.

use dormouse_hql::Span;
use dormouse_sql::tree::{Alias, Expr, Function, Node, Select};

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
        ungrouped(Node::Expr(expr), select, &aliases, &mut found);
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
    let (mut aliases, mut joins) = (vec![select.from.alias], Vec::from_iter(&select.joins));
    while let Some(join) = joins.pop() {
        aliases.push(join.source.alias);
        joins.extend(&join.nested);
    }
    aliases
}

pub(super) fn is_grouped(select: &Select) -> bool {
    !select.group_by.is_empty()
        || !select.having.is_empty()
        || of_groups(select).any(Expr::has_aggregate)
}

/// Whether `expr` has a value only once the rows are in their groups.
pub(super) fn is_of_groups(expr: &Expr) -> bool {
    expr.contains(&|it| it.is_aggregate() || matches!(it, Expr::Windowed(_)))
}

/// What `select` reads of the tables with `aliases` outside any grouping key or aggregate.
pub(super) fn ungrouped_of(select: &Select, aliases: &[Alias]) -> Vec<Expr> {
    let mut found = Vec::new();
    for expr in of_groups(select).filter(|_| !aliases.is_empty()) {
        ungrouped(Node::Expr(expr), select, aliases, &mut found);
    }
    found.into_iter().cloned().collect()
}

/// Whether `expr` reads a table with one of `aliases`.
pub(super) fn mentions(expr: &Expr, aliases: &[Alias]) -> bool {
    Node::Expr(expr).exprs().any(|part| reads(part, aliases))
}

/// Whether `select` has SQL that a query gives as text.
pub(super) fn has_template(select: &Select) -> bool {
    Node::Select(select).exprs().any(is_template)
}

pub(super) fn is_template(expr: &Expr) -> bool {
    matches!(expr, Expr::Template(_))
}

/// The number of expressions in `expr`.
pub(super) fn size(expr: &Expr) -> usize {
    Node::Expr(expr).exprs().count()
}

pub(super) fn select_size(select: &Select) -> usize {
    Node::Select(select).exprs().count()
}

/// The expressions that have one value for each group, if the select has groups.
fn of_groups(select: &Select) -> impl Iterator<Item = &Expr> {
    let sort_keys = select.order_by.iter().map(|key| &key.expr);
    select.columns.iter().chain(&select.having).chain(sort_keys)
}

fn ungrouped<'e>(node: Node<'e>, select: &Select, aliases: &[Alias], found: &mut Vec<&'e Expr>) {
    if let Node::Expr(expr) = node {
        let is_key = |key: &Expr| match key {
            Expr::Function(Function::Rollup | Function::Cube, keys) => keys.contains(expr),
            _ => key == expr,
        };
        if expr.is_aggregate() || select.group_by.iter().any(is_key) {
            return;
        }
        // Only the database can tell whether raw SQL aggregates the columns that it names.
        if !is_template(expr) && reads(expr, aliases) && !found.contains(&expr) {
            found.push(expr);
        }
    }
    node.children().into_iter().for_each(|child| ungrouped(child, select, aliases, found));
}

fn reads(expr: &Expr, aliases: &[Alias]) -> bool {
    expr.named_tables().iter().any(|alias| aliases.contains(alias))
}
