//! Draws tables and their foreign keys as a Mermaid `erDiagram`.

use dormouse_sql::tree::ddl::{Column, ForeignKey, Schema, Table};
use dormouse_sql::tree::{Name, TableName};

/// The text of the diagram, with a box for each table and view.
pub(super) fn draw(schema: &Schema) -> String {
    let mut lines = vec!["erDiagram".to_owned()];
    for table in &schema.tables {
        lines
            .extend(entity(&table.name, table.columns.iter().map(|it| attribute(it, Some(table)))));
    }
    for view in &schema.views {
        lines.extend(entity(&view.name, view.columns.iter().map(|it| attribute(it, None))));
    }
    for table in &schema.tables {
        lines.extend(table.foreign_keys.iter().map(|key| relationship(table, key)));
    }
    lines.join("\n") + "\n"
}

fn entity(name: &TableName, attributes: impl Iterator<Item = String>) -> Vec<String> {
    let opening = format!("    {} {{", quoted(&name.to_string()));
    [opening].into_iter().chain(attributes).chain(["    }".to_owned()]).collect()
}

/// A name that Mermaid cannot take is given in full as the comment.
fn attribute(column: &Column, table: Option<&Table>) -> String {
    let (ty, name) = (word(&type_name(column)), word(&column.name));
    let keys = table.map_or_else(Vec::new, |table| keys(column, table)).join(", ");
    let comment = if *name == *column.name { String::new() } else { quoted(&column.name) };
    let parts: Vec<_> = [ty, name, keys, comment].into_iter().filter(|it| !it.is_empty()).collect();
    format!("        {}", parts.join(" "))
}

/// With no size, since only the latest versions of Mermaid take a comma.
fn type_name(column: &Column) -> String {
    let declared = column.sql_type.as_deref().and_then(|it| it.split('(').next());
    match declared.map(str::trim) {
        Some("") => "any".to_owned(),
        Some(declared) => declared.replace("[]", " array"),
        None => format!("{:?}", column.ty).to_lowercase().replace('(', " of ").replace(')', ""),
    }
}

fn keys(column: &Column, table: &Table) -> Vec<&'static str> {
    let name = &column.name;
    let marks = [
        ("PK", table.primary_key.contains(name)),
        ("FK", table.foreign_keys.iter().any(|key| key.columns.contains(name))),
        ("UK", table.unique_keys.iter().any(|key| key.columns == std::slice::from_ref(name))),
    ];
    marks.into_iter().filter_map(|(mark, applies)| applies.then_some(mark)).collect()
}

fn relationship(table: &Table, key: &ForeignKey) -> String {
    let is_within = |part: &[Name], whole: &[Name]| {
        !part.is_empty() && part.iter().all(|name| whole.contains(name))
    };
    let is_optional = key.columns.iter().filter_map(|it| table.column(it)).any(|it| it.nullable);
    let mut unique = table.unique_keys.iter().map(|it| &it.columns).chain([&table.primary_key]);
    format!(
        "    {} {}{}{} {} : {}",
        quoted(&key.target.to_string()),
        if is_optional { "|o" } else { "||" },
        if is_within(&key.columns, &table.primary_key) { "--" } else { ".." },
        if unique.any(|columns| is_within(columns, &key.columns)) { "o|" } else { "o{" },
        quoted(&table.name.to_string()),
        quoted(&key.columns.join(", ")),
    )
}

/// `text` as the name or the type of an attribute, which cannot be quoted.
fn word(text: &str) -> String {
    let is_letter = |it: char| it.is_alphanumeric() && ('\u{c0}'..='\u{ffff}').contains(&it);
    let kept = |it: char| if it.is_ascii_alphanumeric() || is_letter(it) { it } else { '_' };
    let word: String = text.chars().map(kept).collect();
    let start = word.split(|it: char| !it.is_ascii()).next().unwrap_or_default();
    let is_key = ["PK", "FK", "UK"].iter().any(|key| start.eq_ignore_ascii_case(key));
    let can_start = word.starts_with(|it: char| !it.is_ascii_digit());
    if is_key || !can_start { format!("_{word}") } else { word }
}

/// `text` in quotes, with Mermaid's code for each character that it might read as syntax or markup.
fn quoted(text: &str) -> String {
    // Mermaid finds `direction LR` anywhere in a line, even within quotes.
    let keeps_spaces = !text.to_lowercase().contains("direction");
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '_' | '.' | ',' | '-' => quoted.push(character),
            ' ' if keeps_spaces => quoted.push(character),
            _ if character.is_alphanumeric() => quoted.push(character),
            _ => quoted += &format!("#{};", u32::from(character)),
        }
    }
    quoted + if text.is_empty() { " \"" } else { "\"" }
}
