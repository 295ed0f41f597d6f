//! Tells the variants of a choice apart, under each inheritance strategy.

use dormouse_model::{
    AttributeId, AttributeKind, Choice, ColumnId, ColumnSource, Kind, Presence, TableId, Tag,
};
use dormouse_sql::tree::{self, Expr, List};
use dormouse_sql::{Type, Value};

use super::source::all;
use super::{SourceId, Translator};

/// The tag of a row whose deepest table is an abstract subtype's. No type has it.
const ABSTRACT: i64 = -1;

impl<'m> Translator<'m> {
    /// True if `source` holds `variant`, and never unknown.
    pub(super) fn is_variant(&mut self, source: SourceId, variant: AttributeId) -> Expr {
        let model = self.model;
        let Some((choice, own)) = model[variant]
            .parent
            .and_then(|parent| self.choice(parent))
            .zip(model[variant].variant.as_ref())
        else {
            return Expr::And(Vec::new());
        };
        match own.table.filter(|_| model[choice.column].source == ColumnSource::Kind) {
            Some(table) => self.has_row(source, table),
            None => self.has_tag(source, choice, &own.tags),
        }
    }

    /// True if `source` holds none of the variants of `choice`.
    pub(super) fn has_no_variant(&mut self, source: SourceId, choice: &Choice) -> Expr {
        let variants = choice.variants.iter().map(|&variant| self.is_variant(source, variant));
        Expr::Not(Box::new(Expr::Or(variants.collect())))
    }

    /// The condition under which the columns of `attribute` are its own, if another variant's
    /// attribute has one of them too.
    pub(super) fn guard(&mut self, source: SourceId, attribute: AttributeId) -> Option<Expr> {
        let model = self.model;
        let variant = model.lineage(attribute).find(|&outer| model[outer].variant.is_some())?;
        let mut others = model.attributes().filter(|(other, found)| {
            found.fields().is_empty() && model.lineage(*other).all(|outer| outer != variant)
        });
        let contested = others.any(|(_, other)| {
            other.columns.iter().any(|column| model[attribute].columns.contains(column))
        });
        contested.then(|| self.is_variant(source, variant))
    }

    /// Leaves out the rows of unknown types, if the hierarchy asks for that.
    pub(super) fn known_kinds_only(&mut self, source: SourceId) -> Option<Expr> {
        let hierarchy =
            self.model[self.source(source).entity].hierarchy.as_ref().filter(|it| it.force)?;
        let tags: Vec<_> = hierarchy.kinds.iter().map(|kind| kind.tag.clone()).collect();
        Some(self.has_tag(source, self.choice(hierarchy.root)?, &tags))
    }

    /// The tag of the deepest subtype whose table has a row for `source`.
    pub(super) fn kind_by_rows(&mut self, source: SourceId) -> Expr {
        let (model, entity) = (self.model, &self.model[self.source(source).entity]);
        let number = |tag: Option<&Tag>| match tag {
            Some(Tag::Is(Value::Int(number))) => Expr::Integer(*number),
            _ => Expr::Integer(ABSTRACT),
        };
        let mut arms = Vec::new();
        for &table in entity.tables.iter().rev() {
            if let Presence::Subtype(subtype) = model[table].presence
                && let Some(variant) =
                    model[subtype].variant.as_ref().filter(|variant| variant.table == Some(table))
            {
                arms.push((self.has_row(source, table), number(variant.tag.as_ref())));
            }
        }
        let root = entity
            .hierarchy
            .as_ref()
            .and_then(|hierarchy| self.choice(hierarchy.root)?.absent.as_ref());
        Expr::Case { arms, otherwise: Some(Box::new(number(root))) }
    }

    /// All the tables of a hierarchy that has one for each type, read as the one table `union`.
    pub(super) fn union(&mut self, union: TableId) -> tree::Table {
        let model = self.model;
        let is_read =
            |&it: &ColumnId| model[it].is_stored() || model[it].source == ColumnSource::Kind;
        self.union_of(union, &Vec::from_iter(model.columns_of(union).filter(is_read)), Some)
    }

    /// The same with these `columns`, and with the table that `own` gives for that of each type.
    pub(super) fn union_of(
        &mut self,
        union: TableId,
        columns: &[ColumnId],
        own: impl Fn(TableId) -> Option<TableId>,
    ) -> tree::Table {
        let model = self.model;
        let columns = || columns.iter().map(|&column| &model[column]);
        let entity =
            model.entities().map(|(_, entity)| entity).find(|entity| entity.main_table() == union);
        let kinds = entity
            .into_iter()
            .flat_map(|entity| &entity.hierarchy)
            .flat_map(|hierarchy| &hierarchy.kinds);
        let select = |kind: &Kind| {
            let (table, alias) = (&model[own(kind.table?)?], self.alias());
            let mut select = tree::Select::new(tree::Source {
                table: tree::Table::Named(table.name.clone()),
                alias,
            });
            select.columns.extend(columns().map(|column| match &kind.tag {
                Tag::Is(tag) if !column.is_stored() => Expr::Literal(tag.clone(), column.ty),
                _ if table.columns.iter().all(|own| own.name != column.name) => {
                    Expr::Literal(Value::Null, column.stored_type())
                }
                _ => Expr::Column { alias, name: column.name.clone(), ty: column.stored_type() },
            }));
            Some(select)
        };
        tree::Table::Union {
            selects: kinds.filter_map(select).collect(),
            columns: columns().map(|column| column.name.clone()).collect(),
        }
    }

    fn choice(&self, attribute: AttributeId) -> Option<&'m Choice> {
        if let AttributeKind::Choice(choice) = &self.model[attribute].kind {
            Some(choice)
        } else {
            None
        }
    }

    fn has_tag(&mut self, source: SourceId, choice: &Choice, tags: &[Tag]) -> Expr {
        let (model, column) = (self.model, choice.column);
        let kinds = model[self.source(source).entity].hierarchy.iter().filter(|_| choice.subtypes);
        let siblings =
            choice.variants.iter().filter_map(|&variant| model[variant].variant.as_ref());
        let known = kinds
            .flat_map(|hierarchy| &hierarchy.kinds)
            .map(|kind| &kind.tag)
            .chain(siblings.flat_map(|it| &it.tags));
        let others: Vec<_> = known.filter(|tag| !tags.contains(tag)).collect();
        self.reading(source, [column.table()], |this, source| {
            let (value, ty) = (this.column(source, column), model[column].ty);
            let listed = if tags.contains(&Tag::Other) {
                Expr::Not(Box::new(is_one_of(&value, others.into_iter(), ty)))
            } else {
                is_one_of(&value, tags.iter(), ty)
            };
            let null = Expr::IsNull(Box::new(value));
            if tags.contains(&Tag::Is(Value::Null)) {
                Expr::Or(vec![null, listed])
            } else if this.may_be_null(column) {
                all(vec![Expr::Not(Box::new(null)), listed])
            } else {
                listed
            }
        })
    }

    fn may_be_null(&self, column: ColumnId) -> bool {
        self.model[column].nullable || matches!(self.model[column].source, ColumnSource::Formula(_))
    }
}

fn is_one_of<'t>(value: &Expr, tags: impl Iterator<Item = &'t Tag>, ty: Type) -> Expr {
    let mut rows = Vec::new();
    for tag in tags {
        if let Tag::Is(tag) = tag
            && let row = vec![Expr::Literal(tag.clone(), ty)]
            && !(tag.is_null() || rows.contains(&row))
        {
            rows.push(row);
        }
    }
    Expr::In(vec![value.clone()], List::Rows(rows))
}
