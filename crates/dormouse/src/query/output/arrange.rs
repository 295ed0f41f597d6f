//! Checks each item against the part of a type that it fills, and writes the steps that read it.

use std::sync::Arc;

use dormouse_model::AttributeId;
use dormouse_query::Positions;
use dormouse_sql::Type;

use super::decoded::{converts_itself, own_position};
use super::matching::Matcher;
use super::{Holds, ResultItem, Untyped, Wanted};
use crate::load::lookup;
use crate::mapping::{Label, Mapping, Step, StepWriter, short_type_name};
use crate::{Error, Result};

/// Where an entity is among those of a result.
#[derive(Clone)]
pub(super) struct Place {
    pub(super) index: usize,
    /// What a message calls its item.
    pub(super) item: Option<Box<str>>,
}

pub(super) struct Arranger<'a> {
    mapping: &'a Mapping,
    items: &'a [ResultItem],
    /// The numbers of the items that are still to be taken.
    order: &'a [usize],
    steps: Vec<Step>,
    places: Vec<Place>,
}

impl<'a> Arranger<'a> {
    pub(super) fn arrange(
        mapping: &Mapping,
        items: &[ResultItem],
        wanted: &Wanted,
    ) -> Result<(Vec<Step>, Vec<Place>)> {
        let (items, is_positional) = match items {
            [ResultItem { holds: Holds::Group { name, items }, .. }] if wanted.has_parts() => {
                check_name(name, wanted)?;
                (&items[..], !name.eq_ignore_ascii_case("map"))
            }
            _ => (items, false),
        };
        let order = &Matcher { mapping, items, is_positional }.order(wanted)?;
        let mut arranger =
            Arranger { mapping, items, order, steps: Vec::new(), places: Vec::new() };
        arranger.add(wanted, None)?;
        Ok((arranger.steps, arranger.places))
    }

    /// Adds `wanted`, which may be the type of a `field`.
    fn add(&mut self, wanted: &Wanted, field: Option<&str>) -> Result<()> {
        let next = self.order.first().map(|&at| &self.items[at].holds);
        match wanted {
            Wanted::Optional(inner) => match **inner {
                // These can tell for themselves that they are absent.
                Wanted::Value(..) | Wanted::Entity(..) | Wanted::Embeddable(..) => {
                    self.add(inner, field)
                }
                _ => self.add_group(field, |this| this.add(inner, field)),
            },
            Wanted::Tuple(parts) => parts.iter().try_for_each(|part| self.add_part(part, field)),
            Wanted::Struct(name, fields) => self.add_fields(name, fields),
            Wanted::Embeddable(name, fields) if next.is_some_and(Holds::is_value) => {
                self.add_group(field, |this| this.add_fields(name, fields))
            }
            Wanted::Any => self.add_untyped(1, false),
            &Wanted::Rest { keyed } => self.add_untyped(self.order.len(), keyed),
            _ => self.add_item(wanted, field),
        }
    }

    /// Adds a part of a type, which takes a group as a whole.
    fn add_part(&mut self, wanted: &Wanted, field: Option<&str>) -> Result<()> {
        let next = self.order.first().map(|&at| &self.items[at].holds);
        if !(matches!(next, Some(Holds::Group { .. })) && wanted.has_parts()) {
            return self.add(wanted, field);
        }
        let at = self.take(1)?[0];
        let (steps, places) = Self::arrange(self.mapping, &self.items[at..=at], wanted)?;
        self.steps.extend(steps);
        self.places.extend(places);
        Ok(())
    }

    fn add_fields(&mut self, owner: &str, fields: &[(String, Wanted)]) -> Result<()> {
        let owner = short_type_name(owner);
        fields.iter().try_for_each(|(name, it)| self.add_part(it, Some(&format!("{owner}.{name}"))))
    }

    /// Puts before what `add` adds a step that skips it all if its items are null.
    fn add_group(
        &mut self,
        field: Option<&str>,
        add: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (order, start) = (self.order, self.steps.len());
        add(self)?;
        let taken = &order[..order.len() - self.order.len()];
        let positions = taken.iter().flat_map(|&at| self.items[at].positions(self.mapping));
        let (len, label) = (self.steps.len() - start, Label::new("the result", field));
        let (positions, form) = (Some(positions.collect()), Arc::default());
        self.steps.insert(start, Step::Group { positions, len, label, form });
        Ok(())
    }

    fn add_untyped(&mut self, count: usize, keyed: bool) -> Result<()> {
        let taken = self.take(count)?;
        let untyped =
            Untyped::new(self.mapping, taken.iter().map(|&at| (at, &self.items[at])), keyed)?;
        self.steps.push(Step::Untyped(Arc::new(untyped)));
        Ok(())
    }

    fn add_item(&mut self, wanted: &Wanted, field: Option<&str>) -> Result<()> {
        let (mapping, at) = (self.mapping, self.take(1)?[0]);
        let item = &self.items[at];
        match (wanted, &item.holds) {
            (&Wanted::Value(wanted, name), &Holds::Converted { position, converter, .. })
                if can_read(converter.own, wanted) && !name.is_some_and(converts_itself) =>
            {
                let label = Label::new(&item.called(at), field);
                self.steps.push(Step::Value { position: own_position(position), label });
            }
            (
                &Wanted::Value(wanted, _),
                &(Holds::Value { position, ty } | Holds::Converted { position, ty, .. }),
            ) if ty.is_none_or(|ty| can_read(ty, wanted)) => {
                self.steps
                    .push(Step::Value { position, label: Label::new(&item.called(at), field) });
            }
            (&Wanted::Entity(ty, _), &Holds::Entity { entity, index, .. })
                if mapping.type_of(entity).id == ty =>
            {
                self.places.push(Place { index, item: Some(item.called(at).into()) });
            }
            (Wanted::Embeddable(_, fields), Holds::Embedded { attribute, positions })
                if has_fields(mapping, *attribute, fields) =>
            {
                self.steps.extend(embedded_steps(mapping, *attribute, positions)?);
            }
            _ => return Err(misfit(mapping, (at, item), wanted, field)),
        }
        Ok(())
    }

