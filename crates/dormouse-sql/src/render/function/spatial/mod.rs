//! Functions of geometries, which SQLite lacks.

mod mariadb;

use super::Call;
use crate::render::form::Form;
use crate::tree::SpatialFunction as F;
use crate::{Product, Type};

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
            (.., Product::MariaDb) => mariadb::call(function, self.arguments, arguments),
            (.., Product::MySql) => on_mysql(function, arguments),
            (F::Kind, ..) => Form::new("upper(substr(ST_GeometryType({0}), 4))", arguments),
            _ => standard(function, arguments),
        }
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
