//! Knows the checks that Dormouse writes where a column's type cannot hold its size.

use dormouse_sql::tree::ddl::{Check, Column};
use dormouse_sql::{Dialect, Product, Type};

use super::tokens::unquoted;

/// The greatest length that PostgreSQL takes for a `varchar`. A check for less is someone else's.
const LONGEST_VARCHAR: u32 = 10_485_760;

/// Makes `check` the limit of `column`, if that is what it is.
pub(super) fn adopt(column: &mut Column, check: &Check, dialect: Dialect) -> bool {
    if column.limit.is_some() || column.opaque || column.length.is_some() {
        return false;
    }
    let words = words(&check.condition, &column.name, dialect);
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    let is_postgres = dialect.server() == Product::Postgres;
    match (column.ty, &words[..]) {
        (Type::Text, ["length" | "char_length", "", "<", "=", most])
        | (Type::Bytes, ["length" | "octet_length", "", "<", "=", most]) => {
            let is_ours =
                |most: &u32| !is_postgres || column.ty == Type::Bytes || *most > LONGEST_VARCHAR;
            let Some(most) = most.parse().ok().filter(is_ours) else { return false };
            column.length = Some(most);
        }
        (Type::Decimal, ["abs", "", "<", bound] | ["abs", "", "<", bound, "::", "numeric"])
            if is_postgres && column.scale.is_none() =>
        {
            let zeros = bound.strip_prefix('1').filter(|rest| rest.bytes().all(|b| b == b'0'));
            let Some(zeros) = zeros else { return false };
            column.precision = zeros.len().try_into().ok();
        }
        (Type::Decimal, ["instr", "ltrim", "", ",", "-0", .., "<", "=", whole]) => {
            let Ok(whole) = whole.parse::<u16>() else { return false };
            column.precision = column.precision.or(Some(whole));
        }
        _ => return false,
    }
    column.limit = Some(check.clone());
    true
}

/// The tokens of `condition` with no parentheses or quotes, and with `column` as an empty one.
fn words(condition: &str, column: &str, dialect: Dialect) -> Vec<String> {
    let spans = dialect.token_spans(condition);
    let tokens = spans.into_iter().map(|span| &condition[span]);
    let words = tokens.filter(|token| !matches!(*token, "(" | ")")).map(unquoted).enumerate();
    // The first is a function, which may have the column's name.
    let word = |(position, word): (usize, String)| match word == column && position > 0 {
        true => String::new(),
        false => word.to_lowercase(),
    };
    words.map(word).collect()
}
