//! A geometry of any kind, with all that a database keeps of it.

use std::fmt;
use std::str::FromStr;

use dormouse_sql::{Mismatch, Value, geometry};

use super::basic::builtin;
use crate::{Error, ErrorKind};

/// A point, a line, a polygon or a collection, with its SRID and any Z and M ordinates.
///
/// It is parsed from and displayed as well-known text, where X is the easting or the longitude.
/// With the `spatial` feature it converts to and from the types of `geo-types`. The default is an
/// empty collection.
///
/// ```
/// use dormouse::types::Geometry;
///
/// let summit: Geometry = "SRID=4326;POINT Z (6.865 45.833 4806)".parse()?;
/// assert_eq!((summit.srid(), summit.has_z(), summit.has_m()), (4326, true, false));
/// assert_eq!(summit.with_srid(0).to_string(), "POINT Z (6.865 45.833 4806)");
/// # Ok::<(), dormouse::Error>(())
/// ```
#[derive(Clone, Default, PartialEq)]
pub struct Geometry(pub(crate) Box<geometry::Geometry>);

impl Geometry {
    /// Reads well-known binary, or PostGIS's extension of it, which may have an SRID.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Data`] if `bytes` are neither, or are of a curve or a surface.
    pub fn from_wkb(bytes: &[u8]) -> crate::Result<Self> {
        geometry::Geometry::from_wkb(bytes).map(Self::of).map_err(no_geometry)
    }

    /// Its well-known binary in ISO's form, which has Z and M but no SRID.
    pub fn to_wkb(&self) -> Vec<u8> {
        self.0.to_wkb()
    }

    /// The number of its spatial reference system, or 0 if it has none.
    pub fn srid(&self) -> u32 {
        self.0.srid
    }

    /// The same coordinates, said to be in the reference system `srid`. None is converted.
    #[must_use]
    pub fn with_srid(mut self, srid: u32) -> Self {
        self.0.srid = srid;
        self
    }

    /// Whether its positions have a height.
    pub fn has_z(&self) -> bool {
        self.0.axes().z
    }

    /// Whether its positions have a measure.
    pub fn has_m(&self) -> bool {
        self.0.axes().m
    }

    pub(crate) fn of(geometry: geometry::Geometry) -> Self {
        Self(Box::new(geometry))
    }
}

builtin!(Geometry as Geometry, |this| Value::Bytes(this.0.to_stored()), |value| {
    Self::of(geometry::Geometry::from_stored(value.to_bytes()?)?)
});

impl FromStr for Geometry {
    type Err = Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        text.parse().map(Self::of).map_err(no_geometry)
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Geometry {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Geometry {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text: String = serde::Deserialize::deserialize(deserializer)?;
        text.parse().map_err(serde::de::Error::custom)
    }
}

pub(super) fn no_geometry(mismatch: Mismatch) -> Error {
    Error::new(ErrorKind::Data, format!("no `Geometry` can be made of {mismatch}"))
}
