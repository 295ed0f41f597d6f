//! A date or time as text, by a pattern in which a run of one letter stands for a field.

use std::iter::Peekable;
use std::str::Chars;

use super::Call;
use crate::render::Syntax;
use crate::render::form::Form;

/// One piece of a pattern.
#[derive(Debug)]
enum Item {
    Text(String),
    /// A letter, and how many times it is written.
    Field(char, usize),
}

/// A field in the database's own patterns, or where they lack it, SQL for it with a `{0}`.
fn spelling(letter: char, width: usize, syntax: Syntax) -> Option<String> {
    let (postgres, mysql, sqlite) = match (letter, width) {
        ('y' | 'u', 1 | 3 | 4) => ("YYYY", "%Y", "%Y"),
        ('y' | 'u', 2) => ("YY", "%y", "substr(format_time({0}, '%Y'), 3)"),
        ('Y', 1 | 3 | 4) => ("IYYY", "%x", "%G"),
        ('Q', 1) => ("Q", "concat(quarter({0}))", "%q"),
        ('M', 1) => ("FMMM", "%c", "%-m"),
        ('M', 2) => ("MM", "%m", "%m"),
        ('M', 3) => ("Mon", "%b", "%b"),
        ('M', 4) => ("FMMonth", "%M", "%B"),
        ('w', 1) => ("FMIW", "concat(weekofyear({0}))", "%-V"),
        ('w', 2) => ("IW", "%v", "%V"),
        ('d', 1) => ("FMDD", "%e", "%-d"),
        ('d', 2) => ("DD", "%d", "%d"),
        ('D', 1) => ("FMDDD", "concat(dayofyear({0}))", "%-j"),
        ('D', 3) => ("DDD", "%j", "%j"),
        ('E', 1..=3) => ("Dy", "%a", "%a"),
        ('E', 4) => ("FMDay", "%W", "%A"),
        ('a', 1) => ("AM", "%p", "%p"),
        ('H', 1) => ("FMHH24", "%k", "%-H"),
        ('H', 2) => ("HH24", "%H", "%H"),
        ('h', 1) => ("FMHH12", "%l", "%-I"),
        ('h', 2) => ("HH12", "%h", "%I"),
        ('m', 1) => ("FMMI", "concat(minute({0}))", "%-M"),
        ('m', 2) => ("MI", "%i", "%M"),
        ('s', 1) => ("FMSS", "concat(second({0}))", "%-S"),
        ('s', 2) => ("SS", "%s", "%S"),
        ('S', 1..=6) => {
            let on_mysql = format!("left(date_format({{0}}, '%f'), {width})");
            return Some(syntax.pick(format!("FF{width}"), on_mysql, format!("%{width}f")));
        }
        _ => return None,
    };
    Some(syntax.pick(postgres, mysql, sqlite).to_owned())
}

impl<'a> Call<'a> {
    /// The error names what is wrong with the pattern.
    pub(super) fn format(self, pattern: &str) -> Result<Form<'a>, String> {
        let function = self.syntax.pick("to_char", "date_format", "format_time");
        let by_pattern = |own: String| {
            Form::new(format!("{function}({{0}}, {{1}})"), [self.moment(0), Form::Text(own)])
        };
        let (mut texts, mut own) = (Vec::new(), None::<String>);
        for item in parse(pattern)? {
            let piece = match item {
                Item::Text(text) => self.escaped(&text),
                Item::Field(letter, width) => {
                    let unknown = || format!("`{}` in a format", letter.to_string().repeat(width));
                    let field = spelling(letter, width, self.syntax).ok_or_else(unknown)?;
                    if field.contains("{0}") {
                        texts.extend(own.take().map(by_pattern));
                        texts.push(self.moment(0).within(field));
                        continue;
                    }
                    // Empty quotes keep PostgreSQL from reading two fields as a third.
                    field + self.syntax.pick(r#""""#, "", "")
                }
            };
            own.get_or_insert_default().push_str(&piece);
        }
        texts.extend(own.map(by_pattern));
        if texts.is_empty() {
            return Err("an empty format".to_owned());
        }
        Ok(self.joined(texts))
    }

    /// Plain text, for the database's own patterns.
    fn escaped(self, text: &str) -> String {
        match self.syntax {
            Syntax::Postgres => format!(r#""{}""#, text.replace('\\', r"\\").replace('"', r#"\""#)),
            Syntax::MySql | Syntax::Sqlite => text.replace('%', "%%"),
        }
    }
}

fn parse(pattern: &str) -> Result<Vec<Item>, String> {
    let mut rest = pattern.chars().peekable();
    let mut items = Vec::new();
    while let Some(character) = rest.next() {
        items.push(match character {
            '\'' if rest.next_if_eq(&'\'').is_some() => Item::Text(character.into()),
            '\'' => Item::Text(quoted(&mut rest).ok_or("a format with an unclosed quote")?),
            _ if character.is_ascii_alphabetic() => {
                let more = std::iter::from_fn(|| rest.next_if_eq(&character)).count();
                Item::Field(character, 1 + more)
            }
            _ => Item::Text(character.into()),
        });
    }
    Ok(items)
}

/// The text up to a closing quote, in which two quotes stand for one.
fn quoted(rest: &mut Peekable<Chars<'_>>) -> Option<String> {
    let mut text = String::new();
    loop {
        match rest.next()? {
            '\'' if rest.next_if_eq(&'\'').is_none() => return Some(text),
            character => text.push(character),
        }
    }
}
