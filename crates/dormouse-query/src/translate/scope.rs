//! One select while it is being written, and the names that its clauses can use.

use std::collections::HashMap;

use dormouse_hql::{Name, Parameter, Source, Span, Variable};
use dormouse_model::{AttributeId, EntityId};
use dormouse_sql::tree::{self, Alias, JoinKind};

use super::collections::Listed;
use super::cte::Named;
use super::operand::Cell;
use super::path::{Member, Spot};
use super::select::Subquery;
use super::source::all;
use super::{Query, SourceId, Sql, Translator, check};
use crate::error::{QueryError, Result, reject};

/// Some forms write an operand twice, so nesting them could give SQL without bound.
const MOST_WORK: usize = 1_500_000;

pub(super) struct Scope {
    pub(super) select: tree::Select,
    /// Whether the next table is a join. Until then, the select is of one row with no columns.
    pub(super) has_table: bool,
    /// Whether it has a right or full join, before which no condition can wait for `WHERE`.
    pub(super) keeps_unmatched: bool,
    pub(super) clause: Clause,
    /// The entity that it ranges over first.
    pub(super) root: Option<SourceId>,
    /// The one owner's collection that it ranges over, if it does.
    pub(super) filtered: Option<Member>,
    /// Every entity that has entered it.
    pub(super) sources: Vec<SourceId>,
    pub(super) bindings: Vec<Binding>,
    pub(super) ctes: Vec<Named>,
    /// The joins along a link of a source, which equal paths share.
    pub(super) shared: Vec<(SourceId, AttributeId, SourceId)>,
    /// The joins to an entity by some columns.
    pub(super) keyed: Vec<(Vec<Sql>, EntityId, SourceId)>,
    /// The joins to the member of a source's collection at an index.
    pub(super) subscripts: Vec<(SourceId, Vec<Cell>, Member)>,
    /// A subquery that is written twice must give the same SQL, to be recognised as a key.
    pub(super) subqueries: HashMap<Query, Subquery>,
    pub(super) collections: HashMap<(SourceId, AttributeId, Listed), Subquery>,
    /// Where each expression that has one value for a group is written.
    pub(super) written: Vec<(Sql, Span)>,
}

/// The part of a select that an expression is in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
    From,
    /// An outer join or its condition, whose paths must drop no row.
    Join,
    Where,
    GroupBy,
    Having,
    /// Its items or its sort keys.
    Select,
    Aggregate,
    Window,
}

/// A root or join, as the clauses know it.
pub(super) struct Binding {
    pub(super) variable: Variable,
    pub(super) alias: Option<Name>,
    pub(super) spot: Spot,
    pub(super) role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Root,
    Join,
    Fetch,
}

impl Translator<'_> {
    pub(super) fn push_scope(&mut self) {
        let unit = tree::Source { table: tree::Table::Unit, alias: Alias(u32::MAX) };
        self.scopes.push(Scope {
            select: tree::Select::new(unit),
            has_table: false,
            keeps_unmatched: false,
            clause: Clause::From,
            root: None,
            filtered: None,
            sources: Vec::new(),
            bindings: Vec::new(),
            ctes: Vec::new(),
            shared: Vec::new(),
            keyed: Vec::new(),
            subscripts: Vec::new(),
            subqueries: HashMap::new(),
            collections: HashMap::new(),
            written: Vec::new(),
        });
    }

    /// Ends the innermost select.
    pub(super) fn close(&mut self) -> Result<tree::Select> {
        let mut scope = self.scopes.pop().ok_or_else(|| QueryError::new("no query is open"))?;
        if scope.select.from.table == tree::Table::Unit {
            scope.select.from.alias = self.alias();
        }
        check::check(&scope.select, &scope.written)?;
        Ok(scope.select)
    }

    /// The innermost select.
    pub(super) fn select(&mut self) -> &mut tree::Select {
        &mut self.scope().select
    }

    pub(super) fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }

    /// Runs `translate` as a part of `clause`.
    pub(super) fn within<T>(
        &mut self,
        clause: Clause,
        translate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (depth, outer) =
            (self.scopes.len() - 1, std::mem::replace(&mut self.scope().clause, clause));
        let translated = translate(self);
        self.scopes[depth].clause = outer;
        translated
    }

    pub(super) fn bind(&mut self, source: &Source<Parameter>, spot: Spot) -> Result<()> {
        // A name in a subquery may mean this source from here on.
        self.scope().subqueries.clear();
        let bindings = &mut self.scope().bindings;
        if let Some(alias) = &source.alias
            && bindings.iter().flat_map(|it| &it.alias).any(|other| other.is_like(&alias.text))
        {
            return reject(alias.span, format!("the alias \"{alias}\" is used twice"));
        }
        let role = match source.join {
            _ if source.fetch => Role::Fetch,
            Some(_) => Role::Join,
            None => Role::Root,
        };
        bindings.push(Binding {
            variable: source.variable,
            alias: source.alias.clone(),
            spot,
            role,
        });
        Ok(())
    }

    /// Adds a table to the innermost select, with the conditions that `conditions` then gives.
    pub(super) fn attach(
        &mut self,
        source: tree::Source,
        kind: JoinKind,
        conditions: impl FnOnce(&mut Self) -> Vec<Sql>,
    ) {
        if !std::mem::replace(&mut self.scope().has_table, true) && kind == JoinKind::Inner {
            self.select().from = source;
            let conditions = conditions(self);
            self.restrict(conditions);
        } else {
            let on = all(conditions(self));
            self.select().joins.push(tree::Join::new(kind, source, on));
        }
    }

    /// Keeps those rows of the tables so far that meet `conditions`.
    pub(super) fn restrict(&mut self, conditions: Vec<Sql>) {
        if !self.scope().keeps_unmatched {
            self.select().filter.extend(conditions);
        } else if !conditions.is_empty() {
            let sieve = self.sieve(conditions);
            self.select().joins.push(sieve);
        }
    }

    /// A join that adds nothing, and drops the rows that do not meet `conditions`.
    pub(super) fn sieve(&mut self, conditions: Vec<Sql>) -> tree::Join {
        let unit = tree::Source { table: tree::Table::Unit, alias: self.alias() };
        tree::Join::new(JoinKind::Inner, unit, all(conditions))
    }

    pub(super) fn alias(&mut self) -> Alias {
        self.aliases += 1;
        Alias(self.aliases - 1)
    }

    /// Counts `nodes` more nodes of SQL.
    pub(super) fn spend(&mut self, nodes: usize) -> Result<()> {
        self.work += nodes;
        if self.work > MOST_WORK {
            return Err(QueryError::new("the query is too complex: its SQL would be too long"));
        }
        Ok(())
    }

    /// `sql` again, for a form that writes it twice.
    pub(super) fn copy(&mut self, sql: &Sql) -> Result<Sql> {
        self.spend(check::size(sql)).map(|()| sql.clone())
    }
}
