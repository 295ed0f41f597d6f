//! The options of an entity. Its definition is taken apart whole, so that none can be overlooked.

use dormouse_model::Naming;
use dormouse_model::definition::{
    CacheDef, DiscriminatorDef, EntityDef, FieldGroupDef, GraphDef, Inheritance, JoinedDef, KeyDef,
    LoaderDef, QueryDef, SecondaryTableDef,
};
use dormouse_xml::Role;

use super::audit_options;
use super::filter_options;
use super::options::Options;
use crate::generate::arguments::Dates;
use crate::generate::design::Design;

/// The options that the struct called `ty` needs to be `entity`.
pub(super) fn of(entity: &EntityDef, ty: &str, naming: &Naming, dates: Dates) -> Options {
    let EntityDef {
        name,
        fields: _,
        table,
        renamed_from,
        secondary_table,
        subselect,
        synchronize,
        restriction,
        filter_def,
        filter,
        soft_delete,
        audited,
        revision,
        immutable,
        dynamic_insert,
        update_all,
        select_before_update,
        optimistic_lock,
        inheritance,
        discriminator,
        discriminator_value,
        schema,
        catalog,
        unique,
        index,
        check,
        comment,
        batch_size,
        cache,
        graph,
        query,
        sql_insert,
        sql_update,
        sql_delete,
        sql_load,
        field_group,
        explicit_only,
        sorted_parameters,
        // These have become other options.
        declarations: _,
    } = entity;
    Options::new()
        .text("name", Some(name).filter(|&name| name != ty))
        .text("table", table.as_ref().filter(|&table| *table != naming.implicit([name.as_str()])))
        .text("renamed_from", renamed_from.as_ref())
        .text("schema", schema.as_ref())
        .text("catalog", catalog.as_ref())
        .text("subselect", subselect.as_ref())
        .texts("synchronize", synchronize)
        .flag("immutable", *immutable)
        .flag("dynamic_insert", *dynamic_insert)
        .flag("update_all", *update_all)
        .flag("select_before_update", *select_before_update)
        .flag("explicit_only", *explicit_only)
        .word("optimistic_lock", *optimistic_lock)
        .value("batch_size", *batch_size)
        .and(of_cache(cache.as_ref()))
        .word("inheritance", inheritance.filter(|&it| it != Inheritance::SingleTable))
        .groups("discriminator", discriminator.iter().map(of_discriminator))
        .tag("discriminator_value", discriminator_value.as_ref())
        .text("restriction", restriction.as_ref())
        .and(filter_options::definitions(filter_def, dates))
        .and(filter_options::uses(filter))
        .and(filter_options::soft_delete(soft_delete.as_ref()))
        .and(audit_options::audited(audited.as_ref()))
        .and(audit_options::revision(revision.as_ref()))
        .groups("secondary_table", secondary_table.iter().map(of_secondary_table))
        .groups("unique", unique.iter().map(of_key))
        .groups("index", index.iter().map(of_key))
        .checks(check)
        .text("comment", comment.as_ref())
        .groups("field_group", field_group.iter().map(of_field_group))
        .groups("graph", graph.iter().map(of_graph))
        .groups("query", query.iter().map(of_query))
        .statements("sql_insert", sql_insert)
        .statements("sql_update", sql_update)
        .statements("sql_delete", sql_delete)
        .flag("sorted_parameters", *sorted_parameters)
        .short_groups("sql_load", "sql", sql_load.iter().map(of_loader))
}

pub(super) fn of_cache(declared: Option<&CacheDef>) -> Options {
    let options = |CacheDef { strategy, region, non_lazy }: &CacheDef| {
        Options::new()
            .word("strategy", *strategy)
            .text("region", region.as_ref())
            .flag("non_lazy", *non_lazy)
    };
    Options::new().short_groups("cache", "strategy", declared.map(options))
}

fn of_discriminator(discriminator: &DiscriminatorDef) -> Options {
    let DiscriminatorDef { column, formula, length, insertable, force } = discriminator;
    Options::new()
        .text("column", column.as_ref())
        .text("formula", formula.as_ref())
        .value("length", *length)
        .denial("insertable", *insertable)
        .flag("force", *force)
}

fn of_secondary_table(
    SecondaryTableDef { name, key, optional, inverse }: &SecondaryTableDef,
) -> Options {
    Options::new()
        .text("name", name.as_ref())
        .texts("key", key)
        .flag("optional", *optional)
        .flag("inverse", *inverse)
}

fn of_key(KeyDef { columns, name }: &KeyDef) -> Options {
    Options::new().texts("columns", columns).text("name", name.as_ref())
}

fn of_field_group(group: &FieldGroupDef) -> Options {
    let FieldGroupDef { name, fields, unique, insertable, updatable } = group;
    Options::new()
        .value("name", Some(name))
        .list("fields", fields)
        .flag("unique", *unique)
        .denial("insertable", *insertable)
        .denial("updatable", *updatable)
}

fn of_graph(GraphDef { name, paths }: &GraphDef) -> Options {
    Options::new().text("name", Some(name)).list("paths", paths)
}

fn of_query(query: &QueryDef) -> Options {
    let QueryDef { name, hql, sql, read_only, timeout, fetch_size, comment } = query;
    Options::new()
        .text("name", Some(name))
        .text("hql", hql.as_ref())
        .text("sql", sql.as_ref())
        .flag("read_only", *read_only)
        .value("timeout", *timeout)
        .value("fetch_size", *fetch_size)
        .text("comment", comment.as_ref())
}

fn of_loader(LoaderDef { sql, fetch }: &LoaderDef) -> Options {
    let joined = |JoinedDef { field, alias }: &JoinedDef| {
        Options::new().value("field", Some(field)).text("alias", Some(alias))
    };
    Options::new().text("sql", Some(sql)).groups("fetch", fetch.iter().map(joined))
}

/// The listeners that the files give to the root of `entity`, or have it do without.
pub(super) fn listeners(design: &Design, entity: &str) -> Options {
    let is_own = |role: &Role| role.entity == entity && role.path.is_empty();
    let own = design.listeners.iter().filter(|it| it.role.as_ref().is_some_and(is_own));
    let names = own.filter_map(|it| it.class.as_ref());
    let excludes = design.listener_exclusions.iter().any(|it| it.defaults && is_own(&it.role));
    Options::new()
        .short_groups("listener", "name", names.map(|it| Options::new().text("name", Some(it))))
        .flag("exclude_default_listeners", excludes)
}
