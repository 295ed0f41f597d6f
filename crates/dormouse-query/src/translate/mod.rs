//! Translates a query clause by clause.

mod check;
mod expr;
mod group;
mod items;
mod links;
mod load;
mod locks;
mod path;
mod recoding;
mod source;
mod subtypes;

use std::collections::HashMap;

use dormouse_hql::{Expr, Parameter, Path, Range, Select, Step, Variable};
use dormouse_model::{AttributeId, CandidateId, Model, Recoding, TableId};
use dormouse_sql::{Type, tree};

use self::links::Owner;
pub use self::load::{Load, Matching, Owners, translate_load};
pub use self::locks::Locking;
use self::path::not_a_collection;
use self::source::{Entrance, Source, SourceId};
use crate::error::{QueryError, Result};
use crate::{Fetch, Item, Translation};

type Query = Select<Parameter>;

/// What is wanted of a query.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// Its rows.
    Rows,
    /// How many rows it has, whatever its paging.
    Count,
}

/// Checks `query` against `model` and translates it.
pub fn translate(
    model: &Model,
    query: &Query,
    purpose: Purpose,
    locking: Locking,
) -> Result<Translation> {
    let mut translator = Translator::new(model);
    if let Range::Group(name) = &query.range {
        return translator.group(name, query, purpose);
    }
    let root = translator.open(query)?;
    let mut items = translator.items(&query.items, root)?;
    translator.clauses(query)?;
    let (fetch, joined) = match purpose {
        Purpose::Rows => translator.fetch(query, root, &items, locking)?,
        Purpose::Count => (Fetch::default(), Vec::new()),
    };
    translator.lock(root, locking);
    let mut select = translator.close()?;
    if purpose == Purpose::Count {
        select = count(select, translator.alias());
        items = vec![Item::Value(0)];
    }
    Ok(Translation { joined, fetch, ..translator.finish(select, items) })
}

struct Translator<'m> {
    model: &'m Model,
    /// The query and the subqueries that enclose the current clause, outermost first.
    scopes: Vec<Scope>,
    sources: Vec<Source>,
    tables: Vec<TableId>,
    aliases: u32,
    /// The base that the outermost query's paths start from, if that is of a group.
    base: Option<AttributeId>,
    /// The columns so far whose values are converted.
    recoded: Vec<(tree::Expr, Recoding)>,
    /// What converts each argument that faces a column.
    inputs: HashMap<usize, Option<Recoding>>,
}

struct Scope {
    variable: Variable,
    root: SourceId,
    select: tree::Select,
    /// A subquery that is written twice must give the same SQL, to be recognised as a key.
    subqueries: HashMap<Query, tree::Select>,
}

impl Scope {
    fn new(variable: Variable, root: SourceId, from: tree::Source) -> Self {
        Self { variable, root, select: tree::Select::new(from), subqueries: HashMap::new() }
    }
}

impl<'m> Translator<'m> {
    /// The variable of a select that no path can start from.
    const NO_VARIABLE: Variable = Variable(u64::MAX - 1);

    fn new(model: &'m Model) -> Self {
        let (scopes, sources, tables, recoded, inputs) = Default::default();
        Self { model, scopes, sources, tables, aliases: 0, base: None, recoded, inputs }
    }

