//! Changing a record. Each value is checked whole before any of it is put in.

use std::fmt::Display;
use std::sync::Arc;

use dormouse_sql::{Mismatch, Value as Stored};

use super::elements::{Elements, Item};
use super::form::{Form, Kind};
use super::links::Linked;
use super::slot::{Held, Slot};
use super::split;
use crate::link::{Target, ToOne};
use crate::{Error, ErrorKind, Many, Record, Ref, Result, Value};

impl Record {
    /// Gives an attribute a value. A dotted name makes any absent embeddable on its way.
    ///
    /// | The attribute | Takes |
    /// |---|---|
    /// | A basic value | One of its type. Text may spell a decimal, a UUID, a date or a time |
    /// | An embeddable | A record with attributes of the same names |
    /// | A link | A handle, an id, or a record for it to own |
    /// | A collection | A list or a map of those, which replaces what it has |
    ///
    /// # Errors
    ///
    /// If there is no such attribute, or it cannot hold the value. The record is then as it was.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let (value, (own, _)) = (value.into(), split(name));
        if self.count_named(own) > 1 {
            return self.set_repeated(name, &value);
        }
        self.edit(name, |slot| slot.set(value))
    }

    /// Adds a member or a value to a collection. One of entities need not be loaded.
    ///
    /// # Errors
    ///
    /// As for [`set`](Self::set), and if a collection of values is not loaded.
    pub fn push(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        self.edit(name, |slot| slot.add(None, value.into()))
    }

    /// Puts a member or a value in a map, in place of any that has `key`.
    ///
    /// # Errors
    ///
    /// As for [`push`](Self::push).
    pub fn insert(
        &mut self,
        name: &str,
        key: impl Into<Value>,
        value: impl Into<Value>,
    ) -> Result<()> {
        self.edit(name, |slot| slot.add(Some(key.into()), value.into()))
    }

    /// Takes out of a collection the member with this handle, the first value that equals this
    /// one, or the value that has this key.
    ///
    /// # Errors
    ///
    /// As for [`push`](Self::push), and [`ErrorKind::NotFound`] if there is no such value.
    pub fn remove(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        self.edit(name, |slot| slot.remove(value.into()))
    }

    fn edit(&mut self, path: &str, edit: impl FnOnce(&mut Slot) -> Result<()>) -> Result<()> {
        let (name, rest) = split(path);
        let Some(slot) = self.slot_mut(name) else { return Err(self.unknown(name)) };
        slot.edit(rest, edit)
    }

    /// How many of its types have an attribute of this name. A subclass in a file may repeat one.
    fn count_named(&self, name: &str) -> usize {
        let count = |slot: &Slot| match slot.form.flat {
            true => slot.group().map_or(0, |group| group.count_named(name)),
            false => usize::from(slot.name() == name),
        };
        self.slots.iter().map(count).sum()
    }

    /// Sets each attribute of a repeated name, as Java has one field for them all.
    fn set_repeated(&mut self, path: &str, value: &Value) -> Result<()> {
        if matches!(value, Value::Record(record) if record.form.kind == Kind::Entity) {
            return Err(Error::misuse(format!(
                "`{path}` is mapped twice, so it cannot own a record; persist that, and link its handle"
            )));
        }
        let mut changed = Vec::new();
        self.each_named(split(path).0, &mut |slot| changed.push(slot.clone()));
        for slot in &mut changed {
            slot.edit(split(path).1, |slot| slot.set(value.clone()))?;
        }
        let mut changed = changed.into_iter();
        self.each_named(split(path).0, &mut |slot| {
            changed.next().into_iter().for_each(|it| *slot = it)
        });
        Ok(())
    }

    fn each_named(&mut self, name: &str, visit: &mut dyn FnMut(&mut Slot)) {
        for slot in &mut self.slots {
            match slot.form.flat {
                true => slot.group_mut().into_iter().for_each(|it| it.each_named(name, visit)),
                false if slot.name() == name => visit(slot),
                false => {}
            }
        }
    }

    /// The same attributes in a record of `form`.
    fn reformed(self, form: &Arc<Form>) -> Result<Self> {
        if self.form == *form {
            return Ok(self);
        }
        let mut reformed = Self::blank(form);
        for slot in self.named_slots().into_iter().filter(|slot| !slot.is_unset()) {
            reformed.set(slot.name(), slot.value()?)?;
        }
        Ok(reformed)
    }
}

impl Slot {
    /// Edits it, or what is at a path within it.
    fn edit(
        &mut self,
        path: Option<&str>,
        edit: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(path) = path else { return edit(self) };
        self.open(path)?;
        match &mut self.held {
            // A choice holds one variant, so it starts afresh.
            Held::Group(group) if self.form.kind != Kind::Choice => group.edit(path, edit),
            held => {
                let mut group = Record::blank(&self.form);
                group.edit(path, edit)?;
                *held = Held::Group(group);
                Ok(())
            }
        }
    }

    fn holding(form: &Arc<Form>, value: Value) -> Result<Self> {
        let mut slot = Self::inactive(form);
        slot.set(value).map(|()| slot)
    }

