//! A record's collection of values: a sequence, a set or a map.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use super::form::{Form, Keeping, Kind};
use super::links::Resolve;
use super::slot::Slot;
use crate::link::Outline;
use crate::mapping::{AnyElements, AnyField, Element, Reader};
use crate::{Result, Value};

#[derive(Clone)]
pub(super) struct Elements {
    form: Arc<Form>,
    items: Vec<Item>,
    /// Where each value of a set, or each key of a map, is among the items.
    places: BTreeMap<Outline, usize>,
}

#[derive(Clone)]
pub(super) struct Item {
    pub(super) value: Slot,
    pub(super) key: Option<Slot>,
}

impl Item {
    fn identity(&self) -> Outline {
        Outline::of(self.key.as_ref().unwrap_or(&self.value).any_view())
    }
}

impl Elements {
    pub(super) fn new(form: &Arc<Form>) -> Self {
        Self { form: Arc::clone(form), items: Vec::new(), places: BTreeMap::new() }
    }

    /// Adds `item`. In a set or a map it takes the place of an equal one.
    pub(super) fn add(&mut self, item: Item) {
        let end = self.items.len();
        let place = match self.form.kind {
            Kind::Elements(Keeping::Sequence) => end,
            _ => *self.places.entry(item.identity()).or_insert(end),
        };
        match self.items.get_mut(place) {
            Some(equal) => *equal = item,
            None => self.items.push(item),
        }
    }

    /// Takes out the first element that equals `sought`, or has it as its key, if there is one.
    pub(super) fn remove(&mut self, sought: &Slot) -> bool {
        let sought = Outline::of(sought.any_view());
        let Some(place) = self.items.iter().position(|item| item.identity() == sought) else {
            return false;
        };
        self.items.remove(place);
        self.places.remove(&sought);
        self.places.values_mut().filter(|later| **later > place).for_each(|later| *later -= 1);
        true
    }

    pub(super) fn value(&self, resolve: Resolve<'_>) -> Result<Value> {
        let items: Vec<&Item> = match self.form.kind {
            Kind::Elements(Keeping::Sorted) => {
                self.places.values().map(|&place| &self.items[place]).collect()
            }
            _ => self.items.iter().collect(),
        };
        let values = items.iter().map(|item| item.value.value_with(resolve));
        if !self.form.is_map() {
            return values.collect();
        }
        let keys = items.iter().flat_map(|item| &item.key).map(|key| key.value_with(resolve));
        keys.zip(values)
            .map(|(key, value)| Ok((key?, value?)))
            .collect::<Result<_>>()
            .map(Value::Map)
    }
}

impl AnyElements for Elements {
    fn elements(&self) -> Box<dyn Iterator<Item = Element<&dyn AnyField>> + '_> {
        Box::new(self.items.iter().map(|Item { value, key }| Element {
            value: value as &dyn AnyField,
            key: key.as_ref().map(|key| key as &dyn AnyField),
        }))
    }

    fn edit(&mut self, edit: &mut dyn FnMut(Element<&mut dyn AnyField>)) {
        self.places.clear();
        for mut item in mem::take(&mut self.items) {
            let key = item.key.as_mut().map(|key| key as &mut dyn AnyField);
            edit(Element { value: &mut item.value, key });
            self.add(item);
        }
    }

    fn read_element(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let mut parts = self.form.parts.iter().map(|part| Slot::read(part, reader));
        if let (Some(value), key) = (parts.next().transpose()?, parts.next().transpose()?) {
            self.add(Item { value, key });
        }
        Ok(())
    }
}
