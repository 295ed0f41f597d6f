//! What a field's values must be, as declared.

use super::{FieldDef, Shape};

/// Only a derive gives these. The greatest length is the field's own `length`.
#[derive(Debug, Clone, Default)]
pub struct ConstraintsDef {
    pub required: bool,
    pub min_length: Option<u32>,
    pub range: Option<RangeDef>,
    pub pattern: Option<PatternDef>,
    /// Whether the struct that declares the field has checks in code.
    pub has_checked_owner: bool,
}

/// Each bound is a number, as it is written.
#[derive(Debug, Clone, Default)]
pub struct RangeDef {
    pub min: Option<String>,
    pub max: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct PatternDef {
    pub regex: String,
    pub message: Option<String>,
}

impl FieldDef {
    /// Gives `fields`, as a file maps them, the constraints that their struct's `own` have.
    pub fn keep_constraints(fields: &mut [Self], own: &[Self]) {
        for field in fields {
            if let Some(own) = own.iter().find(|own| own.name == field.name) {
                field.constraints.clone_from(&own.constraints);
                field.shape.keep_constraints(own.shape.bare());
            }
        }
    }
}

impl Shape {
    fn keep_constraints(&mut self, own: &Self) {
        match (self, own) {
            (Self::Optional(inner) | Self::Lazy(inner), _) => inner.keep_constraints(own),
            (Self::Embedded(parts), Self::Embedded(own))
            | (Self::Subtypes(parts), Self::Subtypes(own)) => {
                FieldDef::keep_constraints(parts, own);
            }
            (
                Self::Elements { value, key, .. },
                Self::Elements { value: own, key: own_key, .. },
            ) => {
                value.shape.keep_constraints(own.shape.bare());
                if let Some((key, own)) = key.as_mut().zip(own_key.as_ref()) {
                    key.constraints.clone_from(&own.constraints);
                    key.shape.keep_constraints(own.shape.bare());
                }
            }
            _ => {}
        }
    }
}
