//! Checks that a database has what a model needs.

use dormouse_driver::Pool;
use dormouse_sql::Type;
use dormouse_sql::tree::ddl::{Column, Schema, Sequence, Table};

use crate::Error;
use crate::catalog::{Catalog, Holds, Relation};

/// Checks that each table, column and sequence of `schema` exists, with a type that suits its field
/// or the step that is counted on.
///
/// It changes nothing. Further columns, views in place of tables, and types of the same kind pass:
/// widths and lengths are not compared, since a value that does not fit is refused when it is used.
///
/// # Errors
///
/// [`Error::Mismatch`] with everything that is wrong, or else if the catalog cannot be read.
pub async fn validate(schema: &Schema, pool: &Pool) -> Result<(), Error> {
    let mut connection = pool.acquire().await?;
    let mut catalog = Catalog::new(&mut connection, pool.dialect());
    let mut problems = Vec::new();
    for table in &schema.tables {
        match catalog.relation(&table.name).await? {
            Some(found) => problems.extend(compare(table, &found)),
            None => problems.push(format!("table `{}` is missing", table.name)),
        }
    }
    for Sequence { name, step, .. } in &schema.sequences {
        match catalog.sequence_step(name).await? {
            Some(found) if found == *step => {}
            Some(found) => problems.push(format!("sequence `{name}` steps by {found}, not {step}")),
            None => problems.push(format!("sequence `{name}` is missing")),
        }
    }
    Error::check(problems)
}

fn compare(table: &Table, found: &Relation) -> impl Iterator<Item = String> {
    table.columns.iter().filter_map(|column| {
        let problem = match found.column(&column.name) {
            Some(found) if suits(&found.holds, column.ty) => return None,
            Some(found) if is_as_declared(column, &found.sql_type) => return None,
            Some(found) => {
                format!("is `{}`, which cannot hold its field's {}", found.sql_type, column.ty)
            }
            None => "is missing".to_owned(),
        };
        Some(format!("column `{}`.`{}` {problem}", table.name, column.name))
    })
}

/// Whether the mapping itself names the type that was found, sizes and options aside.
fn is_as_declared(column: &Column, found: &str) -> bool {
    let name = |sql_type: &str| sql_type.trim().split([' ', '(']).next().map(str::to_lowercase);
    column.sql_type.as_deref().is_some_and(|declared| name(declared) == name(found))
}

/// Whether a field's values can be stored in a column and read back as what they were.
fn suits(column: &Holds, field: Type) -> bool {
    match column {
        Holds::Anything => true,
        Holds::Booleans => field == Type::Bool,
        Holds::Integers => matches!(field, Type::Bool | Type::Int128) || field.is_integer(),
        Holds::Floats => field.is_numeric() && !field.is_integer(),
        Holds::Decimals => field.is_numeric() || field == Type::Int128,
        Holds::Text => matches!(field, Type::Text | Type::Json),
        Holds::Documents(others) => {
            matches!(field, Type::Text | Type::Json | Type::Array(_)) || others.contains(&field)
        }
        Holds::Bytes => matches!(field, Type::Bytes | Type::Text | Type::Uuid),
        Holds::Dates => field == Type::Date,
        Holds::Times => field == Type::Time,
        Holds::DateTimes => matches!(field, Type::Date | Type::DateTime | Type::Timestamp),
        Holds::Arrays(elements) => matches!(field, Type::Array(of) if suits(elements, of.ty())),
        Holds::Only(types) => types.contains(&field),
    }
}
