//! The three rows of each table, whose values follow from the numbers of their row and field.

use dormouse_sql::{Product, Type, Value, ValueRef};

use super::design::{Design, Field, Kind, Table};
use crate::support::Database;

const ROWS: [usize; 3] = [1, 2, 3];

pub async fn fill(db: &Database, design: &Design) {
    let product = db.pool.dialect().product();
    let (mut inserts, mut updates) = (Vec::new(), Vec::new());
    for table in &design.tables {
        let is_link = |field: &&Field| matches!(field.kind, Kind::Link(_));
        let (links, own): (Vec<_>, Vec<_>) = table.fields.iter().partition(is_link);
        let row = |row| {
            own.iter().map(|it| literal(table, it, row, product)).collect::<Vec<_>>().join(", ")
        };
        let names: Vec<_> = own.iter().map(|field| field.name.as_str()).collect();
        let rows = ROWS.map(row).join("), (");
        inserts.push(format!(
            "INSERT INTO `{}` (`{}`) VALUES ({rows})",
            table.name,
            names.join("`, `")
        ));
        for (link, row) in links.iter().flat_map(|link| ROWS.map(|row| (link, row))) {
            let (table, value, key) = (&table.name, text(table, link, row), &table.fields[0].name);
            updates.push(format!(
                "UPDATE `{table}` SET `{}` = '{value}' WHERE `{key}` = '{row}'",
                link.name
            ));
        }
    }
    db.run(&inserts.iter().chain(&updates).map(String::as_str).collect::<Vec<_>>()).await;
}

/// Checks the values of each field of `design` that is in `both`.
pub async fn check(db: &Database, design: &Design, both: [&Design; 2], context: &str) {
    for table in &design.tables {
        for field in &table.fields {
            if both.iter().any(|design| design.field(field.number).is_none()) {
                continue;
            }
            let ty = match field.kind {
                Kind::Link(target) => {
                    design.table(target).map(|it| it.fields[it.key[0]].ty()).unwrap()
                }
                _ => field.ty(),
            };
            // An array is read as its text, whose brackets differ.
            let (column, ty) = match (ty, db.pool.dialect().product()) {
                (Type::Array(_), Product::Postgres) => {
                    (format!("`{}`::text", field.name), Type::Text)
                }
                (Type::Array(_), _) => (format!("`{}`", field.name), Type::Text),
                _ => (format!("`{}`", field.name), ty),
            };
            let sql = format!(
                "SELECT {column} FROM `{}` ORDER BY `{}`",
                table.name, table.fields[0].name
            );
            let found: Vec<_> =
                db.values(&sql, &[ty]).await.iter().map(|it| read(field, it)).collect();
            assert_eq!(found, ROWS.map(|row| text(table, field, row)), "{context}{sql}");
        }
    }
}

fn text(table: &Table, field: &Field, row: usize) -> String {
    let number = field.number * 10 + row;
    match field.family {
        _ if table.fields[..2].iter().any(|key| key.number == field.number) => row.to_string(),
        _ if matches!(field.kind, Kind::Link(_)) => ((field.number + row) % 3 + 1).to_string(),
        1 => ["a", "b", "c"][(field.number + row) % 3].to_owned(),
        2 => format!("{}-01-0{row}", 1980 + field.number),
        4 => (row % 2).to_string(),
        7 => format!("0{row}:02:03"),
        _ => number.to_string(),
    }
}

fn literal(table: &Table, field: &Field, row: usize, product: Product) -> String {
    let text = text(table, field, row);
    match (field.ty(), product) {
        (Type::DateTime | Type::Timestamp, _) => format!("'{text} 00:00:00'"),
        (Type::Array(_), Product::Postgres) => format!("'{{{text}}}'"),
        (Type::Array(_), _) => format!("'[{text}]'"),
        (Type::Bytes, Product::Sqlite) => format!("CAST('{text}' AS blob)"),
        _ => format!("'{text}'"),
    }
}

/// A value in the form that [`text`] gives.
fn read(field: &Field, value: &Value) -> String {
    let text = match value.as_ref() {
        ValueRef::Bool(value) => u8::from(value).to_string(),
        ValueRef::Int(value) => value.to_string(),
        ValueRef::Float(value) => value.to_string(),
        ValueRef::Decimal(value) => value.to_string(),
        ValueRef::Text(text) => text.trim_matches(['[', ']', '{', '}']).to_owned(),
        ValueRef::Bytes(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        ValueRef::Date(value) => value.to_string(),
        ValueRef::Time(value) => value.to_string(),
        ValueRef::DateTime(value) => value.to_string().replace("T00:00:00", ""),
        ValueRef::Timestamp(value) => value.to_string().replace("T00:00:00Z", ""),
        other => format!("{other:?}"),
    };
    // A number that has become a text may show its scale.
    text.parse::<f64>().ok().filter(|_| field.family == 0).map_or(text, |number| number.to_string())
}
