//! Gets what it can from files that have faults, or that leave things to their Java classes.

use std::collections::HashMap;

use dormouse_sql::Type;

use super::classes::Class;

use super::types::Basic;
use super::{Binder, Leniency};
use crate::document::{Document, Node};
use crate::{Gap, Role};

impl<'a> Binder<'a> {
    /// The type of a value that has none to go by, for which `problem` is the reason.
    pub(super) fn guessed_type(&self, node: Node<'_>, problem: &str) -> Option<Basic> {
        (self.leniency == Leniency::Guess).then(|| {
            node.fault(problem);
            Basic::of(Type::Text)
        })
    }

    /// What a link with no `class` most likely leads to: the class that its name ends in.
    pub(super) fn guessed_target(&self, node: Node<'_>) -> Option<&'a Class<'a>> {
        let name = node.get("name").filter(|_| self.leniency == Leniency::Guess)?;
        let named =
            self.classes.iter().filter_map(|it| Some((it.simple_name()?.to_lowercase(), it)));
        let fitting = named.filter(|(simple, _)| name.to_lowercase().ends_with(simple));
        let (_, class) = fitting.max_by_key(|(simple, _)| simple.len())?;
        node.fault(format!("has no `class`, so it is taken for a link to `{}`", class.name));
        Some(class)
    }

    /// The faults of `documents`, each with the member or class that it is in.
    pub(super) fn gaps(&self, documents: &'a [Document]) -> Vec<Gap> {
        #[expect(clippy::mutable_key_type, reason = "a node is hashed by its address")]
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
