//! The clauses of a query or subquery.

use dormouse_hql::{self as hql, Arity, Count, Name, Parameter, Range, Span, Step, Variable};
use dormouse_model::CandidateId;
use dormouse_sql::tree::{self, JoinKind};
use dormouse_sql::{Type, Value};

use super::items::Output;
use super::operand::{Cell, Operand, Peer, Sort};
use super::path::Place;
use super::scope::Clause;
use super::{Expr, Query, SourceId, Sql, Translator, check};
use crate::error::{Result, reject};

/// A select whose items may yet take their types from what they face.
#[derive(Clone)]
pub(super) struct Subquery {
    pub(super) select: tree::Select,
    pub(super) items: Vec<(Option<Name>, Operand)>,
    pub(super) span: Span,
}

impl Subquery {
    /// All its items as one.
    pub(super) fn row(&self) -> Operand {
        match &self.items[..] {
            [(_, only)] => only.clone(),
            items => Operand::tuple(items.iter().map(|(_, item)| item.clone()), self.span),
        }
    }

    /// The select, with `columns` for the cells of its items.
    pub(super) fn with(mut self, columns: Vec<Sql>) -> tree::Select {
        // The sort keys of a distinct select must stay among its columns.
        for (cell, column) in self.items.iter().flat_map(|(_, it)| &it.cells).zip(&columns) {
            let keys = self.select.order_by.iter_mut().filter(|_| self.select.distinct);
            for key in keys.filter(|key| matches!(cell, Cell::Sql(sql) if *sql == key.expr)) {
                key.expr = column.clone();
            }
        }
        tree::Select { columns, ..self.select }
    }
}

