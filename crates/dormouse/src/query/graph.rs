//! Lists of what to load with an entity, as values.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::Variable;
use dormouse_model::{EntityId, Model};
use dormouse_query::Fetch;

use super::path::{Steps, root};
use super::{Path, Paths};
use crate::{Entity, Error, Result};

/// What to load with a `T`, for [`Session::find_with_graph`](crate::Session::find_with_graph) and
/// [`Query::graph`](super::Query::graph). It never drops an entity from a result.
///
/// ```
/// # use dormouse::prelude::*;
/// use dormouse::query::Graph;
///
/// #[derive(Entity)]
/// #[orm(graph(name = "family", paths = [parent, children.children]))]
/// struct Folder {
///     #[orm(id)]
///     id: i64,
///     parent: Maybe<Folder>,
///     #[orm(mapped_by = parent)]
///     children: Many<Folder>,
/// }
///
/// let mapped = Graph::<Folder>::named("family");
/// let typed = Graph::<Folder>::new().with(|f| f.children().each().children());
/// let from_a_request = Graph::<Folder>::new().with_path("parent.parent");
/// ```
#[must_use = "a graph does nothing until a lookup or a query is given it"]
pub struct Graph<T> {
    parts: Vec<Part>,
    exclusive: bool,
    entity: PhantomData<fn() -> T>,
}

#[derive(Debug, Clone)]
enum Part {
    Steps(Steps),
    Dotted(String),
    Named(String),
}

impl<T: Entity> Graph<T> {
    /// A graph that lists nothing.
    pub fn new() -> Self {
        Self { parts: Vec::new(), exclusive: false, entity: PhantomData }
    }

    /// The graph that `T` declares under this name. If there is none, using it fails before any
    /// SQL.
    pub fn named(name: impl Into<String>) -> Self {
        Self { parts: vec![Part::Named(name.into())], ..Self::new() }
    }

    /// Adds one path, or a tuple of them.
    pub fn with<P: Paths>(mut self, paths: impl FnOnce(Path<T>) -> P) -> Self {
        let mut steps = Vec::new();
        paths(root::<T>()).append_to(&mut steps);
        self.parts.extend(steps.into_iter().map(Part::Steps));
        self
    }

    /// Adds a path by the names of its fields, such as `bids.bidder`. If it leads to no link, using
    /// the graph fails before any SQL.
    pub fn with_path(mut self, path: impl Into<String>) -> Self {
        self.parts.push(Part::Dotted(path.into()));
        self
    }

    /// Leaves every link that is not listed unloaded, whatever its mapping or a fetch profile says.
    pub fn exclusive(mut self) -> Self {
        self.exclusive = true;
        self
    }

    pub(crate) fn is_exclusive(&self) -> bool {
        self.exclusive
    }

    pub(super) fn is_empty(&self) -> bool {
        self.parts.is_empty() && !self.exclusive
    }

    pub(super) fn extend<U>(&mut self, other: &Graph<U>) {
        self.parts.extend_from_slice(&other.parts);
        self.exclusive |= other.exclusive;
    }

    pub(crate) fn paths(&self, model: &Model, entity: EntityId) -> Result<Vec<Steps>> {
        paths(&self.parts, model, entity)
    }
}

fn paths(parts: &[Part], model: &Model, entity: EntityId) -> Result<Vec<Steps>> {
    let (own, mut paths) = (&model[entity], Vec::new());
    for part in parts {
        match part {
            Part::Steps(steps) => paths.push(*steps),
            Part::Dotted(path) => paths.push(resolve(model, entity, path)?),
            Part::Named(name) => {
                let unknown = || Error::query(format!("`{}` has no graph `{name}`", own.name));
                for path in
                    &own.graphs.iter().find(|(known, _)| known == name).ok_or_else(unknown)?.1
                {
                    paths.push(resolve(model, entity, path)?);
                }
            }
        }
    }
    Ok(paths)
}

fn resolve(model: &Model, entity: EntityId, path: &str) -> Result<Steps> {
    let unknown = || Error::query(format!("`{}` has no field `{path}`", model[entity].name));
    let positions = model.positions(entity, path).ok_or_else(unknown)?;
    Ok(positions.into_iter().fold(Steps::at(Variable(0)), Steps::field))
}

/// What is wrong with the graphs that the entities declare.
pub(crate) fn graph_faults(model: &Model) -> Vec<String> {
    let mut faults = Vec::new();
    for (id, entity) in model.entities() {
        for (index, (name, paths)) in entity.graphs.iter().enumerate() {
            if entity.graphs[..index].iter().any(|(earlier, _)| earlier == name) {
                faults.push(format!("`{}` has two graphs called `{name}`", entity.name));
            }
            let check =
                |path: &String| resolve(model, id, path)?.add_to(&mut Fetch::default(), model, id);
            let errors = paths.iter().filter_map(|path| check(path).err());
            faults.extend(errors.map(|error| format!("the graph `{name}` is wrong: {error}")));
        }
    }
    faults
}

impl<T: Entity> Default for Graph<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Clone for Graph<T> {
    fn clone(&self) -> Self {
        Self { parts: self.parts.clone(), ..*self }
    }
}

impl<T> fmt::Debug for Graph<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("parts", &self.parts)
            .field("exclusive", &self.exclusive)
            .finish()
    }
}
