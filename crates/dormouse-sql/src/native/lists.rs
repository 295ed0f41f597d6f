//! Makes one argument of a list, where a statement would have more than the database binds.

use std::cmp::Reverse;
use std::ops::Range;
use std::{error, fmt, mem};

use super::lexer::is_word;
use super::{NativeSql, ParameterName};
use crate::render::Syntax;
use crate::{Product, Type, Value};

/// The most bytes of a string in a list that MySQL is given as one argument.
const LONGEST_STRING: usize = 8192;

/// What a whole operand follows.
const BEFORE_OPERAND: [&str; 12] =
    ["(", ",", "and", "else", "having", "not", "on", "or", "select", "then", "when", "where"];

/// The bytes of a text, and what takes their place.
type Edit = (Range<usize>, String);

/// A statement has more values than the database binds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TooManyValues {
    count: usize,
    most: usize,
    product: Product,
    /// The longest list that cannot be one argument, and why not.
    obstacle: Option<(ParameterName, &'static str)>,
}

impl NativeSql {
    /// If the statement would have too many `values`, with `others` beside them, gives a text that
    /// takes each of its longest lists as one, and changes `values` and [`widths`](Self::statement)
    /// to suit.
    ///
    /// # Errors
    ///
    /// If too many are left all the same.
    pub fn pack_lists(
        &self,
        values: &mut Vec<Value>,
        widths: &mut [usize],
        others: usize,
    ) -> Result<Option<String>, TooManyValues> {
        let most = self.dialect.capabilities().max_parameters;
        if values.len().saturating_mul(self.tokens.len()) + others <= most {
            return Ok(None);
        }
        let mut uses = vec![Vec::new(); self.parameters.len()];
        for (at, token) in self.tokens.iter().enumerate() {
            token.parameter.into_iter().for_each(|parameter| uses[parameter].push(at));
        }
        // Only PostgreSQL's placeholders can share an argument.
        let times = |at: usize| if self.syntax == Syntax::Postgres { 1 } else { uses[at].len() };
        let count =
            others + widths.iter().enumerate().map(|(at, it)| it * times(at)).sum::<usize>();
        if count <= most {
            return Ok(None);
        }

        let mut rest = mem::take(values).into_iter();
        let mut lists: Vec<Vec<_>> =
            widths.iter().map(|&width| rest.by_ref().take(width).collect()).collect();
        let mut longest: Vec<_> = (0..widths.len()).filter(|&at| widths[at] > 1).collect();
        longest.sort_by_key(|&at| Reverse(widths[at] * times(at)));
        let (mut left, mut edits, mut obstacle) = (count, Vec::new(), None);
        for at in longest {
            if left <= most {
                break;
            }
            match self.pack(&uses[at], &mut lists[at]) {
                Ok(own) => {
                    edits.extend(own);
                    left -= (mem::replace(&mut widths[at], 1) - 1) * times(at);
                }
                Err(why) => obstacle = obstacle.or(Some((self.parameters[at].clone(), why))),
            }
        }
        if left > most {
            return Err(TooManyValues { count, most, product: self.dialect.product(), obstacle });
        }
        values.extend(lists.into_iter().flatten());
        edits.sort_by_key(|(bytes, _)| Reverse(bytes.start));
        let mut text = self.text.to_string();
        edits.into_iter().for_each(|(bytes, sql)| text.replace_range(bytes, &sql));
        Ok(Some(text))
    }

    /// Makes one value of `list`, and says how to read that at the tokens that are its `uses`.
    fn pack(&self, uses: &[usize], list: &mut Vec<Value>) -> Result<Vec<Edit>, &'static str> {
        let is_whole = |&at: &usize| {
            at >= 2 && self.is(at - 2, "in") && self.is(at - 1, "(") && self.is(at + 1, ")")
        };
        if !uses.iter().all(is_whole) {
            return Err("it is not the whole of an `in (..)`");
        }
        if list.iter().any(|value| matches!(value, Value::Array(_))) {
            return Err("it holds arrays");
        }
        if self.syntax == Syntax::Postgres {
            *list = vec![Value::Array(mem::take(list).into())];
            return Ok(uses.iter().map(|&at| self.against_array(at)).collect());
        }

