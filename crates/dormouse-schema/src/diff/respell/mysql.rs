//! Asks MySQL or MariaDB. Literals are compared as values, and MariaDB prints the rest in a note.

use dormouse_driver::Connection;
use dormouse_sql::{Dialect, Product, Type};

use super::{Doubt, Place, guess};
use crate::Error;
use crate::inspect;

/// The name of every output of the explained query, which so marks where each ends.
const MARK: &str = "`#output`";

pub(super) async fn ask(
    connection: &mut Connection,
    doubts: &[Doubt],
) -> Result<Option<Vec<bool>>, Error> {
    let dialect = connection.dialect();
    let tests: Vec<_> = doubts.iter().map(|doubt| equality(doubt, dialect)).collect();
    let others = doubts.iter().zip(&tests).filter(|(_, test)| test.is_none());
    let others: Vec<_> = others.map(|(doubt, _)| doubt).collect();
    let mut values =
        evaluate(connection, tests.iter().flatten().cloned().collect()).await?.into_iter();
    let mut printed = match dialect.server() {
        Product::MariaDb if !others.is_empty() => explain(connection, &others).await?,
        // MySQL cannot show its notes through a prepared statement.
        _ => others.iter().map(|doubt| guess(doubt, dialect)).collect(),
    }
    .into_iter();
    Ok(tests
        .iter()
        .map(|test| if test.is_some() { values.next() } else { printed.next() })
        .collect())
}

/// For two literal defaults, the SQL that says whether the column would store them alike.
fn equality(doubt: &Doubt, dialect: Dialect) -> Option<String> {
    let Place::Default { ty, scale, .. } = doubt.place else { return None };
    if !doubt.sides.iter().all(|sql| dialect.is_literal(sql)) {
        return None;
    }
    let [a, b] = doubt.sides.each_ref().map(|sql| {
        let sql = dialect.render_expression(sql);
        match ty {
            Type::Float32 | Type::Float64 => format!("CAST(({sql}) AS double)"),
            _ if ty.is_numeric() || matches!(ty, Type::Bool | Type::Int128) => {
                format!("CAST(({sql}) AS decimal(65, {}))", scale.unwrap_or(0))
            }
            Type::Date | Type::DateTime | Type::Timestamp => {
                format!("CAST(({sql}) AS datetime(6))")
            }
            Type::Time => format!("CAST(({sql}) AS time(6))"),
            // The catalog has only what this character set can hold.
            _ => format!("CAST(CONVERT(({sql}) USING utf8mb3) AS binary)"),
        }
    });
    // The catalog has only six digits of a short float.
    let test = if ty == Type::Float32 {
        format!("abs({a} - {b}) <= abs({a}) * 5e-6")
    } else {
        format!("{a} = {b}")
    };
    Some(format!("IF({test}, 'y', 'n')"))
}

async fn evaluate(connection: &mut Connection, tests: Vec<String>) -> Result<Vec<bool>, Error> {
    if tests.is_empty() {
        return Ok(Vec::new());
    }
    let query = format!("SELECT CONCAT({})", tests.join(", "));
    let rows: Vec<[String; 1]> = inspect::ask(connection, &query, Vec::new()).await?;
    Ok(rows.iter().flat_map(|[answers]| answers.chars()).map(|answer| answer == 'y').collect())
}

/// It gives no verdicts if the note is not as expected.
async fn explain(connection: &mut Connection, doubts: &[&Doubt]) -> Result<Vec<bool>, Error> {
    let dialect = connection.dialect();
    let mut names = vec![MARK.to_owned()];
    for doubt in doubts {
        if let Place::Check { columns, .. } = &doubt.place {
            names.extend(columns.iter().map(|(name, _)| dialect.quoted(&name.to_lowercase())));
        }
    }
    names.sort();
    names.dedup();
    // With two rows, the optimizer cannot put a column's value in its place.
    let row = names.iter().map(|name| format!("NULL AS {name}")).collect::<Vec<_>>().join(", ");
    let sides = doubts.iter().flat_map(|doubt| &doubt.sides);
    let outputs: String =
        sides.map(|it| format!(", ({}) AS {MARK}", dialect.render_expression(it))).collect();
    let query = format!(
        "EXPLAIN EXTENDED SELECT 0 AS {MARK}{outputs} FROM (SELECT {row} UNION ALL SELECT {row}) t"
    );
    connection.execute_text(&query).await?;

    let notes: Vec<[String; 3]> = inspect::ask(connection, "SHOW WARNINGS", Vec::new()).await?;
    let (separator, count) = (format!(" AS {MARK}"), doubts.len() * 2);
    let printed = notes.last().map(|[.., note]| note.split(&separator).skip(1).take(count + 1));
    let printed: Vec<_> = printed.into_iter().flatten().collect();
    let pairs = printed.chunks_exact(2).filter(|_| printed.len() > count);
    Ok(pairs.map(|pair| pair[0] == pair[1]).collect())
}
