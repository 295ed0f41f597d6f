//! Named queries and their hints.

use std::collections::HashMap;
use std::time::Duration;

use super::{Binder, word};
use crate::document::Node;
use crate::{
    CacheMode, FlushMode, Language, Mappings, NamedQueryDef, NativeDef, QueryLock, QueryOptions,
    ResultSetDef,
};

const QUERIES: &[&str] = &["named-query", "named-native-query", "named-stored-procedure-query"];
const LOCKS: &[(&str, Option<QueryLock>)] = &[
    ("NONE", None),
    ("READ", Some(QueryLock::Optimistic)),
    ("OPTIMISTIC", Some(QueryLock::Optimistic)),
    ("WRITE", Some(QueryLock::OptimisticIncrement)),
    ("OPTIMISTIC_FORCE_INCREMENT", Some(QueryLock::OptimisticIncrement)),
    ("PESSIMISTIC_READ", Some(QueryLock::Read)),
    ("PESSIMISTIC_WRITE", Some(QueryLock::Write)),
    ("PESSIMISTIC_FORCE_INCREMENT", Some(QueryLock::WriteIncrement)),
];
/// What the hints of other providers start with. JPA has each provider pass over the others'.
const PROVIDERS: &[&str] = &["eclipselink.", "toplink.", "openjpa.", "datanucleus."];

impl<'a> Binder<'a> {
    pub(super) fn read_queries(&self, files: &[Node<'a>], mappings: &mut Mappings) {
        let holders: Vec<_> =
            files.iter().copied().chain(self.classes.iter().map(|it| it.node)).collect();
        let named = |elements: &'static [&'static str]| {
            let all = holders.iter().flat_map(move |holder| holder.all(elements));
            all.filter_map(|node| {
                Some((node, node.get("name").or_else(|| node.give_up("needs `name`"))?))
            })
        };
        let mut results = HashMap::new();
        for (node, name) in named(&["sql-result-set-mapping"]) {
            let returns = self.returns(node);
            if results.insert(name, returns.clone()).is_some() {
                node.fault("has the name of another result mapping");
            }
            mappings.result_sets.push(ResultSetDef { name: name.to_owned(), returns });
        }
        let mut places = HashMap::new();
        for (node, name) in named(QUERIES) {
            if let Some(first) = places.insert(name, node.place()) {
                node.fault(format!("has the name of the query at {first}"));
            }
            let (options, synchronize) = options(node);
            let callable = node.name() == "named-stored-procedure-query";
            let language = match node.name() {
                "named-query" => Language::Hql,
                _ => Language::Sql(NativeDef {
                    returns: self.results(node, &results),
                    synchronize,
                    callable,
                }),
            };
            let text = match callable {
                true => call(node),
                false => node
                    .child("query")
                    .or_else(|| node.fail("needs a `<query>`"))
                    .and_then(Node::required_text)
                    .map(str::to_owned),
            };
            let (name, place) = (name.to_owned(), node.place());
            mappings.queries.extend(text.map(|text| NamedQueryDef {
                name,
                text,
                language,
                options,
                place,
            }));
        }
    }
}

/// The SQL that calls a procedure.
fn call(node: Node<'_>) -> Option<String> {
    let parameter = |(node, position): (Node<'_>, usize)| {
        node.ignore(&["class"]);
        if node.get("mode").is_some_and(|mode| mode != "IN") {
            node.fault("is an output, which a named query cannot give; call it with `procedure`");
        }
        node.get("name").map_or_else(|| format!("?{position}"), |name| format!(":{name}"))
    };
    let parameters: Vec<_> = node.all(&["parameter"]).zip(1..).map(parameter).collect();
    Some(format!("{{call {}({})}}", node.required("procedure-name")?, parameters.join(", ")))
}

