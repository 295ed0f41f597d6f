//! What an expression stands for, and how several that face each other agree on their types.

use std::rc::Rc;

use dormouse_hql::{Parameter, Span};
use dormouse_model::{AttributeId, ColumnId, EntityId, Model};
use dormouse_sql::tree::Template;
use dormouse_sql::{Type, Value};

use super::durations::Term;
use super::kinds::Kinds;
use super::{Sql, Translator};
use crate::error::{QueryError, Result, reject};

/// A translated expression.
#[derive(Clone)]
pub(super) struct Operand {
    pub(super) cells: Vec<Cell>,
    pub(super) sort: Sort,
    pub(super) span: Span,
}

/// One column of an [`Operand`]. All but the first kind take their form from what they face.
#[derive(Clone, PartialEq)]
pub(super) enum Cell {
    Sql(Sql),
    /// Raw SQL of no known type.
    Untyped(Box<Template>),
    Literal(Value, Option<Type>),
    /// The argument at this position.
    Argument(usize, Option<Type>),
    /// A name that may be a variant's or an entity's, and the error if it is not.
    Name(String, QueryError),
}

/// What the cells of an [`Operand`] are together.
#[derive(Clone)]
pub(super) enum Sort {
    Value,
    /// A tuple, or the columns of this embeddable.
    Parts(Option<AttributeId>),
    /// The id of this entity, which is made of several attributes.
    Id(EntityId),
    /// The id of this entity, which stands for the entity itself, of this subtype.
    Entity(EntityId, Option<AttributeId>),
    /// The name of an entity's type.
    Type(Rc<Kinds>),
    /// The sum of these lengths of time. It has no cells.
    Duration(Vec<Term>),
}

/// What a cell faces.
#[derive(Clone, Copy)]
pub(super) struct Peer {
    /// The type that the database has for it.
    pub(super) ty: Type,
    /// The column whose values it has, if those are not stored as a query speaks of them.
    pub(super) origin: Option<ColumnId>,
}

impl Peer {
    pub(super) fn of(ty: Type) -> Self {
        Self { ty, origin: None }
    }

    /// The type that a query knows it by.
    pub(super) fn spoken(self, model: &Model) -> Type {
        self.origin.map_or(self.ty, |column| model[column].ty)
    }
}

impl Operand {
    pub(super) fn new(columns: Vec<Sql>, sort: Sort) -> Self {
        Self { cells: columns.into_iter().map(Cell::Sql).collect(), sort, span: Span::default() }
    }

    pub(super) fn value(sql: Sql) -> Self {
        Self::cell(Cell::Sql(sql))
    }

    pub(super) fn cell(cell: Cell) -> Self {
        Self { cells: vec![cell], sort: Sort::Value, span: Span::default() }
    }

    pub(super) fn tuple(parts: impl Iterator<Item = Self>, span: Span) -> Self {
        Self { cells: parts.flat_map(|part| part.cells).collect(), sort: Sort::Parts(None), span }
    }

    /// The first value of `parameter`. One with no columns is a null, which can face anything.
    pub(super) fn argument(model: &Model, parameter: Parameter) -> Self {
        let Parameter { first, width, ty, entity, span, .. } = parameter;
        if width == 0 {
            return Self { span, ..Self::cell(Cell::Literal(Value::Null, None)) };
        }
        let sort = match entity.and_then(|index| model.entities().nth(index)) {
            Some((entity, _)) => Sort::Entity(entity, None),
            None if width == 1 => Sort::Value,
            None => Sort::Parts(None),
        };
        Self {
            cells: (first..first + width).map(|at| Cell::Argument(at, ty)).collect(),
            sort,
            span,
        }
    }

    pub(super) fn only_cell(self) -> Result<Cell> {
        match (self.sort, <[Cell; 1]>::try_from(self.cells)) {
            (Sort::Entity(..), _) => reject(self.span, "an entity is used where a value is needed"),
            (Sort::Duration(_), _) => reject(self.span, NO_UNIT),
            (_, Ok([only])) => Ok(only),
            (_, Err(_)) => reject(self.span, SEVERAL),
        }
    }

