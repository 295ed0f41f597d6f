//! Compares and rewrites the SQL expressions of defaults and checks, word by word.

use std::borrow::Cow;
use std::ops::Range;

use crate::Dialect;
use crate::fragment::{self, Piece};
use crate::native::lexer::Lexer;
use crate::render::{Syntax, Writer};
use crate::tree::Name;

pub(super) struct Word {
    /// A string as it is written. Anything else is in lower case, and has no quotes.
    pub(super) text: String,
    pub(super) span: Range<usize>,
}

impl Word {
    /// The name that it is in `sql`, in its own case.
    pub(super) fn name<'a>(&self, sql: &'a str) -> Cow<'a, str> {
        let written = &sql[self.span.clone()];
        let quotes = [("`", "`"), ("\"", "\""), ("[", "]")];
        let within = quotes.into_iter().find_map(|(open, close)| {
            let name = written.strip_prefix(open)?.strip_suffix(close)?;
            Some(name.replace(&close.repeat(2), close))
        });
        within.map_or(written.into(), Cow::Owned)
    }
}

/// What cannot be read, such as a string with no end, is one last word.
pub(super) fn words(sql: &str, syntax: Syntax) -> Vec<Word> {
    let (mut lexer, mut words, mut end) = (Lexer::portable(sql, syntax), Vec::new(), 0);
    while end < sql.len() {
        let span = match lexer.next_token() {
            Ok(Some((_, span))) => span,
            Ok(None) => break,
            Err(_) => end..sql.len(),
        };
        end = span.end;
        let mut word = Word { text: sql[span.clone()].to_owned(), span };
        if !word.text.ends_with(['\'', '$']) {
            word.text = word.name(sql).to_lowercase();
        }
        words.push(word);
    }
    words
}

/// The words of `sql`, without the parentheses around all of them.
fn bare(sql: &str, dialect: Dialect) -> Vec<String> {
    let syntax = Syntax::of(dialect);
    let mut texts: Vec<_> =
        words(sql, syntax).iter().map(|word| dialect.as_catalogued(&word.text).into()).collect();
    while is_enclosed(&texts) {
        texts.pop();
        texts.remove(0);
    }
    // The column's type decides how many digits these have.
    let is_now =
        |word: &str| matches!(word, "current_timestamp" | "localtime" | "localtimestamp" | "now");
    let is_call =
        |rest: &[String]| matches!(rest.concat().as_bytes(), [] | b"()" | [b'(', _, b')']);
    match texts.split_first() {
        Some((first, rest)) if syntax == Syntax::MySql && is_now(first) && is_call(rest) => {
            vec!["current_timestamp".to_owned()]
        }
        _ => texts,
    }
}

fn is_enclosed(words: &[String]) -> bool {
    let mut depth = 0;
    let end = words.iter().position(|word| {
        depth += i32::from(word == "(") - i32::from(word == ")");
        depth == 0
    });
    words.len() > 1 && end == Some(words.len() - 1)
}

/// Without what servers most often add: parentheses, casts and the character sets of strings.
fn skeleton(sql: &str, dialect: Dialect) -> String {
    const IN_TYPES: [&str; 8] =
        ["varying", "precision", "with", "without", "time", "zone", "[", "]"];
    let (mut skeleton, mut words) = (String::new(), bare(sql, dialect).into_iter().peekable());
    while let Some(word) = words.next() {
        match word.as_str() {
            "::" => {
                words.next();
                while words.next_if(|word| IN_TYPES.contains(&word.as_str())).is_some() {}
            }
            "(" | ")" => {}
            _ if word.starts_with('_') && words.peek().is_some_and(|it| it.starts_with('\'')) => {}
            "!" if words.next_if_eq("=").is_some() => skeleton.push_str("<>"),
            "true" => skeleton.push('1'),
            "false" => skeleton.push('0'),
            word => skeleton.push_str(word),
        }
    }
    skeleton
}

impl Dialect {
    /// SQL from a mapping, with this database's own quotes.
    pub fn render_expression(self, sql: &str) -> String {
        let mut writer = Writer::new(self);
        writer.unqualified(sql);
        writer.text
    }

    /// The names, keywords, literals and symbols of `sql`. Names are unquoted, and in lower case.
    pub fn words(self, sql: &str) -> Vec<String> {
        words(sql, Syntax::of(self)).into_iter().map(|word| word.text).collect()
    }

    /// Whether two expressions differ at most in spacing, case, quotes and outer parentheses.
    pub fn is_same_expression(self, a: &str, b: &str) -> bool {
        a == b || bare(a, self) == bare(b, self)
    }

    /// Whether one expression may well be the server's spelling of the other. It is a guess, for
    /// when the server cannot be asked.
    pub fn is_alike_expression(self, a: &str, b: &str) -> bool {
        skeleton(a, self) == skeleton(b, self)
    }

    /// Whether `sql` is only `NULL`, of any type.
    pub fn is_null(self, sql: &str) -> bool {
        let words = bare(sql, self);
        words.first().is_some_and(|it| it == "null") && words.get(1).is_none_or(|it| it == "::")
    }

    /// Whether `sql` is one literal, and so names no function.
    pub fn is_literal(self, sql: &str) -> bool {
        const KEYWORDS: [&str; 9] =
            ["b", "date", "false", "n", "null", "time", "timestamp", "true", "x"];
        let words = bare(sql, self);
        words.iter().enumerate().all(|(at, word)| {
            let may_be_sign = at == 0 || words[at - 1].ends_with('e');
            word == "."
                || (may_be_sign && matches!(word.as_str(), "-" | "+"))
                || KEYWORDS.contains(&word.as_str())
                || word.starts_with(|first: char| first == '\'' || first.is_ascii_digit())
        })
    }

    /// `text` as the catalog gives it back. MySQL's has `?` for what is beyond U+FFFF.
    pub fn as_catalogued(self, text: &str) -> Cow<'_, str> {
        let is_lost = |letter: char| letter == '?' || letter.len_utf8() > 3;
        if Syntax::of(self) != Syntax::MySql || !text.contains(is_lost) {
            return text.into();
        }
        let mut letters: Vec<_> =
            text.chars().map(|it| if is_lost(it) { '?' } else { it }).collect();
        letters.dedup_by(|a, b| (*a, *b) == ('?', '?'));
        letters.into_iter().collect()
    }

    /// SQL from a mapping, with the name that `rename` gives, if any, for each of its columns.
    pub fn rename_columns(self, sql: &str, rename: impl Fn(&str) -> Option<Name>) -> String {
        let (mut renamed, mut pieces) = (String::new(), fragment::pieces(sql, self).into_iter());
        while let Some(piece) = pieces.next() {
            if let Piece::Qualifier(column) = &piece
                && let Some(name) = rename(column)
            {
                self.quote(&name, &mut renamed);
                pieces.next();
            } else {
                piece.write_unqualified(self, &mut renamed);
            }
        }
        renamed
    }
}
