//! Values that are written out.

pub(super) mod number;
pub(super) mod temporal;
mod text;

use dormouse_sql::{Type, Value};

use super::cursor::{quote, unsupported};
use super::lexer::Kind;
use super::{Expr, Parsed, Parser};
use crate::Diagnostic;

type Typed = (Value, Type);

/// What a date or time may be after some keyword: its types, and how an error describes it.
type Form = (&'static [Type], &'static str);

const DATE: Form = (&[Type::Date], "a date such as 2030-01-31");
const TIME: Form = (&[Type::Time], "a time such as 23:59:00");
const LOCAL: Form = (&[Type::DateTime], "a date and time such as 2030-01-31 23:59:00");
const OFFSET: Form = (&[Type::Timestamp], "an instant such as 2030-01-31 23:59:00+01:00");
const DATE_TIME: Form = (&[Type::DateTime, Type::Timestamp], LOCAL.1);
const ANY: Form = (&[Type::Date, Type::Time, Type::DateTime, Type::Timestamp], "a date or a time");

const KEYWORD_FORMS: [(&str, Form); 9] = [
    ("date", DATE),
    ("local date", DATE),
    ("time", TIME),
    ("local time", TIME),
    ("datetime", DATE_TIME),
    ("timestamp", DATE_TIME),
    ("local datetime", LOCAL),
    ("offset datetime", OFFSET),
    ("zoned datetime", OFFSET),
];

const JDBC_FORMS: [(&str, Form); 3] = [("d", DATE), ("t", TIME), ("ts", DATE_TIME)];

impl Parser<'_> {
    pub(super) fn at_literal(&self) -> bool {
        let is_temporal =
            |ahead| matches!(self.token(ahead).kind, Kind::Temporal | Kind::Text | Kind::Number);
        match self.key(0) {
            "" => matches!(self.token(0).kind, Kind::Number | Kind::Text | Kind::Bytes),
            "null" | "true" | "false" | "{" => true,
            "-" => self.token(1).kind == Kind::Number,
            "date" | "time" | "datetime" | "timestamp" => is_temporal(1),
            "local" | "offset" | "zoned" => {
                KEYWORD_FORMS.iter().any(|(phrase, _)| self.at_phrase(phrase)) && is_temporal(2)
            }
            _ => false,
        }
    }

    pub(super) fn literal(&mut self) -> Parsed<Expr> {
        let start = self.here();
        let typed = self.typed()?;
        let (value, ty) = typed.map_or((Value::Null, None), |(value, ty)| (value, Some(ty)));
        Ok(Expr::Literal(value, ty, self.since(start)))
    }

    /// The value of a literal.
    pub(super) fn value(&mut self) -> Parsed<Value> {
        Ok(self.typed()?.map_or(Value::Null, |(value, _)| value))
    }

    /// A literal and its type, unless it is null.
    fn typed(&mut self) -> Parsed<Option<Typed>> {
        if !self.at_literal() {
            return Err(self.expected("a literal"));
        }
        match self.key(0) {
            "" | "-" => self.plain().map(Some),
            "null" | "true" | "false" => {
                let truth = self.advance().key.parse().ok();
                Ok(truth.map(|truth| (Value::Bool(truth), Type::Bool)))
            }
            "{" => self.braced().map(Some),
            _ => self.expect_choice(&KEYWORD_FORMS).and_then(|form| self.temporal(form)).map(Some),
        }
    }

    /// A number, a string or bytes.
    fn plain(&mut self) -> Parsed<Typed> {
        let start = self.here();
        let is_negative = self.eat("-");
        let token = self.advance();
        let typed = match token.kind {
            Kind::Text => text::read(token.text).map(|text| (Value::Text(text), Type::Text)),
            Kind::Bytes => text::bytes(token.text).map(|bytes| (Value::Bytes(bytes), Type::Bytes)),
            _ => number::read(token.text, is_negative),
        };
        typed.map_err(|fault| {
            Diagnostic::new(format!("{} {fault}", quote(token.text)), self.since(start))
        })
    }

    /// `{d '2030-01-31'}`, `{2030-01-31}`, `{0xC0, 0xDE}` and their like.
    fn braced(&mut self) -> Parsed<Typed> {
        self.advance();
        let typed = if self.token(0).text.starts_with("0x") || self.token(0).text.starts_with("0X")
        {
            (Value::Bytes(self.list(Self::byte)?), Type::Bytes)
        } else {
            let form = self.choose(&JDBC_FORMS).unwrap_or(ANY);
            self.temporal(form)?
        };
        self.expect("}")?;
        Ok(typed)
    }

    fn byte(&mut self) -> Parsed<u8> {
        let byte = match number::read(self.token(0).text, false) {
            Ok((Value::Int(number), _)) => u8::try_from(number).ok(),
            _ => None,
        };
        let byte = byte.ok_or_else(|| self.expected("a byte such as 0xFF"))?;
        self.advance();
        Ok(byte)
    }

    /// A date or time, with or without quotes.
    fn temporal(&mut self, (types, description): Form) -> Parsed<Typed> {
        let token = self.token(0);
        let written = temporal::read(token.text.trim_matches(['\'', '"']).trim())
            .filter(|written| types.contains(&written.ty()))
            .ok_or_else(|| self.expected(description))?;
        let Some(value) = written.value() else {
            let message = format!("{} is not a possible {}", quote(token.text), written.ty());
            return Err(Diagnostic::new(message, token.span));
        };
        self.advance();
        let is_region = self.token(0).kind == Kind::Word && self.key(1) == "/";
        if written.ty() == Type::DateTime && (is_region || self.token(0).kind == Kind::Text) {
            return Err(unsupported("a named time zone, other than UTC,", self.here()));
        }
        Ok((value, written.ty()))
    }
}
