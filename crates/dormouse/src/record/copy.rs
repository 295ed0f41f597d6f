//! A copy of any entity as a record, for code that does not know its type.

use std::sync::Arc;

use dormouse_model::EntityId;
use dormouse_sql::Value as Stored;

use super::elements::{Elements, Item};
use super::form::{Form, Kind};
use super::links::{self, Linked};
use super::slot::{Held, Slot};
use crate::link::{Listed, Target, ToMany};
use crate::mapping::{AnyComposite, Mapping, View};
use crate::store::{Handle, Store};
use crate::types::BoxError;
use crate::value::canonical;
use crate::{AnyRef, Error, ErrorKind, Many, Record, Result, Session};

impl Session {
    /// A copy of what is loaded of an entity, be it a struct or a record. It sends no SQL.
    ///
    /// A link gives its target's id, or its handle if it has no id yet. A field that has a
    /// converter gives its stored form. The copy of a struct is only for reading.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or a field holds what cannot be stored.
    pub fn to_record(&self, handle: impl Into<AnyRef>) -> Result<Record> {
        let entry = self.store.entry(handle.into().handle)?;
        let gone = || Error::misuse("the session no longer has the entity");
        let node = (self.store.entity(entry), self.store.value(entry).ok_or_else(gone)?);
        Record::copy_of(&self.database.engine().mapping, &self.store, node)
    }
}

impl Record {
    /// A copy of `value`, whose handles are those of `store`.
    pub(crate) fn copy_of(
        mapping: &Mapping,
        store: &Store,
        (entity, value): (EntityId, &dyn AnyComposite),
    ) -> Result<Self> {
        group(store, mapping.forms.entity(entity), value)
    }
}

fn group(store: &Store, form: &Arc<Form>, value: &dyn AnyComposite) -> Result<Record> {
    let slots = form.parts.iter().zip(0..).map(|(part, at)| slot(store, part, value.part(at)));
    Ok(Record { form: Arc::clone(form), slots: slots.collect::<Result<_>>()? })
}

fn slot(store: &Store, form: &Arc<Form>, view: View<'_>) -> Result<Slot> {
    let unfit = |cause: BoxError| {
        let message = format!("`{}` holds a value that cannot be stored", form.label);
        Error::new(ErrorKind::Data, message).caused_by(cause)
    };
    let held = match view {
        View::Absent => Held::Absent,
        View::Unloaded => Held::Unloaded,
        View::Inactive => Held::Inactive,
        View::Value(value) => value.stored().and_then(|it| basic(form, it)).map_err(unfit)?,
        View::Converted(stored) => return slot(store, form, stored.map_err(unfit)?.any_view()),
        View::Group(parts) | View::Choice(parts) => Held::Group(group(store, form, parts)?),
        View::One(link) => Held::One(match link.target {
            Target::Handle(handle) => by_id(store, handle).into_link(),
            _ => links::clone(link),
        }),
        View::Many(links) => Held::Many(members(store, links).unwrap_or_default()),
        View::Elements(elements) => {
            let mut copy = Elements::new(form);
            for element in elements.elements() {
                let fields = form.parts.iter().zip([element.value].into_iter().chain(element.key));
                let mut parts = fields.map(|(part, field)| slot(store, part, field.any_view()));
                if let (Some(value), key) = (parts.next().transpose()?, parts.next().transpose()?) {
                    copy.add(Item { value, key });
                }
            }
            Held::Elements(copy)
        }
    };
    Ok(Slot { form: Arc::clone(form), held })
}

fn basic(form: &Form, value: Stored) -> Result<Held, BoxError> {
    Ok(match (value, &form.kind) {
        (Stored::Null, _) => Held::Absent,
        (value, &Kind::Basic(ty)) => Held::Value(canonical(value.as_ref(), ty)?),
        (value, _) => Held::Value(value),
    })
}

/// The members of `links`, if they are loaded and all in the session.
fn members(store: &Store, links: &ToMany) -> Option<Many<Record>> {
    let state = Some(links.state()).filter(|state| !state.has_owned())?;
    let mut copy = Many::empty();
    for (member, _) in state.listed()? {
        let member = match member {
            Listed::Handle(handle) => by_id(store, handle),
            key => Linked::Listed(key),
        };
        member.add_to(&mut copy, None);
    }
    Some(copy)
}

fn by_id(store: &Store, handle: Handle) -> Linked {
    let key = store.own(handle).and_then(|entry| store.key(entry));
    Linked::Listed(key.cloned().map_or(Listed::Handle(handle), Listed::Key))
}
