//! Turns an entity's fields into the cells of its rows.

use dormouse_model::{Attribute, AttributeId, CandidateId, ColumnId};
use dormouse_sql::Value;
use smallvec::{SmallVec, smallvec};

use super::writer::{CellWriter, PlainCells};
use super::{Entry, State, Store};
use crate::link::{Target, ToOne};
use crate::mapping::{Key, Mapper, Mapping, View};
use crate::{Error, ErrorKind, Result};

/// What one column of a row holds.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cell {
    /// Nothing is said of it.
    #[default]
    Blank,
    Value(Value),
    /// An id that the database has yet to generate.
    Generated(Ticket),
}

impl Cell {
    pub(crate) const NULL: Self = Self::Value(Value::Null);

    #[inline]
    pub(crate) fn is_null(&self) -> bool {
        matches!(self, Self::Value(Value::Null))
    }

    #[inline]
    pub(crate) fn is_blank(&self) -> bool {
        matches!(self, Self::Blank)
    }

    /// The same as `==`, in a few instructions for two integers.
    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Value(Value::Int(own)), Self::Value(Value::Int(other))) => own == other,
            _ => self == other,
        }
    }

    /// Whether writing it would change a column that holds `stored`.
    #[inline]
    pub(crate) fn replaces(&self, stored: &Self) -> bool {
        !(self.is(stored) || self.is_blank())
    }

    #[inline]
    pub(crate) fn ticket(&self) -> Option<Ticket> {
        if let &Self::Generated(ticket) = self { Some(ticket) } else { None }
    }
}

pub(crate) type KeyCells = SmallVec<[Cell; 1]>;

/// Stands for an id that an insert generates. A new entity's is its position among the changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket(pub(crate) usize);

/// What a link's columns hold.
pub(super) enum Reference {
    Null,
    Unknown,
    Key(Key),
    Cells(KeyCells),
}

impl Reference {
    #[inline]
    pub(super) fn cell(&self, part: usize) -> Cell {
        match self {
            Self::Null => Cell::NULL,
            Self::Unknown => Cell::Blank,
            Self::Key(Key::Int(key)) => Cell::Value(Value::Int(*key)),
            Self::Key(key) => key.values().nth(part).map_or(Cell::NULL, Cell::Value),
            Self::Cells(cells) => cells.get(part).cloned().unwrap_or_default(),
        }
    }

    /// What a link holds that is as it was read from its row.
    pub(super) fn stored(_: AttributeId, link: &ToOne) -> Result<Self> {
        Ok(match &link.target {
            Target::Key(key) => Self::Key(key.clone()),
            _ => Self::Null,
        })
    }
}

pub(super) type Resolve<'a> = &'a dyn Fn(AttributeId, &ToOne) -> Result<Reference>;

impl Store {
    /// Appends the rows of `entry` as they should be stored.
    #[inline]
    pub(crate) fn append_rows(
        &self,
        mapping: &Mapping,
        entry: Entry,
        cells: &mut Vec<Cell>,
    ) -> Result<()> {
        self.append_cells(mapping, entry, cells, &|attribute, link| {
            self.reference(mapping, entry, attribute, link)
        })
    }

    #[inline]
    pub(super) fn append_cells(
        &self,
        mapping: &Mapping,
        entry: Entry,
        cells: &mut Vec<Cell>,
        resolve: Resolve<'_>,
    ) -> Result<()> {
        let (mapper, start) = (mapping.mapper(self.entity(entry)), cells.len());
        if !PlainCells::append(mapper, self.value(entry), cells) {
            return self.write_fields(mapping, entry, &mut cells[start..], resolve);
        }
        if let Some((column, cell)) = self.unknown_id(mapping, mapper, entry) {
            cells[start + column.position()] = cell;
        }
        Ok(())
    }

