//! Names the items, and lets the uses of one class or enum share one.
//!
//! A shared struct has the options that all its uses agree on, and each use overrides the rest.

use std::collections::HashMap;
use std::mem::take;

use super::item::{Demand, Item, Member};
use super::options::Options;
use crate::generate::design::joined;
use crate::generate::names::{Scope, type_name};

pub(super) struct Items {
    list: Vec<Item>,
    names: Scope,
    /// The positions of the items that were made for each class.
    classes: HashMap<String, Vec<usize>>,
}

impl Items {
    pub(super) fn new(names: Scope) -> Self {
        Self { list: Vec::new(), names, classes: HashMap::new() }
    }

    pub(super) fn add(&mut self, item: Item) {
        self.list.push(item);
    }

    /// Adds `item` as `name`, or if that is taken as `other`, and gives the name that it has.
    pub(super) fn name(&mut self, item: Item, name: &str, other: &str) -> String {
        let name = self.names.claim(name, other);
        self.add(Item { name: name.clone(), ..item });
        name
    }

    /// Finds the item of `class` that is like `item`, or else adds that, called after the class or
    /// else `other`. Gives its name, and what this use demands of it.
    pub(super) fn share(
        &mut self,
        mut item: Item,
        class: Option<&str>,
        other: &str,
    ) -> (String, Vec<Demand>) {
        let known = class.and_then(|class| self.classes.get(class)).into_iter().flatten();
        let found = known.copied().find(|&at| are_alike(&self.list[at], &item));
        let at = found.unwrap_or(self.list.len());
        let mut demands = Vec::new();
        for (position, member) in item.members.iter_mut().enumerate() {
            let (path, options) = (member.name.clone(), member.preamble.options.clone());
            demands.push(Demand { path, member: Some((at, position)), options });
            let within = take(&mut member.demands).into_iter();
            demands.extend(within.map(|it| Demand { path: joined(&member.name, &it.path), ..it }));
        }
        if found.is_some() {
            self.list[at]
                .members
                .iter_mut()
                .zip(&item.members)
                .for_each(|(own, other)| agree(own, other));
        } else {
            self.name(
                item,
                &class.map_or_else(|| other.to_owned(), |it| type_name(it, "Type")),
                other,
            );
            class
                .into_iter()
                .for_each(|it| self.classes.entry(it.to_owned()).or_default().push(at));
        }
        (self.list[at].name.clone(), demands)
    }

    /// The items, with an `override` for each demand that they do not meet.
    pub(super) fn finish(mut self) -> Vec<Item> {
        for at in 0..self.list.len() {
            for position in 0..self.list[at].members.len() {
                let demands = take(&mut self.list[at].members[position].demands);
                let overrides: Vec<_> =
                    demands.into_iter().filter_map(|it| self.unmet(it)).collect();
                let options = &mut self.list[at].members[position].preamble.options;
                *options = take(options).groups("override", overrides);
            }
        }
        self.list
    }

    fn unmet(&self, Demand { path, member, mut options }: Demand) -> Option<Options> {
        if let Some((item, position)) = member {
            let shared = &self.list[item].members[position].preamble.options;
            options.0.retain(|setting| !shared.0.contains(setting));
        }
        (!options.0.is_empty()).then(|| Options::new().value("field", Some(path)).and(options))
    }
}

fn are_alike(a: &Item, b: &Item) -> bool {
    let is_same =
        |(a, b): (&Member, &Member)| (&a.name, &a.ty, &a.role) == (&b.name, &b.ty, &b.role);
    (a.kind, a.members.len()) == (b.kind, b.members.len())
        && a.members.iter().zip(&b.members).all(is_same)
}

/// Leaves `own` only the options that `other` has too.
fn agree(own: &mut Member, other: &Member) {
    let (own, other) = (&mut own.preamble, &other.preamble);
    own.options.0.retain(|setting| other.options.0.contains(setting));
    if !own.options.has("precision") {
        own.options.0.retain(|setting| setting.name != "scale");
    }
    own.comment.take_if(|comment| Some(&*comment) != other.comment.as_ref());
}
