//! Checks the user's own queries, and names the columns that they give by alias.

use dormouse_sql::{Dialect, NativeSql, ParameterName};

use super::Builder;
use super::aliases::replace_markers;
use crate::definition::{JoinedDef, LoaderDef};
use crate::{AttributeId, ColumnId, EntityId, Loader, RowsKind, Storage};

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
            let held = attribute.target().or(attribute.elements().map(|rows| rows.entity));
            let sql = self.expand_aliases(sql, held.unwrap_or(attribute.entity), &[], dialect);
            match sql.and_then(|sql| self.checked(&sql, attribute.entity, dialect)) {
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
        let joined =
            given.fetch.iter().map(|it| Ok((it.alias.as_str(), self.joined_link(entity, it)?)));
        let joined: Vec<_> = joined.collect::<Result<_, String>>()?;
        let sql = self.expand_aliases(&given.sql, entity, &joined, dialect)?;
        let joined = joined.into_iter().map(|(_, link)| link).collect();
        Ok(Loader { sql: self.checked(&sql, entity, dialect)?.into(), joined })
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

    /// `sql`, with `{u.*}` as all the columns of `u`, and `{u.address.city}` as the name of one.
    /// An alias that is none of the `joined` is that of `entity`.
    fn expand_aliases(
        &self,
        sql: &str,
        entity: EntityId,
        joined: &[(&str, AttributeId)],
        dialect: Dialect,
    ) -> Result<String, String> {
        let model = &self.model;

        replace_markers(sql, |marker| {
            let Some((alias, path)) = marker.split_once('.') else { return Ok(None) };
            let nth = joined.iter().position(|&(known, _)| known == alias);
            let entity = nth.and_then(|nth| model[joined[nth].1].target()).unwrap_or(entity);
            let name = |column: ColumnId| match nth {
                Some(nth) => dialect.quoted(&Loader::name_of(nth, column)),
                None => dialect.quoted(&model[column].name),
            };
            if path == "*" {
                let is_own = |it: &ColumnId| {
                    let column = &model[*it];
                    it.table() == model[entity].main_table()
                        && column.is_stored()
                        && column.read.is_none()
                };
                let mut columns: Vec<_> =
                    model.eager_columns(entity).into_iter().filter(is_own).collect();
                columns.sort();
                columns.dedup();
                let each = |it: ColumnId| {
                    format!("{alias}.{} AS {}", dialect.quoted(&model[it].name), name(it))
                };
                return Ok(Some(columns.into_iter().map(each).collect::<Vec<_>>().join(", ")));
            }
            match model.attribute_at(entity, path).map(|it| &model[it].columns[..]) {
                Some(&[column]) => Ok(Some(name(column))),
                _ => Err(format!(
                    "has a `sql_load` with `{{{marker}}}`, but `{}` has no field `{path}` of one column",
                    model[entity].name
                )),
            }
        })
    }

    /// `sql` as a query, if its parameters are the id of `owner`.
    fn checked(&self, sql: &str, owner: EntityId, dialect: Dialect) -> Result<String, String> {
        let columns = self.model[owner].key().len();
        let wrong = |error| format!("has a wrong `sql_load`: {error}");
        let parsed = NativeSql::parse(sql, dialect).map_err(wrong)?;
        let is_in_range =
            |name: &ParameterName| (1..=columns).any(|it| *name == ParameterName::Numbered(it));
        if parsed.parameters().len() == columns && parsed.parameters().iter().all(is_in_range) {
            return parsed.query_text().map_err(wrong);
        }
        Err(format!(
            "has a `sql_load`, which needs a `?` for each of the {columns} column(s) of the id"
        ))
    }
}
