//! `ALL` and `ANY`, by comparing with the smallest or the largest value of the subquery.
//!
//! The value on the left stays outside the subqueries, where it may be an aggregate.

use super::{compare, enclosed};
use crate::render::walk::Aliases;
use crate::tree::Aggregate::{Max, Min};
use crate::tree::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
use crate::tree::{Comparison, Expr, List, Quantifier, Select};
use crate::{Type, Value};

pub(in crate::render) fn by_extremes(
    comparison: Comparison,
    value: &Expr,
    quantifier: Quantifier,
    select: &Select,
    aliases: &mut Aliases,
) -> Expr {
    if quantifier == Quantifier::Any {
        return by_extremes(opposite(comparison), value, Quantifier::All, select, aliases)
            .negated();
    }
    let extremes = match comparison {
        NotEqual => {
            let list = List::Subquery(Box::new(select.clone()));
            return Expr::In(vec![value.clone()], list).negated();
        }
        Equal => [Min, Max].as_slice(),
        Less | LessOrEqual => &[Min],
        Greater | GreaterOrEqual => &[Max],
    };
    let rows = enclosed(select, aliases);
    let column = rows.columns.first().cloned().unwrap_or(Expr::Integer(1));
    let aggregated = |function, argument| {
        let argument = Some(Box::new(argument));
        let columns = vec![Expr::Aggregate { function, distinct: false, argument }];
        Expr::Subquery(Box::new(Select { columns, ..rows.clone() }))
    };
    let against =
        |&extreme| compare(value.clone(), comparison, aggregated(extreme, column.clone()));
    let mut terms: Vec<_> = extremes.iter().map(against).collect();
    // A null among the rows makes unknown what would be true.
    let has_no_null = aggregated(Min, column.is_null().negated());
    terms.push(Expr::Or(vec![has_no_null, Expr::Literal(Value::Null, Type::Bool)]));
    Expr::Or(vec![Expr::Exists(Box::new(rows)).negated(), Expr::And(terms)])
}

fn opposite(comparison: Comparison) -> Comparison {
    match comparison {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => GreaterOrEqual,
        LessOrEqual => Greater,
        Greater => LessOrEqual,
        GreaterOrEqual => Less,
    }
}
