//! The arguments of a text, which are checked and converted for what they turn out to face.
//!
//! A builder's arguments need none of this, as their Rust types have settled it.

use dormouse_hql::{Arity, Parameter, Span};
use dormouse_model::{Attribute, Model};
use dormouse_query::Expected;
use dormouse_sql::{Decimal, Mismatch, ParameterName, Type, Value};

use super::arguments::{Argument, Datum};
use super::identities::Identities;
use crate::{Error, ErrorKind, Result};

/// The argument of a parameter at one place in a text.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Written {
    name: ParameterName,
    span: Span,
    /// The kind of error if it does not fit what it faces.
    misfit: ErrorKind,
    pub(super) argument: Argument,
}

/// Where the values of a [`Written`] argument are among those of its statement.
pub(super) struct Use {
    name: ParameterName,
    misfit: ErrorKind,
    pub(super) parameter: Parameter,
    end: usize,
    /// Whether they are the columns of a key or an embeddable, which are in their stored form.
    is_stored: bool,
}

impl Written {
    /// `argument`, with the type that its values agree on if it states none.
    pub(super) fn argument(name: ParameterName, span: Span, mut argument: Argument) -> Argument {
        let mut types = argument.data().iter().filter(|it| !it.is_null()).map(type_of);
        let agreed = types.next().flatten().filter(|&first| types.all(|ty| ty == Some(first)));
        if let Argument::One(_, ty) | Argument::List(_, ty) = &mut argument {
            *ty = ty.or(agreed);
        }
        Argument::Written(Box::new(Self { name, span, misfit: ErrorKind::Query, argument }))
    }

    /// A value in the key of a page, which takes the very type of what it faces. Keys come from
    /// clients, so one that does not fit is no fault of the query.
    pub(super) fn of_page(value: Datum) -> Argument {
        Argument::Written(Box::new(Self {
            name: ParameterName::Named("page".to_owned()),
            span: Span::default(),
            misfit: ErrorKind::Data,
            argument: Argument::One(value, None),
        }))
    }

    /// The parameter that it is as the escape of a pattern.
    pub(super) fn escape(&self) -> Result<Parameter> {
        let wrong = || {
            let message = format!("the parameter `{}` must be one character", self.name);
            Error::query(message).at(self.span)
        };
        let escape = match &self.argument {
            Argument::One(Datum::Value(Value::Text(text)), _) => {
                Some(text.parse().map_err(|_| wrong())?)
            }
            Argument::One(Datum::Value(Value::Null), _) => None,
            Argument::One(Datum::Parts(parts), _) if parts.is_empty() => None,
            _ => return Err(wrong()),
        };
        Ok(Parameter { escape, span: self.span, ..Parameter::new(0, 0, Arity::One, None) })
    }

    /// Notes that it has become `parameter`, whose values go up to `end`.
    pub(super) fn used(
        &self,
        parameter: Parameter,
        end: usize,
        ids: &Identities<'_>,
    ) -> Result<Use> {
        let data = self.argument.data();
        let mut entities = data.iter().filter_map(|datum| Some(ids.entity_of(datum)?.index()));
        let entity = entities.next();
        if entities.any(|other| Some(other) != entity) {
            let message = format!("the parameter `{}` has entities of several types", self.name);
            return Err(Error::query(message).at(self.span));
        }
        let is_stored =
            data.iter().any(|datum| !matches!(datum, Datum::Value(_) | Datum::Tuple(_)));
        let parameter = Parameter { entity, span: self.span, ..parameter };
        Ok(Use { name: self.name.clone(), misfit: self.misfit, parameter, end, is_stored })
    }
}