        let ty = common_type(list).ok_or("its values are of several types")?;
        let longest = list.iter().map(|it| string_of(it).len()).max().unwrap_or_default();
        let is_mysql = self.syntax == Syntax::MySql;
        if is_mysql && longest > LONGEST_STRING {
            return Err("it holds a string of over 8,192 bytes");
        }
        // Each character set has these. What a column's set lacks would be taken for a `?`.
        let needs_column =
            is_mysql && ty == Type::Text && !list.iter().all(|it| string_of(it).is_ascii());
        let (mut edits, mut reader) = (Vec::new(), None);
        for &at in uses {
            let unknown =
                "it holds text beyond ASCII, and what comes before `in` is no plain column";
            let column = needs_column.then(|| self.column_before(at).ok_or(unknown)).transpose()?;
            let query = reader.insert(self.dialect.list_entries(ty, longest, column));
            let span = self.tokens[at].span.clone();
            edits.push((span.clone(), query.text().replacen('?', &self.text[span], 1)));
        }
        if let Some(reader) = reader {
            *list = reader.arrange(vec![Value::Array(mem::take(list).into())]);
        }
        Ok(edits)
    }

    /// PostgreSQL's `[not] in (..)`, for the array at the token `at`.
    fn against_array(&self, at: usize) -> Edit {
        let start = self.test_start(at);
        let operator = if self.is(start, "not") { " <> ALL(" } else { " = ANY(" };
        (self.tokens[start].span.start..self.tokens[at].span.start, operator.to_owned())
    }

    /// The first token of the `[not] in (` that comes before the token `at`.
    fn test_start(&self, at: usize) -> usize {
        at.checked_sub(3).filter(|&not| self.is(not, "not")).unwrap_or(at - 2)
    }

    /// What is looked for in the list at the token `at`, if that is just a column.
    fn column_before(&self, at: usize) -> Option<&str> {
        let last = self.test_start(at).checked_sub(1)?;
        let mut first = last;
        while first >= 2 && self.is(first - 1, ".") {
            first -= 2;
        }
        let column = &self.text[self.tokens[first].span.start..self.tokens[last].span.end];
        let before = first.checked_sub(1)?;
        let is_whole = BEFORE_OPERAND.iter().any(|it| self.is(before, it));
        (is_whole && column.bytes().next().is_some_and(|it| is_word(it) || it == b'`'))
            .then_some(column)
    }

    fn is(&self, at: usize, word: &str) -> bool {
        self.tokens.get(at).is_some_and(|it| self.text[it.span.clone()].eq_ignore_ascii_case(word))
    }
}

/// The type of all of `list` but its nulls.
fn common_type(list: &[Value]) -> Option<Type> {
    let mut types = list.iter().filter_map(|value| {
        Some(match value {
            Value::Null | Value::Array(_) => return None,
            Value::Bool(_) | Value::Int(_) => Type::Int64,
            Value::Float(_) => Type::Float64,
            Value::Decimal(_) => Type::Decimal,
            Value::Text(_) => Type::Text,
            Value::Bytes(_) => Type::Bytes,
            Value::Uuid(_) => Type::Uuid,
            Value::Date(_) => Type::Date,
            Value::Time(_) => Type::Time,
            Value::DateTime(_) | Value::Timestamp(_) => Type::DateTime,
        })
    });
    let first = types.next().unwrap_or(Type::Int64);
    types.all(|ty| ty == first).then_some(first)
}

fn string_of(value: &Value) -> &[u8] {
    match value {
        Value::Text(text) => text.as_bytes(),
        Value::Bytes(bytes) => bytes,
        _ => &[],
    }
}

impl fmt::Display for TooManyValues {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { count, most, product, obstacle } = self;
        write!(f, "the statement has {count} values, but {product} binds at most {most}")?;
        obstacle.iter().try_for_each(|(list, why)| {
            write!(f, "; the list `{list}` cannot be bound as one value, as {why}")
        })
    }
}

impl error::Error for TooManyValues {}
