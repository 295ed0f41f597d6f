//! Tells keywords from names. No word is reserved, so it is the words around one that decide.

use super::cursor::quote;
use super::lexer::Kind;
use super::{Parsed, Parser};
use crate::{Diagnostic, Name, nearest};

/// The keywords that are offered for a word that fits nowhere.
const SUGGESTIONS: [&str; 21] = [
    "select", "distinct", "from", "where", "group", "having", "order", "limit", "offset", "join",
    "left", "inner", "union", "update", "delete", "insert", "between", "like", "and", "end",
    "desc",
];

impl Parser<'_> {
    /// Any word, as a name. `what` says what it names.
    pub(super) fn name(&mut self, what: &str) -> Parsed<Name> {
        if !self.token(0).is_name() {
            return Err(self.expected(what));
        }
        let token = self.advance();
        Ok(Name { text: token.text.trim_matches('`').to_owned().into(), span: token.span })
    }

    /// Names with dots between, as one.
    pub(super) fn qualified_name(&mut self, what: &str) -> Parsed<Name> {
        let mut name = self.name(what)?;
        while self.eat_dot() {
            let part = self.name("a name")?;
            name.text.to_mut().extend([".", &*part.text]);
        }
        Ok(Name { span: self.since(name.span), ..name })
    }

    pub(super) fn eat_dot(&mut self) -> bool {
        self.eat(".") || self.eat("::")
    }

    /// Any word after `as`, or else a word that starts no clause and is none of `keywords`.
    pub(super) fn alias(&mut self, keywords: &[&str]) -> Parsed<Option<Name>> {
        let is_written = self.eat("as")
            || self.token(0).is_name() && !self.at_clause() && !keywords.contains(&self.key(0));
        is_written.then(|| self.name("an alias")).transpose()
    }

    /// Whether the next token is a name, where an operand is due.
    pub(super) fn at_name(&self) -> bool {
        let is_keyword = self.at_clause()
            || matches!(self.key(0), "and" | "or" | "as" | "when" | "then" | "else")
            || matches!(self.key(0), "is" | "in" | "like" | "ilike" | "between");
        let is_whole =
            self.ends_operand(1) || matches!(self.key(1), "like" | "between" | "asc" | "desc");
        self.token(0).is_name() && (!is_keyword || is_whole)
    }

    /// Takes a keyword that leads an operand, unless the word is the operand itself.
    pub(super) fn eat_prefix(&mut self, keyword: &str) -> bool {
        !self.ends_operand(1) && self.eat(keyword)
    }

    /// Whether the token so far ahead can follow an operand, and cannot start one.
    pub(super) fn ends_operand(&self, ahead: usize) -> bool {
        match self.key(ahead) {
            "(" | "[" | "{" | "+" | "-" | ":" | "*" => false,
            "from" | "as" | "and" | "or" | "is" | "in" => true,
            _ => self.token(ahead).kind == Kind::Symbol,
        }
    }

    fn at_clause(&self) -> bool {
        match self.key(0) {
            "select" | "from" | "where" | "having" | "join" | "on" | "with" => true,
            "union" | "intersect" | "except" => true,
            "order" | "group" => self.key(1) == "by",
            "limit" | "offset" => self.token(1).kind == Kind::Number || self.is_parameter(1),
            "fetch" => matches!(self.key(1), "first" | "next" | "all"),
            _ => false,
        }
    }

    /// Like [`Self::expected`], and it offers a keyword for a word that looks like one.
    pub(super) fn expected_clause(&self, what: &str) -> Diagnostic {
        let mut error = self.expected(what);
        // A misspelt keyword may have passed for an alias, which leaves the fault one token back.
        let mut words = [Some(self.token(0)), self.previous()].into_iter().flatten();
        let slip = words.find_map(|word| {
            let keyword = nearest(word.key, SUGGESTIONS).filter(|keyword| *keyword != word.key)?;
            Some((keyword, word.text))
        });
        if let Some((keyword, word)) = slip {
            error.message += &format!("; did you mean {} for {}?", quote(keyword), quote(word));
        }
        error
    }
}
