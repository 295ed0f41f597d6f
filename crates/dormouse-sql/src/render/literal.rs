//! Constants that are part of a statement's text.

use super::number::postgres_type;
use super::{Syntax, Writer};
use crate::{Type, Value};

impl Writer<'_> {
    pub(super) fn literal(&mut self, value: &Value, ty: Type) {
        match (value, self.syntax) {
            (Value::Null, Syntax::Postgres) => {
                self.cast(postgres_type(ty), |writer| writer.push("NULL"));
            }
            (Value::Null, _) => self.push("NULL"),
            // SQLite would read `TRUE` as a column, in a table that has one.
            (Value::Bool(value), Syntax::Sqlite) => self.display(u8::from(*value)),
            (Value::Bool(value), _) => self.push(if *value { "TRUE" } else { "FALSE" }),
            (Value::Int(value), _) => self.display(value),
            (Value::Text(text), _) => self.string(text),
            // No database has this function, so the statement fails and says why.
            _ => self.push("this_type_has_no_literal()"),
        }
    }

    /// A string that means the same whatever the server makes of a backslash.
    pub(super) fn string(&mut self, text: &str) {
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
        self.push("X'");
        text.bytes().for_each(|byte| self.display(format_args!("{byte:02X}")));
        self.push("'");
    }
}
