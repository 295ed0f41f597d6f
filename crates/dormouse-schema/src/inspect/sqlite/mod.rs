//! SQLite's catalog.

mod definition;
pub(super) mod types;

use std::collections::{HashMap, HashSet};

use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{AttachmentKind, Column, ForeignKey, Generated, Key, Table};

use super::draft::{Draft, Kind, reaction};
use super::reader::{Reader, groups, names, some, yes};
use crate::Error;

const RELATIONS: &str = r"
    SELECT name, type FROM pragma_table_list
    WHERE schema = ? AND lower(name) NOT LIKE 'sqlite\_%' ESCAPE '\'";

/// A view that no longer works, or a virtual table whose module is missing, counts no columns. To
/// ask for them would fail the whole query. So would it if the filter came after the join.
const COLUMNS: &str = r#"
    WITH t AS MATERIALIZED (SELECT * FROM pragma_table_list WHERE schema = ? AND ncol > 0)
    SELECT t.name, c.name, c.type, c."notnull", c.dflt_value, c.pk, c.hidden
    FROM t, pragma_table_xinfo(t.name, t.schema) c
    WHERE c.hidden <> 1
    ORDER BY t.name, c.cid"#;

/// Once SQLite has met such a view, it counts the columns of no further one until it is asked.
const COLUMNS_OF_ONE: &str = r#"
    SELECT ?2, name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo(?2, ?1)
    WHERE hidden <> 1 ORDER BY cid"#;

const INDEXES: &str = r#"
    WITH t AS MATERIALIZED (SELECT * FROM pragma_table_list WHERE schema = ? AND type = 'table')
    SELECT t.name, i.name, i.origin, i."unique", i.partial, c.name, c."desc", c.coll
    FROM t, pragma_index_list(t.name, t.schema) i, pragma_index_xinfo(i.name, t.schema) c
    WHERE c."key"
    ORDER BY t.name, i.name, c.seqno"#;

/// The last to be declared has the first id.
const FOREIGN_KEYS: &str = r#"
    WITH t AS MATERIALIZED (SELECT * FROM pragma_table_list WHERE schema = ? AND type = 'table')
    SELECT t.name, k.id, k."from", k."table", k."to", k.on_delete, k.on_update
    FROM t, pragma_foreign_key_list(t.name, t.schema) k
    ORDER BY t.name, k.id DESC, k.seq"#;

pub(super) async fn read(reader: &mut Reader<'_>) -> Result<Draft, Error> {
    // Reading this first also has the connection notice what others have changed.
    let namespace = reader.dialect.quoted(reader.namespace);
    let sql =
        format!("SELECT type, name, tbl_name, sql FROM {namespace}.sqlite_schema ORDER BY rowid");
    let objects = reader.ask_plain::<4>(&sql).await?;
    let (triggers, others): (Vec<_>, Vec<_>) = objects.iter().partition(|row| row[0] == "trigger");
    let statements: HashMap<_, _> =
        others.iter().map(|[_, name, _, sql]| (&**name, &**sql)).collect();

    let (mut draft, mut plain, mut spellings) = (Draft::default(), Vec::new(), HashMap::new());
    for [name, kind] in reader.ask(RELATIONS).await? {
        let definition = statements.get(&*name).and_then(|sql| some(sql));
        let kind = match &*kind {
            "table" => Kind::Table,
            "view" => Kind::View,
            _ => Kind::Other,
        };
        draft.add(kind, Table { definition, ..Table::new(reader.name(&name), Vec::new()) });
        plain.extend((kind == Kind::Table).then(|| name.clone()));
        spellings.insert(name.to_ascii_lowercase(), name);
    }
    columns(reader, &mut draft).await?;
    foreign_keys(reader, &mut draft, &spellings).await?;
    let indexes = reader.ask(INDEXES).await?;
    constraints(&mut draft, &indexes);
    for name in &plain {
        if let Some(table) = draft.table(name) {
            definition::complete(table, reader.dialect);
        }
    }
    created_indexes(&mut draft, &indexes, &statements);
    for [_, name, table, sql] in triggers {
        if let Some(table) = spellings.get(&table.to_ascii_lowercase()) {
            draft.attach(table, AttachmentKind::Trigger, name, sql);
        }
    }
    Ok(draft)
}

