//! The shapes of `geo-types`, which have only X and Y.

use std::ops::{Deref, DerefMut};

use dormouse_sql::Mismatch;
use dormouse_sql::geometry::{self, Axes, Kind, Ordinates, Shape as Parts, deeper};
use geo_types::{
    Coord, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon, Point,
    Polygon,
};

use self::sealed::Planar;
use super::geometry::no_geometry;
use super::{Basic, BoxError, Geometry};
use crate::query::Spatial;
use crate::{Error, ErrorKind};

const OTHER_KIND: Mismatch = Mismatch::Other("a geometry of another kind");

/// A shape of `geo-types` with `f64` coordinates: a `Point`, a `LineString`, a `Polygon`, one of
/// their `Multi` forms, a `GeometryCollection`, or the `Geometry` that is any of them.
///
/// As a field it has the SRID 0, unless it is in an [`Srid`]. It needs the `spatial` feature.
pub trait Shape: Planar + Send + Sync + 'static {}

mod sealed {
    use dormouse_sql::Mismatch;
    use dormouse_sql::geometry::Shape as Parts;

    pub trait Planar: Sized {
        /// `depth` is the number of collections that it is within.
        fn to_parts(&self, depth: usize) -> Result<Parts, Mismatch>;

        /// `width` is the number of ordinates in a position.
        fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch>;
    }
}

/// A [`Shape`] whose coordinates are in the spatial reference system `ID`. Needs the `spatial`
/// feature.
///
/// It derefs to the shape. A stored geometry with another SRID is an error.
///
/// ```
/// use dormouse::prelude::*;
/// use dormouse::types::Srid;
/// use geo_types::Point;
///
/// #[derive(Entity)]
/// struct Station {
///     #[orm(id)]
///     id: i64,
///     place: Srid<Point, 4326>,
/// }
///
/// let station = Station { id: 1, place: Srid(Point::new(2.355, 48.881)) };
/// assert_eq!(station.place.x(), 2.355); // the longitude
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub struct Srid<T, const ID: u32>(pub T);

impl Geometry {
    /// `shape`, in the reference system `srid`. It needs the `spatial` feature.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Data`] if a coordinate is not finite, or collections are nested over 32 deep.
    pub fn from_shape(shape: &impl Shape, srid: u32) -> crate::Result<Self> {
        located(shape, srid).map_err(no_geometry)
    }

    /// Its X and Y as a `T`, with no SRID, Z or M. It needs the `spatial` feature.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Data`] if it is of another kind. An empty collection is an empty shape of any.
    pub fn to_shape<T: Shape>(&self) -> crate::Result<T> {
        T::from_parts(self.0.shape(), self.0.axes().width()).map_err(|mismatch| {
            Error::new(ErrorKind::Data, format!("the shape cannot be made of {mismatch}"))
        })
    }
}

fn located(shape: &impl Shape, srid: u32) -> Result<Geometry, Mismatch> {
    geometry::Geometry::new(shape.to_parts(0)?, Axes::default(), srid).map(Geometry::of)
}

/// `stored` as a `T`, unless writing that back would lose a part of it.
fn whole<T: Shape>(stored: &Geometry, srid: u32) -> Result<T, Mismatch> {
    if stored.has_z() || stored.has_m() {
        return Err(Mismatch::Other("a geometry with Z or M (`types::Geometry` keeps them)"));
    }
    let is_unplaced = stored.srid() == 0 && nothing(stored.0.shape()).is_ok();
    if stored.srid() != srid && !is_unplaced {
        return Err(Mismatch::Other("a geometry with another SRID (`types::Srid` states one)"));
    }
    T::from_parts(stored.0.shape(), stored.0.axes().width())
}

impl<T: Shape, const ID: u32> Basic for Srid<T, ID> {
    type Stored = Geometry;

    fn to_stored(&self) -> Result<Geometry, BoxError> {
        Ok(located(&self.0, ID)?)
    }

    fn from_stored(stored: Geometry) -> Result<Self, BoxError> {
        Ok(Self(whole(&stored, ID)?))
    }
}

impl<T: Shape, const ID: u32> Spatial for Srid<T, ID> {}

impl<T, const ID: u32> From<T> for Srid<T, ID> {
    fn from(shape: T) -> Self {
        Self(shape)
    }
}

impl<T, const ID: u32> Deref for Srid<T, ID> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T, const ID: u32> DerefMut for Srid<T, ID> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

macro_rules! shapes {
    ($($ty:ty),*) => {$(
        impl Shape for $ty {}

        impl Spatial for $ty {}

        impl Basic for $ty {
            type Stored = Geometry;

            fn to_stored(&self) -> Result<Geometry, BoxError> {
                Ok(located(self, 0)?)
            }

            fn from_stored(stored: Geometry) -> Result<Self, BoxError> {
                Ok(whole(&stored, 0)?)
            }
        }
    )*};
}

shapes!(Point, LineString, Polygon, MultiPoint, MultiLineString, MultiPolygon);
shapes!(GeometryCollection, geo_types::Geometry);

