//! Paths in JSON documents. SQLite's own `json_set` makes missing parents, unlike the others'.
//!
//! A path is a JSON array of keys and positions. What lies off the path keeps its text, and so its
//! digits.

use std::collections::BTreeMap;

use dormouse_sql::ValueRef;
use rusqlite::{Connection, Error, Result};
use serde_json::Value as Step;
use serde_json::value::{RawValue, to_raw_value};

use super::text::text;
use super::{scalar, unfit};

type Json = Box<RawValue>;

pub(super) fn register(connection: &Connection) -> Result<()> {
    scalar(connection, "json_part", |[document, path]| {
        Ok(find(document, path)?.map(|part| part.to_string()))
    })?;
    scalar(connection, "json_has", |[document, path]| Ok(find(document, path)?.is_some()))?;
    scalar(connection, "json_with", |[document, path, value]| {
        change(document, path, Some(json(value)?))
    })?;
    scalar(connection, "json_without", |[document, path]| change(document, path, None))?;
    scalar(connection, "json_scalar", |[value]| {
        let value = json(value)?;
        match value.get().chars().next() {
            Some('"') => serde_json::from_str::<String>(value.get()).map(Some).map_err(malformed),
            Some('n' | '[' | '{') => Ok(None),
            _ => Ok(Some(value.to_string())),
        }
    })
}

/// One level of a document, opened at one step of a path.
enum Level {
    Object(BTreeMap<String, Json>, String),
    Array(Vec<Json>, usize),
}

impl Level {
    /// `None` if `value` is not of the kind that `step` goes into.
    fn open(value: &RawValue, step: Step) -> Option<Self> {
        match step {
            Step::String(key) => Some(Self::Object(serde_json::from_str(value.get()).ok()?, key)),
            step => {
                let index = step.as_u64()?.try_into().ok()?;
                Some(Self::Array(serde_json::from_str(value.get()).ok()?, index))
            }
        }
    }

    fn child(&self) -> Option<Json> {
        match self {
            Self::Object(members, key) => members.get(key).cloned(),
            Self::Array(elements, index) => elements.get(*index).cloned(),
        }
    }

    /// The level's text, with another child or with none.
    fn close(self, child: Option<Json>) -> Result<Json> {
        match self {
            Self::Object(mut members, key) => {
                members.remove(&key);
                members.extend(child.map(|child| (key, child)));
                to_raw_value(&members)
            }
            Self::Array(mut elements, index) => {
                let length = elements.len();
                elements.splice(index.min(length)..index.saturating_add(1).min(length), child);
                to_raw_value(&elements)
            }
        }
        .map_err(malformed)
    }
}

/// The levels from the top of a document down to the end of a path, unless a parent is missing.
fn descend(document: &RawValue, path: ValueRef<'_>) -> Result<Option<Vec<Level>>> {
    let steps: Vec<Step> = serde_json::from_str(&text(path)).map_err(malformed)?;
    Ok(steps.into_iter().try_fold(Vec::<Level>::new(), |mut levels, step| {
        levels.push(match levels.last() {
            Some(parent) => Level::open(&parent.child()?, step)?,
            None => Level::open(document, step)?,
        });
        Some(levels)
    }))
}

fn find(document: ValueRef<'_>, path: ValueRef<'_>) -> Result<Option<Json>> {
    let document = json(document)?;
    let levels = descend(&document, path)?;
    Ok(levels.and_then(|levels| levels.last().map_or(Some(document), Level::child)))
}

/// The document with `value` at a path, or with nothing there.
fn change(document: ValueRef<'_>, path: ValueRef<'_>, value: Option<Json>) -> Result<String> {
    let document = json(document)?;
    let Some(levels) = descend(&document, path)? else { return Ok(document.to_string()) };
    let top = levels.into_iter().try_rfold(value, |child, level| level.close(child).map(Some))?;
    Ok(top.unwrap_or(document).to_string())
}

fn json(value: ValueRef<'_>) -> Result<Json> {
    serde_json::from_str(&text(value)).map_err(malformed)
}

fn malformed(_: serde_json::Error) -> Error {
    unfit("not JSON")
}
