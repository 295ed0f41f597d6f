//! Says what a statement does, in terms that hold no data.

use super::lexer::{Kind, Lexer, is_word};
use crate::Dialect;
use crate::render::Syntax;

/// The most bytes in a summary.
const LONGEST: usize = 255;

/// The words that start a statement within another.
const VERBS: [&str; 5] = ["SELECT", "INSERT", "UPDATE", "DELETE", "MERGE"];
/// The words after which those start nothing, as in `FOR UPDATE`.
const QUALIFIERS: [&str; 4] = ["FOR", "DO", "KEY", "ON"];
/// The words that may come between `TABLE` or `FROM` and a name.
const FILLERS: [&str; 5] = ["IF", "NOT", "EXISTS", "ONLY", "LATERAL"];

/// What a statement does, as far as its words tell.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline {
    /// Its verb, in capitals. The queries of a `WITH` are passed over.
    pub verb: String,
    /// Its verbs and tables in their order, such as `INSERT bid SELECT item`.
    pub summary: String,
}

impl Dialect {
    /// What `sql` does.
    pub fn outline(self, sql: &str) -> Outline {
        let tokens: Vec<_> = self.token_spans(sql).into_iter().map(|span| &sql[span]).collect();
        let mut outline = Outline::default();
        // For the text and each open parenthesis, whether it is a statement. A function is not.
        let mut levels = vec![true];
        let mut previous = String::new();
        for (at, token) in tokens.iter().enumerate() {
            let (word, rest) = (token.to_ascii_uppercase(), &tokens[at + 1..]);
            let is_first =
                at == 0 && word != "WITH" && word.bytes().all(|it| it.is_ascii_alphabetic());
            let is_verb =
                is_first || (VERBS.contains(&&*word) && !QUALIFIERS.contains(&&*previous));
            if is_verb {
                outline.add(&word);
                levels.last_mut().into_iter().for_each(|level| *level = true);
                if outline.verb.is_empty() && (levels.len() == 1 || tokens[0] == "(") {
                    outline.verb.clone_from(&word);
                }
            }
            match &*word {
                "(" => levels.push(false),
                ")" if levels.len() > 1 => levels.truncate(levels.len() - 1),
                "UPDATE" | "CALL" if is_verb => outline.add(&name(rest)),
                "INTO" | "TABLE" | "JOIN" => outline.add(&name(rest)),
                "FROM" if levels.last() == Some(&true) && previous != "DISTINCT" => {
                    outline.add(&name(rest));
                }
                _ => {}
            }
            previous = word;
        }
        outline
    }

    /// `sql` with no comments, and with `?` for each string and number. It stops before any that
    /// has no end.
    pub fn without_literals(self, sql: &str) -> String {
        let syntax = Syntax::of(self);
        let (mut lexer, mut masked, mut end) = (Lexer::new(sql, syntax), String::new(), 0);
        while let Ok(Some((kind, span))) = lexer.next_token() {
            if span.start > end && !masked.is_empty() {
                masked.push(' ');
            }
            end = span.end;
            let is_literal = match sql[span.clone()].as_bytes() {
                [b'0'..=b'9' | b'\'', ..] | [b'e' | b'E', b'\'', ..] => true,
                [b'"', ..] => syntax == Syntax::MySql,
                [b'$', _, ..] => syntax == Syntax::Postgres && kind == Kind::Other,
                _ => false,
            };
            masked.push_str(if is_literal { "?" } else { &sql[span] });
        }
        masked
    }
}

impl Outline {
    fn add(&mut self, word: &str) {
        if word.is_empty() || self.summary.len() + word.len() >= LONGEST {
            return;
        }
        if !self.summary.is_empty() {
            self.summary.push(' ');
        }
        self.summary.push_str(word);
    }
}

/// The dotted name that `tokens` start with, unquoted. It is empty if they start with none.
fn name(tokens: &[&str]) -> String {
    let is_filler = |token: &&&str| FILLERS.iter().any(|it| it.eq_ignore_ascii_case(token));
    let (mut tokens, mut parts) = (tokens.iter().skip_while(is_filler), Vec::new());
    while let Some(token) = tokens.next() {
        let part = match token.as_bytes() {
            [b'"' | b'`' | b'[', _, .., _] => &token[1..token.len() - 1],
            [b'0'..=b'9' | b'$', ..] => break,
            bytes if bytes.iter().copied().all(is_word) => *token,
            _ => break,
        };
        parts.push(part);
        if tokens.next() != Some(&".") {
            break;
        }
    }
    parts.join(".")
}

#[cfg(test)]
mod tests {
    use crate::{Dialect, Product};

    #[test]
    fn a_summary_has_only_verbs_and_tables() {
        for (sql, verb, summary) in [
            (
                "/* from x */ select a from \"s\".\"t\" join u on 1 for update",
                "SELECT",
                "SELECT s.t u",
            ),
            ("SELECT extract(day FROM a) FROM t WHERE a IS DISTINCT FROM b", "SELECT", "SELECT t"),
            ("WITH w AS (SELECT 1 FROM t) DELETE FROM u", "DELETE", "SELECT t DELETE u"),
            (
                "INSERT INTO t (a) VALUES ('from x') ON CONFLICT DO UPDATE SET a = 1",
                "INSERT",
                "INSERT t",
            ),
            ("(SELECT 1) UNION (SELECT 2 FROM (SELECT 3) x)", "SELECT", "SELECT SELECT SELECT"),
            ("drop table if exists t", "DROP", "DROP t"),
            (")) 'open", "", ""),
        ] {
            let outline = Dialect::new(Product::Postgres).outline(sql);
            assert_eq!((&*outline.verb, &*outline.summary), (verb, summary), "{sql}");
        }
    }

    #[test]
    fn no_literal_or_comment_is_left() {
        let masked = |product, sql| Dialect::new(product).without_literals(sql);
        let sql = "/* a */ SELECT \"t1\", 'b''c', E'\\'d', $x$e$x$, 12, $1 -- f";
        assert_eq!(masked(Product::Postgres, sql), "SELECT \"t1\", ?, ?, ?, ?, $1");
        assert_eq!(masked(Product::MySql, "SELECT `a`, \"b\\\"c\", 'open"), "SELECT `a`, ?,");
    }
}
