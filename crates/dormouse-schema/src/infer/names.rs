//! Names entities and fields as Rust would, each once.

use std::collections::HashSet;

use dormouse_sql::tree::Name;
use heck::{ToSnakeCase, ToUpperCamelCase};
use unicode_ident::{is_xid_continue, is_xid_start};

use super::Inference;
use super::inflect::singular;
use super::links::Link;

/// The names that are taken in one scope. Case does not count, since a file may be named for each.
#[derive(Default)]
pub(super) struct Names(HashSet<String>);

impl Names {
    pub(super) fn reserve(&mut self, name: &str) -> bool {
        self.0.insert(name.to_lowercase())
    }

    /// Takes the first of `choices` that is free, or else the first with a number.
    pub(super) fn take(&mut self, choices: &[String]) -> String {
        let first = choices.first().map_or("", String::as_str);
        let gap = if first.starts_with(char::is_uppercase) { "" } else { "_" };
        let numbered =
            (2..).map(|number: u64| format!("{}{gap}{number}", first.trim_end_matches('_')));
        choices.iter().cloned().chain(numbered).find(|name| self.reserve(name)).unwrap_or_default()
    }
}

/// The words of `name` in snake case, after `noun` if they cannot start an identifier.
fn words(name: &str, noun: &str) -> String {
    let words =
        name.to_snake_case().replace(|letter| !is_xid_continue(letter), "_").to_snake_case();
    match words.chars().next() {
        Some(first) if is_xid_start(first) => words,
        Some(_) => format!("{noun}_{words}"),
        None => noun.to_owned(),
    }
}

/// An identifier for a field. It may be a keyword that `r#` can escape.
pub(super) fn field(name: &str) -> String {
    let name = words(name, "column");
    if matches!(&*name, "self" | "super" | "crate") { name + "_" } else { name }
}

/// An identifier for a type or a variant.
pub(super) fn camel(name: &str, noun: &str) -> String {
    let name = words(name, noun).to_upper_camel_case();
    if name == "Self" { name + &noun.to_upper_camel_case() } else { name }
}

impl Inference<'_> {
    pub(super) fn name_entities(&mut self) {
        let mut relations: Vec<_> =
            self.relations.iter_mut().filter(|it| it.is_new_entity()).collect();
        // `user` has a better claim to `User` than `users` has, or than `other.user`.
        relations.sort_by_cached_key(|it| {
            let name = words(&it.table.name.name, "table");
            (it.table.name.schema.is_some(), singular(&name) != name)
        });
        for relation in relations {
            let name = &relation.table.name;
            let own = words(&name.name, "table");
            let qualified =
                name.schema.as_ref().map(|schema| format!("{schema}_{}", singular(&own)));
            let choices = [singular(&own)].into_iter().chain(qualified).chain([own.clone()]);
            let choices: Vec<_> = choices.map(|choice| camel(&choice, "table")).collect();
            relation.entity = self.entity_names.take(&choices);
        }
    }

    /// Values come first, so that each has its column's name if it can.
    pub(super) fn name_fields(&mut self) {
        for at in self.positions() {
            let relation = &self.relations[at];
            let columns = relation.table.columns.iter().map(|column| column.name.clone());
            let mut values: Vec<_> = columns.filter(|it| relation.link_for(it).is_none()).collect();
            values.sort_by_cached_key(|name| field(name) != **name);
            let links: Vec<_> = relation.links.iter().map(|link| self.link_names(link)).collect();

            let relation = &mut self.relations[at];
            for column in values {
                let name = relation.field_names.take(&[field(&column)]);
                relation.values.insert(column, name);
            }
            for (link, choices) in relation.links.iter_mut().zip(links) {
                link.name = relation.field_names.take(&choices);
            }
        }
    }

    /// What to call `link`, the best first.
    pub(super) fn link_names(&self, link: &Link) -> Vec<String> {
        let target = field(&self.relations[link.target].entity);
        let pairs = link.key.columns.iter().zip(&link.key.target_columns);
        // A column of a composite key that has its target's name tells nothing of the role.
        let telling = pairs.filter(|(own, other)| link.key.columns.len() == 1 || own != other);
        let role = telling.filter_map(|(own, other)| role(own, other)).next_back();
        let role = role.unwrap_or_else(|| target.clone());
        let both = if role == target { format!("{role}_link") } else { format!("{role}_{target}") };
        vec![role, field(&both)]
    }
}

/// What the name of a column says of the link that it holds, if anything.
fn role(column: &Name, target_column: &Name) -> Option<String> {
    let (own, other) = (field(column), field(target_column));
    let suffixes = ["_id".to_owned(), "_fk".to_owned(), format!("_{other}")];
    let stem = suffixes.iter().find_map(|suffix| own.strip_suffix(suffix.as_str()));
    let stem = stem.or_else(|| own.strip_prefix("id_")).or_else(|| own.strip_prefix("fk_"));
    stem.map(field).or_else(|| (own != other && own != "id").then(|| own.clone()))
}
