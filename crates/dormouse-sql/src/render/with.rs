//! `WITH`: the subqueries that a select names.

use super::columns::{Columns, Role};
use super::walk::is_paged;
use super::{Syntax, Writer};
use crate::Product;
use crate::tree::{Alias, Cte, Node, Recursion, Select};

impl<'a> Writer<'a> {
    pub(super) fn with(&mut self, ctes: &'a [Cte]) {
        if ctes.is_empty() {
            return;
        }
        let recurses = ctes.iter().any(|cte| cte.recursion.is_some());
        self.push(if recurses { "WITH RECURSIVE " } else { "WITH " });
        self.separated(", ", ctes, Self::cte);
        self.push(" ");
    }

    /// It hides any table of that name, so the name is one that none has.
    pub(super) fn cte_name(&mut self, name: Alias) {
        self.display(format_args!("dormouse_with{}", name.0));
    }

    fn cte(&mut self, cte: &'a Cte) {
        let mut selects = cte.recursion.iter().map(|it| &it.step).chain([&cte.select]);
        if self.dialect.server() == Product::MariaDb
            && selects.any(|select| Node::Select(select).is_correlated())
        {
            return self.refuse("a correlated subquery in `with`");
        }
        self.cte_name(cte.name);
        self.push(match cte.materialized.filter(|_| self.syntax != Syntax::MySql) {
            Some(true) => " AS MATERIALIZED ",
            Some(false) => " AS NOT MATERIALIZED ",
            None => " AS ",
        });
        self.parenthesized(|writer| match &cte.recursion {
            Some(recursion) => writer.recursion(&cte.select, recursion),
            None => writer.block(&cte.select, Columns::numbered(Role::Read)),
        });
    }

    fn recursion(&mut self, first: &'a Select, Recursion { all, step, .. }: &'a Recursion) {
        if is_paged(step) || !step.order_by.is_empty() || !step.with.is_empty() {
            return self.refuse("an order, a limit or `with` in the step of a recursion");
        }
        let compared = !all;
        self.branch(first, Columns::numbered(Role::First { step, compared }));
        self.push(if *all { " UNION ALL " } else { " UNION " });
        self.block(step, Columns::numbered(Role::Step { first, compared }));
    }
}
