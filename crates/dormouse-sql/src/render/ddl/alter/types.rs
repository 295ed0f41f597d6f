//! Reads a column's type, so that two spellings of one type compare equal.

use std::ops::Range;

use super::words::{Word, words};
use crate::Dialect;
use crate::render::Syntax;
use crate::tree::ddl::Column;

/// The words that end a type, where a mapping goes on to say more of its column.
const OPTIONS: [&str; 18] = [
    "as",
    "auto_increment",
    "binary",
    "charset",
    "check",
    "collate",
    "comment",
    "compression",
    "constraint",
    "default",
    "generated",
    "not",
    "null",
    "on",
    "primary",
    "references",
    "srid",
    "unique",
];

/// The collations that a column has anyway, and that a catalog does not report.
const USUAL_COLLATIONS: [&str; 4] = ["binary", "default", "utf8mb4_0900_bin", "utf8mb4_nopad_bin"];

#[derive(Debug, Default)]
pub(super) struct SqlType {
    /// The one name that stands for all its synonyms.
    pub(super) name: String,
    pub(super) arguments: Vec<String>,
    pub(super) is_unsigned: bool,
    pub(super) is_array: bool,
    pub(super) collation: Option<String>,
}

impl SqlType {
    pub(super) fn parse(sql: &str, syntax: Syntax) -> Self {
        let words = words(sql, syntax);
        let (own, options) = words.split_at(own_length(&words));
        let (mut ty, mut name, mut depth) = (Self::default(), Vec::new(), 0);
        for word in own {
            match word.text.as_str() {
                "(" | "[" => depth += 1,
                ")" | "]" => depth -= 1,
                "." => name.clear(),
                "unsigned" | "zerofill" if syntax == Syntax::MySql => ty.is_unsigned = true,
                "," | "signed" | "array" => {}
                argument if depth > 0 && !ty.is_array => ty.arguments.push(argument.to_owned()),
                part if depth == 0 => name.push(part),
                _ => {}
            }
            ty.is_array |= matches!(word.text.as_str(), "[" | "array");
        }
        let collation = options.windows(2).find(|pair| pair[0].text == "collate");
        ty.collation = collation.map(|pair| pair[1].name(sql).into_owned());
        ty.name = name.join(" ");
        if syntax != Syntax::Sqlite {
            ty.standardize(syntax);
        }
        ty
    }

    fn standardize(&mut self, syntax: Syntax) {
        let mysql = syntax == Syntax::MySql;
        let first = self.arguments.first().and_then(|size| size.parse::<u64>().ok());
        let written = self.name.trim_start_matches("national ");
        self.is_unsigned |= mysql && written == "serial";
        let name = match written {
            "bool" => "boolean",
            "tinyint" if first == Some(1) && !self.is_unsigned => "boolean",
            "int1" => "tinyint",
            "int2" | "smallserial" | "serial2" => "smallint",
            "int3" | "middleint" => "mediumint",
            "serial" if mysql => "bigint",
            "int" | "int4" | "serial" | "serial4" => "integer",
            "int8" | "bigserial" | "serial8" => "bigint",
            "numeric" | "dec" | "fixed" => "decimal",
            "float" if self.arguments.len() == 1 && first > Some(24) => "double",
            "float" if mysql || first.is_some() => "real",
            "real" if mysql => "double",
            "float4" => "real",
            "float" | "float8" | "double precision" => "double",
            "character" | "nchar" | "bpchar" => "char",
            "character varying" | "char varying" | "nchar varying" | "nvarchar" => "varchar",
            "long" | "long varchar" => "mediumtext",
            "long varbinary" => "mediumblob",
            "text" | "blob" if mysql => sized_lob(written == "text", first),
            "bit varying" => "varbit",
            "time without time zone" => "time",
            "time with time zone" => "timetz",
            "timestamp without time zone" => "timestamp",
            "timestamp with time zone" => "timestamptz",
            other => other,
        };
        self.name = name.to_owned();
        let implied: &[&str] = match (self.name.as_str(), self.arguments.len()) {
            ("decimal", 0) if mysql => &["10", "0"],
            ("decimal", 1) => &["0"],
            ("char" | "binary" | "bit", 0) => &["1"],
            ("time" | "timetz" | "timestamp" | "timestamptz" | "datetime", 0) => {
                if mysql {
                    &["0"]
                } else {
                    &["6"]
                }
            }
            _ => &[],
        };
        self.arguments.extend(implied.iter().map(|&size| size.to_owned()));
        // These only choose the type, or say how wide to show its values.
        let is_sizeless =
            ["int", "integer", "text", "blob"].iter().any(|it| self.name.ends_with(it))
                || matches!(self.name.as_str(), "boolean" | "year")
                || (matches!(self.name.as_str(), "real" | "double") && self.arguments.len() == 1);
        if is_sizeless {
            self.arguments.clear();
        }
    }
}

/// The type that MySQL chooses for `text(length)` or `blob(length)`.
fn sized_lob(is_text: bool, length: Option<u64>) -> &'static str {
    let (unit, names) = match is_text {
        true => (4, ["tinytext", "text", "mediumtext", "longtext"]),
        false => (1, ["tinyblob", "blob", "mediumblob", "longblob"]),
    };
    match length.map(|length| length.saturating_mul(unit)) {
        Some(1..=0xFF) => names[0],
        None | Some(..=0xFFFF) => names[1],
        Some(..=0xFF_FFFF) => names[2],
        Some(_) => names[3],
    }
}

/// How many of `words` are the type itself.
fn own_length(words: &[Word]) -> usize {
    let is_option = |at: &usize| {
        OPTIONS.contains(&words[*at].text.as_str())
            || (words[*at].text == "character"
                && words.get(at + 1).is_some_and(|it| it.text == "set"))
    };
    (1..words.len()).find(is_option).unwrap_or(words.len())
}

pub(super) fn without_options(sql: &str, syntax: Syntax) -> &str {
    let words = words(sql, syntax);
    let options = words.get(own_length(&words)).map(|word| &word.span);
    options.map_or(sql, |&Range { start, .. }| sql[..start].trim_end())
}

impl Dialect {
    /// Whether the database has made `found` of the type that `wanted` is [spelled](Self::spell)
    /// with. The variants of an enumeration are not compared.
    pub fn has_type(self, found: &Column, wanted: &Column) -> bool {
        let syntax = Syntax::of(self);
        let [has, wants] =
            [found, wanted].map(|it| SqlType::parse(it.sql_type.as_deref().unwrap_or(""), syntax));
        let named = wants.collation.as_deref().or(wanted.collation.as_deref());
        let has_collation = named.is_none_or(|named| match &found.collation {
            Some(collation) => collation.eq_ignore_ascii_case(named),
            None => USUAL_COLLATIONS.iter().any(|usual| usual.eq_ignore_ascii_case(named)),
        });
        let is_enumeration = found.enumeration.is_some() && wanted.enumeration.is_some();
        has_collation
            && (has.name, has.is_unsigned, has.is_array)
                == (wants.name, wants.is_unsigned, wants.is_array)
            && (is_enumeration || has.arguments == wants.arguments)
    }

    /// Whether `sql_type` goes on, after the type itself, to use the word `option`.
    pub fn type_has_option(self, sql_type: &str, option: &str) -> bool {
        let words = words(sql_type, Syntax::of(self));
        words[own_length(&words)..].iter().any(|word| word.text == option)
    }
}