impl Use {
    /// Those of `expected`, which are in order, that its values may not meet as they are.
    fn unmet<'e>(&self, expected: &'e [Expected]) -> impl Iterator<Item = &'e Expected> {
        let Parameter { first, ty, entity, .. } = self.parameter;
        let [start, end] =
            [first, self.end].map(|at| expected.partition_point(|it| it.position < at));
        let is_met = move |it: &Expected| ty == Some(it.ty) && it.attribute.is_none();
        expected[start..end].iter().filter(move |it| entity.is_none() && !is_met(it))
    }

    /// Makes each of its `values` what is `expected`.
    pub(super) fn fit(
        &self,
        values: &mut [Value],
        expected: &[Expected],
        model: &Model,
    ) -> Result<()> {
        for expected in self.unmet(expected) {
            let attribute = expected.attribute.filter(|_| !self.is_stored).map(|it| &model[it]);
            let values = match &mut values[expected.position] {
                Value::Array(list) if self.parameter.arity == Arity::Array => &mut list[..],
                value => std::slice::from_mut(value),
            };
            for value in values.iter_mut().filter(|value| !value.is_null()) {
                *value =
                    self.fitted(std::mem::replace(value, Value::Null), expected.ty, attribute)?;
            }
        }
        Ok(())
    }

    fn fitted(&self, value: Value, ty: Type, attribute: Option<&Attribute>) -> Result<Value> {
        let fault = |problem: String| {
            let message = format!("the parameter `{}` {problem}", self.name);
            Error::new(self.misfit, message).at(self.parameter.span)
        };
        let value = match attribute {
            Some(attribute) => stored_for(attribute, value, self.parameter.ty)
                .ok_or_else(|| fault(format!("is no value of {}", attribute.label)))?,
            None => value,
        };
        converted(value, self.parameter.ty, ty).map_err(|mismatch| {
            fault(match mismatch {
                Mismatch::OutOfRange => format!("does not fit the {ty} that is needed"),
                other => format!("is {other}, where {ty} is needed"),
            })
        })
    }
}

/// What `attribute` stores for `value`, which is of the type `ty` if it has one. It may be a value
/// of the field's own type, the name of a constant, or in its stored form already.
fn stored_for(attribute: &Attribute, value: Value, ty: Option<Type>) -> Option<Value> {
    let converter = attribute.converter.filter(|it| ty.is_none_or(|ty| it.takes(ty)));
    let encoded = converter.map(|converter| {
        let own = converted(value.clone(), ty, converter.own).ok()?;
        (converter.encode)(own.as_ref()).ok()
    });
    let constants = &attribute.constants;
    let named =
        |name: &str| constants.iter().find(|(known, _)| known == name).map(|it| it.1.clone());
    match (encoded, &value) {
        (Some(Some(stored)), _) => Some(stored),
        _ if constants.iter().any(|(_, stored)| *stored == value) => Some(value),
        (_, Value::Text(name)) if !constants.is_empty() => named(name),
        (Some(None), _) => None,
        (None, _) => Some(value),
    }
}

/// `value` as one of the type `wanted`. With no type of its `own`, it may be a text that spells one.
fn converted(value: Value, own: Option<Type>, wanted: Type) -> Result<Value, Mismatch> {
    let value = if own.is_none() { spelt(value, wanted) } else { value };
    crate::Value::from_canonical(value, None).into_sql_as(wanted)
}

/// The number or boolean that a text spells, if a `ty` is one.
fn spelt(value: Value, ty: Type) -> Value {
    let read = match (&value, ty) {
        (Value::Text(text), Type::Bool) => text.parse().ok().map(Value::Bool),
        (Value::Text(text), _) if ty.is_numeric() => Decimal::parse(text).map(Value::Decimal),
        _ => None,
    };
    read.unwrap_or(value)
}

/// The type that a value has by itself. A text may spell a value of any.
fn type_of(datum: &Datum) -> Option<Type> {
    let Datum::Value(value) = datum else { return None };
    Some(match value {
        Value::Bool(_) => Type::Bool,
        Value::Int(_) => Type::Int64,
        Value::Float(_) => Type::Float64,
        Value::Decimal(_) => Type::Decimal,
        Value::Bytes(_) => Type::Bytes,
        Value::Uuid(_) => Type::Uuid,
        Value::Date(_) => Type::Date,
        Value::Time(_) => Type::Time,
        Value::DateTime(_) => Type::DateTime,
        Value::Timestamp(_) => Type::Timestamp,
        Value::Null | Value::Text(_) | Value::Array(_) => return None,
    })
}
