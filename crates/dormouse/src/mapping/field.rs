//! What a type must do to be a field.

use dormouse_model::definition::Shape;
use dormouse_sql::Value;

use super::{Catalog, FieldMut, Reader, VecItem, View, ViewMut};
use crate::Result;
use crate::events::Lifecycle;
use crate::query::path::Steps;
use crate::query::{Converted, Expr, Mode};
use crate::types::{Basic, Converter};

/// A type that a field of an entity or embeddable can have.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored in a field",
    label = "not a mapped type",
    note = "use a number, `bool`, `String` or `Vec<u8>`, a struct with `#[derive(Embeddable)]`, \
            or an `Option` of one",
    note = "link to a struct that has `#[derive(Entity)]` with `One<..>`, `Maybe<..>` or \
            `Many<..>`, never in an `Option`",
    note = "a lock or an atomic would hide edits from the session: hold the value itself",
    note = "dates and decimals need the `jiff` and `decimal` features of `dormouse`",
    note = "to leave the field out of the table, mark it `#[orm(transient)]`"
)]
pub trait Field: Sized + Send + Sync + 'static {
    /// What names such a field in a query.
    type Path<M: Mode>;

    /// The fields within it, if it is an embeddable.
    const FIELDS: &'static [FieldInfo] = &[];

    /// Describes the type, and adds any entity that it links to.
    fn shape(catalog: &mut Catalog) -> Shape;

    /// Reads the value of `field` from a row.
    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<Self>;

    /// What the field holds.
    fn view(&self) -> View<'_>;

    /// What the field holds.
    fn view_mut(&mut self) -> ViewMut<'_>;

    /// Types the path that `steps` make.
    fn path<M: Mode>(steps: Steps) -> Self::Path<M>;

    /// The stored form of a basic value, or of none, if it has one.
    #[inline]
    fn plain(&self) -> Option<Value> {
        None
    }

    /// Forgets the type.
    fn erase_mut(&mut self) -> FieldMut<'_> {
        FieldMut::Own(self)
    }
}

/// A basic value or an embeddable: what an `Option`, an id or a query's result can hold.
// Users meet this bound only through `IdField`, for which rustc reports the trait underneath.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an id",
    label = "not a plain value",
    note = "use an integer, a `String` or a struct with `#[derive(Embeddable)]`"
)]
pub trait Plain: Field {
    /// What names in a query a `T` that `C` stores as this.
    type ConvertedPath<T, C, M>
    where
        T: Send + Sync + 'static,
        C: Converter<T, Stored = Self>,
        M: Mode;

    /// Types the path that `steps` make.
    fn converted_path<T, C, M>(steps: Steps) -> Self::ConvertedPath<T, C, M>
    where
        T: Send + Sync + 'static,
        C: Converter<T, Stored = Self>,
        M: Mode;

    /// Reads the value, or nothing if its columns are null.
    fn read_optional(reader: &mut Reader<'_>) -> Result<Option<Self>>;
}

#[diagnostic::do_not_recommend]
impl<T: Basic> Field for T {
    type Path<M: Mode> = Expr<M::Value<T>>;

    fn shape(catalog: &mut Catalog) -> Shape {
        Shape::Basic(T::TYPE, T::ENUMERATION, catalog.recoding::<T>())
    }

    #[inline]
    fn read(reader: &mut Reader<'_>, _: &'static FieldInfo) -> Result<Self> {
        reader.value()
    }

    #[inline]
    fn plain(&self) -> Option<Value> {
        self.to_value().ok()
    }

    fn view(&self) -> View<'_> {
        View::Value(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Other
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        Expr::new(steps.node())
    }
}

#[diagnostic::do_not_recommend]
impl<B: Basic> Plain for B {
    type ConvertedPath<T, C, M>
        = Expr<M::Value<Converted<T, C>>>
    where
        T: Send + Sync + 'static,
        C: Converter<T, Stored = Self>,
        M: Mode;

    fn converted_path<T, C, M>(steps: Steps) -> Self::ConvertedPath<T, C, M>
    where
        T: Send + Sync + 'static,
        C: Converter<T, Stored = Self>,
        M: Mode,
    {
        Expr::new(steps.node())
    }

