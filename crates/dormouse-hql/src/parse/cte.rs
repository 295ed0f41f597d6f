//! The `with` clause, which names subqueries.

use dormouse_sql::Value;

use super::cursor::unsupported;
use super::{Parsed, Parser, Placeholder, Select};
use crate::{Cte, Cycle, Name, Search};

impl Parser<'_> {
    /// The subqueries of a `with` clause, or none if it does not come next.
    pub(super) fn ctes(&mut self) -> Parsed<Vec<Cte<Placeholder>>> {
        let mut ctes = Vec::new();
        if !self.eat("with") {
            return Ok(ctes);
        }
        // SQL's habit. It adds nothing, since a subquery that reads its own name is recursive.
        self.eat_prefix("recursive");
        loop {
            let (name, materialized) = self.cte_head()?;
            let select = self.subquery()?;
            self.add_cte(&mut ctes, name, materialized, *select)?;
            if !self.eat(",") {
                return Ok(ctes);
            }
        }
    }

    fn cte_head(&mut self) -> Parsed<(Name, Option<bool>)> {
        let name = self.name("a name for the subquery")?;
        if self.at("(") {
            let mut error = unsupported("a list of columns", self.here());
            error.message += "; give the subquery's items aliases";
            return Err(error);
        }
        self.expect("as")?;
        Ok((name, self.choose(&[("materialized", true), ("not materialized", false)])))
    }

    /// Adds a subquery, with the clauses that follow it.
    fn add_cte(
        &mut self,
        ctes: &mut Vec<Cte<Placeholder>>,
        name: Name,
        materialized: Option<bool>,
        select: Select,
    ) -> Parsed<()> {
        let search = self.eat("search").then(|| self.search()).transpose()?;
        let cycle = self.eat("cycle").then(|| self.cycle()).transpose()?;
        ctes.push(Cte { name, select, materialized, search, cycle });
        Ok(())
    }

    fn search(&mut self) -> Parsed<Search> {
        let depth_first = self.expect_choice(&[("depth", true), ("breadth", false)])?;
        self.expect("first")?;
        self.expect("by")?;
        let by = self.list(|parser| {
            let key = (parser.item_name()?, parser.direction());
            parser.refuse(&["nulls first", "nulls last"])?;
            Ok(key)
        })?;
        self.expect("set")?;
        Ok(Search { depth_first, by, set: self.item_name()? })
    }

    fn cycle(&mut self) -> Parsed<Cycle> {
        let by = self.list(Self::item_name)?;
        self.expect("set")?;
        let set = self.item_name()?;
        let (mut marked, mut unmarked) = (Value::Bool(true), Value::Bool(false));
        if self.eat("to") {
            marked = self.value()?;
            self.expect("default")?;
            unmarked = self.value()?;
        }
        // It names the column that tracks the path, which is the translator's own business.
        if self.eat("using") {
            self.item_name()?;
        }
        Ok(Cycle { by, set, marked, unmarked })
    }

    fn item_name(&mut self) -> Parsed<Name> {
        self.name("the name of an item")
    }
}
