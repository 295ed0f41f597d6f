//! The functions of geometries, which SQLite does not have.

use super::{functions, written};
use crate::query::expr::call;
use crate::query::{Expr, Node, Operand, Param, Predicate, Scalar};
use crate::types::{Basic, Geometry};

/// A [`Basic`] type that is stored as a geometry.
///
/// Implement it for a type of your own that is stored as one of these.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a geometry")]
pub trait Spatial: Basic {}

impl Spatial for Geometry {}

/// The other geometry of a function: a [`Spatial`] value of any type, a reference to one, or an
/// expression or a [`Param`] of one.
///
/// `G` is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a geometry",
    label = "expected a geometry, or an expression of one"
)]
pub trait SpatialOperand<G> {
    #[doc(hidden)]
    fn into_geometry(self) -> Node;
}

macro_rules! operands {
    ($($ty:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<G: Spatial> SpatialOperand<G> for $ty {
            fn into_geometry(self) -> Node {
                Operand::<G>::into_node(self)
            }
        }
    )*};
}

operands!(G, &G, Expr<G>, Expr<Option<G>>, Param<G>);

/// Methods that call a function with their expression and another geometry.
macro_rules! of_two {
    ($($(#[$doc:meta])* $method:ident -> $result:ty;)*) => {$(
        $(#[$doc])*
        pub fn $method<G>(&self, other: impl SpatialOperand<G>) -> Expr<$result> {
            call(stringify!($method), [self.node(), other.into_geometry()])
        }
    )*};
}

/// SQLite has none of these. Two geometries must have the same SRID.
impl<T: Scalar<Base: Spatial>> Expr<T> {
    functions! {
        /// 0 for points, 1 for lines and 2 for polygons.
        st_dimension() -> T::With<i32> = "st_dimension";
        /// The name of its kind, such as `POINT` or `MULTIPOLYGON`.
        st_geometry_type() -> T::With<String> = "st_geometrytype";
        /// The number of its reference system.
        st_srid() -> T::With<u32> = "st_srid";
        /// Its bounding box.
        st_envelope() -> T::With<Geometry> = "st_envelope";
        /// Its well-known text, with no SRID.
        st_as_text() -> T::With<String> = "st_astext";
        /// Its well-known binary, with no SRID.
        st_as_binary() -> T::With<Vec<u8>> = "st_asbinary";
        /// Whether it has no points.
        st_is_empty() -> bool = "st_isempty";
        /// Whether it neither crosses nor touches itself.
        st_is_simple() -> bool = "st_issimple";
        /// The ends of its lines, or the rings of its polygons. MySQL does not have it.
        st_boundary() -> T::With<Geometry> = "st_boundary";
        /// The points that are at most `distance` from it.
        st_buffer(distance: f64) -> T::With<Geometry> = "st_buffer";
        /// The smallest convex shape that covers it.
        st_convex_hull() -> T::With<Geometry> = "st_convexhull";
        /// The same place in the reference system `srid`. MariaDB does not have it.
        st_transform(srid: u32) -> T::With<Geometry> = "st_transform";
        /// The bounding box of its values in the group.
        st_extent() -> Option<Geometry> = "st_extent";
    }

    of_two! {
        /// Whether the two cover the same points, in whatever order those are listed.
        st_equals -> bool;
        /// Whether it shares no point with `other`.
        st_disjoint -> bool;
        /// Whether it shares a point with `other`.
        st_intersects -> bool;
        /// Whether the two share a point, but their interiors do not.
        st_touches -> bool;
        /// Whether it passes through `other`, as a road does a river.
        st_crosses -> bool;
        /// Whether `other` covers it, and it is not all on the boundary of that.
        st_within -> bool;
        /// Whether `other` is [within](Self::st_within) it.
        st_contains -> bool;
        /// Whether the two share a part of their own dimension, and neither covers the other.
        st_overlaps -> bool;
        /// The shortest distance to `other`. It is `NULL` if either is empty.
        st_distance -> T::With<f64>;
        /// The points that it shares with `other`.
        st_intersection -> T::With<Geometry>;
        /// Its points, and those of `other`.
        st_union -> T::With<Geometry>;
        /// Those of its points that `other` lacks.
        st_difference -> T::With<Geometry>;
    }

    /// The points that just one of the two has.
    pub fn st_sym_difference<G>(&self, other: impl SpatialOperand<G>) -> Expr<T::With<Geometry>> {
        call("st_symdifference", [self.node(), other.into_geometry()])
    }

    /// Whether it is at most `distance` from `other`.
    pub fn st_dwithin<G>(
        &self,
        other: impl SpatialOperand<G>,
        distance: impl Operand<f64>,
    ) -> Predicate {
        call("st_dwithin", [self.node(), other.into_geometry(), distance.into_node()])
    }

    /// Whether the two match a DE-9IM `pattern`, such as `T*F**F***`. MySQL does not have it.
    ///
    /// The pattern is not bound. It is quoted in the SQL, so each is a statement of its own.
    pub fn st_relate<G>(&self, other: impl SpatialOperand<G>, pattern: &str) -> Predicate {
        call("st_relate", [self.node(), other.into_geometry(), written(pattern)])
    }
}
