//! Turns an entity's fields into the cells of its rows.

use dormouse_model::{Attribute, AttributeId, EntityId};
use dormouse_sql::Value;

use super::{Entry, State, Store};
use crate::link::{Target, ToOne};
use crate::mapping::{AnyComposite, AnyField, Key, Mapping, View};
use crate::types::unstorable;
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

    pub(crate) fn is_null(&self) -> bool {
        matches!(self, Self::Value(Value::Null))
    }
}

/// Stands for the id of a new entity: it is that entity's position among the changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket(pub(crate) usize);

/// What a link's columns hold.
pub(super) enum Reference {
    Null,
    Key(Key),
    Generated(Ticket),
    Unknown,
}

impl Reference {
    fn cell(&self, part: usize) -> Cell {
        match self {
            Self::Unknown => Cell::Blank,
            Self::Null => Cell::NULL,
            Self::Key(key) => key.values().nth(part).map_or(Cell::NULL, Cell::Value),
            Self::Generated(ticket) => Cell::Generated(*ticket),
        }
    }
}

impl Store {
    /// Appends the rows of `entry` as they should be stored.
    pub(crate) fn append_rows(
        &self,
        mapping: &Mapping,
        entry: Entry,
        cells: &mut Vec<Cell>,
    ) -> Result<()> {
        self.append_cells(mapping, entry, cells, |attribute, link| {
            self.reference(mapping, entry, attribute, link)
        })
    }

    pub(super) fn append_cells(
        &self,
        mapping: &Mapping,
        entry: Entry,
        cells: &mut Vec<Cell>,
        mut resolve: impl FnMut(AttributeId, &ToOne) -> Result<Reference>,
    ) -> Result<()> {
        let entity = self.entity(entry);
        let start = cells.len();
        cells.resize_with(start + mapping.mapper(entity).width, Cell::default);
        let rows = &mut cells[start..];
        let mut writer = CellWriter { mapping, entity, rows, resolve: &mut resolve };
        let written = self.value(entry).map_or(Ok(()), |value| writer.entity(value));

        let (mapper, model) = (mapping.mapper(entity), &mapping[entity]);
        if let Reference::Generated(ticket) = self.identity(entry) {
            rows[mapper.offset(model.key[0])] = Cell::Generated(ticket);
        }
        for &table in &model.tables[1..] {
            for (&copy, &key) in mapping[table].primary_key.iter().zip(&model.key) {
                rows[mapper.offset(copy)] = rows[mapper.offset(key)].clone();
            }
        }
        written
    }

    /// The version that `entry`'s field holds.
    pub(crate) fn version(&self, mapping: &Mapping, entry: Entry) -> Option<Cell> {
        let (attribute, _) = mapping[self.entity(entry)].version?;
        match self.value(entry)?.view(&mapping[attribute].path) {
            View::Value(version) => version.stored().ok().map(Cell::Value),
            _ => None,
        }
    }

    fn identity(&self, entry: Entry) -> Reference {
        match (&self.slot(entry).key, self.slot(entry).change) {
            (Some(key), _) => Reference::Key(key.clone()),
            (None, Some(change)) => Reference::Generated(Ticket(change.index())),
            (None, None) => Reference::Null,
        }
    }

    fn reference(
        &self,
        mapping: &Mapping,
        owner: Entry,
        id: AttributeId,
        link: &ToOne,
    ) -> Result<Reference> {
        let attribute = &mapping[id];
        let label = &attribute.label;
        match &link.target {
            Target::Key(key) => Ok(Reference::Key(key.clone())),
            &Target::Handle(handle) => {
                let target = self.own(handle).ok_or_else(|| foreign_handle(attribute))?;
                match self.state(target) {
                    State::New | State::Stored => Ok(self.identity(target)),
                    State::Evicted if self.key(target).is_some() => Ok(self.identity(target)),
                    _ => Err(self.unlinkable(mapping, attribute, target)),
                }
            }
            Target::Unset if self.has_stored_link(mapping, owner, attribute) => {
                Err(Error::misuse(format!(
                    "`{label}` was overwritten with a default link, which is unloaded; \
                 assign a target, or `Maybe::none()` for none"
                )))
            }
            Target::Unset | Target::Absent if attribute.optional => Ok(Reference::Null),
            Target::Unset | Target::Absent => Err(Error::new(
                ErrorKind::NotNullViolation,
                format!("`{label}` is required, but is not set"),
            )),
            Target::Owned(_) => Err(uncascaded(attribute)),
            Target::Impossible => Err(Error::new(
                ErrorKind::Data,
                format!("`{label}` has an id that cannot be stored"),
            )),
        }
    }

    fn has_stored_link(&self, mapping: &Mapping, owner: Entry, link: &Attribute) -> bool {
        let rows = self.change(owner).and_then(|change| self.baseline(mapping, change));
        rows.is_some_and(|rows| {
            !rows[mapping.mapper(link.entity).offset(link.columns[0])].is_null()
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

/// Fills the rows of one entity from a value.
pub(super) struct CellWriter<'a> {
    pub(super) mapping: &'a Mapping,
    pub(super) entity: EntityId,
    pub(super) rows: &'a mut [Cell],
    pub(super) resolve: &'a mut dyn FnMut(AttributeId, &ToOne) -> Result<Reference>,
}

impl CellWriter<'_> {
    pub(super) fn entity(&mut self, value: &dyn AnyComposite) -> Result<()> {
        self.fields(&self.mapping[self.entity].fields, value)
    }

    /// Writes every field that it can, and gives the first error.
    fn fields(&mut self, fields: &[AttributeId], value: &dyn AnyComposite) -> Result<()> {
        let mut outcome = Ok(());
        for (&field, position) in fields.iter().zip(0..) {
            let view = value.any_field(position).map_or(View::Absent, AnyField::any_view);
            if let Err(error) = self.field(field, view) {
                outcome = outcome.and(Err(error));
            }
        }
        outcome
    }

    fn field(&mut self, id: AttributeId, view: View<'_>) -> Result<()> {
        let (attribute, mapper) = (&self.mapping[id], self.mapping.mapper(self.entity));
        let reference = match view {
            View::Value(value) => {
                let value = value.stored().map_err(|unfit| {
                    let (label, what) = (&attribute.label, unstorable(&unfit));
                    let message = format!("`{label}` holds {what}, which cannot be stored");
                    Error::new(ErrorKind::Data, message).caused_by(unfit)
                })?;
                self.rows[mapper.offset(attribute.columns[0])] = Cell::Value(value);
                return Ok(());
            }
            View::Group(group) => return self.fields(attribute.fields(), group),
            View::One(link) => (self.resolve)(id, link)?,
            View::Absent => Reference::Null,
            View::Many(_) => return Ok(()),
        };
        for (part, &column) in attribute.columns.iter().enumerate() {
            self.rows[mapper.offset(column)] = reference.cell(part);
        }
        Ok(())
    }
}
