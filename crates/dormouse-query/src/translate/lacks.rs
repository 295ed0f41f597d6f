//! Finds the place in a query of something that its database lacks.
//!
//! Only a dialect knows what that is, and the SQL tree has no places. So once a statement has been
//! refused, it is translated again with [`Context::refuses`](crate::Context::refuses). Each part is
//! tried as it is finished, from the inside out, and the first that is refused is at fault.

use dormouse_hql::{Parameter, Range, Span};
use dormouse_sql::tree::{self, Alias, Table};

use super::operand::{Cell, Operand};
use super::{Translator, check};
use crate::error::{Result, reject};

/// The most nodes of SQL that are tried in all, as each part is tried again within the next.
const MOST_TRIED: usize = 2_000_000;

impl Translator<'_> {
    /// Fails if `operand`, which is written at `span`, is what was refused.
    pub(super) fn try_operand(&mut self, operand: &Operand, span: Span) -> Result<()> {
        if !self.is_trying() {
            return Ok(());
        }
        let unit = tree::Source { table: Table::Unit, alias: Alias(self.aliases) };
        let columns = operand.cells.iter().filter_map(Cell::sql).cloned().collect();
        self.try_select(&tree::Select { columns, ..tree::Select::new(unit) }, span)
    }

    /// The same for the innermost select so far, whose last part is written at `span`.
    pub(super) fn try_so_far(&mut self, span: Span) -> Result<()> {
        if !self.is_trying() {
            return Ok(());
        }
        let mut select = self.select().clone();
        if select.from.table == Table::Unit {
            select.from.alias = Alias(self.aliases);
        }
        self.try_select(&select, span)
    }

    fn is_trying(&self) -> bool {
        self.context.refuses.is_some() && self.tried < MOST_TRIED
    }

    fn try_select(&mut self, select: &tree::Select, span: Span) -> Result<()> {
        self.tried += check::select_size(select);
        match self.context.refuses {
            Some(refuses) if refuses(select) => reject(span, "the database lacks this"),
            _ => Ok(()),
        }
    }
}

/// Where `range` is written.
pub(super) fn span_of(range: &Range<Parameter>) -> Span {
    match range {
        Range::Entity(name) => name.span,
        Range::Path(path) => path.span(),
        Range::Derived(query) | Range::Lateral(query) => query.span,
        Range::Compound(first, rest) => first.span.to(rest.iter().map(|(_, it)| it.span).collect()),
        Range::Unnested(array) => array.span(),
        Range::Group(_) | Range::Collection(..) => Span::default(),
    }
}
