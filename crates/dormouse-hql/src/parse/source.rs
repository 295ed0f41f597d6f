//! The `from` clause: roots and joins.

use super::cursor::{quote, unsupported};
use super::{Parsed, Parser, Placeholder};
use crate::{JoinKind, Name, Variable};

type Range = crate::Range<Placeholder>;
type Source = crate::Source<Placeholder>;

const JOIN_KINDS: [(&str, JoinKind); 8] = [
    ("inner", JoinKind::Inner),
    ("left outer", JoinKind::Left),
    ("left", JoinKind::Left),
    ("outer", JoinKind::Left),
    ("right outer", JoinKind::Right),
    ("right", JoinKind::Right),
    ("full outer", JoinKind::Full),
    ("full", JoinKind::Full),
];

impl Parser<'_> {
    pub(super) fn sources(&mut self, sources: &mut Vec<Source>) -> Parsed<()> {
        loop {
            self.root(sources)?;
            while self.join(sources)? {}
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    /// Takes the words up to and including `join`, if a join other than a cross join comes next.
    pub(super) fn join_kind(&mut self) -> Parsed<Option<JoinKind>> {
        match self.choose(&JOIN_KINDS) {
            Some(kind) => self.expect("join").map(|()| Some(kind)),
            None => Ok(self.eat("join").then_some(JoinKind::Inner)),
        }
    }

    pub(super) fn source_alias(&mut self) -> Parsed<Option<Name>> {
        self.alias(&["inner", "left", "right", "full", "outer", "cross"])
    }

    /// Fails unless an entity's name comes next. Any word is one, but for a stray `where`.
    pub(super) fn expect_entity(&self) -> Parsed<()> {
        let is_name = self.token(0).is_name() && !self.at("where");
        if is_name { Ok(()) } else { Err(self.expected("an entity")) }
    }

    /// Adds what follows `from` or a comma.
    fn root(&mut self, sources: &mut Vec<Source>) -> Parsed<()> {
        if self.at_phrase("in (") || self.token(0).is_name() && self.key(1) == "in" {
            return self.declaration(sources);
        }
        let range = self.range()?;
        self.add_source(sources, range, None, false)
    }

    /// Adds `in(o.lines) l`, `l in elements(o.lines)` or `o in class Order`.
    fn declaration(&mut self, sources: &mut Vec<Source>) -> Parsed<()> {
        let alias = (self.key(1) == "in").then(|| self.name("an alias")).transpose()?;
        self.expect("in")?;
        let is_collection = self.eat_phrase("elements (") || self.eat("(");
        if !is_collection {
            self.eat("class");
        }
        let range = Range::Path(self.path()?);
        if is_collection {
            self.expect(")")?;
        }
        let alias = if alias.is_some() { alias } else { self.source_alias()? };
        let join = (is_collection && !sources.is_empty()).then_some(JoinKind::Inner);
        sources.push(Source { alias, join, ..Source::new(Variable::NAMED, range) });
        Ok(())
    }

    /// Adds a join, and tells whether one came next.
    fn join(&mut self, sources: &mut Vec<Source>) -> Parsed<bool> {
        let is_cross = self.eat("cross");
        let kind = if is_cross {
            self.expect("join")?;
            JoinKind::Inner
        } else {
            let Some(kind) = self.join_kind()? else { return Ok(false) };
            kind
        };
        let fetch = !is_cross && self.eat("fetch");
        let range = self.range()?;
        self.add_source(sources, range, Some(kind), fetch)?;
        if !is_cross
            && !self.at_conflict()
            && (self.eat("on") || self.eat("with"))
            && let Some(source) = sources.last_mut()
        {
            source.on = Some(self.expr()?);
        }
        Ok(true)
    }

    /// Whether an `on` belongs to the `insert` around the query.
    fn at_conflict(&self) -> bool {
        self.at_phrase("on conflict") && matches!(self.key(2), "(" | "do" | "on")
    }

    /// Adds a source, with the alias and options that follow its range.
    fn add_source(
        &mut self,
        sources: &mut Vec<Source>,
        range: Range,
        join: Option<JoinKind>,
        fetch: bool,
    ) -> Parsed<()> {
        let alias = self.source_alias()?;
        let all_properties = self.eat_phrase("fetch all");
        if all_properties {
            self.expect("properties")?;
        }
        let source = Source::new(Variable::NAMED, range);
        sources.push(Source { alias, join, fetch, all_properties, ..source });
        Ok(())
    }

    fn range(&mut self) -> Parsed<Range> {
        let is_lateral = matches!(self.key(1), "(" | "unnest") && self.eat("lateral");
        match self.key(0) {
            "(" if is_lateral => self.subquery().map(Range::Lateral),
            "(" => self.subquery().map(Range::Derived),
            "unnest" if self.key(1) == "(" => {
                self.advance();
                self.deeper(Self::parenthesized).map(|array| Range::Unnested(Box::new(array)))
            }
            _ => self.path_range(),
        }
    }

    fn path_range(&mut self) -> Parsed<Range> {
        self.expect_entity()?;
        let first = self.token(0);
        let path = self.path()?;
        match self.key(0) {
            "(" if path.steps.len() == 1 => {
                Err(unsupported(&format!("{} as a source of rows", quote(first.text)), first.span))
            }
            "[" => Err(unsupported("an index in a root or a join", self.here())),
            _ => Ok(Range::Path(path)),
        }
    }
}
