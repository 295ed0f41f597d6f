//! Fields that are loaded on request.

use std::fmt;
use std::marker::PhantomData;

use dormouse_model::definition::Shape;

use crate::mapping::{Adapter, Catalog, Field, FieldInfo, Own, Reader, View, ViewMut};
use crate::query::path::Steps;
use crate::query::{LazyPath, Mode};
use crate::store::Handle;
use crate::{Error, ErrorKind, Result, Session};

/// A field that is left out when its entity is loaded: a large column, an embeddable, or a
/// collection of values.
///
/// Load it through its owner's handle, `item.description(&mut s).await?`, or name it in a query's
/// `fetch`. Assign it with `.into()`, which needs no load.
///
/// The default is unloaded, and an unloaded field is never written: a new row gets the column's
/// default, and a stored one keeps what it has.
#[derive(Clone)]
pub struct Lazy<T> {
    value: Option<T>,
    field: Option<&'static FieldInfo>,
}

impl<T> Lazy<T> {
    /// Whether the value is at hand. It sends no SQL.
    pub fn is_loaded(&self) -> bool {
        self.value.is_some()
    }

    /// The value.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotLoaded`] if it has not been loaded or assigned.
    pub fn value(&self) -> Result<&T> {
        self.value.as_ref().ok_or_else(|| not_loaded(self.field))
    }

    /// Like [`value`](Self::value), to change it.
    pub fn value_mut(&mut self) -> Result<&mut T> {
        self.value.as_mut().ok_or_else(|| not_loaded(self.field))
    }

    /// Like [`value`](Self::value), to keep it.
    pub fn into_value(self) -> Result<T> {
        self.value.ok_or_else(|| not_loaded(self.field))
    }
}

fn not_loaded(field: Option<&FieldInfo>) -> Error {
    let name = field.map_or_else(
        || "this lazy field".to_owned(),
        |field| format!("`{}.{}`", field.owner, field.name),
    );
    let advice = "load it from its owner's handle, or name it in `fetch` or `detach`";
    Error::new(ErrorKind::NotLoaded, format!("{name} is not loaded; {advice}"))
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { value: None, field: None }
    }
}

impl<T> From<T> for Lazy<T> {
    fn from(value: T) -> Self {
        Self { value: Some(value), field: None }
    }
}

impl From<&str> for Lazy<String> {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl<T: PartialEq> PartialEq for Lazy<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Eq> Eq for Lazy<T> {}

impl<T: fmt::Debug> fmt::Debug for Lazy<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => value.fmt(f),
            None => f.write_str("Unloaded"),
        }
    }
}

/// A [`Lazy`], for the method that the derive gives its owner's handle.
pub trait Deferred {
    /// What it holds.
    type Value;

    /// Loads the field at `position` among `owner`'s.
    fn load(
        session: &mut Session,
        owner: Handle,
        position: u16,
    ) -> impl Future<Output = Result<()>> + Send {
        session.load_lazy(owner, position)
    }

    /// Its value.
    fn loaded(&self) -> Result<&Self::Value>;
}

impl<T> Deferred for Lazy<T> {
    type Value = T;

    fn loaded(&self) -> Result<&T> {
        self.value()
    }
}

/// Maps a `Lazy<T>`, where `A` maps a `T`.
#[derive(Debug)]
pub struct WithLazy<A>(PhantomData<A>);

impl<T: 'static, A: Adapter<T>> Adapter<Lazy<T>> for WithLazy<A> {
    type Path<M: Mode> = LazyPath<A::Path<M>>;

    const FIELDS: &'static [FieldInfo] = A::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        Shape::Lazy(Box::new(A::shape(catalog)))
    }

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Lazy<T>> {
        let value = reader.is_loaded().then(|| A::read(reader, field)).transpose()?;
        Ok(Lazy { value, field: Some(field).filter(|field| !field.name.is_empty()) })
    }

    fn view(field: &Lazy<T>) -> View<'_> {
        field.value.as_ref().map_or(View::Unloaded, A::view)
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        LazyPath::new(steps, A::path(steps))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Field> Field for Lazy<T> {
    type Path<M: Mode> = LazyPath<T::Path<M>>;

    const FIELDS: &'static [FieldInfo] = T::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        <WithLazy<Own> as Adapter<Self>>::shape(catalog)
    }

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Self> {
        WithLazy::<Own>::read(reader, field)
    }

    fn view(&self) -> View<'_> {
        WithLazy::<Own>::view(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        self.value.as_mut().map_or(ViewMut::Other, Field::view_mut)
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        <WithLazy<Own> as Adapter<Self>>::path::<M>(steps)
    }
}