/// A point has no empty form but that of WKB, whose X and Y are NaN.
impl Planar for Point {
    fn to_parts(&self, _: usize) -> Result<Parts, Mismatch> {
        let is_empty = self.x().is_nan() && self.y().is_nan();
        Ok(Parts::Point(if is_empty { Vec::new() } else { vec![self.x(), self.y()] }))
    }

    fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch> {
        let position = match parts {
            Parts::Point(ordinates) => coordinates(ordinates, width).next(),
            other => nothing(other).map(|()| None)?,
        };
        Ok(position.map_or(Self::new(f64::NAN, f64::NAN), Self))
    }
}

impl Planar for LineString {
    fn to_parts(&self, _: usize) -> Result<Parts, Mismatch> {
        Ok(Parts::LineString(ordinates(self)))
    }

    fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch> {
        match parts {
            Parts::LineString(path) => Ok(coordinates(path, width).collect()),
            other => nothing(other).map(|()| Self::new(Vec::new())),
        }
    }
}

impl Planar for Polygon {
    fn to_parts(&self, _: usize) -> Result<Parts, Mismatch> {
        let is_empty = self.exterior().0.is_empty() && self.interiors().is_empty();
        let outer = (!is_empty).then(|| self.exterior());
        Ok(Parts::Polygon(outer.into_iter().chain(self.interiors()).map(ordinates).collect()))
    }

    fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch> {
        let rings: &[Ordinates] = match parts {
            Parts::Polygon(rings) => rings,
            other => nothing(other).map(|()| Default::default())?,
        };
        let mut rings = rings.iter().map(|ring| LineString::from_iter(coordinates(ring, width)));
        let outer = rings.next().unwrap_or_else(|| LineString::new(Vec::new()));
        Ok(Self::new(outer, rings.collect()))
    }
}

macro_rules! collections {
    ($($ty:ty: $kind:ident;)*) => {$(
        impl Planar for $ty {
            fn to_parts(&self, depth: usize) -> Result<Parts, Mismatch> {
                let members = self.0.iter().map(|member| member.to_parts(deeper(depth)?));
                Ok(Parts::Several(Kind::$kind, members.collect::<Result<_, _>>()?))
            }

            fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch> {
                match parts {
                    Parts::Several(Kind::$kind, members) => {
                        let members = members.iter().map(|it| Planar::from_parts(it, width));
                        members.collect::<Result<_, _>>().map(Self)
                    }
                    other => nothing(other).map(|()| Self(Vec::new())),
                }
            }
        }
    )*};
}

collections! {
    MultiPoint: MultiPoint;
    MultiLineString: MultiLineString;
    MultiPolygon: MultiPolygon;
    GeometryCollection: Collection;
}

impl Planar for geo_types::Geometry {
    fn to_parts(&self, depth: usize) -> Result<Parts, Mismatch> {
        match self {
            Self::Point(shape) => shape.to_parts(depth),
            Self::LineString(shape) => shape.to_parts(depth),
            Self::Polygon(shape) => shape.to_parts(depth),
            Self::MultiPoint(shape) => shape.to_parts(depth),
            Self::MultiLineString(shape) => shape.to_parts(depth),
            Self::MultiPolygon(shape) => shape.to_parts(depth),
            Self::GeometryCollection(shape) => shape.to_parts(depth),
            Self::Line(line) => LineString::from(*line).to_parts(depth),
            Self::Rect(rectangle) => rectangle.to_polygon().to_parts(depth),
            Self::Triangle(triangle) => triangle.to_polygon().to_parts(depth),
        }
    }

    fn from_parts(parts: &Parts, width: usize) -> Result<Self, Mismatch> {
        match parts.kind() {
            Kind::Point => Planar::from_parts(parts, width).map(Self::Point),
            Kind::LineString => Planar::from_parts(parts, width).map(Self::LineString),
            Kind::Polygon => Planar::from_parts(parts, width).map(Self::Polygon),
            Kind::MultiPoint => Planar::from_parts(parts, width).map(Self::MultiPoint),
            Kind::MultiLineString => Planar::from_parts(parts, width).map(Self::MultiLineString),
            Kind::MultiPolygon => Planar::from_parts(parts, width).map(Self::MultiPolygon),
            Kind::Collection => Planar::from_parts(parts, width).map(Self::GeometryCollection),
        }
    }
}

/// Fails unless `parts` are an empty collection, which is MySQL's empty shape of every kind.
fn nothing(parts: &Parts) -> Result<(), Mismatch> {
    match parts {
        Parts::Several(Kind::Collection, members) if members.is_empty() => Ok(()),
        _ => Err(OTHER_KIND),
    }
}

fn ordinates(path: &LineString) -> Ordinates {
    path.coords().flat_map(|at| [at.x, at.y]).collect()
}

fn coordinates(ordinates: &[f64], width: usize) -> impl Iterator<Item = Coord> {
    ordinates.chunks_exact(width).map(|at| Coord { x: at[0], y: at[1] })
}