    fn is_null(&self) -> bool {
        matches!(self.cells[..], [Cell::Literal(Value::Null, _)])
    }
}

pub(super) const NO_UNIT: &str =
    "a duration is no value until it has a unit, as in `(a - b) by day`";
pub(super) const SEVERAL: &str = "a value of several columns is used where a single one is needed";
pub(super) const UNEQUAL: &str = "the two sides of a comparison have different numbers of columns";

impl Cell {
    pub(super) fn sql(&self) -> Option<&Sql> {
        if let Self::Sql(sql) = self { Some(sql) } else { None }
    }

    /// The type that it has by itself.
    pub(super) fn ty(&self) -> Option<Type> {
        match self {
            Self::Sql(sql) => Some(sql.ty()),
            Self::Literal(_, ty) | Self::Argument(_, ty) => *ty,
            Self::Untyped(_) | Self::Name(..) => None,
        }
    }
}

impl Translator<'_> {
    /// The columns of each of `operands`, which are compared with each other part by part.
    pub(super) fn align(&mut self, mut operands: Vec<Operand>) -> Result<Vec<Vec<Sql>>> {
        self.align_kinds(&mut operands)?;
        self.align_durations(&mut operands)?;
        self.check_entities(&operands)?;
        let width = operands.iter().find(|it| !it.is_null()).map_or(1, |it| it.cells.len());
        let (mut pending, whole) = (Vec::new(), operands.iter().map(|it| it.span).collect());
        for mut operand in operands {
            if operand.is_null() {
                operand.cells.resize(width, Cell::Literal(Value::Null, None));
            } else if operand.cells.len() != width {
                return reject(whole, UNEQUAL);
            }
            pending.push((operand.cells.into_iter(), operand.span));
        }
        let mut rows = vec![Vec::new(); pending.len()];
        for _ in 0..width {
            let cells: Vec<_> = pending.iter_mut().filter_map(|(cells, _)| cells.next()).collect();
            let peer = self.peer_among(&cells);
            for ((cell, (_, span)), row) in cells.into_iter().zip(&pending).zip(&mut rows) {
                row.push(self.beside(cell, peer).map_err(|error| error.at(*span))?);
            }
        }
        Ok(rows)
    }

    /// The same for two.
    pub(super) fn align_two(&mut self, left: Operand, right: Operand) -> Result<[Vec<Sql>; 2]> {
        let mut rows = self.align(vec![left, right])?.into_iter();
        Ok([rows.next().unwrap_or_default(), rows.next().unwrap_or_default()])
    }

    /// The same for `operands` that stand in for each other, and so need the very same types.
    pub(super) fn widen(&mut self, operands: Vec<Operand>) -> Result<(Vec<Vec<Sql>>, Sort)> {
        let mut sorts = operands.iter().filter(|it| !it.is_null()).map(|it| &it.sort);
        let sort = match sorts.next() {
            Some(&Sort::Entity(entity, subtype)) => {
                let is_shared =
                    sorts.all(|it| matches!(it, Sort::Entity(_, own) if *own == subtype));
                Sort::Entity(entity, subtype.filter(|_| is_shared))
            }
            Some(sort @ (Sort::Parts(_) | Sort::Id(_))) => sort.clone(),
            _ => Sort::Value,
        };
        let mut rows = self.align(operands.into_iter().map(plain).collect::<Result<_>>()?)?;
        for position in 0..rows.first().map_or(0, Vec::len) {
            let ty = rows.iter().map(|row| row[position].ty()).reduce(wider).unwrap_or(Type::Text);
            for row in &mut rows {
                row[position] = cast(std::mem::replace(&mut row[position], Sql::Integer(0)), ty);
            }
        }
        Ok((rows, sort))
    }

    /// The columns of an operand that faces nothing.
    pub(super) fn columns_of(&mut self, operand: Operand) -> Result<Vec<Sql>> {
        Ok(self.align(vec![operand])?.pop().unwrap_or_default())
    }

    /// A cell that faces nothing.
    pub(super) fn alone(&mut self, cell: Cell) -> Result<Sql> {
        let peer = self.peer_among(std::slice::from_ref(&cell));
        self.beside(cell, peer)
    }

    pub(super) fn copy_operand(&mut self, operand: &Operand) -> Result<Operand> {
        let size = operand.cells.iter().filter_map(Cell::sql).map(super::check::size).sum();
        self.spend(size).map(|()| operand.clone())
    }

    pub(super) fn peer_of(&self, sql: &Sql) -> Peer {
        Peer { ty: sql.ty(), origin: self.origin_of(sql) }
    }

    /// What the others of `cells` take their form from.
    fn peer_among(&self, cells: &[Cell]) -> Peer {
        let peers = || cells.iter().filter_map(Cell::sql).map(|sql| self.peer_of(sql));
        let open = || cells.iter().filter_map(Cell::ty).find(|&ty| ty != Type::Text);
        let peer = peers().find(|peer| peer.origin.is_some()).or_else(|| peers().next());
        peer.unwrap_or_else(|| Peer::of(open().unwrap_or(Type::Text)))
    }

    /// Fails if two of `operands` are entities of different types, or one is bound to a value.
    pub(super) fn check_entities(&self, operands: &[Operand]) -> Result<()> {
        let group = |it: &Operand| if let Sort::Parts(group) = it.sort { group } else { None };
        if let Some(group) = operands.iter().find_map(group) {
            operands.iter().try_for_each(|it| self.check_argument_for(group, it))?;
        }
        let entity = |it: &Operand| if let Sort::Entity(of, _) = it.sort { Some(of) } else { None };
        let Some((first, own)) = operands.iter().find_map(|it| Some((it, entity(it)?))) else {
            return Ok(());
        };
        let is_bound = |it: &Operand| matches!(it.cells.first(), Some(Cell::Argument(..)));
        for other in operands {
            let what = match entity(other) {
                Some(of) if of != own => self.model[of].name.as_str(),
                None if is_bound(first) && other.cells.iter().any(|it| it.sql().is_some()) => {
                    "a value"
                }
                _ => continue,
            };
            let message = format!("{} cannot be compared with {what}", self.model[own].name);
            return reject(first.span.to(other.span), message);
        }
        Ok(())
    }
}

