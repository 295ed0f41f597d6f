//! The one walk over the tree.

use std::collections::HashSet;
use std::iter;

use super::{Alias, Expr, Join, Piece, Select, Source, Table, mentions};

/// The root of a subtree.
#[derive(Debug, Clone, Copy)]
pub enum Node<'a> {
    /// A select.
    Select(&'a Select),
    /// A join, with those that are nested in it.
    Join(&'a Join),
    /// A table.
    Source(&'a Source),
    /// An expression.
    Expr(&'a Expr),
}

impl<'a> Node<'a> {
    /// The tables that are brought in anywhere within it.
    pub fn inner_tables(self) -> HashSet<Alias> {
        let alias = |node| if let Self::Source(source) = node { Some(source.alias) } else { None };
        self.subtree().filter_map(alias).collect()
    }

    /// The tables whose columns it reads, though it does not bring them in.
    pub fn outer_tables(self) -> HashSet<Alias> {
        let read: HashSet<_> = self.exprs().flat_map(Expr::named_tables).collect();
        &read - &self.inner_tables()
    }

    /// Whether it has any [outer tables](Self::outer_tables).
    pub fn is_correlated(self) -> bool {
        !self.outer_tables().is_empty()
    }

    /// It, and all that is within it.
    pub fn subtree(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        iter::from_fn(move || pending.pop().inspect(|node| node.add_children(&mut pending)))
    }

    /// The expressions among those.
    pub fn exprs(self) -> impl Iterator<Item = &'a Expr> {
        self.subtree().filter_map(|node| if let Self::Expr(it) = node { Some(it) } else { None })
    }

    /// What is directly within it.
    pub fn children(self) -> Vec<Self> {
        let mut children = Vec::new();
        self.add_children(&mut children);
        children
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

impl Expr {
    /// The tables that it names itself, and not through its operands.
    pub fn named_tables(&self) -> Vec<Alias> {
        match self {
            Self::Column { alias, .. } => vec![*alias],
            Self::Fragment(it) => {
                let others = it.elsewhere.iter().filter(|(column, _)| mentions(&it.sql, column));
                let named = it.blanks.iter().flat_map(|blanks| &blanks.aliases);
                others.chain(named).map(|&(_, alias)| alias).chain([it.alias]).collect()
            }
            Self::Template(it) => {
                let alias = |it: &Piece| if let Piece::Alias(it) = it { Some(*it) } else { None };
                it.pieces.iter().filter_map(alias).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether it or any expression within it passes `test`, apart from those of its subqueries.
    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().into_iter().any(|operand| operand.contains(test))
    }

    /// Whether it makes one value of a group's rows.
    pub fn is_aggregate(&self) -> bool {
        matches!(self, Self::Aggregate { .. } | Self::Ordered(_))
            || matches!(self, Self::Template(template) if template.aggregates)
    }

    /// Whether it [contains](Self::contains) an aggregate.
    pub fn has_aggregate(&self) -> bool {
        self.contains(&Self::is_aggregate)
    }
}
