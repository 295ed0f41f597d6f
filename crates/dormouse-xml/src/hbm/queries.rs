//! Named queries, and what the rows of native ones hold.

use std::collections::HashMap;
use std::time::Duration;

use super::Binder;
use crate::document::Node;
use crate::{
    CacheMode, FlushMode, Language, LockMode, NamedQueryDef, NativeDef, QueryOptions, ResultSetDef,
    ReturnDef, Returned, ReturnedEntity,
};

const FLUSH_MODES: &[(&str, FlushMode)] = &[
    ("auto", FlushMode::Auto),
    ("never", FlushMode::Never),
    ("manual", FlushMode::Never),
    ("commit", FlushMode::Never),
    ("always", FlushMode::Always),
];
const CACHE_MODES: &[(&str, CacheMode)] = &[
    ("normal", CacheMode::Normal),
    ("get", CacheMode::Get),
    ("put", CacheMode::Put),
    ("refresh", CacheMode::Refresh),
    ("ignore", CacheMode::Ignore),
];
const LOCK_MODES: &[(&str, LockMode)] = &[
    ("none", LockMode::None),
    ("read", LockMode::Read),
    ("upgrade", LockMode::Upgrade),
    ("upgrade-nowait", LockMode::UpgradeNoWait),
    ("write", LockMode::Write),
];

impl<'a> Binder<'a> {
    pub(super) fn read_queries(&mut self, files: &[Node<'a>]) {
        let containers = self.containers(files);
        let named = |names: &'static [&'static str]| {
            containers.iter().flat_map(move |(container, prefix)| {
                container.all(names).filter_map(move |node| {
                    let name = node.get("name").or_else(|| node.give_up("needs `name`"))?;
                    Some((node, format!("{prefix}{name}")))
                })
            })
        };
        let mut result_sets = HashMap::new();
        for (node, name) in named(&["resultset"]) {
            if result_sets.insert(name.clone(), self.mappings.result_sets.len()).is_some() {
                node.fault("has the name of another `<resultset>`");
            }
            let returns = self.returns(node);
            self.mappings.result_sets.push(ResultSetDef { name, returns });
        }
        for (node, name) in named(&["query", "sql-query"]) {
            if let Some(first) = self.queries.insert(name.clone(), self.mappings.queries.len()) {
                node.fault(format!(
                    "has the name of the query at {}",
                    self.mappings.queries[first].place
                ));
            }
            let language = match node.name() {
                "query" => Language::Hql,
                _ => Language::Sql(self.native(node, &result_sets)),
            };
            let text = node.required_text().unwrap_or_default().to_owned();
            let query =
                NamedQueryDef { name, text, language, options: options(node), place: node.place() };
            self.mappings.queries.push(query);
        }
    }

    fn native(&self, node: Node<'a>, result_sets: &HashMap<String, usize>) -> NativeDef {
        let mut returns = self.returns(node);
        if let Some(name) = node.get("resultset-ref") {
            match result_sets.get(name) {
                Some(&at) => returns.extend_from_slice(&self.mappings.result_sets[at].returns),
                None => node.fault(format!("names `{name}`, which is no `<resultset>`")),
            }
        }
        let tables = node.all(&["synchronize"]).filter_map(|it| it.required("table"));
        NativeDef {
            returns,
            synchronize: tables.map(str::to_owned).collect(),
            callable: node.is("callable"),
        }
    }

    fn returns(&self, parent: Node<'a>) -> Vec<ReturnDef> {
        let read = |node: Node<'a>| match node.name() {
            "return-scalar" => {
                let (column, basic) = (node.required("column"), self.builtin_type(node, "type"));
                let (ty, conversion) = (basic.map(|it| it.ty), basic.and_then(|it| it.conversion));
                Some(ReturnDef::Scalar { column: column?.to_owned(), ty, conversion })
            }
            _ => Some(ReturnDef::Entity(ReturnedEntity {
                what: self.returned(node)?,
                alias: node.owned("alias"),
                lock: node.choice("lock-mode", LOCK_MODES).unwrap_or(LockMode::Read),
                discriminator: node
                    .child("return-discriminator")
                    .and_then(|it| it.required("column"))
                    .map(str::to_owned),
                columns: node.all(&["return-property"]).filter_map(renamed).collect(),
            })),
        };
        parent
            .all(&["return-scalar", "return", "return-join", "load-collection"])
            .filter_map(read)
            .collect()
    }

    fn returned(&self, node: Node<'a>) -> Option<Returned> {
        match node.name() {
            "return" => Some(Returned::Root(self.target(node, None)?.name().to_owned())),
            "return-join" => match node.get("property").and_then(|it| it.split_once('.')) {
                Some((owner, path)) => {
                    Some(Returned::Join { owner: owner.to_owned(), path: path.to_owned() })
                }
                None => node.give_up("needs a `property` such as `alias.link`"),
            },
            _ => {
                // Both the class and the path may have dots.
                let role = node.get("role").unwrap_or_default();
                let member = role.match_indices('.').find_map(|(at, _)| {
                    self.index.named(self.classes.named(node, &role[..at])?, &role[at + 1..])
                });
                let member = member.or_else(|| {
                    node.give_up("needs a `role` that is a class and one of its collections")
                })?;
                Some(Returned::Collection(self.classes.role(member.site.class, &member.path)))
            }
        }
    }
}

fn renamed(node: Node<'_>) -> Option<(String, Vec<String>)> {
    let children = node.all(&["return-column"]).filter_map(|it| it.required("name"));
    let columns: Vec<_> =
        node.get("column").into_iter().chain(children).map(str::to_owned).collect();
    if columns.is_empty() {
        node.fault("needs `column`, or a `<return-column>`");
    }
    Some((node.required("name")?.to_owned(), columns))
}

fn options(node: Node<'_>) -> QueryOptions {
    QueryOptions {
        flush_mode: node.choice("flush-mode", FLUSH_MODES),
        cacheable: node.is("cacheable"),
        cache_region: node.owned("cache-region"),
        cache_mode: node.choice("cache-mode", CACHE_MODES),
        fetch_size: node.number("fetch-size").filter(|&rows| rows > 0),
        timeout: node.number("timeout").filter(|&seconds| seconds > 0).map(Duration::from_secs),
        read_only: node.flag("read-only"),
        comment: node.owned("comment"),
        ..QueryOptions::default()
    }
}
