//! Entities and embeddables that have a mapping and no struct.
//!
//! A [`Record`] is a list of [slots](slot::Slot), which the engine reads and writes by position just
//! as it does a struct's fields. So the store, the loads and the flush know nothing of records.

mod as_entity;
mod copy;
mod edit;
mod elements;
mod form;
mod links;
mod make;
mod mapped;
mod naming;
mod paths;
mod slot;

use std::fmt;
use std::sync::Arc;

pub use self::as_entity::AsEntity;
use self::form::Kind;
pub(crate) use self::form::{Form, Forms, is_flat};
pub(crate) use self::links::as_record;
pub(crate) use self::make::{type_and_path, type_named};
pub(crate) use self::paths::attributes_named;
pub(crate) use self::slot::Slot;
use crate::value::write_entries;
use crate::{Error, FromValue, Result, Value};

/// An entity or an embeddable that has no struct: its attributes, by name.
///
/// [`Database::record`](crate::Database::record) makes a new one. A session holds, tracks and writes
/// a record as it does a struct, and links may join the two.
///
/// ```
/// # use dormouse::prelude::*;
/// # use dormouse::Record;
/// # async fn f(db: &Database, s: &mut Session) -> dormouse::Result<()> {
/// let mut ann = db.record("User")?;
/// ann.set("name", "ann")?;
/// ann.set("address.city", "Leeds")?;
/// let ann = s.persist(ann)?;
///
/// let lamp = s.as_entity("Item")?.get::<Record>(7).await?;
/// let price: i64 = s[lamp].get("price")?;
/// s[lamp].set("price", price + 5)?;
/// s[lamp].set("buyer", ann)?;
/// let bids: Vec<Ref<Record>> = s.load_path(lamp, "bids").await?;
/// # Ok(()) }
/// ```
///
/// A name may be a dotted path into embeddables. A record of a subtype has its own attributes and
/// those that it inherits.
///
/// As the type of a struct's field it is a *dynamic component*: an embeddable whose attributes are
/// given at start-up. The default record has none until its owner is in a session.
#[derive(Clone, Default)]
pub struct Record {
    form: Arc<Form>,
    slots: Vec<Slot>,
}

impl Record {
    /// The name of its entity, or of its subtype if it has one. An embeddable has its dotted path.
    pub fn entity_name(&self) -> &str {
        self.subtype().unwrap_or(&self.form.label)
    }

    /// What an attribute holds, as a `T`. It sends no SQL.
    ///
    /// A link gives what it has of its target: an id, a handle or a record. To follow it, use
    /// [`Session::load_path`](crate::Session::load_path). Within an absent embeddable all is null.
    ///
    /// # Errors
    ///
    /// If there is no such attribute, if it is not loaded, or if its value does not fit a `T`.
    pub fn get<T: FromValue>(&self, name: &str) -> Result<T> {
        self.value(name)?.cast_at(&format_args!("`{}.{name}`", self.entity_name()))
    }

    /// The names of its attributes, in the order of the mapping.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.named_slots().into_iter().map(Slot::name)
    }

    /// The attributes that are loaded, each as [`get`](Self::get) gives it.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Value)> {
        self.named_slots().into_iter().filter_map(|slot| Some((slot.name(), slot.value().ok()?)))
    }

    /// A record in which nothing is set.
    pub(crate) fn blank(form: &Arc<Form>) -> Self {
        let blank = if form.kind == Kind::Choice { Slot::inactive } else { Slot::blank };
        Self { form: Arc::clone(form), slots: form.parts.iter().map(blank).collect() }
    }

    pub(crate) fn form(&self) -> &Arc<Form> {
        &self.form
    }

    pub(crate) fn is_default(&self) -> bool {
        self.form.kind == Kind::Unmapped
    }

    /// What to call it in a message.
    pub(crate) fn description(&self) -> String {
        match self.is_default() {
            true => "a default record".to_owned(),
            false => format!("a record of `{}`", self.entity_name()),
        }
    }

    /// The slot at these positions.
    pub(crate) fn slot_at(&self, path: &[u16]) -> Option<&Slot> {
        let (&first, rest) = path.split_first()?;
        let slot = self.slots.get(usize::from(first))?;
        if rest.is_empty() { Some(slot) } else { slot.group()?.slot_at(rest) }
    }

    fn value(&self, path: &str) -> Result<Value> {
        let (name, rest) = split(path);
        let slot = self.slot(name).ok_or_else(|| self.unknown(name))?;
        let Some(rest) = rest else { return slot.value() };
        match slot.open(rest)? {
            Some(group) => group.value(rest),
            None => Self::blank(&slot.form).check_path(rest).map(|()| Value::Null),
        }
    }

    fn check_path(&self, path: &str) -> Result<()> {
        let (name, rest) = split(path);
        let slot = self.slot(name).ok_or_else(|| self.unknown(name))?;
        let Some(rest) = rest else { return Ok(()) };
        slot.open(rest)?;
        Self::blank(&slot.form).check_path(rest)
    }

    /// Where a subtype repeats an inherited name, this is the subtype's.
    fn slot(&self, name: &str) -> Option<&Slot> {
        self.slots.iter().rev().find_map(|slot| match slot.form.flat {
            true => slot.group()?.slot(name),
            false => (slot.name() == name).then_some(slot),
        })
    }

    fn slot_mut(&mut self, name: &str) -> Option<&mut Slot> {
        self.slots.iter_mut().rev().find_map(|slot| match slot.form.flat {
            true => slot.group_mut()?.slot_mut(name),
            false => (slot.name() == name).then_some(slot),
        })
    }

    fn named_slots(&self) -> Vec<&Slot> {
        let mut named = Vec::new();
        for slot in self.slots.iter().filter(|slot| slot.is_active()) {
            match slot.form.flat {
                true => {
                    let own = slot.group().map(Self::named_slots).unwrap_or_default();
                    named.retain(|known: &&Slot| own.iter().all(|it| it.name() != known.name()));
                    named.extend(own);
                }
                false => named.push(slot),
            }
        }
        named
    }

    fn subtype(&self) -> Option<&str> {
        let mut flat = self.slots.iter().filter(|slot| slot.form.flat).filter_map(Slot::group);
        let own = (self.form.kind == Kind::Subtype).then_some(self.form.name.as_str());
        flat.find_map(Self::subtype).or(own)
    }

    fn unknown(&self, name: &str) -> Error {
        if self.is_default() {
            return Error::misuse(format!(
                "a default record has no attribute `{name}`; make one with `Database::record`"
            ));
        }
        let names: Vec<_> = self.names().map(|known| format!("`{known}`")).collect();
        let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        Error::misuse(format!("`{}` has no attribute `{name}`; it has {known}", self.entity_name()))
    }
}

/// The first name of a dotted path, and the rest.
fn split(path: &str) -> (&str, Option<&str>) {
    path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)))
}

/// Records are equal if they are of one entity, and have the same attributes loaded with equal values.
impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.entity_name() == other.entity_name() && self.iter().eq(other.iter())
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug =
            f.debug_struct(if self.is_default() { "Record" } else { self.entity_name() });
        for slot in self.named_slots() {
            match slot.value() {
                Ok(value) => debug.field(slot.name(), &value),
                Err(_) => debug.field(slot.name(), &format_args!("Unloaded")),
            };
        }
        debug.finish()
    }
}

/// The attributes that are loaded, after the name of its entity unless it is an embeddable.
impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.form.kind == Kind::Entity {
            write!(f, "{} ", self.entity_name())?;
        }
        write_entries(f, self.iter())
    }
}
