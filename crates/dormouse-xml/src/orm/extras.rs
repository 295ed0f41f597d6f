//! What the files have besides attributes and queries: names, graphs, converters, caches and listeners.

use dormouse_model::definition::{EntityDef, FieldDef, GraphDef};

use super::Binder;
use super::classes::{Class, qualified};
use super::outline::field_at;
use crate::document::Node;
use crate::hbm::{simple, structs};
use crate::{
    CacheDef, CacheUsage, Defaults, Event, ListenerDef, ListenerExclusion, Mappings, Role,
};

const EVENTS: &[(&str, Event)] = &[
    ("pre-persist", Event::PrePersist),
    ("post-persist", Event::PostPersist),
    ("pre-remove", Event::PreRemove),
    ("post-remove", Event::PostRemove),
    ("pre-update", Event::PreUpdate),
    ("post-update", Event::PostUpdate),
    ("post-load", Event::PostLoad),
];
/// How many nodes a graph may have. Its subgraphs can name each other.
const MAX_NODES: usize = 256;

impl<'a> Binder<'a> {
    pub(super) fn read_extras(&self, files: &[Node<'a>], mappings: &mut Mappings) {
        let [schema, catalog] =
            [self.unit.schema, self.unit.catalog].map(|it| it.map(str::to_owned));
        mappings.defaults = Defaults { schema, catalog, quotes_all: self.unit.quotes_all };
        for &defaults in &self.unit.defaults {
            mappings.listeners.extend(listeners(defaults, None));
        }
        for class in self.classes.iter() {
            self.read_class(class, mappings);
        }
        let has_structs = self.classes.iter().any(|it| it.rust.is_some());
        for node in files.iter().flat_map(|file| file.all(&["converter"])) {
            let (applies, Some(name)) = (node.is("auto-apply"), node.required("class")) else {
                continue;
            };
            if applies
                && has_structs
                && !self.application.converter(name).is_some_and(|it| it.is_applied)
            {
                node.fault(format!(
                    "applies `{name}` to a type; add `.converter::<_, {}>()` to the builder",
                    simple(name)
                ));
            }
        }
    }

    fn read_class(&self, class: &Class<'a>, mappings: &mut Mappings) {
        let role = self.classes.role(class);
        let mut names = vec![class.full_name.as_str(), class.entity_name()];
        names.dedup();
        let others = names.into_iter().filter(|&it| it != class.name);
        mappings.imports.extend(others.map(|it| (it.to_owned(), class.name.clone())));
        if class.node.is("cacheable") {
            let (role, usage) = (role.clone(), CacheUsage::ReadWrite);
            mappings.caches.push(CacheDef { role, usage, region: None, includes_lazy: true });
        }
        for holder in class.holders() {
            let [defaults, superclasses] =
                ["exclude-default-listeners", "exclude-superclass-listeners"]
                    .map(|it| holder.child(it).is_some());
            if superclasses {
                // Those of its mapped superclasses were listed as its own.
                mappings
                    .listeners
                    .retain(|it| it.role.as_ref() != Some(&role) || it.class.is_none());
            }
            if defaults || superclasses {
                mappings.listener_exclusions.push(ListenerExclusion {
                    role: role.clone(),
                    defaults,
                    superclasses,
                });
            }
            mappings.listeners.extend(listeners(holder, Some(&role)));
            let own = listener(holder, Some(&role), None);
            mappings.listeners.extend(Some(own).filter(|it| !it.callbacks.is_empty()));
        }
    }

    /// Takes the graphs of the classes of a hierarchy, in place of the derive's that have their names.
    pub(super) fn read_graphs(&self, entity: &mut EntityDef, class: &Class<'a>) {
        for graph in class.node.all(&["named-entity-graph"]) {
            let name = graph.get("name").unwrap_or(class.entity_name()).to_owned();
            let (mut paths, mut room) = (Vec::new(), MAX_NODES);
            if graph.is("include-all-attributes") {
                let waits = |it: &&FieldDef| structs::linked(it).is_some() || it.shape.is_lazy();
                paths.extend(
                    structs::flattened(&entity.fields)
                        .into_iter()
                        .filter(waits)
                        .map(|it| it.name.clone()),
                );
            }
            for holder in [graph].into_iter().chain(graph.all(&["subclass-subgraph"])) {
                holder.ignore(&["name", "class"]);
                paths.extend(self.graph_paths(graph, holder, &entity.fields, &mut room));
            }
            // One that nothing names has no effect.
            graph.all(&["subgraph"]).for_each(Node::pass_over);
            entity.graph.retain(|it| it.name != name);
            entity.graph.push(GraphDef { name, paths });
        }
        class.subclasses.iter().for_each(|&it| self.read_graphs(entity, self.classes.get(it)));
    }

    /// The paths of what `holder`, a part of `graph`, loads on request among `fields`.
    fn graph_paths(
        &self,
        graph: Node<'a>,
        holder: Node<'a>,
        fields: &[FieldDef],
        room: &mut usize,
    ) -> Vec<String> {
        let mut paths = Vec::new();
        for node in holder.all(&["named-attribute-node"]) {
            let (subgraph, Some(name)) = (node.get("subgraph"), node.required("name")) else {
                continue;
            };
            let Some((path, field)) = field_at(fields, None, name) else {
                node.fault("is no attribute");
                continue;
            };
            let Some(left) = room.checked_sub(1) else {
                return graph
                    .fail(format!("has more than {MAX_NODES} nodes, or holds itself"))
                    .unwrap_or_default();
            };
            *room = left;
            let outline = structs::linked(field).and_then(|target| {
                self.outline(
                    self.classes
                        .of_struct
                        .get(target)
                        .map_or(target, |&id| &self.classes.get(id).name),
                )
            });
            let within = outline.as_ref().map_or(structs::parts(field), |it| &it.fields);
            let subgraphs: Vec<_> =
                graph.all(&["subgraph"]).filter(|it| it.get("name") == subgraph).collect();
            if subgraph.is_some() && subgraphs.is_empty() {
                node.fault("names no `<subgraph>` of its graph");
            }
            for subgraph in subgraphs.into_iter().filter(|_| !within.is_empty()) {
                let below = self.graph_paths(graph, subgraph, within, room);
                paths.extend(below.into_iter().map(|below| format!("{path}.{below}")));
            }
            paths.extend(
                (structs::linked(field).is_some() || field.shape.is_lazy()).then_some(path),
            );
        }
        paths
    }
}

/// The `entity-listeners` in `holder`.
fn listeners<'a>(holder: Node<'a>, role: Option<&'a Role>) -> impl Iterator<Item = ListenerDef> {
    let all =
        holder.child("entity-listeners").into_iter().flat_map(|it| it.all(&["entity-listener"]));
    all.filter_map(move |it| Some(listener(it, role, Some(qualified(it, it.required("class")?)))))
}

fn listener(node: Node<'_>, role: Option<&Role>, class: Option<String>) -> ListenerDef {
    let callback = |&(name, event): &(&str, Event)| {
        Some((event, node.child(name)?.required("method-name")?.to_owned()))
    };
    ListenerDef {
        role: role.cloned(),
        class,
        callbacks: EVENTS.iter().filter_map(callback).collect(),
        place: node.place(),
    }
}
