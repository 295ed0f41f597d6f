//! A value on its way into a column.

use std::sync::Arc;

use crate::fragment::{self, Piece};
use crate::render::{Syntax, Writer};
use crate::tree::{Change, Destination, Expr, TableName, WriteColumn};
use crate::{Dialect, Type, Value};

impl Dialect {
    /// `column` of `table`, such that a decimal which is written to it is rounded to its scale. A
    /// row write would otherwise refuse a decimal with more places.
    pub fn rounding(self, table: &TableName, column: WriteColumn) -> WriteColumn {
        if column.ty != Type::Decimal || column.expression.is_some() {
            return column;
        }
        if Syntax::of(self) != Syntax::Sqlite {
            return WriteColumn { expression: Some("?".into()), ..column };
        }
        // The table knows its scale, which the mapping need not, and SQLite would ignore it.
        let mut writer = Writer::new(self);
        writer.push("decimal_fit(?, coalesce((SELECT type FROM pragma_table_info(");
        let names = [&table.name].into_iter().chain(self.schema_of(table));
        writer.separated(", ", names, |writer, name| writer.string(name));
        writer.push(") WHERE name = ");
        writer.string(&column.name);
        writer.push(" COLLATE nocase), ''))");
        WriteColumn { expression: Some(writer.text.into()), ..column }
    }
}

impl<'a> Writer<'a> {
    /// What is stored in `destination` for `value`.
    pub(super) fn stored(&mut self, change: &Change, destination: &Destination, value: &'a Expr) {
        let column = &destination.column;
        let expression: Option<Arc<str>> = match self.syntax {
            Syntax::Sqlite => self.dialect.rounding(&change.table, column.clone()).expression,
            Syntax::Postgres | Syntax::MySql => column.expression.clone(),
        };
        match (expression, value, &destination.enumeration) {
            (Some(sql), ..) => self.parenthesized(|writer| writer.around(&sql, value)),
            // These take the column's own type, which the mapping may not know.
            (None, Expr::Literal(Value::Null, _), _) => self.push("NULL"),
            (None, &Expr::Param(param), _) => {
                let (name, ty) = (column.name.clone(), column.ty);
                let peer = Expr::Column { alias: change.alias, name, ty };
                self.apart(|writer| writer.param(param, Some(&peer)));
            }
            (None, _, Some(enumeration)) if self.syntax == Syntax::Postgres => {
                self.call("CAST", |writer| {
                    writer.operand(value);
                    writer.push("::text AS ");
                    writer.table_name(enumeration);
                });
            }
            (None, ..) => self.expr(value),
        }
    }

    /// SQL from a mapping, with `value` for its `?`.
    fn around(&mut self, sql: &str, value: &'a Expr) {
        for piece in fragment::pieces(sql, self.dialect) {
            match piece {
                Piece::Placeholder => self.parenthesized(|writer| writer.expr(value)),
                piece => piece.write_unqualified(self.dialect, &mut self.text),
            }
        }
    }
}
