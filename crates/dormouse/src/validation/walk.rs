//! Checks the values of one entity, as they are in memory. Nothing is loaded for it.

use std::fmt::{Display, Write};

use dormouse_model::{Attribute, AttributeId, Constraints, Model, Presence, Rows, RowsKind};
use dormouse_sql::Value;

use super::{Findings, Validator};
use crate::link::Target;
use crate::mapping::{AnyComposite, AnyElements, View};

const REQUIRED: &str = "is required";

pub(super) struct Walk<'a> {
    pub(super) model: &'a Model,
    /// With none, no declared constraint is checked.
    pub(super) validator: Option<&'a Validator>,
    pub(super) is_insert: bool,
    pub(super) writes_collections: bool,
    /// Whether it visits every field, to find those that leave a required column null.
    pub(super) finds_nulls: bool,
    pub(super) findings: Findings,
}

impl<'a> Walk<'a> {
    /// Checks a struct that has `fields`.
    pub(super) fn group(&mut self, fields: &[AttributeId], value: &dyn AnyComposite) {
        for (&id, position) in fields.iter().zip(0..) {
            if !(self.finds_nulls || self.validator_of(id).is_some()) {
                continue;
            }
            let (field, end) = (&self.model[id], self.findings.place.len());
            if !field.base && field.variant.is_none() {
                self.findings.place.extend([if end == 0 { "" } else { "." }, &field.name]);
            }
            self.field(id, value.part(position));
            self.findings.place.truncate(end);
        }
        if self.validator.is_some() {
            value.check(&mut self.findings);
        }
    }

    fn field(&mut self, id: AttributeId, view: View<'_>) {
        let attribute = &self.model[id];
        if !self.is_written(attribute) {
            return;
        }
        match view {
            // The flush reports a value that has no stored form.
            View::Converted(Err(_)) | View::Inactive | View::Many(_) => {}
            View::Converted(Ok(stored)) => self.field(id, stored.any_view()),
            View::Group(parts) | View::Choice(parts) => self.group(attribute.fields(), parts),
            View::Elements(elements) => {
                if let Some(rows) = attribute.elements().filter(|_| self.writes_collections) {
                    self.elements(rows, elements);
                }
            }
            View::Value(value) => {
                if let Some(constraints) = self.constraints(id)
                    && let Ok(value) = value.stored()
                {
                    self.value(id, constraints, &value);
                }
            }
            View::One(link) => {
                if matches!(link.target, Target::Unset | Target::Absent) {
                    self.absent(id);
                }
            }
            View::Absent => self.absent(id),
            View::Unloaded => {
                let mut columns = attribute.columns.iter().map(|&it| &self.model[it]);
                let is_left_null =
                    self.is_insert && columns.all(|it| it.declaration.default.is_none());
                if is_left_null && self.constraints(id).is_some_and(|it| it.required) {
                    self.report(REQUIRED);
                }
            }
        }
    }

    /// Whether the write can give `attribute` another value than it has in the database.
    fn is_written(&self, attribute: &Attribute) -> bool {
        let (entity, Attribute { rules, columns, .. }) = (&self.model[attribute.entity], attribute);
        let is_id = || {
            attribute.fields().is_empty()
                && !columns.is_empty()
                && columns.iter().all(|it| entity.key().contains(it))
        };
        match entity.row_of {
            // The update of an owner may insert an element.
            Some(_) => rules.is_written(),
            None if self.is_insert => rules.insertable,
            None => rules.updatable && !rules.immutable && !is_id(),
        }
    }

    fn elements(&mut self, rows: &Rows, elements: &dyn AnyElements) {
        let end = self.findings.place.len();
        for (position, element) in elements.elements().enumerate() {
            let place = &mut self.findings.place;
            match rows.kind {
                RowsKind::Set | RowsKind::Map(_) => place.push_str("[]"),
                _ => write!(place, "[{position}]").unwrap_or_default(),
            }
            self.field(rows.value, element.value.any_view());
            if let (RowsKind::Map(attribute), Some(key)) = (rows.kind, element.key) {
                self.findings.place.push_str(".key");
                self.field(attribute, key.any_view());
            }
            self.findings.place.truncate(end);
        }
    }

    fn value(&mut self, id: AttributeId, constraints: &Constraints, value: &Value) {
        let (length, unit) = match value {
            Value::Text(text) => (text.chars().count(), "character"),
            Value::Bytes(bytes) => (bytes.len(), "byte"),
            _ => (0, ""),
        };
        let plural = |count: u32| if count == 1 { "" } else { "s" };
        if let Some(least) = constraints.min_length.filter(|&it| length < it as usize) {
            self.report(format_args!("must have at least {least} {unit}{}", plural(least)));
        }
        if let Some(most) = constraints.max_length.filter(|&it| length > it as usize) {
            self.report(format_args!("must have at most {most} {unit}{}", plural(most)));
        }
        if let Some(range) = constraints.range.as_ref().filter(|it| !it.contains(value.as_ref())) {
            self.report(format_args!("must be {range}"));
        }
        if let (Some(pattern), Value::Text(text)) = (&constraints.pattern, value)
            && let Some(regex) = self.validator.and_then(|it| it.patterns.get(&id))
            && !regex.is_match(text)
        {
            match &pattern.message {
                Some(message) => self.report(message),
                None => self.report(format_args!("must match `{}`", pattern.regex)),
            }
        }
    }

    fn absent(&mut self, id: AttributeId) {
        if self.constraints(id).is_some_and(|it| it.required)
            || (self.finds_nulls && needs_value(self.model, id))
        {
            self.report(REQUIRED);
        }
    }

    fn constraints(&self, id: AttributeId) -> Option<&'a Constraints> {
        self.validator_of(id).and(self.model[id].constraints.as_deref())
    }

    fn validator_of(&self, id: AttributeId) -> Option<&'a Validator> {
        self.validator.filter(|validator| validator.checks(id))
    }

    fn report(&mut self, message: impl Display) {
        self.findings.add("", message);
    }
}

/// Whether an attribute cannot be stored with no value, and nothing else gives it one.
fn needs_value(model: &Model, id: AttributeId) -> bool {
    let Attribute { entity, columns, shared, optional, variant, .. } = &model[id];
    let entity = &model[*entity];
    let made = entity.generator.iter().chain(&entity.generated).map(|it| it.attribute);
    let kept = entity.version.into_iter().chain(entity.tenant).map(|(it, _)| it);
    let is_link = model[id].to_one().is_some() && !optional && variant.is_none();
    let mut own = columns.iter().filter(|it| !shared.contains(it)).map(|&it| &model[it]);
    own.any(|it| it.rules.is_written() && it.write.is_none() && (is_link || !it.nullable))
        && !made.chain(kept).any(|it| it == id)
        && !model.holds_subtypes(id)
        && !is_in_optional_row(model, id)
}

/// Whether the row that would hold it is left out when it has no value.
fn is_in_optional_row(model: &Model, id: AttributeId) -> bool {
    let table = model[id].columns.first().map(|it| &model[it.table()]);
    model[id].optional && table.is_some_and(|it| matches!(it.presence, Presence::Optional(_)))
}
