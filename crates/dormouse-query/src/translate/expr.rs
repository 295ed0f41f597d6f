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
            _ => Ok(vec![self.stored(expr)?]),
        }
    }

    /// An expression that stands for one column, to be worked with.
    pub(super) fn value(&mut self, expr: &Expr) -> Result<Sql> {
        let stored = self.stored(expr)?;
        self.unconverted(stored)
    }

    /// An expression that stands for one column, as any converter has stored it.
    pub(super) fn stored(&mut self, expr: &Expr) -> Result<Sql> {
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
                value => Sql::IsNull(Box::new(self.stored(value)?)),
            },
            Expr::In(value, list) => {
                let value = self.row(value)?;
                self.is_in(value, *list)?
            }
            Expr::Like(sides, escape) => {
                let [text, pattern] = self.both(sides)?;
                Sql::Like { text, pattern, escape: *escape }
            }
            Expr::Arithmetic(operator, sides) => {
                let [left, right] = self.both(sides)?;
                let ty = widest(left.ty(), right.ty())?;
                Sql::Arithmetic(*operator, left, right, ty)
            }
            Expr::Function(Function::Coalesce, values) if !values.is_empty() => {
                let mut all = vec![only(self.row(&values[0])?)?];
                for value in &values[1..] {
                    all.push(only(self.beside(value, &all[..1])?)?);
                }
                Sql::Function(Function::Coalesce, all)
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
                let argument = match function {
                    Aggregate::Sum | Aggregate::Average => self.unconverted(only(columns)?)?,
                    _ => only(columns)?,
                };
                Sql::Aggregate { function, distinct, argument: Some(Box::new(argument)) }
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

    pub(super) fn is_in(&mut self, value: Vec<Sql>, list: Parameter) -> Result<Sql> {
        let list = match list.arity {
            Arity::One => return Ok(all_equal(value.clone(), self.arguments(list, 0, &value)?)),
            Arity::Array => {
                let column = value.first().ok_or_else(unequal_widths)?;
                List::Array(self.facing(
                    Param { index: list.first, ty: list.ty.unwrap_or_else(|| column.ty()) },
                    column,
                )?)
            }
            Arity::List(len) => List::Rows(
                (0..len).map(|nth| self.arguments(list, nth, &value)).collect::<Result<_>>()?,
            ),
        };
        Ok(Sql::In(value, list))
    }

    /// The columns of `expr`, which is compared with `columns` or stands in for them.
    fn beside(&mut self, expr: &Expr, columns: &[Sql]) -> Result<Vec<Sql>> {
        if let Expr::Parameter(parameter) = expr {
            return self.arguments(*parameter, 0, columns);
        }
        let own = self.row(expr)?;
        columns.iter().zip(&own).try_for_each(|(a, b)| self.check_alike(a, b)).map(|()| own)
    }

    /// The `nth` value of `parameter`, typed after the columns that it faces.
    fn arguments(&mut self, parameter: Parameter, nth: usize, facing: &[Sql]) -> Result<Vec<Sql>> {
        if parameter.width != facing.len() {
            return Err(unequal_widths());
        }
        let indexes = parameter.first + nth * parameter.width..;
        let typed = |(index, column): (usize, &Sql)| {
            let param = Param { index, ty: parameter.ty.unwrap_or_else(|| column.ty()) };
            self.facing(param, column).map(Sql::Param)
        };
        indexes.zip(facing).map(typed).collect()
    }

    fn compare(&mut self, operator: Comparison, [left, right]: &[Expr; 2]) -> Result<Sql> {
        let left = self.row(left)?;
        let right = self.beside(right, &left)?;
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