    /// Fills the blank `rows` of `entry`, whatever its fields are.
    #[inline(never)]
    pub(super) fn write_fields(
        &self,
        mapping: &Mapping,
        entry: Entry,
        rows: &mut [Cell],
        resolve: Resolve<'_>,
    ) -> Result<()> {
        let entity = self.entity(entry);
        let (mapper, model) = (mapping.mapper(entity), &mapping[entity]);
        let mut writer = CellWriter::new(mapping, entity, rows, resolve);
        if let Some(value) = self.value(entry) {
            writer.entity(&model.fields, value);
        }
        model
            .shadows
            .iter()
            .for_each(|&shadow| writer.field(shadow, self.view(mapping, entry, shadow)));
        if let Some((column, cell)) = self.unknown_id(mapping, mapper, entry) {
            writer.set(column, cell);
        }
        let written = writer.finish();
        for &table in &model.tables[1..] {
            for (&copy, &key) in mapping[table].primary_key.iter().zip(model.key()) {
                rows[mapper.offset(copy)] = rows[mapper.offset(key)].clone();
            }
        }
        written
    }

    /// What a link to `entry` by one of its candidate keys holds.
    pub(super) fn reference_to(
        &self,
        mapping: &Mapping,
        entry: Entry,
        candidate: CandidateId,
    ) -> Result<Reference> {
        let entity = &mapping[self.entity(entry)];
        match (self.key(entry), self.ticket(mapping, entry)) {
            (Some(key), _) if candidate == CandidateId::ID => Ok(Reference::Key(key.clone())),
            (_, Some(ticket)) if candidate == CandidateId::ID && entity.key().len() == 1 => {
                Ok(Reference::Cells(smallvec![Cell::Generated(ticket)]))
            }
            _ => self.implied_key_cells(mapping, entry, candidate).map(Reference::Cells),
        }
    }

    /// The cells of a candidate key, as `entry`'s fields have it.
    pub(super) fn implied_key_cells(
        &self,
        mapping: &Mapping,
        entry: Entry,
        candidate: CandidateId,
    ) -> Result<KeyCells> {
        let (entity, resolve) = (self.entity(entry), |attribute, link: &_| {
            self.reference(mapping, entry, attribute, link)
        });
        let (mapper, candidate) = (mapping.mapper(entity), mapping[entity].candidate(candidate));
        let mut rows = vec![Cell::Blank; mapper.width];
        let mut writer = CellWriter::new(mapping, entity, &mut rows, &resolve).sharing();
        candidate
            .attributes
            .iter()
            .for_each(|&part| writer.field(part, self.view(mapping, entry, part)));
        if let Some((column, cell)) = self.unknown_id(mapping, mapper, entry) {
            writer.set(column, cell);
        }
        writer.finish()?;
        Ok(candidate.columns.iter().map(|&column| rows[mapper.offset(column)].clone()).collect())
    }

    /// The version that `entry`'s field holds.
    pub(crate) fn version(&self, mapping: &Mapping, entry: Entry) -> Option<Cell> {
        match self.view(mapping, entry, mapping[self.entity(entry)].version?.0) {
            View::Absent => Some(Cell::NULL),
            view => view.stored().map(Cell::Value),
        }
    }

    /// What stands for the id of `entry`, if its insert will generate that.
    #[inline]
    fn ticket(&self, mapping: &Mapping, entry: Entry) -> Option<Ticket> {
        mapping.mapper(self.entity(entry)).identity?;
        let slot = self.slot(entry);
        slot.change.filter(|_| slot.key.is_none()).map(|change| Ticket(change.index()))
    }

    /// The column of the id that `entry` has yet to be given, and what it holds until then.
    #[inline]
    fn unknown_id(
        &self,
        mapping: &Mapping,
        mapper: &Mapper,
        entry: Entry,
    ) -> Option<(ColumnId, Cell)> {
        let slot = self.slot(entry);
        let change = slot.change.filter(|_| slot.key.is_none())?;
        if let Some(column) = mapper.identity {
            return Some((column, Cell::Generated(Ticket(change.index()))));
        }
        let &(part, _) = mapper.unset_id.as_ref().filter(|_| self.awaits_id(entry))?;
        Some((mapping[part].columns[0], Cell::Blank))
    }

    /// What the columns hold of a link that has not been edited since it was read or written. One
    /// that was given its target's id keeps that, though it stores another key.
    pub(super) fn stored_reference(
        &self,
        mapping: &Mapping,
        id: AttributeId,
        link: &ToOne,
    ) -> Result<Reference> {
        if let (Target::Key(key), Some(one)) = (&link.target, mapping[id].to_one())
            && key.candidate() != one.candidate
            && let Some(target) = self.find(one.link.target, key)
            && let Some(key) = self.key_for(mapping, target, one.candidate)
        {
            return Ok(Reference::Key(key));
        }
        Reference::stored(id, link)
    }

