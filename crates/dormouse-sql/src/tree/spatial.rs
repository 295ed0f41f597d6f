//! The functions of geometries, as the OGC's Simple Features define them.

use crate::Type;

macro_rules! functions {
    ($($(#[$doc:meta])* $variant:ident $name:literal ($($parameter:ident),*) -> $result:ident;)*) => {
        /// A function of a geometry, which is its first argument.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum SpatialFunction {
            $($(#[$doc])* $variant,)*
        }

        impl SpatialFunction {
            /// All of them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// What queries and messages call it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The type of each argument.
            pub fn parameters(self) -> &'static [Type] {
                match self {
                    $(Self::$variant => &[Type::Geometry $(, Type::$parameter)*],)*
                }
            }

            /// The type of its value.
            pub fn result(self) -> Type {
                match self {
                    $(Self::$variant => Type::$result,)*
                }
            }
        }
    };
}

functions! {
    /// 0 for points, 1 for lines and 2 for polygons.
    Dimension "dimension" () -> Int32;
    /// The name of its kind in WKT, such as `POINT`.
    Kind "geometrytype" () -> Text;
    /// The number of its reference system.
    Srid "srid" () -> Int32;
    /// Its bounding box.
    Envelope "envelope" () -> Geometry;
    /// Its WKT, with X first.
    AsText "astext" () -> Text;
    /// Its WKB, with X first.
    AsBinary "asbinary" () -> Bytes;
    /// Whether it has no points.
    IsEmpty "isempty" () -> Bool;
    /// Whether it neither crosses nor touches itself.
    IsSimple "issimple" () -> Bool;
    /// The ends of its lines, or the rings of its polygons.
    Boundary "boundary" () -> Geometry;

    /// Whether the two cover the same points.
    Equals "equals" (Geometry) -> Bool;
    /// Whether they share no point.
    Disjoint "disjoint" (Geometry) -> Bool;
    /// Whether they share a point.
    Intersects "intersects" (Geometry) -> Bool;
    /// Whether they share a point, but their interiors do not.
    Touches "touches" (Geometry) -> Bool;
    /// Whether their interiors meet in something of a lower dimension, and neither covers the other.
    Crosses "crosses" (Geometry) -> Bool;
    /// Whether the second covers the first, and their interiors meet.
    Within "within" (Geometry) -> Bool;
    /// Whether the second is within the first.
    Contains "contains" (Geometry) -> Bool;
    /// Whether they and what they share have one dimension, and neither covers the other.
    Overlaps "overlaps" (Geometry) -> Bool;
    /// Whether they match a DE-9IM pattern.
    Relate "relate" (Geometry, Text) -> Bool;
    /// Whether they are at most so far apart.
    WithinDistance "dwithin" (Geometry, Float64) -> Bool;

    /// The shortest distance between them.
    Distance "distance" (Geometry) -> Float64;
    /// The points that are at most so far from it.
    Buffer "buffer" (Float64) -> Geometry;
    /// The smallest convex shape that covers it.
    ConvexHull "convexhull" () -> Geometry;
    /// The points of both.
    Intersection "intersection" (Geometry) -> Geometry;
    /// The points of either.
    Union "geomunion" (Geometry) -> Geometry;
    /// The points of only the first.
    Difference "difference" (Geometry) -> Geometry;
    /// The points of just one.
    SymmetricDifference "symdifference" (Geometry) -> Geometry;
    /// The same place in the reference system with that SRID.
    Transform "transform" (Int32) -> Geometry;
}

impl SpatialFunction {
    /// The function that has this name in lower case, with or without `st_` in front.
    pub fn named(name: &str) -> Option<Self> {
        let bare =
            if name == "st_union" { "geomunion" } else { name.strip_prefix("st_").unwrap_or(name) };
        Self::ALL.iter().copied().find(|function| function.name() == bare)
    }
}
