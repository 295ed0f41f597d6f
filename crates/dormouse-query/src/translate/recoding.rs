//! Keeps track of what stands for a column whose values are not stored as a query speaks of them.

use dormouse_model::{ColumnId, Recoding};
use dormouse_sql::ValueRef;
use dormouse_sql::tree::{Aggregate, Expr, Function, WindowFunction};

use super::Translator;
use super::operand::Peer;
use crate::error::{QueryError, Result};

impl Translator<'_> {
    /// Notes that `expr` has the values of `column`.
    pub(super) fn note_origin(&mut self, expr: &Expr, column: ColumnId) {
        let has_own_form = self.model[column].recoding.is_some()
            || self.attribute_of(Peer { ty: expr.ty(), origin: Some(column) }).is_some();
        if has_own_form && self.origins.iter().rfind(|(known, _)| known == expr).is_none() {
            self.origins.push((expr.clone(), column));
        }
    }

    /// The column whose values `expr` gives, if it is such a one.
    pub(super) fn origin_of(&self, expr: &Expr) -> Option<ColumnId> {
        use Function::{Coalesce, Greatest, Least, NullIf, Shift};
        use WindowFunction::{FirstValue, Lag, LastValue, Lead, NthValue};
        let among = |values: &[Expr]| values.iter().find_map(|value| self.origin_of(value));
        match expr {
            _ if self.origins.is_empty() => None,
            Expr::Aggregate { function: Aggregate::Min | Aggregate::Max, argument, .. } => {
                self.origin_of(argument.as_ref()?)
            }
            Expr::Function(Coalesce | NullIf | Least | Greatest, values) => among(values),
            Expr::Function(Shift(_), values) => self.origin_of(values.first()?),
            Expr::Windowed(windowed) => match windowed.function {
                Lag
                | Lead
                | FirstValue
                | LastValue
                | NthValue
                | WindowFunction::Aggregate(Aggregate::Min | Aggregate::Max) => {
                    self.origin_of(windowed.arguments.first()?)
                }
                _ => None,
            },
            Expr::Case { arms, otherwise } => {
                let mut values = arms.iter().map(|(_, value)| value).chain(otherwise.as_deref());
                values.find_map(|value| self.origin_of(value))
            }
            Expr::Subquery(select) => self.origin_of(select.columns.first()?),
            Expr::Column { .. } | Expr::Fragment(_) => {
                self.origins.iter().rfind(|(known, _)| known == expr).map(|&(_, column)| column)
            }
            _ => None,
        }
    }

    /// What the values of `expr` are converted by, if it gives those of such a column.
    pub(super) fn recoding_of(&self, expr: &Expr) -> Option<Recoding> {
        self.model[self.origin_of(expr)?].recoding
    }

    /// Fails unless the two can be compared as they are stored.
    pub(super) fn check_alike(&self, a: Peer, b: Peer) -> Result<()> {
        let [a, b] = [a, b].map(|peer| self.model[peer.origin?].recoding);
        if self.are_alike(a, b) { Ok(()) } else { Err(unlike()) }
    }

    pub(super) fn are_alike(&self, a: Option<Recoding>, b: Option<Recoding>) -> bool {
        let has_effect = |it: &Recoding| *it != Recoding::Zone || self.context.zoned;
        a.filter(has_effect) == b.filter(has_effect)
    }

    /// `expr`, for a use in which its value counts and not only what is stored for it.
    pub(super) fn unconverted(&self, expr: Expr) -> Result<Expr> {
        let constants = self.attribute_of(self.peer_of(&expr)).map_or(&[][..], |it| &it.constants);
        let truth = match self.recoding_of(&expr) {
            None | Some(Recoding::Zone) => {
                match constants.iter().find(|(name, _)| name == "true") {
                    Some((_, truth)) => Some(truth.clone()),
                    None => return Ok(expr),
                }
            }
            Some(Recoding::Converter(it)) if it.of == std::any::TypeId::of::<bool>() => {
                (it.encode)(ValueRef::Bool(true)).ok()
            }
            Some(_) => None,
        };
        let refusal = || {
            QueryError::new(
                "a field whose type has a converter can be compared, sorted and selected, but not worked with",
            )
        };
        let truth = Expr::Literal(truth.ok_or_else(refusal)?, expr.ty());
        Ok(expr.equals(truth))
    }
}

pub(super) fn unlike() -> QueryError {
    QueryError::new("two values that are stored by different converters are compared")
}
