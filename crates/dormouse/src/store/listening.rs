//! Tells a session's audience of the entities in its store, and keeps track of what it does to them.

use std::mem;

use dormouse_model::EntityId;
use dormouse_query::Fetch;

use super::adopt::owns_values;
use super::links::edit_views;
use super::{Entry, State, Store, unset_id};
use crate::Result;
use crate::events::Moment::{self, After, Before};
use crate::events::Operation::{Load, Persist};
use crate::hooks::{About, Notice};
use crate::link::Target;
use crate::mapping::{AnyComposite, Key, Mapping, ViewMut};

impl Store {
    /// Whether anything listens at all.
    #[inline]
    pub(crate) fn is_heard(&self) -> bool {
        self.audience.is_some()
    }

    #[inline]
    pub(crate) fn hears(&self, moment: Moment, entity: Option<EntityId>) -> bool {
        self.audience.as_ref().is_some_and(|it| it.hears(moment, entity))
    }

    #[inline]
    pub(crate) fn hears_loads(&self, entity: EntityId) -> bool {
        let moments = [Before(Load), After(Load)];
        self.audience
            .as_ref()
            .is_some_and(|all| moments.iter().any(|&it| all.hears(it, Some(entity))))
    }

    /// Gives `notice` to whatever hears it, and says whether any had the entity to change.
    pub(crate) fn announce(&mut self, mapping: &Mapping, notice: Notice<'_>) -> Result<bool> {
        let entity = notice.about.entity(self);
        match self.audience.as_ref().filter(|it| it.hears(notice.moment, entity)).cloned() {
            Some(audience) => audience.tell(mapping, self, notice),
            None => Ok(false),
        }
    }

    /// The same, amid work that cannot stop. [`check_unrefused`](Self::check_unrefused) gives any
    /// error, and nothing more is heard until then.
    pub(super) fn announce_amid(&mut self, mapping: &Mapping, moment: Moment, about: About<'_>) {
        if self.is_refused() {
            return;
        }
        match self.announce(mapping, Notice::new(moment, about)) {
            Ok(is_edited) => self.pending.was_lent |= is_edited,
            Err(error) => self.pending.refusal = Some(error),
        }
    }

    /// Whether a listener has had an entity to change amid a cascade, since the last call.
    pub(crate) fn take_was_lent(&mut self) -> bool {
        self.is_heard() && mem::take(&mut self.pending.was_lent)
    }

    /// Whether a refusal has yet to be given.
    pub(crate) fn is_refused(&self) -> bool {
        self.pending.refusal.is_some()
    }

    pub(crate) fn check_unrefused(&mut self) -> Result<()> {
        match self.is_refused() {
            true => self.pending.refusal.take().map_or(Ok(()), Err),
            false => Ok(()),
        }
    }

    /// Whether a listener may yet assign the id of a new `entity`.
    #[inline]
    pub(super) fn may_be_given_id(&self, mapping: &Mapping, entity: EntityId) -> bool {
        self.hears(Before(Persist), Some(entity)) && mapping[entity].generated_id().is_none()
    }

    /// Whether `key` is, at least in part, what an id holds until such a listener assigns it. New
    /// values that share it are then no copies of one another.
    pub(super) fn is_placeholder(&self, mapping: &Mapping, entity: EntityId, key: &Key) -> bool {
        self.may_be_given_id(mapping, entity)
            && key.values().zip(mapping[entity].key()).any(|(part, &column)| {
                mapping[column].attribute.is_some_and(|it| part == unset_id(mapping, it))
            })
    }

    /// Announces a value that a merge has found to be new. It may have a generated id with no row.
    pub(super) fn announce_merged(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: &mut dyn AnyComposite,
    ) {
        match self.may_be_given_id(mapping, entity) {
            true => self.announce_adopted(mapping, entity, value),
            false => self.announce_amid(mapping, Before(Persist), About::Value(entity, value)),
        }
    }

