//! `on conflict`

use dormouse_hql::{Parameter, Source};
use dormouse_model::{ColumnId, Table};
use dormouse_sql::tree::{self, Alias};

use super::Target;
use super::links::Dangling;
use super::update::Assigned;
use crate::error::{QueryError, Result, reject};
use crate::translate::Translator;

type Conflict = dormouse_hql::Conflict<Parameter>;

impl Translator<'_> {
    /// What an insert of the columns `given` calls the stored row, its clause, and its lookups.
    pub(super) fn conflict(
        &mut self,
        target: &mut Target<'_>,
        conflict: &Conflict,
        given: &[ColumnId],
    ) -> Result<(Alias, tree::Conflict, Dangling)> {
        let (model, main) = (self.model, self.model[target.typed.0].main_table());
        // The new row is in an outer scope, so that a bare name is of the stored one.
        self.push_scope();
        let range = target.change.target.range.clone();
        let named =
            Source { alias: Some("excluded".into()), ..Source::new(conflict.excluded, range) };
        let excluded = self.enter_as(target.typed, &named)?;
        let joins = self.select().joins.len();
        self.push_scope();
        // A table of one type needs no test of that.
        let stored = match self.is_union(target.typed.0) {
            true => self.enter_as(target.typed, &target.change.target)?,
            false => self.enter_target(target)?,
        };

        let mut key = Vec::new();
        for path in &conflict.key {
            let (_, columns, _) = self.own_attribute(stored, path)?;
            if columns.is_empty()
                || columns.iter().any(|&it| it.table() != main || !model[it].is_stored())
            {
                return reject(
                    path.span(),
                    "this is no part of a unique key of the entity's table",
                );
            }
            key.extend(columns);
        }
        let mut key = within_tenant(&model[main], key);
        let (mut update, mut lookups) = (None, Dangling::default());
        if let Some(own) = &conflict.update {
            let Assigned { values, version, dangling } = self.assigned(target, stored, own)?;
            if let Some(link) = dangling.correlated() {
                return Err(QueryError::new(format!(
                    "`on conflict` can point `{}` only at a literal, a parameter or its own value \
                     in `excluded`",
                    model[link].label
                )));
            }
            if version.is_some() {
                return Err(QueryError::new("`on conflict` cannot raise a custom version"));
            }
            let is_elsewhere = values.iter().any(|(column, _)| column.table() != main);
            if is_elsewhere || self.scopes[0].select.joins.len() > joins {
                return Err(QueryError::new(
                    "`on conflict` works with an entity's main table only",
                ));
            }
            (update, lookups) = (Some(self.plain_update(values)), dangling);
            if key.is_empty() {
                key = likely_key(&model[main], given).to_vec();
            }
        }
        let key = key.into_iter().map(|column| model[column].name.clone()).collect();
        let excluded = self.main_alias(excluded);
        Ok((self.main_alias(stored), tree::Conflict { key, excluded, update }, lookups))
    }
}

/// `key`, with the tenant if that is what makes it one of the unique keys of `table`.
fn within_tenant(table: &Table, key: Vec<ColumnId>) -> Vec<ColumnId> {
    let wider: Vec<_> = table.tenant.into_iter().chain(key.iter().copied()).collect();
    let is_unique = |columns: &[ColumnId]| {
        let mut keys = table.candidate_keys();
        keys.any(|own| own.len() == columns.len() && own.iter().all(|it| columns.contains(it)))
    };
    if !key.is_empty() && !is_unique(&key) && is_unique(&wider) { wider } else { key }
}

/// The first key of `table` that is `given` whole: the id, unless that is generated.
fn likely_key<'t>(table: &'t Table, given: &[ColumnId]) -> &'t [ColumnId] {
    let mut keys = table.candidate_keys();
    keys.find(|key| key.iter().all(|column| given.contains(column))).unwrap_or(&table.primary_key)
}
