//! Tells the columns of a fragment from its other words.
//!
//! A column can stand only where a value is due. So a word straight after a value is something
//! else, be it an operator, an alias, a type or a unit, and no list of those is needed. That also
//! leaves `year`, `first` and `text` free to be columns.

use std::borrow::Cow;
use std::mem;

use super::{Piece, words};
use crate::native::lexer::{Lexer, is_word};
use crate::render::Syntax;

/// What is being read within one pair of parentheses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    /// An expression, or a function's arguments. Here `FROM` is as in `trim(x from y)`.
    Values,
    /// The arguments of `convert`, of which the second is a type.
    Conversion,
    /// A subquery, outside its `FROM`.
    Query,
    /// Tables and their aliases.
    Tables,
    /// An `ON`, after which more tables may come.
    JoinCondition,
}

struct Token<'a> {
    /// Whether blanks or comments come before it.
    spaced: bool,
    text: &'a str,
    lower: String,
}

pub(super) struct Scanner<'a> {
    pub(super) pieces: Vec<Piece<'a>>,
    pub(super) is_sort_list: bool,
    syntax: Syntax,
    tokens: Vec<Token<'a>>,
    position: usize,
    value_due: bool,
    place: Place,
    outer_places: Vec<Place>,
}

impl<'a> Scanner<'a> {
    pub(super) fn scan(sql: &'a str, syntax: Syntax) -> Self {
        let mut scanner = Self {
            pieces: Vec::new(),
            is_sort_list: false,
            syntax,
            tokens: tokens(sql, syntax),
            position: 0,
            value_due: true,
            place: Place::Values,
            outer_places: Vec::new(),
        };
        while let Some(&Token { spaced, text, .. }) = scanner.tokens.get(scanner.position) {
            if spaced && scanner.position > 0 {
                scanner.pieces.push(Piece::Text(" "));
            }
            scanner.token(text);
            scanner.position += 1;
        }
        scanner
    }

    /// The token this far from the present one, in lower case. Past either end it is empty.
    fn at(&self, offset: isize) -> &str {
        let token = self.position.checked_add_signed(offset).and_then(|at| self.tokens.get(at));
        token.map_or("", |token| &token.lower)
    }

    fn token(&mut self, text: &'a str) {
        self.is_sort_list |= self.outer_places.is_empty()
            && self.place == Place::Values
            && !self.value_due
            && matches!(self.at(0), "," | "asc" | "desc" | "nulls");
        let piece = if let Some(name) = unquote(text) {
            self.name(name.clone());
            Piece::Quoted(name)
        } else if is_name(text) {
            self.word(text);
            Piece::Text(text)
        } else if let Some(name) = self.braced_name() {
            (self.position, self.value_due) = (self.position + 2, false);
            Piece::Table(name)
        } else if let Some(name) = text.strip_prefix(':').filter(|it| is_name(it) && !it.is_empty())
        {
            self.value_due = false;
            let is_list = (self.at(-2), self.at(-1), self.at(1)) == ("in", "(", ")");
            Piece::Parameter { name, is_list }
        } else {
            self.symbol(text);
            match text {
                "{alias}" => Piece::Alias,
                "?" => Piece::Placeholder,
                _ => Piece::Text(text),
            }
        };
        self.pieces.push(piece);
    }

