//! The `<session-factory>` of a `hibernate.cfg.xml`.

use super::{Configuration, ListedKind};
use crate::document::Node;

/// The attributes of a `<mapping>`.
const MAPPINGS: [(&str, ListedKind); 5] = [
    ("resource", ListedKind::Resource),
    ("file", ListedKind::File),
    ("class", ListedKind::Class),
    ("package", ListedKind::Archive),
    ("jar", ListedKind::Archive),
];

impl Configuration {
    pub(super) fn read_factory(&mut self, root: Node<'_>) {
        if let Some(security) = root.child("security") {
            security.ignore(&["context"]);
            self.set(security, "hibernate.jacc.enabled", "true");
            security.all(&["grant"]).for_each(|node| self.read_grant(node));
        }
        let Some(factory) = root.child("session-factory") else {
            return root.fault("needs a `<session-factory>`");
        };
        // Hibernate reads past stray text, such as a second `-->`.
        factory.text();
        if let Some(name) = factory.get("name") {
            self.set(factory, "hibernate.session_factory_name", name);
        }
        factory.all(&["property"]).for_each(|node| self.read_property(node));
        factory.all(&["mapping"]).for_each(|node| self.read_mapping(node));
        factory.all(&["class-cache", "collection-cache"]).for_each(|node| self.read_cache(node));
        for node in factory.all(&["event", "listener"]) {
            let Some(event) = node.get("type").or_else(|| node.give_up("needs `type`")) else {
                continue;
            };
            match node.name() {
                "event" => node.all(&["listener"]).for_each(|it| self.read_listener(it, event)),
                _ => self.read_listener(node, event),
            }
        }
    }

    fn read_mapping(&mut self, node: Node<'_>) {
        let before = self.listed.len();
        for (attribute, kind) in MAPPINGS {
            if let Some(name) = node.get(attribute) {
                self.list(node, kind, name);
            }
        }
        if self.listed.len() == before {
            node.fault("needs `resource`, `file` or `class`");
        }
    }

    fn read_cache(&mut self, node: Node<'_>) {
        let of = node.name().trim_end_matches("-cache");
        let (role, usage) = (node.required(of), node.required("usage"));
        let [region, include] = ["region", "include"].map(|it| node.get(it).unwrap_or_default());
        if let (Some(role), Some(usage)) = (role, usage) {
            let terms = [usage, region, include].join(",");
            self.set(node, format!("hibernate.ejb.{of}cache.{role}"), terms.trim_end_matches(','));
        }
    }

    fn read_grant(&mut self, node: Node<'_>) {
        let given = ["role", "entity-name", "actions"].map(|it| node.required(it));
        let [Some(role), Some(entity), Some(actions)] = given else { return };
        if role.contains('.') {
            return node.fault("has a role with a dot in its name; grant that role in code");
        }
        let key = format!("hibernate.jacc.{role}.{entity}");
        match self.properties.iter_mut().rfind(|it| it.key == key) {
            Some(others) => others.value.extend([",", actions]),
            None => self.set(node, key, actions),
        }
    }

    fn read_listener(&mut self, node: Node<'_>, event: &str) {
        node.ignore(&["type"]);
        let Some(class) = node.required("class") else { return };
        let key = format!("hibernate.ejb.event.{event}");
        match self.properties.iter_mut().rfind(|it| it.key == key) {
            Some(others) => others.value.extend([",", class]),
            None => self.set(node, key, class),
        }
    }
}
