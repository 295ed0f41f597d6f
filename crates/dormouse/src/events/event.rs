//! What a listener is given.

use std::any::Any;
use std::fmt;

use dormouse_model::{AttributeId, AttributeKind, EntityId};

use super::{Callee, Moment};
use crate::hooks::{About, Context, Notice};
use crate::mapping::{AnyComposite, Mapping, Reader, Values, View, ViewMut};
use crate::metamodel::EntityInfo;
use crate::record::{attributes_named, is_flat};
use crate::store::Store;
use crate::types::BoxError;
use crate::{Error, ErrorKind, Record, Result, TransactionStatus, Value};

/// A [`Moment`], and the entity that it is about. It gives no way to use the session.
///
/// Reach the entity by its type with [`entity`](Self::entity) and [`entity_mut`](Self::entity_mut),
/// or by the names of its attributes with [`to_record`](Self::to_record) and [`set`](Self::set).
///
/// ```
/// use dormouse::events::Moment::Before;
/// use dormouse::events::Operation::Update;
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64 }
///
/// let builder = Database::builder("sqlite:shop.db").listener([Before(Update)], |event| {
///     match (event.old_entity::<Item>(), event.entity::<Item>()) {
///         (Some(old), Some(new)) if new.price < old.price / 2 => Err("too cheap".into()),
///         _ => Ok(()),
///     }
/// });
/// ```
pub struct Event<'a> {
    mapping: &'a Mapping,
    store: &'a mut Store,
    context: &'a [Context],
    notice: Notice<'a>,
    is_edited: bool,
}

impl<'a> Event<'a> {
    /// When it is.
    pub fn moment(&self) -> Moment {
        self.notice.moment
    }

