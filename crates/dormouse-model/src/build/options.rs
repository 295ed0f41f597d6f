//! Says which options each sort of field can have, and which exclude each other.

use dormouse_sql::tree::placeholders;
use dormouse_sql::{Type, Value};

use super::check::{Sort, broken};
use crate::definition::{ColumnDef, EntityDef, FieldDef, JoinTableDef, Shape};
use crate::{Cascade, FetchMode, Size, Tag};

/// The options that `field` has and that its sort cannot.
pub(super) fn misplaced(
    field: &FieldDef,
    sort: Sort,
) -> impl Iterator<Item = &'static str> + use<> {
    use Sort::{AnyOf, Elements, Group, Many, Mirror, One, Subtypes, Value, Variant};
    let own_table = field.mapped_by.is_none() && field.join_column.is_none();
    let has_columns = matches!(sort, Value | One | AnyOf | Elements) || (sort == Many && own_table);
    let statements =
        [&field.sql_insert, &field.sql_update, &field.sql_delete, &field.sql_delete_all];
    let writes_itself = statements.iter().any(|given| !given.is_empty());
    let has_any_columns = has_columns || sort == Group;
    let holds_keys = sort == One || (sort == Many && own_table);
    let is_map = matches!(field.shape.bare(), Shape::ToMany(_, Some(_)));
    let holds_links = matches!(field.shape.bare(), Shape::Elements { value, .. } if matches!(value.shape.bare(), Shape::ToOne(_)));
    // Such a collection only shows rows that something else writes.
    let is_view = has_columns && field.immutable && field.updatable.is_none();
    let only = |sorts: &[Sort]| !sorts.contains(&sort);
    broken([
        (field.id && only(&[Value, Group, One]), "id"),
        (field.natural_id.is_some() && only(&[Value, Group, One]), "natural_id"),
        (field.tenant && only(&[Value]), "tenant"),
        (field.base && only(&[Group]), "base"),
        (field.subtype && only(&[Subtypes]), "subtype"),
        (!field.column.is_empty() && !has_columns, "column"),
        (field.formula.is_some() && only(&[Value, One]), "formula"),
        (field.read.is_some() && only(&[Value, Elements]), "read"),
        (field.write.is_some() && only(&[Value, Elements]), "write"),
        (field.prefix.is_some() && only(&[Group, Elements]), "prefix"),
        (field.table.is_some() && only(&[Value, Group, One, AnyOf, Variant]), "table"),
        (field.unique.is_some() && !has_any_columns, "unique"),
        (field.index.is_some() && !has_any_columns, "index"),
        (!field.check.is_empty() && !has_any_columns, "check"),
        (field.generated.is_some() && only(&[Value]), "generated"),
        (field.sql_type.is_some() && only(&[Value, Elements]), "sql_type"),
        (field.default.is_some() && only(&[Value, One, Elements]), "default"),
        (field.comment.is_some() && only(&[Value, One, Elements]), "comment"),
        (
            field.foreign_key.is_some()
                && ((only(&[One, Many]) && !holds_links) || field.mapped_by.is_some()),
            "foreign_key",
        ),
        (field.fetch.is_some() && only(&[One, Mirror, Many]) && !field.shape.is_lazy(), "fetch"),
        (field.subselect && only(&[Mirror, Many]), "subselect"),
        (field.cache.is_some() && only(&[Mirror, Many, Elements]), "cache"),
        (field.cache.as_ref().is_some_and(|it| it.non_lazy), "non_lazy"),
        (field.deferred && only(&[One]), "deferred"),
        (field.sorted.is_some() && (only(&[Many]) || is_map), "sorted"),
        (field.map_key.is_some() && !is_map, "map_key"),
        (field.nationalized && only(&[Value, Elements]), "nationalized"),
        (field.large_object && only(&[Value]), "large_object"),
        (
            !field.fetch_profile.is_empty() && only(&[One, Mirror, Many]) && !field.shape.is_lazy(),
            "fetch_profile",
        ),
        (
            field.batch_size.is_some() && only(&[One, Mirror, Many]) && !field.shape.is_lazy(),
            "batch_size",
        ),
        (field.sql_load.is_some() && only(&[Many, Elements]), "sql_load"),
        (
            writes_itself && !(has_columns && matches!(sort, Many | Elements)),
            "sql_insert`, `sql_update` or `sql_delete",
        ),
        (
            field.insertable.or(field.updatable).is_some()
                && only(&[Value, Group, One, AnyOf])
                && !is_view,
            "insertable` or `updatable",
        ),
        (field.group.is_some() && (!field.shape.is_lazy() || sort == Elements), "group"),
        (field.mapped_by.is_some() && only(&[Many, Mirror]), "mapped_by"),
        (!field.references.is_empty() && !holds_keys, "references"),
        (field.narrow.is_some() && only(&[One, Mirror, Many]), "narrow"),
        (field.entity.is_some(), "entity"),
        (field.cascade != Cascade::NONE && only(&[One, Mirror, Many, AnyOf, Elements]), "cascade"),
        (field.orphan_removal && only(&[One, Mirror, Many]), "orphan_removal"),
        (
            field.on_delete.is_some()
                && (only(&[One, Many, Elements]) || field.mapped_by.is_some()),
            "on_delete",
        ),
        (field.not_found.is_some() && !(has_columns && sort != Value), "not_found"),
        (
            field.constrained.is_some()
                && (only(&[One, Many, Elements]) || field.mapped_by.is_some()),
            "constrained",
        ),
        (field.join_table.is_some() && only(&[One, Many, Elements]), "join_table"),
        (field.join_column.is_some() && only(&[Many]), "join_column"),
        (field.order_column.is_some() && only(&[Many, Elements]), "order_column"),
        (
            field.id_column.is_some() && !(has_columns && matches!(sort, Many | Elements)),
            "id_column",
        ),
        (field.bag && !(sort == Many && own_table), "bag"),
        (
            !field.key_column.is_empty()
                && !is_map
                && !matches!(field.shape.bare(), Shape::Elements { key: Some(_), .. }),
            "key_column",
        ),
        (
            (!field.order_by.is_empty() || field.order_by_sql.is_some()) && only(&[Many, Elements]),
            "order_by",
        ),
        (field.restriction.is_some() && only(&[Many, Mirror, Elements]), "restriction"),
        (!field.filter.is_empty() && only(&[Many, Mirror, Elements]), "filter"),
        (
            field.soft_delete.is_some() && !(has_columns && matches!(sort, Many | Elements)),
            "soft_delete",
        ),
    ])
}