/// `operand`, where a type is only its name.
fn plain(operand: Operand) -> Result<Operand> {
    match operand.sort {
        Sort::Duration(_) => reject(operand.span, NO_UNIT),
        Sort::Type(_) => Ok(Operand { sort: Sort::Value, ..operand }),
        _ => Ok(operand),
    }
}

pub(super) fn is_number(ty: Type) -> bool {
    ty.is_numeric() || ty == Type::Int128
}

/// Whether `ty` has a date.
pub(super) fn is_dated(ty: Type) -> bool {
    matches!(ty, Type::Date | Type::DateTime | Type::Timestamp)
}

/// Whether values of the two types can be compared.
pub(super) fn are_compatible(a: Type, b: Type) -> bool {
    a == b || (is_number(a) && is_number(b)) || (is_dated(a) && is_dated(b))
}

/// The one of two compatible types that holds the values of both.
pub(super) fn wider(a: Type, b: Type) -> Type {
    use Type::{DateTime, Decimal, Float32, Float64, Int32, Int64, Int128, Timestamp};
    let wide_first = [Float64, Float32, Decimal, Int128, Int64, Int32, Timestamp, DateTime];
    wide_first.into_iter().find(|&ty| ty == a || ty == b).unwrap_or(a)
}

/// `sql` as a value of the type `ty`.
pub(super) fn cast(sql: Sql, ty: Type) -> Sql {
    match sql {
        _ if sql.ty() == ty => sql,
        Sql::Literal(Value::Null, _) => Sql::Literal(Value::Null, ty),
        _ => Sql::Cast(Box::new(sql), ty),
    }
}
