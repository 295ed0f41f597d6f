//! Reads from a `CREATE TABLE` what SQLite tells in no other way: the names of constraints, checks,
//! collations, expressions and `ON CONFLICT` clauses.

use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Check, Resolution, Table};
use dormouse_sql::{Dialect, Type};

use crate::inspect::draft::own_enumeration;
use crate::inspect::limits;
use crate::inspect::tokens::{Token, strings, tokens, unquoted};

/// Completes `table`, whose columns and keys are there, each in the order of its definition.
pub(super) fn complete(table: &mut Table, dialect: Dialect) {
    let Some(sql) = table.definition.clone() else { return };
    let outer = tokens(&sql, dialect);
    let Some(position) = outer.iter().position(|token| token.text.starts_with('(')) else { return };
    if let (Some(first), Some(last)) = (outer.get(position + 1), outer.last()) {
        table.options = Some(sql[first.span.start..last.span.end].into());
    }
    let parts = tokens(outer[position].inside(dialect).unwrap_or_default(), dialect);
    let count = table.columns.len();
    let mut parser = Parser { table, dialect, foreign_keys: 0 };
    for (position, part) in parts.split(|token| token.is(",")).enumerate() {
        match position < count {
            true => parser.constraints(part.get(1..).unwrap_or_default(), Some(position)),
            false => parser.constraints(part, None),
        }
    }
}

struct Parser<'a> {
    table: &'a mut Table,
    dialect: Dialect,
    /// How many have been passed.
    foreign_keys: usize,
}

impl Parser<'_> {
    /// Reads what follows the name of a column, or else constraints of the table.
    fn constraints(&mut self, words: &[Token<'_>], column: Option<usize>) {
        let mut name = None;
        for (position, word) in words.iter().enumerate() {
            let (before, after) = (&words[..position], &words[position + 1..]);
            let follows = |keyword| before.last().is_some_and(|last| last.is(keyword));
            let next = after.first();
            let inside = next.and_then(|next| next.inside(self.dialect));
            let next_name = || next.map(|next| Name::from(unquoted(next.text)));
            let own = column.and_then(|position| self.table.columns.get_mut(position));
            match (&*word.text.to_ascii_lowercase(), own) {
                ("constraint", _) => name = next_name(),
                ("primary", _) => {
                    self.table.primary_key_name = name.take();
                    self.table.on_conflict = resolution(after).or(self.table.on_conflict);
                    self.primary_key(after);
                }
                ("unique", _) => self.unique_key(name.take(), resolution(after), inside, column),
                ("check", _) => {
                    let condition = inside.unwrap_or_default().into();
                    self.check(Check { name: name.take(), condition }, column);
                }
                ("references", _) => {
                    if let Some(key) = self.table.foreign_keys.get_mut(self.foreign_keys) {
                        key.name = name.take().unwrap_or_default();
                    }
                    self.foreign_keys += 1;
                }
                ("deferrable", _) if !follows("not") => {
                    let last = self.foreign_keys.checked_sub(1);
                    if let Some(key) = last.and_then(|at| self.table.foreign_keys.get_mut(at)) {
                        key.deferred = after.get(1).is_some_and(|when| when.is("deferred"));
                    }
                }
                ("collate", Some(own)) => (own.collation, name) = (next_name(), None),
                ("as", Some(own)) => {
                    if let Some(generated) = &mut own.generated {
                        (generated.expression, name) = (inside.unwrap_or_default().into(), None);
                    }
                }
                ("null", Some(own)) if follows("not") => {
                    (own.on_null, name) = (resolution(after).or(own.on_null), None);
                }
                ("null" | "default", _) => name = None,
                _ => {}
            }
        }
    }

    /// `AUTOINCREMENT` follows a column's key, and is within the list of a table's.
    fn primary_key(&mut self, words: &[Token<'_>]) {
        let list = words.get(1).and_then(|list| list.inside(self.dialect)).unwrap_or_default();
        if words.iter().chain(&tokens(list, self.dialect)).any(|word| word.is("autoincrement")) {
            self.table.columns.iter_mut().for_each(|column| column.identity = column.row_id);
        }
    }

    fn unique_key(
        &mut self,
        name: Option<Name>,
        on_conflict: Option<Resolution>,
        list: Option<&str>,
        column: Option<usize>,
    ) {
        let columns: Vec<_> = match column.and_then(|position| self.table.columns.get(position)) {
            Some(column) => vec![column.name.to_string()],
            None => {
                let list = tokens(list.unwrap_or_default(), self.dialect);
                let firsts = list.split(|token| token.is(",")).filter_map(<[_]>::first);
                firsts.map(|token| unquoted(token.text)).collect()
            }
        };
        let is_same = |found: &[Name]| {
            found.len() == columns.len()
                && found.iter().zip(&columns).all(|(a, b)| a.eq_ignore_ascii_case(b))
        };
        let mut keys = self.table.unique_keys.iter_mut();
        if let Some(key) = keys.find(|key| key.name.is_empty() && is_same(&key.columns)) {
            key.name = name.unwrap_or_default();
            key.on_conflict = on_conflict.or(key.on_conflict);
        } else if is_same(&self.table.primary_key) {
            // SQLite makes one constraint of the two.
            self.table.on_conflict = on_conflict.or(self.table.on_conflict);
        }
    }

    /// One of a column that has no name may be a part of that column's type.
    fn check(&mut self, check: Check, column: Option<usize>) {
        let Table { name: table, columns, checks, .. } = &mut *self.table;
        let column = column.filter(|_| check.name.is_none()).and_then(|at| columns.get_mut(at));
        let Some(column) = column else { return checks.push(check) };
        if column.ty == Type::Text
            && !column.opaque
            && column.enumeration.is_none()
            && let Some(variants) = variants(&check.condition, &column.name, self.dialect)
        {
            column.enumeration = Some(own_enumeration(table, &column.name, variants));
        } else if !limits::adopt(column, &check, self.dialect) {
            checks.push(check);
        }
    }
}

/// The `ON CONFLICT` clause of the constraint whose first word comes before `words`.
fn resolution(words: &[Token<'_>]) -> Option<Resolution> {
    let is_of_key = |word: &Token<'_>| {
        word.text.starts_with('(') || ["key", "asc", "desc"].into_iter().any(|it| word.is(it))
    };
    let start = words.iter().position(|word| !is_of_key(word))?;
    let [on, conflict, how, ..] = &words[start..] else { return None };
    let named = Resolution::ALL.into_iter().find(|it| how.text.eq_ignore_ascii_case(it.sql()));
    named.filter(|_| on.is("on") && conflict.is("conflict"))
}

/// The texts of the condition `column IN ('a', 'b')`.
fn variants(condition: &str, column: &str, dialect: Dialect) -> Option<Vec<Name>> {
    let [name, operator, list] = &tokens(condition, dialect)[..] else { return None };
    let is_list = operator.is("in") && unquoted(name.text).eq_ignore_ascii_case(column);
    let texts = strings(list.inside(dialect).filter(|_| is_list)?, dialect)?;
    Some(texts.into_iter().map(|text| unquoted(text).into()).collect())
}