/// The options of a query, and the tables that it says that it reads.
fn options(query: Node<'_>) -> (QueryOptions, Vec<String>) {
    let (mut options, mut tables) = (QueryOptions::default(), Vec::new());
    if query.name() == "named-query" {
        options.lock = word(query, "lock-mode", LOCKS).flatten();
    }
    for hint in query.all(&["hint"]) {
        let (value, Some(name)) =
            (hint.verbatim("value").unwrap_or_default(), hint.required("name"))
        else {
            continue;
        };
        let choice = |words: &[&str]| {
            let found = words.iter().position(|it| it.eq_ignore_ascii_case(value.trim()));
            found.or_else(|| {
                hint.fail(format!(
                    "has the value `{value}`, which is none of `{}`",
                    words.join("`, `")
                ))
            })
        };
        let flag = || choice(&["false", "true"]).map(|at| at == 1);
        let positive = || hint.number::<u32>("value").filter(|&it| it > 0);
        let standard =
            name.strip_prefix("javax.persistence.").or(name.strip_prefix("jakarta.persistence."));
        match (standard, name.strip_prefix("org.hibernate.")) {
            (Some("query.timeout"), _) => {
                options.timeout = positive().map(|it| Duration::from_millis(it.into()))
            }
            (Some("lock.timeout"), _) => {
                let wait = hint.number::<i64>("value").and_then(|it| {
                    u64::try_from(it).ok().or_else(|| {
                        (it != -1).then(|| {
                            hint.fail("cannot skip locked rows; give the call a `Lock` that does")
                        })?
                    })
                });
                options.lock_timeout = wait.map(Duration::from_millis);
            }
            (Some("cache.retrieveMode"), _) if choice(&["USE", "BYPASS"]) == Some(1) => {
                options.cache_mode = Some(if options.cache_mode == Some(CacheMode::Get) {
                    CacheMode::Ignore
                } else {
                    CacheMode::Put
                });
            }
            (Some("cache.retrieveMode"), _) => {}
            (Some("cache.storeMode"), _) => match choice(&["USE", "BYPASS", "REFRESH"]) {
                Some(1) if options.cache_mode == Some(CacheMode::Put) => {
                    options.cache_mode = Some(CacheMode::Ignore)
                }
                Some(1) => options.cache_mode = Some(CacheMode::Get),
                Some(2) => options.cache_mode = Some(CacheMode::Refresh),
                _ => {}
            },
            (_, Some("timeout")) => {
                options.timeout = positive().map(|it| Duration::from_secs(it.into()))
            }
            (_, Some("fetchSize")) => options.fetch_size = positive(),
            (_, Some("readOnly")) => options.read_only = flag(),
            (_, Some("comment")) => options.comment = Some(value.to_owned()),
            (_, Some("cacheable")) => options.cacheable = flag() == Some(true),
            (_, Some("cacheRegion")) => options.cache_region = Some(value.to_owned()),
            (_, Some("cacheMode")) => {
                let modes = [
                    CacheMode::Normal,
                    CacheMode::Get,
                    CacheMode::Put,
                    CacheMode::Refresh,
                    CacheMode::Ignore,
                ];
                options.cache_mode =
                    choice(&["normal", "get", "put", "refresh", "ignore"]).map(|at| modes[at]);
            }
            (_, Some("flushMode")) => {
                let modes =
                    [FlushMode::Auto, FlushMode::Always, FlushMode::Never, FlushMode::Never];
                options.flush_mode =
                    choice(&["auto", "always", "commit", "manual"]).map(|at| modes[at]);
            }
            (_, Some("query.native.spaces")) => {
                tables
                    .extend(value.split([',', ' ']).filter(|it| !it.is_empty()).map(str::to_owned));
            }
            // Its text shows whether it is a call.
            (_, Some("callable")) => _ = flag(),
            _ if PROVIDERS.iter().any(|it| name.starts_with(it)) => {}
            _ => hint.fault("is no hint that is supported"),
        }
    }
    (options, tables)
}
