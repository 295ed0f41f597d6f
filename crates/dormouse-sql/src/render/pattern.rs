//! Patterns of `_` and `%`.

use super::cast::cast;
use super::collation::{cased, exact, lack_collation};
use super::form::Form;
use super::{Syntax, Writer};
use crate::Type;
use crate::tree::Expr;

/// The escape of a pattern that has been rewritten.
const NEW_ESCAPE: char = '!';

impl<'a> Writer<'a> {
    pub(super) fn like(&mut self, text: &'a Expr, pattern: &'a Expr, escape: Option<char>) {
        if lack_collation([text, pattern], self.dialect) {
            self.form(&exact(Form::Operand(text), self.dialect));
        } else {
            self.operand(text);
        }
        self.push(" LIKE ");
        if self.takes_escape(escape) {
            self.operand_beside(pattern, Some(text));
            self.escape(escape);
        } else {
            self.form(&escaped_anew(Form::Operand(pattern), escape));
            self.escape(Some(NEW_ESCAPE));
        }
    }

    pub(super) fn caseless_like(
        &mut self,
        text: &'a Expr,
        pattern: &'a Expr,
        mut escape: Option<char>,
    ) {
        let dialect = self.dialect;
        let [text, mut pattern] = [text, pattern].map(|it| cast(it, Type::Text, dialect));
        // An escape that is a letter would not survive the change of case.
        if !self.takes_escape(escape) || escape.is_some_and(char::is_alphabetic) {
            pattern = escaped_anew(pattern, escape.replace(NEW_ESCAPE));
        }
        let sql = self.syntax.pick(
            "{0} ILIKE {1}",
            "lower({0}) LIKE lower({1})",
            "unicode_lower({0}) LIKE unicode_lower({1})",
        );
        self.form(&Form::new(sql, [text, pattern].map(|it| cased(exact(it, dialect), dialect))));
        self.escape(escape);
    }

    /// MySQL always has an escape character, and MariaDB takes only an ASCII one.
    fn takes_escape(&self, escape: Option<char>) -> bool {
        self.syntax != Syntax::MySql || escape.is_some_and(|escape| escape.is_ascii())
    }

    fn escape(&mut self, escape: Option<char>) {
        match (escape, self.syntax) {
            (None, Syntax::Sqlite) => {}
            // What a backslash means in a plain string is a setting.
            (Some('\\'), Syntax::MySql) => self.push(" ESCAPE X'5C'"),
            _ => {
                self.push(" ESCAPE ");
                self.string(&String::from_iter(escape));
            }
        }
    }
}

/// `pattern`, rewritten to escape with [`NEW_ESCAPE`].
fn escaped_anew(pattern: Form<'_>, escape: Option<char>) -> Form<'_> {
    let steps: &[_] = match escape {
        None => &[("!", "!!")],
        // `^` is the escape. Until the end each `!` has a tag, so no step can misread another.
        Some(_) => &[
            ("!", "!1"),
            ("^^", "!2"),
            ("^%", "!%"),
            ("^_", "!_"),
            ("^", ""),
            ("!2", "^"),
            ("!1", "!!"),
        ],
    };
    let escape = String::from_iter(escape);
    let text = |text: &str| Form::Text(text.replace('^', &escape));
    steps.iter().fold(pattern, |pattern, (from, to)| {
        Form::new("replace({0}, {1}, {2})", [pattern, text(from), text(to)])
    })
}
