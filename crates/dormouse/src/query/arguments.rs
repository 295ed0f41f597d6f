//! The values in a query, and how they become a statement's arguments.

use dormouse_hql::{Arity, Count, Parameter, Usage};
use dormouse_model::Model;
use dormouse_query::Expected;
use dormouse_sql::{Dialect, Type, Value};
use foldhash::HashMap;

use super::parameters::written::{Use, Written};
use crate::mapping::Key;
use crate::store::{Handle, Store};
use crate::types::{Basic, unstorable};
use crate::{Error, ErrorKind, Result};

/// Lists up to this long are padded to a power of two, so that few statements serve all lengths.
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
    Key(Key),
    Entity(Handle),
    /// The fields of an embeddable.
    Parts(Vec<Datum>),
    /// Building a query cannot fail, so a fault waits here until the query is run.
    Invalid(ErrorKind, String),
}

impl Datum {
    pub(super) fn is_null(&self) -> bool {
        matches!(self, Self::Value(Value::Null))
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
    /// Whether a long list of integers becomes one value.
    packs: bool,
    /// The positions of such values.
    packed: Vec<usize>,
    /// Those that are written in a text.
    uses: Vec<Use>,
}

impl Arguments {
    pub(crate) fn new(dialect: Dialect) -> Self {
        let (values, shared, packed, uses) = Default::default();
        Self { dialect, values, shared, packs: true, packed, uses }
    }

    /// The same, packing long lists only if `packs`.
    pub(super) fn packing(self, packs: bool) -> Self {
        Self { packs, ..self }
    }

    pub(super) fn packed(&self) -> &[usize] {
        &self.packed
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

    pub(crate) fn into_values(self) -> Vec<Value> {
        self.values
    }

    /// Whether [`into_fitted`](Self::into_fitted) may have to change the value at `position`.
    pub(super) fn is_unfit(&self, position: usize, expected: &[Expected]) -> bool {
        let mut uses = self.uses.iter().filter(|it| it.positions().contains(&position));
        uses.any(|it| it.unmet(expected).next().is_some())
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
        store: &Store,
    ) -> Result<Parameter, Unbound> {
        if usage == Usage::Alone {
            return self.add(argument, store);
        }
        if let Some(&parameter) = self.shared.get(argument) {
            return Ok(parameter);
        }
        let parameter = self.add(argument, store)?;
        self.shared.insert(argument.clone(), parameter);
        Ok(parameter)
    }

    fn add(&mut self, argument: &Argument, store: &Store) -> Result<Parameter, Unbound> {
        match argument {
            Argument::Written(written) => {
                let parameter = self.add(&written.argument, store)?;
                let used = written.used(parameter, self.values.len(), store);
                let used = used.map_err(Unbound::Error)?;
                let parameter = used.parameter;
                self.uses.push(used);
                Ok(parameter)
            }
            Argument::One(datum, ty) => {
                let first = self.values.len();
                let width = append(datum, store, &mut self.values)?;
                Ok(Parameter::new(first, width, Arity::One, *ty))
            }
            Argument::List(data, ty) => {
                let (mut values, mut width) = (Vec::with_capacity(data.len()), 1);
                for datum in data {
                    width = append(datum, store, &mut values)?;
                }
                if self.packs
                    && width == 1
                    && values.len() > PADDED
                    && let Some(packed) = self.dialect.pack(&values)
                {
                    let first = self.values.len();
                    self.values.push(packed);
                    self.packed.push(first);
                    return Ok(Parameter::new(first, width, Arity::Array, *ty));
                }
                Ok(self.list(values, width, *ty))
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
        let (first, len) = (self.values.len(), values.len() / width);
        // There are no arrays of arrays.
        let is_flat = width == 1 && !matches!(values.first(), None | Some(Value::Array(_)));
        let arity = if is_flat && self.dialect.capabilities().array_parameters {
            self.values.push(Value::Array(values.into()));
            Arity::Array
        } else {
            let padded = if (1..PADDED).contains(&len) { len.next_power_of_two() } else { len };
            (len..padded).for_each(|_| values.extend_from_within(..width));
            self.values.append(&mut values);
            Arity::List(padded)
        };
        Parameter::new(first, width, arity, ty)
    }
}

/// Appends the values of `datum`, and says how many there are.
pub(super) fn append(
    datum: &Datum,
    store: &Store,
    values: &mut Vec<Value>,
) -> Result<usize, Unbound> {
    let key = match datum {
        Datum::Value(value) => {
            values.push(value.clone());
            return Ok(1);
        }
        Datum::Parts(parts) => return parts.iter().map(|it| append(it, store, values)).sum(),
        Datum::Key(key) => key,
        Datum::Entity(handle) => {
            let entry = store.own(*handle).map_or_else(|| store.entry(*handle), Ok);
            store.key(entry.map_err(Unbound::Error)?).ok_or(Unbound::NeedsFlush)?
        }
        Datum::Invalid(kind, message) => return Err(Unbound::Error(Error::new(*kind, message))),
    };
    values.extend(key.values());
    Ok(key.len())
}
