//! Functions of geometries, which SQLite lacks.

use super::Call;
use crate::render::form::Form;
use crate::tree::{Expr, Function, SpatialFunction as F};
use crate::{Product, Type, Value};

impl<'a> Call<'a> {
    pub(super) fn spatial(self, function: F) -> Form<'a> {
        let argument = |(index, &ty): (usize, &Type)| match ty {
            Type::Geometry => self.operand(index),
            _ => self.typed(index, ty),
        };
        let arguments: Vec<_> = function.parameters().iter().enumerate().map(argument).collect();
        match (function, self.dialect.product(), self.dialect.server()) {
            (_, Product::Sqlite, _)
            | (F::Boundary | F::Relate, Product::MySql, _)
            | (F::Transform, _, Product::MariaDb) => {
                Form::refused(format!("the function `{}`", function.name()))
            }
            (.., Product::MariaDb) => self.on_mariadb(function, arguments),
            (.., Product::MySql) => on_mysql(function, arguments),
            (F::Kind, ..) => Form::new("upper(substr(ST_GeometryType({0}), 4))", arguments),
            _ => standard(function, arguments),
        }
    }

    /// MariaDB departs from the standard in many ways, each of which is made up for here.
    fn on_mariadb(self, function: F, arguments: Vec<Form<'a>>) -> Form<'a> {
        let sql = match function {
            // Its own gives 0 for all. An empty shape is a header and a count.
            F::IsEmpty => "(length(ST_AsBinary({0})) = 9)",
            F::IsSimple => "nullif(ST_IsSimple({0}), -1)",
            // With an index, its own compares bounding boxes.
            F::Disjoint => "(NOT ST_Intersects({0}, {1}))",
            // Its own count a shape that lies wholly on the other's boundary.
            F::Within => "(ST_Within({0}, {1}) AND NOT ST_Touches({0}, {1}))",
            F::Contains => "(ST_Contains({0}, {1}) AND NOT ST_Touches({0}, {1}))",
            // Its own is null for most pairs of kinds.
            F::Crosses => {
                "(ST_Intersects({0}, {1}) AND NOT ST_Touches({0}, {1}) \
                 AND NOT ST_Within({0}, {1}) AND NOT ST_Within({1}, {0}) \
                 AND ST_Dimension(ST_Intersection({0}, {1})) \
                 < greatest(ST_Dimension({0}), ST_Dimension({1})))"
            }
            // Its own counts lines that cross.
            F::Overlaps => {
                "(ST_Overlaps({0}, {1}) \
                 AND ST_Dimension(ST_Intersection({0}, {1})) = ST_Dimension({0}))"
            }
            // Its distance to an edge may be too long, and its buffer is a little too small.
            F::WithinDistance => {
                "(ST_Distance({0}, {1}) <= {2} \
                 OR ({2} > 0 AND ST_Intersects({0}, ST_Buffer({1}, {2}))))"
            }
            F::Relate if !self.arguments.get(2).is_some_and(is_without_dimensions) => {
                return Form::refused("`relate` with a pattern that is bound or has a digit");
            }
            F::Envelope => return standard(function, arguments),
            // What it computes has no SRID.
            _ if function.result() == Type::Geometry => {
                let source = self.arguments.first().map_or_else(Form::missing, source_of_srid);
                let sql = "ST_GeomFromWKB(ST_AsBinary({0}), ST_SRID({1}))";
                return Form::new(sql, [standard(function, arguments), source]);
            }
            _ => return standard(function, arguments),
        };
        Form::new(sql, arguments)
    }
}

fn on_mysql(function: F, arguments: Vec<Form<'_>>) -> Form<'_> {
    let sql = match function {
        F::Kind => "replace(ST_GeometryType({0}), 'GEOMCOLLECTION', 'GEOMETRYCOLLECTION')",
        // It stores longitude first, but would give these in the order of the reference system.
        F::AsText => "ST_AsText({0}, 'axis-order=long-lat')",
        F::AsBinary => "ST_AsBinary({0}, 'axis-order=long-lat')",
        F::WithinDistance => "(ST_Distance({0}, {1}) <= {2})",
        _ => return standard(function, arguments),
    };
    Form::new(sql, arguments)
}

/// A call by the name that SQL/MM has for `function`.
fn standard(function: F, arguments: Vec<Form<'_>>) -> Form<'_> {
    let name = if function == F::Union { "union" } else { function.name() };
    Form::list(&format!("st_{name}("), arguments, ")")
}

/// Whether `pattern` is known to have no digit, which MariaDB would not tell from another.
fn is_without_dimensions(pattern: &Expr) -> bool {
    matches!(pattern, Expr::Literal(Value::Text(text), _) if !text.contains(['0', '1', '2']))
}

/// The innermost geometry that `value` is computed from, so that a nest is not written twice.
fn source_of_srid(mut value: &Expr) -> Form<'_> {
    while let Expr::Function(Function::Spatial(_), arguments) = value
        && let Some(first) = arguments.first()
    {
        value = first;
    }
    Form::Operand(value)
}
