//! The SQL that an entity needs to map what was found, where that depends on the product.

use dormouse_sql::tree::ddl::{Column, Table};
use dormouse_sql::{Dialect, Product, Type};

use super::sample::widened;
use super::sqlite::types;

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
    "geometry",
    "date",
    "time without time zone",
    "timestamp without time zone",
    "timestamp with time zone",
];
const BOOLEAN: &str = "tinyint(1)";
const MYSQL: &[&str] = &[
    BOOLEAN,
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
    "geometry",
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
    "geometry_blob",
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
        (Product::Sqlite, _) => {
            among(SQLITE, &spelling.to_ascii_lowercase())
                && (spelling.is_empty() || types::column("", spelling).ty == column.ty)
        }
        _ => among(MYSQL, spelling) && (spelling != BOOLEAN || column.ty == Type::Bool),
    }
}

/// Whether `column` has the type of the values that were found in it, and not the one it declares.
pub(crate) fn is_sampled(column: &Column, dialect: Dialect) -> bool {
    let declared = column.sql_type.as_deref().filter(|_| dialect.server() == Product::Sqlite);
    declared.map(|spelling| types::column("", spelling)).is_some_and(|declared| {
        !column.opaque && (declared.opaque || widened(declared.ty) != widened(column.ty))
    })
}

/// The type of `column` as a part of a key, where a small number is not to be taken for a boolean.
pub(crate) fn type_in_key(column: &Column) -> Type {
    let is_tiny = column.sql_type.as_deref().is_some_and(|it| it.starts_with(BOOLEAN));
    if is_tiny && column.ty == Type::Bool { Type::Int16 } else { column.ty }
}

/// How a field holds the values of an [`opaque`](Column::opaque) column.
pub(crate) struct Disguise {
    pub(crate) ty: Type,
    /// The SQL around the column.
    pub(crate) read: Option<String>,
    /// The SQL around the value.
    pub(crate) write: Option<String>,
    /// Whether two values can be read alike, so that none can be written back or be an id.
    pub(crate) is_lossy: bool,
    /// What its user must know, as the rest of a sentence that has named the type.
    pub(crate) caveat: &'static str,
}

impl Disguise {
    pub(crate) fn of(column: &Column, dialect: Dialect) -> Self {
        let name = dialect.quoted(&column.name);
        let plain = Self { ty: Type::Text, read: None, write: None, is_lossy: false, caveat: "" };
        match (dialect.server(), column.ty) {
            (Product::Postgres, _) => {
                let (ty, via, caveat) = match column.sql_type.as_deref() {
                    Some("money") => (Type::Decimal, "numeric", ""),
                    _ => (Type::Text, "text", ", so queries compare and sort it as text"),
                };
                let write =
                    column.sql_type.as_ref().map(|it| format!("cast(cast(? as {via}) as {it})"));
                let write = write.filter(|it| it.matches('?').count() == 1);
                Self { ty, read: Some(format!("cast({name} as {via})")), write, caveat, ..plain }
            }
            (
                Product::Sqlite,
                ty @ (Type::Date | Type::Time | Type::DateTime | Type::Timestamp),
            ) => {
                let function = match ty {
                    Type::Date => "as_date",
                    Type::Time => "as_time",
                    _ => "as_datetime",
                };
                let caveat = " by a function, as its text ends in other zeros than Dormouse writes; \
                              queries cannot use an index on it";
                Self { ty, read: Some(format!("{function}({name})")), caveat, ..plain }
            }
            (Product::Sqlite, _) => Self {
                read: Some(format!(
                    "iif(typeof({name}) = 'blob', hex({name}), cast({name} as text))"
                )),
                is_lossy: true,
                caveat: ", as its values may be of several types: it cannot be changed, and \
                         queries compare and sort it as text",
                ..plain
            },
            // The server takes back the bytes that it gives.
            _ => Self { ty: Type::Bytes, ..plain },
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
