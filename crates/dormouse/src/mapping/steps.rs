//! Says where in a row each field's columns are, in the order in which a struct reads them.

use std::sync::Arc;

use dormouse_driver::Row;
use dormouse_model::{AttributeId, AttributeKind, CandidateId, Choice, ColumnId, EntityId, Tag};
use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::key::Parts;
use super::reader::unfit;
use super::{Key, Mapping};
use crate::query::output::Untyped;
use crate::record::Form;
use crate::{Error, ErrorKind, Result};

/// Where one field is. A collection has no columns, and so no step.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Value {
        position: usize,
        label: Label,
    },
    Key(KeyStep),
    /// A to-one link that its target stores.
    Mirror,
    /// An embeddable or a record, whose fields are the next `len` steps.
    Group {
        /// The columns that are all null if it is absent, unless it never is.
        positions: Option<Box<[usize]>>,
        len: usize,
        label: Label,
        form: Arc<Form>,
    },
    Choice(Box<ChoiceStep>),
    /// A lazy field, whose steps follow if it is loaded.
    Lazy {
        loaded: bool,
    },
    /// Items of a result that are read with no type.
    Untyped(Arc<Untyped>),
}

/// What to call a column, and the field that it is read into, if it does not fit.
#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub(super) column: Box<str>,
    pub(super) field: Option<Box<str>>,
}

/// Where the columns of a key are.
#[derive(Debug, Clone)]
pub(crate) struct KeyStep {
    candidate: CandidateId,
    parts: Box<[(usize, Type)]>,
    /// Where it is, if it is an id of one integer.
    pub(super) integer: Option<usize>,
    /// Whether even a link that is required is left unset if it has no key.
    pub(crate) may_be_absent: bool,
    pub(super) label: Label,
}

/// Where a discriminator is, and where the steps of each variant are.
#[derive(Debug, Clone)]
pub(crate) struct ChoiceStep {
    position: usize,
    ty: Type,
    /// The variant for each tag, or `None` for the tag of an absent field.
    cases: Vec<(Tag, Option<u16>)>,
    /// How far after this step each variant's steps start.
    pub(super) starts: Vec<usize>,
    /// How many steps all the variants have.
    pub(super) len: usize,
    label: Label,
    pub(super) form: Arc<Form>,
}

impl Step {
    /// A value that is no field's.
    pub(crate) fn value(position: usize, column: String) -> Self {
        Self::Value { position, label: Label { column: column.into(), field: None } }
    }
}

impl Label {
    pub(crate) fn new(column: &str, field: Option<&str>) -> Self {
        Self { column: column.into(), field: field.map(Into::into) }
    }
}

impl KeyStep {
    /// The key, unless a part of it is null.
    #[inline]
    pub(crate) fn read(&self, row: &dyn Row) -> Result<Option<Key>> {
        match self.integer.map(|position| row.get(position)) {
            Some(Ok(ValueRef::Int(value))) => Ok(Some(Key::Int(value))),
            _ => self.read_parts(row),
        }
    }

    /// Like [`read`](Self::read), for a key of any form.
    pub(super) fn read_parts(&self, row: &dyn Row) -> Result<Option<Key>> {
        self.values(row).map(|parts| Key::new(self.candidate, parts))
    }

    /// The error for a row that must have a key, and has none.
    pub(crate) fn absent(&self) -> Error {
        self.error(Mismatch::Null)
    }

    /// The value of each column, in the one form that its type has.
    pub(crate) fn values(&self, row: &dyn Row) -> Result<Parts> {
        let part = |&(position, ty): &(usize, Type)| Ok(row.get(position)?.coerce(ty)?.to_value());
        self.parts
            .iter()
            .map(part)
            .collect::<Result<_, Mismatch>>()
            .map_err(|mismatch| self.error(mismatch))
    }

    fn error(&self, mismatch: Mismatch) -> Error {
        unfit(&self.label, "a key", mismatch.into())
    }
}

