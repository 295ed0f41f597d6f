//! Translates a query clause by clause.

mod bases;
mod call;
mod change;
mod check;
mod collections;
mod condition;
mod constants;
mod cte;
mod derived;
mod durations;
mod expr;
mod fetches;
mod fills;
mod from;
mod goal;
mod group;
mod items;
mod joins;
mod kinds;
mod lacks;
mod links;
mod load;
mod locks;
mod names;
mod operand;
mod past;
mod path;
mod place;
mod recoding;
mod repeats;
mod scope;
mod seen;
mod select;
mod source;
mod start;
mod steps;
mod subtypes;
mod tenant;
mod treat;
mod within;

use std::collections::BTreeMap;

use dormouse_hql::{Parameter, Select};
use dormouse_model::{ColumnId, Model, Recoding, TableId};
use dormouse_sql::tree;

pub use self::change::translate_change;
use self::derived::Held;
use self::fetches::{FetchJoin, Fetched};
pub use self::group::SORT_KEYS;
pub use self::load::{Load, Matching, Owners, translate_load};
pub use self::locks::Locking;
use self::past::Moment;
use self::scope::Scope;
use self::source::{Source, SourceId};
use crate::error::Result;
use crate::{Context, Expected, Footprint, Item, Need, Translation};

type Query = Select<Parameter>;
type Expr = dormouse_hql::Expr<Parameter>;
type Sql = tree::Expr;

/// What is wanted of a query.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// Its rows.
    Rows,
    /// The same, but if it has no items they hold its joins as well as its roots.
    Tuples,
    /// Either of those, with only the id of each entity.
    Ids {
        /// Whether it is the second.
        joins: bool,
    },
    /// How many rows it has, whatever its paging.
    Count,
}

/// Checks `query` against `context` and translates it.
pub fn translate(
    context: Context<'_>,
    query: &Query,
    purpose: Purpose,
    locking: Locking,
) -> Result<Translation> {
    let mut translator = Translator::new(context);
    if let Some(bases) = translator.group_of_whole(query)? {
        return translator.group(&bases, query, purpose);
    }
    translator.open(query)?;
    let outputs = translator.result_outputs(query, purpose)?;
    let result = translator.items(&outputs, purpose)?;
    translator.clauses(query, &outputs)?;
    let Fetched { fetches, joined, fills, repeats } = match purpose {
        Purpose::Count | Purpose::Ids { .. } => Fetched::default(),
        _ => translator.fetch(query, &result.entities, locking)?,
    };
    if let Some(root) = translator.scope().root {
        translator.lock(root, locking);
    }
    let selected = if purpose == Purpose::Count { &[][..] } else { &result.entities };
    translator.check_moments(selected, locking)?;
    let select = translator.close()?;
    if purpose == Purpose::Count {
        return Ok(translator.count(select));
    }
    let (labels, parts) = (result.labels, result.parts);
    let translation = translator.finish(select, result.items);
    Ok(Translation { joined, fills, repeats, fetches, labels, parts, ..translation })
}

struct Translator<'m> {
    context: Context<'m>,
    model: &'m Model,
    /// The query and the subqueries that enclose the current clause, outermost first.
    scopes: Vec<Scope>,
    sources: Vec<Source>,
    /// When an entity that enters now is seen.
    moment: Moment,
    held: Vec<Held>,
    unions: Vec<bases::Union>,
    fetches: Vec<FetchJoin>,
    tables: Vec<TableId>,
    footprint: Footprint,
    aliases: u32,
    /// What stands for each column so far whose values are not stored as a query speaks of them.
    origins: Vec<(Sql, ColumnId)>,
    /// What converts each argument that faces a column.
    inputs: BTreeMap<usize, Option<Recoding>>,
    expected: BTreeMap<usize, Expected>,
    needs: Vec<Need>,
    /// How many nodes of SQL have been made or copied.
    work: usize,
    /// How many have been shown to the database's dialect, in search of what it lacks.
    tried: usize,
}

impl<'m> Translator<'m> {
    fn new(context: Context<'m>) -> Self {
        let (scopes, sources, held, fetches, tables) = Default::default();
        let (aliases, origins, inputs, expected, work) = Default::default();
        let model = context.model;
        Self {
            context,
            model,
            scopes,
            sources,
            moment: Moment::of(context.scope),
            held,
            unions: Vec::new(),
            fetches,
            tables,
            footprint: Footprint::default(),
            aliases,
            origins,
            inputs,
            expected,
            needs: Vec::new(),
            work,
            tried: 0,
        }
    }

    fn finish(mut self, select: tree::Select, items: Vec<Item>) -> Translation {
        let columns = select.columns.iter().enumerate();
        let outputs = columns.filter_map(|(at, it)| Some((at, self.recoding_of(it)?))).collect();
        let inputs = self.inputs.into_iter().filter_map(|(at, it)| Some((at, it?))).collect();
        let expected = self.expected.into_values().collect();
        self.tables.sort_unstable();
        self.tables.dedup();
        let (tables, (labels, parts, joined, fetches)) = (self.tables, Default::default());
        Translation {
            select,
            items,
            labels,
            parts,
            joined,
            fills: Vec::new(),
            repeats: None,
            fetches,
            tables,
            footprint: self.footprint,
            expected,
            inputs,
            needs: self.needs,
            outputs,
        }
    }

    /// Ends with a select of the number of rows that `select` has.
    fn count(mut self, mut select: tree::Select) -> Translation {
        let merges_rows = select.distinct || check::is_grouped(&select);
        (select.order_by, select.limit, select.offset) = (Vec::new(), None, None);
        if merges_rows || !select.columns.iter().all(|it| matches!(it, Sql::Column { .. })) {
            let (with, alias) = (std::mem::take(&mut select.with), self.alias());
            let table = tree::Table::Derived(Box::new(select));
            select = tree::Select { with, ..tree::Select::new(tree::Source { table, alias }) };
        }
        select.columns = vec![count_all()];
        self.finish(select, vec![Item::Value(0)])
    }
}

fn count_all() -> Sql {
    Sql::Aggregate { function: tree::Aggregate::Count, distinct: false, argument: None }
}