    fn take(&mut self, count: usize) -> Result<&'a [usize]> {
        self.order.split_off(..count).ok_or_else(|| Error::query("the result has too few items"))
    }
}

impl Holds {
    /// Whether it is one column.
    pub(crate) fn is_value(&self) -> bool {
        matches!(self, Self::Value { .. } | Self::Converted { .. })
    }
}

impl ResultItem {
    /// What a message calls it, as the item at this position.
    pub(super) fn called(&self, at: usize) -> String {
        let label = self.label.as_ref().map(|label| format!(" (`{label}`)")).unwrap_or_default();
        format!("item {} of the result{label}", at + 1)
    }

    /// The positions that are all null if it is.
    fn positions(&self, mapping: &Mapping) -> Vec<usize> {
        let (columns, positions) = match &self.holds {
            Holds::Value { position, .. } | Holds::Converted { position, .. } => {
                return vec![*position];
            }
            Holds::OneOf(items) | Holds::Group { items, .. } => {
                return items.iter().flat_map(|item| item.positions(mapping)).collect();
            }
            Holds::Embedded { attribute, positions } => {
                (&mapping[*attribute].columns[..], positions)
            }
            Holds::Entity { entity, positions, .. } => (mapping[*entity].key(), positions),
        };
        columns.iter().filter_map(|&column| positions.of(column)).collect()
    }
}

pub(super) fn embedded_steps(
    mapping: &Mapping,
    attribute: AttributeId,
    positions: &Positions,
) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    StepWriter { model: mapping, position: &lookup(positions) }.attribute(attribute, &mut steps)?;
    Ok(steps)
}

/// Fails if `new name(..)` is read as a struct of another name.
fn check_name(name: &str, wanted: &Wanted) -> Result<()> {
    let (Wanted::Struct(own, _) | Wanted::Embeddable(own, _)) = wanted.bare() else {
        return Ok(());
    };
    let own = short_type_name(own);
    let is_generic = ["list", "map", "entry"].iter().any(|it| it.eq_ignore_ascii_case(name));
    if is_generic || name.rsplit('.').next() == own.split('<').next() {
        return Ok(());
    }
    Err(Error::query(format!("`new {name}(..)` cannot be read as `{own}`")))
}

/// Whether a `wanted` can hold values of the type `has`. Each is still checked for its range.
fn can_read(has: Type, wanted: Type) -> bool {
    use Type::{
        Array, Bool, Date, DateTime, Decimal, Float32, Float64, Int128, Json, Text, Timestamp,
    };
    let is_whole = |ty: Type| ty.is_integer() || ty == Int128;
    match (has, wanted) {
        (Array(has), Array(wanted)) => can_read(has.ty(), wanted.ty()),
        (Text | Json, Text | Json) => true,
        (Date | DateTime | Timestamp, Date | DateTime | Timestamp) => true,
        (_, Float32 | Float64 | Decimal) => has.is_numeric() || has == Int128,
        (_, Bool) => has == Bool || is_whole(has),
        _ if is_whole(wanted) => is_whole(has) || matches!(has, Decimal | Bool),
        _ => has == wanted,
    }
}

/// Whether `group` is made of these `fields`, in this order.
fn has_fields(mapping: &Mapping, group: AttributeId, fields: &[(String, Wanted)]) -> bool {
    let own = mapping[group].fields();
    own.len() == fields.len()
        && own.iter().zip(fields).all(|(&own, (name, wanted))| {
            mapping[own].name == *name
                && match wanted.bare() {
                    Wanted::Embeddable(_, inner) => has_fields(mapping, own, inner),
                    _ => true,
                }
        })
}

fn misfit(
    mapping: &Mapping,
    (at, item): (usize, &ResultItem),
    wanted: &Wanted,
    field: Option<&str>,
) -> Error {
    let has = match item.holds {
        Holds::Value { ty: Some(ty), .. } => format!("of the type {ty}"),
        Holds::Converted { converter, .. } => format!("of the type {}", converter.own),
        Holds::Value { .. } => "a value".to_owned(),
        Holds::Embedded { attribute, .. } => format!("a copy of `{}`", mapping[attribute].label),
        Holds::Entity { entity, .. } => format!("the entity `{}`", mapping[entity].name),
        Holds::OneOf(_) => "an entity of one of several types".to_owned(),
        Holds::Group { ref name, .. } => format!("a `new {name}(..)`"),
    };
    let wanted = match wanted {
        Wanted::Value(_, Some(name)) | Wanted::Embeddable(name, _) => {
            format!("`{}`", short_type_name(name))
        }
        Wanted::Value(ty, None) => ty.to_string(),
        Wanted::Entity(_, name) => format!("the entity `{name}`"),
        _ => "what only a mapped embeddable holds".to_owned(),
    };
    let field = field.map(|field| format!(" for `{field}`")).unwrap_or_default();
    Error::query(format!("{} is {has}, and cannot be read as {wanted}{field}", item.called(at)))
}
