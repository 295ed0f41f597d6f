//! Writes what `{a.*}` stands for.
//!
//! The user's SQL has only the entity's main table, so each of its others is read by a subquery.

use dormouse_sql::{Dialect, Value};

use super::Aliased;
use crate::{ColumnId, ColumnSource, Model, Presence, TableId, TableSource, Tag};

/// The alias of the table of a subquery.
const OTHER: &str = "other_";

pub(super) struct Star<'a> {
    pub(super) model: &'a Model,
    pub(super) dialect: Dialect,
    pub(super) aliased: &'a Aliased,
    pub(super) alias: &'a str,
}

impl Star<'_> {
    /// All the columns but those that are `named` by markers of their own.
    pub(super) fn select_list(&self, named: &[ColumnId]) -> String {
        let columns = self.aliased.columns(self.model).into_iter().filter(|it| !named.contains(it));
        let each = |column| {
            let name = self.dialect.quoted(&self.aliased.name_of(self.model, column));
            format!("{} AS {name}", self.column(column))
        };
        let list: Vec<_> = columns.map(each).collect();
        // The commas around the marker need something between them.
        if list.is_empty() { "NULL".to_owned() } else { list.join(", ") }
    }

    fn column(&self, id: ColumnId) -> String {
        let (column, main) = (&self.model[id], self.model[self.aliased.entity].main_table());
        let is_union = self.model[main].source == TableSource::Union;
        let alias = if id.table() == main { self.alias } else { OTHER };
        let stored = || format!("{alias}.{}", self.dialect.quoted(&column.name));
        let value = match (&column.source, &column.read) {
            (ColumnSource::Formula(sql), _) | (_, Some(sql)) => {
                format!("({})", self.dialect.fragment_over(sql, alias))
            }
            (ColumnSource::RowIn(table), _) => return self.has_row(*table),
            (ColumnSource::Kind, _) if is_union => self.only_kind().unwrap_or_else(stored),
            (ColumnSource::Kind, _) => self.kind_by_rows(),
            (ColumnSource::Stored, None) => stored(),
        };
        if id.table() == main { value } else { self.select(&value, id.table()) }
    }

    /// A subquery for `value` in the entity's row of `table`.
    fn select(&self, value: &str, table: TableId) -> String {
        let (model, alias) = (self.model, self.alias);
        let name = |column: &ColumnId| self.dialect.quoted(&model[*column].name);
        let key = model[table].primary_key.iter().zip(model[self.aliased.entity].key());
        let key: Vec<_> =
            key.map(|(own, id)| format!("{OTHER}.{} = {alias}.{}", name(own), name(id))).collect();
        let mut from = String::new();
        self.dialect.quote_table(&model[table].name, &mut from);
        format!("(SELECT {value} FROM {from} {OTHER} WHERE {})", key.join(" AND "))
    }

    fn has_row(&self, table: TableId) -> String {
        format!("EXISTS {}", self.select("1", table))
    }

    /// The tag of the deepest subtype whose table has a row.
    fn kind_by_rows(&self) -> String {
        let (model, entity) = (self.model, &self.model[self.aliased.entity]);
        let arm = |&table: &TableId| {
            let Presence::Subtype(subtype) = model[table].presence else { return None };
            let variant = model[subtype].variant.as_ref().filter(|it| it.table == Some(table))?;
            Some(format!("WHEN {} THEN {} ", self.has_row(table), number(variant.tag.as_ref())))
        };
        let arms: String = entity.tables.iter().rev().filter_map(arm).collect();
        let kinds = entity.hierarchy.iter().flat_map(|hierarchy| &hierarchy.kinds);
        let root = number(kinds.filter(|kind| kind.variant.is_none()).map(|kind| &kind.tag).next());
        if arms.is_empty() { root } else { format!("CASE {arms}ELSE {root} END") }
    }

    /// The tag of the subtype that the SQL keeps to, if that has none below it.
    fn only_kind(&self) -> Option<String> {
        let variant = self.model[self.aliased.subtype?].variant.as_ref()?;
        (variant.tags.len() == 1).then(|| number(variant.tags.first()))
    }
}

/// Types that their tables tell apart are numbered from 0, and an abstract one is no type.
fn number(tag: Option<&Tag>) -> String {
    match tag {
        Some(Tag::Is(Value::Int(number))) => number.to_string(),
        _ => "-1".to_owned(),
    }
}
