//! Follows a statement's tokens, to tell a semicolon within it from the one that ends it.

use super::compound::Compound;
use crate::render::Syntax;

pub(super) enum Nesting {
    Flat(Flat),
    Compound(Compound),
}

impl Nesting {
    pub(super) fn new(syntax: Syntax) -> Self {
        match syntax {
            Syntax::MySql => Self::Compound(Compound::default()),
            Syntax::Postgres | Syntax::Sqlite => {
                Self::Flat(Flat { syntax, part: Part::Start, parentheses: 0 })
            }
        }
    }

    pub(super) fn read(&mut self, token: &str) {
        let token = token.to_ascii_lowercase();
        match self {
            Self::Flat(flat) => flat.read(&token),
            Self::Compound(compound) => compound.read(token),
        }
    }

    /// Whether a semicolon here would be a part of the statement.
    pub(super) fn is_open(&self) -> bool {
        match self {
            Self::Flat(flat) => {
                matches!(flat.part, Part::Body | Part::BodyStatement) || flat.parentheses > 0
            }
            Self::Compound(compound) => compound.is_open(),
        }
    }
}

/// A statement whose body, if it has one, is a list of plain statements: a trigger on SQLite, or a
/// routine with `BEGIN ATOMIC` on PostgreSQL.
pub(super) struct Flat {
    syntax: Syntax,
    part: Part,
    /// How many are open around the actions of a rule, which semicolons separate.
    parentheses: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Part {
    Start,
    /// After `CREATE`, and before the word that says what.
    Create,
    Rule,
    /// Before the body.
    Header,
    /// After `BEGIN`, if that opens a body only with `ATOMIC`.
    Begin,
    /// Where a statement of the body or its `END` is due. Any other `END` is that of a `CASE`.
    Body,
    BodyStatement,
    Rest,
}

impl Flat {
    fn read(&mut self, token: &str) {
        match (self.part, token) {
            (Part::Rule, "(") => self.parentheses += 1,
            (Part::Rule, ")") => self.parentheses = self.parentheses.saturating_sub(1),
            _ => {}
        }
        self.part = match (self.part, token, self.syntax) {
            (Part::Start, "create", _) => Part::Create,
            (Part::Create, "or" | "replace" | "temp" | "temporary", _) => Part::Create,
            (Part::Create, "trigger", Syntax::Sqlite) => Part::Header,
            (Part::Create, "function" | "procedure", Syntax::Postgres) => Part::Header,
            (Part::Create, "rule", Syntax::Postgres) | (Part::Rule, ..) => Part::Rule,
            (Part::Header, "begin", Syntax::Sqlite) | (Part::Begin, "atomic", _) => Part::Body,
            (Part::Header | Part::Begin, "begin", _) => Part::Begin,
            (Part::Header | Part::Begin, ..) => Part::Header,
            (Part::Body, "end", _) => Part::Rest,
            (Part::Body | Part::BodyStatement, ";", _) => Part::Body,
            (Part::Body | Part::BodyStatement, ..) => Part::BodyStatement,
            (Part::Start | Part::Create | Part::Rest, ..) => Part::Rest,
        };
    }
}
