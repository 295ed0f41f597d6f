//! Gets what it can from files that have faults, or that leave things to their Java classes.

use std::collections::HashMap;

use dormouse_sql::Type;

use super::classes::Class;
use super::members::Member;
use super::types::Basic;
use super::{Binder, Leniency, columns};
use crate::document::{Document, Node};
use crate::{Gap, Role};

impl<'a> Binder<'a> {
    /// The type of a value that has none to go by, for which `problem` is the reason.
    pub(super) fn guessed_type(&self, node: Node<'_>, problem: &str) -> Option<Basic> {
        (self.leniency == Leniency::Guess).then(|| {
            node.fault(format!("{problem}, so it is taken for a string"));
            Basic::of(Type::Text)
        })
    }

    /// What a link with no `class` most likely leads to: the class whose collection has its columns
    /// as the key, or else the one that its name ends in.
    pub(super) fn guessed_target(&self, node: Node<'_>) -> Option<&'a Class<'a>> {
        let name = node.get("name").filter(|_| self.leniency == Leniency::Guess)?;
        let classes = self.classes;
        let owner =
            node.ancestors().find_map(|it| classes.iter().find(|class| class.node == it))?;
        let column = columns::of(node, name);
        let is_other_end = |member: &Member<'_>| {
            let held = member.node.child("one-to-many");
            let held = held.and_then(|it| classes.named(it, it.get("class")?));
            held.is_some_and(|held| classes.is_a(held, owner))
                && (member.node.child("key"))
                    .is_some_and(|key| columns::are_same(&columns::of(key, "id"), &column))
        };
        let by_name = || {
            let named =
                classes.iter().filter_map(|it| Some((it.simple_name()?.to_lowercase(), it)));
            let fitting = named.filter(|(simple, _)| name.to_lowercase().ends_with(simple));
            fitting.max_by_key(|(simple, _)| simple.len()).map(|(_, class)| class)
        };
        let by_key = classes.iter().find(|class| self.members(class).iter().any(is_other_end));
        let class = by_key.or_else(by_name)?;
        node.fault(format!("has no `class`, so it is taken for a link to `{}`", class.name));
        Some(class)
    }

    /// The faults of `documents`, each with the member or class that it is in.
    pub(super) fn gaps(&self, documents: &'a [Document]) -> Vec<Gap> {
        let mut roles: HashMap<Node<'a>, Role> = HashMap::new();
        for class in self.classes.iter() {
            roles.insert(class.node, self.classes.role(class, &class.path));
            let members = self.members(class).iter();
            roles.extend(members.map(|it| (it.node, self.classes.role(class, &it.path))));
        }
        let faults = documents.iter().flat_map(Document::faults);
        let gap = |(node, fault): (Node<'a>, _)| Gap {
            role: node.ancestors().find_map(|it| roles.get(&it)).cloned(),
            fault,
        };
        faults.map(gap).collect()
    }
}
