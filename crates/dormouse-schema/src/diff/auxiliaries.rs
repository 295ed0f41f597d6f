//! A mapping's auxiliary objects, which are only SQL, and so are known only by the names in it.

use std::collections::HashSet;

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Auxiliary, Schema, View};

use super::additions::extend;
use super::{Change, Diff, Risk};

impl Diff {
    /// Leaves out the views and auxiliary objects that are missing, and gives them.
    pub(crate) fn take_auxiliaries(&mut self) -> Vec<Auxiliary> {
        std::mem::take(&mut self.auxiliaries)
    }
}

/// Those of `wanted` that `found` lacks. One that makes nothing of a name that can be looked for
/// is taken to be there if any of the wanted tables is.
pub(super) fn missing(found: &Schema, wanted: &Schema, dialect: Dialect) -> Vec<Auxiliary> {
    let views = wanted.views.iter().filter(|it| !found.views.iter().any(|has| has.name == it.name));
    let views = in_order(views.collect(), dialect).into_iter().flat_map(|view| {
        [&view.create].into_iter().chain(view.attachments.iter().map(|it| &it.create))
    });
    let mut missing: Vec<_> = views.map(|sql| Auxiliary::new(sql.clone(), "")).collect();
    if !wanted.auxiliaries.is_empty() {
        let names = all_names(found);
        let is_fresh = !wanted.tables.iter().any(|it| names.contains(&it.name.name.to_lowercase()));
        let is_missing = |object: &&Auxiliary| {
            name_made(&dialect.words(&object.create)).map_or(is_fresh, |it| !names.contains(it))
        };
        missing.extend(wanted.auxiliaries_for(dialect).filter(is_missing).cloned());
    }
    missing
}

/// Each after those that it names.
fn in_order(views: Vec<&View>, dialect: Dialect) -> Vec<&View> {
    let mut left: Vec<_> = views.into_iter().map(|it| (it, dialect.words(&it.create))).collect();
    let mut ordered = Vec::new();
    while !left.is_empty() {
        let is_ready = |(view, words): &(&View, Vec<String>)| {
            let mut others =
                left.iter().map(|(other, _)| &other.name).filter(|it| **it != view.name);
            !others.any(|other| words.contains(&other.name.to_lowercase()))
        };
        let next = left.iter().position(is_ready).unwrap_or(0);
        ordered.push(left.remove(next).0);
    }
    ordered
}

/// Adds to `wanted` what its auxiliary objects look to have made, so that it is not dropped.
pub(super) fn adopt_their_parts(found: &Schema, wanted: &mut Schema, dialect: Dialect) {
    let objects = wanted.auxiliaries_for(dialect).map(|it| dialect.words(&it.create));
    for words in objects.collect::<Vec<_>>() {
        let is_named = |name: &str| words.contains(&name.to_lowercase());
        let is_made = |name: &str| name_made(&words) == Some(&name.to_lowercase());
        let tables = found.tables.iter().filter(|it| is_made(&it.name.name));
        extend(&mut wanted.tables, tables, |a, b| a.name == b.name);
        let sequences = found.sequences.iter().filter(|it| is_made(&it.name.name));
        extend(&mut wanted.sequences, sequences, |a, b| a.name == b.name);

        let adds = is_named("alter") && is_named("add");
        for has in found.tables.iter().filter(|it| is_named(&it.name.name)) {
            let Some(table) = wanted.tables.iter_mut().find(|it| it.name == has.name) else {
                continue;
            };
            let columns = has.columns.iter().filter(|it| adds && is_named(&it.name));
            extend(&mut table.columns, columns, |a, b| a.name == b.name);
            // A constraint that the statement does not name has the name that the server chose.
            let is_theirs = |name: &str, kind: &str, columns: &[Name]| {
                is_made(name)
                    || (name_made(&words).is_none()
                        && is_named(kind)
                        && columns.iter().all(|it| is_named(it)))
            };
            let keys =
                has.unique_keys.iter().filter(|it| is_theirs(&it.name, "unique", &it.columns));
            extend(&mut table.unique_keys, keys, |a, b| a.columns == b.columns);
            let keys = has.indexes.iter().filter(|it| is_theirs(&it.name, "index", &it.columns));
            extend(&mut table.indexes, keys, |a, b| a.columns == b.columns);
            let keys =
                has.foreign_keys.iter().filter(|it| is_theirs(&it.name, "references", &it.columns));
            extend(&mut table.foreign_keys, keys, |a, b| a.columns == b.columns);
            let limits = has.columns.iter().filter_map(|column| column.limit.as_ref());
            let checks = has.checks.iter().chain(limits);
            let checks =
                checks.filter(|it| is_theirs(it.name.as_deref().unwrap_or(""), "check", &[]));
            extend(&mut table.checks, checks, |a, b| a == b);
        }
    }
}

pub(super) fn creation(object: &Auxiliary) -> Change {
    let description = format!("run `{}`", opening(&object.create));
    Change::new(Risk::Additive, description, vec![statement(&object.create)])
}

pub(super) fn removal(object: &Auxiliary) -> Option<Change> {
    let description = format!("run `{}`", opening(&object.drop));
    object
        .can_drop()
        .then(|| Change::new(Risk::Altering, description, vec![statement(&object.drop)]))
}

fn statement(sql: &str) -> String {
    sql.trim().trim_end_matches(';').to_owned()
}

fn opening(sql: &str) -> String {
    let mut words: Vec<_> = sql.split_whitespace().collect();
    if words.len() > 6 {
        words.truncate(5);
        words.push("..");
    }
    words.join(" ")
}

/// The name of the table, view, index, trigger, sequence or constraint that a statement makes.
fn name_made(words: &[String]) -> Option<&String> {
    let kinds: &[&str] = match words.first()?.as_str() {
        "create" => &["index", "sequence", "table", "trigger", "view"],
        "alter" if words.iter().any(|word| word == "add") => &["constraint", "index"],
        _ => return None,
    };
    let is_body = |word: &&String| matches!(word.as_str(), "(" | "as" | "function" | "procedure");
    let kind =
        words.iter().take_while(|it| !is_body(it)).position(|it| kinds.contains(&it.as_str()))?;
    let is_filler =
        |word: &&String| matches!(word.as_str(), "concurrently" | "if" | "not" | "exists");
    let rest: Vec<_> = words[kind + 1..].iter().skip_while(is_filler).take(3).collect();
    match rest[..] {
        [_, dot, name] if dot == "." => Some(name),
        [name, ..] if name != "on" && name != "(" => Some(name),
        _ => None,
    }
}

fn all_names(schema: &Schema) -> HashSet<String> {
    let mut names = Vec::new();
    names.extend(schema.sequences.iter().map(|it| &it.name.name));
    for view in &schema.views {
        names.push(&view.name.name);
        names.extend(view.attachments.iter().map(|it| &it.name));
    }
    for table in schema.tables.iter().chain(&schema.other_tables) {
        names.extend(super::settle::names_in(table));
    }
    names.into_iter().map(|name| name.to_lowercase()).collect()
}
