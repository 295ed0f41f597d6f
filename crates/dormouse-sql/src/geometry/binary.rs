//! Well-known binary: ISO's, PostGIS's extension of it, and the stored form.

use super::{Axes, Geometry, Kind, MALFORMED, Ordinates, Shape, deeper};
use crate::Mismatch;

/// PostGIS's flags on the code of a kind. ISO adds 1,000 to it for Z, and 2,000 for M.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
const LITTLE_ENDIAN: u8 = 1;
/// PostGIS takes any larger SRID for another.
const LARGEST_POSTGIS_SRID: u32 = 999_999;

impl Geometry {
    /// Reads WKB or EWKB, in either byte order.
    pub fn from_wkb(bytes: &[u8]) -> Result<Self, Mismatch> {
        let mut reader = Reader { rest: bytes, is_big_endian: false, srid: None, axes: None };
        let shape = reader.shape(0)?;
        if !reader.rest.is_empty() {
            return Err(MALFORMED);
        }
        Self::new(shape, reader.axes.unwrap_or_default(), reader.srid.unwrap_or(0))
    }

    /// Reads the stored form.
    pub fn from_stored(bytes: &[u8]) -> Result<Self, Mismatch> {
        let (srid, wkb) = bytes.split_first_chunk().ok_or(MALFORMED)?;
        Ok(Self { srid: u32::from_le_bytes(*srid), ..Self::from_wkb(wkb)? })
    }

    /// The stored form.
    pub fn to_stored(&self) -> Vec<u8> {
        self.iso_after(self.srid.to_le_bytes().into())
    }

    /// ISO WKB, which has no SRID.
    pub fn to_wkb(&self) -> Vec<u8> {
        self.iso_after(Vec::new())
    }

    /// EWKB, as PostGIS takes it.
    ///
    /// # Errors
    ///
    /// If PostGIS would not keep the SRID.
    pub fn to_postgis(&self) -> Result<Vec<u8>, Mismatch> {
        if self.srid > LARGEST_POSTGIS_SRID {
            return Err(Mismatch::Other("an SRID above 999,999"));
        }
        let marks = (u32::from(self.axes.z) * HAS_Z) | (u32::from(self.axes.m) * HAS_M);
        let mut writer = Writer { out: Vec::new(), width: self.axes.width(), marks };
        writer.shape(&self.shape, Some(self.srid).filter(|&srid| srid != 0));
        Ok(writer.out)
    }

    fn iso_after(&self, out: Vec<u8>) -> Vec<u8> {
        let marks = u32::from(self.axes.z) * 1000 + u32::from(self.axes.m) * 2000;
        let mut writer = Writer { out, width: self.axes.width(), marks };
        writer.shape(&self.shape, None);
        writer.out
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    /// The order of the shape that is being read. Each member has its own.
    is_big_endian: bool,
    srid: Option<u32>,
    axes: Option<Axes>,
}

impl<'a> Reader<'a> {
    fn shape(&mut self, depth: usize) -> Result<Shape, Mismatch> {
        let (kind, width) = self.header()?;
        Ok(match kind {
            Kind::Point => match self.positions(1, width)? {
                absent if absent[..2].iter().all(|it| it.is_nan()) => Shape::Point(Vec::new()),
                position => Shape::Point(position),
            },
            Kind::LineString => Shape::LineString(self.path(width)?),
            Kind::Polygon => Shape::Polygon(self.counted(|reader| reader.path(width))?),
            _ => Shape::Several(kind, self.counted(|reader| reader.shape(deeper(depth)?))?),
        })
    }

    /// The kind of the next shape, and how many ordinates each of its positions has.
    fn header(&mut self) -> Result<(Kind, usize), Mismatch> {
        self.is_big_endian = match self.take(1)? {
            [order @ (0 | LITTLE_ENDIAN)] => *order != LITTLE_ENDIAN,
            _ => return Err(MALFORMED),
        };
        let code = self.word()?;
        if code & HAS_SRID != 0 {
            let srid = self.word()?;
            self.srid.get_or_insert(srid);
        }
        let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
        let thousands = Some(iso / 1000).filter(|&it| it < 4).ok_or(MALFORMED)?;
        let kind = Kind::ALL.into_iter().find(|&kind| kind as u32 == iso % 1000);
        let kind = kind.ok_or(Mismatch::Other("a curve, a surface or an unknown geometry"))?;
        let axes = Axes {
            z: code & HAS_Z != 0 || thousands % 2 == 1,
            m: code & HAS_M != 0 || thousands >= 2,
        };
        axes.settle(&mut self.axes).map(|()| (kind, axes.width()))
    }

    fn counted<T>(
        &mut self,
        read: impl Fn(&mut Self) -> Result<T, Mismatch>,
    ) -> Result<Vec<T>, Mismatch> {
        let mut items = Vec::new();
        for _ in 0..self.word()? {
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn path(&mut self, width: usize) -> Result<Ordinates, Mismatch> {
        let count = self.word()?;
        self.positions(count as usize, width)
    }

    fn positions(&mut self, count: usize, width: usize) -> Result<Ordinates, Mismatch> {
        let (ordinates, _) = self.take(count.saturating_mul(width * size_of::<f64>()))?.as_chunks();
        let read = if self.is_big_endian { f64::from_be_bytes } else { f64::from_le_bytes };
        Ok(ordinates.iter().copied().map(read).collect())
    }

    fn word(&mut self) -> Result<u32, Mismatch> {
        let bytes = self.take(size_of::<u32>())?.try_into().map_err(|_| MALFORMED)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Mismatch> {
        self.rest.split_off(..length).ok_or(MALFORMED)
    }
}

struct Writer {
    out: Vec<u8>,
    width: usize,
    /// What is added to the code of each kind, to say which axes there are.
    marks: u32,
}

impl Writer {
    fn shape(&mut self, shape: &Shape, srid: Option<u32>) {
        self.out.push(LITTLE_ENDIAN);
        self.word(shape.kind() as u32 + self.marks + srid.map_or(0, |_| HAS_SRID));
        if let Some(srid) = srid {
            self.word(srid);
        }
        match shape {
            Shape::Point(none) if none.is_empty() => self.ordinates(&[f64::NAN; 4][..self.width]),
            Shape::Point(position) => self.ordinates(position),
            Shape::LineString(path) => self.path(path),
            Shape::Polygon(rings) => {
                self.count(rings.len());
                rings.iter().for_each(|ring| self.path(ring));
            }
            Shape::Several(_, members) => {
                self.count(members.len());
                members.iter().for_each(|member| self.shape(member, None));
            }
        }
    }

    fn path(&mut self, ordinates: &[f64]) {
        self.count(ordinates.len() / self.width);
        self.ordinates(ordinates);
    }

    fn ordinates(&mut self, ordinates: &[f64]) {
        self.out.extend(ordinates.iter().flat_map(|it| it.to_le_bytes()));
    }

    /// A count cannot wrap unseen, since no database takes a value that is so large.
    fn count(&mut self, count: usize) {
        self.word(count as u32);
    }

    fn word(&mut self, word: u32) {
        self.out.extend(word.to_le_bytes());
    }
}