async fn columns(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let mut rows = reader.ask::<7>(COLUMNS).await?;
    let counted: HashSet<_> = rows.iter().map(|row| row[0].clone()).collect();
    let names = draft.tables().map(|table| table.name.name.clone());
    let uncounted: Vec<_> = names.filter(|name| !counted.contains(&**name)).collect();
    for name in uncounted {
        rows.extend(reader.try_about(COLUMNS_OF_ONE, &name).await);
    }
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let Some(table) = draft.table(&rows[0][0]) else { continue };
        let mut key = Vec::new();
        for [_, name, declared, required, default, place_in_key, hidden] in rows {
            let generated = Generated { expression: "".into(), stored: hidden == "3" };
            table.columns.push(Column {
                nullable: !yes(required),
                default: some(default).filter(|sql| !sql.eq_ignore_ascii_case("null")),
                generated: (hidden != "0").then_some(generated),
                ..types::column(name, declared)
            });
            if let Ok(place @ 1..) = place_in_key.parse::<u32>() {
                key.push((place, Name::from(name.as_str())));
            }
        }
        key.sort();
        table.primary_key = key.into_iter().map(|(_, name)| name).collect();
    }
    Ok(())
}

/// A key spells its target as it was written, in any case, and may leave out its columns.
/// `spellings` has the name of each table, by its lower case.
async fn foreign_keys(
    reader: &mut Reader<'_>,
    draft: &mut Draft,
    spellings: &HashMap<String, String>,
) -> Result<(), Error> {
    let rows = reader.ask(FOREIGN_KEYS).await?;
    for ([owner, _, _, target, first, deleted, updated], rows) in groups(&rows) {
        let target = spellings.get(&target.to_ascii_lowercase()).unwrap_or(target);
        let referred = match draft.table(target) {
            Some(found) if first.is_empty() => found.primary_key.clone(),
            Some(found) => names(rows, 4).into_iter().map(|name| spelled(found, name)).collect(),
            None if first.is_empty() => Vec::new(),
            None => names(rows, 4),
        };
        let Some(table) = draft.table(owner) else { continue };
        let key = ForeignKey::new("", names(rows, 2), reader.name(target), referred);
        let (on_delete, on_update) = (reaction(deleted), reaction(updated));
        table.foreign_keys.push(ForeignKey { on_delete, on_update, ..key });
    }
    Ok(())
}

fn spelled(table: &Table, name: Name) -> Name {
    let column = table.columns.iter().find(|column| column.name.eq_ignore_ascii_case(&name));
    column.map_or(name, |column| column.name.clone())
}

/// Adds the unique constraints, and marks each key that needs no index because it is the row's id.
fn constraints(draft: &mut Draft, indexes: &[[String; 8]]) {
    for table in draft.tables() {
        if let [key] = &table.primary_key[..] {
            table.columns.iter_mut().for_each(|column| column.row_id = column.name == *key);
        }
    }
    for ([table, _, origin, ..], rows) in groups(indexes) {
        let Some(table) = draft.table(table) else { continue };
        match &**origin {
            "pk" => table.columns.iter_mut().for_each(|column| column.row_id = false),
            "u" => table.unique_keys.push(Key::new("", names(rows, 5))),
            _ => {}
        }
    }
    let columns = draft.tables().flat_map(|table| &mut table.columns);
    columns.for_each(|column| column.nullable &= !column.row_id);
}

fn created_indexes(draft: &mut Draft, indexes: &[[String; 8]], statements: &HashMap<&str, &str>) {
    for ([owner, name, origin, is_unique, is_partial, ..], rows) in groups(indexes) {
        let Some(table) = draft.table(owner).filter(|_| origin == "c") else { continue };
        let is_plain = |[.., column, descends, collation]: &[String; 8]| {
            let own = table.column(column).map(|it| it.collation.as_deref().unwrap_or("binary"));
            !yes(descends) && own.is_some_and(|own| own.eq_ignore_ascii_case(collation))
        };
        let key = Key::new(name.as_str(), names(rows, 5));
        if yes(is_partial) || !rows.iter().all(is_plain) {
            let create = statements.get(&**name).copied().unwrap_or_default();
            draft.attach(owner, AttachmentKind::Index, name, create);
        } else if yes(is_unique) {
            table.unique_keys.push(Key { is_index: true, ..key });
        } else {
            table.indexes.push(key);
        }
    }
}