    /// Announces a value that a cascade is about to take in. It is checked only then, as a listener
    /// may give it its id, or may have made it.
    pub(super) fn announce_adopted(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: &mut dyn AnyComposite,
    ) {
        self.announce_amid(mapping, Before(Persist), About::Value(entity, &mut *value));
        if let Err(error) = self.check_new(mapping, (entity, &*value)) {
            self.pending.refusal.get_or_insert(error);
        }
    }

    /// Announces entities that have been filled from their rows.
    pub(crate) fn announce_loads(&mut self, mapping: &Mapping, entries: &[Entry]) -> Result<()> {
        for &entry in entries {
            for moment in [Before(Load), After(Load)] {
                self.announce_stored(mapping, entry, Notice::new(moment, About::Entry(entry)))?;
            }
        }
        Ok(())
    }

    /// The same, for a detached value and all that `fetch` has put in it.
    pub(crate) fn announce_tree(
        &mut self,
        mapping: &Mapping,
        (entity, value): (EntityId, &mut dyn AnyComposite),
        fetch: &Fetch,
    ) -> Result<()> {
        for moment in [Before(Load), After(Load)] {
            self.announce(mapping, Notice::new(moment, About::Value(entity, &mut *value)))?;
        }
        let mut outcome = Ok(());
        for (link, further) in fetch.links() {
            let Some(target) = mapping[link].target() else { continue };
            edit_views(mapping, value, link, &mut |field| {
                let owned = match field {
                    ViewMut::One(link) => match &mut link.target {
                        Target::Owned(owned) => Some(owned),
                        _ => None,
                    },
                    ViewMut::Many(links) => links.state_mut().owned.as_mut(),
                    _ => None,
                };
                if let Some(owned) = owned.filter(|_| outcome.is_ok()) {
                    outcome =
                        owned.try_each(|it| self.announce_tree(mapping, (target, it), further));
                }
            });
        }
        outcome
    }

    /// Gives a `notice` about `entry`, which has just been read or written, and says whether that
    /// has made it differ from its rows. If not, the queue is left as it was.
    pub(crate) fn announce_stored(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        notice: Notice<'_>,
    ) -> Result<bool> {
        if !self.hears(notice.moment, Some(self.entity(entry))) {
            return Ok(false);
        }
        let (changes, touched) = (self.changes().len(), self.touched().len());
        let baselines = self.baselines().len();
        let amends_rows = notice.moment == Before(Load) && self.is_unchanged(mapping, entry);
        if !self.announce(mapping, notice)? || self.state(entry) != State::Stored {
            return Ok(false);
        }
        if amends_rows {
            self.amend(mapping, entry);
        }
        if !self.is_unchanged(mapping, entry) {
            return Ok(true);
        }
        if matches!(&self.changes()[changes..], [only] if only.entry == entry) {
            self.links_to_keys(mapping, entry);
            self.slot_mut(entry).change = None;
            let pending = &mut *self.pending;
            pending.pop_change();
            pending.touched.truncate(touched);
            pending.baselines.truncate(baselines);
        }
        Ok(false)
    }

    /// The value, for a listener to change. That is no error once its rows are to go.
    pub(crate) fn lend(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
    ) -> Option<&mut dyn AnyComposite> {
        if self.state(entry).is_managed() {
            self.note_edit(mapping, entry);
        }
        self.value_mut(entry)
    }

    fn is_unchanged(&self, mapping: &Mapping, entry: Entry) -> bool {
        let Some((change, value)) = self.change(entry).zip(self.value(entry)) else { return true };
        let mut rows = Vec::new();
        self.append_rows(mapping, entry, &mut rows).is_ok()
            && self.baseline(mapping, change) == Some(&rows[..])
            && self.pending.elements[change.elements(0)..]
                .starts_with(&self.snapshot_elements(mapping, entry))
            && self.collections(mapping, entry).all(|it| self.is_settled(mapping, it))
            && !owns_values(mapping, (self.entity(entry), value))
    }
}
