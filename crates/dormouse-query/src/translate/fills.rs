//! Puts what a text fetches in the query's own statement.
//!
//! Each join is an outer one, and is made for the fetch alone, so no condition can cut a collection
//! short. Only one chain of collections is joined, each within the one before, as two beside each
//! other would multiply. What is left out is loaded afterwards.

use dormouse_model::{AttributeId, CandidateId, Storage};
use dormouse_sql::tree::{Direction, JoinKind, Order};

use super::fetches::Fetched;
use super::links::Owner;
use super::path::{is_collection, not_a_collection};
use super::{Query, SourceId, Sql, Translator};
use crate::error::Result;
use crate::{Fetch, Fill, Repeats};

/// The entities in the rows so far, and what they are read with.
struct Reading<'a, 'f> {
    /// Those that are selected, then those that are joined.
    places: Vec<Option<SourceId>>,
    fetched: &'a mut Fetched,
    /// The first collection that has been met and could be joined next.
    next: Option<Next<'f>>,
}

#[derive(Clone, Copy)]
struct Next<'f> {
    owner: SourceId,
    /// Where the owner is among the entities.
    place: usize,
    collection: AttributeId,
    /// What to load for its members, or for the links in its values.
    fetch: &'f Fetch,
}

impl Translator<'_> {
    /// Joins what is `written` for each of the `selected` entities, as far as that is sound.
    pub(super) fn join_written(
        &mut self,
        query: &Query,
        selected: &[SourceId],
        written: &[Fetch],
        fetched: &mut Fetched,
    ) -> Result<()> {
        if written.iter().all(Fetch::is_empty) {
            return Ok(());
        }
        // The order of a collection that is filtered may be SQL that no other select can carry on.
        let has_own_order = query.order_by.is_empty() && !self.select().order_by.is_empty();
        let identity = self.identity(selected).filter(|_| !has_own_order);
        let others = fetched.joined.iter().map(|_| None);
        let places = selected.iter().copied().map(Some).chain(others).collect();
        let mut reading = Reading { places, fetched, next: None };
        for (&owner, fetch) in selected.iter().zip(written) {
            self.read_with(owner, fetch, &mut reading);
        }
        let (Some(identity), Some(first)) = (identity, reading.next.take()) else { return Ok(()) };
        let (identity, owner) = self.allow_repeats(identity, first.owner)?;
        let repeats = Repeats { identity: identity.clone(), entities: reading.places.len() };
        reading.fetched.repeats = Some(repeats);
        self.join_chain(Next { owner, ..first }, identity, &mut reading)
    }

    /// Reads those attributes in `fetch` that add no rows to `owner`'s.
    fn read_with<'f>(&mut self, owner: SourceId, fetch: &'f Fetch, reading: &mut Reading<'_, 'f>) {
        let (model, entity) = (self.model, self.source(owner).entity);
        let place = reading.places.iter().position(|&it| it == Some(owner));
        for (id, further) in fetch.links().filter(|&(it, _)| model[it].entity == entity) {
            let attribute = &model[id];
            let can_fill = !self.context.streamed
                && attribute.fetching.sql.is_none()
                && model.holder(id).is_none_or(|holder| holder == id);
            let place = place.filter(|_| can_fill);
            if let Some(place) = place.filter(|_| is_collection(&attribute.kind)) {
                let fetch = if attribute.elements().is_some() { fetch } else { further };
                reading.next.get_or_insert(Next { owner, place, collection: id, fetch });
                continue;
            }
            if let Some(place) = place.filter(|_| attribute.lazy.is_some()) {
                let columns = self.output_columns(owner, attribute.columns.clone());
                reading.fetched.fills.push(Fill::new(id, place, columns));
            }
            let mirrored = place.filter(|_| attribute.to_many().is_some());
            if (attribute.to_one().is_some() || mirrored.is_some())
                && let Some(target) = self.join(owner, id, JoinKind::Left)
            {
                if let Some(place) = mirrored {
                    let fill = self.fill(id, place, target, reading);
                    reading.fetched.fills.push(fill);
                }
                self.place(target, reading);
                self.read_with(target, further, reading);
            }
        }
    }

    /// Joins `first`, and then each next collection that is fetched within the last. The values at
    /// `identity` tell apart the rows that there are before.
    fn join_chain<'f>(
        &mut self,
        first: Next<'f>,
        identity: Vec<usize>,
        reading: &mut Reading<'_, 'f>,
    ) -> Result<()> {
        let (mut next, mut outer) = (Some(first), Vec::<Sql>::new());
        while let Some(Next { owner, place, collection, fetch }) = next {
            let reached = self.follow(Owner::Source(owner), collection, JoinKind::Left);
            let reached = reached.ok_or_else(not_a_collection)?;
            self.sort_within(owner, reached.targets, collection);
            let mut fill = self.fill(collection, place, reached.targets, reading);
            let own = self.row_identity(reached.holder.0);
            if own.is_none() {
                let outer = outer.drain(..).map(|it| self.output_position(it));
                fill.listing = identity.iter().copied().chain(outer).collect();
            }
            reading.fetched.fills.push(fill);
            self.read_with(reached.targets, fetch, reading);
            // Once a bag's rows are repeated, nothing says how many it has.
            next = reading.next.take().filter(|_| own.is_some());
            outer.extend(own.into_iter().flatten());
        }
        Ok(())
    }

    /// Reads the `targets` of the collection or mirror `link` of the entity at `place`.
    fn fill(
        &mut self,
        link: AttributeId,
        place: usize,
        targets: SourceId,
        reading: &mut Reading<'_, '_>,
    ) -> Fill {
        let (model, holder) = (self.model, self.source(targets).holder.unwrap_or(targets));
        let (members, columns, witness) = match model[link].to_many() {
            None => (None, self.entity_columns(targets), model[link].elements().map(|it| it.owner)),
            Some(many) => {
                let far = match many.storage {
                    Storage::Table { rows, inverse } => Some(rows.ends(inverse).1),
                    Storage::Link { .. } => None,
                };
                let far = far.filter(|&far| self.hides_no_member(many, far));
                (Some(self.place(targets, reading)), Vec::new(), far)
            }
        };
        let own_rows = model[link].rows().filter(|rows| rows.collection == link);
        let [label, witness] = [own_rows.and_then(|rows| rows.kind.label()), witness]
            .map(|attribute| model[attribute?].columns.first().copied());
        let more = label.into_iter().chain(witness).filter(|it| !columns.contains(it));
        let columns = self.output_columns(holder, columns.iter().copied().chain(more).collect());
        Fill { members, label, witness, ..Fill::new(link, place, columns) }
    }

    /// Where `source` is among the entities in the rows, which it joins if need be.
    fn place(&mut self, source: SourceId, reading: &mut Reading<'_, '_>) -> usize {
        reading.places.iter().position(|&it| it == Some(source)).unwrap_or_else(|| {
            let columns = self.output_columns(source, self.entity_columns(source));
            reading.fetched.joined.push((self.source(source).entity, columns));
            reading.places.push(Some(source));
            reading.places.len() - 1
        })
    }

    /// Sorts the `targets` of each `owner` into the order of `collection`, if it has one. Owners
    /// that the query does not sort then come by their ids, and not by their first members.
    fn sort_within(&mut self, owner: SourceId, targets: SourceId, collection: AttributeId) {
        let before = self.select().order_by.len();
        self.sort_collection(targets, collection);
        let ids = self.key(owner, CandidateId::ID).into_iter();
        let keys = &mut self.select().order_by;
        let ids = ids.filter(|id| keys.len() > before && keys.iter().all(|key| key.expr != *id));
        let ids: Vec<_> =
            ids.map(|expr| Order { expr, direction: Direction::Ascending, nulls: None }).collect();
        keys.splice(before..before, ids);
    }
}
