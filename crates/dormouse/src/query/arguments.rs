//! The values in a query, and how they become a statement's arguments.

use std::any::TypeId;

use dormouse_hql::{Arity, Count, Parameter, Usage};
use dormouse_model::Model;
use dormouse_query::Expected;
use dormouse_sql::{Dialect, Type, Value};
use foldhash::HashMap;

use super::identities::Identities;
use super::written::{Use, Written};
use crate::mapping::Key;
use crate::store::Handle;
use crate::types::{Basic, unstorable};
use crate::{Error, ErrorKind, Result};

/// Lists up to this long are padded to a power of two, so that few statements serve all lengths.
/// A query's lists of more values are bound as arrays.
const PADDED: usize = 4096;

/// What a query has at one of its parameters.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Argument {
    One(Datum, Option<Type>),
    List(Vec<Datum>, Option<Type>),
    /// Either of those, at its place in a text.
    Written(Box<Written>),
}

/// One value of an argument.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[expect(missing_docs)]
pub enum Datum {
    Value(Value),
    /// What the columns of a link in an embeddable hold.
    Key(Key),
    Entity(Handle),
    /// The entity of this Rust type that has this key, which need not be its id.
    Link(TypeId, Key),
    /// The fields of an embeddable.
    Parts(Vec<Datum>),
    /// Values that each face their own part of a tuple, and are converted for that.
    Tuple(Vec<Value>),
    /// The [`Param`](super::Param) of this name, until it is bound.
    Param(&'static str),
    /// Building a query cannot fail, so a fault waits here until the query is run.
    Invalid(ErrorKind, String),
}

impl Datum {
    pub(super) fn is_null(&self) -> bool {
        matches!(self, Self::Value(Value::Null))
    }

    /// Whether it has no value yet, or never will.
    pub(super) fn is_fault(&self) -> bool {
        matches!(self, Self::Param(_) | Self::Invalid(..))
    }

    pub(super) fn of<T: Basic>(value: &T) -> Self {
        value.to_value().map_or_else(
            |unfit| {
                Self::Invalid(
                    ErrorKind::Data,
                    format!("a query's argument is {}", unstorable(&unfit)),
                )
            },
            Self::Value,
        )
    }
}

impl Argument {
    pub(super) fn data(&self) -> &[Datum] {
        match self {
            Self::One(datum, _) => std::slice::from_ref(datum),
            Self::List(data, _) => data,
            Self::Written(written) => written.argument.data(),
        }
    }

    pub(super) fn invalid(error: &Error) -> Self {
        Self::One(Datum::Invalid(error.kind(), error.to_string()), None)
    }

    pub(super) fn count(count: u64) -> Count<Self> {
        let count = Datum::Value(Value::Int(count.try_into().unwrap_or(i64::MAX)));
        Count::Parameter(Self::One(count, Some(Type::Int64)))
    }
}

/// Why an argument has no value.
pub(crate) enum Unbound {
    /// It is an entity whose id the next flush gives.
    NeedsFlush,
    Error(Error),
}

impl Unbound {
    /// What it is if no flush is to come.
    pub(super) fn into_error(self) -> Error {
        match self {
            Self::Error(error) => error,
            Self::NeedsFlush => {
                Error::query("an entity that was never stored is used as an argument")
            }
        }
    }
}

/// The arguments of one statement, as they are gathered.
pub(crate) struct Arguments {
    dialect: Dialect,
    values: Vec<Value>,
    /// The parameters whose usage is [`Usage::Key`].
    shared: HashMap<Argument, Parameter>,
    /// Those that are written in a text.
    uses: Vec<Use>,
}

impl Arguments {
    pub(crate) fn new(dialect: Dialect) -> Self {
        let (values, shared, uses) = Default::default();
        Self { dialect, values, shared, uses }
    }

