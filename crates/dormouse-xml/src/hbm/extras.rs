//! What a file has besides classes and queries: definitions, imports, profiles, filters, caches and
//! other objects of the database.

use std::collections::HashMap;

use dormouse_model::definition::{self, FilterParameterDef, FilteringDef, Shape};
use dormouse_sql::tree::ddl::Auxiliary;
use dormouse_sql::{Product, Type};

use super::classes::{Class, simple};
use super::types::Named;
use super::{Binder, qualified, unqualified};
use crate::document::Node;
use crate::{CacheDef, CacheUsage, FilterDef, FilterUse};

const USAGES: &[(&str, CacheUsage)] = &[
    ("read-only", CacheUsage::ReadOnly),
    ("read-write", CacheUsage::ReadWrite),
    ("nonstrict-read-write", CacheUsage::NonstrictReadWrite),
    ("transactional", CacheUsage::Transactional),
];

/// The products that a dialect is for, by a word in its name.
const DIALECTS: &[(&str, &[Product])] = &[
    ("postgres", &[Product::Postgres]),
    ("mysql", &[Product::MySql, Product::MariaDb]),
    ("mariadb", &[Product::MariaDb]),
    ("sqlite", &[Product::Sqlite]),
];

impl<'a> Binder<'a> {
    /// Takes the types, generators and filters that any file can name.
    pub(super) fn read_definitions(&mut self, files: &[Node<'a>]) {
        for node in files.iter().flat_map(|file| file.all(&["typedef", "identifier-generator"])) {
            let (Some(name), Some(class)) = (node.required("name"), node.required("class")) else {
                continue;
            };
            let known = if node.name() == "typedef" {
                node.all(&["param"]).for_each(Node::pass_over);
                self.typedefs.insert(name, node).and_then(|known| known.get("class"))
            } else {
                self.generators.insert(name, class)
            };
            // Files that include the same definitions each have a copy.
            if let Some(known) = known.filter(|&known| known != class) {
                node.fault(format!("has a name that already stands for `{known}`"));
            }
        }
        for node in files.iter().flat_map(|file| file.all(&["filter-def"])) {
            let Some(name) = node.get("name").or_else(|| node.give_up("needs `name`")) else {
                continue;
            };
            let parameters =
                node.all(&["filter-param"]).filter_map(|it| self.filter_parameter(it)).collect();
            let filter =
                FilterDef { name: name.to_owned(), condition: condition(node), parameters };
            match self.filters.get(name) {
                Some(&at) if self.mappings.filters[at] == filter => {}
                Some(_) => node.fault("has the name of another filter"),
                None => {
                    self.filters.insert(name, self.mappings.filters.len());
                    self.mappings.filters.push(filter);
                }
            }
        }
    }

    fn filter_parameter(&self, node: Node<'a>) -> Option<(String, Option<Type>)> {
        let ty = match self.named_type(node, "type") {
            Some(Named::Builtin(_, basic)) => Some(basic.ty),
            _ => None,
        };
        Some((node.required("name")?.to_owned(), ty))
    }

    /// Takes the filters in `parent`, which maps what `class` has at `path`.
    pub(super) fn read_filters(
        &mut self,
        parent: Node<'_>,
        class: &Class<'_>,
        path: &str,
    ) -> Vec<FilteringDef> {
        let mut found = Vec::new();
        for node in parent.all(&["filter"]) {
            let (own, Some(name)) = (condition(node), node.required("name")) else { continue };
            let Some(&at) = self.filters.get(name) else {
                node.fault("has no `<filter-def>`");
                continue;
            };
            let condition = own.clone().or_else(|| self.mappings.filters[at].condition.clone());
            let Some(condition) = condition.or_else(|| node.fail("needs a condition")) else {
                continue;
            };
            let (role, on_members) =
                (self.classes.role(class, path), parent.name() == "many-to-many");
            self.mappings.filter_uses.push(FilterUse {
                name: name.to_owned(),
                condition,
                role,
                on_members,
            });
            found.push(FilteringDef { name: name.to_owned(), condition: own, alias: Vec::new() });
        }
        found
    }

    pub(super) fn read_cache(&mut self, parent: Node<'_>, class: &Class<'_>, path: &str) {
        let Some(node) = parent.child("cache") else { return };
        let includes_lazy =
            node.choice("include", &[("all", true), ("non-lazy", false)]) != Some(false);
        let (role, region) = (self.classes.role(class, path), node.owned("region"));
        let usage = node.required("usage").and_then(|_| node.choice("usage", USAGES));
        self.mappings.caches.extend(usage.map(|usage| CacheDef {
            role,
            usage,
            region,
            includes_lazy,
        }));
    }

    pub(super) fn read_fetch_profiles(&mut self, files: &[Node<'a>]) {
        for (container, prefix) in self.containers(files) {
            for profile in container.all(&["fetch-profile"]) {
                let name = profile.required("name").unwrap_or_default();
                for fetch in profile.all(&["fetch"]) {
                    // Either way it is loaded with its owner.
                    fetch.choice("style", &[("join", ()), ("select", ())]);
                    let entity = fetch.get("entity").unwrap_or(prefix.trim_end_matches('.'));
                    let (class, path) =
                        (self.classes.named(fetch, entity), fetch.get("association"));
                    match class.zip(path).and_then(|(class, path)| self.index.named(class, path)) {
                        Some(member) => {
                            self.profiles
                                .entry((member.site.class.id, &member.path))
                                .or_default()
                                .push(name.to_owned());
                        }
                        None => fetch
                            .fault("needs an `entity` that is mapped, and an `association` of it"),
                    }
                }
            }
        }
    }

    pub(super) fn read_imports(&mut self, files: &[Node<'a>]) {
        let mut known = HashMap::new();
        let mut import = |node: Node<'_>, name: &str, meaning: &str| match known
            .insert(name.to_owned(), meaning.to_owned())
        {
            Some(other) if other != meaning => {
                node.fault(format!("takes the name `{name}`, which stands for `{other}`"))
            }
            None if name != meaning => {
                self.mappings.imports.push((name.to_owned(), meaning.to_owned()))
            }
            _ => {}
        };
        for class in self.classes.iter() {
            import(class.node, &class.full_name, &class.name);
            let short = unqualified(&class.full_name);
            if class.rust.is_some() && !class.node.root().is_not("auto-import") {
                import(class.node, short, &class.name);
            }
        }
        for node in files.iter().flat_map(|file| file.all(&["import"])) {
            let (rename, Some(name)) = (node.get("rename"), node.required("class")) else {
                continue;
            };
            let meaning = self.classes.named(node, name).map_or(simple(name), |class| &class.name);
            let short = rename.unwrap_or(unqualified(name));
            if self
                .classes
                .named(node, short)
                .is_some_and(|it| it.name == short && short != meaning)
            {
                node.fault(format!("takes the name `{short}`, which an entity has"));
            }
            import(node, short, meaning);
            import(node, &qualified(node, name), meaning);
        }
    }

    pub(super) fn read_database_objects(&mut self, files: &[Node<'a>]) {
        let objects = files.iter().flat_map(|file| file.all(&["database-object"]));
        self.mappings.database_objects = objects.filter_map(database_object).collect();
    }
}

fn condition(node: Node<'_>) -> Option<String> {
    let text = Some(node.text()).filter(|text| !text.is_empty());
    text.or(node.get("condition")).map(str::to_owned)
}

fn database_object(node: Node<'_>) -> Option<Auxiliary> {
    if node.child("definition").is_some() {
        return node.give_up(
            "has a `<definition>`, which is Java code; give it a `<create>` and a `<drop>`",
        );
    }
    let create = node.child("create").or_else(|| node.give_up("needs a `<create>`"))?;
    let drop = node.child("drop").map(Node::text).unwrap_or_default();
    let scopes = node.all(&["dialect-scope"]).inspect(|scope| _ = scope.text());
    let scopes: Vec<_> =
        scopes.filter_map(|it| it.required("name")).map(str::to_lowercase).collect();
    let is_scope = |word: &str| scopes.iter().any(|scope| scope.contains(word));
    let mut products: Vec<_> =
        DIALECTS.iter().filter(|it| is_scope(it.0)).flat_map(|it| it.1).copied().collect();
    products.dedup();
    let object = Auxiliary { products, ..Auxiliary::new(create.required_text()?, drop) };
    (scopes.is_empty() || !object.products.is_empty()).then_some(object)
}

impl From<FilterDef> for definition::FilterDef {
    fn from(FilterDef { name, condition, parameters }: FilterDef) -> Self {
        let typed =
            |(name, ty): (_, Option<Type>)| FilterParameterDef { name, ty: ty.map(Shape::basic) };
        Self { name, condition, parameter: parameters.into_iter().map(typed).collect() }
    }
}
