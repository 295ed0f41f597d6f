//! Well-known text, with PostGIS's prefix for the SRID: `SRID=4326;POINT Z (1 2 3)`.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use super::{Axes, Geometry, Kind, Ordinates, Shape, deeper};
use crate::Mismatch;

const NOT_WKT: Mismatch = Mismatch::Other("text that is not well-known text");
const TAGS: [(&str, Axes); 3] = [
    ("Z", Axes { z: true, m: false }),
    ("M", Axes { z: false, m: true }),
    ("ZM", Axes { z: true, m: true }),
];

impl FromStr for Geometry {
    type Err = Mismatch;

    fn from_str(text: &str) -> Result<Self, Mismatch> {
        let (mut parser, mut srid) = (Parser { rest: text, axes: None }, 0);
        if parser.eat("SRID") {
            parser.expect("=")?;
            srid = parser.token().parse().map_err(|_| NOT_WKT)?;
            parser.expect(";")?;
        }
        let shape = parser.named_shape(0)?;
        parser.expect("")?;
        Self::new(shape, parser.axes.unwrap_or_default(), srid)
    }
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    rest: &'a str,
    axes: Option<Axes>,
}

impl<'a> Parser<'a> {
    fn named_shape(&mut self, depth: usize) -> Result<Shape, Mismatch> {
        let word = self.token().to_ascii_uppercase();
        let named = |kind: Kind| Some((kind, word.strip_prefix(kind.name())?));
        let (kind, suffix) = Kind::ALL.into_iter().find_map(named).ok_or(NOT_WKT)?;
        // The tag may be a word of its own, or the end of that one.
        let is_tag = |tag: &str| if suffix.is_empty() { self.eat(tag) } else { tag == suffix };
        match TAGS.into_iter().map(|(tag, _)| tag).position(is_tag) {
            Some(at) => TAGS[at].1.settle(&mut self.axes)?,
            None if suffix.is_empty() => {}
            None => return Err(NOT_WKT),
        }
        self.shape(kind, depth)
    }

    fn shape(&mut self, kind: Kind, depth: usize) -> Result<Shape, Mismatch> {
        Ok(match kind {
            Kind::Point => Shape::Point(self.path()?),
            Kind::LineString => Shape::LineString(self.path()?),
            Kind::Polygon => Shape::Polygon(self.list(Self::path)?),
            _ => Shape::Several(kind, self.list(|parser| parser.member(kind, deeper(depth)?))?),
        })
    }

    fn member(&mut self, of: Kind, depth: usize) -> Result<Shape, Mismatch> {
        match of.member() {
            // These may go without parentheses of their own.
            Some(Kind::Point) if !self.peek_is("(") && !self.peek_is("EMPTY") => {
                self.position().map(Shape::Point)
            }
            Some(kind) => self.shape(kind, depth),
            None => self.named_shape(depth),
        }
    }

    fn path(&mut self) -> Result<Ordinates, Mismatch> {
        Ok(self.list(Self::position)?.concat())
    }

    /// Where no tag has said otherwise, a third ordinate is Z.
    fn position(&mut self) -> Result<Ordinates, Mismatch> {
        let mut ordinates = Vec::new();
        while !self.peek_is(",") && !self.peek_is(")") {
            ordinates.push(self.token().parse().map_err(|_| NOT_WKT)?);
        }
        let implied = Axes { z: ordinates.len() > 2, m: ordinates.len() > 3 };
        let fits = self.axes.get_or_insert(implied).width() == ordinates.len();
        fits.then_some(ordinates).ok_or(NOT_WKT)
    }

    fn list<T>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, Mismatch>,
    ) -> Result<Vec<T>, Mismatch> {
        if self.eat("EMPTY") {
            return Ok(Vec::new());
        }
        self.expect("(")?;
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        self.expect(")").map(|()| items)
    }

    fn expect(&mut self, token: &str) -> Result<(), Mismatch> {
        self.eat(token).then_some(()).ok_or(NOT_WKT)
    }

    fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek_is(token);
        if is_next {
            self.token();
        }
        is_next
    }

    fn peek_is(&self, token: &str) -> bool {
        let mut ahead = *self;
        ahead.token().eq_ignore_ascii_case(token)
    }

    /// A mark, a word or a number. At the end it is empty.
    fn token(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|it: char| it.is_whitespace() || "(),;=".contains(it));
        let (token, rest) = text.split_at(end.map_or(text.len(), |end| end.max(1)));
        self.rest = rest;
        token
    }
}

impl Display for Geometry {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.srid != 0 {
            write!(f, "SRID={};", self.srid)?;
        }
        write_named(f, &self.shape, self.axes)
    }
}

fn write_named(f: &mut Formatter<'_>, shape: &Shape, axes: Axes) -> fmt::Result {
    let is_empty = match shape {
        Shape::Point(ordinates) | Shape::LineString(ordinates) => ordinates.is_empty(),
        Shape::Polygon(rings) => rings.is_empty(),
        Shape::Several(_, members) => members.is_empty(),
    };
    f.write_str(shape.kind().name())?;
    match TAGS.into_iter().find(|(_, tagged)| *tagged == axes) {
        Some((tag, _)) => write!(f, " {tag} ")?,
        None if is_empty => f.write_str(" ")?,
        None => {}
    }
    write_shape(f, shape, axes)
}

fn write_shape(f: &mut Formatter<'_>, shape: &Shape, axes: Axes) -> fmt::Result {
    match shape {
        Shape::Point(ordinates) | Shape::LineString(ordinates) => write_path(f, ordinates, axes),
        Shape::Polygon(rings) => write_list(f, rings, |f, ring| write_path(f, ring, axes)),
        Shape::Several(Kind::Collection, members) => {
            write_list(f, members, |f, member| write_named(f, member, axes))
        }
        Shape::Several(_, members) => write_list(f, members, |f, it| write_shape(f, it, axes)),
    }
}

fn write_path(f: &mut Formatter<'_>, ordinates: &[f64], axes: Axes) -> fmt::Result {
    write_list(f, ordinates.chunks(axes.width()), |f, position| {
        let gaps = ["", " ", " ", " "];
        gaps.iter().zip(position).try_for_each(|(gap, ordinate)| write!(f, "{gap}{ordinate}"))
    })
}

fn write_list<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    let (mut before, mut end) = ("(", "EMPTY");
    for item in items {
        f.write_str(before)?;
        write(f, item)?;
        (before, end) = (",", ")");
    }
    f.write_str(end)
}