pub(super) fn contradictions(
    field: &FieldDef,
    sort: Sort,
) -> impl Iterator<Item = &'static str> + use<> {
    let (ty, container) = match field.shape.bare() {
        &Shape::Basic(ty, _, recoding) => {
            let recoding = recoding.filter(|_| field.version.is_none());
            (Some(recoding.map_or(ty, |it| it.stored_type(ty))), None)
        }
        Shape::Elements { container, .. } => (None, Some(*container)),
        _ => (None, None),
    };
    // A collection's sizes are its values', which are checked as a field of their own.
    let Size { length, precision, scale } =
        if container.is_some() { Size::default() } else { field.size() };
    let integer = ty.is_some_and(Type::is_integer);
    let is_time = matches!(ty, Some(Type::Timestamp | Type::DateTime));
    let numbered = field.order_column.is_some() || field.id_column.is_some();
    let sorted = !field.order_by.is_empty() || field.order_by_sql.is_some();
    let places =
        [field.mapped_by.is_some(), field.join_table.is_some(), field.join_column.is_some()];
    let declarations = [&field.sql_type, &field.default, &field.comment];
    let is_for_collection = |join: &JoinTableDef| {
        !join.references.is_empty()
            || join.schema.is_some()
            || join.catalog.is_some()
            || join.restriction.is_some()
            || !join.filter.is_empty()
            || join.key.iter().any(|it| matches!(it, ColumnDef::Formula(_)))
    };
    let holds_values = matches!(field.shape.bare(), Shape::Elements { value, .. } if !matches!(value.shape.bare(), Shape::ToOne(_) | Shape::AnyOf(_)));
    let many_to_many = sort == Sort::Many && !(places[0] || places[2] || field.unique.is_some());
    broken([
        (
            field.id && ty.is_some_and(|ty| !ty.can_be_key()),
            "is JSON, a geometry or an array, so it cannot be an id",
        ),
        (field.id && field.version.is_some(), "cannot be both the id and the version"),
        (
            field.fetch == Some(FetchMode::Join)
                && (field.shape.is_lazy() || field.sql_load.is_some()),
            "is loaded by a statement of its own, so it cannot be joined; use `fetch = eager`",
        ),
        (
            field.subselect && (field.batch_size.is_some() || field.sql_load.is_some()),
            "is loaded by `subselect`, so it has no `batch_size` or `sql_load`",
        ),
        (
            field.sorted.is_some() && (sorted || numbered),
            "is `sorted` in memory, so it has no other order",
        ),
        (
            field.map_key.is_some() && !field.key_column.is_empty(),
            "has both a `map_key` and a `key_column`",
        ),
        (
            matches!(field.shape.bare(), Shape::ToMany(_, Some(_)))
                && (sorted || numbered || field.bag),
            "is a map, so it is in the order of its keys and holds each member once",
        ),
        (
            field.nationalized
                && sort == Sort::Value
                && (ty != Some(Type::Text) || field.sql_type.is_some()),
            "is `nationalized`, so it must be text with no `sql_type`",
        ),
        (
            field.large_object
                && (!matches!(ty, Some(Type::Text | Type::Bytes))
                    || [&field.read, &field.write, &field.formula].iter().any(|it| it.is_some())),
            "is a `large_object`, so it must be text or bytes with no SQL of its own",
        ),
        (
            field.large_object
                && (field.length.is_some()
                    || field.unique.is_some()
                    || field.index.is_some()
                    || field.natural_id.is_some()),
            "is a `large_object`, so it has no `length` and cannot be in a key or an index",
        ),
        (field.batch_size == Some(0), "has a `batch_size` of 0"),
        (
            field.soft_delete.is_some()
                && (field.sql_load.is_some()
                    || !field.sql_delete.is_empty()
                    || !field.sql_delete_all.is_empty()),
            "has `soft_delete`, which its own SQL to load or delete would pass over",
        ),
        (
            field.batch_size.is_some() && field.sql_load.is_some(),
            "has a `sql_load`, which takes one owner, so it has no `batch_size`",
        ),
        (
            field.formula.is_some() && declarations.iter().any(|it| it.is_some()),
            "is a formula, so it has no `sql_type`, `default` or `comment`",
        ),
        (
            sort == Sort::One && field.join_table.as_ref().is_some_and(is_for_collection),
            "is one link, so its `join_table` takes no `references`, `restriction`, schema or formula, \
             and no `filter`",
        ),
        (
            holds_values && (field.cascade != Cascade::NONE || field.not_found.is_some()),
            "has `cascade` or `not_found`, but its elements are not links; put those on the \
             link itself",
        ),
        (field.check.iter().any(|check| check.sql.is_empty()), "has a `check` with no SQL"),
        (
            field.sql_load.is_some() && (sorted || field.restriction.is_some()),
            "has a `sql_load`, which decides what is loaded and in what order",
        ),
        (
            field.sql_load.is_some() && numbered && sort == Sort::Many && !(places[0] || places[2]),
            "keeps a number in each link, which a `sql_load` of its members cannot give",
        ),
        (
            field.version.as_ref().is_some_and(|it| {
                !(integer || is_time || (it.custom && ty.is_some())) || field.shape.is_lazy()
            }),
            "is a version, so it must be an integer, a timestamp or `custom`, and not lazy",
        ),
        (
            field.version.as_ref().is_some_and(|it| {
                it.clock.is_some() && (it.custom || !is_time || field.generated.is_some())
            }),
            "has a `clock`, which only a timestamp that the session sets has",
        ),
        (
            field.unsaved.is_some()
                && field.version.is_none()
                && !(field.id && field.generated.is_some()),
            "has `unsaved`, which only a version or a generated id has",
        ),
        (
            field.unsaved.as_ref().is_some_and(|it| !can_hold(field, it)),
            "has an `unsaved` value that it cannot hold",
        ),
        (
            field.table.is_some() && (field.id || field.version.is_some()),
            "must be in the main table",
        ),
        (
            field.base && (field.shape.is_optional() || field.shape.is_lazy()),
            "is a base, so it cannot be optional or lazy",
        ),
        (sort == Sort::Subtypes && !field.subtype, "holds subtypes; mark it `#[orm(subtype)]`"),
        (
            field.formula.is_some() && !field.column.is_empty(),
            "has both a `column` and a `formula`",
        ),
        (
            field.write.as_ref().is_some_and(|sql| placeholders(sql) != 1),
            "has a `write` expression, which needs exactly one `?`",
        ),
        (
            places.iter().filter(|&&given| given).count() > 1,
            "can have only one of `mapped_by`, `join_table` and `join_column`",
        ),
        (
            sort == Sort::One && places[1] && field.table.is_some(),
            "has both a `table` and a `join_table`",
        ),
        (
            many_to_many && field.orphan_removal,
            "is a many-to-many, so it cannot have `orphan_removal`; mark it `unique` if each \
             member has one owner",
        ),
        (
            field.order_column.is_some() && (field.id_column.is_some() || field.bag),
            "is a list, so it cannot be a bag too",
        ),
        (
            field.order_column.is_some() && sorted,
            "is a list, so it is in the order of its positions and cannot have `order_by`",
        ),
        (
            numbered && container.is_some_and(|it| it.distinct || !it.ordered),
            "has an `order_column` or `id_column`, which only a sequence such as `Vec` can have",
        ),
        (
            sorted && container.is_some_and(|it| !it.ordered),
            "has `order_by`, but its type does not keep the order that it is loaded in",
        ),
        (
            length.is_some()
                && !matches!(ty, Some(Type::Text | Type::Bytes))
                && sort != Sort::AnyOf
                && !field.has_text_codes(),
            "has a `length`, which only text and bytes have",
        ),
        (length == Some(0) || precision == Some(0), "has a size of 0"),
        (
            precision.or(scale).is_some() && ty != Some(Type::Decimal),
            "has a `precision` or `scale`, which only a decimal has",
        ),
        (scale > precision, "needs a `precision` at least as large as its `scale`"),
    ])
}

