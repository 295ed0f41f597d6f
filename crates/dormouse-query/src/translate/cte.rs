//! Subqueries with names, recursive or not.

use dormouse_hql::{self as hql, Name, Parameter, Range, SetKind, SetOperator};
use dormouse_sql::tree::{self, Alias, Table};
use dormouse_sql::{Type, Value};

use super::derived::{Heading, Relation, combined, numbered};
use super::select::Subquery;
use super::{Query, Translator};
use crate::error::{QueryError, Result, reject};

type Cte = hql::Cte<Parameter>;

/// What it counts for to read a recursive step again, with all the CTEs that are nested in it.
const REREADING: usize = 5_000;

/// A CTE that is in scope.
pub(super) struct Named {
    name: Name,
    alias: Alias,
    headings: Vec<Heading>,
    /// The depth of each select that has read it.
    readers: Vec<usize>,
}

impl Translator<'_> {
    pub(super) fn define(&mut self, cte: &Cte) -> Result<()> {
        if self.scope().ctes.iter().any(|it| it.name.is_like(&cte.name.text)) {
            return reject(cte.name.span, format!("the name \"{}\" is used twice", cte.name));
        }
        let alias = self.alias();
        let (select, recursion, headings) = match union_of(&cte.select) {
            Some((first, rest)) => self.union_body(cte, alias, first, rest)?,
            None => {
                let body = self.new_subquery(&cte.select)?;
                let (mut selects, headings) = self.agree(vec![body])?;
                (selects.swap_remove(0), None, headings)
            }
        };
        if recursion.is_none() && (cte.search.is_some() || cte.cycle.is_some()) {
            return reject(cte.name.span, "only a recursive subquery has a `search` or a `cycle`");
        }
        self.select().with.push(tree::Cte {
            name: alias,
            select,
            recursion,
            materialized: cte.materialized,
        });
        self.declare(cte, alias, headings);
        self.try_so_far(cte.name.span.to(cte.select.span))
    }

    pub(super) fn cte_named(&mut self, name: &Name) -> Option<Relation> {
        let depth = self.scopes.len();
        let mut ctes = self.scopes.iter_mut().rev().flat_map(|scope| &mut scope.ctes);
        let cte = ctes.find(|it| it.name.is_like(&name.text))?;
        cte.readers.push(depth);
        Some(Relation {
            table: Table::Cte(cte.alias),
            headings: cte.headings.clone(),
            is_of_values: false,
        })
    }

    fn declare(&mut self, cte: &Cte, alias: Alias, headings: Vec<Heading>) {
        self.scope().ctes.push(Named {
            name: cte.name.clone(),
            alias,
            headings,
            readers: Vec::new(),
        });
    }

    /// The body of a CTE that is a union, and so is recursive if its last query reads it.
    fn union_body(
        &mut self,
        cte: &Cte,
        alias: Alias,
        first: &Query,
        rest: &[(SetOperator, Query)],
    ) -> Result<(tree::Select, Option<tree::Recursion>, Vec<Heading>)> {
        let queries: Vec<_> = [first].into_iter().chain(rest.iter().map(|(_, it)| it)).collect();
        let (last, earlier) = (queries[rest.len()], &queries[..rest.len()]);
        let anchors: Vec<Subquery> =
            earlier.iter().map(|it| self.new_subquery(it)).collect::<Result<_>>()?;
        let (_, mut headings) = self.agree(anchors.clone())?;
        // The step may widen a type, and must then be read again with that.
        let (mut selects, readers) = loop {
            self.declare(cte, alias, headings.clone());
            let step = self.new_subquery(last);
            let readers = self.scope().ctes.pop().map(|it| it.readers).unwrap_or_default();
            let (selects, agreed) = self.agree(anchors.iter().cloned().chain([step?]).collect())?;
            let is_settled = agreed.iter().zip(&headings).all(|(a, b)| a.columns == b.columns);
            headings = agreed;
            if is_settled || readers.is_empty() {
                break (selects, readers);
            }
            self.spend(REREADING)?;
        };
        let step = match readers[..] {
            [] => None,
            [depth] if depth == self.scopes.len() + 1 => selects.pop(),
            _ => {
                return reject(
                    last.span,
                    "a recursive subquery must read itself once, in its `from`",
                );
            }
        };
        let select = self.whole(selects, rest, &headings);
        let Some(step) = step else { return Ok((select, None, headings)) };
        if super::check::is_grouped(&step) || last.is_paged() || !last.order_by.is_empty() {
            return reject(
                last.span,
                "the recursive part of a subquery cannot group, sort or page",
            );
        }
        let (search, cycle) = (search(cte, &headings)?, cycle(cte, &headings)?);
        headings
            .extend(cte.search.iter().map(|it| Heading::value(Some(it.set.clone()), Type::Int64)));
        if let Some(cycle) = &cte.cycle {
            headings.push(Heading::value(Some(cycle.set.clone()), mark_type(cycle)?));
        }
        let all = rest.last().is_some_and(|(operator, _)| operator.all);
        Ok((select, Some(tree::Recursion { all, step, search, cycle }), headings))
    }

    /// All the rows of `selects`, combined by the first operators of `rest`.
    fn whole(
        &mut self,
        mut selects: Vec<tree::Select>,
        rest: &[(SetOperator, Query)],
        headings: &[Heading],
    ) -> tree::Select {
        if selects.len() == 1 {
            return selects.swap_remove(0);
        }
        let (table, alias) =
            (combined(selects, rest.iter().map(|&(operator, _)| operator)), self.alias());
        let types = headings.iter().flat_map(|it| &it.columns).enumerate();
        let columns = types.map(|(position, &(ty, _))| numbered(alias, position, ty)).collect();
        tree::Select { columns, ..tree::Select::new(tree::Source { table, alias }) }
    }
}

