//! Translates expressions.

use dormouse_hql::{Arithmetic, Arity, Case, Comparison, Parameter, Span};
use dormouse_sql::Type;
use dormouse_sql::tree::Function;

use super::operand::{Cell, Operand, Peer, Sort, cast, is_dated, is_number, wider};
use super::select::Subquery;
use super::{Expr, Sql, Translator};
use crate::error::{QueryError, Result, reject};

/// What an operator or a function takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Want {
    Any,
    Exactly(Type),
    Integer,
    Number,
    /// A date, a time or both.
    Temporal,
    Array,
}

impl Want {
    pub(super) const TEXT: Self = Self::Exactly(Type::Text);
    pub(super) const BOOL: Self = Self::Exactly(Type::Bool);

    pub(super) fn admits(self, ty: Type) -> bool {
        match self {
            Self::Any => true,
            Self::Exactly(wanted) => ty == wanted,
            Self::Integer => ty.is_integer(),
            Self::Number => is_number(ty),
            Self::Temporal => is_dated(ty) || ty == Type::Time,
            Self::Array => matches!(ty, Type::Array(_)),
        }
    }

    /// The type of a constant that has no fitting one of its own.
    fn usual(self) -> Type {
        match self {
            Self::Exactly(ty) => ty,
            Self::Integer => Type::Int32,
            Self::Number => Type::Decimal,
            Self::Temporal => Type::DateTime,
            Self::Any | Self::Array => Type::Text,
        }
    }

    fn refusal(self, own: Type) -> QueryError {
        let wanted = match self {
            Self::Exactly(Type::Bool) => "a condition".to_owned(),
            Self::Integer => "an integer".to_owned(),
            Self::Number => "a number".to_owned(),
            Self::Temporal => "a date or time".to_owned(),
            Self::Array => "an array".to_owned(),
            Self::Any | Self::Exactly(_) => self.usual().to_string(),
        };
        QueryError::new(format!("the types do not match: this is {own}, where {wanted} is needed"))
    }
}

