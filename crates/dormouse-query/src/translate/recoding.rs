//! Keeps track of the arguments and results that stand for a column whose values are converted.

use dormouse_model::Recoding;
use dormouse_sql::ValueRef;
use dormouse_sql::tree::{Aggregate, Expr, Function, Param};

use super::Translator;
use crate::error::{QueryError, Result};

impl Translator<'_> {
    /// What the values of `expr` are converted by, if it gives those of such a column.
    pub(super) fn recoding_of(&self, expr: &Expr) -> Option<Recoding> {
        match expr {
            _ if self.recoded.is_empty() => None,
            Expr::Aggregate { function: Aggregate::Min | Aggregate::Max, argument, .. } => {
                self.recoding_of(argument.as_ref()?)
            }
            Expr::Function(Function::Coalesce, values) => self.recoding_of(values.first()?),
            Expr::Case { arms, .. } => self.recoding_of(&arms.first()?.1),
            Expr::Subquery(select) => self.recoding_of(select.columns.first()?),
            _ => self.recoded.iter().find(|(column, _)| column == expr).map(|&(_, it)| it),
        }
    }

    /// `param`, as it must be bound to stand beside `column`.
    pub(super) fn facing(&mut self, param: Param, column: &Expr) -> Result<Param> {
        let recoding = self.recoding_of(column);
        if *self.inputs.entry(param.index).or_insert(recoding) != recoding {
            return Err(unlike());
        }
        Ok(if recoding.is_some() { Param { ty: column.ty(), ..param } } else { param })
    }

    /// Fails unless the two can be compared as they are stored.
    pub(super) fn check_alike(&self, a: &Expr, b: &Expr) -> Result<()> {
        let is_bound = matches!(b, Expr::Param(_));
        if is_bound || self.recoding_of(a) == self.recoding_of(b) { Ok(()) } else { Err(unlike()) }
    }

    /// `expr`, for a use in which its value counts and not only what is stored for it.
    pub(super) fn unconverted(&self, expr: Expr) -> Result<Expr> {
        let truth = match self.recoding_of(&expr) {
            None | Some(Recoding::Zone) => return Ok(expr),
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

fn unlike() -> QueryError {
    QueryError::new("two values that are stored by different converters are compared")
}
