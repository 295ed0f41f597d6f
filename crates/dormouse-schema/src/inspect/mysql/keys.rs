//! The indexes, foreign keys and checks of MySQL and MariaDB.

use std::collections::HashMap;

use dormouse_sql::tree::ddl::{AttachmentKind, Check, ForeignKey, Key, Reaction, Table};
use dormouse_sql::{Dialect, Product, Type};

use super::{number, unescaped};
use crate::Error;
use crate::inspect::draft::{Draft, reaction};
use crate::inspect::limits;
use crate::inspect::reader::{Reader, Rows, groups, names, some};

const KEY_COLUMNS: &str = "
    SELECT table_name, constraint_name, ordinal_position, column_name, referenced_table_schema,
        referenced_table_name, referenced_column_name
    FROM information_schema.key_column_usage
    WHERE table_schema = ? AND referenced_table_name IS NOT NULL";

const REACTIONS: &str = "
    SELECT table_name, constraint_name, delete_rule, update_rule
    FROM information_schema.referential_constraints WHERE constraint_schema = ?";

const MARIADB_CHECKS: &str = "
    SELECT table_name, constraint_name, check_clause, level
    FROM information_schema.check_constraints WHERE constraint_schema = ?";

/// It does not say which were declared with a column.
const MYSQL_CHECKS: &str = "
    SELECT table_name, constraint_name, check_clause, 'Column'
    FROM information_schema.table_constraints
    JOIN information_schema.check_constraints USING (constraint_schema, constraint_name)
    WHERE table_schema = ? AND constraint_type = 'CHECK'";

/// Puts together the rows of each key, in the order of their third column.
fn sorted<const N: usize>(mut rows: Rows<N>) -> Rows<N> {
    rows.sort_by(|a, b| (&a[..2], number(&a[2])).cmp(&(&b[..2], number(&b[2]))));
    rows
}

pub(super) async fn indexes(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let expression = if reader.dialect.server() == Product::MariaDb { "''" } else { "expression" };
    let sql = format!(
        "SELECT table_name, index_name, seq_in_index, column_name, non_unique, index_type,
            sub_part, collation, {expression}
        FROM information_schema.statistics WHERE table_schema = ?"
    );
    let rows = sorted(reader.ask::<9>(&sql).await?);
    for ([owner, name, _, _, repeats, method, ..], rows) in groups(&rows) {
        let Some(table) = draft.table(owner) else { continue };
        let is_plain = |[.., prefix, order, expression]: &[String; 9]| {
            prefix.is_empty() && order != "D" && expression.is_empty()
        };
        let kind = match &**method {
            "FULLTEXT" => "FULLTEXT ",
            "SPATIAL" => "SPATIAL ",
            _ if repeats == "0" => "UNIQUE ",
            _ => "",
        };
        let key = Key::new(name.as_str(), names(rows, 3));
        match kind {
            _ if name == "PRIMARY" => table.primary_key = key.columns,
            "" if rows.iter().all(is_plain) => table.indexes.push(key),
            "SPATIAL " if table.is_spatial(&key) => table.indexes.push(key),
            "UNIQUE " if rows.iter().all(is_plain) => table.unique_keys.push(key),
            _ => {
                let parts: Vec<_> = rows.iter().map(|row| part(row, reader)).collect();
                let (index, table) = (reader.dialect.quoted(name), reader.quoted(&table.name));
                let create =
                    format!("CREATE {kind}INDEX {index} ON {table} ({})", parts.join(", "));
                draft.attach(owner, AttachmentKind::Index, name, &create);
            }
        }
    }
    Ok(())
}

/// One part of an index, as SQL.
fn part(row: &[String; 9], reader: &Reader<'_>) -> String {
    let [_, _, _, column, _, method, prefix, order, expression] = row;
    let (column, order) = (reader.dialect.quoted(column), if order == "D" { " DESC" } else { "" });
    if !expression.is_empty() {
        format!("({}){order}", unescaped(expression, reader))
    } else if prefix.is_empty() || method == "SPATIAL" {
        format!("{column}{order}")
    } else {
        format!("{column}({prefix}){order}")
    }
}

pub(super) async fn foreign_keys(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let read = |words: &str| match reaction(words) {
        Reaction::Restrict => Reaction::Refuse,
        other => other,
    };
    let mut reactions = HashMap::new();
    for [table, name, deleted, updated] in reader.ask(REACTIONS).await? {
        reactions.insert((table, name), (read(&deleted), read(&updated)));
    }
    let rows = sorted(reader.ask(KEY_COLUMNS).await?);
    for ([owner, name, _, _, namespace, target, _], rows) in groups(&rows) {
        let Some(table) = draft.table(owner) else { continue };
        let (on_delete, on_update) =
            reactions.remove(&(owner.clone(), name.clone())).unwrap_or_default();
        let target = reader.namespaces.qualify(namespace, target);
        let key = ForeignKey::new(name.as_str(), names(rows, 3), target, names(rows, 6));
        table.foreign_keys.push(ForeignKey { on_delete, on_update, ..key });
    }
    Ok(())
}

pub(super) async fn checks(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    let dialect = reader.dialect;
    let sql = if dialect.server() == Product::MariaDb { MARIADB_CHECKS } else { MYSQL_CHECKS };
    let mut rows = reader.ask(sql).await?;
    rows.sort();
    for [table, name, condition, level] in rows {
        let Some(table) = draft.table(&table) else { continue };
        // MariaDB calls a column's check after the column, but no statement knows it by that name.
        let name =
            some(&name).filter(|_| level != "Column" || !dialect.capabilities().column_checks);
        let check = Check { name, condition: unescaped(&condition, reader).into() };
        if level != "Column" || !is_part_of_a_type(table, &check, dialect) {
            table.checks.push(check);
        }
    }
    Ok(())
}

/// Makes `check` a part of its column's type, if it is one. MariaDB's `json` is a text and a check.
fn is_part_of_a_type(table: &mut Table, check: &Check, dialect: Dialect) -> bool {
    let json = check.condition.strip_prefix("json_valid(").and_then(|it| it.strip_suffix(')'));
    table.columns.iter_mut().any(|column| {
        let is_json = json.is_some_and(|name| name == dialect.quoted(&column.name))
            && column.sql_type.as_deref() == Some("longtext");
        if is_json {
            (column.ty, column.sql_type, column.collation) = (Type::Json, some("json"), None);
        }
        is_json || limits::adopt(column, check, dialect)
    })
}
