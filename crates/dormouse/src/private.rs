//! What the derives' output uses. None of it is stable.

pub use dormouse_model::Cascade;
pub use dormouse_model::definition::{EntityDef, FieldDef, Shape};

pub use crate::__embeddable as embeddable;
pub use crate::link::{Link, Links, Mirror};
pub use crate::mapping::{
    AnyField, Catalog, Composite, Field, FieldInfo, Generated, IdField, Plain, Reader, Version,
    View, ViewMut, has_field,
};
pub use crate::query::path::{Steps, StructPath};
pub use crate::store::Handle;

/// Implements for an embeddable the traits that a blanket impl cannot, as basic types have one.
#[doc(hidden)]
#[macro_export]
macro_rules! __embeddable {
    ($ty:ty) => {
        impl $crate::Embeddable for $ty {}

        #[diagnostic::do_not_recommend]
        impl $crate::__private::Field for $ty {
            type Path<M: $crate::query::Mode> = <Self as $crate::__private::Composite>::Path<M>;

            const FIELDS: &'static [$crate::__private::FieldInfo] =
                <Self as $crate::__private::Composite>::FIELDS;

            fn shape(catalog: &mut $crate::__private::Catalog) -> $crate::__private::Shape {
                let fields = <Self as $crate::__private::Composite>::define_fields(catalog);
                $crate::__private::Shape::Embedded { fields, optional: false }
            }

            fn read(
                reader: &mut $crate::__private::Reader<'_>,
                _: &'static $crate::__private::FieldInfo,
            ) -> $crate::Result<Self> {
                reader.group()
            }

            fn view(&self) -> $crate::__private::View<'_> {
                $crate::__private::View::Group(self)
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
            fn read_optional(
                reader: &mut $crate::__private::Reader<'_>,
            ) -> $crate::Result<::core::option::Option<Self>> {
                reader.optional_group()
            }
        }
    };
}
