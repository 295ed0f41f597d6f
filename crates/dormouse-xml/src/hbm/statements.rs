//! The file's own SQL for writing and loading, with its parameters in the order that Hibernate has.

use dormouse_model::definition::{
    EntityDef, FieldDef, JoinedDef, LoaderDef, RowCheck, StatementDef,
};
use dormouse_sql::replace_parameters;

use super::classes::Class;
use super::collections::Collection;
use super::tables::Table;
use super::{Binder, Member, columns, structs};
use crate::document::Node;
use crate::{Language, LockMode, ReturnDef, Returned, ReturnedEntity};

const CHECKS: &[(&str, RowCheck)] =
    &[("none", RowCheck::None), ("rowcount", RowCheck::Count), ("param", RowCheck::Param)];

impl<'a> Binder<'a> {
    /// Takes the statements of a class, whose `fields` are in the order that they are bound in.
    pub(super) fn class_statements(
        &self,
        entity: &mut EntityDef,
        class: &Class<'a>,
        fields: &[FieldDef],
    ) {
        let node = class.node;
        let given: Vec<_> = node.all(&["sql-insert", "sql-update", "sql-delete"]).collect();
        let has_own_table = match node.name() {
            "class" => class
                .subclasses
                .first()
                .is_none_or(|&it| self.classes.get(it).node.name() == "joined-subclass"),
            other => other == "joined-subclass",
        };
        if !has_own_table {
            let problem = "would write the rows of other classes too, which share the statements of its hierarchy";
            return given.iter().for_each(|statement| statement.reject(problem));
        }
        let table = class.parent.map(|_| Table::of_class(class).name);
        self.table_statements(entity, node, table.as_deref());
        if let Some(discriminator) =
            entity.discriminator.as_mut().filter(|it| it.column.is_some() && table.is_none())
            && node.child("sql-insert").is_some()
        {
            // Hibernate leaves its value to the statement.
            discriminator.insertable = Some(false);
        }

        let joined = node.all(&["join"]).flat_map(|join| join.all(&["sql-insert", "sql-update"]));
        let by_position = |it: &Node<'_>| it.name() != "sql-delete" && placeholders(it.text()) > 0;
        if let Some(statement) = given.into_iter().chain(joined).find(by_position)
            && !is_in_order(self.members(class), fields)
        {
            statement.fault("takes its `?`s in the order of the file, but the struct's fields are in another; name the parameters");
        }
    }

    pub(super) fn table_statements(
        &self,
        entity: &mut EntityDef,
        node: Node<'_>,
        table: Option<&str>,
    ) {
        let own = |name| {
            statement(node, name).map(|it| StatementDef { table: table.map(str::to_owned), ..it })
        };
        entity.sql_insert.extend(own("sql-insert"));
        entity.sql_update.extend(own("sql-update"));
        entity.sql_delete.extend(own("sql-delete"));
    }

    pub(super) fn collection_statements(
        &self,
        field: &mut FieldDef,
        collection: Collection<'_, 'a>,
    ) {
        let node = collection.node;
        field.sql_insert.extend(statement(node, "sql-insert"));
        field.sql_update.extend(statement(node, "sql-update"));
        field.sql_delete.extend(statement(node, "sql-delete"));
        field.sql_delete_all.extend(statement(node, "sql-delete-all"));
        if let Some(label) = collection.label.filter(|it| it.name() != "collection-id") {
            let parts = label.all(&["key-property", "key-many-to-one"]).collect::<Vec<_>>();
            let parts = if parts.is_empty() { vec![label] } else { parts };
            let labels: usize = parts.into_iter().map(|it| columns::of(it, "").len()).sum();
            let keys = collection.key_columns().len() + labels;
            field.sql_insert.iter_mut().for_each(|insert| bind_keys_first(insert, keys));
        }
    }

