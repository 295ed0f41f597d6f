//! Brings entities into a statement, and reads their columns.
//!
//! Every entity enters through [`Translator::enter`], so a restriction on its rows belongs there.

use std::sync::Arc;

use dormouse_hql::Variable;
use dormouse_model::{
    AttributeId, CandidateId, ColumnId, ColumnSource, EntityId, Presence, TableId, TableSource,
};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Alias, Expr, Fragment, JoinKind, mentions};

use super::{Scope, Translator};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SourceId(usize);

impl SourceId {
    /// The root of a select that is of a bare table, and of no entity.
    pub(super) const NONE: Self = Self(usize::MAX);
}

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
    /// Whether its own join condition is being written, which cannot name a later join.
    joining: bool,
}

/// How an entity enters a statement.
#[derive(Clone, Copy)]
pub(super) enum Entrance {
    /// As what a new select ranges over.
    From(Variable),
    /// As a join of the innermost select, where it cannot drop an outer row.
    Join(JoinKind),
}

impl Translator<'_> {
    pub(super) fn source(&self, id: SourceId) -> &Source {
        &self.sources[id.0]
    }

    /// Adds the rows of `entity` that meet its restrictions and `conditions`.
    pub(super) fn enter(
        &mut self,
        entity: EntityId,
        entrance: Entrance,
        conditions: impl FnOnce(&mut Self, SourceId) -> Vec<Expr>,
    ) -> SourceId {
        let (id, main) = (SourceId(self.sources.len()), self.model[entity].main_table());
        let table = self.add_table(main);
        let aliases = vec![(main, table.alias)];
        let (kind, joined) = match entrance {
            Entrance::From(variable) => {
                self.scopes.push(Scope::new(variable, id, table));
                (JoinKind::Inner, None)
            }
            Entrance::Join(kind) => (kind, Some(table)),
        };
        let (scope, joining) = (self.scopes.len() - 1, joined.is_some());
        self.sources.push(Source { entity, scope, kind, via: None, aliases, joining });

        let mut conditions = conditions(self, id);
        conditions.extend(self.restriction(id, self.model[entity].restriction.as_ref()));
        conditions.extend(self.known_kinds_only(id));
        self.sources[id.0].joining = false;
        match joined {
            Some(source) => {
                self.select().joins.push(tree::Join { kind, source, on: all(conditions) })
            }
            None => self.select().filter.extend(conditions),
        }
        id
    }

    /// Whether the main table of `source` is the first of the innermost select.
    pub(super) fn is_first(&mut self, source: SourceId) -> bool {
        let first = self.select().from.alias;
        self.source(source).aliases[0].1 == first
    }

    /// Lets later paths along `owner`'s `link` share the join that gave `target`.
    pub(super) fn share(&mut self, target: SourceId, owner: SourceId, link: AttributeId) {
        self.sources[target.0].via = Some((owner, link));
    }

    /// The join along `owner`'s `link` that a path can share, if there is one.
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

    /// Keeps later clauses from sharing the joins of a subquery that has ended.
    pub(super) fn forget_sources_of(&mut self, scope: usize) {
        for source in self.sources.iter_mut().filter(|source| source.scope == scope) {
            source.via = None;
        }
    }

    pub(super) fn key(&mut self, source: SourceId, candidate: CandidateId) -> Vec<Expr> {
        let model = self.model;
        self.columns(source, &model[self.source(source).entity].candidate(candidate).columns)
    }

    pub(super) fn columns(&mut self, source: SourceId, columns: &[ColumnId]) -> Vec<Expr> {
        columns.iter().map(|&column| self.column(source, column)).collect()
    }

    pub(super) fn column(&mut self, source: SourceId, id: ColumnId) -> Expr {
        let column = self.stored_column(source, id);
        self.recoded.extend(self.model[id].recoding.map(|recoding| (column.clone(), recoding)));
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
        let (sql, model) = (sql?, self.model);
        let entity = &model[self.source(source).entity];
        let is_named = |table: &TableId| {
            let others = &model[*table].columns[model[*table].primary_key.len()..];
            others.iter().any(|column| mentions(sql, &column.name))
        };
        Some(self.reading(
            source,
            entity.tables.iter().copied().filter(is_named),
            |this, source| {
                Expr::Fragment(this.fragment(source, entity.main_table(), sql, Type::Bool))
            },
        ))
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
        let Source { entity, joining, .. } = *self.source(source);
        let main = self.model[entity].main_table();
        if !joining || tables.into_iter().all(|table| table == main) {
            return build(self, source);
        }
        let (twin, from) = (SourceId(self.sources.len()), self.add_table(main));
        let (aliases, scope) = (vec![(main, from.alias)], self.scopes.len());
        self.sources.push(Source {
            entity,
            scope,
            kind: JoinKind::Inner,
            via: None,
            aliases,
            joining: false,
        });
        self.scopes.push(Scope::new(Self::NO_VARIABLE, twin, from));
        let (condition, key) = (build(self, twin), self.key(twin, CandidateId::ID));
        self.select().filter.push(condition);
        self.select().columns = key;
        let select = Box::new(self.scopes.swap_remove(scope).select);
        Expr::In(self.key(source, CandidateId::ID), tree::List::Subquery(select))
    }

    pub(super) fn alias(&mut self) -> Alias {
        self.aliases += 1;
        Alias(self.aliases - 1)
    }

    /// The alias of one of the tables of `source`, which is joined now if it has not been.
    fn alias_of(&mut self, source: SourceId, table: TableId) -> Alias {
        if let Some(&(_, alias)) =
            self.source(source).aliases.iter().find(|(known, _)| *known == table)
        {
            return alias;
        }
        let (joined, model) = (self.add_table(table), self.model);
        let alias = joined.alias;
        self.sources[source.0].aliases.push((table, alias));
        let on = all_equal(
            self.columns(source, &model[table].primary_key),
            self.key(source, CandidateId::ID),
        );
        let Source { scope, kind, .. } = *self.source(source);
        let kind = if model[table].presence == Presence::Always { kind } else { JoinKind::Left };
        self.scopes[scope].select.joins.push(tree::Join { kind, source: joined, on });
        alias
    }

    fn add_table(&mut self, id: TableId) -> tree::Source {
        let table = &self.model[id];
        self.tables.push(id);
        let table = match &table.source {
            TableSource::Stored | TableSource::Inverse => tree::Table::Named(table.name.clone()),
            TableSource::Subselect(sql, reads) => {
                self.tables.extend(reads);
                tree::Table::Sql(Arc::clone(sql))
            }
            TableSource::Union => self.union(id),
        };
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
