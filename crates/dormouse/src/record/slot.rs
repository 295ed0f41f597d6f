//! One attribute of a record, as the engine reads it from a row and looks into it.

use std::any::Any;
use std::mem;
use std::sync::Arc;

use dormouse_sql::Value as Stored;

use super::elements::Elements;
use super::form::{Form, Kind};
use super::links::Resolve;
use crate::link::{Target, ToOne};
use crate::mapping::{AnyField, Field, FieldInfo, Reader, View, ViewMut};
use crate::{Error, ErrorKind, Many, Record, Result, Value};

pub(crate) struct Slot {
    pub(super) form: Arc<Form>,
    pub(super) held: Held,
}

pub(super) enum Held {
    Absent,
    Unloaded,
    /// It is a variant other than the one that its choice holds.
    Inactive,
    Value(Stored),
    /// An embeddable, a subtype, or the variants of a choice.
    Group(Record),
    One(ToOne),
    /// Its members may be structs too. It then owns them only as copies, which nothing can edit.
    Many(Many<Record>),
    Elements(Elements),
}

impl Slot {
    /// What a struct's field would hold by default.
    pub(super) fn blank(form: &Arc<Form>) -> Self {
        let held = match form.kind {
            _ if form.lazy => Held::Unloaded,
            Kind::Group | Kind::Subtype if !form.optional => Held::Group(Record::blank(form)),
            Kind::One(_) => Held::One(ToOne::default()),
            Kind::Many(..) => Held::Many(Many::default()),
            Kind::Elements(_) => Held::Elements(Elements::new(form)),
            _ => Held::Absent,
        };
        Self { form: Arc::clone(form), held }
    }

    pub(super) fn inactive(form: &Arc<Form>) -> Self {
        Self { form: Arc::clone(form), held: Held::Inactive }
    }

    /// It takes a null even where the mapping allows none, as it has a way to show it.
    pub(crate) fn read(form: &Arc<Form>, reader: &mut Reader<'_>) -> Result<Self> {
        let held = match form.kind {
            _ if form.lazy && !reader.is_loaded() => Held::Unloaded,
            Kind::Basic(ty) => match reader.stored(Some(ty))? {
                Stored::Null => Held::Absent,
                value => Held::Value(value),
            },
            Kind::One(_) => Held::One(ToOne::stored(reader.link::<Value>(true)?, FieldInfo::NONE)),
            Kind::Many(..) => Held::Many(Field::read(reader, FieldInfo::NONE)?),
            Kind::Elements(_) => Held::Elements(Elements::new(form)),
            Kind::Choice => {
                let variants = reader.choose(|reader| Record::read_variant(form, reader))?;
                variants.map_or(Held::Absent, Held::Group)
            }
            _ if form.optional && reader.skip_absent_group() => Held::Absent,
            _ => Held::Group(Record::read_group(form, reader)?),
        };
        Ok(Self { form: Arc::clone(form), held })
    }

    pub(super) fn name(&self) -> &str {
        &self.form.name
    }

    pub(super) fn is_active(&self) -> bool {
        !matches!(self.held, Held::Inactive)
    }

    /// Whether it says nothing that a blank one would not.
    pub(super) fn is_unset(&self) -> bool {
        match &self.held {
            Held::Absent => !self.form.lazy,
            Held::Unloaded => true,
            Held::One(link) => matches!(link.target, Target::Unset | Target::Mirror(_)),
            Held::Many(links) => !links.is_loaded() && !links.0.state().is_edited(),
            _ => false,
        }
    }

    pub(super) fn group(&self) -> Option<&Record> {
        if let Held::Group(group) = &self.held { Some(group) } else { None }
    }

    pub(super) fn group_mut(&mut self) -> Option<&mut Record> {
        if let Held::Group(group) = &mut self.held { Some(group) } else { None }
    }

    /// Its embeddable, unless that is absent, for a path that goes on with `rest`.
    pub(super) fn open(&self, rest: &str) -> Result<Option<&Record>> {
        match (&self.form.kind, &self.held) {
            (Kind::Group | Kind::Choice, Held::Unloaded) => Err(self.not_loaded()),
            (Kind::Group | Kind::Choice, _) => Ok(self.group()),
            _ => Err(Error::misuse(format!(
                "`{}` is not an embeddable, so it has no attribute `{rest}`",
                self.form.label
            ))),
        }
    }