impl ChoiceStep {
    /// The variant that `row` holds, if it holds one.
    pub(super) fn read(&self, row: &dyn Row) -> Result<Option<u16>> {
        let other = self.cases.iter().find(|(case, _)| *case == Tag::Other);
        let tag = row.get(self.position).and_then(|tag| tag.coerce(self.ty));
        // In the session's own rows, the name of that type stands for whatever is stored.
        if let (Err(_), Ok(ValueRef::Text(_)), Some(&(_, variant))) =
            (&tag, row.get(self.position), other)
        {
            return Ok(variant);
        }
        let tag =
            match tag.map_err(|mismatch| unfit(&self.label, "a discriminator", mismatch.into()))? {
                // A `char` column pads what it holds.
                ValueRef::Text(text) => ValueRef::Text(text.trim_end_matches(' ')),
                tag => tag,
            };
        let listed = self
            .cases
            .iter()
            .find(|(case, _)| matches!(case, Tag::Is(case) if case.as_ref() == tag));
        let case = listed.or(other.filter(|_| !tag.is_null()));
        case.map(|&(_, variant)| variant).ok_or_else(|| {
            let (column, field) =
                (&self.label.column, self.label.field.as_deref().unwrap_or_default());
            let tag = Key::new(CandidateId::ID, [tag.to_value()].into())
                .map_or_else(|| "NULL".to_owned(), |tag| format!("{tag:?}"));
            Error::new(
                ErrorKind::Data,
                format!("{column} holds {tag}, which stands for no variant of `{field}`"),
            )
        })
    }
}

/// Writes the steps for rows whose columns `position` finds.
pub(crate) struct StepWriter<'a> {
    pub(crate) model: &'a Mapping,
    pub(crate) position: &'a dyn Fn(ColumnId) -> Result<usize>,
}

