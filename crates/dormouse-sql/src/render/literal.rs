//! Constants that are part of a statement's text.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use super::number::{MYSQL_INT128, postgres_type};
use super::{Syntax, Writer};
use crate::geometry::Geometry;
use crate::{Decimal, Product, Type, Value, ValueRef};

impl Writer<'_> {
    pub(super) fn literal(&mut self, value: &Value, ty: Type) {
        let value = value.as_ref();
        match (value.coerce(ty).unwrap_or(value), self.syntax) {
            (ValueRef::Null, Syntax::Postgres) => {
                self.cast(postgres_type(ty), |writer| writer.push("NULL"));
            }
            (ValueRef::Null, _) => self.push("NULL"),
            // SQLite would read `TRUE` as a column, in a table that has one.
            (ValueRef::Bool(value), Syntax::Sqlite) => self.display(u8::from(value)),
            (ValueRef::Bool(value), _) => self.push(if value { "TRUE" } else { "FALSE" }),
            (ValueRef::Int(value), _) => self.display(value),
            (ValueRef::Float(value), _) => self.float_literal(value, ty),
            (ValueRef::Decimal(value), _) => self.decimal_literal(value.normalized(), ty),
            (ValueRef::Text(text), _) if ty == Type::Json => self.json_literal(text),
            (ValueRef::Text(text), _) => self.string(text),
            (ValueRef::Bytes(bytes), Syntax::Postgres) if ty == Type::Geometry => {
                match Geometry::from_stored(bytes).and_then(|it| it.to_postgis()) {
                    Ok(bytes) => self.digits_between("'", &bytes, "'::geometry"),
                    Err(mismatch) => self.refuse(mismatch.to_string()),
                }
            }
            (ValueRef::Bytes(bytes), _) => self.bytes_literal(bytes),
            (ValueRef::Uuid(value), Syntax::Postgres) => {
                self.display(format_args!("UUID '{value}'"))
            }
            (ValueRef::Uuid(value), _) => self.bytes_literal(value.as_bytes()),
            (ValueRef::Date(date), _) => self.dated_literal("DATE", date, ""),
            (ValueRef::Time(time), _) => self.named_literal("TIME", &clock(time)),
            (ValueRef::DateTime(value), _) => self.date_time_literal("TIMESTAMP", value, ""),
            (ValueRef::Timestamp(instant), syntax) => {
                let plain = ("TIMESTAMP", "");
                let (keyword, offset) = syntax.pick(("TIMESTAMPTZ", "+00"), plain, plain);
                self.date_time_literal(keyword, Offset::UTC.to_datetime(instant), offset);
            }
            (ValueRef::Array(_), _) => self.refuse("a constant array"),
        }
    }

    /// The exponent makes MySQL and SQLite take it for a float.
    fn float_literal(&mut self, value: f64, ty: Type) {
        let value = if ty == Type::Float32 { f64::from(value as f32) } else { value };
        match self.syntax {
            Syntax::Postgres => self.display(format_args!("'{value:e}'::{}", postgres_type(ty))),
            _ if value.is_finite() => self.display(format_args!("{value:e}")),
            Syntax::Sqlite if value.is_infinite() => {
                self.display(format_args!("{}e999", value.signum()));
            }
            _ => self.refuse(if value.is_nan() { "NaN" } else { "an infinite float" }),
        }
    }

    fn decimal_literal(&mut self, value: Decimal, ty: Type) {
        match self.syntax {
            Syntax::Postgres => self.display(format_args!("'{value}'::numeric")),
            Syntax::Sqlite => self.display(format_args!("'{value}'")),
            Syntax::MySql if ty == Type::Int128 => {
                self.cast(MYSQL_INT128, |writer| writer.display(value));
            }
            Syntax::MySql if value.scale() == 0 => self.display(format_args!("{value}.0")),
            Syntax::MySql => self.display(value),
        }
    }

    fn json_literal(&mut self, text: &str) {
        match self.dialect.server() {
            Product::Postgres => self.cast("jsonb", |writer| writer.string(text)),
            Product::MySql => self.cast("json", |writer| writer.string(text)),
            Product::MariaDb | Product::Sqlite => self.string(text),
        }
    }

    fn bytes_literal(&mut self, bytes: &[u8]) {
        let (open, close) =
            self.syntax.pick(("decode('", "', 'hex')"), ("_binary X'", "'"), ("X'", "'"));
        self.digits_between(open, bytes, close);
    }

    fn date_time_literal(&mut self, keyword: &str, value: DateTime, offset: &str) {
        self.dated_literal(keyword, value.date(), &format!(" {}{offset}", clock(value.time())));
    }

    fn dated_literal(&mut self, keyword: &str, date: Date, rest: &str) {
        let (year, era) = match (date.year(), self.syntax) {
            (year @ ..=0, Syntax::Postgres) => (1 - year, " BC"),
            (..0, _) => return self.refuse("a year before 0"),
            (year, _) => (year, ""),
        };
        let (month, day) = (date.month(), date.day());
        self.named_literal(keyword, &format!("{year:04}-{month:02}-{day:02}{rest}{era}"));
    }

    /// A constant with the name of its type in front, except on SQLite, where it is only text.
    fn named_literal(&mut self, keyword: &str, text: &str) {
        if self.syntax != Syntax::Sqlite {
            self.display(format_args!("{keyword} "));
        }
        self.plain_string(text);
    }

    /// A string that means the same whatever the server makes of a backslash.
    pub(super) fn string(&mut self, text: &str) {
        if self.syntax == Syntax::Postgres && text.contains('\0') {
            self.refuse("text with a NUL character");
        }
        match self.syntax {
            Syntax::Postgres if text.contains('\\') => {
                self.push("E");
                self.plain_string(&text.replace('\\', r"\\"));
            }
            Syntax::MySql if text.contains(['\\', '\0']) => {
                self.push("_utf8mb4 ");
                self.hexadecimal(text);
            }
            Syntax::Sqlite if text.contains('\0') => {
                self.cast("text", |writer| writer.hexadecimal(text));
            }
            _ => self.plain_string(text),
        }
    }

    pub(super) fn plain_string(&mut self, text: &str) {
        self.display(format_args!("'{}'", text.replace('\'', "''")));
    }

    pub(super) fn hexadecimal(&mut self, text: &str) {
        self.digits_between("X'", text.as_bytes(), "'");
    }

    fn digits_between(&mut self, open: &str, bytes: &[u8], close: &str) {
        self.push(open);
        bytes.iter().for_each(|byte| self.display(format_args!("{byte:02X}")));
        self.push(close);
    }
}

/// A time of day to the microsecond, as it is stored.
pub(crate) fn clock(time: Time) -> String {
    time.with().nanosecond(0).build().unwrap_or(time).to_string()
}
