//! Points a link at an entity.
//!
//! As a rule its columns take the id, and a foreign key checks that. The target is looked up if the
//! link holds another key, is narrowed, or could name another tenant's. A lookup that finds nothing
//! gives null, so the statement then goes in stages, and is refused before it writes.

use dormouse_model::{AttributeId, AttributeKind, CandidateId, Link, ToOne, Typed};
use dormouse_sql::tree::{JoinKind, Node};
use dormouse_sql::{Type, Value};

use crate::error::Result;
use crate::translate::operand::{Cell, Operand, Sort};
use crate::translate::path::Place;
use crate::translate::select::Subquery;
use crate::translate::source::{all, all_equal};
use crate::translate::{Expr, Sql, Translator};

/// The links that are looked up for one row, each with the test that its lookup finds nothing.
#[derive(Clone, Default)]
pub(super) struct Dangling(Vec<(AttributeId, Sql)>);

impl Dangling {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// The same, for only the rows that meet `condition`.
    pub(super) fn only_if(self, condition: &Sql) -> Self {
        let guarded = |(link, test)| (link, all(vec![condition.clone(), test]));
        Self(self.0.into_iter().map(guarded).collect())
    }

    /// A link whose test reads a table of the statement, if there is one.
    pub(super) fn correlated(&self) -> Option<AttributeId> {
        self.0.iter().find(|(_, test)| Node::Expr(test).is_correlated()).map(|&(link, _)| link)
    }

    /// The value that [`Staged::dangling`](crate::Staged::dangling) is the position of.
    pub(super) fn into_value(self) -> Sql {
        let arm = |(link, test): (AttributeId, _)| (test, Sql::Integer(link.index() as i64));
        match self.0.into_iter().map(arm).collect::<Vec<_>>() {
            arms if arms.is_empty() => Sql::Literal(Value::Null, Type::Int64),
            arms => Sql::Case { arms, otherwise: None },
        }
    }
}

impl Translator<'_> {
    /// Whether some instance of `typed` can be a target of `link`.
    pub(super) fn may_hold(&self, link: &Link, (entity, subtype): Typed) -> bool {
        entity == link.target && link.narrow.is_none_or(|it| self.may_have(subtype, it))
    }

    /// What the columns of `attribute`, which is `one`, hold for the entity that `id` stands for.
    pub(super) fn link_cells(
        &mut self,
        attribute: AttributeId,
        one: &ToOne,
        id: Operand,
        dangling: &mut Dangling,
    ) -> Result<Vec<Cell>> {
        let known = if let Sort::Entity(_, subtype) = id.sort { subtype } else { None };
        let narrow = one.link.narrow.filter(|&it| !self.has_attribute(known, it));
        if narrow.is_none() && !self.is_looked_up(attribute) {
            return Ok(id.cells);
        }
        self.look_up(attribute, one, narrow, (CandidateId::ID, id), dangling)
    }

    /// What the columns of the embeddable `group` hold for `value`, which has a cell for each.
    pub(super) fn group_cells(
        &mut self,
        group: AttributeId,
        value: Operand,
        dangling: &mut Dangling,
    ) -> Result<Vec<Cell>> {
        let (model, Operand { mut cells, sort, span }) = (self.model, value);
        let is_column = |cell: &Cell| matches!(cell, Cell::Sql(Sql::Column { .. }));
        if matches!(sort, Sort::Parts(Some(own)) if own == group) && cells.iter().all(is_column) {
            return Ok(cells);
        }
        let mut parts = model[group].fields().to_vec();
        while let Some(link) = parts.pop() {
            let part = &model[link];
            if matches!(part.kind, AttributeKind::Embedded(_)) {
                parts.extend(part.fields());
            }
            let position = |column| model[group].columns.iter().position(|it| it == column);
            if let Some(one) = part.to_one()
                && one.link.narrow.is_some()
                && (part.rules.insertable || part.rules.updatable)
                && let Some(positions) =
                    part.columns.iter().map(position).collect::<Option<Vec<_>>>()
            {
                let held = positions.iter().map(|&at| Operand::cell(cells[at].clone()));
                let key = (one.candidate, Operand::tuple(held, span));
                let found = self.look_up(link, one, one.link.narrow, key, dangling)?;
                positions.into_iter().zip(found).for_each(|(at, cell)| cells[at] = cell);
            }
        }
        Ok(cells)
    }

    /// The same as [`link_cells`](Self::link_cells), for the target of the type `narrow` that has
    /// `id` as its key `by`.
    fn look_up(
        &mut self,
        attribute: AttributeId,
        one: &ToOne,
        narrow: Option<AttributeId>,
        (by, id): (CandidateId, Operand),
        dangling: &mut Dangling,
    ) -> Result<Vec<Cell>> {
        let (entity, span) = (one.link.target, id.span);
        self.push_scope();
        let target = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
        let is_whole = by == CandidateId::ID && !matches!(id.sort, Sort::Parts(None));
        let sort = if is_whole { Sort::Entity(entity, None) } else { Sort::Parts(None) };
        let own = Operand::new(self.key(target, by), sort);
        let [own, id] = self.align_two(own, id)?;
        let is_given = all(id.iter().map(|part| part.clone().is_null().negated()).collect());
        let is_narrow = narrow.map(|subtype| self.is_variant(target, subtype));
        self.restrict([all_equal(own, id)].into_iter().chain(is_narrow).collect());
        let items = vec![(None, Operand::new(self.key(target, one.candidate), Sort::Parts(None)))];
        let select = self.close()?;
        let key = self.scalar(Subquery { select, items, span })?.cells;
        let nulls = key.iter().filter_map(Cell::sql).map(|it| self.copy(it).map(Sql::is_null));
        let has_no_key = Sql::Or(nulls.collect::<Result<_>>()?);
        dangling.0.push((attribute, all(vec![is_given, has_no_key])));
        Ok(key)
    }

    /// Whether an id alone will never do for `link`.
    fn is_looked_up(&self, link: AttributeId) -> bool {
        self.model[link].candidate() != CandidateId::ID || self.needs_own_target(link)
    }

    /// The columns of the link that `value` is, if they spare the link `to` its lookup.
    pub(super) fn key_to_copy(&mut self, to: AttributeId, value: &Expr) -> Option<Operand> {
        let (Some(one), Expr::Path(path)) = (self.model[to].to_one(), value) else { return None };
        let spot = self.is_looked_up(to).then(|| self.resolve(path))?.ok()?;
        let (Place::Attribute(owner, link), None) = (spot.place, spot.treated) else { return None };
        let own = self.model[link].to_one()?;
        let is_like = (own.link.target, own.candidate) == (one.link.target, one.candidate)
            && one.link.narrow.is_none_or(|it| self.has_attribute(own.link.narrow, it))
            && !own.ignore_missing;
        let key = is_like.then(|| self.own_columns(owner, link))?;
        Some(Operand { span: path.span(), ..Operand::new(key, Sort::Parts(None)) })
    }
}
