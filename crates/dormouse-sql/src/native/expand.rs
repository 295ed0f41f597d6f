//! Rewrites the parameters of a native statement as the database's own placeholders.

use std::borrow::Cow;
use std::ops::Range;

use super::lexer::is_word;
use super::{NativeSql, Token};
use crate::Statement;
use crate::render::Syntax;

/// A token on its way out, after the blanks and comments that came before it.
pub(super) struct Piece<'a> {
    pub(super) gap: &'a str,
    pub(super) text: Cow<'a, str>,
}

/// A statement as far as it has been rewritten.
struct Written<'a> {
    pieces: Vec<Piece<'a>>,
    /// The argument of each placeholder.
    order: Vec<usize>,
    /// How much of the text those stand for.
    end: usize,
}

impl NativeSql {
    /// The statement in which parameter `i` takes the next `widths[i]` arguments: one for a value,
    /// and any number for a list. A parameter with no width takes one.
    ///
    /// With an empty list, `x in (:list)` is false and `x not in (:list)` is true.
    pub fn statement(&self, widths: &[usize]) -> Statement {
        self.write(widths, None)
    }

    /// The statement, with a limit and an offset before the token whose number is `page`.
    pub(super) fn write(&self, widths: &[usize], page: Option<usize>) -> Statement {
        let arguments = self.argument_ranges(widths);
        let (body, tail) = self.tokens.split_at(page.unwrap_or(self.tokens.len()));
        let mut out =
            Written { pieces: Vec::with_capacity(self.tokens.len()), order: Vec::new(), end: 0 };
        self.write_tokens(body, &arguments, &mut out);
        if page.is_some() {
            let first = arguments.last().map_or(0, |last| last.end);
            for (gap, argument) in [(" LIMIT ", first), (" OFFSET ", first + 1)] {
                out.pieces
                    .push(Piece { gap, text: self.placeholders(argument..argument + 1).into() });
                out.order.push(argument);
            }
        }
        self.write_tokens(tail, &arguments, &mut out);

        let Written { pieces, order, end } = out;
        let text = join(&pieces) + &self.text[end..];
        if self.syntax == Syntax::Postgres {
            Statement::new(text)
        } else {
            Statement::with_order(text, order)
        }
    }

    fn write_tokens<'a>(
        &'a self,
        tokens: &[Token],
        arguments: &[Range<usize>],
        out: &mut Written<'a>,
    ) {
        let Written { pieces, order, end } = out;
        let mut tokens = tokens.iter().peekable();
        while let Some(token) = tokens.next() {
            let gap = &self.text[*end..token.span.start];
            *end = token.span.end;
            let text = match token.parameter.map(|parameter| arguments[parameter].clone()) {
                None => self.plain(token).into(),
                Some(range) if !range.is_empty() => {
                    order.extend(range.clone());
                    self.placeholders(range).into()
                }
                // An empty list among other values goes, and takes one comma with it.
                Some(_) if pop_word(pieces, ",") => continue,
                Some(_) => match tokens.next_if(|next| &self.text[next.span.clone()] == ",") {
                    Some(comma) => {
                        *end = comma.span.end;
                        continue;
                    }
                    None => self.empty_list(pieces).into(),
                },
            };
            pieces.push(Piece { gap, text });
        }
    }

    /// What is sent for a token that is no parameter.
    pub(super) fn plain(&self, token: &Token) -> &str {
        match &self.text[token.span.clone()] {
            "??" => "?",
            "{h-catalog}" => &self.defaults.catalog,
            "{h-schema}" => &self.defaults.schema,
            "{h-domain}" => &self.defaults.domain,
            text => text,
        }
    }

    fn argument_ranges(&self, widths: &[usize]) -> Vec<Range<usize>> {
        let mut end = 0;
        (0..self.parameters.len())
            .map(|parameter| {
                let start = end;
                end += widths.get(parameter).unwrap_or(&1);
                start..end
            })
            .collect()
    }

    pub(super) fn placeholders(&self, arguments: Range<usize>) -> String {
        let placeholder = |argument| match self.syntax {
            Syntax::Postgres => format!("${}", argument + 1),
            Syntax::MySql | Syntax::Sqlite => "?".to_owned(),
        };
        arguments.map(placeholder).collect::<Vec<_>>().join(", ")
    }

    /// What stands for an empty list after `pieces`. Only SQLite accepts `IN ()`.
    fn empty_list(&self, pieces: &mut Vec<Piece<'_>>) -> &'static str {
        let follows_in = matches!(&pieces[..], [.., word, open] if word.is("in") && open.is("("));
        match self.syntax {
            Syntax::MySql if follows_in => "SELECT NULL FROM DUAL WHERE FALSE",
            // An empty subquery would need the left side's type, which an empty array takes on.
            Syntax::Postgres if follows_in => {
                pieces.truncate(pieces.len() - 2);
                if pop_word(pieces, "not") { " <> ALL('{}'" } else { " = ANY('{}'" }
            }
            _ => "",
        }
    }
}

impl Piece<'_> {
    fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }
}

fn pop_word(pieces: &mut Vec<Piece<'_>>, word: &str) -> bool {
    pieces.pop_if(|piece| piece.is(word)).is_some()
}

pub(super) fn join(pieces: &[Piece<'_>]) -> String {
    let mut text = String::new();
    let mut follows_placeholder = false;
    for piece in pieces {
        text.push_str(piece.gap);
        // A placeholder must not run into a word, as in `limit$1` or `?and`.
        let is_placeholder = matches!(piece.text, Cow::Owned(_));
        let follows_word = text.bytes().last().is_some_and(is_word);
        let starts_word = piece.gap.is_empty() && piece.text.bytes().next().is_some_and(is_word);
        if (is_placeholder && follows_word) || (follows_placeholder && starts_word) {
            text.push(' ');
        }
        text.push_str(&piece.text);
        follows_placeholder = is_placeholder;
    }
    text
}