    /// The name in the braces that open here, if they hold nothing else.
    fn braced_name(&self) -> Option<&'a str> {
        let name = self.tokens.get(self.position + 1)?.text;
        (self.at(0) == "{" && self.at(2) == "}" && is_name(name)).then_some(name)
    }

    fn word(&mut self, text: &'a str) {
        if self.at(-1) == "." {
            return;
        }
        self.place = self.place_after_word();
        match (self.at(-2), self.at(-1), self.at(0), self.at(1)) {
            // It comes before a value in `not x`, and before an operator in `x not like y`.
            (_, _, "not", _) => {}
            ("next", "value", "for", _) => {}
            (_, "similar", "to", _) | ("at", "time", "zone", _) => self.value_due = true,
            (_, _, word, _) if words::opens_value(word) => self.value_due = true,
            (_, _, word, _) if !self.value_due => self.value_due = words::joins_values(word),
            (_, _, word, _) if words::is_constant(word) => self.value_due = false,
            (.., "by") | (.., "current", "row") | (.., "next", "value") => self.value_due = false,
            // The type of a literal, as in `date '2020-01-01'`.
            (.., next) if next.starts_with('\'') => self.value_due = false,
            _ => self.name(text.into()),
        }
    }

    fn place_after_word(&self) -> Place {
        match (self.place, self.at(0)) {
            (_, "select") => Place::Query,
            (Place::Values, "with") if self.value_due => Place::Tables,
            (Place::Query, "from") if self.at(-1) != "distinct" => Place::Tables,
            (Place::JoinCondition, "join" | "straight_join") => Place::Tables,
            (Place::Tables, "on") => Place::JoinCondition,
            (Place::Tables | Place::JoinCondition, word) if words::ends_tables(word) => {
                Place::Query
            }
            (place, _) => place,
        }
    }

    fn name(&mut self, name: Cow<'a, str>) {
        // A qualifier, a function, or the name of an argument.
        let is_prefix = matches!((self.at(1), self.at(2)), ("." | "(", _) | ("=", ">"));
        if self.value_due && self.place != Place::Tables && !is_prefix {
            self.pieces.push(Piece::Qualifier(name));
        }
        self.value_due = false;
    }

    fn symbol(&mut self, text: &str) {
        self.value_due = match text {
            "(" => {
                let inner = self.place_inside();
                self.outer_places.push(mem::replace(&mut self.place, inner));
                !words::takes_keyword_first(self.at(-1))
            }
            ")" => {
                self.place = self.outer_places.pop().unwrap_or(self.place);
                false
            }
            "," => {
                if self.place == Place::JoinCondition {
                    self.place = Place::Tables;
                }
                self.place != Place::Conversion
            }
            // Where a value is due, it stands for all columns.
            "*" => !self.value_due && self.at(-1) != ".",
            "@" => self.syntax != Syntax::MySql,
            "." | "::" | "]" | "?" => false,
            // An operator, or else a literal.
            _ => text.len() == 1 && !text.bytes().all(is_word),
        };
    }

    fn place_inside(&self) -> Place {
        match (self.place, self.at(-2), self.at(-1)) {
            (_, _, "convert") => Place::Conversion,
            // A nested join, or a list of names.
            (Place::Tables, _, "from" | "join" | "using" | "index" | "," | "(") => Place::Tables,
            (Place::Tables, "as" | ")" | "with" | "recursive", _) => Place::Tables,
            _ => Place::Values,
        }
    }
}

/// What cannot be read, such as a string with no end, is one last token for the database to refuse.
fn tokens(sql: &str, syntax: Syntax) -> Vec<Token<'_>> {
    let (mut lexer, mut tokens, mut end) = (Lexer::portable(sql, syntax), Vec::new(), 0);
    while end < sql.len() {
        let span = match lexer.next_token() {
            Ok(Some((_, span))) => span,
            Ok(None) => break,
            Err(_) => end..sql.len(),
        };
        let text = &sql[span.clone()];
        tokens.push(Token { spaced: span.start > end, text, lower: text.to_ascii_lowercase() });
        end = span.end;
    }
    tokens
}

/// Whether a token is a word, and not a number or a string in dollar quotes.
fn is_name(text: &str) -> bool {
    text.bytes().all(is_word) && !text.starts_with(|c: char| c.is_ascii_digit() || c == '$')
}

fn unquote(text: &str) -> Option<Cow<'_, str>> {
    [("`", "``"), ("\"", "\"\"")].into_iter().find_map(|(quote, doubled)| {
        let name = text.strip_prefix(quote)?.strip_suffix(quote)?;
        Some(if name.contains(quote) { name.replace(doubled, quote).into() } else { name.into() })
    })
}
