//! The clauses of one query, from `select` to `having`.

use super::operator::unit;
use super::{Expr, Parsed, Parser, Placeholder, Select};
use crate::{Item, Name};

impl Parser<'_> {
    /// Whichever clauses come next. `select` may be the first or the last.
    pub(super) fn select(&mut self) -> Parsed<Box<Select>> {
        let start = self.here();
        let mut select = Box::<Select>::default();
        self.items(&mut select)?;
        if self.eat("from") {
            self.sources(&mut select.from)?;
        }
        select.filter = self.condition("where")?;
        select.group_by = self.by_clause("group", Self::expr)?;
        select.having = self.condition("having")?;
        if select.items.is_empty() {
            self.items(&mut select)?;
        }
        select.span = self.since(start);
        Ok(select)
    }

    /// The one condition of a clause, or none if the clause does not come next.
    pub(super) fn condition(&mut self, keyword: &str) -> Parsed<Vec<Expr>> {
        if self.eat(keyword) { self.expr().map(|expr| vec![expr]) } else { Ok(Vec::new()) }
    }

    fn items(&mut self, select: &mut Select) -> Parsed<()> {
        if self.eat("select") {
            select.distinct = self.eat_prefix("distinct");
            select.items = self.list(Self::item)?;
        }
        Ok(())
    }

    fn item(&mut self) -> Parsed<Item<Placeholder>> {
        let is_new = self.at("new") && self.token(1).is_name() && !self.ends_operand(1);
        let expr = if is_new { self.deeper(Self::instantiation) } else { self.expr() }?;
        self.aliased(expr)
    }

    fn instantiation(&mut self) -> Parsed<Expr> {
        self.advance();
        let name = self.qualified_name("a type")?;
        Ok(Expr::New(name, self.enclosed_list(Self::item)?))
    }

    fn aliased(&mut self, expr: Expr) -> Parsed<Item<Placeholder>> {
        let alias = self.alias(&[])?;
        let last = self.previous().filter(|last| alias.is_none() && unit(last.key).is_some());
        Ok(match (expr, last) {
            // `select year(d) year` names its item, and does not ask for so many years.
            (Expr::Duration(count, _), Some(last))
                if !matches!(*count, Expr::Literal(..) | Expr::Parameter(_)) =>
            {
                let alias = Name { text: last.text.to_owned().into(), span: last.span };
                Item { expr: *count, alias: Some(alias) }
            }
            (expr, _) => Item { expr, alias },
        })
    }
}