impl StepWriter<'_> {
    /// The steps that read the fields of `entity`, and leave the lazy ones unloaded.
    pub(crate) fn entity(&self, entity: EntityId) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        self.model[entity].fields.iter().try_for_each(|&field| self.field(field, &mut steps))?;
        if self.model.is_record(entity) {
            let form = Arc::clone(self.model.forms.entity(entity));
            let label = self.label(self.model[entity].key(), &form.label);
            steps.insert(0, Step::Group { positions: None, len: steps.len(), label, form });
        }
        Ok(steps)
    }

    /// The steps that read one attribute, even a lazy one.
    pub(crate) fn loading(&self, attribute: AttributeId) -> Result<Vec<Step>> {
        if self.model[attribute].shadow.is_some() {
            return Ok(vec![Step::Key(self.columns(attribute)?)]);
        }
        let mut steps = Vec::from_iter(
            self.model[attribute].lazy.as_ref().map(|_| Step::Lazy { loaded: true }),
        );
        self.attribute(attribute, &mut steps).map(|()| steps)
    }

    /// The step that reads the id of `entity`.
    pub(crate) fn id(&self, entity: EntityId) -> Result<KeyStep> {
        let entity = &self.model[entity];
        self.key_in(CandidateId::ID, entity.key(), &self.model[entity.id()[0]].label)
    }

    /// The step that reads one of the keys of `entity`.
    pub(crate) fn candidate(&self, entity: EntityId, candidate: CandidateId) -> Result<KeyStep> {
        let entity = &self.model[entity];
        self.key_in(candidate, &entity.candidate(candidate).columns, &entity.name)
    }

    /// The step that reads the columns of `attribute`: as a key, if it is a link.
    pub(crate) fn columns(&self, attribute: AttributeId) -> Result<KeyStep> {
        let attribute = &self.model[attribute];
        self.key_in(attribute.candidate(), &attribute.columns, &attribute.label)
    }

    /// Appends the steps that read the value of an attribute.
    pub(crate) fn attribute(&self, id: AttributeId, steps: &mut Vec<Step>) -> Result<()> {
        let attribute = &self.model[id];
        let label = || self.label(&attribute.columns, &attribute.label);
        match &attribute.kind {
            AttributeKind::Basic(_) => {
                steps.push(Step::Value {
                    position: (self.position)(attribute.columns[0])?,
                    label: label(),
                });
            }
            AttributeKind::ToOne(_) => steps.push(Step::Key(self.columns(id)?)),
            AttributeKind::Embedded(fields) => {
                let mut inner = Vec::new();
                fields.iter().try_for_each(|&field| self.field(field, &mut inner))?;
                let positions =
                    self.own_columns(id).into_iter().map(self.position).collect::<Result<_>>()?;
                let positions = Some(positions).filter(|_| !attribute.loads_empty);
                let form = Arc::clone(self.model.forms.attribute(id));
                steps.push(Step::Group { positions, len: inner.len(), label: label(), form });
                steps.append(&mut inner);
            }
            AttributeKind::Choice(choice) => self.choice(id, choice, steps)?,
            AttributeKind::ToMany(many) if many.single => steps.push(Step::Mirror),
            AttributeKind::ToMany(_) | AttributeKind::Elements(..) => {}
        }
        Ok(())
    }

    fn field(&self, id: AttributeId, steps: &mut Vec<Step>) -> Result<()> {
        if self.model[id].lazy.is_none() {
            return self.attribute(id, steps);
        }
        steps.push(Step::Lazy { loaded: false });
        Ok(())
    }

    fn choice(&self, id: AttributeId, choice: &Choice, steps: &mut Vec<Step>) -> Result<()> {
        let mut cases = Vec::from_iter(choice.absent.clone().map(|tag| (tag, None)));
        let (mut inner, mut starts) = (Vec::new(), Vec::new());
        for (&variant, index) in choice.variants.iter().zip(0..) {
            let tags = self.model[variant].variant.iter().flat_map(|variant| &variant.tags);
            cases.extend(tags.map(|tag| (tag.clone(), Some(index))));
            starts.push(inner.len());
            self.attribute(variant, &mut inner)?;
        }
        if choice.variants.is_empty() && choice.absent.is_some() {
            // With one type there is nothing to tell apart, and Hibernate does not look.
            cases.extend([Tag::Other, Tag::Is(Value::Null)].map(|tag| (tag, None)));
        }
        let (position, ty) = ((self.position)(choice.column)?, self.model[choice.column].ty);
        let label = self.label(&[choice.column], &self.model[id].label);
        steps.push(Step::Choice(Box::new(ChoiceStep {
            position,
            ty,
            cases,
            starts,
            len: inner.len(),
            label,
            form: Arc::clone(self.model.forms.attribute(id)),
        })));
        steps.append(&mut inner);
        Ok(())
    }

    /// The columns that are all null when the group is absent, and that are read with it.
    fn own_columns(&self, group: AttributeId) -> Vec<ColumnId> {
        let attribute = &self.model[group];
        match &attribute.kind {
            AttributeKind::Embedded(fields) => {
                let eager = fields.iter().filter(|&&field| self.model[field].lazy.is_none());
                eager.flat_map(|&field| self.own_columns(field)).collect()
            }
            AttributeKind::Choice(choice) => vec![choice.column],
            _ => attribute
                .columns
                .iter()
                .copied()
                .filter(|column| !attribute.shared.contains(column))
                .collect(),
        }
    }

    fn key_in(&self, candidate: CandidateId, columns: &[ColumnId], field: &str) -> Result<KeyStep> {
        let part = |&column: &ColumnId| Ok(((self.position)(column)?, self.model[column].ty));
        let parts: Box<[_]> = columns.iter().map(part).collect::<Result<_>>()?;
        let integer = match (&*parts, candidate) {
            (&[(at, Type::Int16 | Type::Int32 | Type::Int64)], CandidateId::ID) => Some(at),
            _ => None,
        };
        Ok(KeyStep {
            candidate,
            parts,
            integer,
            may_be_absent: false,
            label: self.label(columns, field),
        })
    }

    fn label(&self, columns: &[ColumnId], field: &str) -> Label {
        let model = self.model;
        let name =
            |&column: &ColumnId| format!("{}.{}", model[column.table()].name, model[column].name);
        let names: Vec<_> = columns.iter().map(name).collect();
        Label {
            column: format!("the column `{}`", names.join("` or `")).into(),
            field: Some(field.into()),
        }
    }
}

/// What a row stores for a type that stands for any unlisted tag: its name.
pub(crate) fn stored_tag(tag: &Tag, name: &str) -> Value {
    match tag {
        Tag::Is(value) => value.clone(),
        Tag::Other => Value::Text(name.to_owned()),
    }
}
