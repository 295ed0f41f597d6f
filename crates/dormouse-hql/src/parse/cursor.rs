//! Looks at tokens, takes them, and says what is wrong with them.
//!
//! A *key* is a symbol or a keyword in lower case. A *phrase* is keys with spaces between.

use super::lexer::{Kind, Token};
use super::{Parsed, Parser};
use crate::{Diagnostic, Span};

/// The most characters of a token that a message repeats.
const QUOTED_LENGTH: usize = 40;

impl<'t> Parser<'t> {
    /// The token so many past the next one, or else the end.
    pub(super) fn token(&self, ahead: usize) -> &'t Token<'t> {
        &self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    /// The last token that was taken.
    pub(super) fn previous(&self) -> Option<&'t Token<'t>> {
        self.tokens[..self.next].last()
    }

    pub(super) fn key(&self, ahead: usize) -> &'t str {
        self.token(ahead).key
    }

    /// The span of the next token.
    pub(super) fn here(&self) -> Span {
        self.token(0).span
    }

    /// The span from `start` to the last token that was taken.
    pub(super) fn since(&self, start: Span) -> Span {
        self.previous().map_or(start, |token| start.to(token.span))
    }

    pub(super) fn advance(&mut self) -> &'t Token<'t> {
        let token = self.token(0);
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    pub(super) fn at(&self, key: &str) -> bool {
        self.key(0) == key
    }

    pub(super) fn at_phrase(&self, phrase: &str) -> bool {
        let first = self.key(0);
        !first.is_empty()
            && phrase.starts_with(first)
            && phrase.split(' ').enumerate().all(|(ahead, key)| self.key(ahead) == key)
    }

    pub(super) fn eat(&mut self, key: &str) -> bool {
        let found = self.at(key);
        self.next += usize::from(found);
        found
    }

    pub(super) fn eat_phrase(&mut self, phrase: &str) -> bool {
        let found = self.at_phrase(phrase);
        if found {
            self.next += phrase.split(' ').count();
        }
        found
    }

    /// Takes the first of these phrases that comes next, and gives its meaning.
    pub(super) fn choose<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(phrase, _)| self.eat_phrase(phrase)).map(|&(_, meaning)| meaning)
    }

    /// Like [`Self::choose`], where one of them must come.
    pub(super) fn expect_choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Parsed<T> {
        self.choose(choices).ok_or_else(|| {
            let phrases: Vec<_> = choices.iter().map(|(phrase, _)| quote(phrase)).collect();
            self.expected(&phrases.join(" or "))
        })
    }

    pub(super) fn expect(&mut self, key: &str) -> Parsed<()> {
        if self.eat(key) { Ok(()) } else { Err(self.expected(&quote(key))) }
    }

    /// One or more of something, with commas between.
    pub(super) fn list<T>(&mut self, one: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut all = Vec::new();
        loop {
            all.push(one(self)?);
            if !self.eat(",") {
                return Ok(all);
            }
        }
    }

    /// A [`list`](Self::list) in parentheses.
    pub(super) fn enclosed_list<T>(&mut self, one: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        let all = self.list(one)?;
        if self.eat(")") { Ok(all) } else { Err(self.expected(r#""," or ")""#)) }
    }

    /// The list of a clause such as `order by`, which is empty if the clause does not come next.
    pub(super) fn by_clause<T>(
        &mut self,
        keyword: &str,
        one: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if !self.eat(keyword) {
            return Ok(Vec::new());
        }
        self.expect("by")?;
        self.list(one)
    }

    /// The error for a next token that is not `what`.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token(0) {
            Token { kind: Kind::End, .. } => "the end of the query".into(),
            token => quote(token.text),
        };
        Diagnostic::new(format!("expected {what}, found {found}"), self.here())
    }

    /// Fails if one of these phrases comes next: they are HQL that the tree cannot hold.
    pub(super) fn refuse(&self, phrases: &[&str]) -> Parsed<()> {
        let Some(phrase) = phrases.iter().find(|phrase| self.at_phrase(phrase)) else {
            return Ok(());
        };
        let last = self.token(phrase.matches(' ').count());
        Err(unsupported(&quote(phrase), self.here().to(last.span)))
    }
}

/// The error for HQL that the tree cannot hold.
pub(super) fn unsupported(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(format!("{what} is not supported"), span)
}

/// A piece of a query as a message repeats it: in quotes, short, and on one line.
pub(super) fn quote(text: &str) -> String {
    let shown: String = text.chars().take_while(|c| !c.is_control()).take(QUOTED_LENGTH).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    format!("\"{shown}{ellipsis}\"")
}
