//! Questions about a whole subtree, on which the way to write it depends.

use std::collections::{HashMap, HashSet};

use crate::tree::{Alias, Expr, Function, List, Node, Select, Source, Table};

/// Knows the aliases of a statement, and gives out others.
#[derive(Debug, Default)]
pub(super) struct Aliases {
    taken: HashSet<Alias>,
    next: u32,
    searched: HashMap<Alias, Source>,
}

impl Aliases {
    pub(super) fn beside(statement: &Select) -> Self {
        let mut taken = HashSet::new();
        for node in Node::Select(statement).subtree() {
            match node {
                Node::Select(select) => taken.extend(select.with.iter().map(|cte| cte.name)),
                Node::Source(source) => taken.extend([source.alias]),
                Node::Join(_) | Node::Expr(_) => {}
            }
        }
        Self { taken, next: 0, searched: searched_tables(Node::Select(statement)) }
    }

    /// The table called `alias`, if a value of it is looked for in a [`List::Array`], and any
    /// subquery there can bring it in again.
    pub(super) fn searched(&self, alias: Alias) -> Option<&Source> {
        self.searched.get(&alias)
    }

    pub(super) fn fresh(&mut self) -> Alias {
        while !self.taken.insert(Alias(self.next)) {
            self.next += 1;
        }
        Alias(self.next)
    }
}

fn searched_tables(root: Node<'_>) -> HashMap<Alias, Source> {
    let (mut searched, mut sources, mut recursive) = (HashSet::new(), Vec::new(), Vec::new());
    for node in root.subtree() {
        match node {
            Node::Expr(test @ Expr::In(_, List::Array(_))) => {
                searched.extend(Node::Expr(test).outer_tables());
            }
            Node::Select(select) => {
                let ctes = select.with.iter().filter(|cte| cte.recursion.is_some());
                recursive.extend(ctes.map(|cte| Table::Cte(cte.name)));
            }
            Node::Source(source) => sources.push(source),
            Node::Join(_) | Node::Expr(_) => {}
        }
    }
    sources.retain(|source| {
        searched.contains(&source.alias)
            && !recursive.contains(&source.table)
            && !Node::Source(source).is_correlated()
    });
    sources.into_iter().map(|source| (source.alias, source.clone())).collect()
}

/// The terms of `conditions`, all of which must hold.
pub(super) fn conjuncts<'e>(conditions: impl IntoIterator<Item = &'e Expr>) -> Vec<&'e Expr> {
    let (mut pending, mut terms): (Vec<_>, _) = (conditions.into_iter().collect(), Vec::new());
    while let Some(condition) = pending.pop() {
        match condition {
            Expr::And(inner) => pending.extend(inner),
            term => terms.push(term),
        }
    }
    terms.reverse();
    terms
}

pub(super) fn has_window(expr: &Expr) -> bool {
    expr.contains(&|it| matches!(it, Expr::Windowed(_)))
}

/// Whether `expr` is sure to be the same for every row.
pub(super) fn is_constant(expr: &Expr) -> bool {
    use Expr::{Aggregate, Column, Fragment, Ordered, Template, Windowed};
    !expr.contains(&|it| {
        matches!(it, Column { .. } | Fragment(_) | Template(_))
            || matches!(it, Aggregate { .. } | Ordered(_) | Windowed(_))
            || matches!(it, Expr::Function(Function::Rollup | Function::Cube, _))
            || it.subquery().is_some()
    })
}

pub(super) fn is_paged(select: &Select) -> bool {
    select.limit.or(select.offset).is_some()
}
