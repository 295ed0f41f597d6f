//! `delete`, for an entity that keeps its deleted rows.

use dormouse_model::Marker;
use dormouse_sql::{Type, Value};

use super::links::Dangling;
use super::update::Assigned;
use super::{Target, Ways};
use crate::Supplied;
use crate::error::Result;
use crate::translate::seen::is_live;
use crate::translate::{Expr, Sql, Translator};

impl Translator<'_> {
    /// Marks the live rows that meet `filter` and raises their versions, as a flush would.
    pub(super) fn mark(
        &mut self,
        target: &mut Target<'_>,
        filter: &[Expr],
        marker: Marker,
    ) -> Result<Ways> {
        let source = self.enter_target(target)?;
        self.keep_matching(filter)?;
        if self.context.scope.shows_deleted {
            let column = self.column(source, marker.column);
            self.restrict(vec![is_live(column, marker)]);
        }
        let value = match marker.by.flag() {
            Some(flag) => Sql::Literal(Value::Bool(flag), Type::Bool),
            None => {
                self.supply(target, Supplied::Now(Type::Timestamp), self.peer_for(marker.column))?
            }
        };
        let values = vec![(marker.column, value)];
        let mut assigned = Assigned { values, version: None, dangling: Dangling::default() };
        if self.model[target.typed.0].version.is_some() {
            self.raise_version(target, source, &mut assigned)?;
        }
        self.assign(target, source, assigned)
    }
}
