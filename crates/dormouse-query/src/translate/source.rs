//! Brings entities into a statement: their tables, and the joins between them.
//!
//! Every entity enters through [`Translator::add_source`], so a restriction on its rows belongs
//! there.

use std::collections::HashMap;

use dormouse_hql::Variable;
use dormouse_model::{AttributeId, AttributeKind, ColumnId, EntityId, TableId};
use dormouse_sql::tree::{self, Alias, JoinKind};

use super::{Scope, Translator};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SourceId(usize);

/// One use of an entity in a statement.
pub(super) struct Source {
    pub(super) entity: EntityId,
    /// The depth of the select that holds it.
    scope: usize,
    kind: JoinKind,
    /// The link that it was joined along.
    via: Option<(SourceId, AttributeId)>,
    /// Its main table, and each other one that has been needed so far.
    aliases: Vec<(TableId, Alias)>,
}

impl Translator<'_> {
    pub(super) fn source(&self, id: SourceId) -> &Source {
        &self.sources[id.0]
    }

    pub(super) fn open_scope(&mut self, variable: Variable, entity: EntityId) -> SourceId {
        let (root, from) = self.add_source(entity, self.scopes.len(), JoinKind::Inner, None);
        let (select, subqueries) = (tree::Select::new(from), HashMap::new());
        self.scopes.push(Scope { variable, root, select, subqueries });
        root
    }

    /// Keeps later clauses from sharing the joins of a subquery that has ended.
    pub(super) fn forget_sources_of(&mut self, scope: usize) {
        for source in self.sources.iter_mut().filter(|source| source.scope == scope) {
            source.via = None;
        }
    }

    /// The targets of `owner`'s `link`. Equal paths share a join, and a new one goes in the
    /// innermost select, where it cannot drop an outer row.
    pub(super) fn join(
        &mut self,
        owner: SourceId,
        link: AttributeId,
        target: EntityId,
        kind: JoinKind,
    ) -> SourceId {
        if let Some(known) = self.joined(owner, link, kind) {
            return known;
        }
        let via = Some((owner, link));
        let (joined, source) = self.add_source(target, self.scopes.len() - 1, kind, via);
        let on = self.link_condition(owner, link, joined);
        self.select().joins.push(tree::Join { kind, source, on });
        joined
    }

    /// The join that [`join`](Self::join) would share, if there is one.
    pub(super) fn joined(
        &self,
        owner: SourceId,
        link: AttributeId,
        kind: JoinKind,
    ) -> Option<SourceId> {
        let serves = |source: &Source| source.kind == kind || source.kind == JoinKind::Inner;
        let via = Some((owner, link));
        self.sources.iter().position(|other| other.via == via && serves(other)).map(SourceId)
    }

    /// True where `target` is what `owner`'s `link` leads to.
    pub(super) fn link_condition(
        &mut self,
        owner: SourceId,
        link: AttributeId,
        target: SourceId,
    ) -> tree::Expr {
        let model = self.model;
        let (referrer, columns, referred) = match &model[link].kind {
            AttributeKind::ToMany(many) => (target, &model[many.mapped_by].columns, owner),
            _ => (owner, &model[link].columns, target),
        };
        // The main table is joined before the others, so its condition cannot name them.
        let ready = |column: &ColumnId| self.alias_of(referrer, column.table()).is_some();
        if referrer == target && !columns.iter().all(ready) {
            return self.condition_through(owner, columns, target);
        }
        let key = self.key(referred);
        all_equal(self.columns(referrer, columns), key)
    }

    /// True where `target`'s row in a secondary table holds `owner`'s key in `columns`.
    fn condition_through(
        &mut self,
        owner: SourceId,
        columns: &[ColumnId],
        target: SourceId,
    ) -> tree::Expr {
        let table = columns[0].table();
        let from = self.add_table(table);
        let of = |columns: &[ColumnId]| -> Vec<_> {
            columns.iter().map(|&column| self.column_of(from.alias, column)).collect()
        };
        let (referring, key) = (of(columns), of(&self.model[table].primary_key));
        let mut select = tree::Select::new(from);
        select.columns = key;
        select.filter.push(all_equal(referring, self.key(owner)));
        tree::Expr::In(self.key(target), tree::List::Subquery(Box::new(select)))
    }

    pub(super) fn key(&mut self, source: SourceId) -> Vec<tree::Expr> {
        let model = self.model;
        self.columns(source, &model[self.source(source).entity].key)
    }

    pub(super) fn columns(&mut self, source: SourceId, columns: &[ColumnId]) -> Vec<tree::Expr> {
        columns.iter().map(|&column| self.column(source, column)).collect()
    }

    pub(super) fn column(&mut self, source: SourceId, column: ColumnId) -> tree::Expr {
        let known = self.alias_of(source, column.table());
        let alias = known.unwrap_or_else(|| self.join_table(source, column.table()));
        self.column_of(alias, column)
    }

    pub(super) fn alias(&mut self) -> Alias {
        self.aliases += 1;
        Alias(self.aliases - 1)
    }

    fn add_source(
        &mut self,
        entity: EntityId,
        scope: usize,
        kind: JoinKind,
        via: Option<(SourceId, AttributeId)>,
    ) -> (SourceId, tree::Source) {
        let main = self.model[entity].main_table();
        let table = self.add_table(main);
        self.sources.push(Source { entity, scope, kind, via, aliases: vec![(main, table.alias)] });
        (SourceId(self.sources.len() - 1), table)
    }

    /// Joins another of an entity's tables to its main one.
    fn join_table(&mut self, source: SourceId, table: TableId) -> Alias {
        let joined = self.add_table(table);
        let alias = joined.alias;
        let key = self.model[table].primary_key.iter().map(|&column| self.column_of(alias, column));
        let on = all_equal(key.collect(), self.key(source));
        let Source { scope, kind, aliases, .. } = &mut self.sources[source.0];
        aliases.push((table, alias));
        self.scopes[*scope].select.joins.push(tree::Join { kind: *kind, source: joined, on });
        alias
    }

    fn add_table(&mut self, table: TableId) -> tree::Source {
        if !self.tables.contains(&table) {
            self.tables.push(table);
        }
        tree::Source {
            table: tree::Table::Named(self.model[table].name.clone()),
            alias: self.alias(),
        }
    }

    fn alias_of(&self, source: SourceId, table: TableId) -> Option<Alias> {
        let mut aliases = self.source(source).aliases.iter();
        aliases.find(|(known, _)| *known == table).map(|&(_, alias)| alias)
    }

    fn column_of(&self, alias: Alias, column: ColumnId) -> tree::Expr {
        let column = &self.model[column];
        tree::Expr::Column { alias, name: column.name.clone(), ty: column.ty }
    }
}

pub(super) fn all_equal(left: Vec<tree::Expr>, right: Vec<tree::Expr>) -> tree::Expr {
    all(left.into_iter().zip(right).map(|(left, right)| left.equals(right)).collect())
}

pub(super) fn all(terms: Vec<tree::Expr>) -> tree::Expr {
    match <[tree::Expr; 1]>::try_from(terms) {
        Ok([only]) => only,
        Err(terms) => tree::Expr::And(terms),
    }
}
