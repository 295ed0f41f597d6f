//! Maps a field by way of a converter, so that its own type needs no trait of ours.
//!
//! For `#[orm(with = C)]` the derive calls an [`Adapter`] wherever it would call [`Field`].

use std::any::Any;
use std::marker::PhantomData;

use dormouse_model::Recoding;
use dormouse_model::definition::Shape;

use super::reflect::{Replace, swap};
use super::{Catalog, Field, FieldInfo, FieldMut, Plain, Reader, View};
use crate::Result;
use crate::query::Mode;
use crate::query::path::Steps;
use crate::types::Converter;

/// Does for a field of the type `T` what [`Field`] would.
#[expect(missing_docs)]
pub trait Adapter<T: 'static>: Sized + 'static {
    type Path<M: Mode>;

    const FIELDS: &'static [FieldInfo];

    fn shape(catalog: &mut Catalog) -> Shape;

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<T>;

    fn view(field: &T) -> View<'_>;

    fn path<M: Mode>(steps: Steps) -> Self::Path<M>;

    fn erase_mut(field: &mut T) -> FieldMut<'_> {
        let read = |field: &mut dyn Any, reader: &mut Reader<'_>| {
            let value = Self::read(reader, FieldInfo::NONE)?;
            field.downcast_mut().into_iter().zip([value]).for_each(|(field, value)| *field = value);
            Ok(())
        };
        FieldMut::Converted(field, Replace { read, swap: swap::<T> })
    }
}

/// Maps a `T` by the converter `C`.
#[derive(Debug)]
pub struct With<C>(PhantomData<C>);

/// Maps an `Option<T>` by the converter `C`.
#[derive(Debug)]
pub struct WithOption<C>(PhantomData<C>);

/// Maps a field that maps itself.
#[derive(Debug)]
pub enum Own {}

impl<T: Send + Sync + 'static, C: Converter<T>> Adapter<T> for With<C> {
    type Path<M: Mode> = <C::Stored as Plain>::ConvertedPath<T, C, M>;

    const FIELDS: &'static [FieldInfo] = C::Stored::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        let zoned = C::IN_STORAGE_ZONE.then_some(Recoding::Zone);
        C::Stored::shape(catalog).recoded(zoned.or(C::IN_UTC.then_some(Recoding::Exempt)))
    }

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<T> {
        let start = reader.position();
        C::from_stored(C::Stored::read(reader, field)?)
            .map_err(|cause| reader.unconverted::<T>(start, cause))
    }

    fn view(field: &T) -> View<'_> {
        View::Converted(C::to_stored(field).map(|stored| Box::new(stored) as _))
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        C::Stored::converted_path::<T, C, M>(steps)
    }
}

impl<T: Send + Sync + 'static, C: Converter<T>> Adapter<Option<T>> for WithOption<C> {
    type Path<M: Mode> = <With<C> as Adapter<T>>::Path<M::InOption>;

    const FIELDS: &'static [FieldInfo] = C::Stored::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        Shape::Optional(Box::new(With::<C>::shape(catalog)))
    }

    fn read(reader: &mut Reader<'_>, _: &'static FieldInfo) -> Result<Option<T>> {
        let start = reader.position();
        let converted = C::Stored::read_optional(reader)?.map(C::from_stored).transpose();
        converted.map_err(|cause| reader.unconverted::<T>(start, cause))
    }

    fn view(field: &Option<T>) -> View<'_> {
        field.as_ref().map_or(View::Absent, With::<C>::view)
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        <With<C> as Adapter<T>>::path::<M::InOption>(steps)
    }
}

impl<T: Field> Adapter<T> for Own {
    type Path<M: Mode> = T::Path<M>;

    const FIELDS: &'static [FieldInfo] = T::FIELDS;

    fn shape(catalog: &mut Catalog) -> Shape {
        T::shape(catalog)
    }

    fn read(reader: &mut Reader<'_>, field: &'static FieldInfo) -> Result<T> {
        T::read(reader, field)
    }

    fn view(field: &T) -> View<'_> {
        field.view()
    }

    fn path<M: Mode>(steps: Steps) -> Self::Path<M> {
        T::path(steps)
    }
}
