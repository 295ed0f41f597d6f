//! Writes `mod.rs`, whose `register` gives a builder all that was generated.

use std::collections::BTreeSet;

use dormouse_model::Settings;
use dormouse_sql::tree::ddl::Auxiliary;
use dormouse_xml::{
    FlushMode, Language, NamedQueryDef, NativeDef, QueryOptions, ResultSetDef, ReturnDef, Returned,
    ReturnedEntity,
};

use super::layout::{self, INDENT, Import, literal};
use super::types;
use crate::generate::arguments::Dates;
use crate::generate::design::{Design, Note};

/// The widest chain of calls that rustfmt leaves on one line.
const CHAIN_WIDTH: usize = 60;

const OPENING: &str = "\
//! The entities, and [`register`], which adds them to a database.

// The names and the sizes of variants are the schema's.
#![allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#![allow(clippy::upper_case_acronyms)]
";
const QUOTES_ALL: &str = "hibernate.globally_quoted_identifiers";
const SIGNATURE: &str = "(builder: dormouse::Builder) -> dormouse::Builder";

pub(super) struct Register<'d> {
    pub(super) design: &'d Design,
    pub(super) dates: Dates,
    /// The types that result mappings name.
    pub(super) imports: BTreeSet<Import>,
}

impl Register<'_> {
    /// `entities` are the names of each one's module and struct.
    pub(super) fn text(&mut self, entities: &[(String, &str)], notes: &[&Note]) -> String {
        let mut entities: Vec<_> = entities.iter().collect();
        entities.sort();
        let modules = entities.iter().map(|(module, _)| format!("mod {module};\n")).collect();
        entities.sort_by_cached_key(|(module, _)| layout::version_order(module));
        let conventions =
            self.design.settings.naming.hibernate.then(|| ".hibernate_conventions()".to_owned());
        let calls = entities.iter().map(|(_, name)| format!(".entity::<{name}>()"));
        let calls: Vec<_> = conventions.into_iter().chain(calls).collect();
        let declarations = self.declarations();
        let start = if declarations.is_empty() { "builder" } else { "declare(builder)" };
        let body = match format!("{start}{}", calls.concat()) {
            line if calls.len() == 1 || layout::fits(&line, CHAIN_WIDTH) => line,
            _ => chain(start, &calls, 2),
        };
        let mut sections = vec![
            OPENING.to_owned(),
            notes.iter().map(|note| layout::note(&note.text, "")).collect(),
            modules,
            layout::imports(&self.imports).trim_end().lines().map(|it| format!("{it}\n")).collect(),
            entities.iter().map(|(module, _)| format!("pub use self::{module}::*;\n")).collect(),
            format!(
                "/// Adds the entities to `builder`.\npub fn register{SIGNATURE} {{\n{INDENT}{body}\n}}\n"
            ),
        ];
        sections.extend((!declarations.is_empty()).then(|| {
            let body = chain("builder", &declarations, 2);
            let doc = "/// Adds the queries, and what else is declared beside the entities.";
            format!("{doc}\n#[rustfmt::skip]\nfn declare{SIGNATURE} {{\n{INDENT}{body}\n}}\n")
        }));
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn declarations(&mut self) -> Vec<String> {
        let design = self.design;
        let Settings { schema, catalog, quotes_all, .. } = &design.settings;
        let mut calls = Vec::new();
        calls.extend(catalog.iter().map(|name| call("default_catalog", &[literal(name)])));
        calls.extend(schema.iter().map(|name| call("default_schema", &[literal(name)])));
        calls.extend(quotes_all.then(|| call("setting", &[literal(QUOTES_ALL), true.to_string()])));
        calls.extend(design.has_wrong_queries.then(|| ".check_named_queries(false)".to_owned()));
        for query in &design.queries {
            calls.push(call("named_query", &[literal(&query.name), self.query(query)]));
        }
        for ResultSetDef { name, returns } in &design.result_sets {
            calls.push(call("result_mapping", &[literal(name), self.mapping(returns, 4)]));
        }
        for Auxiliary { create, drop, products } in &design.auxiliaries {
            let on: Vec<_> =
                products.iter().map(|it| format!("dormouse::Product::{it:?}")).collect();
            calls.push(match on.is_empty() {
                true => call("auxiliary", &[literal(create), literal(drop)]),
                false => call(
                    "auxiliary_on",
                    &[format!("&[{}]", on.join(", ")), literal(create), literal(drop)],
                ),
            });
        }
        calls
    }

    fn query(&mut self, query: &NamedQueryDef) -> String {
        let QueryOptions {
            flush_mode,
            fetch_size,
            timeout,
            read_only,
            comment,
            cacheable: _,
            cache_region,
            cache_mode,
            lock,
            lock_timeout,
        } = &query.options;
        let mut calls = Vec::new();
        let function = match &query.language {
            Language::Hql => "hql",
            Language::Sql(NativeDef { returns, synchronize, callable: _ }) => {
                if !returns.is_empty() {
                    calls.push(format!(".mapping({})", self.mapping(returns, 5)));
                }
                if !synchronize.is_empty() {
                    calls.push(format!(".synchronize({})", array(synchronize)));
                }
                "sql"
            }
        };
        let mode = flush_mode.map(|mode| match mode {
            FlushMode::Auto => "Auto",
            FlushMode::Never => "Commit",
            FlushMode::Always => "Always",
        });
        calls.extend(mode.map(|it| format!(".flush_mode(dormouse::FlushMode::{it})")));
        calls.extend((*read_only == Some(true)).then(|| ".read_only()".to_owned()));
        calls.extend(lock.map(|mode| match lock_timeout {
            None => format!(".lock(dormouse::LockMode::{mode:?})"),
            Some(wait) => format!(
                ".lock(dormouse::Lock::new(dormouse::LockMode::{mode:?})\
                 .timeout(std::time::Duration::from_millis({})))",
                wait.as_millis()
            ),
        }));
        calls.extend(query.is_cached().then(|| match cache_region {
            Some(region) => format!(".cached_in({})", literal(region)),
            None => ".cached()".to_owned(),
        }));
        calls.extend(cache_mode.map(|it| format!(".cache_mode(dormouse::cache::Mode::{it:?})")));
        calls.extend(fetch_size.map(|rows| format!(".fetch_size({rows})")));
        calls.extend(timeout.map(|it| match it.subsec_millis() {
            0 => format!(".timeout(std::time::Duration::from_secs({}))", it.as_secs()),
            _ => format!(".timeout(std::time::Duration::from_millis({}))", it.as_millis()),
        }));
        calls.extend(comment.iter().map(|text| format!(".comment({})", literal(text))));
        chain(&format!("dormouse::{function}({})", literal(&query.text)), &calls, 4)
    }

    fn mapping(&mut self, returns: &[ReturnDef], depth: usize) -> String {
        let mut calls = Vec::new();
        for (at, returned) in returns.iter().enumerate() {
            match returned {
                ReturnDef::Scalar { column, ty: None, .. } => {
                    calls.push(format!(".scalar({})", literal(column)))
                }
                ReturnDef::Scalar { column, ty: Some(ty), conversion } => {
                    // Only a file can name a conversion, so this reads what is stored.
                    let ty = types::basic(conversion.map_or(*ty, |it| it.ty), self.dates);
                    calls.push(format!(".scalar_as::<{}>({})", ty.text, literal(column)));
                    self.imports.extend(ty.imports);
                }
                ReturnDef::Entity(entity) => calls.extend(returning(entity, at)),
            }
        }
        let start = "dormouse::query::ResultMapping::new()";
        match format!("{start}{}", calls.concat()) {
            line if calls.len() == 1 => line,
            _ => chain(start, &calls, depth),
        }
    }
}

