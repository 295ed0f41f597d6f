//! A script: many statements in one text, as a database's own client reads them.

mod compound;
mod copy;
mod nesting;
mod teardown;
mod write;

use std::borrow::Cow;
use std::ops::Range;

use self::nesting::Nesting;
pub use self::write::Layout;
use crate::native::lexer::{Lexer, is_word};
use crate::native::{Problem, controls_transaction};
use crate::render::Syntax;
use crate::{Dialect, NativeSqlError};

const MARK: char = '\u{feff}';

/// One statement of a script.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ScriptStatement {
    /// Its text, with neither its delimiter nor the comments around it.
    pub sql: String,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// Whether it begins or ends a transaction.
    pub controls_transaction: bool,
    /// Whether it stands for a `COPY .. FROM stdin`, and so only adds rows.
    pub copies_rows: bool,
}

/// What ends a statement of a script.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Separator {
    /// A semicolon, or on MySQL what a `DELIMITER` line names.
    #[default]
    Semicolon,
    /// That, or the end of a line. A line that starts with `//` is a comment.
    Line,
}

/// `text` with `\n` for the line end that its first line has.
///
/// A carriage return that is no such line end may be data within a string, so it stays.
pub fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => text.replace("\r\n", "\n").into(),
        Some([b'\r', ..]) => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        _ => text.into(),
    }
}

impl Dialect {
    /// The statements of a script. A semicolon ends none within a string, a quoted name, a comment,
    /// or the body of a trigger or a routine. A `COPY .. FROM stdin` and its rows give a block
    /// that inserts them.
    ///
    /// # Errors
    ///
    /// If a string, a quoted name or a comment has no end, or the script holds what only the
    /// database's own client can run.
    pub fn split_script(
        self,
        text: &str,
        separator: Separator,
    ) -> Result<Vec<ScriptStatement>, NativeSqlError> {
        let text = with_plain_line_ends(text);
        let (scanned, syntax) = (without_lone_returns(&text), Syntax::of(self));
        let lexer = Lexer::script(&scanned, syntax);
        let mut splitter = Splitter { text: &scanned, lexer, syntax, separator, delimiter: ";" };
        let (mut statements, mut line, mut counted) = (Vec::new(), 1, 0);
        while let Some(tokens) = splitter.next_statement()? {
            let Some(&Range { start, .. }) = tokens.first() else { continue };
            line += scanned[counted..start].matches('\n').count();
            counted = start;
            if let Some((target, rows)) = splitter.copied_rows(&tokens)? {
                let words = tokens[1..].iter().map(|token| &scanned[token.clone()]);
                let table: String =
                    words.take_while(|it| *it != "(" && !it.eq_ignore_ascii_case("from")).collect();
                statements.extend((!rows.is_empty()).then(|| ScriptStatement {
                    sql: copy::statement(&table, target, rows),
                    line,
                    controls_transaction: false,
                    copies_rows: true,
                }));
                continue;
            }
            let (mut sql, mut end) = (String::new(), start);
            for token in &tokens {
                sql.extend([&scanned[end..token.start], &text[token.clone()]]);
                end = token.end;
            }
            let words = tokens.into_iter().map(|token| text[token].to_ascii_lowercase());
            let controls_transaction = controls_transaction(words);
            statements.push(ScriptStatement {
                sql,
                line,
                controls_transaction,
                copies_rows: false,
            });
        }
        Ok(statements)
    }
}

/// A text of the same length, in which a lone carriage return ends a line and so a comment.
fn without_lone_returns(text: &str) -> Cow<'_, str> {
    if !text.contains('\r') {
        return text.into();
    }
    text.split("\r\n").map(|part| part.replace('\r', "\n")).collect::<Vec<_>>().join("\r\n").into()
}

struct Splitter<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    syntax: Syntax,
    separator: Separator,
    delimiter: &'a str,
}

