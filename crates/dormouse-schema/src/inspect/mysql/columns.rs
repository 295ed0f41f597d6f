//! The columns of MySQL and MariaDB.

use std::collections::HashMap;
use std::sync::Arc;

use dormouse_sql::tree::ddl::{Column, Generated};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Dialect, Product, Type};

use super::{number, unescaped, unqualified};
use crate::Error;
use crate::inspect::draft::{Draft, own_enumeration};
use crate::inspect::reader::{Reader, some};
use crate::inspect::tokens::{sizes, strings, tokens, unquoted};

const COLUMNS: &str = "
    SELECT table_name, ordinal_position, column_name, data_type, column_type, is_nullable, extra,
        column_default, column_default IS NULL, generation_expression, collation_name,
        column_comment
    FROM information_schema.columns WHERE table_schema = ?";

/// `collations` has that of each table.
pub(super) async fn read(
    reader: &mut Reader<'_>,
    draft: &mut Draft,
    collations: &HashMap<String, String>,
) -> Result<(), Error> {
    let mut rows = reader.ask::<12>(COLUMNS).await?;
    rows.sort_by_cached_key(|row| number(&row[1]));
    for [owner, _, name, ty, spelling, nullable, extra, rest @ ..] in rows {
        let [default, has_no_default, expression, collation, comment] = rest;
        let Some(table) = draft.table(&owner) else { continue };
        let column = typed(&table.name, &name, &ty, &spelling, reader.dialect);
        let extra = extra.to_lowercase();
        let stored = extra.contains("stored generated");
        let generated = (stored || extra.contains("virtual generated"))
            .then(|| Generated { expression: unescaped(&expression, reader).into(), stored });
        let default = (has_no_default == "0" && generated.is_none())
            .then(|| default_of(&column, &default, &extra, reader))
            .filter(|sql| &**sql != "NULL");
        let on_update =
            extra.split_once("on update ").and_then(|(_, it)| it.split([' ', ',']).next());
        table.columns.push(Column {
            nullable: nullable == "YES",
            identity: extra.contains("auto_increment"),
            sequence: default.as_deref().and_then(|sql| drawn_from(sql, reader)),
            collation: some(&collation).filter(|_| collations.get(&owner) != Some(&collation)),
            default,
            on_update: on_update.map(Arc::from),
            generated,
            comment: some(&comment),
            ..column
        });
    }
    Ok(())
}

fn typed(table: &TableName, name: &str, ty: &str, spelling: &str, dialect: Dialect) -> Column {
    let [size, scale] = sizes(spelling);
    let is_unsigned = spelling.contains(" unsigned");
    let of = |ty| Column { sql_type: Some(spelling.into()), ..Column::new(name, ty) };
    match (ty, size) {
        ("tinyint" | "bit", Some(1)) => of(Type::Bool),
        ("smallint", _) if is_unsigned => of(Type::Int32),
        ("int", _) if is_unsigned => of(Type::Int64),
        ("tinyint" | "smallint" | "year", _) => of(Type::Int16),
        ("mediumint" | "int", _) => of(Type::Int32),
        ("bigint" | "bit", _) => of(Type::Int64),
        ("float", _) => of(Type::Float32),
        ("double", _) => of(Type::Float64),
        ("decimal", Some(39)) if scale == Some(0) => of(Type::Int128),
        ("decimal", _) => {
            let [precision, scale] = [size, scale].map(|number| number?.try_into().ok());
            Column { precision, scale, ..of(Type::Decimal) }
        }
        ("char" | "varchar", _) => Column { length: size, ..of(Type::Text) },
        ("tinytext" | "text" | "mediumtext" | "longtext", _) => of(Type::Text),
        ("set" | "uuid" | "inet4" | "inet6", _) => of(Type::Text),
        ("enum", _) => {
            let enumeration =
                variants(spelling, dialect).map(|it| own_enumeration(table, name, it));
            Column { enumeration, ..of(Type::Text) }
        }
        ("json", _) => of(Type::Json),
        ("binary", Some(16)) => of(Type::Uuid),
        ("binary" | "varbinary", _) => Column { length: size, ..of(Type::Bytes) },
        ("tinyblob" | "blob" | "mediumblob" | "longblob", _) => of(Type::Bytes),
        ("geometry" | "point" | "linestring" | "polygon", _)
        | ("multipoint" | "multilinestring" | "multipolygon", _)
        | ("geometrycollection" | "geomcollection", _) => of(Type::Geometry),
        ("date", _) => of(Type::Date),
        ("time", _) => of(Type::Time),
        ("datetime", _) => of(Type::DateTime),
        ("timestamp", _) => of(Type::Timestamp),
        _ => Column { opaque: true, ..of(Type::Text) },
    }
}

fn variants(spelling: &str, dialect: Dialect) -> Option<Vec<Name>> {
    let list = tokens(spelling, dialect).get(1)?.inside(dialect)?;
    let text = |literal| {
        let (literal, mut text) = (unquoted(literal), String::new());
        let mut characters = literal.chars();
        while let Some(character) = characters.next() {
            text.push(match (character == '\\').then(|| characters.next()).flatten() {
                Some('0') => '\0',
                Some('n') => '\n',
                Some('r') => '\r',
                escaped => escaped.unwrap_or(character),
            });
        }
        Name::from(text)
    };
    Some(strings(list, dialect)?.into_iter().map(text).collect())
}

/// MariaDB gives a default as SQL. MySQL gives a constant bare, and marks an expression.
fn default_of(column: &Column, default: &str, extra: &str, reader: &Reader<'_>) -> Arc<str> {
    let is_number = column.ty.is_numeric() || matches!(column.ty, Type::Bool | Type::Int128);
    let is_bytes = matches!(column.ty, Type::Bytes | Type::Uuid) && default.starts_with("0x");
    if reader.dialect.server() == Product::MariaDb {
        unqualified(default, reader).into()
    } else if is_number || is_bytes || extra.contains("default_generated") {
        unescaped(default, reader).into()
    } else {
        format!("'{}'", default.replace('\\', r"\\").replace('\'', "''")).into()
    }
}

/// The sequence whose next value `default` is.
fn drawn_from(default: &str, reader: &Reader<'_>) -> Option<TableName> {
    let name = default.strip_prefix("nextval(")?.strip_suffix(')')?;
    match &tokens(name, reader.dialect)[..] {
        [name] => Some(TableName::new(unquoted(name.text))),
        [namespace, dot, name] if dot.is(".") => {
            Some(reader.namespaces.qualify(&unquoted(namespace.text), &unquoted(name.text)))
        }
        _ => None,
    }
}
