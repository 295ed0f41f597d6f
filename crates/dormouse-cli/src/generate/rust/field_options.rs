//! The options of a field. Its definition is taken apart whole, so that none can be overlooked.

use dormouse_model::definition::{
    ColumnDef, FieldDef, GeneratedDef, JoinColumnDef, JoinTableDef, KeyDef, NaturalIdDef,
    OrderColumnDef, ParameterDef, StatementDef, VersionDef,
};
use dormouse_model::{Cascade, Clock};

use super::audit_options;
use super::filter_options;
use super::options::Options;

const CASCADES: &[(Cascade, &str)] = &[
    (Cascade::ALL, "all"),
    (Cascade::SAVE_OR_UPDATE, "save_or_update"),
    (Cascade::PERSIST, "persist"),
    (Cascade::MERGE, "merge"),
    (Cascade::REMOVE, "remove"),
    (Cascade::REFRESH, "refresh"),
    (Cascade::EVICT, "evict"),
    (Cascade::LOCK, "lock"),
    (Cascade::REPLICATE, "replicate"),
];

/// The options that say what `field` is, which every use of its struct shares.
pub(super) fn role(field: &FieldDef) -> Options {
    let version = |&VersionDef { clock, custom }: &VersionDef| {
        Options::new()
            .word("clock", clock.filter(|&it| it != Clock::Database))
            .flag("custom", custom)
    };
    let natural_id =
        |&NaturalIdDef { mutable }: &NaturalIdDef| Options::new().flag("mutable", mutable);
    Options::new()
        .flag("id", field.id)
        .flag("tenant", field.tenant)
        .flag("base", field.base)
        .flag("subtype", field.subtype)
        .groups("version", field.version.iter().map(version))
        .groups("natural_id", field.natural_id.iter().map(natural_id))
}

/// The options that an `override` can give.
pub(super) fn details(field: &FieldDef) -> Options {
    let FieldDef {
        // These make its declaration and its role.
        name: _,
        shape: _,
        class: _,
        untyped: _,
        // Only a file that maps a struct sets these.
        called: _,
        required: _,
        id: _,
        base: _,
        subtype: _,
        version: _,
        natural_id: _,
        tenant: _,
        // Only a derive sets these.
        declared_in: _,
        next_version: _,
        constants: _,
        constraints: _,
        converter: _,
        sorted: _,
        entity: _,
        unknown_overrides: _,
        generated,
        unsaved,
        deferred,
        column: _,
        formula: _,
        renamed_from,
        read,
        write,
        prefix,
        table,
        length,
        precision,
        scale,
        unique,
        index,
        sql_type,
        nationalized,
        large_object,
        default,
        check,
        comment,
        foreign_key,
        insertable,
        updatable,
        immutable,
        versioned,
        group,
        mapped_by,
        references,
        narrow,
        cascade,
        orphan_removal,
        on_delete,
        not_found,
        constrained,
        join_table,
        join_column,
        order_column,
        key_column,
        id_column,
        map_key,
        bag,
        order_by,
        order_by_sql,
        restriction,
        filter,
        soft_delete,
        audited,
        fetch,
        fetch_profile,
        batch_size,
        subselect,
        cache,
        sql_insert,
        sql_update,
        sql_delete,
        sql_delete_all,
        sql_load,
        key,
        discriminator_value,
    } = field;
    let statements: [(_, &[StatementDef]); 4] = [
        ("sql_insert", sql_insert),
        ("sql_update", sql_update),
        ("sql_delete", sql_delete),
        ("sql_delete_all", sql_delete_all),
    ];
    let options = Options::new()
        .short_groups("generated", "by", generated.iter().map(of_generated))
        .tag("unsaved", unsaved.as_ref())
        .value("mapped_by", mapped_by.as_ref())
        .short_groups("join_table", "name", join_table.iter().map(of_join_table))
        .short_groups("join_column", "name", join_column.iter().map(of_join_column))
        .text("table", table.as_ref())
        .texts("key", key)
        .tag("discriminator_value", discriminator_value.as_ref())
        .and(columns(field))
        .text("renamed_from", renamed_from.as_ref())
        .text("prefix", prefix.as_ref())
        .short_groups("order_column", "name", order_column.iter().map(of_order_column))
        .columns("key_column", key_column)
        .text("id_column", id_column.as_ref())
        .value("map_key", map_key.as_ref())
        .flag("bag", *bag)
        .list("references", references)
        .value("narrow", narrow.as_ref())
        .value("length", *length)
        .value("precision", *precision)
        .value("scale", *scale)
        .text("sql_type", sql_type.as_ref())
        .flag("nationalized", *nationalized)
        .flag("large_object", *large_object)
        .text("read", read.as_ref())
        .text("write", write.as_ref())
        .text("default", default.as_ref())
        .short_groups("unique", "name", unique.iter().map(of_key))
        .short_groups("index", "name", index.iter().map(of_key))
        .checks(check)
        .denial("insertable", *insertable)
        .denial("updatable", *updatable)
        .flag("immutable", *immutable)
        .value("versioned", *versioned)
        .list("cascade", &cascades(*cascade))
        .flag("orphan_removal", *orphan_removal)
        .text("foreign_key", foreign_key.as_ref())
        .word("on_delete", *on_delete)
        .word("not_found", *not_found)
        .value("constrained", *constrained)
        .flag("deferred", *deferred)
        .list("order_by", order_by)
        .text("order_by_sql", order_by_sql.as_ref())
        .text("restriction", restriction.as_ref())
        .and(filter_options::uses(filter))
        .and(filter_options::soft_delete(soft_delete.as_ref()))
        .and(audit_options::audited(audited.as_ref()))
        .word("fetch", *fetch)
        .texts("fetch_profile", fetch_profile)
        .value("batch_size", *batch_size)
        .flag("subselect", *subselect)
        .and(super::entity_options::of_cache(cache.as_ref()))
        .text("group", group.as_ref())
        .text("sql_load", sql_load.as_ref())
        .text("comment", comment.as_ref());
    statements.into_iter().fold(options, |options, (name, given)| options.statements(name, given))
}

