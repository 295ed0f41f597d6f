//! Translates conditions.

use dormouse_hql::{
    Arity, Call, Comparison, Escape, List, Matching, Parameter, Path, Quantifier, Rows,
};
use dormouse_model::AttributeKind;
use dormouse_sql::{Type, Value, tree};

use super::collections::Listed;
use super::expr::Want;
use super::operand::{Cell, NO_UNIT, Operand, SEVERAL, Sort, UNEQUAL};
use super::select::Subquery;
use super::source::{all, all_equal};
use super::{Expr, Sql, Translator};
use crate::error::{QueryError, Result};

/// Each column of an ordering comparison is a level of nesting in its SQL.
const WIDEST_ORDERING: usize = 64;

impl Translator<'_> {
    pub(super) fn condition(&mut self, expr: &Expr) -> Result<Sql> {
        self.value(expr, Want::BOOL)
    }

    pub(super) fn conditions(&mut self, exprs: &[Expr]) -> Result<Vec<Sql>> {
        exprs.iter().map(|expr| self.condition(expr)).collect()
    }

    /// An expression that is a condition by its form.
    pub(super) fn predicate(&mut self, expr: &Expr) -> Result<Sql> {
        match expr {
            Expr::And(terms) => self.conditions(terms).map(Sql::And),
            Expr::Or(terms) => self.conditions(terms).map(Sql::Or),
            Expr::Not(term) => match &**term {
                Expr::IsNull(value) => self.null_test(value, Sql::negated),
                term => self.condition(term).map(Sql::negated),
            },
            Expr::IsNull(value) => self.null_test(value, |test| test),
            Expr::Compare(operator, sides) => {
                self.aligned(sides).and_then(|[left, right]| self.compare(*operator, left, right))
            }
            Expr::Same(sides) => self.same(sides),
            Expr::Between(parts) => self.between(parts),
            Expr::Quantified(operator, value, quantifier, rows) => {
                self.quantified(*operator, value, *quantifier, rows)
            }
            Expr::In(value, List::Parameter(list)) => self.in_parameter(value, *list),
            Expr::In(value, List::Values(values)) => self.in_values(value, values),
            Expr::In(value, List::Rows(rows)) => self.in_rows(value, rows),
            Expr::Like(sides, matching) => self.like(sides, *matching),
            Expr::Exists(rows) => self.exists(rows),
            _ => Err(QueryError::new("this is no condition")),
        }
    }

    /// True if `value` is among the values of `list`.
    pub(super) fn is_in(&mut self, value: Vec<Sql>, list: Parameter) -> Result<Sql> {
        if list.width == 0 {
            return Ok(Sql::Or(Vec::new()));
        }
        let mut row = |nth: usize| {
            if list.width != value.len() {
                return Err(QueryError::new(UNEQUAL));
            }
            let positions = list.first + nth * list.width..;
            let bind = |(at, column)| self.argument(at, list.ty, self.peer_of(column));
            positions.zip(&value).map(bind).collect::<Result<Vec<_>>>()
        };
        let exprs = |row: Vec<tree::Param>| row.into_iter().map(Sql::Param).collect();
        let list = match list.arity {
            Arity::One => return row(0).map(|row| all_equal(value, exprs(row))),
            Arity::Array => tree::List::Array(row(0)?),
            Arity::List(len) => {
                tree::List::Rows((0..len).map(|nth| row(nth).map(exprs)).collect::<Result<_>>()?)
            }
        };
        Ok(Sql::In(value, list))
    }

    /// Compares `left`, which is needed again, with `right`.
    pub(super) fn compare_with_copy(
        &mut self,
        operator: Comparison,
        left: &[Sql],
        right: Vec<Sql>,
    ) -> Result<Sql> {
        let left = left.iter().map(|column| self.copy(column)).collect::<Result<_>>()?;
        self.compare(operator, left, right)
    }

    /// Compares two rows of one width, as a dictionary does.
    fn compare(&mut self, operator: Comparison, left: Vec<Sql>, right: Vec<Sql>) -> Result<Sql> {
        let strict = match operator {
            Comparison::Equal => return Ok(all_equal(left, right)),
            Comparison::NotEqual if left.len() != 1 => return Ok(all_equal(left, right).negated()),
            Comparison::LessOrEqual => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::Greater,
            other => other,
        };
        let compare = |operator, a, b| Sql::Compare(operator, Box::new(a), Box::new(b));
        let mut pairs = left.into_iter().zip(right).rev();
        let (a, b) = pairs.next().filter(|_| pairs.len() < WIDEST_ORDERING).ok_or_else(|| {
            QueryError::new(format!("only from 1 to {WIDEST_ORDERING} columns can be put in order"))
        })?;
        pairs.try_fold(compare(operator, a, b), |later, (a, b)| {
            let decides = compare(strict, self.copy(&a)?, self.copy(&b)?);
            Ok(Sql::Or(vec![decides, Sql::And(vec![a.equals(b), later])]))
        })
    }

    fn aligned<const N: usize>(&mut self, exprs: &[Expr; N]) -> Result<[Vec<Sql>; N]> {
        let operands = self.operands(exprs)?;
        let mut rows = self.align(operands)?.into_iter();
        Ok(std::array::from_fn(|_| rows.next().unwrap_or_default()))
    }

    fn same(&mut self, sides: &[Expr; 2]) -> Result<Sql> {
        let [left, right] = self.aligned(sides)?;
        let same = |(a, b)| Sql::Same(Box::new(a), Box::new(b));
        Ok(all(left.into_iter().zip(right).map(same).collect()))
    }

    fn between(&mut self, parts: &[Expr; 3]) -> Result<Sql> {
        let [value, low, high] = self.aligned(parts)?;
        let from = self.compare_with_copy(Comparison::GreaterOrEqual, &value, low)?;
        Ok(Sql::And(vec![from, self.compare(Comparison::LessOrEqual, value, high)?]))
    }

    /// `finish` of the test that `value` is null. It fails for what a `treat` leaves out.
    fn null_test(&mut self, value: &Expr, finish: fn(Sql) -> Sql) -> Result<Sql> {
        if let Expr::Path(path) = value {
            return self.null_test_at(path, finish).map_err(|error| error.at(path.span()));
        }
        if let Expr::Parameter(Parameter { arity: Arity::List(_) | Arity::Array, .. }) = value {
            return Ok(finish(Sql::Or(Vec::new())));
        }
        let operand = self.operand(value)?;
        if let Sort::Duration(_) = operand.sort {
            return Err(QueryError::new(NO_UNIT));
        }
        let mut tests = Vec::new();
        for cell in operand.cells {
            // Any other use of the argument decides what it must be.
            let sql = match cell {
                Cell::Argument(index, ty) => {
                    let known = self.expected.get(&index).map(|it| it.ty);
                    Sql::Param(tree::Param { index, ty: known.or(ty).unwrap_or(Type::Text) })
                }
                cell => self.alone(cell)?,
            };
            tests.push(sql.is_null());
        }
        Ok(finish(all(tests)))
    }

    fn null_test_at(&mut self, path: &Path, finish: fn(Sql) -> Sql) -> Result<Sql> {
        let spot = self.resolve(path)?;
        let test = finish(self.is_null_at(spot)?);
        Ok(match self.treat_test(spot) {
            Some(admitted) => Sql::And(vec![admitted, test]),
            None => test,
        })
    }

    fn in_parameter(&mut self, value: &Expr, list: Parameter) -> Result<Sql> {
        let value = self.operand(value)?;
        self.operand_in(value, list)
    }

    fn operand_in(&mut self, value: Operand, list: Parameter) -> Result<Sql> {
        let both = [value, Operand::argument(self.model, list)];
        self.check_entities(&both)?;
        let [value, _] = both;
        let columns = self.columns_of(Operand { sort: Sort::Value, ..value })?;
        self.is_in(columns, list).map_err(|error| error.at(list.span))
    }

    /// A parameter among `values` may be a list itself.
    fn in_values(&mut self, value: &Expr, values: &[Expr]) -> Result<Sql> {
        let as_list = |expr: &Expr| match expr {
            Expr::Parameter(list) if list.arity != Arity::One => Some(*list),
            _ => None,
        };
        let singles = values.iter().filter(|it| as_list(it).is_none());
        let operands = self.operands([value].into_iter().chain(singles))?;
        let mut tests = Vec::new();
        for list in values.iter().filter_map(as_list) {
            let value = self.copy_operand(&operands[0])?;
            tests.push(self.operand_in(value, list)?);
        }
        let mut rows = self.align(operands)?;
        let value = rows.remove(0);
        if tests.is_empty() || !rows.is_empty() {
            tests.insert(0, Sql::In(value, tree::List::Rows(rows)));
        }
        Ok(<[Sql; 1]>::try_from(tests).map_or_else(Sql::Or, |[only]| only))
    }

    fn in_rows(&mut self, value: &Expr, rows: &Rows<Parameter>) -> Result<Sql> {
        if let Rows::Elements(path) = rows
            && let Some(attribute) = self.resolve(path)?.attribute()
            && let AttributeKind::Basic(Type::Array(_)) = self.model[attribute].kind
        {
            let call = Call::new("array_contains", vec![Expr::Path(path.clone()), value.clone()]);
            return self.condition(&call.into());
        }
        self.quantified(Comparison::Equal, value, Quantifier::Any, rows)
    }

    fn quantified(
        &mut self,
        operator: Comparison,
        value: &Expr,
        quantifier: Quantifier,
        rows: &Rows<Parameter>,
    ) -> Result<Sql> {
        let (value, subquery) = (self.operand(value)?, self.listed(rows)?);
        let [value, columns] = self.align_two(value, subquery.row())?;
        let select = Box::new(subquery.with(columns));
        match (operator, quantifier) {
            (Comparison::Equal, Quantifier::Any) => {
                Ok(Sql::In(value, tree::List::Subquery(select)))
            }
            (Comparison::NotEqual, Quantifier::All) => {
                Ok(Sql::In(value, tree::List::Subquery(select)).negated())
            }
            _ => {
                let [only] = value.try_into().map_err(|_| QueryError::new(SEVERAL))?;
                Ok(Sql::Quantified(operator, Box::new(only), quantifier, select))
            }
        }
    }

    fn exists(&mut self, rows: &Rows<Parameter>) -> Result<Sql> {
        let subquery = match rows {
            Rows::Elements(path) => self.collection_rows(path, Listed::Nothing)?,
            _ => self.listed(rows)?,
        };
        let (mut columns, _) = self.widen(vec![subquery.row()])?;
        Ok(Sql::Exists(Box::new(subquery.with(columns.pop().unwrap_or_default()))))
    }

    fn listed(&mut self, rows: &Rows<Parameter>) -> Result<Subquery> {
        match rows {
            Rows::Select(query) => self.subquery(query),
            Rows::Elements(path) => self.collection_rows(path, Listed::Elements),
            Rows::Indices(path) => self.collection_rows(path, Listed::Indices),
        }
    }

    fn like(&mut self, [text, pattern]: &[Expr; 2], matching: Matching<Parameter>) -> Result<Sql> {
        let text = Box::new(self.value(text, Want::TEXT)?);
        let pattern = Box::new(self.value(pattern, Want::TEXT)?);
        let (pattern, escape) = match matching.escape {
            None => (pattern, None),
            Some(Escape::Fixed(it) | Escape::Parameter(Parameter { escape: Some(it), .. })) => {
                (pattern, Some(it))
            }
            // With a null escape the answer is unknown, as it is with a null pattern.
            Some(Escape::Parameter(_)) => (Box::new(Sql::Literal(Value::Null, Type::Text)), None),
        };
        Ok(match matching.caseless {
            true => Sql::CaselessLike { text, pattern, escape },
            false => Sql::Like { text, pattern, escape },
        })
    }
}