    /// The entity's type, or its subtype if it has one. A flush and a transaction have none.
    pub fn entity_type(&self) -> Option<EntityInfo<'a>> {
        Some(EntityInfo::new(self.mapping, self.root()?, self.subtype()))
    }

    /// The entity's id, if it has one yet. An id of several columns is a list.
    pub fn id(&self) -> Option<Value> {
        if let Some(key) = self.notice.key {
            return Some(Value::of_key(key));
        }
        match &self.notice.about {
            About::Session => None,
            About::Key(_, key) => key.is_id().then(|| Value::of_key(key)),
            About::Value(entity, value) => {
                let key = self.store.key_of(self.mapping, (*entity, &**value));
                key.ok()?.as_ref().map(Value::of_key)
            }
            About::Entry(entry) => self.store.key(*entry).map(Value::of_key),
        }
    }

    /// The entity, if it is a `T`, or its base or subtype that is. Before a lookup there is none.
    pub fn entity<T: Any>(&self) -> Option<&T> {
        part(self.subject()?)
    }

    /// Like [`entity`](Self::entity), to change it.
    ///
    /// An edit before a write is part of that write. After one, and before its commit, an edit to
    /// anything that is stored fails the flush. Once it is committed, this is only a copy.
    pub fn entity_mut<T: Any>(&mut self) -> Option<&mut T> {
        let path = path_to::<T>(self.subject()?)?;
        (self.edit_at(&path)? as &mut dyn Any).downcast_mut()
    }

    /// Like [`entity`](Self::entity), as it was stored before an update or a delete. Its
    /// collections of entities are unloaded.
    ///
    /// There is none if the session never read the row, as after [`update`](crate::Session::update).
    pub fn old_entity<T: Any>(&self) -> Option<&T> {
        part(self.notice.old?)
    }

    /// A copy of what is loaded of the entity, as [`to_record`](crate::Session::to_record) gives it.
    ///
    /// # Errors
    ///
    /// If there is no entity, or a field holds what cannot be stored.
    pub fn to_record(&self) -> Result<Record> {
        self.record_of(self.subject())?.ok_or_else(|| self.no_entity())
    }

    /// The same, of what [`old_entity`](Self::old_entity) gives.
    ///
    /// # Errors
    ///
    /// If a field holds what cannot be stored.
    pub fn to_old_record(&self) -> Result<Option<Record>> {
        self.record_of(self.notice.old)
    }

    /// Sets an attribute by its name or dotted path, as [`entity_mut`](Self::entity_mut) could. In
    /// a struct it must be a basic value, and one that has a converter takes its stored form.
    ///
    /// # Errors
    ///
    /// If there is no entity or no such attribute, or it cannot hold the value.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        if let Some(record) = self.entity_mut::<Record>() {
            return record.set(name, value);
        }
        let attribute = &self.mapping[self.attribute(name)?];
        let label = &attribute.label;
        let AttributeKind::Basic(ty) = attribute.kind else {
            return Err(Error::misuse(format!("`{label}` is no basic value; use `entity_mut`")));
        };
        let row = [value.into().into_sql_as(ty).map_err(|mismatch| {
            Error::new(ErrorKind::Data, format!("`{label}` cannot hold {mismatch}"))
        })?];
        let absent = || Error::misuse(format!("what holds `{label}` is absent or not loaded"));
        let entity = self.edit_at(&[]).ok_or_else(absent)?;
        entity.field_at(&attribute.path).ok_or_else(absent)?;
        let read = entity.read_at(&attribute.path, &mut Reader::in_order(&Values(&row)));
        read.map_err(|error| error.context(format!("cannot set `{label}`")))
    }

    /// The dotted paths of the attributes that an update changes, or that of the collection that
    /// is edited. Before a write, it leaves out what listeners have just set.
    pub fn changed(&self) -> Vec<String> {
        let mapping = self.mapping;
        let path = |&attribute: &AttributeId| {
            let named = mapping.lineage(attribute).filter(|&it| !is_flat(mapping, it));
            let mut names: Vec<_> = named.map(|it| mapping[it].name.as_str()).collect();
            names.reverse();
            names.join(".")
        };
        self.notice.changed.iter().map(path).collect()
    }

    /// How the transaction ended, at [`Completed`](Moment::Completed).
    pub fn status(&self) -> Option<TransactionStatus> {
        self.notice.status
    }

    /// The session's [context](crate::Session::set_context) of this type.
    pub fn context<C: Any>(&self) -> Option<&'a C> {
        self.context.iter().find_map(|held| held.downcast_ref())
    }

    pub(crate) fn new(
        mapping: &'a Mapping,
        store: &'a mut Store,
        context: &'a [Context],
        notice: Notice<'a>,
    ) -> Self {
        Self { mapping, store, context, notice, is_edited: false }
    }

    pub(crate) fn call(&mut self, callee: &Callee) -> Result<(), BoxError> {
        match callee {
            Callee::Listener(hear) => hear(self),
            Callee::Callback(path) => {
                let moment = self.moment();
                self.edit_at(path).map_or(Ok(()), |part| part.call_back(moment))
            }
        }
    }

    /// Whether anything has had the entity to change.
    pub(crate) fn is_edited(&self) -> bool {
        self.is_edited
    }

    pub(crate) fn subtype(&self) -> Option<AttributeId> {
        let (hierarchy, value) = (self.mapping[self.root()?].hierarchy.as_ref()?, self.subject()?);
        let is_held = |&it: &AttributeId| {
            !matches!(value.view(&self.mapping[it].path), View::Inactive | View::Absent)
        };
        hierarchy.kinds.iter().filter_map(|kind| kind.variant).rfind(is_held)
    }

    fn root(&self) -> Option<EntityId> {
        self.notice.about.entity(self.store)
    }

    fn subject(&self) -> Option<&dyn AnyComposite> {
        match &self.notice.about {
            About::Session | About::Key(..) => None,
            About::Value(_, value) => Some(&**value),
            About::Entry(entry) => self.store.value(*entry),
        }
    }

    /// The struct at `path` within the entity, if that is there.
    fn edit_at(&mut self, path: &[u16]) -> Option<&mut dyn AnyComposite> {
        let value: &mut dyn AnyComposite = match &mut self.notice.about {
            About::Session | About::Key(..) => return None,
            About::Value(_, value) => &mut **value,
            About::Entry(entry) => self.store.lend(self.mapping, *entry)?,
        };
        self.is_edited = true;
        if path.is_empty() {
            return Some(value);
        }
        if let ViewMut::Group(part) = value.view_mut(path) { Some(part) } else { None }
    }

    fn record_of(&self, value: Option<&dyn AnyComposite>) -> Result<Option<Record>> {
        let copy = |node| Record::copy_of(self.mapping, self.store, node);
        self.root().zip(value).map(copy).transpose()
    }

    /// The attribute that the entity has at this dotted path.
    fn attribute(&self, path: &str) -> Result<AttributeId> {
        let mapping = self.mapping;
        let (entity, value) = self.root().zip(self.subject()).ok_or_else(|| self.no_entity())?;
        let (mut fields, mut found) = (mapping[entity].fields.as_slice(), None);
        for name in path.split('.') {
            let mut named = attributes_named(mapping, fields, name).into_iter();
            found = named.rfind(|&it| !matches!(value.view(&mapping[it].path), View::Inactive));
            fields = found.map_or(&[][..], |it| mapping[it].fields());
        }
        let owner = self.entity_type().map_or("", EntityInfo::name);
        found.ok_or_else(|| Error::misuse(format!("`{owner}` has no attribute `{path}`")))
    }

    fn no_entity(&self) -> Error {
        Error::misuse(format!("there is no entity at `{}`", self.moment()))
    }
}

/// `value`, or its base or subtype, whichever is a `T`.
fn part<T: Any>(value: &dyn AnyComposite) -> Option<&T> {
    match value.view(&path_to::<T>(value)?) {
        View::Group(part) => (part as &dyn Any).downcast_ref(),
        _ => None,
    }
}

/// Where that is.
fn path_to<T: Any>(value: &dyn AnyComposite) -> Option<Vec<u16>> {
    fn search(
        value: &dyn AnyComposite,
        is_enum: bool,
        wanted: fn(&dyn Any) -> bool,
    ) -> Option<Vec<u16>> {
        if !is_enum && wanted(value) {
            return Some(Vec::new());
        }
        value.infos().iter().zip(0..).find_map(|(info, position)| {
            let mut path = match value.part(position) {
                View::Group(part) if info.base || is_enum => search(part, false, wanted),
                View::Choice(variants) => search(variants, true, wanted),
                _ => None,
            }?;
            path.insert(0, position);
            Some(path)
        })
    }
    search(value, false, <dyn Any>::is::<T>)
}

/// Its moment, and the type and id of its entity.
impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.moment())?;
        self.entity_type().map_or(Ok(()), |entity| write!(f, " of {}", entity.name()))?;
        self.id().map_or(Ok(()), |id| write!(f, " {id}"))
    }
}

impl fmt::Debug for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Event").field(&format_args!("{self}")).finish()
    }
}
