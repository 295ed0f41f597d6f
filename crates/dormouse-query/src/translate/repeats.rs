//! Lets a join repeat the rows of a finished query, in such a way that they can be told apart again.

use dormouse_model::{CandidateId, RowsKind};
use dormouse_sql::tree::{self, Alias, Join, JoinKind, Table};

use super::derived::numbered;
use super::path::is_collection;
use super::{SourceId, Sql, Translator, check};
use crate::error::Result;

impl Translator<'_> {
    /// What tells apart the rows of the innermost select, unless nothing does or no join may repeat
    /// them. It has no groups, and reads the `selected` entities.
    pub(super) fn identity(&mut self, selected: &[SourceId]) -> Option<Vec<Sql>> {
        // A user's SQL may be random, and so keep some rows of a collection and drop others.
        if check::has_template(self.select()) {
            return None;
        }
        let of_sources = self.identity_of_sources();
        let select = self.select();
        if !select.distinct {
            return of_sources;
        }
        let mut columns = select.columns.clone();
        if let Some(keys) = of_sources.filter(|keys| keys.iter().all(|it| columns.contains(it))) {
            select.distinct = false;
            return Some(keys);
        }
        let mut keys = Vec::new();
        for &source in selected {
            let own = self.columns(source, &self.entity_columns(source));
            columns.retain(|column| !own.contains(column));
            keys.extend(self.key(source, CandidateId::ID));
        }
        Some([keys, columns].concat())
    }

    /// What tells apart the rows of `source`, unless they are those of a bag.
    pub(super) fn row_identity(&mut self, source: SourceId) -> Option<Vec<Sql>> {
        let model = self.model;
        let Some(collection) = model[self.source(source).entity].row_of else {
            return Some(self.key(source, CandidateId::ID));
        };
        let rows = model[collection].rows()?;
        let own = match rows.kind {
            RowsKind::Bag => return None,
            RowsKind::Set => rows.value,
            RowsKind::IdBag(own) | RowsKind::List(own, _) | RowsKind::Map(own) => own,
        };
        Some([rows.owner, own].map(|it| self.columns(source, &model[it].columns)).concat())
    }

    /// Makes the innermost select one that means the same with its rows repeated. Gives the
    /// positions of `identity` in them, and what then stands for `owner`.
    pub(super) fn allow_repeats(
        &mut self,
        identity: Vec<Sql>,
        owner: SourceId,
    ) -> Result<(Vec<usize>, SourceId)> {
        let identity = identity.into_iter().map(|it| self.output_position(it)).collect();
        if !counts_rows(self.select()) {
            return Ok((identity, owner));
        }
        let key = self.key(owner, CandidateId::ID);
        let key: Vec<_> = key.into_iter().map(|it| self.output_position(it)).collect();
        self.nest()?;
        let key = key.into_iter().map(|at| self.select().columns[at].clone()).collect();
        Ok((identity, self.join_by_key(self.source(owner).entity, key, JoinKind::Left)))
    }

    fn identity_of_sources(&mut self) -> Option<Vec<Sql>> {
        let sources: Vec<_> = self.sources_in_scope().collect();
        let aliases: Vec<_> = sources.iter().flat_map(|&it| self.aliases_of(it)).collect();
        let select = self.select();
        if !are_among(&select.from, &select.joins, &aliases) {
            return None;
        }
        let model = self.model;
        let shared = self.scope().shared.iter();
        let single = shared.filter(|&&(_, link, _)| !is_collection(&model[link].kind));
        let single: Vec<_> = single.map(|&(.., target)| target).collect();
        let keys = sources.into_iter().filter(|it| !single.contains(it));
        Some(keys.map(|it| self.row_identity(it)).collect::<Option<Vec<_>>>()?.concat())
    }

    /// Puts the innermost select within another that has the same columns, rows and order.
    fn nest(&mut self) -> Result<()> {
        let (width, mut keys) = (self.select().columns.len(), self.select().order_by.clone());
        keys.retain(|key| !matches!(key.expr, Sql::Literal(..) | Sql::Param(_)));
        let sorted: Vec<_> = keys.iter().map(|it| self.output_position(it.expr.clone())).collect();
        let (mut inner, alias) = (self.close()?, self.alias());
        let mut columns = Vec::new();
        for (position, own) in inner.columns.iter().enumerate() {
            let column = numbered(alias, position, own.ty());
            self.origin_of(own).into_iter().for_each(|it| self.note_origin(&column, it));
            columns.push(column);
        }
        keys.iter_mut().zip(sorted).for_each(|(key, at)| key.expr = columns[at].clone());
        columns.truncate(width);
        if inner.limit.is_none() && inner.offset.is_none() {
            inner.order_by.clear();
        }
        let with = std::mem::take(&mut inner.with);
        self.push_scope();
        let table = Table::Derived(Box::new(inner));
        self.attach(tree::Source { table, alias }, JoinKind::Inner, |_| Vec::new());
        let outer = self.select();
        (outer.with, outer.columns, outer.order_by) = (with, columns, keys);
        Ok(())
    }
}

/// Whether what `select` gives depends on how many rows its tables have.
fn counts_rows(select: &tree::Select) -> bool {
    let sort_keys = select.order_by.iter().map(|key| &key.expr);
    select.distinct
        || select.limit.is_some()
        || select.offset.is_some()
        || select.columns.iter().chain(sort_keys).any(check::is_of_groups)
}

/// Whether each of these tables has one row, or one of `aliases`.
fn are_among(first: &tree::Source, joins: &[Join], aliases: &[Alias]) -> bool {
    (first.table == Table::Unit || aliases.contains(&first.alias))
        && joins.iter().all(|join| are_among(&join.source, &join.nested, aliases))
}
