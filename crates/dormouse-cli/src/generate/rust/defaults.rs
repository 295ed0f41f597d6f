//! Takes from a field what the defaults would give it anyway.

use dormouse_model::definition::{ColumnDef, FieldDef, Shape, Strategy};
use dormouse_model::{Model, Naming, Tag};
use dormouse_sql::{Type, Value};

/// Hibernate's length of text, and its precision and scale of a decimal.
const LENGTH: u32 = 255;
const DIGITS: (Option<u16>, Option<u16>) = (Some(19), Some(2));

/// The sequence of a generator that names none.
const SEQUENCE: &str = "hibernate_sequence";

pub(super) struct Defaults<'m> {
    pub(super) naming: &'m Naming,
    pub(super) model: &'m Model,
}

impl Defaults<'_> {
    /// `field`, less its defaults. It is within the embeddables `outer`, and within an id if `in_id`.
    pub(super) fn strip(&self, field: &FieldDef, outer: &[&str], in_id: bool) -> FieldDef {
        let mut field = field.clone();
        if self.column(&field, outer).is_some_and(|name| field.column == [ColumnDef::Name(name)]) {
            field.column.clear();
        }
        if self.naming.hibernate && field.sql_type.is_none() {
            strip_sizes(&mut field);
        }
        let is_integer = matches!(field.shape.bare(), Shape::Basic(ty, ..) if ty.is_integer());
        let usual = match (field.id, in_id) {
            (true, _) => (is_integer && !self.naming.hibernate).then_some(Strategy::Identity),
            (false, false) => Some(Strategy::Database),
            (false, true) => None,
        };
        if let Some(generated) = &mut field.generated {
            generated.by.take_if(|by| Some(*by) == usual);
            let is_sequence = matches!(generated.by, Some(Strategy::Sequence | Strategy::Native));
            generated.name.take_if(|name| is_sequence && name == SEQUENCE);
        }
        let is_mirror = field.mapped_by.is_some();
        field.versioned.take_if(|is_versioned| is_mirror && !*is_versioned);
        field.discriminator_value.take_if(|it| *it == Tag::Is(Value::Text(field.name.clone())));
        field
    }

    /// The name that the one column of a value or a link has by default.
    fn column(&self, field: &FieldDef, outer: &[&str]) -> Option<String> {
        let key = match field.shape.bare() {
            Shape::Basic(..) => None,
            Shape::ToOne(target) if field.references.is_empty() => {
                let &[key] = self.model[self.model.entity_named(target)?].key() else {
                    return None;
                };
                Some(&*self.model[key].name)
            }
            _ => return None,
        };
        // Within a collection's row, Dormouse's own rules have words that no field has.
        if !self.naming.hibernate && matches!(outer.first(), Some(&"key" | &"value")) {
            return None;
        }
        let outer = outer.iter().copied().filter(|_| !self.naming.hibernate);
        let name = self.naming.implicit(outer.chain([field.name.as_str()]).chain(key));
        // With capitals, Hibernate's names differ by whether they are quoted.
        Some(name).filter(|name| !self.naming.hibernate || !name.contains(char::is_uppercase))
    }
}

fn strip_sizes(field: &mut FieldDef) {
    let held = match field.shape.bare() {
        Shape::Elements { value, .. } => value.shape.bare(),
        own => own,
    };
    if matches!(held, Shape::Basic(Type::Text, ..)) {
        field.length.take_if(|length| *length == LENGTH);
    }
    if (field.precision, field.scale) == DIGITS {
        (field.precision, field.scale) = (None, None);
    }
}