impl Translator<'_> {
    pub(super) fn operand(&mut self, expr: &Expr) -> Result<Operand> {
        self.spend(1)?;
        match self.unplaced(expr) {
            Ok(operand) => {
                let span = expr.span();
                self.try_operand(&operand, span).map(|()| Operand { span, ..operand })
            }
            Err(error) => Err(error.at(expr.span())),
        }
    }

    /// An expression that stands for one value, to be worked with.
    pub(super) fn value(&mut self, expr: &Expr, want: Want) -> Result<Sql> {
        let operand = self.operand(expr)?;
        self.value_of(operand, want)
    }

    pub(super) fn value_of(&mut self, operand: Operand, want: Want) -> Result<Sql> {
        let span = operand.span;
        let sql = match operand.only_cell()? {
            Cell::Sql(sql) => self.unconverted(sql),
            cell => match cell.ty() {
                Some(own) if want.admits(own) => self.alone(cell),
                Some(own) if own != Type::Text => Err(want.refusal(own)),
                _ => self.beside(cell, Peer::of(want.usual())),
            },
        };
        let sql = sql
            .and_then(|it| if want.admits(it.ty()) { Ok(it) } else { Err(want.refusal(it.ty())) });
        sql.map_err(|error| error.at(span))
    }

    /// Expressions that face each other. Beside a `type(..)`, a name is an entity's.
    pub(super) fn operands<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Vec<Operand>> {
        let mut operands: Vec<Operand> = Vec::new();
        for expr in exprs {
            let faces_type = matches!(operands.first(), Some(Operand { sort: Sort::Type(_), .. }));
            operands.push(match faces_type.then(|| self.type_name(expr)).flatten() {
                Some(name) => name,
                None => self.operand(expr)?,
            });
        }
        Ok(operands)
    }

    fn unplaced(&mut self, expr: &Expr) -> Result<Operand> {
        match expr {
            Expr::Path(path) => self.path_operand(path),
            Expr::Subscript(sides, steps) => {
                self.subscript(sides, steps).and_then(|spot| self.operand_at(spot))
            }
            Expr::Parameter(it) if it.arity == Arity::One => Ok(Operand::argument(self.model, *it)),
            Expr::Parameter(_) => Err(QueryError::new("a list can be bound only after `in`")),
            Expr::Literal(value, ty, _) => Ok(Operand::cell(Cell::Literal(value.clone(), *ty))),
            Expr::Word(word) => Err(QueryError::new(format!("`{word}` is no value"))),
            Expr::Tuple(parts) => self.tuple(parts),
            Expr::Arithmetic(operator, sides) => self.arithmetic(*operator, sides),
            Expr::Negate(value) => self.negate(value),
            Expr::Duration(count, unit) => self.duration(count, *unit),
            Expr::By(duration, unit) => self.duration_by(duration, *unit),
            Expr::Case(case) => self.case(case),
            Expr::Call(call) => self.call(call),
            Expr::New(..) => {
                Err(QueryError::new("`new` can only be an item of the outermost query"))
            }
            Expr::Subquery(query) => self.subquery(query).and_then(|it| self.scalar(it)),
            _ => self.predicate(expr).and_then(|test| self.if_collection_treated(expr, test)),
        }
    }

    fn tuple(&mut self, parts: &[Expr]) -> Result<Operand> {
        let parts: Vec<_> = parts.iter().map(|part| self.operand(part)).collect::<Result<_>>()?;
        match parts.iter().find(|part| matches!(part.sort, Sort::Duration(_))) {
            Some(duration) => reject(duration.span, super::operand::NO_UNIT),
            None => Ok(Operand::tuple(parts.into_iter(), Span::default())),
        }
    }

    /// The only row of `subquery`, as a subquery for each of its columns.
    pub(super) fn scalar(&mut self, subquery: Subquery) -> Result<Operand> {
        let (mut rows, sort) = self.widen(vec![subquery.row()])?;
        let select = subquery.with(rows.pop().unwrap_or_default());
        if select.distinct && select.columns.len() > 1 {
            return Err(QueryError::new("a `distinct` subquery of several columns needs `in`"));
        }
        let mut columns = Vec::new();
        for column in &select.columns {
            self.spend(super::check::select_size(&select))?;
            let only =
                dormouse_sql::tree::Select { columns: vec![column.clone()], ..select.clone() };
            columns.push(Sql::Subquery(Box::new(only)));
        }
        Ok(Operand::new(columns, sort))
    }

    fn arithmetic(&mut self, operator: Arithmetic, [left, right]: &[Expr; 2]) -> Result<Operand> {
        let (left, right) = (self.operand(left)?, self.operand(right)?);
        if [&left, &right].into_iter().any(is_of_time) {
            return self.time_arithmetic(operator, left, right);
        }
        let own = |it: &Operand| it.cells.first().and_then(Cell::ty).filter(|&ty| is_number(ty));
        let usual = own(&left).or(own(&right)).map_or(Want::Number, Want::Exactly);
        let mut number = |operand: Operand| {
            let is_typed = operand.cells.first().and_then(Cell::ty).is_some();
            self.value_of(operand, if is_typed { Want::Number } else { usual })
        };
        Ok(Operand::value(calculate(operator, number(left)?, number(right)?)))
    }

    fn negate(&mut self, value: &Expr) -> Result<Operand> {
        let operand = self.operand(value)?;
        if let Sort::Duration(terms) = operand.sort {
            return Ok(super::durations::negated(terms));
        }
        let number = self.value_of(operand, Want::Number)?;
        Ok(Operand::value(Sql::Function(Function::Negate, vec![calculable(number)])))
    }

    /// The condition of each arm of `case`.
    pub(super) fn arm_conditions(&mut self, case: &Case<Parameter>) -> Result<Vec<Sql>> {
        let tests = case.arms.iter().map(|(test, _)| test);
        match &case.operand {
            None => tests.map(|test| self.condition(test)).collect(),
            Some(operand) => {
                let operands = self.operands([operand].into_iter().chain(tests))?;
                let mut rows = self.align(operands)?.into_iter();
                let subject = rows.next().unwrap_or_default();
                let test = |row| self.compare_with_copy(Comparison::Equal, &subject, row);
                rows.map(test).collect()
            }
        }
    }

    fn case(&mut self, case: &Case<Parameter>) -> Result<Operand> {
        let conditions = self.arm_conditions(case)?;
        let values = case.arms.iter().map(|(_, value)| value).chain(&case.otherwise);
        let values = values.map(|value| self.operand(value)).collect::<Result<_>>()?;
        let (rows, sort) = self.widen(values)?;
        let mut columns = Vec::new();
        for position in 0..rows.first().map_or(0, Vec::len) {
            let mut values = rows.iter().map(|row| row[position].clone());
            let tests = conditions.iter().map(|it| self.copy(it)).collect::<Result<Vec<_>>>()?;
            let arms = tests.into_iter().zip(values.by_ref()).collect();
            columns.push(Sql::Case { arms, otherwise: values.next().map(Box::new) });
        }
        Ok(Operand::new(columns, sort))
    }
}

fn is_of_time(operand: &Operand) -> bool {
    let ty = operand.cells.first().and_then(Cell::ty);
    matches!(operand.sort, Sort::Duration(_)) || ty.is_some_and(|ty| Want::Temporal.admits(ty))
}

/// Arithmetic on two numbers.
pub(super) fn calculate(operator: Arithmetic, left: Sql, right: Sql) -> Sql {
    let ty = wider(wider(left.ty(), right.ty()), Type::Int32);
    let [left, right] = [left, right].map(|side| Box::new(calculable(side)));
    if ty != Type::Int128 {
        return Sql::Arithmetic(operator, left, right, ty);
    }
    cast(Sql::Arithmetic(operator, left, right, Type::Decimal), ty)
}

/// `number` in a type that the databases calculate with.
pub(super) fn calculable(number: Sql) -> Sql {
    if number.ty() == Type::Int128 { cast(number, Type::Decimal) } else { number }
}