    /// The most keys of `width` columns that one statement can take as a list.
    pub(crate) fn longest_list(dialect: Dialect, width: usize) -> usize {
        match dialect.capabilities() {
            capable if capable.array_parameters && width == 1 => usize::MAX,
            // Servers nest a list of rows as deeply as it is long.
            _ if width > 1 => 1024,
            capable => capable.max_parameters,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn into_values(self) -> Vec<Value> {
        self.values
    }

    /// The values, with those of a text converted to what is `expected` of them.
    pub(super) fn into_fitted(
        mut self,
        expected: &[Expected],
        model: &Model,
    ) -> Result<Vec<Value>> {
        self.uses.iter().try_for_each(|it| it.fit(&mut self.values, expected, model))?;
        Ok(self.values)
    }

    /// Fails if one statement cannot take them all.
    pub(super) fn check_count(&self) -> Result<()> {
        let (count, most) = (self.values.len(), self.dialect.capabilities().max_parameters);
        if count > most {
            let limit = format!("{} binds at most {most}", self.dialect.product());
            return Err(Error::query(format!("the query has {count} values, but {limit}")));
        }
        Ok(())
    }

    pub(super) fn bind(
        &mut self,
        argument: &Argument,
        usage: Usage,
        ids: &Identities<'_>,
    ) -> Result<Parameter, Unbound> {
        match (usage, argument) {
            (Usage::Key, _) => {}
            (Usage::Escape, Argument::Written(it)) => return it.escape().map_err(Unbound::Error),
            _ => return self.add(argument, ids),
        }
        if let Some(&parameter) = self.shared.get(argument) {
            return Ok(parameter);
        }
        let parameter = self.add(argument, ids)?;
        self.shared.insert(argument.clone(), parameter);
        Ok(parameter)
    }

    fn add(&mut self, argument: &Argument, ids: &Identities<'_>) -> Result<Parameter, Unbound> {
        match argument {
            Argument::Written(written) => {
                let parameter = self.add(&written.argument, ids)?;
                let used = written.used(parameter, self.values.len(), ids);
                let used = used.map_err(Unbound::Error)?;
                let parameter = used.parameter;
                self.uses.push(used);
                Ok(parameter)
            }
            Argument::One(datum, ty) => {
                let first = self.values.len();
                let width = append(datum, ids, &mut self.values)?;
                Ok(Parameter::new(first, width, Arity::One, *ty))
            }
            Argument::List(data, ty) => {
                let (values, width) = entries(data, ids)?;
                let is_crowded = self.values.len() > self.dialect.capabilities().max_parameters / 2;
                Ok(if (values.len() > PADDED || is_crowded) && fits_arrays(&values) {
                    self.arrays(values, width, *ty)
                } else {
                    self.list(values, width, *ty)
                })
            }
        }
    }

    /// Adds a list whose entries are `width` values each.
    pub(crate) fn list(
        &mut self,
        mut values: Vec<Value>,
        width: usize,
        ty: Option<Type>,
    ) -> Parameter {
        if width == 1 && self.dialect.capabilities().array_parameters && fits_arrays(&values) {
            return self.arrays(values, width, ty);
        }
        let (first, padded) = (self.values.len(), pad(&mut values, width));
        self.values.append(&mut values);
        Parameter::new(first, width, Arity::List(padded), ty)
    }

    /// The same, as one array for each column.
    fn arrays(&mut self, values: Vec<Value>, width: usize, ty: Option<Type>) -> Parameter {
        let (first, len) = (self.values.len(), values.len() / width);
        let mut columns: Vec<_> = (0..width).map(|_| Vec::with_capacity(len)).collect();
        for (value, column) in values.into_iter().zip((0..width).cycle()) {
            columns[column].push(value);
        }
        self.values.extend(columns.into_iter().map(|column| Value::Array(column.into())));
        Parameter::new(first, width, Arity::Array, ty)
    }
}

/// Repeats the first entry of a list, which is `width` values, and says how many entries it has then.
pub(super) fn pad(values: &mut Vec<Value>, width: usize) -> usize {
    let len = values.len() / width;
    let padded = if (1..PADDED).contains(&len) { len.next_power_of_two() } else { len };
    (len..padded).for_each(|_| values.extend_from_within(..width));
    padded
}

/// There are no arrays of arrays, and an empty list needs no argument.
fn fits_arrays(values: &[Value]) -> bool {
    !values.is_empty() && !values.iter().any(|value| matches!(value, Value::Array(_)))
}

/// The values of a list, and how many each entry has. A null stands for as many as the others have.
fn entries(data: &[Datum], ids: &Identities<'_>) -> Result<(Vec<Value>, usize), Unbound> {
    let (mut values, mut width) = (Vec::with_capacity(data.len()), None);
    for datum in data.iter().filter(|datum| !datum.is_null()) {
        let own = append(datum, ids, &mut values)?;
        if own == 0 || *width.get_or_insert(own) != own {
            let message = "the entries of a list have different numbers of columns";
            return Err(Unbound::Error(Error::query(message)));
        }
    }
    let width = width.unwrap_or(1);
    values.resize(data.len() * width, Value::Null);
    Ok((values, width))
}

/// Appends the values of `datum`, and says how many there are.
pub(super) fn append(
    datum: &Datum,
    ids: &Identities<'_>,
    values: &mut Vec<Value>,
) -> Result<usize, Unbound> {
    let key = match datum {
        Datum::Value(value) => {
            values.push(value.clone());
            return Ok(1);
        }
        Datum::Parts(parts) => return parts.iter().map(|it| append(it, ids, values)).sum(),
        Datum::Tuple(parts) => {
            values.extend_from_slice(parts);
            return Ok(parts.len());
        }
        Datum::Key(key) => key,
        Datum::Entity(handle) => ids.id_of(*handle)?,
        Datum::Link(_, key) if key.is_id() => key,
        Datum::Link(ty, key) => {
            let id = ids.id_by_key(*ty, key)?;
            values.extend_from_slice(&id);
            return Ok(id.len());
        }
        Datum::Param(name) => {
            let message = format!("the parameter `{name}` is not bound");
            return Err(Unbound::Error(Error::query(message)));
        }
        Datum::Invalid(kind, message) => return Err(Unbound::Error(Error::new(*kind, message))),
    };
    values.extend(key.values());
    Ok(key.len())
}
