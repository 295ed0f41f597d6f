//! Functions of arrays, which only PostgreSQL has.

use super::Call;
use crate::Type;
use crate::render::Syntax;
use crate::render::form::Form;
use crate::render::number::postgres_type;
use crate::tree::{ArrayFunction, Expr, Function};

impl<'a> Call<'a> {
    pub(super) fn array(self, function: ArrayFunction) -> Form<'a> {
        if self.syntax != Syntax::Postgres {
            return Form::refused("a function of arrays");
        }
        let ty = self.ty(0);
        let element_type = if let Type::Array(element) = ty { element.ty() } else { ty };
        let (array, element) = (self.typed(0, ty), self.typed(1, element_type));
        let of_two_arrays = |sql| Form::new(sql, self.all_typed(ty));
        match function {
            ArrayFunction::New => {
                let close = format!("]::{}", postgres_type(ty.array().unwrap_or(ty)));
                Form::list("ARRAY[", self.all_typed(ty), &close)
            }
            ArrayFunction::Length => array.within("cardinality({0})"),
            ArrayFunction::Get => Form::new("(({0})[{1}])", [array, self.count(1)]),
            // An index serves `@>`, and `nullif` keeps the answer unknown for a null element.
            ArrayFunction::Contains => {
                let sql =
                    format!("({{0}} @> nullif(ARRAY[{{1}}], '{{NULL}}'::{}))", postgres_type(ty));
                Form::new(sql, [array, element])
            }
            ArrayFunction::Position => Form::new(
                "CASE WHEN num_nulls({0}, {1}) = 0 THEN coalesce(array_position({0}, {1}), 0) END",
                [array, element],
            ),
            ArrayFunction::Includes => of_two_arrays("({0} @> {1})"),
            ArrayFunction::Intersects => of_two_arrays("({0} && {1})"),
            ArrayFunction::Concat => {
                unless_null(self.arguments, of_two_arrays("array_cat({0}, {1})"))
            }
            ArrayFunction::Append => unless_null(
                self.arguments.get(..1).unwrap_or_default(),
                Form::new("array_append({0}, {1})", [array, element]),
            ),
            ArrayFunction::Remove => Form::new("array_remove({0}, {1})", [array, element]),
            ArrayFunction::Slice => {
                Form::new("(({0})[{1}:{2}])", [array, self.count(1), self.count(2)])
            }
            ArrayFunction::Join => Form::new("array_to_string({0}, {1})", [array, self.text(1)]),
        }
    }
}

/// `result`, or null if one of `arrays` is. PostgreSQL would take that one for empty.
///
/// An array that is made from others is null just when they are, so only they are written again.
fn unless_null<'a>(arrays: &'a [Expr], result: Form<'a>) -> Form<'a> {
    use ArrayFunction::{Append, Concat, Remove, Slice};

    let (mut pending, mut sources): (Vec<_>, Vec<&Expr>) = (arrays.iter().collect(), Vec::new());
    while let Some(array) = pending.pop() {
        match array {
            Expr::Function(Function::Array(Concat | Slice), operands) => pending.extend(operands),
            Expr::Function(Function::Array(Append | Remove), operands) => {
                pending.extend(operands.first());
            }
            _ if sources.contains(&array) => {}
            _ => sources.push(array),
        }
    }
    let tests = sources.into_iter().map(|it| Form::Operand(it).within("({0} IS NOT NULL)"));
    Form::new(
        "CASE WHEN {0} THEN {1} END",
        [Form::paired("({0} AND {1})", tests.collect()), result],
    )
}
