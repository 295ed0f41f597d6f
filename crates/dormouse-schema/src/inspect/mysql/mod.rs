//! The catalog of MySQL and MariaDB.
//!
//! Each query names one view and gives it the database outright, so that the server opens no
//! tables but those of that database, and each of them once.

mod columns;
mod keys;

use std::collections::HashMap;

use dormouse_sql::Product;
use dormouse_sql::tree::ddl::{AttachmentKind, Table};

use super::draft::{Draft, Kind, sequence};
use super::reader::{Reader, some};
use crate::Error;

const RELATIONS: &str = "
    SELECT table_name, table_type, table_collation, table_comment
    FROM information_schema.tables WHERE table_schema = ?";

const VIEWS: &str =
    "SELECT table_name, view_definition FROM information_schema.views WHERE table_schema = ?";

const TRIGGERS: &str = "
    SELECT event_object_table, trigger_name, action_timing, event_manipulation, action_statement
    FROM information_schema.triggers WHERE event_object_schema = ? ORDER BY action_order";

pub(super) async fn read(reader: &mut Reader<'_>) -> Result<Draft, Error> {
    let (mut draft, mut collations, mut counters) = (Draft::default(), HashMap::new(), Vec::new());
    for [name, kind, collation, comment] in reader.ask(RELATIONS).await? {
        let table = Table::new(reader.name(&name), Vec::new());
        match &*kind {
            "SEQUENCE" => counters.push(name.clone()),
            "TEMPORARY" => {}
            "VIEW" | "SYSTEM VIEW" => draft.add(Kind::View, table),
            _ => draft.add(Kind::Table, Table { comment: some(&comment), ..table }),
        }
        collations.insert(name, collation);
    }
    columns::read(reader, &mut draft, &collations).await?;
    keys::indexes(reader, &mut draft).await?;
    keys::foreign_keys(reader, &mut draft).await?;
    keys::checks(reader, &mut draft).await?;
    views_and_triggers(reader, &mut draft).await?;
    sequences(reader, &mut draft, counters).await?;
    Ok(draft)
}

async fn views_and_triggers(reader: &mut Reader<'_>, draft: &mut Draft) -> Result<(), Error> {
    for [name, query] in reader.ask(VIEWS).await? {
        let Some(view) = draft.table(&name) else { continue };
        let (name, query) = (reader.quoted(&view.name), unqualified(&query, reader));
        view.definition = Some(format!("CREATE VIEW {name} AS {query}").into());
    }
    for [table, name, timing, event, body] in reader.ask(TRIGGERS).await? {
        let [trigger, on] = [&name, &table].map(|name| reader.quoted(&reader.name(name)));
        let create =
            format!("CREATE TRIGGER {trigger} {timing} {event} ON {on} FOR EACH ROW {body}");
        draft.attach(&table, AttachmentKind::Trigger, &name, &create);
    }
    Ok(())
}

/// MariaDB shows a sequence as a table of one row.
async fn sequences(
    reader: &mut Reader<'_>,
    draft: &mut Draft,
    mut names: Vec<String>,
) -> Result<(), Error> {
    if names.is_empty() {
        return Ok(());
    }
    names.sort();
    let select = |(position, name): (usize, &String)| {
        let name = reader.quoted(&reader.name(name));
        format!("SELECT {position}, start_value, increment FROM {name}")
    };
    let selects: Vec<_> = names.iter().enumerate().map(select).collect();
    let sql = format!("{} ORDER BY 1", selects.join(" UNION ALL "));
    for (name, [_, start, step]) in names.iter().zip(reader.ask_plain(&sql).await?) {
        draft.sequences.push(sequence(reader.name(name), &start, &step));
    }
    Ok(())
}

fn number(answer: &str) -> u32 {
    answer.parse().unwrap_or_default()
}

/// An expression from the catalog as SQL: MySQL gives it with one more level of backslashes.
fn unescaped(sql: &str, reader: &Reader<'_>) -> String {
    if reader.dialect.server() == Product::MariaDb {
        return sql.to_owned();
    }
    let parts: Vec<_> = sql.split(r"\\").map(|part| part.replace(r"\'", "'")).collect();
    parts.join(r"\")
}

/// `sql` without the name of the connection's database, which the server puts before each table,
/// so that it means the same in a copy of that database.
fn unqualified(sql: &str, reader: &Reader<'_>) -> String {
    let Some(own) = reader.namespaces.own() else { return sql.to_owned() };
    let qualifier = format!("{}.", reader.dialect.quoted(own));
    let (mut plain, mut copied) = (String::new(), 0);
    for span in reader.dialect.token_spans(sql) {
        if sql[span.start..].starts_with(&qualifier) && !sql[..span.start].ends_with('.') {
            plain.push_str(&sql[copied..span.start]);
            copied = span.start + qualifier.len();
        }
    }
    plain + &sql[copied..]
}
