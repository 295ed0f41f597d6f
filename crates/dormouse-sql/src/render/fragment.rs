//! SQL from a mapping, with its columns qualified.

use super::Writer;
use crate::fragment::{self, Piece};
use crate::tree::Fragment;

impl Writer<'_> {
    /// A fragment, with no parentheses around it.
    pub(super) fn fragment(&mut self, fragment: &Fragment) {
        for piece in fragment::pieces(&fragment.sql, self.dialect) {
            match piece {
                Piece::Qualifier(column) => {
                    self.alias(fragment.alias_of(&column));
                    self.push(".");
                }
                Piece::Alias => self.alias(fragment.alias),
                piece => piece.write_unqualified(self.dialect, &mut self.text),
            }
        }
    }

    /// SQL from a mapping, in a place where its table has no alias.
    pub(super) fn unqualified(&mut self, sql: &str) {
        for piece in fragment::pieces(sql, self.dialect) {
            piece.write_unqualified(self.dialect, &mut self.text);
        }
    }
}