/// The queries of `query`, if it is nothing but a set operation that ends with a union.
fn union_of(query: &Query) -> Option<(&Query, &[(SetOperator, Query)])> {
    let [hql::Source { range: Range::Compound(first, rest), .. }] = &query.from[..] else {
        return None;
    };
    let is_bare = *query == Query { from: query.from.clone(), ..Query::default() };
    let is_union = rest.last().is_some_and(|(operator, _)| operator.kind == SetKind::Union);
    (is_bare && is_union).then_some((first, rest))
}

fn search(cte: &Cte, headings: &[Heading]) -> Result<Option<tree::Search>> {
    let Some(search) = &cte.search else { return Ok(None) };
    let mut by = Vec::new();
    for (name, direction) in &search.by {
        by.extend(positions(name, headings)?.map(|position| (position, *direction)));
    }
    Ok(Some(tree::Search { depth_first: search.depth_first, by }))
}

fn cycle(cte: &Cte, headings: &[Heading]) -> Result<Option<tree::Cycle>> {
    let Some(cycle) = &cte.cycle else { return Ok(None) };
    let mut by = Vec::new();
    for name in &cycle.by {
        by.extend(positions(name, headings)?);
    }
    Ok(Some(tree::Cycle { by, marked: cycle.marked.clone(), unmarked: cycle.unmarked.clone() }))
}

fn mark_type(cycle: &hql::Cycle) -> Result<Type> {
    match (&cycle.marked, &cycle.unmarked) {
        (marked, unmarked) if marked == unmarked => None,
        (Value::Bool(_), Value::Bool(_)) => Some(Type::Bool),
        (Value::Int(_), Value::Int(_)) => Some(Type::Int32),
        (Value::Text(_), Value::Text(_)) => Some(Type::Text),
        _ => None,
    }
    .ok_or_else(|| {
        QueryError::new("a cycle's marks must be two booleans, integers or texts")
            .at(cycle.set.span)
    })
}

/// The positions of the columns of the item called `name`.
fn positions(name: &Name, headings: &[Heading]) -> Result<std::ops::Range<usize>> {
    let mut start = 0;
    for heading in headings {
        if heading.name.as_ref().is_some_and(|own| own.is_like(&name.text)) {
            return Ok(start..start + heading.columns.len());
        }
        start += heading.columns.len();
    }
    let known = headings.iter().flat_map(|it| &it.name).map(|it| &*it.text);
    Err(QueryError::unknown(format!("no item here is called \"{name}\""), name, known))
}
