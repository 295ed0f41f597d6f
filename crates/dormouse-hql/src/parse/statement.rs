//! Whole statements: a query, `update`, `delete` or `insert`.

use super::lexer::Kind;
use super::{Parsed, Parser, Placeholder};
use crate::{
    Action, Change, Conflict, Cte, Diagnostic, Insert, Inserted, Path, Range, Source, Span,
    Statement, Update, Variable,
};

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Parsed<Statement<Placeholder>> {
        let start = self.here();
        let with = self.ctes()?;
        let statement = match self.key(0) {
            "update" | "delete" | "insert" => Statement::Change(self.change(with, start)?),
            "select" | "from" | "(" => Statement::Select(self.query_with(with, start)?),
            _ if with.is_empty() => Statement::Select(self.rootless_query()?),
            _ => return Err(self.expected_clause("a statement")),
        };
        let what = if self.next == 0 { "a statement" } else { "the end of the query" };
        self.refuse(&["for update"])?;
        self.eat(";");
        match self.token(0).kind {
            Kind::End => Ok(statement),
            _ => Err(self.expected_clause(what)),
        }
    }

    fn change(
        &mut self,
        with: Vec<Cte<Placeholder>>,
        start: Span,
    ) -> Parsed<Box<Change<Placeholder>>> {
        let (target, action) = match self.advance().key {
            "update" => {
                let versioned = !matches!(self.key(1), "set" | "as") && self.eat("versioned");
                (self.target("from")?, Action::Update(self.update(versioned)?))
            }
            "delete" => (self.target("from")?, Action::Delete(self.condition("where")?)),
            _ => (self.target("into")?, Action::Insert(Box::new(self.insert()?))),
        };
        Ok(Box::new(Change { with, target, action, span: self.since(start) }))
    }

    /// The entity that a statement changes, after a keyword that may be left out.
    fn target(&mut self, keyword: &str) -> Parsed<Source<Placeholder>> {
        self.eat(keyword);
        self.expect_entity()?;
        let range = Range::Entity(self.qualified_name("an entity")?);
        let alias = if self.at("set") || self.at("values") { None } else { self.source_alias()? };
        let start = self.here();
        if self.eat(",") || self.eat_phrase("cross join") || self.join_kind()?.is_some() {
            let message = "a bulk statement cannot have a join; use a path or a subquery";
            return Err(Diagnostic::new(message, self.since(start)));
        }
        Ok(Source { alias, ..Source::new(Variable::NAMED, range) })
    }

    fn update(&mut self, versioned: bool) -> Parsed<Update<Placeholder>> {
        self.expect("set")?;
        let assignments = self.list(|parser| {
            let attribute = parser.attribute()?;
            parser.expect("=")?;
            Ok((attribute, parser.expr()?))
        })?;
        Ok(Update { versioned, assignments, filter: self.condition("where")? })
    }

    fn insert(&mut self) -> Parsed<Insert<Placeholder>> {
        let attributes = self.enclosed_list(Self::attribute)?;
        let rows = if self.eat("values") {
            Inserted::Values(self.list(|parser| parser.enclosed_list(Self::expr))?)
        } else if self.at_query() || self.at("(") {
            Inserted::Select(self.query()?)
        } else {
            return Err(self.expected(r#""values" or a query"#));
        };
        let conflict = self.eat("on").then(|| self.conflict()).transpose()?;
        Ok(Insert { attributes, rows, conflict })
    }

    fn conflict(&mut self) -> Parsed<Conflict<Placeholder>> {
        self.expect("conflict")?;
        self.refuse(&["on constraint"])?;
        let key = if self.at("(") { self.enclosed_list(Self::attribute)? } else { Vec::new() };
        self.expect("do")?;
        let updates = self.expect_choice(&[("nothing", false), ("update", true)])?;
        let update = updates.then(|| self.update(false)).transpose()?;
        Ok(Conflict { key, excluded: Variable::NAMED, update })
    }

    fn attribute(&mut self) -> Parsed<Path> {
        if self.at_name() { self.path() } else { Err(self.expected("an attribute")) }
    }
}
