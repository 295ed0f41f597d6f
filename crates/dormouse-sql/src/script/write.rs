//! Joins statements into a script that the database's own client can run.

use std::ops::Range;

use crate::Dialect;
use crate::native::lexer::Lexer;
use crate::render::Syntax;

/// How the statements of a script are written.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Layout {
    /// What follows each statement.
    pub delimiter: String,
    /// Whether each is put on one line, with no comments. Line ends within its strings stay.
    pub one_line: bool,
}

impl Default for Layout {
    fn default() -> Self {
        Self { delimiter: ";".to_owned(), one_line: false }
    }
}

impl Dialect {
    /// Where the tokens of one statement are. There are none if a string or a comment has no end.
    pub fn tokens(self, sql: &str) -> Vec<Range<usize>> {
        tokens(sql, Syntax::of(self)).unwrap_or_default()
    }

    /// The text of one statement of a script, with its delimiter and a line end.
    pub fn write_statement(self, sql: &str, layout: &Layout) -> String {
        let (syntax, delimiter) = (Syntax::of(self), &layout.delimiter);
        // What cannot be read is left as it is, for the database to refuse.
        let Some(tokens) = tokens(sql, syntax) else { return format!("{sql}{delimiter}\n") };
        let (mut text, mut end) = (String::new(), tokens.first().map_or(0, |first| first.start));
        for token in &tokens {
            let (gap, token_text) = (&sql[end..token.start], &sql[token.clone()]);
            text += match layout.one_line && gap.contains(['\n', '\r']) {
                true if text.ends_with('(') || token_text == ")" => "",
                true => " ",
                false => gap,
            };
            text += token_text;
            end = token.end;
        }
        // MySQL's client stops at any semicolon, even one within a body.
        let has_body = tokens.into_iter().any(|token| &sql[token] == ";");
        if syntax == Syntax::MySql && delimiter == ";" && has_body {
            format!("DELIMITER ;;\n{text};;\nDELIMITER ;\n")
        } else {
            format!("{text}{delimiter}\n")
        }
    }
}

/// The tokens of `sql`, but for the semicolons that end it.
fn tokens(sql: &str, syntax: Syntax) -> Option<Vec<Range<usize>>> {
    let (mut lexer, mut tokens) = (Lexer::script(sql, syntax), Vec::new());
    while let Some((_, token)) = lexer.next_token().ok()? {
        tokens.push(token);
    }
    while tokens.pop_if(|last| &sql[last.clone()] == ";").is_some() {}
    Some(tokens)
}