/// `formula` goes with few other options, and `column = formula(..)` with any.
fn columns(field: &FieldDef) -> Options {
    let declared = [&field.sql_type, &field.default, &field.comment, &field.write];
    let is_bare = !field.id
        && field.generated.is_none()
        && field.join_table.is_none()
        && declared.iter().all(|it| it.is_none());
    match &field.columns()[..] {
        [ColumnDef::Formula(sql)] if is_bare => Options::new().text("formula", Some(sql)),
        columns => Options::new().columns("column", columns),
    }
}

fn cascades(cascade: Cascade) -> Vec<String> {
    let (mut covered, mut words) = (Cascade::NONE, Vec::new());
    for &(operations, word) in CASCADES {
        if cascade.includes(operations) && !covered.includes(operations) {
            covered = covered | operations;
            words.push(word.to_owned());
        }
    }
    words
}

fn of_key(KeyDef { columns: _, name }: &KeyDef) -> Options {
    Options::new().text("name", name.as_ref())
}

fn of_generated(generated: &GeneratedDef) -> Options {
    let GeneratedDef {
        by,
        sql,
        using,
        always,
        parameter,
        key,
        name,
        schema,
        catalog,
        start,
        block,
        optimizer,
        // It counts only under a setting that `register` leaves off.
        is_enhanced: _,
        force_table,
        value_column,
        segment_column,
        segment,
        stores_last,
    } = generated;
    let of_parameter = |ParameterDef { name, value }: &ParameterDef| {
        Options::new().text("name", Some(name)).text("value", Some(value))
    };
    Options::new()
        .word("by", *by)
        .text("sql", sql.as_ref())
        .text("using", using.as_ref())
        .flag("always", *always)
        .groups("parameter", parameter.iter().map(of_parameter))
        .list("key", key)
        .text("name", name.as_ref())
        .text("schema", schema.as_ref())
        .text("catalog", catalog.as_ref())
        .value("start", *start)
        .value("block", *block)
        .word("optimizer", *optimizer)
        .flag("force_table", *force_table)
        .text("value_column", value_column.as_ref())
        .text("segment_column", segment_column.as_ref())
        .text("segment", segment.as_ref())
        .flag("stores_last", *stores_last)
}

fn of_join_table(table: &JoinTableDef) -> Options {
    let JoinTableDef { name, schema, catalog, key, references, restriction, filter, foreign_key } =
        table;
    Options::new()
        .text("name", name.as_ref())
        .text("schema", schema.as_ref())
        .text("catalog", catalog.as_ref())
        .columns("key", key)
        .list("references", references)
        .text("restriction", restriction.as_ref())
        .and(filter_options::uses(filter))
        .text("foreign_key", foreign_key.as_ref())
}

fn of_join_column(column: &JoinColumnDef) -> Options {
    let JoinColumnDef { name, references, required, insertable, updatable } = column;
    Options::new()
        .columns("name", name)
        .list("references", references)
        .flag("required", *required)
        .denial("insertable", *insertable)
        .denial("updatable", *updatable)
}

fn of_order_column(OrderColumnDef { name, base }: &OrderColumnDef) -> Options {
    Options::new().text("name", name.as_ref()).value("base", base.filter(|&base| base != 0))
}
