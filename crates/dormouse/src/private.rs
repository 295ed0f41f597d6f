//! What the derives' output uses. None of it is stable.

pub use dormouse_model::definition::*;
pub use dormouse_model::{Cascade, Clock, FetchMode, OptimisticLock, Optimizer, Tag};
pub use dormouse_sql::Value;

pub use crate::events::declared::{Lifecycle, Outcome};
pub use crate::link::{Cascading, Deferred, Link, Links, Mirror, Sortable, WithLazy};
pub use crate::mapping::{
    Adapter, Catalog, Composite, Converting, Field, FieldInfo, FieldMut, Generated, Group, IdField,
    Identified, Opaque, Plain, Reader, Set, Unit, VecItem, Version, View, ViewMut, With,
    WithOption, has_field, has_name,
};
pub use crate::query::arguments::Datum;
pub use crate::query::output::{Entities, Wanted};
pub use crate::query::parameters::Bindings;
pub use crate::query::path::{Steps, StructPath};
pub use crate::store::{Handle, PlainCells};
pub use crate::types::CustomVersion;
pub use crate::{__choice as choice, __embeddable as embeddable};
use crate::{Builder, Entity, Ref, Session};

/// What the output of `hql!` uses.
pub mod checked {
    pub use crate::query::checked::*;
}

/// The entity of a handle that has just been used, and so is `session`'s.
pub fn value_of<T: Entity>(session: &Session, handle: Handle) -> &T {
    &session[Ref::wrap(handle)]
}

/// `builder`, with a record entity for each of `definitions`. The command checks queries by it.
pub fn with_records(mut builder: Builder, definitions: Vec<EntityDef>) -> Builder {
    builder.records.extend(definitions);
    builder
}

/// Implements for an embeddable the traits that a blanket impl cannot, as basic types have one.
#[doc(hidden)]
#[macro_export]
macro_rules! __embeddable {
    ($ty:ty) => {
        $crate::__embeddable!($ty, Embedded, Group, group, optional_group);
    };
    ($ty:ty, $shape:ident, $view:ident, $read:ident, $read_optional:ident) => {
        impl $crate::Embeddable for $ty {}

        impl $crate::__private::VecItem for $ty {}

        #[diagnostic::do_not_recommend]
        impl $crate::query::Bind for $ty {
            fn into_datum(self) -> $crate::__private::Datum {
                $crate::__private::Datum::of_field(&self)
            }

            fn absent() -> $crate::__private::Datum {
                $crate::__private::Datum::nulls(<Self as $crate::__private::Field>::FIELDS)
            }
        }

        #[diagnostic::do_not_recommend]
        impl $crate::__private::Field for $ty {
            type Path<M: $crate::query::Mode> = <Self as $crate::__private::Composite>::Path<M>;

            const FIELDS: &'static [$crate::__private::FieldInfo] =
                <Self as $crate::__private::Composite>::FIELDS;

            fn shape(catalog: &mut $crate::__private::Catalog) -> $crate::__private::Shape {
                $crate::__private::Shape::$shape(catalog.fields_of::<Self>())
            }

            fn read(
                reader: &mut $crate::__private::Reader<'_>,
                _: &'static $crate::__private::FieldInfo,
            ) -> $crate::Result<Self> {
                reader.$read()
            }

            fn view(&self) -> $crate::__private::View<'_> {
                $crate::__private::View::$view(self)
            }

            fn view_mut(&mut self) -> $crate::__private::ViewMut<'_> {
                $crate::__private::ViewMut::Group(self)
            }

            fn path<M: $crate::query::Mode>(steps: $crate::__private::Steps) -> Self::Path<M> {
                $crate::__private::StructPath::new(steps)
            }
        }

        #[diagnostic::do_not_recommend]
        impl $crate::__private::Plain for $ty {
            type ConvertedPath<T, C, M>
                = <Self as $crate::__private::Field>::Path<M>
            where
                T: ::core::marker::Send + ::core::marker::Sync + 'static,
                C: $crate::types::Converter<T, Stored = Self>,
                M: $crate::query::Mode;

            fn read_optional(
                reader: &mut $crate::__private::Reader<'_>,
            ) -> $crate::Result<::core::option::Option<Self>> {
                reader.$read_optional()
            }

            fn converted_path<T, C, M>(
                steps: $crate::__private::Steps,
            ) -> Self::ConvertedPath<T, C, M>
            where
                T: ::core::marker::Send + ::core::marker::Sync + 'static,
                C: $crate::types::Converter<T, Stored = Self>,
                M: $crate::query::Mode,
            {
                $crate::__private::StructPath::new(steps)
            }
        }
    };
}

/// The same, for an enum whose shape is `Subtypes` or `AnyOf`.
#[doc(hidden)]
#[macro_export]
macro_rules! __choice {
    ($ty:ty, $shape:ident) => {
        $crate::__embeddable!($ty, $shape, Choice, choice, optional_choice);

        impl $crate::__private::Cascading for $ty {}
    };
}
