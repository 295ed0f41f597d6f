//! The elements, positions and keys of collections, through a join or a subquery.

use dormouse_hql::{Arithmetic, List, Path, Rows, Step};
use dormouse_model::{AttributeId, RowsKind, Storage};
use dormouse_sql::tree::{Aggregate, JoinKind};
use dormouse_sql::{Type, Value};

use super::expr::{Want, calculate};
use super::links::Owner;
use super::operand::{Operand, SEVERAL, Sort, cast};
use super::path::{Member, Place, Spot, is_collection, not_a_collection};
use super::scope::Clause;
use super::select::Subquery;
use super::source::all_equal;
use super::{Expr, SourceId, Sql, Translator, count_all};
use crate::error::{QueryError, Result};

/// What a subquery over a collection gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Listed {
    Nothing,
    Elements,
    Indices,
}

impl Translator<'_> {
    /// The collection that `spot` is, joined, or that it is an element of.
    pub(super) fn member_at(&mut self, spot: Spot) -> Result<Member> {
        if let Some(member) = spot.member {
            return Ok(member);
        }
        let ((owner, collection), kind) = (self.collection_at(spot)?, self.path_kind(spot));
        if self.scope().clause == Clause::Join && self.joined(owner, collection, kind).is_none() {
            let message = "an outer join cannot go through a collection; join that first";
            return Err(QueryError::new(message));
        }
        let targets = self.join(owner, collection, kind).ok_or_else(not_a_collection)?;
        Ok(Member { collection, targets })
    }

    /// The element of the collection at `spot`.
    pub(super) fn value_at(&mut self, spot: Spot) -> Result<Spot> {
        match spot.place {
            _ if spot.member.is_some() => Ok(spot),
            Place::Held(held) if self.held[held.0].index.is_some() => Ok(spot),
            _ => self.member_at(spot).map(|it| Spot { treated: spot.treated, ..self.element(it) }),
        }
    }

    /// The position or key of the element at `spot`.
    pub(super) fn index_at(&mut self, spot: Spot, needs_map: bool) -> Result<Spot> {
        if let Place::Held(held) = spot.place
            && let Some(index) = self.held[held.0].index.filter(|_| !needs_map)
        {
            return Ok(Place::Held(index).into());
        }
        let member = self.member_at(spot)?;
        self.index(member, needs_map).map(|place| spot.then(place))
    }

    pub(super) fn element(&self, member: Member) -> Spot {
        let collection = &self.model[member.collection];
        let place = match collection.elements() {
            Some(rows) => Place::Attribute(member.targets, rows.value),
            None => Place::Entity(member.targets),
        };
        let subtype = collection.link().and_then(|link| link.narrow);
        Spot { place, subtype, member: Some(member), treated: None }
    }

    /// `collection[index]`, and the steps from there.
    pub(super) fn subscript(
        &mut self,
        [collection, index]: &[Expr; 2],
        steps: &[Step],
    ) -> Result<Spot> {
        let spot = self.spot_of(collection)?.ok_or_else(not_a_collection)?;
        let index = self.operand(index)?;
        if spot.attribute().is_none_or(|it| !is_collection(&self.model[it].kind)) {
            let array = self.operand_at(spot).and_then(|it| self.value_of(it, Want::Array));
            let array = array
                .map_err(|_| QueryError::new("only a list, a map or an array has an index"))?;
            let element = super::call::element_of(array, self.value_of(index, Want::Integer)?);
            let element = self.hold(Operand::value(element));
            return self.walk(element.into(), steps);
        }
        let ((owner, collection), kind) = (self.collection_at(spot)?, self.path_kind(spot));
        let member = self.join_at(owner, collection, index, kind)?;
        self.walk(Spot { treated: spot.treated, ..self.element(member) }, steps)
    }

    /// Where `expr` leads, if it is a path.
    pub(super) fn spot_of(&mut self, expr: &Expr) -> Result<Option<Spot>> {
        let spot = match expr {
            Expr::Path(path) => match self.start(path)? {
                Some((start, steps)) => self.walk(start, steps),
                None => return Ok(None),
            },
            Expr::Subscript(sides, steps) => self.subscript(sides, steps),
            _ => return Ok(None),
        };
        spot.map(Some).map_err(|error| error.at(expr.span()))
    }

    /// Where `expr` leads, which must be a path.
    pub(super) fn required_spot(&mut self, expr: &Expr) -> Result<Spot> {
        match expr {
            Expr::Path(path) => self.resolve(path),
            Expr::Subscript(sides, steps) => self.subscript(sides, steps),
            _ => Err(QueryError::new("a path is needed here")),
        }
        .map_err(|error| error.at(expr.span()))
    }

    pub(super) fn collection_rows(&mut self, path: &Path, listed: Listed) -> Result<Subquery> {
        let rows = self.resolve(path).and_then(|spot| self.rows_at(spot, listed));
        let mut rows = rows.map_err(|error| error.at(path.span()))?;
        rows.items.iter_mut().for_each(|(_, item)| item.span = path.span());
        Ok(rows)
    }

    /// `test`, which is unknown where it is of a collection that a `treat` leaves out.
    pub(super) fn if_collection_treated(&mut self, condition: &Expr, test: Sql) -> Result<Operand> {
        match condition {
            Expr::Exists(rows) | Expr::In(_, List::Rows(rows)) | Expr::Quantified(.., rows) => {
                match rows {
                    Rows::Elements(path) | Rows::Indices(path) => {
                        self.resolve(path).map(|spot| self.if_treated(spot, Operand::value(test)))
                    }
                    Rows::Select(_) => Ok(Operand::value(test)),
                }
            }
            _ => Ok(Operand::value(test)),
        }
    }

    pub(super) fn size_at(&mut self, spot: Spot) -> Result<Operand> {
        let select = self.rows_at(spot, Listed::Nothing)?.with(vec![count_all()]);
        Ok(self
            .if_treated(spot, Operand::value(cast(Sql::Subquery(Box::new(select)), Type::Int32))))
    }

    /// `function` of each owner's elements or indices.
    pub(super) fn aggregate_at(
        &mut self,
        spot: Spot,
        listed: Listed,
        function: Aggregate,
    ) -> Result<Operand> {
        let rows = self.rows_at(spot, listed)?;
        let (row, sort) = (rows.row(), rows.row().sort);
        let argument = match function {
            Aggregate::Min | Aggregate::Max | Aggregate::Count => {
                let [only] =
                    self.columns_of(row)?.try_into().map_err(|_| QueryError::new(SEVERAL))?;
                only
            }
            _ => self.value_of(row, Want::Number)?,
        };
        let sql = Sql::Aggregate { function, distinct: false, argument: Some(Box::new(argument)) };
        let sort =
            if matches!(function, Aggregate::Min | Aggregate::Max) { sort } else { Sort::Value };
        let operand = Operand::new(vec![Sql::Subquery(Box::new(rows.with(vec![sql])))], sort);
        Ok(self.if_treated(spot, operand))
    }

    fn collection_at(&mut self, spot: Spot) -> Result<(SourceId, AttributeId)> {
        let (owner, collection) = self.attribute_at(spot)?;
        if is_collection(&self.model[collection].kind) {
            return Ok((owner, collection));
        }
        Err(QueryError::new(format!("`{}` is not a collection", self.model[collection].label)))
    }

    fn rows_at(&mut self, spot: Spot, listed: Listed) -> Result<Subquery> {
        let (owner, collection) = self.collection_at(spot)?;
        if let Some(known) = self.scope().collections.get(&(owner, collection, listed)) {
            return Ok(known.clone());
        }
        self.push_scope();
        let member = self.enter_collection(owner, collection)?;
        let spot = match listed {
            Listed::Nothing => None,
            Listed::Elements => Some(self.element(member)),
            Listed::Indices => Some(self.index(member, false)?.into()),
        };
        let item = spot.map(|spot| self.operand_at(spot)).transpose()?;
        let items = item.into_iter().map(|item| (None, item)).collect();
        let rows = Subquery { select: self.close()?, items, span: Default::default() };
        self.scope().collections.insert((owner, collection, listed), rows.clone());
        Ok(rows)
    }

    pub(super) fn enter_collection(
        &mut self,
        owner: SourceId,
        collection: AttributeId,
    ) -> Result<Member> {
        let reached = self.follow(Owner::Source(owner), collection, JoinKind::Inner);
        Ok(Member { collection, targets: reached.ok_or_else(not_a_collection)?.targets })
    }

    /// Joins the one member of `owner`'s `collection` at `index`. Equal subscripts share a join.
    fn join_at(
        &mut self,
        owner: SourceId,
        collection: AttributeId,
        index: Operand,
        kind: JoinKind,
    ) -> Result<Member> {
        let mut known = self.scopes[self.scopes.len() - 1].subscripts.iter();
        let is_same = |(of, cells, member): &&(_, Vec<_>, Member)| {
            let serves = [kind, JoinKind::Inner].contains(&self.source(member.targets).kind);
            serves && *of == owner && member.collection == collection && *cells == index.cells
        };
        if let Some(&(.., member)) = known.find(is_same) {
            return Ok(member);
        }
        if self.scope().clause == Clause::Join && index.cells.iter().any(|it| it.sql().is_some()) {
            let message = "in an outer join's condition, an index must be a literal or a parameter";
            return Err(QueryError::new(message));
        }
        let (mark, cells) = (self.begin_join(kind), index.cells.clone());
        let member = self.enter_collection(owner, collection)?;
        let own = self.index(member, false).and_then(|place| self.operand_at(place.into()))?;
        let [own, index] = self.align_two(own, index)?;
        self.end_join(mark, self.first_of(mark), vec![all_equal(own, index)]);
        self.scope().subscripts.push((owner, cells, member));
        Ok(member)
    }

    fn index(&mut self, Member { collection, targets }: Member, needs_map: bool) -> Result<Place> {
        let (attribute, holder) =
            (&self.model[collection], self.source(targets).holder.unwrap_or(targets));
        let position = match (attribute.map_key(), attribute.to_many().map(|it| it.storage)) {
            (Some(key), _) => return Ok(Place::Attribute(targets, key)),
            (_, Some(Storage::Link { position, .. })) => position,
            (_, Some(Storage::Table { inverse: true, .. })) => None,
            _ => match attribute.rows().map(|rows| rows.kind) {
                Some(RowsKind::Map(key)) => return Ok(Place::Attribute(holder, key)),
                Some(RowsKind::List(position, first)) => Some((position, first)),
                _ => None,
            },
        };
        match position.filter(|_| !needs_map) {
            Some((position, 0)) => Ok(Place::Attribute(holder, position)),
            Some((position, first)) => {
                let stored = self.column(holder, self.model[position].columns[0]);
                let first = Sql::Literal(Value::Int(first), Type::Int32);
                Ok(self.hold(Operand::value(calculate(Arithmetic::Subtract, stored, first))))
            }
            None => {
                let wanted = if needs_map { "a map, so it has no keys" } else { "a list or a map" };
                Err(QueryError::new(format!("`{}` is not {wanted}", attribute.label)))
            }
        }
    }
}