    /// The query that the `loader` in `node` names.
    pub(super) fn loader(&self, node: Node<'_>) -> Option<LoaderDef> {
        let loader = node.child("loader")?;
        let name = loader.required("query-ref")?;
        let query = self.queries.get(name).map(|&at| &self.mappings.queries[at]);
        let query = query.or_else(|| loader.fail(format!("names `{name}`, which is no query")))?;
        let Language::Sql(native) = &query.language else {
            return loader.fail(format!("names `{name}`, but only an `<sql-query>` can load"));
        };
        let mut fetch = Vec::new();
        let mut root = None;
        for returned in &native.returns {
            let ReturnDef::Entity(ReturnedEntity {
                what, alias, discriminator, columns, lock, ..
            }) = returned
            else {
                continue;
            };
            if discriminator.is_some() || !columns.is_empty() {
                loader.fault(format!(
                    "names `{name}`, which renames columns; use `as {{alias.property}}` in its SQL"
                ));
            }
            if !matches!(lock, LockMode::None | LockMode::Read) && !locks(&query.text) {
                loader.fault(format!(
                    "names `{name}`, whose `lock-mode` a loader cannot take; put `for update` in \
                     its SQL"
                ));
            }
            match what {
                Returned::Join { owner, path } if root == Some(owner) && node.name() == "class" => {
                    fetch.push(JoinedDef {
                        field: self.path_in(node, path),
                        alias: alias.clone().unwrap_or_default(),
                    });
                }
                Returned::Join { .. } => loader
                    .fault(format!("names `{name}`, which joins what is no link of the class")),
                _ => root = alias.as_ref(),
            }
        }
        // Hibernate binds the id to a named parameter, whatever it is called.
        let sql =
            replace_parameters(&query.text, |it| it.starts_with(':').then(|| "?1".to_owned()));
        Some(LoaderDef { sql, fetch })
    }

    /// The model's path for what the class `node` has at `path`.
    fn path_in(&self, node: Node<'_>, path: &str) -> String {
        let class = node
            .get("entity-name")
            .or(node.get("name"))
            .and_then(|it| self.classes.named(node, it));
        class
            .and_then(|it| self.index.named(it, path))
            .map_or(path, |member| &member.path)
            .to_owned()
    }
}

fn statement(parent: Node<'_>, name: &str) -> Option<StatementDef> {
    let node = parent.child(name)?;
    // Its text shows whether it is a call.
    node.flag("callable");
    let check = node.choice("check", CHECKS);
    Some(StatementDef { sql: node.required_text()?.to_owned(), check, ..StatementDef::default() })
}

/// Whether those of `fields` that have columns besides the id's are in the order of their `members`.
fn is_in_order(members: &[Member<'_>], fields: &[FieldDef]) -> bool {
    let is_bound = |it: &&FieldDef| {
        !it.id && it.mapped_by.is_none() && it.join_table.is_none() && it.join_column.is_none()
    };
    let mut members = members.iter();
    structs::flattened(fields)
        .into_iter()
        .filter(is_bound)
        .filter(|it| !it.base && !it.subtype)
        .all(|field| {
            let member = members.find(|member| member.name == field.name);
            member.is_some_and(|it| {
                it.parts.is_empty() || is_in_order(&it.parts, structs::parts(field))
            })
        })
}

/// Hibernate binds the `keys` columns of a list's or a map's row first, and the model binds them last.
fn bind_keys_first(insert: &mut StatementDef, keys: usize) {
    let outputs = usize::from(
        insert.check == Some(RowCheck::Param) || insert.sql.replace(' ', "").starts_with("{?="),
    );
    let total = placeholders(&insert.sql).saturating_sub(outputs);
    let mut order = (total.saturating_sub(keys) + 1..=total).chain(1..).map(|it| format!("?{it}"));
    let mut seen = 0;
    insert.sql = replace_parameters(&insert.sql, |parameter| {
        seen += 1;
        if parameter == "?" && seen > outputs { order.next() } else { None }
    });
}

/// How many bare `?`s `sql` has.
fn placeholders(sql: &str) -> usize {
    let mut count = 0;
    replace_parameters(sql, |parameter| {
        count += usize::from(parameter == "?");
        None
    });
    count
}

/// Whether `sql` locks its rows itself, so that a `lock-mode` only says as much.
fn locks(sql: &str) -> bool {
    let words: Vec<_> =
        sql.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    words
        .windows(2)
        .any(|it| it[0].eq_ignore_ascii_case("for") && it[1].eq_ignore_ascii_case("update"))
}
