//! Checks that a database has what a model needs.

use dormouse_driver::Pool;
use dormouse_sql::tree::ddl::{Column, Schema, Sequence, Table};
use dormouse_sql::{Dialect, Type};

use crate::Error;
use crate::inspect::{Catalog, Holds};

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
    let catalog = Catalog::read_for(&mut pool.acquire().await?, schema).await?;
    let mut problems = Vec::new();
    for table in &schema.tables {
        match catalog.relation(&table.name) {
            Some(_) => problems.extend(compare(table, &catalog, pool.dialect())),
            None => problems.push(format!("table `{}` is missing", table.name)),
        }
    }
    for Sequence { name, step, .. } in &schema.sequences {
        match catalog.sequence(name).map(|found| found.step) {
            Some(found) if found == *step => {}
            Some(found) => problems.push(format!("sequence `{name}` steps by {found}, not {step}")),
            None => problems.push(format!("sequence `{name}` is missing")),
        }
    }
    Error::check(problems)
}

fn compare(table: &Table, catalog: &Catalog, dialect: Dialect) -> impl Iterator<Item = String> {
    table.columns.iter().filter_map(move |column| {
        let found = catalog.column(&table.name, &column.name);
        let spelling = found.and_then(|found| found.sql_type.as_deref()).unwrap_or_default();
        let problem = match found {
            Some(found) if suits(&Holds::of(found, dialect), column.ty) => return None,
            Some(_) if is_as_declared(column, spelling) => return None,
            Some(_) => format!("is `{spelling}`, which cannot hold its field's {}", column.ty),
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
