//! The functions that give what an audit row says besides the state of its entity.

use dormouse_hql::{Arithmetic, Call, Parameter};
use dormouse_model::{AuditTable, Revisions};
use dormouse_sql::tree::{Expr, Function, JoinKind, Unit};
use dormouse_sql::{Type, Value};

use crate::error::{QueryError, Result};
use crate::translate::expr::calculate;
use crate::translate::operand::cast;
use crate::translate::path::Spot;
use crate::translate::{SourceId, Translator};

pub(in crate::translate) const NAMES: &[&str] =
    &["revision", "revision_kind", "revision_time", "changed"];

impl Translator<'_> {
    pub(in crate::translate) fn history_function(
        &mut self,
        name: &str,
        call: &Call<Parameter>,
    ) -> Result<Expr> {
        let spot = self.joined_argument(call)?;
        if name == "changed" {
            return self.changed_at(spot);
        }
        let source = self.entity_at(spot)?;
        let source = source.ok_or_else(|| QueryError::new(format!("`{name}` takes an entity")))?;
        let (entity, model) = (self.source(source).entity, self.model);
        let revisions = model.audit().map(|it| it.revisions);
        match (name, revisions, self.main_audit_table(source)) {
            ("revision_time", Some(revisions), _) if revisions.entity == entity => {
                Ok(self.time_of(source, revisions))
            }
            ("revision_time", Some(revisions), Some(table)) => {
                let number = self.kept(self.main_alias(source), table.revision);
                self.time_of_number(number, revisions)
            }
            ("revision_kind", _, Some(&AuditTable { kind: Some(column), .. }))
            | ("revision", _, Some(&AuditTable { revision: column, .. })) => {
                Ok(self.kept(self.main_alias(source), column))
            }
            _ => Err(self.lacks_history(name, source)),
        }
    }

    /// Whether the revision of its entity's row changed the field at `spot`.
    fn changed_at(&mut self, spot: Spot) -> Result<Expr> {
        let (source, field) =
            self.attribute_at(spot).map_err(|_| QueryError::new("`changed` takes a field"))?;
        if !self.is_past(source) {
            return Err(self.lacks_history("changed", source));
        }
        let model = self.model;
        let flagged = model.audit().into_iter().flat_map(|it| &it.tables).find_map(|table| {
            Some((table, table.flags.iter().find(|flag| flag.attribute == field)?.column))
        });
        let (table, flag) = flagged.ok_or_else(|| {
            let label = &model[field].label;
            QueryError::new(format!("`{label}` has no change flag; see `audited(change_flags)`"))
        })?;
        let home = if table.is_main() { self.main_table_of(source) } else { table.live };
        Ok(self.reading(source, [home], |this, source| {
            let alias = this.alias_of(source, home);
            this.kept(alias, flag).equals(Expr::Literal(Value::Bool(true), Type::Bool))
        }))
    }

    /// The instant of the revision that has `number`.
    fn time_of_number(&mut self, number: Expr, revisions: Revisions) -> Result<Expr> {
        let column = self.model[revisions.number].columns[0];
        self.push_scope();
        let source = self.enter(revisions.entity, JoinKind::Inner, |this, source| {
            vec![this.column(source, column).equals(number)]
        });
        let time = self.time_of(source, revisions);
        self.select().columns.push(time);
        Ok(Expr::Subquery(Box::new(self.close()?)))
    }

    /// The instant of the revision that `source` is.
    fn time_of(&mut self, source: SourceId, revisions: Revisions) -> Expr {
        let time = self.column(source, self.model[revisions.time].columns[0]);
        match time.ty() {
            Type::Timestamp => time,
            Type::DateTime => cast(time, Type::Timestamp),
            _ => {
                let epoch = Expr::Literal(Value::Text("1970-01-01".to_owned()), Type::Timestamp);
                let microseconds = calculate(Arithmetic::Multiply, time, Expr::Integer(1000));
                Expr::Function(Function::Shift(Unit::Microsecond), vec![epoch, microseconds])
            }
        }
    }

    fn lacks_history(&self, function: &str, source: SourceId) -> QueryError {
        self.every_revision(self.source(source).entity).err().unwrap_or_else(|| {
            QueryError::new(format!(
                "`{function}` needs history: a query of `revisions`, or a session `as_of` one"
            ))
        })
    }
}