    pub(super) fn reference(
        &self,
        mapping: &Mapping,
        owner: Entry,
        id: AttributeId,
        link: &ToOne,
    ) -> Result<Reference> {
        let attribute = &mapping[id];
        let (label, Some(one)) = (&attribute.label, attribute.to_one()) else {
            return Ok(Reference::Unknown);
        };
        let is_written = || {
            attribute
                .columns
                .iter()
                .any(|it| !attribute.shared.contains(it) && mapping[*it].rules.is_written())
        };
        match &link.target {
            Target::Key(key) if key.candidate() == one.candidate && one.link.narrow.is_none() => {
                Ok(Reference::Key(key.clone()))
            }
            Target::Key(key) => match self.find(one.link.target, key) {
                Some(target) => self.reference_as(mapping, id, target),
                None if key.candidate() == one.candidate => Ok(Reference::Key(key.clone())),
                None => Err(dangling(mapping, id, key)),
            },
            &Target::Handle(handle) => {
                self.reference_as(mapping, id, self.linked(mapping, attribute, handle)?)
            }
            Target::Owned(_) => Err(uncascaded(attribute)),
            Target::Impossible => Err(Error::new(
                ErrorKind::Data,
                format!("`{label}` has an id that cannot be stored"),
            )),
            Target::Unset | Target::Mirror(_) | Target::Absent if !is_written() => {
                Ok(Reference::Null)
            }
            Target::Unset | Target::Mirror(_)
                if self.has_stored_link(mapping, owner, attribute) =>
            {
                Err(Error::misuse(format!(
                    "`{label}` was overwritten with a default link, which is unloaded; \
                 assign a target, or `Maybe::none()` for none"
                )))
            }
            _ if attribute.optional => Ok(Reference::Null),
            _ if attribute.shadow.is_some() => Err(Error::new(
                ErrorKind::NotNullViolation,
                format!("it must be in some `{label}`"),
            )),
            _ => Err(Error::new(
                ErrorKind::NotNullViolation,
                format!("`{label}` is required, but is not set"),
            )),
        }
    }

    /// What `link` holds when it names `target`, if it can.
    pub(super) fn reference_as(
        &self,
        mapping: &Mapping,
        link: AttributeId,
        target: Entry,
    ) -> Result<Reference> {
        let candidate = mapping[link].candidate();
        match self.state(target) {
            State::New | State::Stored => self.check_subtype(mapping, link, target)?,
            State::Evicted if self.key(target).is_some() && candidate == CandidateId::ID => {}
            _ => return Err(self.unlinkable(mapping, &mapping[link], target)),
        }
        self.reference_to(mapping, target, candidate)
    }

    fn has_stored_link(&self, mapping: &Mapping, owner: Entry, link: &Attribute) -> bool {
        let change = self.change(owner).filter(|_| link.entity == self.entity(owner));
        change.and_then(|change| self.baseline(mapping, change)).is_some_and(|rows| {
            link.columns
                .iter()
                .all(|&column| !rows[mapping.mapper(link.entity).offset(column)].is_null())
        })
    }

    pub(super) fn unlinkable(&self, mapping: &Mapping, link: &Attribute, target: Entry) -> Error {
        let (what, fate) = (self.describe(mapping, target), self.state(target).fate());
        Error::misuse(format!("`{}` links to {what}, which {fate}", link.label))
    }
}

pub(super) fn foreign_handle(link: &Attribute) -> Error {
    let label = &link.label;
    Error::misuse(format!(
        "`{label}` holds a handle from another session, or from before this one was cleared"
    ))
}

pub(super) fn uncascaded(link: &Attribute) -> Error {
    let label = &link.label;
    Error::misuse(format!(
        "`{label}` holds a new value that nothing stores; persist it and link its handle, \
         or give the field `cascade = persist`"
    ))
}

pub(crate) fn dangling(mapping: &Mapping, link: AttributeId, key: &Key) -> Error {
    let (label, name) =
        (&mapping[link].label, mapping[link].target().map_or("", |target| &mapping[target].name));
    Error::new(
        ErrorKind::NotFound,
        format!("`{label}` links to `{name}` {key:?}, which does not exist"),
    )
}
