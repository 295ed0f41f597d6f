//! Links to entities by a key.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use dormouse_model::definition::{FieldDef, Shape};

use super::{Link, Many, Mirror, Ref};
use crate::mapping::{Catalog, Field, FieldInfo, Reader, View, ViewMut};
use crate::query::path::Steps;
use crate::query::{ManyPath, Mode};
use crate::store::Handle;
use crate::types::unstorable;
use crate::{Basic, Entity, Error, ErrorKind, Result, Session};

/// A [`Many<T>`] in which each member has a key of the type `K`, and which derefs to that `Many`.
///
/// The key is the member's id, its field that `map_key` names, or a column or formula of its table
/// that `key_column` gives. Following the link gives a `BTreeMap<K, Ref<T>>`, and fails if two
/// members have one key.
pub struct ManyMap<K, T>(Many<T>, PhantomData<fn() -> K>);

impl<K: Basic, T: Entity> ManyMap<K, T> {
    /// Adds `member` and gives it `key`. Any other member that has that key is taken out.
    ///
    /// # Errors
    ///
    /// If the key has no stored form.
    pub fn insert(&mut self, key: K, member: Ref<T>) -> Result<()> {
        let key = key.into_value().map_err(|cause| {
            let message = format!("a key of {} is {}", self.name(), unstorable(&cause));
            Error::new(ErrorKind::Data, message).caused_by(cause)
        })?;
        self.push(member);
        self.0.0.state_mut().keys.push((Ref::raw(member), key));
        Ok(())
    }
}

impl<K, T> From<Many<T>> for ManyMap<K, T> {
    fn from(members: Many<T>) -> Self {
        Self(members, PhantomData)
    }
}

impl<K, T> Default for ManyMap<K, T> {
    fn default() -> Self {
        Many::default().into()
    }
}

impl<K, T> Deref for ManyMap<K, T> {
    type Target = Many<T>;

    fn deref(&self) -> &Many<T> {
        &self.0
    }
}

impl<K, T> DerefMut for ManyMap<K, T> {
    fn deref_mut(&mut self) -> &mut Many<T> {
        &mut self.0
    }
}

impl<K, T: Entity + Clone> Clone for ManyMap<K, T> {
    fn clone(&self) -> Self {
        self.0.clone().into()
    }
}

impl<K, T: PartialEq + 'static> PartialEq for ManyMap<K, T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0 && self.0.0.state().keys == other.0.0.state().keys
    }
}

impl<K, T: Eq + 'static> Eq for ManyMap<K, T> {}

impl<K, T: fmt::Debug + 'static> fmt::Debug for ManyMap<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[diagnostic::do_not_recommend]
impl<K: Basic + Ord, T: Entity> Field for ManyMap<K, T> {
    type Path<M: Mode> = ManyPath<T>;

    fn shape(catalog: &mut Catalog) -> Shape {
        let key = FieldDef::new("key", K::shape(catalog));
        Shape::ToMany(catalog.add::<T>(), Some(Box::new(key)))
    }

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Self> {
        Many::read(reader, field).map(Self::from)
    }

    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        self.0.view_mut()
    }

    fn path<M: Mode>(steps: Steps) -> ManyPath<T> {
        ManyPath::new(steps)
    }
}

#[diagnostic::do_not_recommend]
impl<K: Basic + Ord, T: Entity> Link for ManyMap<K, T> {
    type Loaded = BTreeMap<K, Ref<T>>;

    async fn follow(session: &mut Session, owner: Handle, position: u16) -> Result<Self::Loaded> {
        let entries =
            session.follow_map(owner, position).await?.into_iter().map(|(key, member)| {
                let key = K::from_value(key.as_ref()).map_err(|cause| {
                    Error::new(
                        ErrorKind::Data,
                        format!("the key of a `{}` does not fit its map", T::NAME),
                    )
                    .caused_by(cause)
                });
                Ok((key?, Ref::wrap(owner.beside(member))))
            });
        entries.collect()
    }
}

#[diagnostic::do_not_recommend]
impl<K, T: Entity> Mirror for ManyMap<K, T> {
    const TARGET_FIELDS: &'static [FieldInfo] = T::FIELDS;
    const TARGET_GROUPS: &'static [&'static str] = T::FIELD_GROUPS;
}
