//! SQL from a mapping, with its columns qualified.

use super::Writer;
use crate::fragment::{self, Piece};
use crate::tree::Fragment;

impl Writer<'_> {
    /// A fragment, with no parentheses around it.
    pub(super) fn fragment(&mut self, fragment: &Fragment) {
        for piece in fragment::pieces(&fragment.sql, self.dialect) {
            match piece {
                Piece::Text(text) => self.push(text),
                Piece::Quoted(name) => self.name(&name),
                Piece::Qualifier(column) => {
                    self.display(format_args!("t{}.", fragment.alias_of(&column).0));
                }
                Piece::Alias => self.display(format_args!("t{}", fragment.alias.0)),
                Piece::Placeholder => self.push("?"),
            }
        }
    }
}
