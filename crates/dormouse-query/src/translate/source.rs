//! Brings entities into a statement, and reads their columns.
//!
//! Every entity enters through [`Translator::enter`], so a restriction on its rows belongs there.

use std::sync::Arc;

use dormouse_model::{
    CandidateId, ColumnId, ColumnSource, EntityId, Presence, TableId, TableSource,
};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Alias, Expr, Fragment, JoinKind, mentions};

use super::{Moment, Translator};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SourceId(pub(super) usize);

/// One use of an entity in a statement.
pub(super) struct Source {
    pub(super) entity: EntityId,
    /// The depth of the select that holds it.
    scope: usize,
    /// `Inner` if every row of that select has it, and else `Left`.
    pub(super) kind: JoinKind,
    /// The row of links that it was reached through.
    pub(super) holder: Option<SourceId>,
    /// Its main table, and each other one that has been needed so far.
    aliases: Vec<(TableId, Alias)>,
    /// Whether its own join condition is being written, which cannot name a later join.
    joining: bool,
    /// Whether the session has its entities already, so that nothing can hide them any more.
    is_known: bool,
    pub(super) moment: Moment,
}

impl Translator<'_> {
    pub(super) fn source(&self, id: SourceId) -> &Source {
        &self.sources[id.0]
    }

    /// Adds the rows of `entity` that meet its restrictions and `conditions` to the innermost
    /// select, where they cannot drop an outer row.
    pub(super) fn enter(
        &mut self,
        entity: EntityId,
        kind: JoinKind,
        conditions: impl FnOnce(&mut Self, SourceId) -> Vec<Expr>,
    ) -> SourceId {
        self.admit(entity, kind, false, conditions)
    }

    /// The same for rows whose entities the session has already, and will name by their keys.
    pub(super) fn enter_known(&mut self, entity: EntityId) -> SourceId {
        self.admit(entity, JoinKind::Inner, true, |_, _| Vec::new())
    }

    fn admit(
        &mut self,
        entity: EntityId,
        kind: JoinKind,
        is_known: bool,
        conditions: impl FnOnce(&mut Self, SourceId) -> Vec<Expr>,
    ) -> SourceId {
        let (id, main) = (SourceId(self.sources.len()), self.model[entity].main_table());
        self.footprint.add(self.model, entity);
        let (table, moment) = (self.add_table(main, self.moment), self.moment);
        let (aliases, scope) = (vec![(main, table.alias)], self.scopes.len() - 1);
        let joining = self.scope().has_table || kind != JoinKind::Inner;
        self.sources.push(Source {
            entity,
            scope,
            kind,
            holder: None,
            aliases,
            joining,
            is_known,
            moment,
        });
        self.scope().sources.push(id);
        self.attach(table, kind, |this| {
            let mut conditions = conditions(this, id);
            conditions.extend(this.restrictions(id));
            this.sources[id.0].joining = false;
            conditions
        });
        id
    }

    /// What the rows of `source` must meet to count at all.
    pub(super) fn restrictions(&mut self, source: SourceId) -> Vec<Expr> {
        let mapped = self.model[self.source(source).entity].restriction.as_ref();
        let mut conditions = Vec::from_iter(self.restriction(source, mapped));
        conditions.extend(self.known_kinds_only(source));
        conditions.extend(self.of_its_moment(source));
        conditions.extend(self.of_tenant(source));
        if !self.source(source).is_known {
            conditions.extend(self.seen(source));
        }
        conditions
    }

    /// Whether the main table of `source` is the first of the innermost select.
    pub(super) fn is_first(&mut self, source: SourceId) -> bool {
        self.main_alias(source) == self.select().from.alias
    }

    pub(super) fn main_alias(&self, source: SourceId) -> Alias {
        self.source(source).aliases[0].1
    }

    pub(super) fn aliases_of(&self, source: SourceId) -> impl Iterator<Item = Alias> {
        self.source(source).aliases.iter().map(|&(_, alias)| alias)
    }

    pub(super) fn sources_in_scope(&self) -> impl Iterator<Item = SourceId> {
        self.scopes.last().into_iter().flat_map(|scope| scope.sources.iter().copied())
    }

    pub(super) fn key(&mut self, source: SourceId, candidate: CandidateId) -> Vec<Expr> {
        let model = self.model;
        self.columns(source, &model[self.source(source).entity].candidate(candidate).columns)
    }

    pub(super) fn columns(&mut self, source: SourceId, columns: &[ColumnId]) -> Vec<Expr> {
        columns.iter().map(|&column| self.column(source, column)).collect()
    }

    pub(super) fn column(&mut self, source: SourceId, id: ColumnId) -> Expr {
        let column = self.past_column(source, id).unwrap_or_else(|| self.stored_column(source, id));
        self.note_origin(&column, id);
        column
    }

    fn stored_column(&mut self, source: SourceId, id: ColumnId) -> Expr {
        let column = &self.model[id];
        match (&column.source, &column.read) {
            (ColumnSource::Formula(sql), _) | (_, Some(sql)) => {
                Expr::Fragment(self.fragment(source, id.table(), sql, column.stored_type()))
            }
            (ColumnSource::RowIn(table), _) => self.has_row(source, *table),
            (ColumnSource::Kind, _) if self.model[id.table()].source != TableSource::Union => {
                self.kind_by_rows(source)
            }
            _ => {
                let alias = self.alias_of(source, id.table());
                Expr::Column { alias, name: column.name.clone(), ty: column.stored_type() }
            }
        }
    }

    /// A mapping's condition on the rows of `source`.
    pub(super) fn restriction(&mut self, source: SourceId, sql: Option<&Arc<str>>) -> Option<Expr> {
        let sql = sql.filter(|sql| self.can_restrict(source, sql));
        let (sql, main) = (sql?, self.model[self.source(source).entity].main_table());
        Some(self.reading(source, Vec::from_iter(self.tables_in(source, sql)), |this, source| {
            Expr::Fragment(this.fragment(source, main, sql, Type::Bool))
        }))
    }

    /// The tables of `source` that have a column which `sql` names.
    pub(super) fn tables_in(&self, source: SourceId, sql: &str) -> impl Iterator<Item = TableId> {
        let is_named = move |table: &TableId| {
            let table = &self.model[*table];
            table.columns[table.primary_key.len()..].iter().any(|it| mentions(sql, &it.name))
        };
        self.model[self.source(source).entity].tables.iter().copied().filter(is_named)
    }

    /// A mapping's SQL, whose bare names are columns of `table` or of the entity's other tables.
    pub(super) fn fragment(
        &mut self,
        source: SourceId,
        table: TableId,
        sql: &Arc<str>,
        ty: Type,
    ) -> Fragment {
        let model = self.model;
        let mut fragment = Fragment::new(Arc::clone(sql), self.alias_of(source, table), ty);
        let stored =
            |table: TableId| model[table].columns.iter().filter(|column| column.is_stored());
        for &other in
            model[self.source(source).entity].tables.iter().filter(|&&other| other != table)
        {
            for column in stored(other).filter(|column| mentions(sql, &column.name)) {
                if stored(table).all(|own| !own.name.eq_ignore_ascii_case(&column.name)) {
                    fragment.elsewhere.push((column.name.clone(), self.alias_of(source, other)));
                }
            }
        }
        fragment
    }

    /// True if `source` has a row in `table`.
    pub(super) fn has_row(&mut self, source: SourceId, table: TableId) -> Expr {
        self.reading(source, [table], |this, source| {
            let key = this.column(source, this.model[table].primary_key[0]);
            Expr::Not(Box::new(Expr::IsNull(Box::new(key))))
        })
    }

    /// The condition that `build` makes from columns of `source` in `tables`.
    ///
    /// An entity's other tables are joined after its main one, so its own join condition can reach
    /// them only through a subquery.
    pub(super) fn reading(
        &mut self,
        source: SourceId,
        tables: impl IntoIterator<Item = TableId>,
        build: impl FnOnce(&mut Self, SourceId) -> Expr,
    ) -> Expr {
        let Source { entity, joining, is_known, moment, .. } = *self.source(source);
        let main = self.model[entity].main_table();
        if !joining || tables.into_iter().all(|table| table == main) {
            return build(self, source);
        }
        let (twin, from) = (SourceId(self.sources.len()), self.add_table(main, moment));
        let (aliases, scope, kind) = (vec![(main, from.alias)], self.scopes.len(), JoinKind::Inner);
        self.sources.push(Source {
            entity,
            scope,
            kind,
            holder: None,
            aliases,
            joining: false,
            is_known,
            moment,
        });
        self.push_scope();
        let same_state = self.of_same_revision(source, main, from.alias);
        self.attach(from, kind, |_| Vec::from_iter(same_state));
        let (condition, key) = (build(self, twin), self.key(twin, CandidateId::ID));
        self.select().filter.push(condition);
        self.select().columns = key;
        let select = Box::new(self.scopes.swap_remove(scope).select);
        Expr::In(self.key(source, CandidateId::ID), tree::List::Subquery(select))
    }

    /// The alias of one of the tables of `source`, which is joined now if it has not been.
    pub(super) fn alias_of(&mut self, source: SourceId, table: TableId) -> Alias {
        if let Some(&(_, alias)) =
            self.source(source).aliases.iter().find(|(known, _)| *known == table)
        {
            return alias;
        }
        let (joined, model) = (self.add_table(table, self.source(source).moment), self.model);
        let alias = joined.alias;
        self.sources[source.0].aliases.push((table, alias));
        let on = all_equal(
            self.columns(source, &model[table].primary_key),
            self.key(source, CandidateId::ID),
        );
        let on = all([on].into_iter().chain(self.of_same_revision(source, table, alias)).collect());
        let Source { scope, kind, .. } = *self.source(source);
        let kind = if model[table].presence == Presence::Always { kind } else { JoinKind::Left };
        self.scopes[scope].select.joins.push(tree::Join::new(kind, joined, on));
        alias
    }

    fn add_table(&mut self, id: TableId, moment: Moment) -> tree::Source {
        let table = &self.model[id];
        self.tables.push(id);
        let table = self.past_table(id, moment).unwrap_or_else(|| match &table.source {
            TableSource::Stored | TableSource::Inverse => tree::Table::Named(table.name.clone()),
            TableSource::Subselect(sql, reads) => {
                self.tables.extend(reads);
                tree::Table::Sql(Arc::clone(sql))
            }
            TableSource::Union => self.union(id),
        });
        tree::Source { table, alias: self.alias() }
    }
}

pub(super) fn all_equal(left: Vec<Expr>, right: Vec<Expr>) -> Expr {
    all(left.into_iter().zip(right).map(|(left, right)| left.equals(right)).collect())
}

pub(super) fn all(terms: Vec<Expr>) -> Expr {
    match <[Expr; 1]>::try_from(terms) {
        Ok([only]) => only,
        Err(terms) => Expr::And(terms),
    }
}