    fn set(&mut self, value: Value) -> Result<()> {
        let form = &self.form;
        self.held = match (&form.kind, value) {
            (Kind::Many(..), value) => return self.set_members(value),
            (Kind::Elements(_), value) => {
                let mut elements = Elements::new(form);
                for (key, value) in form.entries(value)? {
                    elements.add(form.item(key, value)?);
                }
                Held::Elements(elements)
            }
            (_, Value::Null) if !form.optional => {
                let message = format!("`{}` is required, so it cannot be null", form.label);
                return Err(Error::new(ErrorKind::NotNullViolation, message));
            }
            (Kind::One(_), Value::Null) => Held::One(ToOne::new(Target::Absent)),
            (_, Value::Null) => Held::Absent,
            (Kind::One(far), value) => Held::One(far.linked(form, value)?.into_link()),
            (&Kind::Basic(ty), value) => match value.into_sql_as(ty) {
                Ok(stored) => Held::Value(stored),
                Err(mismatch) => return Err(form.refusal(&format!("of type {ty}"), &mismatch)),
            },
            (_, Value::Record(record)) => Held::Group(record.reformed(form)?),
            (Kind::Choice, _) => return Err(form.needs_variant()),
            (_, other) => return Err(form.refusal("an embeddable", &other.mismatch())),
        };
        Ok(())
    }

    fn set_members(&mut self, value: Value) -> Result<()> {
        let entries = self.form.entries(value)?.into_iter();
        let members = entries.map(|(key, value)| self.form.member(key, value));
        let members = members.collect::<Result<Vec<_>>>()?;
        if let Held::Many(links) = &mut self.held {
            links.clear();
            members.into_iter().for_each(|(member, key)| member.add_to(links, key));
        }
        Ok(())
    }

    fn add(&mut self, key: Option<Value>, value: Value) -> Result<()> {
        match &mut self.held {
            Held::Many(links) => {
                let (member, key) = self.form.member(key, value)?;
                member.add_to(links, key);
            }
            Held::Elements(elements) => elements.add(self.form.item(key, value)?),
            _ => return Err(self.no_collection()),
        }
        Ok(())
    }

    fn remove(&mut self, value: Value) -> Result<()> {
        let form = &self.form;
        match (&mut self.held, form.parts.last()) {
            (Held::Many(links), _) => form.remove_member(links, value),
            (Held::Elements(elements), Some(identity)) => {
                let missing = || {
                    Error::new(ErrorKind::NotFound, format!("`{}` has no such element", form.label))
                };
                elements.remove(&Self::holding(identity, value)?).then_some(()).ok_or_else(missing)
            }
            _ => Err(self.no_collection()),
        }
    }

    fn no_collection(&self) -> Error {
        match self.form.kind {
            Kind::Elements(_) => self.not_loaded(),
            _ => Error::misuse(format!("`{}` is not a collection; use `set`", self.form.label)),
        }
    }
}

impl Form {
    /// Whether it is a collection of values that have keys.
    pub(super) fn is_map(&self) -> bool {
        matches!(self.kind, Kind::Elements(_)) && self.parts.len() > 1
    }

    /// The error for an attribute that `is` one thing, and is `given` another.
    pub(super) fn refusal(&self, is: &str, given: &dyn Display) -> Error {
        Error::new(ErrorKind::Data, format!("`{}` is {is}, so it cannot take {given}", self.label))
    }

    fn entries(&self, collection: Value) -> Result<Vec<(Option<Value>, Value)>> {
        match collection {
            Value::List(values) => Ok(values.into_iter().map(|value| (None, value)).collect()),
            Value::Map(entries) => {
                Ok(entries.into_iter().map(|(key, it)| (Some(key), it)).collect())
            }
            other => Err(self.refusal("a collection", &other.mismatch())),
        }
    }

    fn item(&self, key: Option<Value>, value: Value) -> Result<Item> {
        match (self.parts.as_slice(), key) {
            ([of_value], None) => Ok(Item { value: Slot::holding(of_value, value)?, key: None }),
            ([of_value, of_key], Some(key)) => Ok(Item {
                value: Slot::holding(of_value, value)?,
                key: Some(Slot::holding(of_key, key)?),
            }),
            (_, None) => Err(self.refusal("a map", &"a value with no key")),
            (_, Some(_)) => Err(self.refusal("not a map", &"a key")),
        }
    }

    /// A member for this collection of entities, and its key.
    fn member(&self, key: Option<Value>, value: Value) -> Result<(Linked, Option<Stored>)> {
        let Kind::Many(far, key_type) = &self.kind else {
            return Err(self.refusal("not a collection of entities", &"a member"));
        };
        let member = far.linked(self, value)?;
        let key = match (key, *key_type) {
            (None, _) => None,
            (Some(_), None) => return Err(self.refusal("not a map", &"a key")),
            (Some(_), _) if member.handle().is_none() => {
                return Err(self.refusal("a map", &"a key for a member that is not a handle"));
            }
            (Some(key), Some(ty)) => {
                let key = if key.is_null() { Err(Mismatch::Null) } else { key.into_sql_as(ty) };
                Some(key.map_err(|it| self.refusal(&format!("a map with keys of type {ty}"), &it))?)
            }
        };
        Ok((member, key))
    }

    fn remove_member(&self, links: &mut Many<Record>, value: Value) -> Result<()> {
        let member = self.member(None, value)?.0.handle().ok_or_else(|| {
            Error::misuse(format!("a member is taken out of `{}` by its handle", self.label))
        })?;
        links.remove(Ref::wrap(member));
        Ok(())
    }

    fn needs_variant(&self) -> Error {
        let names = self.parts.iter().map(|variant| format!("`{}.{}`", self.name, variant.name));
        Error::misuse(format!(
            "`{}` links to one of several entities; set {}",
            self.label,
            names.collect::<Vec<_>>().join(" or ")
        ))
    }
}