    pub(super) fn value(&self) -> Result<Value> {
        self.value_with(&|_, _| None)
    }

    /// Its value, in which a link has the handle that `resolve` finds for its key.
    pub(super) fn value_with(&self, resolve: Resolve<'_>) -> Result<Value> {
        match (&self.held, &self.form.kind) {
            (Held::Absent | Held::Inactive, _) => Some(Value::Null),
            (Held::Value(value), &Kind::Basic(ty)) => {
                Some(Value::from_canonical(value.clone(), Some(ty)))
            }
            (Held::Group(group), _) => Some(group.clone().into()),
            (Held::One(link), Kind::One(far)) => far.target(link, resolve),
            (Held::Many(links), Kind::Many(far, _)) => far.members(links),
            (Held::Elements(elements), _) => Some(elements.value(resolve)?),
            _ => None,
        }
        .ok_or_else(|| self.not_loaded())
    }

    pub(crate) fn into_value(self) -> Result<Value> {
        match self.held {
            Held::Group(group) => Ok(group.into()),
            _ => self.value(),
        }
    }

    pub(super) fn not_loaded(&self) -> Error {
        let advice = "use `Session::load_path`, or name it in a fetch or in `detach_paths`";
        Error::new(ErrorKind::NotLoaded, format!("`{}` is not loaded; {advice}", self.form.label))
    }
}

impl Record {
    pub(super) fn read_group(form: &Arc<Form>, reader: &mut Reader<'_>) -> Result<Self> {
        reader.enter_group();
        let mut slots = Vec::with_capacity(form.parts.len());
        for part in &form.parts {
            slots.push(Slot::read(part, reader)?);
        }
        Ok(Self { form: Arc::clone(form), slots })
    }

    fn read_variant(form: &Arc<Form>, reader: &mut Reader<'_>) -> Result<Self> {
        let mut variants = Self::blank(form);
        if let Some(chosen) = variants.slots.get_mut(usize::from(reader.variant())) {
            chosen.read_from(reader, FieldInfo::NONE)?;
        }
        Ok(variants)
    }
}

impl AnyField for Slot {
    fn any_view(&self) -> View<'_> {
        match &self.held {
            Held::Absent => View::Absent,
            Held::Unloaded => View::Unloaded,
            Held::Inactive => View::Inactive,
            Held::Value(value) => View::Value(value),
            Held::Group(variants) if self.form.kind == Kind::Choice => View::Choice(variants),
            Held::Group(group) => View::Group(group),
            Held::One(link) => View::One(link),
            Held::Many(links) => links.view(),
            Held::Elements(elements) => View::Elements(elements),
        }
    }

    fn any_view_mut(&mut self) -> ViewMut<'_> {
        match &mut self.held {
            Held::Group(group) => ViewMut::Group(group),
            Held::One(link) => ViewMut::One(link),
            Held::Many(links) => links.view_mut(),
            Held::Elements(elements) => ViewMut::Elements(elements),
            Held::Absent | Held::Unloaded | Held::Inactive | Held::Value(_) => ViewMut::Other,
        }
    }

    fn read_from(&mut self, reader: &mut Reader<'_>, _: &'static FieldInfo) -> Result<()> {
        *self = Self::read(&self.form, reader)?;
        Ok(())
    }

    fn swap(&mut self, other: &mut dyn Any) {
        if let Some(other) = other.downcast_mut::<Self>().filter(|it| it.form == self.form) {
            mem::swap(&mut self.held, &mut other.held);
        }
    }
}

impl Clone for Slot {
    fn clone(&self) -> Self {
        let owns_structs = matches!(&self.form.kind, Kind::Many(far, _) if !far.is_record());
        let held = match &self.held {
            Held::Absent => Held::Absent,
            Held::Unloaded => Held::Unloaded,
            Held::Inactive => Held::Inactive,
            Held::Value(value) => Held::Value(value.clone()),
            Held::Group(group) => Held::Group(group.clone()),
            Held::One(link) => Held::One(super::links::clone(link)),
            // A struct need not be `Clone`, and unloaded is the one state that a merge leaves alone.
            Held::Many(links) if owns_structs && links.0.state().has_owned() => {
                Held::Many(Many::default())
            }
            Held::Many(links) => Held::Many(links.clone()),
            Held::Elements(elements) => Held::Elements(elements.clone()),
        };
        Self { form: Arc::clone(&self.form), held }
    }
}
