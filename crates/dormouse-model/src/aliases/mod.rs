//! What the aliases of a user's own SQL stand for, and what its result calls their columns.

mod star;

use dormouse_sql::{Dialect, NativeSql};

use crate::{AttributeId, AttributeKind, ColumnId, EntityId, Model, RowsKind, Storage};

/// The most names in a path, since one that goes through keys is followed by recursion.
const LONGEST_PATH: usize = 32;

/// An entity, or an element of a collection, in the rows of a user's own SQL.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Aliased {
    /// What the SQL calls it, and its table.
    pub alias: String,
    /// What it is, which may be the entity that describes a collection's rows.
    pub entity: EntityId,
    /// The subtype that each row has, if the SQL keeps to one.
    pub subtype: Option<AttributeId>,
    /// The link or collection that leads to it.
    pub link: Option<AttributeId>,
    /// Where the owner of that is among the statement's aliases, if it is in the same rows.
    pub owner: Option<usize>,
    /// What tells the names of its columns from those of other aliases. With none, they keep their
    /// own.
    pub number: Option<usize>,
    /// The columns that the user has named.
    pub renamed: Vec<(ColumnId, String)>,
}

impl Aliased {
    /// An entity whose columns keep their names.
    pub fn new(alias: &str, entity: EntityId) -> Self {
        let (subtype, link, owner, number, renamed) = Default::default();
        Self { alias: alias.to_owned(), entity, subtype, link, owner, number, renamed }
    }

    /// What `link` leads to, if it is a link or a collection.
    pub fn along(model: &Model, alias: &str, link: AttributeId) -> Option<Self> {
        let entity = model[link].target().or(model[link].elements().map(|rows| rows.entity))?;
        Some(Self { link: Some(link), ..Self::new(alias, entity) })
    }

    /// The same, as the alias at this `number` among those of its statement.
    #[must_use]
    pub fn numbered(self, number: usize, owner: Option<usize>) -> Self {
        Self { number: Some(number), owner, ..self }
    }

    /// What a marker calls `column` in the result.
    pub fn name_of(&self, model: &Model, column: ColumnId) -> String {
        match (self.given_name(column), &*model[column].name) {
            (Some(given), _) => given.to_owned(),
            (None, own) if self.number.is_none() && !own.is_empty() => own.to_owned(),
            _ => {
                let (table, position) = (column.table().index(), column.position());
                format!("_{}_{table}_{position}", self.number.unwrap_or_default())
            }
        }
    }

    /// The name that the user has given `column`, if any.
    pub fn given_name(&self, column: ColumnId) -> Option<&str> {
        self.renamed.iter().rfind(|(renamed, _)| *renamed == column).map(|(_, name)| name.as_str())
    }

