//! Questions about a whole subtree, such as which tables it reads from outside itself.

use std::collections::{HashMap, HashSet};
use std::iter;

use super::expr::contains;
use crate::tree::{Alias, Expr, Function, Join, List, Piece, Select, Source, Table, mentions};

/// The root of a subtree.
#[derive(Debug, Clone, Copy)]
pub(super) enum Node<'a> {
    Select(&'a Select),
    Join(&'a Join),
    Source(&'a Source),
    Expr(&'a Expr),
}

impl Node<'_> {
    /// The tables that are brought in anywhere within it.
    pub(super) fn inner_tables(self) -> HashSet<Alias> {
        let alias = |node| if let Self::Source(source) = node { Some(source.alias) } else { None };
        self.subtree().filter_map(alias).collect()
    }

    /// The tables whose columns it reads, though it does not bring them in.
    pub(super) fn outer_tables(self) -> HashSet<Alias> {
        let mut read = HashSet::new();
        for node in self.subtree() {
            if let Self::Expr(expr) = node {
                read.extend(named_tables(expr));
            }
        }
        &read - &self.inner_tables()
    }

    pub(super) fn is_correlated(self) -> bool {
        !self.outer_tables().is_empty()
    }

    pub(super) fn subtree(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        iter::from_fn(move || pending.pop().inspect(|node| node.add_children(&mut pending)))
    }

    fn add_children(self, all: &mut Vec<Self>) {
        match self {
            Self::Select(select) => {
                for cte in &select.with {
                    let step = cte.recursion.iter().map(|recursion| &recursion.step);
                    all.extend(step.chain([&cte.select]).map(Self::Select));
                }
                all.push(Self::Source(&select.from));
                all.extend(select.joins.iter().map(Self::Join));
                let lists = [&select.columns, &select.filter, &select.group_by, &select.having];
                all.extend(lists.into_iter().flatten().map(Self::Expr));
                all.extend(select.order_by.iter().map(|key| Self::Expr(&key.expr)));
            }
            Self::Join(join) => {
                all.extend([Self::Source(&join.source), Self::Expr(&join.on)]);
                all.extend(join.nested.iter().map(Self::Join));
            }
            Self::Source(source) => match &source.table {
                Table::Derived(select) | Table::Lateral(select) => all.push(Self::Select(select)),
                Table::Compound(compound) => all.extend(compound.selects().map(Self::Select)),
                Table::Union { selects, .. } => all.extend(selects.iter().map(Self::Select)),
                Table::Unnested(array) => all.push(Self::Expr(array)),
                Table::Named(_) | Table::Cte(_) | Table::Unit | Table::Sql(_) => {}
            },
            Self::Expr(expr) => {
                all.extend(expr.operands().into_iter().map(Self::Expr));
                all.extend(expr.subquery().map(Self::Select));
            }
        }
    }
}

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

/// The tables that `expr` names itself, and not through its operands.
pub(super) fn named_tables(expr: &Expr) -> Vec<Alias> {
    match expr {
        Expr::Column { alias, .. } => vec![*alias],
        Expr::Fragment(it) => {
            let others = it.elsewhere.iter().filter(|(column, _)| mentions(&it.sql, column));
            others.map(|&(_, alias)| alias).chain([it.alias]).collect()
        }
        Expr::Template(it) => {
            let alias = |piece: &Piece| if let Piece::Alias(it) = piece { Some(*it) } else { None };
            it.pieces.iter().filter_map(alias).collect()
        }
        _ => Vec::new(),
    }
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

pub(super) fn has_aggregate(expr: &Expr) -> bool {
    contains(expr, &|it| match it {
        Expr::Template(template) => template.aggregates,
        _ => matches!(it, Expr::Aggregate { .. } | Expr::Ordered(_)),
    })
}

pub(super) fn has_window(expr: &Expr) -> bool {
    contains(expr, &|it| matches!(it, Expr::Windowed(_)))
}

/// Whether `expr` is sure to be the same for every row.
pub(super) fn is_constant(expr: &Expr) -> bool {
    use Expr::{Aggregate, Column, Fragment, Ordered, Template, Windowed};
    !contains(expr, &|it| {
        matches!(it, Column { .. } | Fragment(_) | Template(_))
            || matches!(it, Aggregate { .. } | Ordered(_) | Windowed(_))
            || matches!(it, Expr::Function(Function::Rollup | Function::Cube, _))
            || it.subquery().is_some()
    })
}

pub(super) fn is_paged(select: &Select) -> bool {
    select.limit.or(select.offset).is_some()
}
