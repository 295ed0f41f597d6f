//! Asks PostgreSQL, whose verbose plan lists each output of a query with its constants folded.

use dormouse_driver::Connection;
use dormouse_sql::Dialect;

use super::{Doubt, Place};
use crate::Error;
use crate::inspect;

pub(super) async fn ask(
    connection: &mut Connection,
    doubts: &[Doubt],
) -> Result<Option<Vec<bool>>, Error> {
    let dialect = connection.dialect();
    let selects = doubts.iter().enumerate().map(|(at, doubt)| select(at, doubt, dialect));
    let query = selects.collect::<Vec<_>>().join(" UNION ALL ");
    let query = format!("EXPLAIN (VERBOSE, COSTS OFF, FORMAT YAML) {query}");
    let plan: Vec<[String; 1]> = inspect::ask(connection, &query, Vec::new()).await?;
    Ok(plan.first().and_then(|[plan]| verdicts(plan, doubts.len())))
}

/// Its outputs are a mark with the number of the doubt, and the two sides.
fn select(number: usize, doubt: &Doubt, dialect: Dialect) -> String {
    let [a, b] = doubt.sides.each_ref().map(|sql| dialect.render_expression(sql));
    let mark = format!("SELECT '#{number}'::text");
    match &doubt.place {
        Place::Default { sql_type, .. } => {
            format!("{mark}, CAST(({a}) AS {sql_type})::text, CAST(({b}) AS {sql_type})::text")
        }
        Place::Check { columns, .. } if columns.is_empty() => {
            format!("{mark}, ({a})::text, ({b})::text")
        }
        // The planner can assume nothing of what a function returns.
        Place::Check { table, columns } => {
            let columns = columns.iter().map(|(name, ty)| format!("{} {ty}", dialect.quoted(name)));
            let (table, columns) = (dialect.quoted(table), columns.collect::<Vec<_>>().join(", "));
            format!(
                "{mark}, ({a})::text, ({b})::text FROM json_to_record('{{}}') AS {table}({columns})"
            )
        }
    }
}

/// In YAML each output is one line, whatever it holds.
fn verdicts(plan: &str, count: usize) -> Option<Vec<bool>> {
    let lines: Vec<_> = plan.lines().map(str::trim).collect();
    let mut verdicts = vec![None; count];
    for window in lines.windows(4) {
        if let ["Output:", mark, a, b] = window
            && let Some(number) =
                mark.strip_prefix("- \"'#").and_then(|it| it.strip_suffix("'::text\""))
        {
            *verdicts.get_mut(number.parse::<usize>().ok()?)? = Some(a == b);
        }
    }
    verdicts.into_iter().collect()
}
