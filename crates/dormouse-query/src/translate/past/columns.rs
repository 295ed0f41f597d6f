//! The columns that a source of the past does not have in its own rows.

use dormouse_model::{AttributeId, AttributeKind, AuditTable, CandidateId, ColumnId, ColumnSource};
use dormouse_sql::geometry::Geometry;
use dormouse_sql::tree::{self, Expr, mentions};
use dormouse_sql::{Type, Value};

use super::Moment;
use crate::translate::{SourceId, Translator};

impl<'m> Translator<'m> {
    /// The value of `column` at the moment of `source`, unless that is read as it is in live rows.
    pub(in crate::translate) fn past_column(
        &mut self,
        source: SourceId,
        column: ColumnId,
    ) -> Option<Expr> {
        if let Some(table) = self.membership(source, column) {
            return self.of_membership(source, table, column);
        }
        let ty = self.model[column].stored_type();
        self.lacks(source, column).then_some(Expr::Literal(Value::Null, ty))
    }

    /// What fills a field that needs a value, if history has none in `column`.
    pub(in crate::translate) fn stand_in(
        &mut self,
        source: SourceId,
        column: ColumnId,
    ) -> Option<Expr> {
        if !self.lacks(source, column) || self.membership(source, column).is_some() {
            return None;
        }
        let (model, ty) = (self.model, self.model[column].ty);
        let attribute = model[column].attribute?;
        if model[attribute].optional || !matches!(model[attribute].kind, AttributeKind::Basic(_)) {
            return None;
        }
        let marker = model.marker(self.source(source).entity).filter(|it| it.column == column);
        let constants = &model[attribute].constants;
        let named = constants.iter().find(|(name, _)| name == "false").or(constants.first());
        let value = marker.map(|it| it.by.live()).or_else(|| Some(named?.1.clone()));
        let value = Expr::Literal(value.or_else(|| zero(ty))?, ty);

        // It must not make an embeddable that was absent seem present.
        let may_be_absent = |&it: &AttributeId| {
            let outer = &model[it];
            outer.optional
                && outer.variant.is_none()
                && !outer.fields().is_empty()
                && !model.holds_subtypes(it)
        };
        let Some(group) = model.lineage(attribute).find(may_be_absent) else { return Some(value) };
        let parts = self.columns(source, &model[group].columns);
        let is_present = Expr::Or(parts.into_iter().map(|it| it.is_null().negated()).collect());
        Some(Expr::Case { arms: vec![(is_present, value)], otherwise: None })
    }

    /// Whether `sql`, which is a restriction of the mapping, applies to the rows of `source`.
    ///
    /// It does not to audit rows that lack what it tests, as those of deletions do.
    pub(in crate::translate) fn can_restrict(&self, source: SourceId, sql: &str) -> bool {
        if !self.is_past(source) {
            return true;
        }
        let named = self.columns_in(source, sql);
        self.source(source).moment != Moment::Every
            && !named.is_empty()
            && named.iter().all(|&it| !self.lacks(source, it))
    }

    /// Whether the rows of `source` are audit rows that have nothing for `column`.
    fn lacks(&self, source: SourceId, column: ColumnId) -> bool {
        let (model, own) = (self.model, &self.model[column]);
        match &own.source {
            _ if !self.is_past(source) => false,
            ColumnSource::Stored => {
                let mut copies =
                    self.audit_tables(column.table()).into_iter().flat_map(|it| &it.columns);
                !copies.any(|it| model[it.live].name == own.name)
            }
            ColumnSource::Formula(sql) => {
                own.attribute.zip(model.audit()).is_some_and(|(it, audit)| !audit.has(it))
                    || self.columns_in(source, sql).into_iter().any(|it| self.lacks(source, it))
            }
            ColumnSource::Kind | ColumnSource::RowIn(_) => false,
        }
    }

    /// The stored columns of `source` that `sql` names.
    fn columns_in(&self, source: SourceId, sql: &str) -> Vec<ColumnId> {
        let model = self.model;
        let all =
            model[self.source(source).entity].tables.iter().flat_map(|&it| model.columns_of(it));
        all.filter(|&it| model[it].is_stored() && mentions(sql, &model[it].name)).collect()
    }

    /// The history of the collection whose members have their owner or their place in `column`.
    fn membership(&self, source: SourceId, column: ColumnId) -> Option<&'m AuditTable> {
        let model = self.model;
        let audit = model.audit().filter(|_| self.source(source).moment != Moment::Now)?;
        audit.tables.iter().find(|it| {
            it.is_of_join_column
                && it.copy_of(column).is_some()
                && !model[it.live].primary_key.contains(&column)
        })
    }

    /// What that history, which is `table`, says that `column` of `source` held.
    fn of_membership(
        &mut self,
        source: SourceId,
        table: &AuditTable,
        column: ColumnId,
    ) -> Option<Expr> {
        let model = self.model;
        let rows = || tree::Table::Named(model[table.table].name.clone());
        let (revision, alias) = (self.revision_at(self.moment_from(source))?, self.alias());
        self.tables.push(table.table);
        let mut select = tree::Select::new(tree::Source { table: rows(), alias });
        select.columns.push(self.kept(alias, table.copy_of(column)?));
        let key = self.key(source, CandidateId::ID);
        for (&live, own) in model[table.live].primary_key.iter().zip(key) {
            select.filter.push(self.kept(alias, table.copy_of(live)?).equals(own));
        }
        select.filter.extend(self.in_force(table, alias, revision, |_| rows()));
        Some(Expr::Subquery(Box::new(select)))
    }
}

/// The plainest value of a type, in a form that a literal of that type can have.
fn zero(ty: Type) -> Option<Value> {
    Some(match ty {
        Type::Text => Value::Text(String::new()),
        Type::Json => Value::Text("null".to_owned()),
        Type::Bytes => Value::Bytes(Vec::new()),
        Type::Uuid => Value::Bytes(vec![0; 16]),
        Type::Geometry => Value::Bytes(Geometry::default().to_stored()),
        Type::Time => Value::Text("00:00:00".to_owned()),
        Type::Date | Type::DateTime | Type::Timestamp => Value::Text("1970-01-01".to_owned()),
        Type::Array(_) => return None,
        _ => Value::Int(0),
    })
}
