//! A `<persistence-unit>` of a `persistence.xml`.

use super::{Configuration, ListedKind};
use crate::document::Node;

/// The elements that stand for a key.
const KEYS: [(&str, &str); 5] = [
    ("provider", "javax.persistence.provider"),
    ("jta-data-source", "javax.persistence.jtaDataSource"),
    ("non-jta-data-source", "javax.persistence.nonJtaDataSource"),
    ("shared-cache-mode", "javax.persistence.sharedCache.mode"),
    ("validation-mode", "javax.persistence.validation.mode"),
];

/// The elements that name a source of mappings.
const LISTS: [(&str, ListedKind); 3] = [
    ("mapping-file", ListedKind::Resource),
    ("class", ListedKind::Class),
    ("jar-file", ListedKind::Archive),
];

impl Configuration {
    pub(super) fn read_unit(&mut self, root: Node<'_>, wanted: Option<&str>) {
        let Some(unit) = choose(root, wanted) else { return };
        self.is_unit = true;
        // These are for people, and for a container that injects the unit.
        unit.all(&["description", "qualifier", "scope"]).for_each(Node::pass_over);
        let kinds = [("JTA", true), ("RESOURCE_LOCAL", false)];
        if unit.choice("transaction-type", &kinds) == Some(true) {
            self.set(unit, "javax.persistence.transactionType", "JTA");
        }
        for (element, key) in KEYS {
            unit.all(&[element]).for_each(|node| self.set(node, key, node.text()));
        }
        for (element, kind) in LISTS {
            for node in unit.all(&[element]).filter(|node| !node.text().is_empty()) {
                self.list(node, kind, node.text());
            }
        }
        if let Some(node) = unit.child("exclude-unlisted-classes") {
            match node.text() {
                "" | "true" | "1" => self.excludes_unlisted = true,
                "false" | "0" => {}
                _ => node.fault("must hold `true` or `false`"),
            }
        }
        for properties in unit.all(&["properties"]) {
            properties.all(&["property"]).for_each(|node| self.read_property(node));
        }
    }
}

/// The unit that is `wanted`, or else the only one. The others are not checked.
fn choose<'a>(root: Node<'a>, wanted: Option<&str>) -> Option<Node<'a>> {
    let units: Vec<_> = root.all(&["persistence-unit"]).collect();
    let names: Vec<_> = units.iter().map(|it| it.required("name").unwrap_or_default()).collect();
    let is_wanted = |it: &Node<'_>| wanted.is_none_or(|name| it.get("name") == Some(name));
    let (found, others): (Vec<Node<'a>>, Vec<_>) = units.into_iter().partition(is_wanted);
    others.into_iter().for_each(Node::pass_over);
    let all = names.join("`, `");
    match (&found[..], wanted) {
        (&[only], _) => Some(only),
        _ if names.is_empty() => root.give_up("has no `<persistence-unit>`"),
        ([], Some(name)) => root.give_up(format!("has no unit `{name}`, but only `{all}`")),
        (_, Some(name)) => root.give_up(format!("has several units called `{name}`")),
        (_, None) => root.give_up(format!("has the units `{all}`; name the one to use")),
    }
}