impl<'a> Splitter<'a> {
    /// The tokens up to the next delimiter, which may be none, or `None` at the end of the text.
    fn next_statement(&mut self) -> Result<Option<Vec<Range<usize>>>, NativeSqlError> {
        let (mut tokens, mut nesting) = (Vec::<Range<usize>>::new(), Nesting::new(self.syntax));
        while let Some((_, token)) = self.lexer.next_token()? {
            match tokens.last() {
                None if self.obey_client_command(token.clone())? => continue,
                Some(last) if self.is_separated(last.end..token.start) => {
                    self.lexer.go_to(token.start);
                    break;
                }
                _ => {}
            }
            // A delimiter that the script chose is never part of a body.
            let may_end = self.delimiter != ";" || !nesting.is_open();
            if let Some(at) = self.find_delimiter(token.clone()).filter(|_| may_end) {
                tokens.extend((at > token.start).then_some(token.start..at));
                self.lexer.go_to(at + self.delimiter.len());
                return Ok(Some(tokens));
            }
            nesting.read(&self.text[token.clone()]);
            tokens.push(token);
        }
        Ok(Some(tokens).filter(|tokens| !tokens.is_empty()))
    }

    fn is_separated(&self, gap: Range<usize>) -> bool {
        self.separator == Separator::Line && self.text[gap].contains('\n')
    }

    /// Where in `token` a delimiter starts. It may be within a word, as in `END$$`.
    fn find_delimiter(&self, token: Range<usize>) -> Option<usize> {
        let (text, start) = (self.text.as_bytes(), token.start);
        let mut places = if is_word(text[start]) && self.syntax == Syntax::MySql {
            token
        } else {
            start..start + 1
        };
        places.find(|&at| text[at..].starts_with(self.delimiter.as_bytes()))
    }

    /// Deals with what is meant for the client and not the server, if `token` starts such a thing.
    fn obey_client_command(&mut self, token: Range<usize>) -> Result<bool, NativeSqlError> {
        let text: &'a str = self.text;
        let line = || text[token.start..].lines().next().unwrap_or_default();
        let fail = |problem| Err(NativeSqlError::new(problem, text, token.start));
        let length = match (&text[token.clone()], self.syntax) {
            // Files that are joined keep their byte-order marks.
            (word, _) if word.starts_with(MARK) => MARK.len_utf8(),
            ("/", _) if self.separator == Separator::Line && line().starts_with("//") => {
                line().len()
            }
            (word, Syntax::MySql) if word.eq_ignore_ascii_case("delimiter") => {
                let named = line().split_whitespace().nth(1).unwrap_or_default();
                self.delimiter = named.trim_matches(['\'', '"', '`']);
                if self.delimiter.is_empty() {
                    return fail(Problem::NoDelimiter);
                }
                line().len()
            }
            // `pg_dump` writes these two to switch psql's own commands off and on.
            ("\\", Syntax::Postgres)
                if line().starts_with("\\restrict ") || line().starts_with("\\unrestrict ") =>
            {
                line().len()
            }
            ("\\", _) | (".", Syntax::Sqlite) => return fail(Problem::ClientCommand),
            _ => return Ok(false),
        };
        self.lexer.go_to(token.start + length);
        Ok(true)
    }

    /// If `tokens` are a `COPY .. FROM stdin`, passes over its rows, and gives its target and those.
    fn copied_rows(
        &mut self,
        tokens: &[Range<usize>],
    ) -> Result<Option<(&'a str, &'a str)>, NativeSqlError> {
        let text: &'a str = self.text;
        let is = |token: &Range<usize>, word| text[token.clone()].eq_ignore_ascii_case(word);
        let reads_rows = |pair: &[Range<usize>]| is(&pair[0], "from") && is(&pair[1], "stdin");
        let Some((first, rest)) = tokens.split_first() else { return Ok(None) };
        if !is(first, "copy") || !rest.windows(2).any(reads_rows) {
            return Ok(None);
        }
        let fault = |problem| NativeSqlError::new(problem, text, first.start);
        let (target, end) = match rest {
            [table, .., from, stdin] if self.syntax == Syntax::Postgres && is(stdin, "stdin") => {
                (&text[table.start..from.start], stdin.end)
            }
            _ => return Err(fault(Problem::CopyRows)),
        };
        let (tail, after) = text[end..].split_once('\n').unwrap_or((&text[end..], ""));
        if !matches!(tail.trim(), "" | ";") {
            return Err(fault(Problem::CopyRows));
        }
        let (rows, length) = copy::rows(after).ok_or_else(|| fault(Problem::Unclosed("`COPY`")))?;
        self.lexer.go_to(text.len() - after.len() + length);
        Ok(Some((target, rows)))
    }
}
