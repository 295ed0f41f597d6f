//! Reads items as [`Value`]s, whatever they are.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

use dormouse_driver as driver;
use dormouse_sql::Type;
use foldhash::HashSet;

use super::arrange::embedded_steps;
use super::decoded::own_position;
use super::matching::ambiguous;
use super::{Entities, FromRow, Holds, ResultItem, Row, Wanted};
use crate::mapping::{EntityType, Mapping, Reader, Step};
use crate::{AnyRef, Result, Value};

/// How to read some items whose types the caller has not given.
#[derive(Debug)]
pub(crate) struct Untyped {
    labels: Arc<[String]>,
    items: Vec<Item>,
}

#[derive(Debug)]
enum Item {
    /// A value or an embeddable.
    Plain(Vec<Step>, Option<Type>),
    /// With its index among the result's entities.
    Entity(usize, EntityType),
    /// The first of these that is not null.
    OneOf(Untyped),
    List(Untyped),
    Map(Untyped),
}

/// The items of one row, in which each entity is still null.
#[derive(Debug)]
pub struct Pending {
    untyped: Arc<Untyped>,
    values: Vec<Value>,
}

impl Untyped {
    /// Takes each item with its position. If they are `keyed`, no two may have one label.
    pub(super) fn new<'a>(
        mapping: &Mapping,
        items: impl Iterator<Item = (usize, &'a ResultItem)>,
        keyed: bool,
    ) -> Result<Self> {
        let describe = |(at, item): (usize, &ResultItem)| {
            let described = match item.holds {
                Holds::Value { position, ty } => {
                    Item::Plain(vec![Step::value(position, item.called(at))], ty)
                }
                Holds::Converted { position, converter, .. } => {
                    let step = Step::value(own_position(position), item.called(at));
                    Item::Plain(vec![step], Some(converter.own))
                }
                Holds::Embedded { attribute, ref positions } => {
                    Item::Plain(embedded_steps(mapping, attribute, positions)?, None)
                }
                Holds::Entity { entity, index, .. } => {
                    Item::Entity(index, *mapping.type_of(entity))
                }
                Holds::OneOf(ref items) => Item::OneOf(Self::nested(mapping, items, false)?),
                Holds::Group { ref name, ref items } if name.eq_ignore_ascii_case("map") => {
                    Item::Map(Self::nested(mapping, items, true)?)
                }
                Holds::Group { ref items, .. } => Item::List(Self::nested(mapping, items, false)?),
            };
            Ok((item.label.clone().unwrap_or_else(|| at.to_string()), described))
        };
        let (labels, items): (Vec<_>, Vec<_>) = items.map(describe).collect::<Result<_>>()?;
        let mut seen = HashSet::default();
        if let Some(label) = labels.iter().find(|&label| keyed && !seen.insert(label)) {
            return Err(ambiguous(label));
        }
        Ok(Self { labels: labels.into(), items })
    }

    fn nested(mapping: &Mapping, items: &[ResultItem], keyed: bool) -> Result<Self> {
        Self::new(mapping, items.iter().enumerate(), keyed)
    }

    fn read(&self, row: &dyn driver::Row) -> Result<Vec<Value>> {
        self.items.iter().map(|item| item.read(row)).collect()
    }

    /// Puts the entities in their places among `values`.
    fn finish(&self, values: Vec<Value>, entities: &Entities<'_>) -> Row {
        let values =
            values.into_iter().zip(&self.items).map(|(it, item)| item.finish(it, entities));
        Row { labels: Arc::clone(&self.labels), values: values.collect() }
    }
}

impl Item {
    fn read(&self, row: &dyn driver::Row) -> Result<Value> {
        match self {
            Self::Plain(steps, ty) => Reader::new(row, steps).dynamic(*ty),
            Self::Entity(..) => Ok(Value::Null),
            Self::OneOf(items) | Self::List(items) | Self::Map(items) => {
                items.read(row).map(Value::List)
            }
        }
    }

    fn finish(&self, value: Value, entities: &Entities<'_>) -> Value {
        match (self, value) {
            (&Self::Entity(index, EntityType { id: ty, name, .. }), _) => {
                entities.at(index).map(|handle| AnyRef { handle, ty, name }).into()
            }
            (Self::OneOf(items), Value::List(values)) => {
                items.finish(values, entities).values.into_iter().find(|it| !it.is_null()).into()
            }
            (Self::List(items), Value::List(values)) => {
                Value::List(items.finish(values, entities).values)
            }
            (Self::Map(items), Value::List(values)) => {
                let entries = items.finish(values, entities).into_entries();
                Value::Map(entries.map(|(key, value)| (key.into(), value)).collect())
            }
            (_, value) => value,
        }
    }
}

impl Pending {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let (untyped, row) = reader.untyped()?;
        Ok(Self { untyped: Arc::clone(untyped), values: untyped.read(row)? })
    }

    fn finish(self, entities: &Entities<'_>) -> Row {
        self.untyped.finish(self.values, entities)
    }
}

/// Implements `FromRow` for what can be made from a [`Row`] of the items that it wants.
macro_rules! untyped {
    ($([$($generics:tt)*] $ty:ty, $wanted:expr, |$row:ident| $make:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> FromRow for $ty {
            type Raw = Pending;

            fn wanted() -> Wanted {
                $wanted
            }

            fn read(reader: &mut Reader<'_>) -> Result<Pending> {
                Pending::read(reader)
            }

            fn finish(raw: Pending, entities: &mut Entities<'_>) -> Result<Self> {
                let $row = raw.finish(entities);
                Ok($make)
            }
        }
    )*};
}

untyped! {
    [] Value, Wanted::Any, |row| row.values.into_iter().next().unwrap_or_default();
    [] AnyRef, Wanted::Any, |row| row.get(0)?;
    [] Row, Wanted::Rest { keyed: false }, |row| row;
    [] Vec<Value>, Wanted::Rest { keyed: false }, |row| row.values;
    [] BTreeMap<String, Value>, Wanted::Rest { keyed: true }, |row| row.into_entries().collect();
    [S: BuildHasher + Default + Send + Sync + 'static] HashMap<String, Value, S>,
        Wanted::Rest { keyed: true }, |row| row.into_entries().collect();
}
