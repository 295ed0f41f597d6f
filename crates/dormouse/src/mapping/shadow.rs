//! Attributes that no field holds, which the store keeps beside each entity.

use dormouse_driver::Row;
use dormouse_model::{AttributeId, Model};
use dormouse_sql::Value;

use super::{FieldInfo, KeyStep, StepWriter, View, ViewMut};
use crate::Result;
use crate::link::{Target, ToOne};

pub(crate) enum Shadow {
    Value(Value),
    Link(ToOne),
}

/// Where a shadow is in a row.
pub(crate) struct ShadowStep {
    columns: KeyStep,
    is_link: bool,
}

impl Shadow {
    /// The shadow of a new entity.
    pub(crate) fn new(model: &Model, attribute: AttributeId) -> Self {
        match model[attribute].link() {
            Some(_) => Self::Link(ToOne::stored(Target::Absent, FieldInfo::NONE)),
            None => {
                let marker =
                    model.marker(model[attribute].entity).filter(|it| it.attribute == attribute);
                Self::Value(marker.map_or(Value::Null, |marker| marker.by.live()))
            }
        }
    }

    /// A copy of a shadow that is as its row has it.
    pub(crate) fn copy(&self) -> Self {
        match self {
            Self::Value(value) => Self::Value(value.clone()),
            Self::Link(ToOne { target: Target::Key(key), .. }) => {
                Self::Link(ToOne::stored(Target::Key(key.clone()), FieldInfo::NONE))
            }
            Self::Link(_) => Self::Link(ToOne::stored(Target::Absent, FieldInfo::NONE)),
        }
    }

    pub(crate) fn view(&self) -> View<'_> {
        match self {
            Self::Value(value) => View::Value(value),
            Self::Link(link) => View::One(link),
        }
    }

    pub(crate) fn view_mut(&mut self) -> ViewMut<'_> {
        match self {
            Self::Value(_) => ViewMut::Other,
            Self::Link(link) => ViewMut::One(link),
        }
    }
}

impl ShadowStep {
    pub(crate) fn new(writer: &StepWriter<'_>, attribute: AttributeId) -> Result<Self> {
        Ok(Self {
            columns: writer.columns(attribute)?,
            is_link: writer.model[attribute].link().is_some(),
        })
    }

    pub(crate) fn read(&self, row: &dyn Row) -> Result<Shadow> {
        Ok(if self.is_link {
            Shadow::Link(ToOne::stored(
                self.columns.read(row)?.map_or(Target::Absent, Target::Key),
                FieldInfo::NONE,
            ))
        } else {
            Shadow::Value(self.columns.values(row)?.pop().unwrap_or_default())
        })
    }
}