/// Like any item with no label, an entity with no alias goes by its `position`.
fn returning(entity: &ReturnedEntity, position: usize) -> Vec<String> {
    let ReturnedEntity { what, alias, discriminator, columns, lock: _ } = entity;
    let alias = alias.clone().unwrap_or_else(|| position.to_string());
    let (method, first, second) = match what {
        Returned::Root(name) => ("entity_named", name.clone(), alias.clone()),
        Returned::Join { owner, path } => ("join", alias.clone(), format!("{owner}.{path}")),
        Returned::Collection(it) => {
            ("elements", alias.clone(), format!("{}.{}", it.entity, it.path))
        }
    };
    let class = discriminator.iter().map(|column| ("class".to_owned(), vec![column.clone()]));
    let renames = class.chain(columns.iter().cloned()).map(|(path, columns)| {
        format!(".rename({}, {})", literal(&format!("{alias}.{path}")), array(&columns))
    });
    [format!(".{method}({}, {})", literal(&first), literal(&second))]
        .into_iter()
        .chain(renames)
        .collect()
}

fn array(texts: &[String]) -> String {
    format!("[{}]", Vec::from_iter(texts.iter().map(|text| literal(text))).join(", "))
}

/// A call on the builder, on one line or else with a line for each argument.
fn call(method: &str, arguments: &[String]) -> String {
    let (outer, inner) = (INDENT.repeat(2), INDENT.repeat(3));
    match format!(".{method}({})", arguments.join(", ")) {
        line if layout::fits(&line, layout::WIDTH - outer.len()) => line,
        _ => format!(".{method}(\n{inner}{},\n{outer})", arguments.join(&format!(",\n{inner}"))),
    }
}

/// `start`, and then each of `calls` on a line that is indented `depth` times.
fn chain(start: &str, calls: &[String], depth: usize) -> String {
    let indent = INDENT.repeat(depth);
    calls.iter().fold(start.to_owned(), |text, call| format!("{text}\n{indent}{call}"))
}
