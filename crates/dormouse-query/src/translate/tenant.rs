//! Keeps a statement to the rows of its session's tenant.

use dormouse_model::{AttributeId, ColumnId};
use dormouse_sql::Type;
use dormouse_sql::tree::{Expr, Function};

use super::{SourceId, Translator};
use crate::Ambient;

impl Translator<'_> {
    /// True if the row of `source` is the tenant's, unless it needs no such test.
    pub(super) fn of_tenant(&mut self, source: SourceId) -> Option<Expr> {
        let (_, column) = self.model[self.source(source).entity].tenant?;
        let held = self.column(source, column);
        self.is_tenant(held, column)
    }

    /// The same for `held`, which is the tenant's `column` of some row.
    pub(super) fn is_tenant(&mut self, held: Expr, column: ColumnId) -> Option<Expr> {
        let tenant = self.tenant(column)?;
        Some(held.equals(match tenant.ty() {
            Type::Text => Expr::Function(Function::Exact, vec![tenant]),
            _ => tenant,
        }))
    }

    /// The session's tenant as `column` holds it, unless the session is for all of them.
    pub(super) fn tenant(&mut self, column: ColumnId) -> Option<Expr> {
        if self.context.scope.all_tenants {
            return None;
        }
        let (ty, recoding) = (self.model[column].ty, self.model[column].recoding);
        self.ambient(Ambient::Tenant, 1, ty, recoding).pop().map(Expr::Param)
    }

    /// Whether `link` is one whose target must be shown to be the tenant's.
    pub(super) fn needs_own_target(&self, link: AttributeId) -> bool {
        let one = self.model[link].to_one().filter(|_| !self.context.scope.all_tenants);
        one.is_some_and(|one| self.model[one.link.target].tenant.is_some())
    }
}
