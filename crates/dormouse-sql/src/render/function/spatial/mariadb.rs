//! MariaDB's functions of geometries, which depart from the standard in many ways.
//!
//! It keeps an empty geometry of any kind, but most of its functions are null or wrong for one.

use super::standard;
use crate::render::form::Form;
use crate::tree::{Expr, Function, SpatialFunction as F};
use crate::{Type, Value};

// `ST_IsEmpty` gives 0 for all. The envelope of an empty shape is just a header and a count.
const FIRST_IS_EMPTY: &str = "(length(ST_AsBinary(ST_Envelope({0}))) = 9)";
const SECOND_IS_EMPTY: &str = "(length(ST_AsBinary(ST_Envelope({1}))) = 9)";

// The WKB of each argument, and of an empty collection.
const FIRST: &str = "ST_AsBinary({0})";
const SECOND: &str = "ST_AsBinary({1})";
const NOTHING: &str = "x'010700000000000000'";

/// A call of `function` with `arguments`, which are the forms of `given`.
pub(super) fn call<'a>(function: F, given: &'a [Expr], arguments: Vec<Form<'a>>) -> Form<'a> {
    let sql = match function {
        F::IsEmpty => FIRST_IS_EMPTY.to_owned(),
        F::IsSimple => format!("({FIRST_IS_EMPTY} OR nullif(ST_IsSimple({{0}}), -1))"),
        F::AsText => format!(
            "CASE WHEN {FIRST_IS_EMPTY} THEN concat(ST_GeometryType({{0}}), ' EMPTY') \
             ELSE ST_AsText({{0}}) END"
        ),
        F::Equals => format!(
            "({} OR ({FIRST_IS_EMPTY} AND {SECOND_IS_EMPTY}))",
            unless_empty("ST_Equals({0}, {1})")
        ),
        F::Intersects => unless_empty("ST_Intersects({0}, {1})"),
        // With an index, its own compares bounding boxes.
        F::Disjoint => format!("(NOT {})", unless_empty("ST_Intersects({0}, {1})")),
        F::Touches => unless_empty("ST_Touches({0}, {1})"),
        // Its own count a shape that lies wholly on the other's boundary.
        F::Within => unless_empty("ST_Within({0}, {1}) AND NOT ST_Touches({0}, {1})"),
        F::Contains => unless_empty("ST_Contains({0}, {1}) AND NOT ST_Touches({0}, {1})"),
        // Its own is null for most pairs of kinds.
        F::Crosses => unless_empty(
            "ST_Intersects({0}, {1}) AND NOT ST_Touches({0}, {1}) \
             AND NOT ST_Within({0}, {1}) AND NOT ST_Within({1}, {0}) \
             AND ST_Dimension(ST_Intersection({0}, {1})) \
             < greatest(ST_Dimension({0}), ST_Dimension({1}))",
        ),
        // Its own counts lines that cross.
        F::Overlaps => unless_empty(
            "ST_Overlaps({0}, {1}) \
             AND ST_Dimension(ST_Intersection({0}, {1})) = ST_Dimension({0})",
        ),
        F::Distance => distance(),
        // Its distance to an edge may be too long, and its buffer is a little too small.
        F::WithinDistance => unless_empty(&format!(
            "({} <= {{2}} OR ({{2}} > 0 AND ST_Intersects({{0}}, ST_Buffer({{1}}, {{2}}))))",
            distance()
        )),
        F::Relate if !given.get(2).is_some_and(is_without_dimensions) => {
            return Form::refused("`relate` with a pattern that is bound or has a digit");
        }
        F::Envelope => return standard(function, arguments),
        // What it computes has no SRID.
        _ if function.result() == Type::Geometry => {
            let source = given.first().map_or_else(Form::missing, source_of_srid);
            let wkb = computed(function, arguments);
            return Form::new("ST_GeomFromWKB({0}, ST_SRID({1}))", [wkb, source]);
        }
        _ => return standard(function, arguments),
    };
    Form::new(sql, arguments)
}

/// `test`, or false if either geometry is empty. As one term of an `AND`, it can still use an index.
fn unless_empty(test: &str) -> String {
    format!("({test} AND {FIRST_IS_EMPTY} + {SECOND_IS_EMPTY} = 0)")
}

/// Once `ST_Distance` has met what it cannot measure, it is null for every later row, and in every
/// later run of the statement. `ST_IsSimple` finds the collections that it cannot read.
fn distance() -> String {
    format!(
        "CASE WHEN {FIRST_IS_EMPTY} + {SECOND_IS_EMPTY} = 0 \
         AND ST_IsSimple({{0}}) + ST_IsSimple({{1}}) IS NOT NULL \
         THEN ST_Distance({{0}}, {{1}}) END"
    )
}

/// The WKB of the geometry that `function` gives.
fn computed(function: F, mut arguments: Vec<Form<'_>>) -> Form<'_> {
    let own = format!("{{{}}}", arguments.len());
    let of_one =
        |is_empty: &str| format!("CASE {is_empty} WHEN 0 THEN {own} WHEN 1 THEN {NOTHING} END");
    let of_two = |first_alone: &str, second_alone: &str| {
        format!(
            "CASE 2 * {FIRST_IS_EMPTY} + {SECOND_IS_EMPTY} WHEN 0 THEN {own} \
             WHEN 1 THEN {first_alone} WHEN 2 THEN {second_alone} WHEN 3 THEN {NOTHING} END"
        )
    };
    let sql = match function {
        F::Union | F::SymmetricDifference => of_two(FIRST, SECOND),
        F::Difference => of_two(FIRST, NOTHING),
        F::Intersection => of_two(NOTHING, NOTHING),
        // Its own gives a closed line two ends.
        F::Boundary => of_one(&format!("({FIRST_IS_EMPTY} OR ST_IsClosed({{0}}) = 1)")),
        _ => of_one(FIRST_IS_EMPTY),
    };
    arguments.push(standard(function, arguments.clone()).within("ST_AsBinary({0})"));
    Form::new(sql, arguments)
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