    fn finish(self, select: tree::Select, items: Vec<Item>) -> Translation {
        let outputs = select
            .columns
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((at, self.recoding_of(it)?)))
            .collect();
        let inputs = self.inputs.into_iter().filter_map(|(at, it)| Some((at, it?))).collect();
        let (joined, fetch) = Default::default();
        Translation { select, items, joined, fetch, tables: self.tables, inputs, outputs }
    }

    /// Starts a query or subquery, and gives the source that it ranges over.
    fn open(&mut self, query: &Query) -> Result<SourceId> {
        let entrance = Entrance::From(query.variable);
        match &query.range {
            Range::Entity(name) => self.enter_named(name, entrance),
            Range::Group(_) => Err(QueryError::new("a subquery cannot be of a group of entities")),
            Range::Collection(name, steps) => {
                let owner = self.enter_named(name, entrance)?;
                self.open_collection(query, owner, steps)
            }
            Range::Members(path) => {
                let place = self.resolve(path)?;
                let (owner, collection) = self.attribute_at(place)?;
                let reached = self.follow(Owner::Source(owner), collection, entrance);
                self.scope().root = reached.ok_or_else(not_a_collection)?.targets;
                Ok(self.scope().root)
            }
        }
    }

    /// Makes the query range over the collection at `steps` of the one `owner` that it names.
    fn open_collection(
        &mut self,
        query: &Query,
        owner: SourceId,
        steps: &[Step],
    ) -> Result<SourceId> {
        let key = query.owner.ok_or_else(not_a_collection)?;
        let id = self.key(owner, CandidateId::ID);
        let condition = self.is_in(id, key)?;
        self.select().filter.push(condition);
        let place = self.resolve(&Path { variable: query.variable, steps: steps.to_vec() })?;
        let (owner, collection) = self.attribute_at(place)?;
        if self.model[collection].fetching.sql.is_some() {
            let label = &self.model[collection].label;
            return Err(QueryError::new(format!(
                "`{label}` has a `sql_load`, so no query can be within it"
            )));
        }
        let reached =
            self.follow(Owner::Source(owner), collection, Entrance::Join(tree::JoinKind::Inner));
        let reached = reached.ok_or_else(not_a_collection)?;
        let is_page = query.limit.is_some() && self.model[collection].elements().is_some();
        let lists_members = is_page || query.items == [Expr::Path(query.variable.into())];
        if lists_members
            && query.order_by.is_empty()
            && query.group_by.is_empty()
            && !query.distinct
        {
            self.sort_collection(reached, collection);
            // Pages must not overlap, whatever the mapping leaves open.
            let entity = &self.model[self.source(reached.targets).entity];
            let is_sortable = |it: &&AttributeId| {
                self.model[**it].columns.iter().all(|&it| self.model[it].ty.can_be_key())
            };
            // A map's key is its rows' last field.
            let keys: Vec<_> = match is_page {
                true => entity.fields.iter().rev().copied().collect(),
                false => entity.id().to_vec(),
            };
            keys.iter()
                .filter(is_sortable)
                .for_each(|&id| self.sort_by(reached.targets, id, tree::Direction::Ascending));
        }
        self.scope().root = reached.targets;
        Ok(reached.targets)
    }

    fn enter_named(&mut self, name: &str, entrance: Entrance) -> Result<SourceId> {
        let unknown = || QueryError::new(format!("`{name}` is not an entity of this database"));
        let entity = self.model.entity_named(name).ok_or_else(unknown)?;
        Ok(self.enter(entity, entrance, |_, _| Vec::new()))
    }

    fn clauses(&mut self, query: &Query) -> Result<()> {
        for condition in &query.filter {
            let condition = self.value(condition)?;
            self.select().filter.push(condition);
        }
        for key in &query.group_by {
            let columns = self.grouping_columns(key)?;
            self.select().group_by.extend(columns);
        }
        for condition in &query.having {
            let condition = self.value(condition)?;
            self.select().having.push(condition);
        }
        for key in &query.order_by {
            let (direction, nulls) = (key.direction, key.nulls);
            let columns = self.sort_columns(&key.expr, query)?.into_iter();
            self.select().order_by.extend(columns.map(|expr| tree::Order {
                expr,
                direction,
                nulls,
            }));
        }
        let bound = |bound: Parameter| tree::Param { index: bound.first, ty: Type::Int64 };
        let select = self.select();
        select.distinct = query.distinct;
        select.limit = query.limit.map(bound);
        select.offset = query.offset.map(bound);
        Ok(())
    }

    fn close(&mut self) -> Result<tree::Select> {
        let scope = self.scopes.pop().ok_or_else(|| QueryError::new("no query is open"))?;
        self.forget_sources_of(self.scopes.len());
        check::check(&scope.select)?;
        Ok(scope.select)
    }

    fn subquery(&mut self, query: &Query) -> Result<tree::Select> {
        if !query.fetch.is_empty() {
            return Err(QueryError::new("a subquery gives no entities, so it cannot fetch"));
        }
        if let Some(known) = self.scope().subqueries.get(query) {
            return Ok(known.clone());
        }
        self.open(query)?;
        for item in &query.items {
            let columns = self.row(item)?;
            self.select().columns.extend(columns);
        }
        if query.items.is_empty() {
            self.select().columns.push(tree::Expr::Integer(1));
        }
        self.clauses(query)?;
        let select = self.close()?;
        self.scope().subqueries.insert(query.clone(), select.clone());
        Ok(select)
    }

    /// The innermost select.
    fn select(&mut self) -> &mut tree::Select {
        &mut self.scope().select
    }

    fn scope(&mut self) -> &mut Scope {
        let innermost = self.scopes.len() - 1;
        &mut self.scopes[innermost]
    }
}

/// A select of the number of rows that `select` has.
fn count(mut select: tree::Select, alias: tree::Alias) -> tree::Select {
    (select.order_by, select.limit, select.offset) = (Vec::new(), None, None);
    let plain = |column: &tree::Expr| matches!(column, tree::Expr::Column { .. });
    let merges_rows = select.distinct
        || !select.group_by.is_empty()
        || !select.having.is_empty()
        || !select.columns.iter().all(plain);
    if merges_rows {
        let table = tree::Table::Derived(Box::new(select));
        select = tree::Select::new(tree::Source { table, alias });
    }
    let function = tree::Aggregate::Count;
    select.columns = vec![tree::Expr::Aggregate { function, distinct: false, argument: None }];
    select
}
