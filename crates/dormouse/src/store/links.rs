//! Reads and writes the attributes of the entities in a store, and their links above all.

use dormouse_model::{Attribute, AttributeId, Model};
use dormouse_sql::Value;
use smallvec::SmallVec;

use super::cells::{Reference, foreign_handle, uncascaded};
use super::keys::key_of_cells;
use super::{Collection, Entry, Handle, State, Store};
use crate::link::{Target, ToMany, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, Reader, Shadow, Values, View, ViewMut};
use crate::{Error, ErrorKind, Result};

/// Where a to-one link leads.
pub(crate) enum Lead<'a> {
    Nowhere,
    Loaded(Entry),
    Unloaded(&'a Key),
}

impl Store {
    /// Where each of `owner`'s to-one links for `link` leads. There are any number if it is in a
    /// collection of values, and none if what would hold it is absent.
    pub(crate) fn leads(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> impl Iterator<Item = Result<Lead<'_>>> {
        self.to_ones(mapping, owner, link)
            .into_iter()
            .map(move |field| self.lead_of(mapping, link, field))
    }

    /// Where `owner`'s one `link` leads.
    #[inline]
    pub(crate) fn lead(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Result<Lead<'_>> {
        self.to_one(mapping, owner, link)
            .map_or(Ok(Lead::Nowhere), |field| self.lead_of(mapping, link, field))
    }

