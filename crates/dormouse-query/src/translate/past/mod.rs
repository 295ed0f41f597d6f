//! Reads entities from their audit tables.
//!
//! Each source has a [`Moment`], which what is joined to it inherits. A source of the past has the
//! audit tables in place of its own, whose columns have the same names, and is restricted to the
//! rows that were in force. No other part of a statement differs.

mod columns;
mod functions;

use dormouse_model::{AttributeId, AuditTable, ColumnId, EntityId, TableId, TableSource};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Aggregate, Alias, Comparison, Expr, JoinKind, Node};

pub(super) use self::functions::NAMES;
use super::check::mentions;
use super::{Locking, SourceId, Translator};
use crate::error::{QueryError, Result};
use crate::{Ambient, Scope};

/// What the kind of an audit row is if it records a deletion.
const DELETION: i64 = 2;

/// When the rows of a source are seen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Now,
    /// As of the session's revision.
    AsOf,
    /// At each revision that changed them.
    Every,
    /// As of the revision of each row of a source that is seen at every one.
    Of(SourceId),
}

impl Moment {
    pub(super) fn of(scope: &Scope) -> Self {
        if scope.is_past { Self::AsOf } else { Self::Now }
    }
}

impl<'m> Translator<'m> {
    /// Has the entities that `enter` brings in be seen at `moment`.
    pub(super) fn at<T>(&mut self, moment: Moment, enter: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.moment, moment);
        let entered = enter(self);
        self.moment = outer;
        entered
    }

    /// When whatever a row of `source` leads to is seen.
    pub(super) fn moment_from(&self, source: SourceId) -> Moment {
        match self.source(source).moment {
            Moment::Every => Moment::Of(source),
            moment => moment,
        }
    }

    /// Whether `entity` is read from its audit tables at `moment`.
    pub(super) fn is_recalled(&self, entity: EntityId, moment: Moment) -> bool {
        moment != Moment::Now && self.model.audit().is_some_and(|it| it.has_entity(entity))
    }

    /// Whether the rows of `source` are audit rows.
    pub(super) fn is_past(&self, source: SourceId) -> bool {
        self.is_recalled(self.source(source).entity, self.source(source).moment)
    }

    /// Whether `collection` is one that the history of its owner leaves out, and so is empty.
    pub(super) fn is_forgotten(&self, collection: AttributeId) -> bool {
        self.is_recalled(self.model[collection].entity, self.moment)
            && self.model.audit().is_some_and(|it| !it.has(collection))
    }

    /// The moment of a root or join that ranges over all the revisions of `entity`.
    pub(super) fn every_revision(&self, entity: EntityId) -> Result<Moment> {
        if self.is_recalled(entity, Moment::Every) {
            return Ok(Moment::Every);
        }
        Err(QueryError::new(format!("`{}` is not audited", self.model[entity].name)))
    }

    /// Fails if the statement so far would lock history, or put among a session's entities the
    /// `selected` ones of another moment.
    pub(super) fn check_moments(&self, selected: &[SourceId], locking: Locking) -> Result<()> {
        let mut moments = self.sources.iter().map(|it| it.moment).chain([self.moment]);
        if locking != Locking::None && moments.any(|it| it != Moment::Now) {
            return Err(QueryError::new("history never changes, so it cannot be locked"));
        }
        if self.context.untracked
            || selected.iter().all(|&it| self.source(it).moment == self.moment)
        {
            return Ok(());
        }
        Err(QueryError::new(
            "a session holds one state of an entity, so a query of revisions cannot select one; \
             select its id or its fields",
        ))
    }

    /// The audit tables that stand for `table`: its own, or those of the parts of a union.
    fn audit_tables(&self, table: TableId) -> Vec<&'m AuditTable> {
        let model = self.model;
        let Some(audit) = model.audit() else { return Vec::new() };
        if model[table].source != TableSource::Union {
            return Vec::from_iter(audit.table_of(table));
        }
        let is_part = |it: &&AuditTable| it.is_main() && model[it.entity].main_table() == table;
        audit.tables.iter().filter(is_part).collect()
    }

    /// What is read in place of `table` at `moment`, if it has a history.
    pub(super) fn past_table(&mut self, table: TableId, moment: Moment) -> Option<tree::Table> {
        if moment == Moment::Now {
            return None;
        }
        let (model, parts) = (self.model, self.audit_tables(table));
        let first = parts.first()?;
        self.tables.extend(parts.iter().map(|it| it.table));
        if model[table].source != TableSource::Union {
            return Some(tree::Table::Named(model[first.table].name.clone()));
        }
        let own = |live| Some(parts.iter().find(|it| it.live == live)?.table);
        let tag = model[first.entity].hierarchy.iter().map(|it| it.column);
        let mut columns = Vec::from_iter(tag);
        for column in parts.iter().flat_map(|it| model.columns_of(it.table)) {
            if columns.iter().all(|&known| model[known].name != model[column].name) {
                columns.push(column);
            }
        }
        Some(self.union_of(table, &columns, own))
    }

    /// What the rows of `source` must meet to be those of its moment.
    pub(super) fn of_its_moment(&mut self, source: SourceId) -> Vec<Expr> {
        let (main, moment) = (self.main_table_of(source), self.source(source).moment);
        let Some(table) = self.main_audit_table(source) else { return Vec::new() };
        let Some(revision) = self.revision_at(moment) else { return Vec::new() };
        let rows = |this: &mut Self| this.past_table(main, moment).unwrap_or(tree::Table::Unit);
        self.in_force(table, self.main_alias(source), revision, rows)
    }

    /// True if the row of `table` under `alias` is of the revision of the main row of `source`,
    /// unless those are live rows.
    pub(super) fn of_same_revision(
        &self,
        source: SourceId,
        table: TableId,
        alias: Alias,
    ) -> Option<Expr> {
        let revision = self.revision_of(source)?;
        Some(self.kept(alias, self.audit_tables(table).first()?.revision).equals(revision))
    }

    /// Takes from the joins that are nested in `join` their tests of a revision that is outside it,
    /// which they cannot see from within parentheses.
    pub(super) fn lift_revisions(&self, join: &mut tree::Join) -> Vec<Expr> {
        let (inner, mut lifted) = (Node::Join(join).inner_tables(), Vec::new());
        let roots = self.sources_in_scope().filter(|&it| self.source(it).moment == Moment::Every);
        let outer: Vec<_> =
            roots.map(|it| self.main_alias(it)).filter(|it| !inner.contains(it)).collect();
        for nested in join.nested.iter_mut().filter(|it| it.kind == JoinKind::Inner) {
            if let Expr::And(terms) = &mut nested.on {
                let (tests, rest): (Vec<_>, _) =
                    terms.drain(..).partition(|it| mentions(it, &outer));
                *terms = rest;
                lifted.extend(tests);
            }
        }
        lifted
    }

    /// What the row of `table` under `alias` must meet to have been in force at `revision`. `rows`
    /// gives the table again.
    fn in_force(
        &mut self,
        table: &AuditTable,
        alias: Alias,
        revision: Expr,
        rows: impl FnOnce(&mut Self) -> tree::Table,
    ) -> Vec<Expr> {
        let compare = |how, left, right| Expr::Compare(how, Box::new(left), Box::new(right));
        let own = self.kept(alias, table.revision);
        let mut conditions = match table.end.map(|end| self.kept(alias, end)) {
            Some(end) => vec![
                compare(Comparison::LessOrEqual, own, revision.clone()),
                Expr::Or(vec![compare(Comparison::Greater, end.clone(), revision), end.is_null()]),
            ],
            None => {
                let (rows, other) = (rows(self), self.alias());
                let mut latest = tree::Select::new(tree::Source { table: rows, alias: other });
                latest.filter.extend(table.key.iter().map(|&column| {
                    let [left, right] = [other, alias].map(|it| self.kept(it, column));
                    match self.model[column].nullable {
                        true => Expr::Same(Box::new(left), Box::new(right)),
                        false => left.equals(right),
                    }
                }));
                let number = self.kept(other, table.revision);
                latest.filter.push(compare(Comparison::LessOrEqual, number.clone(), revision));
                let (function, argument) = (Aggregate::Max, Some(Box::new(number)));
                latest.columns.push(Expr::Aggregate { function, distinct: false, argument });
                vec![own.equals(Expr::Subquery(Box::new(latest)))]
            }
        };
        let kind = table.kind.map(|kind| self.kept(alias, kind));
        conditions
            .extend(kind.map(|it| compare(Comparison::NotEqual, it, Expr::Integer(DELETION))));
        conditions
    }

    /// The revision that `moment` stands for, if it is just one.
    fn revision_at(&mut self, moment: Moment) -> Option<Expr> {
        match moment {
            Moment::Now | Moment::Every => None,
            Moment::AsOf => {
                self.ambient(Ambient::Revision, 1, Type::Int64, None).pop().map(Expr::Param)
            }
            Moment::Of(source) => self.revision_of(source),
        }
    }

    /// The revision that wrote the row of `source`, if that is an audit row.
    fn revision_of(&self, source: SourceId) -> Option<Expr> {
        Some(self.kept(self.main_alias(source), self.main_audit_table(source)?.revision))
    }

    /// The audit table that has the main rows of `source`, or one that is like the others that do.
    fn main_audit_table(&self, source: SourceId) -> Option<&'m AuditTable> {
        self.is_past(source).then(|| self.audit_tables(self.main_table_of(source)).pop())?
    }

    fn main_table_of(&self, source: SourceId) -> TableId {
        self.model[self.source(source).entity].main_table()
    }

    /// `column` of an audit table, in the rows under `alias`.
    fn kept(&self, alias: Alias, column: ColumnId) -> Expr {
        let column = &self.model[column];
        Expr::Column { alias, name: column.name.clone(), ty: column.stored_type() }
    }
}