impl Translator<'_> {
    pub(super) fn subquery(&mut self, query: &Query) -> Result<Subquery> {
        if let Some(known) = self.scope().subqueries.get(query).cloned() {
            return self.spend(check::select_size(&known.select)).map(|()| known);
        }
        let subquery = self.new_subquery(query).map_err(|error| error.at(query.span))?;
        self.scope().subqueries.insert(query.clone(), subquery.clone());
        Ok(subquery)
    }

    /// The same, with aliases of its own even if it is written twice.
    pub(super) fn new_subquery(&mut self, query: &Query) -> Result<Subquery> {
        if !query.fetch.is_empty() || query.from.iter().any(|it| it.fetch || it.all_properties) {
            return reject(query.span, "a subquery gives no entities, so it cannot fetch");
        }
        self.open(query)?;
        let outputs = self.subquery_outputs(query)?;
        for Output { operand, .. } in &outputs {
            for sql in operand.cells.iter().filter_map(Cell::sql) {
                self.written(sql, operand.span);
                self.select().columns.push(sql.clone());
            }
        }
        self.clauses(query, &outputs)?;
        let items = outputs.into_iter().map(|it| (it.alias.or(it.name), it.operand)).collect();
        Ok(Subquery { select: self.close()?, items, span: query.span })
    }

    /// Translates all that follows the items.
    pub(super) fn clauses(&mut self, query: &Query, outputs: &[Output]) -> Result<()> {
        let filter = self.within(Clause::Where, |this| this.conditions(&query.filter))?;
        self.select().filter.extend(filter);
        let grouped = self.within(Clause::GroupBy, |this| this.group_by(query, outputs))?;
        for condition in &query.having {
            let sql = self.within(Clause::Having, |this| this.condition(condition))?;
            self.written(&sql, condition.span());
            self.select().having.push(sql);
        }
        self.select().distinct = query.distinct;
        self.within(Clause::Select, |this| this.order_by(query, outputs))?;
        self.sort_members(query, outputs);
        self.group_dependents(&grouped);
        self.select().limit = query.limit.map(|rows| self.rows_count(rows)).transpose()?;
        self.select().offset = query.offset.map(|rows| self.rows_count(rows)).transpose()?;
        Ok(())
    }

    /// Notes that `sql`, which is written at `span`, must have one value for each group.
    pub(super) fn written(&mut self, sql: &Sql, span: Span) {
        if span.bytes().is_some() {
            self.scope().written.push((sql.clone(), span));
        }
    }

    pub(super) fn rows_count(&mut self, count: Count<Parameter>) -> Result<tree::Count> {
        match count {
            Count::Fixed(rows) => Ok(tree::Count::Fixed(rows)),
            Count::Parameter(Parameter {
                first,
                width: 0 | 1,
                arity: Arity::One,
                ty,
                entity: None,
                span,
                ..
            }) if ty.is_none_or(Type::is_integer) => {
                let param = self.argument(first, None, Peer::of(Type::Int64));
                param.map(tree::Count::Param).map_err(|error| error.at(span))
            }
            Count::Parameter(it) => reject(it.span, "a number of rows must be an integer"),
        }
    }

    /// Adds the grouping keys, and gives the columns of each that is an entity.
    fn group_by(&mut self, query: &Query, outputs: &[Output]) -> Result<Vec<Vec<Sql>>> {
        let mut entities = Vec::new();
        for key in &query.group_by {
            let operand = match self.grouping_set(key)? {
                Some(set) => {
                    let set = Operand::value(set);
                    self.try_operand(&set, key.span()).map(|()| set)?
                }
                None => self.key_operand(key, query, outputs)?,
            };
            let is_entity = matches!(operand.sort, Sort::Entity(..));
            let columns = self.columns_of(operand)?;
            if columns.iter().any(check::is_of_groups) {
                return reject(key.span(), "an aggregate cannot be in a grouping key");
            }
            entities.extend(is_entity.then(|| columns.clone()));
            self.select().group_by.extend(columns);
        }
        Ok(entities)
    }

    /// Groups by whatever is read of the entities with `keys`, which changes no group.
    fn group_dependents(&mut self, keys: &[Vec<Sql>]) {
        let mut aliases = Vec::new();
        for source in if keys.is_empty() { Vec::new() } else { self.entities_in_scope() } {
            let linked = self.scope().shared.iter().find(|(.., it)| *it == source).copied();
            let keyed = self.scope().keyed.iter().find(|(.., it)| *it == source).cloned();
            let held = linked.map(|(owner, link, _)| self.own_columns(owner, link));
            let own = self.key(source, CandidateId::ID);
            let names = [Some(own), held.clone(), keyed.map(|(key, ..)| key)];
            if names.into_iter().flatten().any(|name| keys.contains(&name)) {
                aliases.extend(self.aliases_of(source));
                // After an inner join, the link's columns are the entity's key.
                let is_inner = self.source(source).kind == JoinKind::Inner;
                let held = held.filter(|held| is_inner && !keys.contains(held));
                self.select().group_by.extend(held.into_iter().flatten());
            }
        }
        let dependents = check::ungrouped_of(self.select(), &aliases);
        self.select().group_by.extend(dependents);
    }

    fn order_by(&mut self, query: &Query, outputs: &[Output]) -> Result<()> {
        for key in &query.order_by {
            let operand = self.key_operand(&key.expr, query, outputs)?;
            let twins = if query.distinct { self.selected_twins(&key.expr) } else { Vec::new() };
            for expr in self.columns_of(operand)? {
                let twin = twins.iter().find(|(held, _)| *held == expr);
                let expr = twin.map_or(expr, |(_, twin)| twin.clone());
                let is_constant = matches!(expr, Sql::Literal(..) | Sql::Param(_));
                if query.distinct && !is_constant && !self.select().columns.contains(&expr) {
                    let message = "a `distinct` query can be sorted only by what it selects";
                    return reject(key.expr.span(), message);
                }
                self.written(&expr, key.expr.span());
                let order = self.order(expr, key);
                self.select().order_by.push(order);
            }
        }
        Ok(())
    }

    pub(super) fn order(&self, expr: Sql, key: &hql::Order<Parameter>) -> tree::Order {
        let nulls = key.nulls.or(self.context.vocabulary.nulls);
        tree::Order { expr, direction: key.direction, nulls }
    }

    /// A sort key or a grouping key, which may name an item by its alias or its position.
    fn key_operand(&mut self, key: &Expr, query: &Query, outputs: &[Output]) -> Result<Operand> {
        let item = match key {
            &Expr::Literal(Value::Int(position), _, span) => {
                let index = usize::try_from(position).ok().and_then(|it| it.checked_sub(1));
                let Some(item) = index.and_then(|index| outputs.get(index)) else {
                    return reject(span, format!("the query has no item at position {position}"));
                };
                Some(item)
            }
            Expr::Path(hql::Path { variable: Variable::NAMED, steps }) => match &steps[..] {
                [Step::Name(name)] => Output::named(outputs, name),
                _ => None,
            },
            _ => None,
        };
        match item.or_else(|| outputs.get(position_in_first_branch(query, key)?)) {
            Some(item) => self.copy_operand(&item.operand),
            None => self.operand(key),
        }
    }

    /// An entity is selected from its own table, and a link to it is sorted by the link's columns.
    /// Gives each such column of `key` with the selected one that equals it.
    fn selected_twins(&mut self, key: &Expr) -> Vec<(Sql, Sql)> {
        if let Expr::Path(path) = key
            && let Ok(spot) = self.resolve(path)
            && let Place::Attribute(owner, link) | Place::Target { owner, link, .. } = spot.place
            && let Some(target) = self.joined(owner, link, JoinKind::Inner)
        {
            let held = self.columns(owner, &self.model[link].columns);
            let mut twins: Vec<_> =
                held.into_iter().zip(self.key(target, CandidateId::ID)).collect();
            twins.retain(|(_, twin)| self.select().columns.contains(twin));
            return twins;
        }
        Vec::new()
    }

    fn entities_in_scope(&self) -> Vec<SourceId> {
        self.sources_in_scope()
            .filter(|&it| self.model[self.source(it).entity].row_of.is_none())
            .collect()
    }
}

/// Which item of a set operation's first query `key` repeats, if `query` is such an operation.
fn position_in_first_branch(query: &Query, key: &Expr) -> Option<usize> {
    match &query.from[..] {
        [hql::Source { range: Range::Compound(first, _), .. }] if query.items.is_empty() => {
            first.items.iter().position(|item| item.expr == *key)
        }
        _ => None,
    }
}
