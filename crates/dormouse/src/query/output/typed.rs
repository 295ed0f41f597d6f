//! Reads rows as values, embeddables and entities, and as options and tuples of anything.

use std::any::TypeId;

use super::{Entities, FromRow, Wanted};
use crate::mapping::{Field, FieldInfo, Plain, Reader};
use crate::query::clauses::for_tuples;
use crate::{Entity, Maybe, One, Ref, Result};

#[diagnostic::do_not_recommend]
impl<T: Plain> FromRow for T {
    type Raw = Self;

    fn wanted() -> Wanted {
        Wanted::plain::<T>()
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        <T as Field>::read(reader, FieldInfo::NONE)
    }

    #[inline]
    fn finish(raw: Self, _: &mut Entities<'_>) -> Result<Self> {
        Ok(raw)
    }

    #[inline]
    fn read_optional(reader: &mut Reader<'_>) -> Result<Option<Self>> {
        <T as Plain>::read_optional(reader)
    }
}

#[diagnostic::do_not_recommend]
impl<T: FromRow> FromRow for Option<T> {
    type Raw = Option<T::Raw>;

    const ENTITIES: usize = T::ENTITIES;

    fn wanted() -> Wanted {
        Wanted::Optional(Box::new(T::wanted()))
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self::Raw> {
        T::read_optional(reader)
    }

    #[inline]
    fn finish(raw: Self::Raw, entities: &mut Entities<'_>) -> Result<Self> {
        T::finish_optional(raw, entities)
    }
}

/// Implements `FromRow` for what an entity makes, given how to take it from a row.
macro_rules! entities {
    ($($ty:ty, |$entities:ident| $take:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Entity> FromRow for $ty {
            type Raw = ();

            const ENTITIES: usize = 1;

            fn wanted() -> Wanted {
                Wanted::Entity(TypeId::of::<T>(), T::NAME)
            }

            fn read(_: &mut Reader<'_>) -> Result<()> {
                Ok(())
            }

            #[inline]
            fn finish((): (), $entities: &mut Entities<'_>) -> Result<Self> {
                $take
            }

            fn read_optional(_: &mut Reader<'_>) -> Result<Option<()>> {
                Ok(Some(()))
            }

            #[inline]
            fn finish_optional(_: Option<()>, entities: &mut Entities<'_>) -> Result<Option<Self>> {
                Ok(entities.next().map(Ref::<T>::wrap).map(Self::from))
            }
        }
    )*};
}

entities! {
    Ref<T>, |entities| entities.require(T::NAME).map(Ref::wrap);
    One<T>, |entities| entities.require(T::NAME).map(Ref::<T>::wrap).map(Self::from);
    Maybe<T>, |entities| Ok(entities.next().map(Ref::<T>::wrap).into());
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: FromRow),*> FromRow for ($($part,)*) {
            type Raw = ($($part::Raw,)*);

            const ENTITIES: usize = 0 $(+ $part::ENTITIES)*;

            fn wanted() -> Wanted {
                Wanted::Tuple(vec![$($part::wanted()),*])
            }

            fn read(reader: &mut Reader<'_>) -> Result<Self::Raw> {
                Ok(($($part::read(reader)?,)*))
            }

            fn finish(raw: Self::Raw, entities: &mut Entities<'_>) -> Result<Self> {
                Ok(($($part::finish(raw.$index, entities)?,)*))
            }
        }
    };
}

for_tuples!(tuple);
