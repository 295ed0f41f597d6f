//! Functions of text. SQLite's own know the case of ASCII only, and stop at a NUL.

use std::borrow::Cow;

use dormouse_sql::ValueRef;
use rusqlite::{Connection, Result};

use super::{integer, scalar, unfit};

/// The most bytes that SQLite lets a text have.
const LONGEST: usize = 1_000_000_000;

pub(super) fn register(connection: &Connection) -> Result<()> {
    scalar(connection, "char_length", |[s]| Ok(text(s).chars().count() as i64))?;
    scalar(connection, "unicode_lower", |[s]| Ok(text(s).chars().map(lower).collect::<String>()))?;
    scalar(connection, "unicode_upper", |[s]| Ok(text(s).chars().map(upper).collect::<String>()))?;

    scalar(connection, "text_part", |[s, from]| Ok(part(&text(s), integer(from)?, i64::MAX)))?;
    scalar(connection, "text_part", |[s, from, length]| {
        let from = integer(from)?;
        Ok(part(&text(s), from, from.saturating_add(integer(length)?)))
    })?;
    scalar(connection, "text_left", |[s, length]| {
        Ok(text(s).chars().take(size(integer(length)?)).collect::<String>())
    })?;
    scalar(connection, "text_right", |[s, length]| {
        let s = text(s);
        let others = s.chars().count().saturating_sub(size(integer(length)?));
        Ok(s.chars().skip(others).collect::<String>())
    })?;
    scalar(connection, "text_locate", |[needle, s, from]| {
        Ok(locate(&text(needle), &text(s), integer(from)?))
    })?;

    scalar(connection, "text_repeat", |[s, times]| repeat(&text(s), size(integer(times)?)))?;
    scalar(connection, "text_lpad", |all| pad(all).map(|[kept, filling]| filling + &kept))?;
    scalar(connection, "text_rpad", |all| pad(all).map(|[kept, filling]| kept + &filling))?;

    scalar(connection, "text_code", |[s]| Ok(text(s).chars().next().map_or(0, u32::from)))?;
    scalar(connection, "text_of_code", |[code]| {
        let character = code.to_int::<u32>().ok().and_then(char::from_u32);
        character.map(String::from).ok_or_else(|| unfit("not a code point"))
    })?;
    scalar(connection, "uuid_text", |[id]| {
        id.to_uuid().map(|id| id.to_string()).map_err(|_| unfit("not a UUID"))
    })
}

/// An argument as text, even from a column that has made a number of it.
pub(super) fn text(value: ValueRef<'_>) -> Cow<'_, str> {
    match value {
        ValueRef::Int(number) => number.to_string().into(),
        ValueRef::Float(number) => number.to_string().into(),
        ValueRef::Text(text) => text.into(),
        other => String::from_utf8_lossy(other.to_bytes().unwrap_or_default()),
    }
}

/// A length or a count, of which none is less than 0.
fn size(number: i64) -> usize {
    number.max(0).try_into().unwrap_or(usize::MAX)
}

/// One letter for another, as on the other databases: `İ` becomes a plain `i`.
fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

/// One letter for another, as on the other databases: `ß` stays.
fn upper(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    capitals.next().filter(|_| capitals.len() == 0).unwrap_or(letter)
}

/// The characters from one position up to, but without, another.
fn part(text: &str, from: i64, until: i64) -> String {
    let [from, until] = [from, until].map(|position| size(position).saturating_sub(1));
    text.chars().take(until).skip(from).collect()
}

fn locate(needle: &str, text: &str, from: i64) -> i64 {
    let rest = part(text, from, i64::MAX);
    rest.find(needle).map_or(0, |at| from.max(1) + rest[..at].chars().count() as i64)
}

fn repeat(text: &str, times: usize) -> Result<String> {
    let fits = text.len().saturating_mul(times) <= LONGEST;
    fits.then(|| text.repeat(times)).ok_or_else(|| unfit("too long a text"))
}

/// As much of a text as a length allows, and what fills the rest.
fn pad([s, length, filler]: [ValueRef<'_>; 3]) -> Result<[String; 2]> {
    let length = size(integer(length)?);
    let kept: String = text(s).chars().take(length).collect();
    let (filler, missing) = (text(filler), length - kept.chars().count());
    let filling = repeat(&filler, missing.div_ceil(filler.chars().count().max(1)))?;
    Ok([kept, filling.chars().take(missing).collect()])
}
