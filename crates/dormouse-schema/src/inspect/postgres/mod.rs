//! PostgreSQL's catalog.

mod queries;
mod types;

use dormouse_sql::tree::ddl::{
    AttachmentKind, Check, Column, ForeignKey, Generated, Key, Reaction, Table,
};

use self::types::Types;
use super::draft::{Draft, Kind, column_mut, sequence};
use super::limits;
use super::reader::{Reader, groups, names, some, yes};
use crate::Error;

pub(super) async fn read(reader: &mut Reader<'_>) -> Result<Draft, Error> {
    let mut draft = Draft::default();
    relations(reader, &mut draft).await?;
    parents(reader, &mut draft).await?;
    columns(reader, &mut draft).await?;
    sequences(reader, &mut draft).await?;
    constraints(reader, &mut draft).await?;
    indexes(reader, &mut draft).await?;
    for [table, name, create] in reader.ask(queries::TRIGGERS).await? {
        draft.attach(&table, AttachmentKind::Trigger, &name, &create);
    }
    Ok(draft)
}

async fn relations(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    for [name, kind, is_other, comment, sql] in reader.ask(queries::RELATIONS).await? {
        let mut table = Table::new(reader.name(&name), Vec::new());
        table.comment = some(&comment);
        let view = |what| {
            let query = sql.trim().trim_end_matches(';');
            Some(format!("CREATE {what} {} AS {query}", reader.quoted(&table.name)).into())
        };
        let (kind, definition) = match &*kind {
            _ if yes(&is_other) => (Kind::Other, None),
            "v" => (Kind::View, view("VIEW")),
            "m" => (Kind::MaterializedView, view("MATERIALIZED VIEW")),
            _ => (Kind::Table, None),
        };
        let is_partitioned = kind == Kind::Table && !sql.is_empty();
        let options = is_partitioned.then(|| format!("PARTITION BY {sql}").into());
        draft.add(kind, Table { definition, options, ..table });
    }
    Ok(())
}

async fn parents(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    for [table, namespace, name] in reader.ask(queries::PARENTS).await? {
        let Some(table) = draft.table(&table) else { continue };
        table.parents.push(reader.namespaces.qualify(&namespace, &name));
        let parents: Vec<_> = table.parents.iter().map(|name| reader.quoted(name)).collect();
        table.options = Some(format!("INHERITS ({})", parents.join(", ")).into());
    }
    for [name] in reader.ask(queries::INHERITED).await? {
        draft.table(&name).into_iter().for_each(|table| table.has_heirs = true);
    }
    Ok(())
}

async fn columns(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let types = Types::read(reader).await?;
    for row in reader.ask::<11>(queries::COLUMNS).await? {
        let [table, name, ty, modifier, spelling, required, identity, rest @ ..] = row;
        let [generated, expression, collation, comment] = rest;
        let Some(table) = draft.table(&table) else { continue };
        let column = types.column(&name, &ty, modifier.parse().unwrap_or(-1));
        let (default, generated) = match &*generated {
            "" => (some(&expression).filter(|sql| !sql.starts_with("NULL::")), None),
            how => (None, Some(Generated { expression: expression.into(), stored: how == "s" })),
        };
        table.columns.push(Column {
            nullable: column.nullable && !yes(&required),
            identity: yes(&identity),
            sql_type: Some(spelling.into()),
            collation: some(&collation),
            default,
            generated,
            comment: some(&comment),
            ..column
        });
    }
    draft.enumerations = types.enumerations;
    Ok(())
}

async fn sequences(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    for [name, start, step, is_owned] in reader.ask(queries::SEQUENCES).await? {
        let list = if yes(&is_owned) { &mut draft.owned_sequences } else { &mut draft.sequences };
        list.push(sequence(reader.name(&name), &start, &step));
    }
    let is_next_value = |sql: &str| {
        let name = sql.strip_prefix("nextval('").and_then(|it| it.strip_suffix("'::regclass)"));
        name.is_some_and(|name| !name.contains("::regclass"))
    };
    for [table, column, namespace, name, is_own] in reader.ask(queries::DRAWS).await? {
        if let Some(column) = draft.table(&table).and_then(|table| column_mut(table, &column))
            && column.default.as_deref().is_some_and(is_next_value)
        {
            column.sequence = Some(reader.namespaces.qualify(&namespace, &name));
            if yes(&is_own) {
                (column.identity, column.default) = (true, None);
            }
        }
    }
    Ok(())
}

async fn constraints(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let rows = reader.ask(queries::CONSTRAINTS).await?;
    for (first, rows) in groups(&rows) {
        let [owner, name, kind, sql, _, namespace, target, _, deleted, updated, deferred] = first;
        let Some(table) = draft.table(owner) else { continue };
        let (name, columns) = (name.as_str(), names(rows, 4));
        match &**kind {
            "p" => (table.primary_key, table.primary_key_name) = (columns, some(name)),
            "u" => table.unique_keys.push(Key::new(name, columns)),
            "f" => {
                let target = reader.namespaces.qualify(namespace, target);
                table.foreign_keys.push(ForeignKey {
                    on_delete: reaction(deleted),
                    on_update: reaction(updated),
                    deferred: yes(deferred),
                    ..ForeignKey::new(name, columns, target, names(rows, 7))
                });
            }
            "c" => {
                let check = Check { name: some(name), condition: sql.as_str().into() };
                if !table.columns.iter_mut().any(|it| limits::adopt(it, &check, reader.dialect)) {
                    table.checks.push(check);
                }
            }
            _ => {
                let (table, quoted) = (reader.quoted(&table.name), reader.dialect.quoted(name));
                let create = format!("ALTER TABLE {table} ADD CONSTRAINT {quoted} {sql}");
                draft.attach(owner, AttachmentKind::Constraint, name, &create);
            }
        }
    }
    Ok(())
}

fn reaction(letter: &str) -> Reaction {
    match letter {
        "r" => Reaction::Restrict,
        "c" => Reaction::Cascade,
        "n" => Reaction::SetNull,
        "d" => Reaction::SetDefault,
        _ => Reaction::Refuse,
    }
}

async fn indexes(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let rows = reader.ask(queries::INDEXES).await?;
    for ([table, name, is_unique, is_valid, create, _, _], rows) in groups(&rows) {
        let key = Key::new(name.as_str(), names(rows, 5));
        let is_spatial =
            !yes(is_unique) && draft.table(table).is_some_and(|it| it.is_spatial(&key));
        let method = if is_spatial { "gist" } else { "btree" };
        let plain = format!(" USING {method} ({})", names(rows, 6).join(", "));
        match draft.table(table) {
            // A materialized view has nothing but attachments.
            Some(it) if it.definition.is_none() && yes(is_valid) && create.ends_with(&plain) => {
                match yes(is_unique) {
                    true => it.unique_keys.push(Key { is_index: true, ..key }),
                    false => it.indexes.push(key),
                }
            }
            _ => draft.attach(table, AttachmentKind::Index, name, create),
        }
    }
    Ok(())
}
