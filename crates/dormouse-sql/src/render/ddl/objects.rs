//! The statements for what is beside or in a table: types, sequences, comments and rows.

use crate::render::Writer;
use crate::tree::TableName;
use crate::tree::ddl::{Enumeration, Sequence, Table};

impl Writer<'_> {
    pub(super) fn create_enumeration(&mut self, enumeration: &Enumeration) {
        self.about("CREATE TYPE ", &enumeration.name);
        self.call(" AS ENUM ", |writer| writer.variants(enumeration));
    }

    pub(super) fn create_sequence(&mut self, Sequence { name, start, step }: &Sequence) {
        self.about("CREATE SEQUENCE ", name);
        self.display(format_args!(" START WITH {start} INCREMENT BY {step}"));
        if *start < 1 {
            self.display(format_args!(" MINVALUE {start}"));
        }
    }

    pub(super) fn comment_on(&mut self, table: &TableName, column: Option<&str>, text: &str) {
        self.about(
            if column.is_some() { "COMMENT ON COLUMN " } else { "COMMENT ON TABLE " },
            table,
        );
        if let Some(column) = column {
            self.push(".");
            self.name(column);
        }
        self.push(" IS ");
        self.string(text);
    }

    pub(super) fn seed(&mut self, table: &Table) {
        self.about("INSERT INTO ", &table.name);
        self.push(" VALUES ");
        self.separated(", ", &table.seed, |writer, row| {
            writer.parenthesized(|writer| {
                writer.separated(
                    ", ",
                    row.iter().zip(&table.columns),
                    |writer, (value, column)| {
                        writer.literal(value, column.ty);
                    },
                );
            });
        });
    }
}
