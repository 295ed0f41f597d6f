//! What a part of a change reads, which decides whether a database can run it as it is meant.

use crate::fragment::has_name;
use crate::tree::{Alias, Expr, Node, Piece, Source, Table, TableName};

/// Whether a subquery of `expr` may read `table`.
pub(super) fn reads_table(expr: &Expr, table: &TableName) -> bool {
    let is_in = |sql: &str| has_name(sql, &table.name);
    Node::Expr(expr).subtree().any(|node| match node {
        Node::Source(Source { table: Table::Named(name), .. }) => name.name == table.name,
        Node::Source(Source { table: Table::Sql(sql), .. }) => is_in(sql),
        Node::Expr(Expr::Fragment(fragment)) => is_in(&fragment.sql),
        Node::Expr(Expr::Template(template)) => {
            template.pieces.iter().any(|piece| matches!(piece, Piece::Text(sql) if is_in(sql)))
        }
        _ => false,
    })
}

/// Whether `expr` may read `column` of the table with `alias`.
pub(super) fn reads_column(expr: &Expr, alias: Alias, column: &str) -> bool {
    Node::Expr(expr).subtree().any(|node| match node {
        Node::Expr(Expr::Column { alias: own, name, .. }) => *own == alias && **name == *column,
        Node::Expr(Expr::Fragment(it)) => has_name(&it.sql, column),
        Node::Expr(other) => other.named_tables().contains(&alias),
        _ => false,
    })
}

/// Whether a subquery of `expr` reads the table with `alias`.
pub(super) fn reads_in_subquery(expr: &Expr, alias: Alias) -> bool {
    let mut nodes = Node::Expr(expr).subtree();
    nodes.any(|node| matches!(node, Node::Select(_)) && node.outer_tables().contains(&alias))
}