    #[inline]
    fn read_optional(reader: &mut Reader<'_>) -> Result<Option<Self>> {
        reader.optional_value()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Plain> Field for Option<T> {
    type Path<M: Mode> = T::Path<M::InOption>;

    const FIELDS: &'static [FieldInfo] = T::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        Shape::Optional(Box::new(T::shape(catalog)))
    }

    #[inline]
    fn read(reader: &mut Reader<'_>, _: &'static FieldInfo) -> Result<Self> {
        T::read_optional(reader)
    }

    #[inline]
    fn plain(&self) -> Option<Value> {
        self.as_ref().map_or(Some(Value::Null), Field::plain)
    }

    fn view(&self) -> View<'_> {
        self.as_ref().map_or(View::Absent, Field::view)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        self.as_mut().map_or(ViewMut::Other, Field::view_mut)
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        T::path(steps)
    }
}

impl<T: Plain> VecItem for Option<T> {}

/// A field's name, known at compile time.
#[derive(Debug, PartialEq, Eq)]
pub struct FieldInfo {
    /// The entity or embeddable that declares it.
    pub owner: &'static str,
    /// Its name.
    pub name: &'static str,
    /// The fields within it.
    pub fields: &'static [FieldInfo],
    /// Whether it is a part of the id.
    pub id: bool,
    /// Whether its fields count as its owner's.
    pub base: bool,
    /// What its owner says of callbacks and listeners, if this is the first field of that.
    pub lifecycle: Option<&'static Lifecycle>,
}

impl FieldInfo {
    /// Stands in where a value is read that is not a field.
    pub(crate) const NONE: &Self =
        &Self { owner: "", name: "", fields: &[], id: false, base: false, lifecycle: None };

    /// The fields of a record, which may have any names.
    pub(crate) const DYNAMIC: &[Self] = &[Self { name: "*", ..*Self::NONE }];

    /// What the struct that has `fields` says of callbacks and listeners.
    pub(super) fn lifecycle_of(fields: &[Self]) -> Option<&'static Lifecycle> {
        fields.first()?.lifecycle
    }

    /// How many of the structs within `fields` say anything of those, at any depth.
    pub(super) fn count_lifecycles(fields: &[Self]) -> usize {
        let within = |Self { fields, .. }: &Self| {
            usize::from(Self::lifecycle_of(fields).is_some()) + Self::count_lifecycles(fields)
        };
        fields.iter().map(within).sum()
    }

    /// How many of `fields` are records, at any depth.
    pub(super) fn count_dynamic(fields: &[Self]) -> usize {
        match fields == Self::DYNAMIC {
            true => 1,
            false => fields.iter().map(|field| Self::count_dynamic(field.fields)).sum(),
        }
    }
}

/// Whether `path`, such as `origin.seller`, leads to a field.
pub const fn has_field(fields: &[FieldInfo], path: &str) -> bool {
    has_field_at(fields, path.as_bytes())
}

/// Whether `name` is one of `names`.
pub const fn has_name(names: &[&str], name: &str) -> bool {
    match names {
        [] => false,
        [first, others @ ..] => {
            matches!(strip_prefix(name.as_bytes(), first.as_bytes()), Some([]))
                || has_name(others, name)
        }
    }
}

const fn has_field_at(mut fields: &[FieldInfo], mut path: &[u8]) -> bool {
    while let [field, others @ ..] = fields {
        match strip_prefix(path, field.name.as_bytes()) {
            Some([]) => return true,
            _ if matches!(field.name.as_bytes(), [b'*']) => return true,
            Some([b'.', rest @ ..]) => (fields, path) = (field.fields, rest),
            _ if field.base && has_field_at(field.fields, path) => return true,
            _ => fields = others,
        }
    }
    false
}

const fn strip_prefix<'a>(text: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    match (text, prefix) {
        (_, []) => Some(text),
        ([a, text @ ..], [b, prefix @ ..]) if *a == *b => strip_prefix(text, prefix),
        _ => None,
    }
}

/// A type that a generated id can have.
#[diagnostic::on_unimplemented(
    message = "plain `generated` cannot make an id of type `{Self}`",
    label = "not an integer or a UUID",
    note = "use `i64` or `Option<i64>`, name a generator as in `generated = uuid_v7`, or remove \
            `generated` and set the id yourself"
)]
pub trait Generated {}

/// A type that a version can have.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a version",
    label = "not a counter or a timestamp",
    note = "use `i32`, `i64` or a timestamp, or implement `types::Version` and write \
            `version(custom)`"
)]
pub trait Version {}

macro_rules! generated {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Generated for $ty {}
    )*};
}

generated!(i16, i32, i64, u32, u64);
#[cfg(feature = "uuid")]
generated!(uuid::Uuid);

#[diagnostic::do_not_recommend]
impl<T: Basic + Generated> Generated for Option<T> {}

// A version wraps at its column's limit, so its type must reach that far.
#[diagnostic::do_not_recommend]
impl Version for i16 {}
#[diagnostic::do_not_recommend]
impl Version for i32 {}
#[diagnostic::do_not_recommend]
impl Version for i64 {}
#[diagnostic::do_not_recommend]
impl Version for u64 {}

#[diagnostic::do_not_recommend]
impl<T: Basic + Version> Version for Option<T> {}

macro_rules! timestamps {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Version for $ty {}
    )*};
}

timestamps!(std::time::SystemTime);
#[cfg(feature = "jiff")]
timestamps!(jiff::Timestamp, jiff::civil::DateTime);
#[cfg(feature = "chrono")]
timestamps!(chrono::DateTime<chrono::Utc>, chrono::NaiveDateTime);
#[cfg(feature = "time")]
timestamps!(time::OffsetDateTime, time::PrimitiveDateTime);
