//! Checks the user's own queries, and names the columns that they give by alias.

use std::fmt::Display;

use dormouse_sql::{Dialect, NativeSql, ParameterName};

use super::Builder;
use crate::definition::{JoinedDef, LoaderDef};
use crate::{Aliased, AttributeId, EntityId, Loader, RowsKind, Storage};

impl Builder<'_> {
    pub(super) fn add_loaders(&mut self) {
        let Some(dialect) = self.settings.dialect else { return };
        for entity in self.entity_ids() {
            let Some(given) = &self.definition(entity).sql_load else { continue };
            match self.loader(entity, given, dialect) {
                Ok(loader) => self.entity_mut(entity).loader = Some(loader),
                Err(problem) => self.entity_fault(entity, problem),
            }
        }
        for id in self.attribute_ids() {
            let attribute = &self.model[id];
            let Some(sql) = attribute.fetching.sql.as_deref() else { continue };
            let held = Aliased::along(&self.model, "", id);
            let held = held.unwrap_or_else(|| Aliased::new("", attribute.entity));
            match self.checked(sql, &[held], attribute.entity, dialect) {
                Ok(sql) => self.attribute_mut(id).fetching.sql = Some(sql.into()),
                Err(problem) => self.fault(id, problem),
            }
        }
    }

    fn loader(
        &self,
        entity: EntityId,
        given: &LoaderDef,
        dialect: Dialect,
    ) -> Result<Loader, String> {
        let (mut joined, mut aliases) = (Vec::new(), vec![Aliased::new("", entity)]);
        for fetch in &given.fetch {
            let link = self.joined_link(entity, fetch)?;
            let aliased = Aliased::along(&self.model, &fetch.alias, link);
            aliases.extend(aliased.map(|it| it.numbered(joined.len() + 1, Some(0))));
            joined.push(link);
        }
        let sql = self.checked(&given.sql, &aliases, entity, dialect)?.into();
        Ok(Loader { sql, joined, aliases })
    }

    fn joined_link(&self, entity: EntityId, given: &JoinedDef) -> Result<AttributeId, String> {
        let link = self.model.attribute_at(entity, &given.field).filter(|&link| {
            let (holder, link) = (self.model.holder(link), &self.model[link]);
            let is_labelled = link.to_many().is_some_and(|many| match many.storage {
                Storage::Link { position, .. } => position.is_some(),
                Storage::Table { rows, .. } => rows.kind != RowsKind::Set,
            });
            link.link().is_some() && holder.is_none() && !is_labelled && !given.alias.is_empty()
        });
        link.ok_or_else(|| {
            format!(
                "has a `sql_load` that fetches `{}`, which needs an `alias`, and must be a link \
                 that is no list or bag",
                given.field
            )
        })
    }

    /// `sql` with no markers, if its parameters are the id of `owner`. An alias that is
    /// none of the `aliases` stands for the first.
    fn checked(
        &self,
        sql: &str,
        aliases: &[Aliased],
        owner: EntityId,
        dialect: Dialect,
    ) -> Result<String, String> {
        let columns = self.model[owner].key().len();
        let parse = |sql: &str| NativeSql::parse(sql, dialect).map_err(wrong);
        let find = |alias: &str| aliases.iter().find(|it| it.alias == alias).or(aliases.first());
        let expanded = self.model.expand_aliases(&parse(sql)?, dialect, find).map_err(wrong)?;
        let parsed = parse(&expanded)?;
        let is_in_range =
            |name: &ParameterName| (1..=columns).any(|it| *name == ParameterName::Numbered(it));
        if parsed.parameters().len() == columns && parsed.parameters().iter().all(is_in_range) {
            return parsed.query_text().map(|_| expanded).map_err(wrong);
        }
        Err(format!(
            "has a `sql_load`, which needs a `?` for each of the {columns} column(s) of the id"
        ))
    }
}

fn wrong(problem: impl Display) -> String {
    format!("has a wrong `sql_load`: {problem}")
}
