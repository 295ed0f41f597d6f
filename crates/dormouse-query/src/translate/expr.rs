//! Translates expressions and conditions.

use dormouse_hql::{Aggregate, Arity, Comparison, Function, Parameter};
use dormouse_sql::Type;
use dormouse_sql::tree::{Expr as Sql, List, Param};

use super::Translator;
use super::source::all_equal;
use crate::error::{QueryError, Result};

pub(super) type Expr = dormouse_hql::Expr<Parameter>;

impl Translator<'_> {
    /// The columns that `expr` stands for.
    pub(super) fn row(&mut self, expr: &Expr) -> Result<Vec<Sql>> {
        match expr {
            Expr::Path(path) => {
                let place = self.resolve(path)?;
                self.columns_at(place)
            }
            _ => Ok(vec![self.value(expr)?]),
        }
    }

    /// An expression that stands for one column.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Sql> {
        Ok(match expr {
            Expr::Path(_) => only(self.row(expr)?)?,
            Expr::Parameter(parameter) => {
                let ty = parameter.ty.ok_or_else(|| QueryError::new("a parameter has no type"))?;
                Sql::Param(Param { index: parameter.first, ty })
            }
            Expr::And(terms) => Sql::And(self.values(terms)?),
            Expr::Or(terms) => Sql::Or(self.values(terms)?),
            Expr::Not(term) => Sql::Not(Box::new(self.value(term)?)),
            Expr::Compare(operator, sides) => self.compare(*operator, sides)?,
            Expr::IsNull(value) => match &**value {
                Expr::Path(path) => self.resolve(path).and_then(|place| self.is_null_at(place))?,
                value => Sql::IsNull(Box::new(self.value(value)?)),
            },
            Expr::In(value, list) => is_in(self.row(value)?, *list)?,
            Expr::Like(sides, escape) => {
                let [text, pattern] = self.both(sides)?;
                Sql::Like { text, pattern, escape: *escape }
            }
            Expr::Arithmetic(operator, sides) => {
                let [left, right] = self.both(sides)?;
                let ty = widest(left.ty(), right.ty())?;
                Sql::Arithmetic(*operator, left, right, ty)
            }
            Expr::Function(function, values) => Sql::Function(*function, self.values(values)?),
            &Expr::Aggregate { function, distinct, ref argument } => {
                let mut columns = self.row(argument)?;
                if function == Aggregate::Count && !distinct {
                    // The parts of a key are null together.
                    columns.truncate(1);
                } else if function == Aggregate::Count && columns.len() > 1 {
                    columns = vec![Sql::Function(Function::Key, columns)];
                }
                Sql::Aggregate { function, distinct, argument: Some(Box::new(only(columns)?)) }
            }
            Expr::Exists(query) => Sql::Exists(Box::new(self.subquery(query)?)),
            Expr::Subquery(query) => Sql::Subquery(Box::new(self.subquery(query)?)),
        })
    }

    fn values(&mut self, exprs: &[Expr]) -> Result<Vec<Sql>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn both(&mut self, [left, right]: &[Expr; 2]) -> Result<[Box<Sql>; 2]> {
        Ok([Box::new(self.value(left)?), Box::new(self.value(right)?)])
    }

    fn compare(&mut self, operator: Comparison, [left, right]: &[Expr; 2]) -> Result<Sql> {
        let left = self.row(left)?;
        let right = match right {
            Expr::Parameter(parameter) => arguments(*parameter, 0, &left)?,
            _ => self.row(right)?,
        };
        match operator {
            _ if left.len() != right.len() => Err(unequal_widths()),
            Comparison::Equal => Ok(all_equal(left, right)),
            Comparison::NotEqual if left.len() > 1 => {
                Ok(Sql::Not(Box::new(all_equal(left, right))))
            }
            _ => Ok(Sql::Compare(operator, Box::new(only(left)?), Box::new(only(right)?))),
        }
    }
}

pub(super) fn is_in(value: Vec<Sql>, list: Parameter) -> Result<Sql> {
    let list = match list.arity {
        Arity::One => return Ok(all_equal(value.clone(), arguments(list, 0, &value)?)),
        Arity::Array => {
            let ty = list.ty.or(value.first().map(Sql::ty)).ok_or_else(unequal_widths)?;
            List::Array(Param { index: list.first, ty })
        }
        Arity::List(len) => {
            List::Rows((0..len).map(|nth| arguments(list, nth, &value)).collect::<Result<_>>()?)
        }
    };
    Ok(Sql::In(value, list))
}

/// The `nth` value of `parameter`, typed after the columns that it faces.
fn arguments(parameter: Parameter, nth: usize, facing: &[Sql]) -> Result<Vec<Sql>> {
    if parameter.width != facing.len() {
        return Err(unequal_widths());
    }
    let indexes = parameter.first + nth * parameter.width..;
    let typed = |(index, column): (usize, &Sql)| {
        Sql::Param(Param { index, ty: parameter.ty.unwrap_or_else(|| column.ty()) })
    };
    Ok(indexes.zip(facing).map(typed).collect())
}

/// The type of arithmetic on these two.
fn widest(left: Type, right: Type) -> Result<Type> {
    if !(left.is_numeric() && right.is_numeric()) {
        return Err(QueryError::new(format!("arithmetic needs numbers, not {left} and {right}")));
    }
    let mut wide_first = [Type::Float64, Type::Float32, Type::Decimal, Type::Int64].into_iter();
    Ok(wide_first.find(|&ty| ty == left || ty == right).unwrap_or(Type::Int32))
}

fn only(columns: Vec<Sql>) -> Result<Sql> {
    let [only] = columns.try_into().map_err(|_| {
        QueryError::new("a value of several columns is used where a single one is needed")
    })?;
    Ok(only)
}

fn unequal_widths() -> QueryError {
    QueryError::new("the two sides of a comparison have different numbers of columns")
}
