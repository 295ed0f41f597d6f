//! Breaks cycles among row writes, by passing a nullable column through NULL.

use dormouse_model::{ColumnId, Model};
use foldhash::{HashMap, HashSet};

use super::graph::{Cause, Edge, Graph, edges};
use super::writes::{WriteId, Writes};
use crate::{Error, Result};

/// Splits writes until they can be ordered, and gives the graph that orders them.
///
/// Each round breaks every edge of one cause that may be on a cycle. That keeps like rows in like
/// statements, and there are never more rounds than causes.
pub(super) fn break_cycles(model: &Model, writes: &mut Writes) -> Result<Graph> {
    let mut waived: Vec<(Cause<'_>, WriteId, WriteId)> = Vec::new();
    loop {
        let mut edges = edges(model, writes);
        if !waived.is_empty() {
            let waived: HashSet<_> = waived.iter().collect();
            edges.retain(|edge| !waived.contains(&(edge.cause, edge.from, edge.to)));
        }
        let graph = Graph::new(writes.list.len(), edges.iter().map(|edge| (edge.from, edge.to)));
        keep_cyclic(&graph, &mut edges);
        let Some(cycle) = find_cycle(&edges) else { return Ok(graph) };
        let causes = || cycle.iter().map(|edge| edge.cause);
        let of = |cause| edges.iter().filter(move |edge| edge.cause == cause);
        if let Some(cause) = causes().find(|&cause| !nullable(model, cause).is_empty()) {
            let columns = nullable(model, cause);
            for edge in of(cause) {
                match cause {
                    Cause::Needs(_) => writes.postpone(model, edge.to, &columns),
                    _ => writes.vacate(model, edge.from, &columns),
                }
            }
        } else if let Some(cause) =
            causes().find(|&cause| can_wait(model, writes, cause, of(cause)))
        {
            waived.extend(of(cause).map(|edge| (cause, edge.from, edge.to)));
        } else {
            return Err(unbreakable(model, &cycle));
        }
    }
}

/// Keeps the edges that both come after a cycle and lead to one.
fn keep_cyclic(graph: &Graph, edges: &mut Vec<Edge<'_>>) {
    if edges.is_empty() {
        return;
    }
    let stuck = graph.stuck();
    edges.retain(|edge| stuck[edge.from]);
    if !edges.is_empty() {
        let leads_to_cycle =
            Graph::new(stuck.len(), edges.iter().map(|edge| (edge.to, edge.from))).stuck();
        edges.retain(|edge| leads_to_cycle[edge.to]);
    }
}

/// One cycle among `edges`, in which every write that is waited for waits for another.
fn find_cycle<'m>(edges: &[Edge<'m>]) -> Option<Vec<Edge<'m>>> {
    let mut edge = edges.iter().min_by_key(|edge| edge.to)?;
    let incoming: HashMap<_, _> = edges.iter().map(|edge| (edge.to, edge)).collect();
    let (mut path, mut visited) = (Vec::new(), HashMap::default());
    loop {
        if let Some(start) = visited.insert(edge.to, path.len()) {
            return Some(path.split_off(start));
        }
        path.push(*edge);
        edge = *incoming.get(&edge.from)?;
    }
}

fn columns(cause: Cause<'_>) -> &[ColumnId] {
    match cause {
        Cause::Needs(columns) | Cause::Leaves(columns) | Cause::Frees(columns) => columns,
        Cause::Sequence => &[],
    }
}

fn nullable(model: &Model, cause: Cause<'_>) -> Vec<ColumnId> {
    columns(cause).iter().copied().filter(|&column| model[column].nullable).collect()
}

/// Whether `edges`, which have `cause`, can be ignored because their constraint waits for the
/// commit.
fn can_wait<'e>(
    model: &Model,
    writes: &Writes,
    cause: Cause<'_>,
    mut edges: impl Iterator<Item = &'e Edge<'e>>,
) -> bool {
    let (Cause::Needs(columns) | Cause::Leaves(columns)) = cause else {
        // A unique constraint may be deferred. If it is not, the database names it.
        return matches!(cause, Cause::Frees(_));
    };
    let mut keys = columns
        .first()
        .into_iter()
        .flat_map(|it| &model[it.table()].foreign_keys)
        .filter(|key| key.columns == columns);
    keys.all(|key| key.deferred || !key.enforced)
        && edges.all(|edge| writes.list[edge.from].generates.is_none())
}

fn unbreakable(model: &Model, cycle: &[Edge<'_>]) -> Error {
    let causes: HashSet<_> = cycle.iter().map(|edge| columns(edge.cause)).collect();
    let links = model.attributes().map(|(_, attribute)| attribute);
    let links = links.filter(|link| link.target().is_some() && !link.columns.is_empty());
    let labels: Vec<_> = links
        .filter(|link| causes.contains(link.columns.as_slice()))
        .map(|link| link.label.as_str())
        .collect();
    Error::misuse(format!(
        "entities form a cycle of required links through `{}`, so none can be written first; \
         make one of the links a `Maybe`, or `deferred` with ids that are known beforehand",
        labels.join("`, `"),
    ))
}
