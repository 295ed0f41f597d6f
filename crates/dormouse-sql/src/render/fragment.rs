//! SQL from a mapping, with its columns qualified.

use super::Writer;
use crate::Value;
use crate::fragment::{self, Piece};
use crate::tree::{Filling, Fragment};

impl Writer<'_> {
    /// A fragment, with no parentheses around it.
    pub(super) fn fragment(&mut self, fragment: &Fragment) {
        let blanks = || fragment.blanks.iter();
        for piece in fragment::pieces(&fragment.sql, self.dialect) {
            match piece {
                Piece::Qualifier(column) => {
                    self.alias(fragment.alias_of(&column));
                    self.push(".");
                }
                Piece::Alias => self.alias(fragment.alias),
                Piece::Table(name) => {
                    match blanks().flat_map(|it| &it.aliases).find(|(known, _)| **known == *name) {
                        Some(&(_, alias)) => self.alias(alias),
                        None => piece.write_unqualified(self.dialect, &mut self.text),
                    }
                }
                Piece::Parameter { name, .. } => {
                    match blanks().flat_map(|it| &it.parameters).find(|it| *it.name == *name) {
                        Some(filling) => self.filling(filling),
                        None => piece.write_unqualified(self.dialect, &mut self.text),
                    }
                }
                piece => piece.write_unqualified(self.dialect, &mut self.text),
            }
        }
    }

    /// A list cannot be empty, but a subquery in its place can.
    fn filling(&mut self, filling: &Filling) {
        if filling.values.is_empty() {
            self.push("SELECT ");
            self.literal(&Value::Null, filling.ty);
            self.push(" FROM (SELECT 1 AS c0) no_rows WHERE 1 = 0");
        }
        self.separated(", ", &filling.values, |writer, &value| writer.param(value, None));
    }

    /// SQL from a mapping, in a place where its table has no alias.
    pub(super) fn unqualified(&mut self, sql: &str) {
        for piece in fragment::pieces(sql, self.dialect) {
            piece.write_unqualified(self.dialect, &mut self.text);
        }
    }
}
