//! Turns definitions into a model, gathering every fault on the way.

mod attributes;
mod check;
mod columns;
mod constraints;
mod mirrors;
mod names;

use std::{error, fmt};

use crate::definition::{EntityDef, FieldDef};
use crate::{AttributeId, Model, Naming};

/// Everything that is wrong with a set of definitions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModelError {
    faults: Vec<String>,
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the mapping is not valid:")?;
        self.faults.iter().try_for_each(|fault| write!(f, "\n- {fault}"))
    }
}

impl error::Error for ModelError {}

impl Model {
    /// Checks and resolves `definitions`. The entities keep their order.
    pub fn build(definitions: &[EntityDef], naming: &Naming) -> Result<Self, ModelError> {
        let mut builder = Builder {
            definitions,
            naming,
            model: Self::default(),
            fields: Vec::new(),
            faults: Vec::new(),
        };
        builder.add_attributes();
        builder.check_options();
        builder.resolve_mirrors();
        builder.add_columns();
        builder.apply_physical_names();
        builder.add_constraints();
        match builder.faults {
            faults if faults.is_empty() => Ok(builder.model),
            faults => Err(ModelError { faults }),
        }
    }
}

/// A model in the making. Each phase tolerates what an earlier one found at fault.
struct Builder<'a> {
    definitions: &'a [EntityDef],
    naming: &'a Naming,
    model: Model,
    /// The definition of each attribute.
    fields: Vec<&'a FieldDef>,
    faults: Vec<String>,
}

impl<'a> Builder<'a> {
    fn field(&self, attribute: AttributeId) -> &'a FieldDef {
        self.fields[attribute.index()]
    }

    fn attribute_ids(&self) -> impl Iterator<Item = AttributeId> + use<> {
        (0..self.fields.len()).map(AttributeId::new)
    }

    fn fault(&mut self, attribute: AttributeId, problem: impl fmt::Display) {
        self.faults.push(format!("`{}` {problem}", self.model[attribute].label));
    }
}
