//! Finds the row writes for collections that have tables of their own, of values and of links
//! alike.

use dormouse_model::{AttributeId, Rows, RowsKind, Rules, TableId};
use foldhash::HashMap;

use super::rows::{Differ, Subject};
use super::writes::{RowWrite, Span, Style};
use crate::Result;
use crate::store::{Cell, Change, Collection, Entry, State, Ticket};

pub(super) type Row<'a> = &'a [Cell];

/// One owner's rows in the table of a collection.
#[derive(Clone, Copy)]
pub(super) struct Owned<'a> {
    pub(super) owner: Entry,
    pub(super) table: &'a Rows,
}

/// What some edits to an entity come to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    None,
    /// Writes that its version is checked for, and not raised by.
    Unversioned,
    Versioned,
}

impl Effect {
    pub(super) fn of(rules: Rules) -> Self {
        if rules.versioned { Self::Versioned } else { Self::Unversioned }
    }
}

impl Differ<'_> {
    /// Adds the writes for the collections of a managed entity.
    #[inline]
    pub(super) fn diff_collections(&mut self, subject: &Subject<'_>) -> Result<Effect> {
        let has_none = subject.entity.elements.is_empty() && !subject.mapper.has_link_tables;
        if has_none || self.session.is_stateless {
            Ok(Effect::None)
        } else {
            self.diff_each(subject.change)
        }
    }

    #[inline(never)]
    fn diff_each(&mut self, change: &Change) -> Result<Effect> {
        let (mapping, store, owner) = (self.mapping, self.store, change.entry);
        let mut effect = Effect::None;
        for table in
            mapping[store.entity(owner)].elements.iter().filter_map(|&it| mapping[it].elements())
        {
            let context = |error| self.cannot_store(owner, error);
            let Some(new) = store.element_rows(mapping, owner, table).map_err(context)? else {
                continue;
            };
            let first = self.writes.list.len();
            self.rewrite(
                Owned { owner, table },
                store.stored_element_rows(mapping, change, table),
                &new,
            )?;
            self.mark_elements(table, first)?;
            effect = effect.max(self.effect(owner, table.collection, first)?);
        }
        for &mirror in &mapping.mapper(store.entity(owner)).collections {
            let collection = Collection { owner, mirror };
            if let Some((table, false)) = collection.table(mapping) {
                let first = self.writes.list.len();
                self.relink(collection, &table)?;
                self.mark_elements(&table, first)?;
                effect = effect.max(self.effect(owner, table.collection, first)?);
            }
        }
        Ok(effect)
    }

    /// Deletes every row that names `owner`, in each table that one of its fields is stored in.
    pub(super) fn delete_collections(&mut self, owner: Entry) -> Result<()> {
        let (mapping, entity) = (self.mapping, self.store.entity(owner));
        let elements = mapping[entity]
            .elements
            .iter()
            .filter_map(|&it| Some((it, mapping[it].elements()?.owner)));
        let links = mapping
            .mapper(entity)
            .collections
            .iter()
            .filter(|&&mirror| Collection { owner, mirror }.table(mapping).is_some());
        for (collection, link) in
            elements.chain(links.map(|mirror| (mirror.collection, mirror.link)))
        {
            if !self.session.is_stateless
                && self.store.has(mapping, owner, collection)
                && mapping[link].to_one().is_some_and(|one| !one.deleted_with_target)
            {
                self.delete_naming(link, owner, None)?;
            }
        }
        Ok(())
    }

    /// Deletes whatever links the members that have joined a one-to-many had to other owners.
    pub(super) fn free_members(&mut self) -> Result<()> {
        for (collection, member) in
            self.store.taken_over().filter(|&(_, member)| self.store.state(member) == State::Stored)
        {
            if let Some((table, _)) = Collection::of(self.mapping, member, collection)
                .and_then(|it| it.table(self.mapping))
            {
                self.delete_naming(table.value, member, None)?;
            }
        }
        Ok(())
    }

    /// What the writes from `first` on come to. Fails if there can be none.
    fn effect(&self, owner: Entry, collection: AttributeId, first: usize) -> Result<Effect> {
        let rules = self.mapping[collection].rules;
        if self.writes.list.len() == first {
            return Ok(Effect::None);
        }
        let is_new = self.store.state(owner) == State::New;
        if (rules.immutable || self.store.is_read_only(owner)) && !(is_new && rules.insertable) {
            return Err(self.unchangeable(owner, Some(collection)));
        }
        Ok(Effect::of(rules))
    }

    fn relink(&mut self, collection: Collection, table: &Rows) -> Result<()> {
        let (mapping, store, owned) =
            (self.mapping, self.store, Owned { owner: collection.owner, table });
        let Some(relisting) = store.relisting(collection) else { return Ok(()) };
        let exists = |member: &Entry| {
            store.state(*member).is_managed()
                || (store.state(*member) == State::Evicted && store.key(*member).is_some())
        };
        let rows = |members: &[Entry]| store.member_rows(mapping, collection.owner, table, members);
        if let Some((stored, members)) = relisting.stored.as_ref().zip(store.members(collection)) {
            // The link to a member that is only marked stays, for it to come back with.
            let stays = |it: &Entry| {
                exists(it) || (store.is_kept(mapping, *it) && stored.iter().any(|own| own == it))
            };
            let (old, new) = (
                rows(&stored.to_vec())?,
                rows(&members.iter().copied().filter(stays).collect::<Vec<_>>())?,
            );
            return self.rewrite(owned, Some(old.as_slice()).filter(|_| !relisting.wiped), &new);
        }
        // It is not loaded: a set with any edits, or a bag that has only been added to.
        let last: HashMap<_, _> =
            relisting.edits.iter().zip(0..).map(|(&(member, _), at)| (member, at)).collect();
        for (&(member, adds), at) in relisting.edits.iter().zip(0..) {
            let is_set = table.kind == RowsKind::Set;
            if adds && exists(&member) && (!is_set || last[&member] == at) {
                self.insert_row(
                    owned,
                    &rows(&[member])?,
                    None,
                    is_set && store.state(member) != State::New,
                );
            } else if !adds && last[&member] == at && store.key(member).is_some() {
                self.delete_row(owned, &rows(&[member])?, None);
            }
        }
        Ok(())
    }

    pub(super) fn insert_row(
        &mut self,
        owned: Owned<'_>,
        row: Row<'_>,
        label: Option<&Cell>,
        if_absent: bool,
    ) {
        // An element of an unloaded id-bag needs an id too, which nobody asks for.
        self.tickets += 1;
        let unasked = matches!(owned.table.kind, RowsKind::IdBag(_))
            .then_some(Cell::Generated(Ticket(self.tickets)));
        let (table, after) =
            (self.mapping[owned.table.entity].main_table(), self.writes.after.len());
        self.writes.after.extend(self.labelled(owned, row, label.or(unasked.as_ref())));
        if let Some(marker) = self.mapping[table].marker {
            self.make_room(owned.owner, marker, after);
        }
        self.add_write(
            owned.owner,
            table,
            None,
            Some(after),
            Style { if_absent, ..Style::default() },
        );
    }

    /// Deletes the rows that have the key of `row`, or if the table has none, all its values.
    pub(super) fn delete_row(&mut self, owned: Owned<'_>, row: Row<'_>, label: Option<&Cell>) {
        let (table, mut row) =
            (self.mapping[owned.table.entity].main_table(), self.labelled(owned, row, label));
        let key = &self.mapping[table].primary_key;
        for (at, cell) in row.iter_mut().enumerate().filter(|_| !key.is_empty()) {
            if key.iter().all(|column| column.position() != at) {
                *cell = Cell::Blank;
            }
        }
        self.add_delete(owned.owner, table, &row, Span::Element, Some(owned.table.collection));
    }

    /// Deletes the rows whose `link` names `target`, less those that `shown_in` hides.
    pub(super) fn delete_naming(
        &mut self,
        link: AttributeId,
        target: Entry,
        shown_in: Option<AttributeId>,
    ) -> Result<()> {
        let row = self.store.row_naming(self.mapping, link, target)?;
        let span = if self.mapping[link].shadow.is_some() { Span::Owner } else { Span::Member };
        self.add_delete(
            target,
            self.mapping[self.mapping[link].entity].main_table(),
            &row,
            span,
            shown_in,
        );
        Ok(())
    }

    fn add_delete(
        &mut self,
        entry: Entry,
        table: TableId,
        row: Row<'_>,
        span: Span,
        shown_in: Option<AttributeId>,
    ) {
        let before = self.add_stored(row);
        self.add_write(
            entry,
            table,
            Some(before),
            None,
            Style { any_rows: true, early: true, span, shown_in, ..Style::default() },
        );
    }

    pub(super) fn add_write(
        &mut self,
        entry: Entry,
        table: TableId,
        before: Option<usize>,
        after: Option<usize>,
        style: Style,
    ) {
        let generates = after
            .zip(self.mapping[table].identity)
            .and_then(|(after, id)| self.writes.after[after + id.position()].ticket());
        self.writes.list.push(RowWrite { table, before, after, generates, style, entry });
    }

    /// Adds a row as it is stored, and says where it will start.
    pub(super) fn add_stored(&mut self, row: Row<'_>) -> usize {
        self.extra.extend_from_slice(row);
        self.store.baselines().len() + self.extra.len() - row.len()
    }

    pub(super) fn labelled(
        &self,
        owned: Owned<'_>,
        row: Row<'_>,
        label: Option<&Cell>,
    ) -> Vec<Cell> {
        let mut row = row.to_vec();
        if let Some((attribute, label)) = owned.table.kind.label().zip(label) {
            row[self.mapping[attribute].columns[0].position()] = label.clone();
        }
        row
    }
}
