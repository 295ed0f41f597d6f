//! Loads entities by their keys, and collections by their owners' keys.
//!
//! These are ordinary queries, so whatever the translator adds to a query, it adds to them.

use dormouse_driver::Cost;
use dormouse_hql::{Expr, Parameter, Path, Range, Select, Step, Variable};
use dormouse_model::{AttributeKind, EntityId, Model};
use dormouse_query::Fetch;
use dormouse_sql::Value;
use foldhash::HashMap;

use super::{Admitted, Collector, Goal, Loader};
use crate::Result;
use crate::mapping::{Key, Reader};
use crate::query::arguments::Arguments;
use crate::store::{Collection, Entry};

const ROOT: Variable = Variable(0);

impl Loader<'_> {
    /// The entity with `key`, from the store or else from the database.
    pub(crate) async fn find(&mut self, entity: EntityId, key: &Key) -> Result<Option<Entry>> {
        if let Some(entry) = self.store.find(entity, key) {
            return Ok(Some(entry));
        }
        let engine = self.engine;
        let plan = engine.plan_by_id(entity, || {
            let parameter =
                Parameter { first: 0, width: key.len(), arity: dormouse_hql::Arity::One, ty: None };
            by_keys(&engine.mapping, entity, ROOT.into(), parameter)
        })?;
        let found = self.run(plan, key.values().collect(), Cost::Lookup, None).await?;
        Ok(found.roots().first().copied())
    }

    /// Loads the entities with `keys` that the store lacks, joining the to-one links in `fetch`.
    pub(crate) async fn find_all(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        fetch: &Fetch,
    ) -> Result<()> {
        let mut missing: Vec<_> =
            keys.iter().filter(|key| self.store.find(entity, key).is_none()).cloned().collect();
        missing.sort_unstable();
        missing.dedup();
        if let ([key], true) = (missing.as_slice(), fetch.is_empty()) {
            return self.find(entity, key).await.map(drop);
        }
        for keys in missing.chunks(self.most_keys(entity)) {
            self.select(entity, ROOT.into(), keys, fetch).await?;
        }
        Ok(())
    }

    /// Loads `collections`, which are one attribute of stored owners, and not loaded yet.
    pub(super) async fn fill_all(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<()> {
        let mapping = &self.engine.mapping;
        let mut all = Vec::new();
        for (&collection, members) in
            collections.iter().zip(self.read_members(collections, fetch).await?)
        {
            all.extend_from_slice(&members);
            self.store.fill(mapping, collection, members);
        }
        self.store.record_result(&all);
        Ok(())
    }

    /// The members of each of `collections`: the stored ones, with the pending changes applied.
    pub(crate) async fn read_members(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Vec<Vec<Entry>>> {
        let Some(first) = collections.first() else { return Ok(Vec::new()) };
        let mapping = &self.engine.mapping;
        let mut lists = Vec::with_capacity(collections.len());
        for chunk in collections.chunks(self.most_keys(mapping[first.attribute()].entity)) {
            match self.read_stored_members(chunk, fetch).await? {
                Some(read) => lists.extend(read),
                None => {
                    for one in chunk.chunks(1) {
                        lists.extend(
                            self.read_stored_members(one, fetch).await?.into_iter().flatten(),
                        );
                    }
                }
            }
        }
        let lists = collections.iter().zip(lists);
        Ok(lists
            .map(|(&collection, rows)| self.store.with_pending(mapping, collection, rows))
            .collect())
    }

    /// Gives `None` if a row's key equals no owner's, as under a collation that ignores case. Only
    /// the database can then tell whose member it is.
    async fn read_stored_members(
        &mut self,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Option<Vec<Vec<Entry>>>> {
        let link = &self.engine.mapping[collections[0].mirror.link];
        let key_of = |collection: &Collection| self.store.key(collection.owner).cloned();
        let owners: HashMap<_, _> = collections
            .iter()
            .zip(0..)
            .filter_map(|(owner, at)| Some((key_of(owner)?, at)))
            .collect();
        let keys: Vec<_> = collections.iter().filter_map(key_of).collect();
        let path =
            Path { variable: ROOT, steps: link.path.iter().copied().map(Step::Field).collect() };
        let mut found = self.select(link.entity, path, &keys, fetch).await?;
        if collections.len() == 1 {
            return Ok(Some(vec![found.roots().to_vec()]));
        }
        let mut lists = vec![Vec::new(); collections.len()];
        for (owner, &member) in found.take_values::<Key>().iter().zip(found.roots()) {
            let Some(&index): Option<&usize> = owners.get(owner) else { return Ok(None) };
            lists[index].push(member);
        }
        Ok(Some(lists))
    }

    /// Selects the entities whose key at `path` is one of `keys`. Unless that is their own key, the
    /// result's values are what each row has there.
    async fn select(
        &mut self,
        entity: EntityId,
        path: Path,
        keys: &[Key],
        fetch: &Fetch,
    ) -> Result<Admitted> {
        let mapping = &self.engine.mapping;
        let mut arguments = Arguments::new(self.engine.pool.dialect());
        let width = keys.first().map_or(1, Key::len);
        let values: Vec<Value> = keys.iter().flat_map(Key::values).collect();
        let mut query = by_keys(mapping, entity, path.clone(), arguments.list(values, width, None));
        add_joined(mapping, fetch, &[], &mut query.fetch);
        let collector = (!path.steps.is_empty()).then(|| {
            query.items.push(Expr::Key(path));
            Collector::new(|reader: &mut Reader<'_>| reader.key())
        });
        let plan = self.engine.plan(query, Goal::Rows)?;
        self.run(&plan, arguments.into_values(), Cost::General, collector).await
    }

    fn most_keys(&self, entity: EntityId) -> usize {
        Arguments::longest_list(self.engine.pool.dialect(), self.engine.mapping[entity].key.len())
    }
}

fn by_keys(model: &Model, entity: EntityId, path: Path, keys: Parameter) -> Select<Parameter> {
    let mut query = Select::new(ROOT, Range::Entity(model[entity].name.clone().into()));
    query.items.push(Expr::Path(ROOT.into()));
    query.filter.push(Expr::In(Box::new(Expr::Key(path)), keys));
    query
}

/// Adds the paths in `fetch` that follow only to-one links.
fn add_joined(model: &Model, fetch: &Fetch, so_far: &[Step], paths: &mut Vec<Path>) {
    for (link, further) in fetch.links() {
        if let AttributeKind::ToOne(_) = model[link].kind {
            let more = model[link].path.iter().copied().map(Step::Field);
            let steps: Vec<_> = so_far.iter().copied().chain(more).collect();
            add_joined(model, further, &steps, paths);
            paths.push(Path { variable: ROOT, steps });
        }
    }
}