    #[inline]
    fn lead_of<'a>(
        &'a self,
        mapping: &Mapping,
        link: AttributeId,
        field: &'a ToOne,
    ) -> Result<Lead<'a>> {
        let attribute = &mapping[link];
        let Some(one) = attribute.to_one() else { return Ok(Lead::Nowhere) };
        let key = match &field.target {
            Target::Absent => return Ok(Lead::Nowhere),
            Target::Key(key) => key,
            &Target::Handle(handle) => {
                let target = self.linked(mapping, attribute, handle)?;
                if self.state(target) != State::Evicted {
                    return self
                        .check_subtype(mapping, link, target)
                        .map(|()| Lead::Loaded(target));
                }
                self.key(target).ok_or_else(|| self.unlinkable(mapping, attribute, target))?
            }
            Target::Owned(_) => return Err(uncascaded(attribute)),
            Target::Unset | Target::Mirror(_) | Target::Impossible => {
                let message = format!("`{}` does not name an entity", attribute.label);
                return Err(Error::new(ErrorKind::NotLoaded, message));
            }
        };
        match self.find(one.link.target, key) {
            Some(target) => {
                self.check_subtype(mapping, link, target).map(|()| Lead::Loaded(target))
            }
            None if one.ignore_missing && self.is_missing(one.link.target, key) => {
                Ok(Lead::Nowhere)
            }
            None => Ok(Lead::Unloaded(key)),
        }
    }

    /// The entry of a `handle` that `link` holds. Its type is right, but may stand for several entities.
    #[inline]
    pub(super) fn linked(
        &self,
        mapping: &Mapping,
        link: &Attribute,
        handle: Handle,
    ) -> Result<Entry> {
        let entry = self.own(handle).ok_or_else(|| foreign_handle(link))?;
        match link.target() {
            Some(target) if target != self.entity(entry) => Err(Error::misuse(format!(
                "`{}` links to `{}`, but was given {}",
                link.label,
                mapping[target].name,
                self.describe(mapping, entry)
            ))),
            _ => Ok(entry),
        }
    }

    /// Whether `target` is of the subtype that `link` is narrowed to, if it is.
    #[inline]
    pub(super) fn is_of_subtype(
        &self,
        mapping: &Mapping,
        link: AttributeId,
        target: Entry,
    ) -> bool {
        let narrow = mapping[link].link().and_then(|link| link.narrow);
        narrow.is_none_or(|subtype| {
            !matches!(self.view(mapping, target, subtype), View::Inactive | View::Absent)
        })
    }

    #[inline]
    pub(super) fn check_subtype(
        &self,
        mapping: &Mapping,
        link: AttributeId,
        target: Entry,
    ) -> Result<()> {
        match mapping[link].link().and_then(|link| link.narrow) {
            Some(subtype) if !self.is_of_subtype(mapping, link, target) => {
                let (label, what, subtype) =
                    (&mapping[link].label, self.describe(mapping, target), &mapping[subtype].name);
                Err(Error::new(
                    ErrorKind::Data,
                    format!("`{label}` links to {what}, which is not a `{subtype}`"),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The entities that `owner`'s `link` leads to, as far as they are loaded.
    pub(crate) fn targets(&self, mapping: &Mapping, owner: Entry, link: AttributeId) -> Vec<Entry> {
        if let Some(collection) = Collection::of(mapping, owner, link) {
            return self.members(collection).map_or_else(Vec::new, |members| {
                self.sorted(mapping, link, members.clone()).to_vec()
            });
        }
        let loaded = |lead| if let Ok(Lead::Loaded(target)) = lead { Some(target) } else { None };
        self.leads(mapping, owner, link).filter_map(loaded).collect()
    }

    /// Whether `entry` has `attribute`, which it lacks if that is another subtype's.
    pub(crate) fn has(&self, mapping: &Mapping, entry: Entry, attribute: AttributeId) -> bool {
        let is_top_level = mapping[attribute].parent.is_none();
        is_top_level
            || !matches!(self.view(mapping, entry, attribute), View::Inactive | View::Absent)
    }

    pub(crate) fn is_unloaded(
        &self,
        mapping: &Mapping,
        entry: Entry,
        attribute: AttributeId,
    ) -> bool {
        matches!(self.view(mapping, entry, attribute), View::Unloaded)
    }

    /// Leaves `entry`'s to-one links as they would be read from its rows.
    pub(super) fn links_to_keys(&mut self, mapping: &Mapping, entry: Entry) {
        for &link in &mapping[self.entity(entry)].links {
            let attribute = &mapping[link];
            let candidate = attribute.candidate();
            let stored = |store: &Self, field: &ToOne| match field.target {
                Target::Unset if attribute.optional && attribute.to_one().is_some() => {
                    Some(Target::Absent)
                }
                Target::Handle(handle) => {
                    store.key_for(mapping, store.own(handle)?, candidate).map(Target::Key)
                }
                _ => None,
            };
            if attribute.entity == self.entity(entry) {
                if let Some(target) =
                    self.to_one(mapping, entry, link).and_then(|field| stored(self, field))
                {
                    self.set_link(mapping, entry, link, target);
                }
            } else if self
                .to_ones(mapping, entry, link)
                .iter()
                .any(|field| stored(self, field).is_some())
            {
                self.edit_links(mapping, entry, link, |store, field| {
                    if let ViewMut::One(field) = field
                        && let Some(target) = stored(store, field)
                    {
                        field.target = target;
                    }
                });
            }
        }
    }

    /// Points each read-only link of `entry` at what other fields have written to its columns.
    pub(super) fn follow_shared_columns(&mut self, mapping: &Mapping, entry: Entry) {
        let (entity, mut rows) = (self.entity(entry), Vec::new());
        for &link in &mapping[entity].links {
            let attribute = &mapping[link];
            let is_shared = attribute.entity == entity
                && !attribute.rules.is_written()
                && attribute.shared.len() == attribute.columns.len();
            let Some(one) =
                attribute.to_one().filter(|_| is_shared && self.state(entry) == State::Stored)
            else {
                continue;
            };
            if rows.is_empty()
                && self.append_cells(mapping, entry, &mut rows, &Reference::stored).is_err()
            {
                return;
            }
            let cells =
                attribute.columns.iter().map(|&it| rows[mapping.mapper(entity).offset(it)].clone());
            match key_of_cells(one.candidate, cells) {
                Some(key) => self.set_link(mapping, entry, link, Target::Key(key)),
                None if attribute.optional => self.set_link(mapping, entry, link, Target::Absent),
                None => {}
            }
        }
    }

    /// Calls `edit` with each of `owner`'s fields for `link`. The owner is out of the store
    /// meanwhile.
    pub(super) fn edit_links(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
        mut edit: impl FnMut(&mut Self, ViewMut<'_>),
    ) {
        let Some(mut value) = self.arena_mut(owner).shelf.take(owner.slot as usize) else { return };
        edit_views(mapping, &mut *value, link, &mut |field| edit(self, field));
        self.arena_mut(owner).shelf.put(owner.slot as usize, value);
    }

    pub(super) fn set_link(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
        target: Target,
    ) {
        if let Some(link) = self.to_one_mut(mapping, owner, link) {
            link.target = target;
        }
    }

    /// Sets a basic attribute, which may be a shadow. This queues nothing.
    pub(crate) fn assign(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        id: AttributeId,
        value: Value,
    ) -> Result<()> {
        let attribute = &mapping[id];
        if let Some(index) = self.shadow_index(mapping, entry, id) {
            self.arena_mut(entry).shadows[index] = Shadow::Value(value);
            return Ok(());
        }
        let row = [value];
        let read = self
            .value_mut(entry)
            .map(|it| it.read_at(&attribute.path, &mut Reader::in_order(&Values(&row))));
        read.unwrap_or(Ok(()))
            .map_err(|error| error.context(format!("cannot set `{}`", attribute.label)))
    }

    /// What `entry` holds for `attribute`. An element's attribute is not its own.
    #[inline]
    pub(super) fn view(&self, mapping: &Mapping, entry: Entry, attribute: AttributeId) -> View<'_> {
        match (self.shadow_index(mapping, entry, attribute), self.value(entry)) {
            _ if mapping[attribute].entity != self.entity(entry) => View::Inactive,
            (Some(index), _) => self.arena(entry).shadows[index].view(),
            (None, value) => {
                value.map_or(View::Inactive, |value| value.view(&mapping[attribute].path))
            }
        }
    }

    #[inline]
    pub(super) fn view_mut(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        attribute: AttributeId,
    ) -> ViewMut<'_> {
        match self.shadow_index(mapping, entry, attribute) {
            _ if mapping[attribute].entity != self.entity(entry) => ViewMut::Other,
            Some(index) => self.arena_mut(entry).shadows[index].view_mut(),
            None => self
                .value_mut(entry)
                .map_or(ViewMut::Other, |value| value.view_mut(&mapping[attribute].path)),
        }
    }

    #[inline]
    pub(super) fn to_one(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Option<&ToOne> {
        if let View::One(link) = self.view(mapping, owner, link) { Some(link) } else { None }
    }

    pub(super) fn to_one_mut(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Option<&mut ToOne> {
        if let ViewMut::One(link) = self.view_mut(mapping, owner, link) { Some(link) } else { None }
    }

    pub(super) fn to_many_mut(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
    ) -> Option<&mut ToMany> {
        let field = self.view_mut(mapping, collection.owner, collection.attribute());
        if let ViewMut::Many(links) = field { Some(links) } else { None }
    }

    pub(super) fn to_ones(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> SmallVec<[&ToOne; 1]> {
        let Some(value) = self.value(owner).filter(|_| mapping[link].shadow.is_none()) else {
            return self.to_one(mapping, owner, link).into_iter().collect();
        };
        let link_in = |view| if let View::One(link) = view { Some(link) } else { None };
        views(mapping, value, link).filter_map(link_in).collect()
    }

    #[inline]
    fn shadow_index(
        &self,
        mapping: &Mapping,
        entry: Entry,
        attribute: AttributeId,
    ) -> Option<usize> {
        let attribute = &mapping[attribute];
        Some(attribute.shadow? + entry.slot as usize * mapping[attribute.entity].shadows.len())
    }
}

/// Each field of `value` for `attribute`: one in each element, if that is where it is.
pub(super) fn views<'a, 'm>(
    model: &'m Model,
    value: &'a dyn AnyComposite,
    attribute: AttributeId,
) -> impl Iterator<Item = View<'a>> + use<'a, 'm> {
    let attribute = &model[attribute];
    let (own, elements) = match model[attribute.entity]
        .row_of
        .map(|collection| value.view(&model[collection].path))
    {
        None => (attribute.shadow.is_none().then(|| value.view(&attribute.path)), None),
        Some(View::Elements(elements)) => (None, Some(elements.elements())),
        Some(_) => (None, None),
    };
    own.into_iter()
        .chain(elements.into_iter().flatten().map(|element| element.view(&attribute.path)))
}

/// Calls `edit` with each of the fields that [`views`] gives.
pub(super) fn edit_views(
    model: &Model,
    value: &mut dyn AnyComposite,
    attribute: AttributeId,
    edit: &mut dyn FnMut(ViewMut<'_>),
) {
    let attribute = &model[attribute];
    match model[attribute.entity].row_of {
        None => edit(value.view_mut(&attribute.path)),
        Some(collection) => {
            if let ViewMut::Elements(elements) = value.view_mut(&model[collection].path) {
                elements.edit(&mut |element| edit(element.view_mut(&attribute.path)));
            }
        }
    }
}