    /// The columns that a row must have: those that are not lazy, nor another subtype's.
    pub fn columns(&self, model: &Model) -> Vec<ColumnId> {
        let (entity, mut columns) = (&model[self.entity], Vec::new());
        let mut pending: Vec<_> = entity.fields.iter().chain(&entity.shadows).copied().collect();
        while let Some(id) = pending.pop() {
            match &model[id].kind {
                _ if model[id].lazy.is_some() => {}
                AttributeKind::Choice(choice) => {
                    columns.push(choice.column);
                    let variants = choice.variants.iter();
                    pending
                        .extend(variants.filter(|&&it| !choice.subtypes || self.may_be(model, it)));
                }
                AttributeKind::Embedded(fields) => pending.extend(fields),
                _ => columns.extend(&model[id].columns),
            }
        }
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The attribute at a dotted `path`, in which bases and subtypes may be left out.
    pub fn attribute_at(&self, model: &Model, path: &str) -> Option<AttributeId> {
        let mut names = path.split('.');
        let first = self.field_named(model, self.fields(model), names.next()?)?;
        names.try_fold(first, |group, name| self.field_named(model, model[group].fields(), name))
    }

    /// The columns of what `path` names: an attribute, a part of a link's key, `id`, `class`, or a
    /// collection's `key`, `index` or `element`.
    ///
    /// # Errors
    ///
    /// If it names nothing that has columns.
    pub fn columns_at(&self, model: &Model, path: &str) -> Result<Vec<ColumnId>, String> {
        let found =
            || self.collection_columns(model, path).or_else(|| self.own_columns(model, path));
        let columns = (path.split('.').count() <= LONGEST_PATH).then(found).flatten();
        let name = match self.link.filter(|_| model[self.entity].row_of.is_some()) {
            Some(collection) => &model[collection].label,
            None => &model[self.entity].name,
        };
        columns
            .filter(|it| !it.is_empty())
            .ok_or_else(|| format!("`{name}` has no field `{path}` with a column"))
    }

    /// The position or id that each element of its collection has, if it has one.
    pub fn label(&self, model: &Model) -> Option<ColumnId> {
        let collection = &model[self.link?];
        let label = match collection.to_many().map(|many| many.storage) {
            Some(Storage::Link { position, .. }) => position?.0,
            Some(Storage::Table { inverse: true, .. }) => return None,
            _ => collection.rows()?.kind.label()?,
        };
        model[label].columns.first().copied()
    }

    fn collection_columns(&self, model: &Model, path: &str) -> Option<Vec<ColumnId>> {
        let collection = &model[self.link?];
        let (owner, kind) = (collection.owner_link()?, collection.rows().map(|rows| rows.kind));
        let columns = |attribute: AttributeId| model[attribute].columns.clone();
        match (path, kind) {
            ("key", _) => Some(columns(owner)),
            ("index", Some(RowsKind::Map(key))) => Some(columns(key)),
            ("index", _) => {
                self.label(model).map(|it| vec![it]).or(collection.map_key().map(columns))
            }
            ("id", Some(RowsKind::IdBag(id))) => Some(columns(id)),
            ("element", _) => {
                self.value(model).map(columns).or_else(|| self.own_columns(model, "id"))
            }
            _ => self.own_columns(model, path.strip_prefix("element.")?),
        }
    }

    fn own_columns(&self, model: &Model, path: &str) -> Option<Vec<ColumnId>> {
        let entity = &model[self.entity];
        // A record keeps its subtype in an attribute of that name, which has all their columns.
        let is_type =
            |&it: &AttributeId| path == "class" && entity.hierarchy.iter().any(|of| of.root == it);
        if let Some(attribute) = self.attribute_at(model, path).filter(|it| !is_type(it)) {
            return Some(model[attribute].columns.clone());
        }
        match path.strip_suffix("class") {
            Some("") => return entity.hierarchy.as_ref().map(|hierarchy| vec![hierarchy.column]),
            Some(choice) if choice.ends_with('.') => {
                let choice = self.attribute_at(model, choice.trim_end_matches('.'))?;
                let AttributeKind::Choice(choice) = &model[choice].kind else { return None };
                return Some(vec![choice.column]);
            }
            _ => {}
        }
        match (path, path.strip_prefix("id.")) {
            ("id", _) => Some(entity.key().to_vec()),
            (_, Some(part)) if self.attribute_at(model, "id").is_none() => {
                let parts = entity
                    .id()
                    .iter()
                    .flat_map(|&id| [part.to_owned(), format!("{}.{part}", model[id].name)]);
                let mut found = parts.filter_map(|part| self.own_columns(model, &part));
                found.find(|columns| columns.iter().all(|it| entity.key().contains(it)))
            }
            _ => path
                .match_indices('.')
                .find_map(|(at, _)| self.key_part(model, &path[..at], &path[at + 1..])),
        }
    }

    /// Those of a link's columns that hold `part` of its target's key.
    fn key_part(&self, model: &Model, link: &str, part: &str) -> Option<Vec<ColumnId>> {
        let link = &model[self.attribute_at(model, link)?];
        let target = link.to_one()?.link.target;
        let key = &model[target].candidate(link.candidate()).columns;
        let own =
            |column: ColumnId| link.columns.get(key.iter().position(|&it| it == column)?).copied();
        Self::new("", target).own_columns(model, part)?.into_iter().map(own).collect()
    }

    /// What each row holds, if it stands for the rows of a collection's table.
    pub fn value(&self, model: &Model) -> Option<AttributeId> {
        let collection = &model[self.link?];
        let rows = collection.rows().filter(|rows| rows.entity == self.entity)?;
        let inverse = matches!(
            collection.to_many().map(|it| it.storage),
            Some(Storage::Table { inverse: true, .. })
        );
        Some(rows.ends(inverse).1)
    }

    fn fields<'m>(&self, model: &'m Model) -> &'m [AttributeId] {
        self.value(model).map_or(&model[self.entity].fields, |value| model[value].fields())
    }

    fn field_named(
        &self,
        model: &Model,
        fields: &[AttributeId],
        name: &str,
    ) -> Option<AttributeId> {
        model.field_named(fields, name).or_else(|| {
            fields.iter().find_map(|&field| match &model[field].kind {
                AttributeKind::Choice(choice) if choice.subtypes => {
                    let mut variants = choice.variants.iter().filter(|&&it| self.may_be(model, it));
                    variants.find_map(|&it| self.field_named(model, model[it].fields(), name))
                }
                _ if model[field].base => self.field_named(model, model[field].fields(), name),
                _ => None,
            })
        })
    }

    /// Whether a row may be of this `subtype`.
    fn may_be(&self, model: &Model, subtype: AttributeId) -> bool {
        let is_within = |inner, outer| model.lineage(inner).any(|it| it == outer);
        self.subtype.is_none_or(|own| is_within(own, subtype) || is_within(subtype, own))
    }
}

impl Model {
    /// The text of `sql`, with `{a.*}` as all the columns of what `find` gives for `a`, and
    /// `{a.address.city}` as the name of one.
    ///
    /// # Errors
    ///
    /// If a marker stands for nothing, in words that quote it.
    pub fn expand_aliases<'a>(
        &self,
        sql: &NativeSql,
        dialect: Dialect,
        find: impl Fn(&str) -> Option<&'a Aliased>,
    ) -> Result<String, String> {
        let lists = sql.marker_lists();
        let mut next = lists.iter();
        sql.replace_markers(|alias, path| {
            let list = next.next();
            let fault = |problem: String| format!("`{{{alias}.{path}}}` is wrong, as {problem}");
            let aliased =
                find(alias).ok_or_else(|| fault(format!("nothing has the alias `{alias}`")))?;
            if matches!(path, "*" | "element.*") {
                let beside = sql.markers().zip(&lists).filter(|&(_, other)| Some(other) == list);
                let own = beside.map(|(marker, _)| marker).filter(|&(other, _)| other == alias);
                let named =
                    own.filter_map(|(_, path)| aliased.columns_at(self, path).ok()).flatten();
                let star = star::Star { model: self, dialect, aliased, alias };
                return Ok(star.select_list(&named.collect::<Vec<_>>()));
            }
            match aliased.columns_at(self, path).map_err(fault)?[..] {
                [column] => Ok(dialect.quoted(&aliased.name_of(self, column))),
                _ => Err(fault(format!("`{path}` has several columns; name each of its parts"))),
            }
        })
    }
}
