//! Fills the cells of rows from the fields of a value.

use dormouse_model::{AttributeId, AttributeKind, Choice, ColumnId, EntityId, Tag};
use dormouse_sql::Value;

use super::Cell;
use super::cells::{Reference, Resolve};
use crate::mapping::{AnyComposite, Mapper, Mapping, View, stored_tag};
use crate::types::{BoxError, unstorable};
use crate::{Error, ErrorKind, Result};

/// The cells for the basic values of an entity, which its own code fills with no dynamic call.
#[derive(Debug)]
pub struct PlainCells<'a> {
    offsets: &'a [Option<usize>],
    rows: &'a mut [Cell],
    /// Whether each of those has been given.
    is_whole: bool,
}

impl PlainCells<'_> {
    /// Appends the rows of an entity, and says whether its basic values were enough to fill them.
    #[inline]
    pub(super) fn append(
        mapper: &Mapper,
        value: Option<&dyn AnyComposite>,
        cells: &mut Vec<Cell>,
    ) -> bool {
        let start = cells.len();
        for _ in 0..mapper.width {
            cells.push(Cell::Blank);
        }
        mapper.is_flat && value.is_some_and(|value| Self::fill(mapper, value, &mut cells[start..]))
    }

    /// Puts the basic values of an entity in its `rows`, and says whether each could be stored.
    #[inline]
    fn fill(mapper: &Mapper, value: &dyn AnyComposite, rows: &mut [Cell]) -> bool {
        let mut plain = PlainCells { offsets: &mapper.plain, rows, is_whole: true };
        value.plain_parts(&mut plain);
        plain.is_whole
    }

    /// Fills the cell of the field at `position`, if it has one here.
    #[inline]
    pub fn put(&mut self, position: usize, value: impl FnOnce() -> Option<Value>) {
        if let Some(&Some(offset)) = self.offsets.get(position) {
            match value() {
                Some(value) => self.rows[offset] = Cell::Value(value),
                None => self.is_whole = false,
            }
        }
    }
}

/// Writes every field that it can, and keeps the first error.
pub(super) struct CellWriter<'a> {
    mapping: &'a Mapping,
    mapper: &'a Mapper,
    rows: &'a mut [Cell],
    resolve: Resolve<'a>,
    /// Whether an attribute fills the columns that it shares too, as their writer is not given.
    sharing: bool,
    /// What links need in the columns that they share.
    needs: Vec<(AttributeId, ColumnId, Cell)>,
    error: Option<Error>,
}

impl<'a> CellWriter<'a> {
    #[inline]
    pub(super) fn new(
        mapping: &'a Mapping,
        entity: EntityId,
        rows: &'a mut [Cell],
        resolve: Resolve<'a>,
    ) -> Self {
        Self {
            mapping,
            mapper: mapping.mapper(entity),
            rows,
            resolve,
            sharing: false,
            needs: Vec::new(),
            error: None,
        }
    }

    pub(super) fn sharing(self) -> Self {
        Self { sharing: true, ..self }
    }

    #[inline]
    pub(super) fn finish(self) -> Result<()> {
        for (link, column, needed) in &self.needs {
            let held = &self.rows[self.mapper.offset(*column)];
            if held != needed && !held.is_blank() {
                let (label, name) = (&self.mapping[*link].label, &self.mapping[*column].name);
                return Err(Error::misuse(format!(
                    "`{label}` links to an entity with another `{name}` than this row has"
                )));
            }
        }
        self.error.map_or(Ok(()), Err)
    }

    #[inline]
    pub(super) fn set(&mut self, column: ColumnId, cell: Cell) {
        self.rows[self.mapper.offset(column)] = cell;
    }

    /// Writes all the fields of an entity. Its basic values take a short cut, unless one is unfit.
    #[inline]
    pub(super) fn entity(&mut self, fields: &[AttributeId], value: &dyn AnyComposite) {
        let mapper = self.mapper;
        if !PlainCells::fill(mapper, value, self.rows) {
            return self.fields(fields, value);
        }
        mapper
            .complex
            .iter()
            .for_each(|&(position, field)| self.field(field, value.part(position)));
    }

