//! Looks up functions by name.

mod aggregate;
mod convert;
mod documents;
mod entities;
mod raw;
mod scalar;
mod spatial;
mod time;

use std::ops::RangeInclusive;

use dormouse_hql::{Name, Parameter};
use dormouse_sql::Value;
use dormouse_sql::tree::{Function, SpatialFunction};

pub(super) use self::documents::element_of;
use super::expr::Want;
use super::operand::Operand;
use super::{Expr, Sql, Translator};
use crate::error::{QueryError, Result, reject};

type Call = dormouse_hql::Call<Parameter>;

/// Translates a call of one of some functions, given the name in lower case.
type Family = fn(&mut Translator<'_>, &str, &Call) -> Result<Operand>;

/// The functions of one row, each with the names that it knows.
const FAMILIES: [(&[&str], Family); 8] = [
    (scalar::TEXT, |it, name, call| it.text_function(name, call).map(Operand::value)),
    (scalar::NUMBER, |it, name, call| it.number_function(name, call).map(Operand::value)),
    (time::NAMES, |it, name, call| it.time_function(name, call).map(Operand::value)),
    (documents::NAMES, |it, name, call| it.document_function(name, call).map(Operand::value)),
    (convert::NAMES, |it, name, call| it.conversion(name, call)),
    (entities::NAMES, |it, name, call| it.entity_function(name, call)),
    (super::past::NAMES, |it, name, call| it.history_function(name, call).map(Operand::value)),
    (raw::NAMES, |it, name, call| it.raw(name, call)),
];

impl Translator<'_> {
    pub(super) fn call(&mut self, call: &Call) -> Result<Operand> {
        let (words, name) = (self.context.vocabulary, call.name.text.to_lowercase());
        let meant = words.synonyms.get(&name).filter(|_| !words.functions.contains_key(&name));
        let name = meant.cloned().unwrap_or(name);
        if let Some(function) = words.functions.get(&name) {
            return self.registered(function, call);
        }
        if aggregate::NAMES.contains(&&*name) {
            return self.aggregate(&name, call);
        }
        if let Some(function) = SpatialFunction::named(&name) {
            return self.spatial_function(function, call).map(Operand::value);
        }
        match FAMILIES.iter().find(|(names, _)| names.contains(&&*name)) {
            Some((_, translate)) => is_plain(call).and_then(|()| translate(self, &name, call)),
            None => Err(self.unknown_function(&call.name)),
        }
    }

    /// `rollup(..)` or `cube(..)`, if `key` is one.
    pub(super) fn grouping_set(&mut self, key: &Expr) -> Result<Option<Sql>> {
        let (function, call) = match key {
            Expr::Call(call) if call.name.is_like("rollup") => (Function::Rollup, call),
            Expr::Call(call) if call.name.is_like("cube") => (Function::Cube, call),
            _ => return Ok(None),
        };
        let mut keys = Vec::new();
        for key in is_plain(call).and_then(|()| counted(call, 1..=usize::MAX))? {
            keys.push(self.stored_value(key)?);
        }
        Ok(Some(Sql::Function(function, keys)))
    }

    /// An expression of one column, as it is stored.
    fn stored_value(&mut self, expr: &Expr) -> Result<Sql> {
        let operand = self.operand(expr)?;
        let columns = self.columns_of(operand)?.try_into();
        columns
            .map(|[only]: [Sql; 1]| only)
            .or_else(|_| reject(expr.span(), super::operand::SEVERAL))
    }

    /// The arguments of `call`, which are what it `wants`, of which it needs the first `least`.
    fn arguments(&mut self, call: &Call, wants: &[Want], least: usize) -> Result<Vec<Sql>> {
        self.values(counted(call, least..=wants.len())?, wants)
    }

    fn values(&mut self, exprs: &[Expr], wants: &[Want]) -> Result<Vec<Sql>> {
        exprs.iter().zip(wants).map(|(expr, &want)| self.value(expr, want)).collect()
    }

    fn unknown_function(&self, name: &Name) -> QueryError {
        let built_in =
            FAMILIES.iter().flat_map(|(names, _)| *names).chain(aggregate::NAMES).copied();
        let built_in = built_in.chain(SpatialFunction::ALL.iter().map(|it| it.name()));
        let known = built_in.chain(self.context.vocabulary.functions.keys().map(String::as_str));
        let message = format!(
            "\"{name}\" is no function, unless it is registered or called through `function('{name}', ..)`"
        );
        QueryError::unknown(message, name, known)
    }
}

/// Fails if `call` has a clause that only an aggregate takes.
fn is_plain(call: &Call) -> Result<()> {
    if call.distinct || call.filter.is_some() || call.window.is_some() || !call.order_by.is_empty()
    {
        return reject(
            call.span,
            format!("`{}` takes no `distinct`, `filter`, `order by` or `over`", call.name),
        );
    }
    Ok(())
}

/// The arguments of `call`, which must be so many.
fn counted(call: &Call, counts: RangeInclusive<usize>) -> Result<&[Expr]> {
    if counts.contains(&call.arguments.len()) {
        return Ok(&call.arguments);
    }
    let wanted = match counts.into_inner() {
        (1, 1) => "1 argument".to_owned(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, usize::MAX) => format!("{least} or more arguments"),
        (least, most) => format!("from {least} to {most} arguments"),
    };
    reject(call.span, format!("`{}` takes {wanted}, not {}", call.name, call.arguments.len()))
}

/// An argument that is a word, in lower case.
fn word(expr: &Expr) -> Result<String> {
    match expr {
        Expr::Word(word) => Ok(word.text.to_lowercase()),
        _ => reject(expr.span(), "a keyword is needed here"),
    }
}

/// An argument that is a text and is written out.
fn text(expr: &Expr) -> Result<&str> {
    match expr {
        Expr::Literal(Value::Text(text), ..) => Ok(text),
        _ => reject(expr.span(), "a text in quotes is needed here"),
    }
}
