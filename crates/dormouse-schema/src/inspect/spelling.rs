//! The SQL that an entity needs to map what was found, where that depends on the product.

use dormouse_sql::tree::ddl::{Column, Table};
use dormouse_sql::{Dialect, Product, Type};

/// How each catalog spells the types that Dormouse chooses. `(` stands for any sizes.
const POSTGRES: &[&str] = &[
    "boolean",
    "smallint",
    "integer",
    "bigint",
    "real",
    "double precision",
    "numeric",
    "numeric(",
    "text",
    "character varying(",
    "bytea",
    "uuid",
    "jsonb",
    "date",
    "time without time zone",
    "timestamp without time zone",
    "timestamp with time zone",
];
const MYSQL: &[&str] = &[
    "tinyint(1)",
    "smallint",
    "smallint(",
    "int",
    "int(",
    "bigint",
    "bigint(",
    "float",
    "double",
    "decimal(",
    "varchar(",
    "varbinary(",
    "longblob",
    "binary(16)",
    "json",
    "date",
    "time(6)",
    "datetime(6)",
    "enum(",
];
const SQLITE: &[&str] = &[
    "",
    "boolean",
    "smallint",
    "int",
    "bigint",
    "float",
    "double",
    "decimal_text",
    "decimal_text(",
    "text",
    "blob",
    "uuid_blob",
    "json_text",
    "date",
    "time",
    "datetime",
    "timestamp",
];

/// Whether Dormouse would choose the type of `column` for its values and sizes.
pub(crate) fn is_usual(table: &Table, column: &Column, dialect: Dialect) -> bool {
    let spelling = column.sql_type.as_deref().unwrap_or_default();
    let among = |usual: &[&str], spelling: &str| {
        usual.iter().any(|&usual| match usual.ends_with('(') {
            true => spelling.starts_with(usual) && spelling.ends_with(')'),
            false => spelling == usual,
        })
    };
    match (dialect.server(), &column.enumeration) {
        (Product::Postgres, Some(enumeration)) => {
            enumeration.name.schema.is_none()
                && *spelling.trim_matches('"') == *enumeration.name.name
        }
        (Product::Postgres, None) => {
            among(POSTGRES, spelling) || POSTGRES.contains(&spelling.trim_end_matches("[]"))
        }
        (Product::Sqlite, _)
            if column.ty.is_integer() && table.primary_key == [column.name.clone()] =>
        {
            spelling.eq_ignore_ascii_case("integer")
        }
        (Product::Sqlite, _) => among(SQLITE, &spelling.to_ascii_lowercase()),
        _ => among(MYSQL, spelling),
    }
}

/// How a field holds the values of an [`opaque`](Column::opaque) column.
pub(crate) struct Disguise {
    pub(crate) ty: Type,
    /// The SQL around the column.
    pub(crate) read: Option<String>,
    /// The SQL around the value.
    pub(crate) write: Option<String>,
}

impl Disguise {
    pub(crate) fn of(column: &Column, dialect: Dialect) -> Self {
        let name = dialect.quoted(&column.name);
        let text = |read, write| Self { ty: Type::Text, read: Some(read), write };
        match dialect.server() {
            Product::Postgres => {
                let write =
                    column.sql_type.as_ref().map(|ty| format!("cast(cast(? as text) as {ty})"));
                text(
                    format!("cast({name} as text)"),
                    write.filter(|it| it.matches('?').count() == 1),
                )
            }
            Product::Sqlite => text(
                format!("iif(typeof({name}) = 'blob', hex({name}), cast({name} as text))"),
                None,
            ),
            // The server takes back the bytes that it gives.
            _ => Self { ty: Type::Bytes, read: None, write: None },
        }
    }
}

/// A query of all of `table`, with a further column `key` that has a digest of the others.
pub(crate) fn with_digest(table: &Table, key: &str, dialect: Dialect) -> String {
    let each = |spell: &dyn Fn(String, Type) -> String| {
        let columns = table.columns.iter().map(|it| spell(dialect.quoted(&it.name), it.ty));
        columns.collect::<Vec<_>>().join(", ")
    };
    let columns = each(&|name, _| name);
    let digest = match dialect.server() {
        Product::Postgres => format!("md5(cast(row({columns}) as text))"),
        Product::Sqlite => format!("dormouse_digest({columns})"),
        _ => {
            // The text of a `float` has only its first six digits.
            let widened = |ty| if ty == Type::Float32 { " + 0e0" } else { "" };
            let parts = each(&|name, ty| format!("ifnull(md5({name}{}), '')", widened(ty)));
            format!("md5(concat_ws(',', {parts}))")
        }
    };
    let mut sql = format!("select {digest} as {}, {columns} from ", dialect.quoted(key));
    dialect.quote_table(&table.name, &mut sql);
    sql
}
