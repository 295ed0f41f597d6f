//! Spreads changes to the entities whose collections they alter, and drops the unwanted ones.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use dormouse_model::{AttributeId, CandidateId, ColumnId, EntityId};
use dormouse_sql::tree::Strength;

use super::Row;
use super::changes::{Changes, SubjectId, held_in};
use super::journal::Net;
use super::probes::Probes;
use super::read::Reading;
use crate::{Result, Session};

/// Says that something has joined, left or moved in a collection.
struct Mention {
    collection: AttributeId,
    owner: (EntityId, CandidateId, Row),
    /// Whether it is a row of that collection's own audit table.
    is_own: bool,
}

/// The id of each entity that is mentioned by another key.
#[derive(Default)]
struct Ids(BTreeMap<(EntityId, CandidateId, Row), Row>);

impl Ids {
    fn owner(&self, Mention { owner, .. }: &Mention) -> Option<SubjectId> {
        let id = if owner.1 == CandidateId::ID { &owner.2 } else { self.0.get(owner)? };
        Some((owner.0, id.clone()))
    }
}

impl Changes<'_> {
    /// Leaves just the entities and the elements that get an audit row.
    pub(super) async fn spread(&mut self, session: &mut Session) -> Result<()> {
        let mentions = self.mentions();
        let ids = self.find_ids(session, &mentions).await?;
        self.read_owners(session, &ids, &mentions).await?;
        self.touch(&ids, mentions.iter().filter(|it| it.is_own));
        self.ask(session);

        let is_unwanted = |changes: &Self, mention: &Mention| {
            let owner = ids.owner(mention).and_then(|id| changes.subjects.get(&id));
            mention.is_own && owner.is_some_and(|it| it.is_wanted == Some(false))
        };
        let mut elements = mem::take(&mut self.elements);
        elements
            .retain(|(at, net)| !self.mentions_by(*at, net).iter().any(|it| is_unwanted(self, it)));
        self.elements = elements;

        let mentions = self.mentions();
        self.touch(&ids, mentions.iter());
        self.ask(session);
        self.subjects.retain(|_, it| it.is_wanted == Some(true));
        Ok(())
    }

    /// The mentions by all that is not known to be unwanted.
    fn mentions(&self) -> Vec<Mention> {
        let subjects = self.subjects.values().filter(|it| it.is_wanted != Some(false));
        let rows = subjects.flat_map(|it| &it.rows).map(|(&at, net)| (at, net));
        let elements = self.elements.iter().map(|(at, net)| (*at, net));
        rows.chain(elements).flat_map(|(at, net)| self.mentions_by(at, net)).collect()
    }

    /// Those by one row of the audit table `at`.
    fn mentions_by(&self, at: usize, net: &Net) -> Vec<Mention> {
        let (table, mut mentions) = (&self.archive.audit.tables[at], Vec::new());
        let states = [net.first.as_ref(), net.last.as_ref()];
        for holder in &table.holders {
            let is_same = |&it: &ColumnId| held_in(states[0], it) == held_in(states[1], it);
            if holder.columns.iter().chain(&holder.place).all(is_same) {
                continue;
            }
            let (collection, is_own) =
                (holder.collection, table.collection == Some(holder.collection));
            let entity = self.archive.model[collection].entity;
            for state in states {
                let key: Option<Row> =
                    holder.columns.iter().map(|&it| held_in(state, it).cloned()).collect();
                let owner = key.map(|key| (entity, holder.candidate, key));
                mentions.extend(owner.map(|owner| Mention { collection, owner, is_own }));
            }
        }
        mentions
    }

    async fn find_ids(&self, session: &mut Session, mentions: &[Mention]) -> Result<Ids> {
        let mut sought = BTreeMap::<(EntityId, CandidateId), BTreeSet<Row>>::new();
        for Mention { owner: (entity, candidate, key), .. } in mentions {
            if *candidate != CandidateId::ID {
                sought.entry((*entity, *candidate)).or_default().insert(key.clone());
            }
        }
        let (model, mut ids) = (self.archive.model, Ids::default());
        for ((entity, candidate), keys) in sought {
            let by = &model[entity].candidate(candidate).columns;
            let Some(table) = by.first().map(|it| it.table()) else { continue };
            let columns = [&by[..], &model[table].primary_key[..]].concat();
            let reading = Reading {
                model,
                table,
                columns: &columns,
                filter: Vec::new(),
                lock: Strength::Update,
            };
            for mut key in reading.with_keys(session, by, &keys).await? {
                let id = key.split_off(by.len());
                ids.0.insert((entity, candidate, key), id);
            }
        }
        Ok(ids)
    }

    /// Reads the owners that no flush has.
    async fn read_owners(
        &mut self,
        session: &mut Session,
        ids: &Ids,
        mentions: &[Mention],
    ) -> Result<()> {
        let mut probes = Probes::default();
        for mention in mentions {
            if let Some((entity, id)) =
                ids.owner(mention).filter(|it| !self.subjects.contains_key(it))
            {
                probes.add_state(self.archive, entity, &id);
            }
        }
        let rows = probes.read(session, self.archive).await?.into_iter();
        self.add(
            rows.map(|(place, row)| (place, Net { first: Some(row.clone()), last: Some(row) })),
        );
        Ok(())
    }

    fn touch<'m>(&mut self, ids: &Ids, mentions: impl Iterator<Item = &'m Mention>) {
        for mention in mentions {
            if let Some(owner) = ids.owner(mention).and_then(|id| self.subjects.get_mut(&id))
                && !owner.touched.contains(&mention.collection)
            {
                owner.touched.push(mention.collection);
            }
        }
    }

    /// Asks the application of each change that it has not yet been asked of.
    fn ask(&mut self, session: &Session) {
        let condition = session.database.engine().auditing.condition.as_deref();
        let mut subjects = mem::take(&mut self.subjects);
        for (id, subject) in subjects.iter_mut().filter(|(_, it)| it.is_wanted.is_none()) {
            subject.is_wanted = match condition {
                Some(is_wanted) => self
                    .describe(&session.channel.zone, id, subject)
                    .map(|change| is_wanted(session, &change)),
                None => subject.kind().map(|_| true),
            };
        }
        self.subjects = subjects;
    }
}