    #[inline]
    pub(super) fn fields(&mut self, fields: &[AttributeId], value: &dyn AnyComposite) {
        fields
            .iter()
            .zip(0..)
            .for_each(|(&field, position)| self.field(field, value.part(position)));
    }

    pub(super) fn field(&mut self, id: AttributeId, view: View<'_>) {
        let attribute = &self.mapping[id];
        match (view, &attribute.kind) {
            (View::Value(value), AttributeKind::Basic(_)) => match value.stored() {
                Ok(value) if attribute.shared.is_empty() || self.sharing => {
                    self.set(attribute.columns[0], Cell::Value(value))
                }
                Ok(_) => {}
                Err(cause) => self.unfit(id, cause),
            },
            (View::One(link), AttributeKind::ToOne(_)) => match (self.resolve)(id, link) {
                Ok(reference) => self.link(id, &reference),
                Err(error) => drop(self.error.get_or_insert(error)),
            },
            (View::Converted(Ok(stored)), _) => self.field(id, stored.any_view()),
            (View::Converted(Err(cause)), _) => self.unfit(id, cause),
            (View::Group(group), _) => self.fields(attribute.fields(), group),
            (View::Choice(variants), AttributeKind::Choice(choice)) => {
                self.choice(id, choice, Some(variants))
            }
            (View::Absent, AttributeKind::Choice(choice)) => self.choice(id, choice, None),
            (View::Absent, AttributeKind::Embedded(parts)) => {
                parts.iter().for_each(|&part| self.field(part, View::Absent))
            }
            (View::Absent, _) => self.link(id, &Reference::Null),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn link(&mut self, id: AttributeId, reference: &Reference) {
        let attribute = &self.mapping[id];
        for (part, &column) in attribute.columns.iter().enumerate() {
            let cell = reference.cell(part);
            if self.sharing || !attribute.shared.contains(&column) {
                self.set(column, cell);
            } else if attribute.rules.is_written() && !cell.is_null() {
                self.needs.push((id, column, cell));
            }
        }
    }

    /// The columns of another subtype are left blank, and those of another kind of link are null.
    fn choice(&mut self, id: AttributeId, choice: &Choice, variants: Option<&dyn AnyComposite>) {
        let mapping = self.mapping;
        if !choice.subtypes {
            choice.variants.iter().for_each(|&variant| self.field(variant, View::Absent));
        }
        let mut views = choice
            .variants
            .iter()
            .zip(0..)
            .filter_map(|(&variant, at)| Some((variant, variants?.part(at))));
        let held = views.find(|(_, view)| !matches!(view, View::Inactive));
        let tag = match &held {
            Some((variant, _)) => {
                mapping[*variant].variant.as_ref().and_then(|variant| variant.tag.as_ref())
            }
            None if choice.subtypes => choice.absent.as_ref(),
            None => Some(&Tag::Is(Value::Null)),
        };
        if let Some(tag) = tag.filter(|_| !is_anothers(mapping, id, choice)) {
            let subtype = held
                .as_ref()
                .map(|&(variant, _)| variant)
                .or_else(|| mapping.lineage(id).find(|&it| mapping[it].variant.is_some()));
            let name =
                subtype.map_or(&mapping[mapping[id].entity].name, |subtype| &mapping[subtype].name);
            self.set(choice.column, Cell::Value(stored_tag(tag, name)));
        }
        if let Some((variant, view)) = held {
            self.field(variant, view);
        }
    }

    #[cold]
    fn unfit(&mut self, id: AttributeId, cause: BoxError) {
        let message = format!(
            "`{}` holds {}, which cannot be stored",
            self.mapping[id].label,
            unstorable(&cause)
        );
        self.error.get_or_insert(Error::new(ErrorKind::Data, message).caused_by(cause));
    }
}

/// Whether a field writes the discriminator of `choice`.
fn is_anothers(mapping: &Mapping, id: AttributeId, choice: &Choice) -> bool {
    let root = mapping[mapping[id].entity]
        .hierarchy
        .as_ref()
        .filter(|_| choice.subtypes)
        .map_or(id, |it| it.root);
    mapping[root].shared.contains(&choice.column)
}
