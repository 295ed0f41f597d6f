//! The conditions that a statement has because of its [`Scope`](crate::Scope).

use dormouse_model::{Filtering, Marker, Recoding};
use dormouse_sql::tree::{Blanks, Expr, Filling, Param};
use dormouse_sql::{Type, Value};

use super::{SourceId, Translator};
use crate::{Ambient, Enabled, Need};

impl Translator<'_> {
    /// What the rows of `source` must meet for the session to come upon them.
    pub(super) fn seen(&mut self, source: SourceId) -> Vec<Expr> {
        let (model, entity) = (self.model, self.source(source).entity);
        let mut conditions = self.filtered(source, &model[entity].filters);
        // A collection with its marked rows in it would hold an element that has been taken out.
        let shows = self.context.scope.shows_deleted && model[entity].row_of.is_none();
        if let Some(marker) = model.marker(entity).filter(|_| !shows && !self.is_past(source)) {
            conditions.push(is_live(self.column(source, marker.column), marker));
        }
        conditions
    }

    /// The condition on `source` of each of `filters` that is enabled.
    pub(super) fn filtered(&mut self, source: SourceId, filters: &[Filtering]) -> Vec<Expr> {
        let (scope, mut conditions) = (self.context.scope, Vec::new());
        for filtering in filters {
            if let Some(enabled) = scope.filters.iter().find(|it| it.filter == filtering.filter) {
                conditions.push(self.filter(source, filtering, enabled));
            }
        }
        conditions
    }

    /// The `count` parameters that hold the values of `ambient`, each of which is a `ty` before
    /// its `recoding`.
    pub(super) fn ambient(
        &mut self,
        ambient: Ambient,
        count: usize,
        ty: Type,
        recoding: Option<Recoding>,
    ) -> Vec<Param> {
        let need = Need { ambient, count, recoding };
        let first: usize = self.needs.iter().take_while(|it| **it != need).map(|it| it.count).sum();
        if !self.needs.contains(&need) {
            self.needs.push(need);
        }
        (first..first + count).map(|nth| Param::ambient(nth, stored(ty, recoding))).collect()
    }

    fn filter(&mut self, source: SourceId, filtering: &Filtering, enabled: &Enabled) -> Expr {
        let (model, Filtering { filter, condition, aliases, .. }) = (self.model, filtering);
        let mut parameters = Vec::new();
        let declared = model[*filter].parameters.iter().zip(&enabled.arguments);
        for (at, (parameter, &(ty, count))) in declared.enumerate() {
            let values =
                self.ambient(Ambient::Argument(*filter, at), count, ty, parameter.recoding);
            let ty = stored(ty, parameter.recoding);
            parameters.push(Filling { name: parameter.name.clone(), ty, values });
        }
        let tables = self.tables_in(source, condition).chain(aliases.iter().map(|it| it.1));
        self.reading(source, Vec::from_iter(tables), |this, source| {
            let main = model[this.source(source).entity].main_table();
            let mut fragment = this.fragment(source, main, condition, Type::Bool);
            let aliases =
                aliases.iter().map(|(name, it)| (name.clone(), this.alias_of(source, *it)));
            fragment.blanks = Some(Box::new(Blanks { parameters, aliases: aliases.collect() }));
            Expr::Fragment(fragment)
        })
    }
}

/// True if `column`, which is that of `marker`, does not mark its row.
pub(super) fn is_live(column: Expr, marker: Marker) -> Expr {
    match marker.by.live() {
        Value::Null => column.is_null(),
        live => column.equals(Expr::Literal(live, Type::Bool)),
    }
}

fn stored(ty: Type, recoding: Option<Recoding>) -> Type {
    recoding.map_or(ty, |it| it.stored_type(ty))
}
