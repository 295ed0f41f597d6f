//! The bounding box of the geometries of a group or a window.

use super::Writer;
use super::form::Form;
use crate::Product;
use crate::tree::{Expr, Windowed};

/// Some SQL, then an aggregate, and what that aggregates.
type Step = (&'static str, &'static str, &'static str);

/// A box has no SRID of its own. That of an empty geometry does not count, here or below.
const POSTGIS: &[Step] = &[
    ("ST_SetSRID(", "ST_Extent", "{0}"),
    ("::geometry, ", "min", "CASE WHEN NOT ST_IsEmpty({0}) THEN ST_SRID({0}) END"),
];

const MYSQL: &[Step] =
    &[("ST_Envelope(", "ST_Collect", "CASE WHEN NOT ST_IsEmpty({0}) THEN {0} END")];

/// It has no aggregate of geometries. An envelope's first corner is its lowest, and its third is
/// its highest.
const MARIADB: &[Step] = &[
    (
        "ST_GeomFromWKB(ST_AsBinary(ST_Envelope(LineString(Point(",
        "min",
        "ST_X(ST_PointN(ST_ExteriorRing(ST_Envelope({0})), 1))",
    ),
    (", ", "min", "ST_Y(ST_PointN(ST_ExteriorRing(ST_Envelope({0})), 1))"),
    ("), Point(", "max", "ST_X(ST_PointN(ST_ExteriorRing(ST_Envelope({0})), 3))"),
    (", ", "max", "ST_Y(ST_PointN(ST_ExteriorRing(ST_Envelope({0})), 3))"),
    (")))), ", "min", "CASE WHEN ST_Dimension(ST_Envelope({0})) = 2 THEN ST_SRID({0}) END"),
];

impl<'a> Writer<'a> {
    pub(super) fn extent(&mut self, argument: &'a Expr, window: Option<&'a Windowed>) {
        let steps = match self.dialect.server() {
            Product::Postgres => POSTGIS,
            Product::MySql => MYSQL,
            Product::MariaDb => MARIADB,
            Product::Sqlite => return self.refuse("the function `extent`"),
        };
        for &(before, aggregate, value) in steps {
            self.push(before);
            self.call(aggregate, |writer| writer.form(&Form::Operand(argument).within(value)));
            window.into_iter().for_each(|window| self.over(window));
        }
        self.push(")");
    }
}
