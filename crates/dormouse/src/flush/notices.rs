//! Tells a session's audience of each entity that a flush writes.

use dormouse_model::{AttributeId, EntityId};
use foldhash::HashSet;

use super::hidden::Hidden;
use super::rows::Differ;
use crate::events::Moment::{self, After, Before, Committed};
use crate::events::Operation::{self, Delete, EditCollection, Flush, Insert, Update};
use crate::hooks::{About, Notice};
use crate::mapping::{AnyComposite, Key};
use crate::store::{Entry, State, Store};
use crate::{Error, Result, Session, TransactionStatus};

/// One thing that a flush does to one entity.
pub(super) struct Deed {
    entry: Entry,
    operation: Operation,
    old: Option<Box<dyn AnyComposite>>,
    changed: Vec<AttributeId>,
}

/// A deed that waits for its commit, with what is known of its entity.
struct Done {
    deed: Deed,
    entity: EntityId,
    key: Key,
    value: Option<Box<dyn AnyComposite>>,
}

impl Deed {
    fn of_collection(entry: Entry, collection: AttributeId) -> Self {
        Self { entry, operation: EditCollection, old: None, changed: vec![collection] }
    }

    fn notice<'a>(&'a self, moment: fn(Operation) -> Moment, about: About<'a>) -> Notice<'a> {
        let (old, changed) = (self.old.as_deref(), &self.changed[..]);
        Notice { old, changed, ..Notice::new(moment(self.operation), about) }
    }

    fn is_heard(&self, store: &Store, moment: fn(Operation) -> Moment) -> bool {
        store.hears(moment(self.operation), Some(store.entity(self.entry)))
    }
}

/// Announces each deed once, with those that follow from the audience's own edits. Gives the ones
/// that it is to hear of again.
pub(super) async fn before_writing(
    session: &mut Session,
    hidden: &mut Hidden,
) -> Result<Vec<Deed>> {
    match session.store.is_heard() {
        true => Box::pin(announce_deeds(session, hidden)).await,
        false => Ok(Vec::new()),
    }
}

async fn announce_deeds(session: &mut Session, hidden: &mut Hidden) -> Result<Vec<Deed>> {
    let mut told = HashSet::default();
    loop {
        session.store.check_unrefused()?;
        let (mut deeds, mut is_edited) = (deeds(session, hidden), false);
        let (mapping, store) = (&session.database.engine().mapping, &mut session.store);
        for deed in &deeds {
            let collection = deed.changed.first().filter(|_| deed.operation == EditCollection);
            if told.insert((deed.entry, deed.operation, collection.copied())) {
                is_edited |=
                    store.announce(mapping, deed.notice(Before, About::Entry(deed.entry)))?;
            }
        }
        if !is_edited {
            deeds.retain(|deed| deed.is_heard(store, After) || deed.is_heard(store, Committed));
            return Ok(deeds);
        }
        super::complete(session, hidden).await?;
    }
}

/// Whether there is anything to announce between the writes and their commit.
#[inline]
pub(super) fn are_due(store: &Store, deeds: &[Deed]) -> bool {
    !deeds.is_empty() || store.hears(After(Flush), None)
}

/// Announces that the `deeds` are done, and that the flush is.
pub(super) fn after_writing(session: &mut Session, mut deeds: Vec<Deed>) -> Result<()> {
    let (mapping, store) = (&session.database.engine().mapping, &mut session.store);
    for deed in &deeds {
        if store.announce_stored(
            mapping,
            deed.entry,
            deed.notice(After, About::Entry(deed.entry)),
        )? {
            let (what, moment) = (store.describe(mapping, deed.entry), After(deed.operation));
            return Err(Error::misuse(format!(
                "{what} was changed at `{moment}`, too late to be written; change it before"
            )));
        }
    }
    deeds.retain(|deed| deed.is_heard(store, Committed));
    if !deeds.is_empty() {
        await_commit(session, deeds);
    }
    session.announce(After(Flush), About::Session)
}

/// By its commit the session may have changed or let go of an entity, so each is copied.
fn await_commit(session: &mut Session, deeds: Vec<Deed>) {
    let (database, store) = (session.database.clone(), &session.store);
    let Some(audience) = store.audience.clone() else { return };
    let copy = |deed: Deed| {
        let (entity, key) = (store.entity(deed.entry), store.key(deed.entry)?.clone());
        let value = store.copy_columns(&database.engine().mapping, deed.entry).ok().flatten();
        Some(Done { deed, entity, key, value })
    };
    let done: Vec<_> = deeds.into_iter().filter_map(copy).collect();
    session.after_completion(move |status| {
        for Done { mut deed, entity, key, value } in done {
            let mut value = value.or_else(|| deed.old.take_if(|_| deed.operation == Delete));
            let about = match &mut value {
                Some(value) => About::Value(entity, &mut **value),
                None => About::Key(entity, &key),
            };
            if status == TransactionStatus::Committed {
                // Its errors have been logged.
                let _ = audience.tell_alone(
                    &database,
                    Notice { key: Some(&key), ..deed.notice(Committed, about) },
                );
            }
        }
    });
}

/// What the flush would do as things stand, as far as anything listens.
fn deeds(session: &Session, hidden: &Hidden) -> Vec<Deed> {
    let (mut differ, mut deeds) = (Differ::new(session, Vec::new(), hidden), Vec::new());
    let (mapping, store) = (differ.mapping, differ.store);
    let hears = |entry: Entry, operation: Operation| {
        let moments = [Before(operation), After(operation), Committed(operation)];
        moments.into_iter().any(|moment| store.hears(moment, Some(store.entity(entry))))
    };
    for change in store.changes() {
        let (entry, stored) = (change.entry, store.baseline(mapping, change));
        let operation = match (store.state(entry), stored) {
            (State::New, _) => Insert,
            (State::Stored, Some(_)) => Update,
            (State::Removed, Some(_)) => Delete,
            _ => continue,
        };
        let subject = &differ.subject(change);
        let collections = match operation {
            Insert | Update if hears(entry, EditCollection) => differ.changed_collections(subject),
            Update if hears(entry, Update) => differ.changed_collections(subject),
            _ => Vec::new(),
        };
        let changed = match stored {
            _ if !hears(entry, operation) => None,
            Some(stored) if operation == Update => differ.changed(subject, stored, &collections),
            _ => Some(Vec::new()),
        };
        let old = || store.stored_value(mapping, change);
        deeds.extend(changed.map(|changed| Deed { entry, operation, old: old(), changed }));
        deeds.extend(collections.into_iter().map(|it| Deed::of_collection(entry, it)));
    }
    let is_plural = |it: AttributeId| mapping[it].to_many().is_some_and(|many| !many.single);
    let mut seen = HashSet::default();
    for (mirror, owner) in store.owners_moved_between(mapping, is_plural) {
        if let Ok(owner) = owner
            && store.state(owner).is_managed()
            && hears(owner, EditCollection)
            && seen.insert((owner, mirror))
        {
            deeds.push(Deed::of_collection(owner, mirror.collection));
        }
    }
    deeds
}
