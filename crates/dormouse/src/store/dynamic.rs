//! Checks what Rust's types cannot: that each record, and each link to one, is where it fits.

use std::any::Any;
use std::sync::Arc;

use dormouse_model::{AttributeId, EntityId};

use super::adopt::Node;
use super::links::views;
use super::{Entry, Store};
use crate::link::{Target, ToOne};
use crate::mapping::{AnyComposite, Mapping, View, ViewMut};
use crate::record::{Form, as_record};
use crate::{Error, Record, Result};

impl Store {
    /// Gives the default components of `entry` their attributes, and checks what else it holds.
    #[inline]
    pub(super) fn settle_records(&mut self, mapping: &Mapping, entry: Entry) -> Result<()> {
        let entity = self.entity(entry);
        if mapping.mapper(entity).dynamic.is_none() {
            return Ok(());
        }
        let Some(value) = self.value_mut(entry) else { return Ok(()) };
        shape_components(mapping, entity, value);
        check_records(mapping, (entity, &*value))
    }

    /// Whether `attribute` belongs to a subtype or a variant that `entry` is not.
    pub(crate) fn is_inactive(
        &self,
        mapping: &Mapping,
        entry: Entry,
        attribute: AttributeId,
    ) -> bool {
        mapping.lineage(attribute).any(|outer| {
            mapping[outer].variant.is_some()
                && matches!(self.view(mapping, entry, outer), View::Inactive | View::Absent)
        })
    }

    /// The record that `attribute` of `entry` is or is in, and the positions from there.
    pub(crate) fn record_holding<'m>(
        &self,
        mapping: &'m Mapping,
        entry: Entry,
        attribute: AttributeId,
    ) -> Option<(&Record, &'m [u16])> {
        let (value, path) = (self.value(entry)?, &mapping[attribute].path);
        (0..=path.len()).find_map(|depth| match value.view(&path[..depth]) {
            View::Group(group) => Some((as_record(group)?, &path[depth..])),
            _ => None,
        })
    }
}

/// Puts a blank record in place of each default one among the dynamic components of `value`.
pub(super) fn shape_components(mapping: &Mapping, entity: EntityId, value: &mut dyn AnyComposite) {
    for &component in mapping.mapper(entity).dynamic.iter().flat_map(|it| &it.components) {
        if let ViewMut::Group(group) = value.view_mut(&mapping[component].path)
            && let Some(record) = (group as &mut dyn Any).downcast_mut::<Record>()
            && record.is_default()
        {
            *record = Record::blank(mapping.forms.attribute(component));
        }
    }
}

#[inline]
pub(super) fn check_records(mapping: &Mapping, (entity, value): Node<'_>) -> Result<()> {
    let Some(dynamic) = &mapping.mapper(entity).dynamic else { return Ok(()) };
    if let Some(record) = as_record(value) {
        return check_form(record, mapping.forms.entity(entity));
    }
    for &component in &dynamic.components {
        if let View::Group(group) = value.view(&mapping[component].path)
            && let Some(record) = as_record(group).filter(|record| !record.is_default())
        {
            check_form(record, mapping.forms.attribute(component))?;
        }
    }
    for &(link, target) in &dynamic.links {
        for view in views(mapping, value, link) {
            if let View::One(ToOne { target: Target::Key(key), .. }) = view {
                let label = &mapping[link].label;
                let conformed = mapping.conform(target, key);
                if conformed.map_err(|it| it.context(format!("`{label}` has a wrong id")))? != *key
                {
                    return Err(Error::misuse(format!("`{label}` has an id of another type")));
                }
            }
        }
    }
    Ok(())
}

fn check_form(record: &Record, form: &Arc<Form>) -> Result<()> {
    let label = &form.label;
    match record.form() {
        own if own == form => Ok(()),
        own if own.label == *label => Err(Error::misuse(format!(
            "a record of `{label}` was made for a database that maps it in another way"
        ))),
        _ => Err(Error::misuse(format!("{} cannot stand for `{label}`", record.description()))),
    }
}
