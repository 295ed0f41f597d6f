//! Functions of geometries.

use dormouse_sql::Type;
use dormouse_sql::tree::{Function, SpatialFunction};

use super::{Call, Sql, Translator, is_plain};
use crate::error::Result;
use crate::translate::expr::Want;

impl Translator<'_> {
    pub(super) fn spatial_function(
        &mut self,
        function: SpatialFunction,
        call: &Call,
    ) -> Result<Sql> {
        let want = |&ty: &Type| match ty {
            Type::Int32 => Want::Integer,
            Type::Float64 => Want::Number,
            _ => Want::Exactly(ty),
        };
        let wants: Vec<_> = function.parameters().iter().map(want).collect();
        let arguments = is_plain(call).and_then(|()| self.arguments(call, &wants, wants.len()))?;
        Ok(Sql::Function(Function::Spatial(function), arguments))
    }
}
