//! Points, lines, polygons and collections of them, with their binary and text forms.
//!
//! A value of [`Type::Geometry`](crate::Type::Geometry) is bytes in the *stored form*: the SRID in
//! four bytes, low byte first, and then little-endian ISO WKB. That is how MySQL keeps one.
//!
//! The readers take bytes that anyone may have written. They limit nesting, and allocate for what
//! they have read, never for what a count promises.

mod binary;
mod text;

use crate::Mismatch;

/// How many collections a shape may be within.
const DEEPEST: usize = 32;
const MALFORMED: Mismatch = Mismatch::Other("a malformed geometry");

/// A shape in a reference system.
#[derive(Debug, Clone, PartialEq)]
pub struct Geometry {
    /// The number of its reference system, or 0 for none.
    pub srid: u32,
    axes: Axes,
    shape: Shape,
}

/// The ordinates that each position has after its X and Y.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Axes {
    /// A height.
    pub z: bool,
    /// A measure.
    pub m: bool,
}

/// The ordinates of some positions, one position after another.
pub type Ordinates = Vec<f64>;

/// What a geometry is, apart from its reference system.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// One position, or none.
    Point(Ordinates),
    /// A path through its positions.
    LineString(Ordinates),
    /// An outer ring and then its holes, or no rings.
    Polygon(Vec<Ordinates>),
    /// One of the last four kinds, and its members.
    Several(Kind, Vec<Shape>),
}

/// The kinds of shape, with their codes in WKB.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs)]
pub enum Kind {
    Point = 1,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
    Collection,
}

impl Geometry {
    /// A geometry whose positions have `axes`.
    ///
    /// # Errors
    ///
    /// If an X or a Y is not finite, if collections are nested too deeply, or if a part of the shape
    /// does not suit the whole.
    pub fn new(shape: Shape, axes: Axes, srid: u32) -> Result<Self, Mismatch> {
        shape.check(axes.width(), 0).map(|()| Self { srid, axes, shape })
    }

    /// What its positions have.
    pub fn axes(&self) -> Axes {
        self.axes
    }

    /// Its shape.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }
}

/// An empty collection, which is the one empty geometry that every database has.
impl Default for Geometry {
    fn default() -> Self {
        Self { srid: 0, axes: Axes::default(), shape: Shape::Several(Kind::Collection, Vec::new()) }
    }
}

impl Axes {
    /// How many ordinates a position has.
    pub fn width(self) -> usize {
        2 + usize::from(self.z) + usize::from(self.m)
    }

    /// Notes that a part of a geometry has these, as every other part must.
    fn settle(self, known: &mut Option<Self>) -> Result<(), Mismatch> {
        let is_same = *known.get_or_insert(self) == self;
        is_same.then_some(()).ok_or(Mismatch::Other("a geometry whose parts differ in Z or M"))
    }
}

impl Shape {
    /// Which kind it is.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Point(_) => Kind::Point,
            Self::LineString(_) => Kind::LineString,
            Self::Polygon(_) => Kind::Polygon,
            Self::Several(kind, _) => *kind,
        }
    }

    fn check(&self, width: usize, depth: usize) -> Result<(), Mismatch> {
        match self {
            Self::Point(ordinates) if ordinates.len() > width => Err(MALFORMED),
            Self::Point(ordinates) | Self::LineString(ordinates) => check_path(ordinates, width),
            Self::Polygon(rings) => rings.iter().try_for_each(|ring| check_path(ring, width)),
            Self::Several(Kind::Point | Kind::LineString | Kind::Polygon, _) => Err(MALFORMED),
            Self::Several(kind, members) => members.iter().try_for_each(|member| {
                match kind.member().is_none_or(|only| only == member.kind()) {
                    true => member.check(width, deeper(depth)?),
                    false => Err(MALFORMED),
                }
            }),
        }
    }
}

fn check_path(ordinates: &[f64], width: usize) -> Result<(), Mismatch> {
    if !ordinates.len().is_multiple_of(width) {
        return Err(MALFORMED);
    }
    let is_finite = ordinates.chunks(width).all(|at| at[0].is_finite() && at[1].is_finite());
    is_finite.then_some(()).ok_or(Mismatch::Other("a geometry with an X or Y that is not finite"))
}

/// The depth of the members of a collection that is at `depth`.
///
/// # Errors
///
/// If that is too deep.
pub fn deeper(depth: usize) -> Result<usize, Mismatch> {
    (depth < DEEPEST)
        .then_some(depth + 1)
        .ok_or(Mismatch::Other("a geometry that is nested too deeply"))
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Point,
        Self::LineString,
        Self::Polygon,
        Self::MultiPoint,
        Self::MultiLineString,
        Self::MultiPolygon,
        Self::Collection,
    ];

    /// Its name in WKT.
    fn name(self) -> &'static str {
        match self {
            Self::Point => "POINT",
            Self::LineString => "LINESTRING",
            Self::Polygon => "POLYGON",
            Self::MultiPoint => "MULTIPOINT",
            Self::MultiLineString => "MULTILINESTRING",
            Self::MultiPolygon => "MULTIPOLYGON",
            Self::Collection => "GEOMETRYCOLLECTION",
        }
    }

    /// The kind of all its members, if they have just one.
    fn member(self) -> Option<Self> {
        match self {
            Self::MultiPoint => Some(Self::Point),
            Self::MultiLineString => Some(Self::LineString),
            Self::MultiPolygon => Some(Self::Polygon),
            _ => None,
        }
    }
}