fn can_hold(field: &FieldDef, value: &Tag) -> bool {
    match (value, field.shape.bare()) {
        (Tag::Is(Value::Null), _) => field.shape.is_optional(),
        (Tag::Is(Value::Int(_)), Shape::Basic(ty, ..)) => ty.is_integer(),
        (Tag::Is(Value::Text(_)), Shape::Basic(ty, ..)) => *ty == Type::Text,
        _ => false,
    }
}

pub(super) fn entity_problems(entity: &EntityDef) -> impl Iterator<Item = &'static str> + use<> {
    let subselect = entity.subselect.is_some();
    broken([
        (
            subselect && (entity.table.is_some() || !entity.secondary_table.is_empty()),
            "is a `subselect`, so it has no table",
        ),
        (entity.batch_size == Some(0), "has a `batch_size` of 0"),
        (
            entity.soft_delete.is_some() && (subselect || entity.sql_load.is_some()),
            "has `soft_delete`, so it cannot be read by a `subselect` or a `sql_load`",
        ),
        (
            entity.batch_size.is_some() && entity.sql_load.is_some(),
            "has a `sql_load`, which takes one id, so it has no `batch_size`",
        ),
        (
            entity.discriminator.as_ref().is_some_and(|it| {
                it.formula.is_some()
                    && (it.insertable.is_some() || it.column.is_some() || it.length.is_some())
            }),
            "has a `discriminator` that is a formula, and so has no column",
        ),
        (entity.check.iter().any(|check| check.sql.is_empty()), "has a `check` with no SQL"),
        (entity.graph.iter().any(|graph| graph.name.is_empty()), "has a `graph` with no `name`"),
        (
            !subselect && !entity.synchronize.is_empty(),
            "has `synchronize`, which only a `subselect` needs",
        ),
        (
            entity.secondary_table.iter().any(|table| table.name.is_none()),
            "has a `secondary_table` with no `name`",
        ),
    ])
}

impl FieldDef {
    /// Whether the type code of this variant of an any-reference is text.
    pub(super) fn has_text_code(&self) -> bool {
        matches!(self.discriminator_value, None | Some(Tag::Is(Value::Text(_))))
    }

    /// Whether it is an any-reference, or a collection of them, whose type codes are text.
    pub fn has_text_codes(&self) -> bool {
        match self.shape.bare() {
            Shape::AnyOf(variants) => variants.iter().any(Self::has_text_code),
            Shape::Elements { value, .. } => value.has_text_codes(),
            _ => false,
        }
    }
}
