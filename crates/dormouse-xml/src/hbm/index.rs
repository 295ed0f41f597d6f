//! Looks up the members of any class, so that each end of an association can find the other.

use std::collections::{HashMap, HashSet};

use dormouse_model::definition::ColumnDef;

use super::classes::{Class, Classes};
use super::columns::{self, folded};
use super::members::Member;
use super::tables::Table;
use crate::document::Node;

type Members<'a> = Vec<&'a Member<'a>>;

pub(super) struct Index<'a> {
    classes: &'a Classes<'a>,
    members: &'a [Vec<Member<'a>>],
    /// These are by class, too.
    by_name: HashMap<(usize, String), &'a Member<'a>>,
    by_column: HashMap<(usize, String), Members<'a>>,
    /// The many-to-manys, by their tables of links.
    by_table: HashMap<(usize, String), Members<'a>>,
    /// The classes that have a one-to-many of each class, by the first column of its key.
    owners: HashMap<(usize, String), Vec<&'a Class<'a>>>,
    /// The links that have columns and name no class.
    open_links: HashMap<Node<'a>, &'a Member<'a>>,
    /// The one-to-ones that share their class's key.
    one_to_ones: HashMap<usize, Members<'a>>,
    /// The names of the `properties`.
    groups: HashSet<(usize, &'a str)>,
}

impl<'a> Index<'a> {
    pub(super) fn new(classes: &'a Classes<'a>, members: &'a [Vec<Member<'a>>]) -> Self {
        let (by_name, by_column, by_table, owners, open_links, one_to_ones, groups) =
            Default::default();
        let mut index = Self {
            classes,
            members,
            by_name,
            by_column,
            by_table,
            owners,
            open_links,
            one_to_ones,
            groups,
        };
        members.iter().flatten().for_each(|member| index.add(member));
        index
    }

    fn add(&mut self, member: &'a Member<'a>) {
        let (node, class) = (member.node, member.site.class.id);
        self.by_name.insert((class, member.written.clone()), member);
        if let Some(group) = member.holder.and_then(|holder| holder.get("name")) {
            self.by_name.insert((class, format!("{group}.{}", member.written)), member);
            self.groups.extend(member.is_in("properties").then_some((class, group)));
        }
        if member.is_link() && node.get("class").is_none() {
            self.open_links.insert(node, member);
        }
        if let (Some(held), Some(key)) = (node.child("one-to-many"), node.child("key"))
            && let Some(name) = held.get("entity-name").or(held.get("class"))
            && let Some(held) = self.classes.named(held, name)
            && let Some(column) = columns::names(&columns::of(key, "id")).first()
        {
            self.owners.entry((held.id, folded(column))).or_default().push(member.site.class);
        }
        match node.name() {
            "any" | "id" | "property" | "key-property" | "many-to-one" | "key-many-to-one" => {
                for column in member.columns() {
                    let ColumnDef::Name(name) = column else { continue };
                    self.by_column.entry((class, folded(&name))).or_default().push(member);
                }
            }
            "one-to-one" if node.get("property-ref").is_none() && !member.has_formula() => {
                self.one_to_ones.entry(class).or_default().push(member);
            }
            "set" | "bag" | "idbag" | "list" | "array" if node.child("many-to-many").is_some() => {
                let table = folded(&Table::of(node, member.given_name()).name);
                self.by_table.entry((class, table)).or_default().push(member);
            }
            _ => member.parts.iter().for_each(|part| self.add(part)),
        }
    }

    /// The members directly in `class`.
    pub(super) fn members(&self, class: &Class<'_>) -> &'a [Member<'a>] {
        &self.members[class.id]
    }

    /// The member at a dotted `path`. Like the rest, this finds what `class` inherits too.
    pub(super) fn named(&self, class: &Class<'_>, path: &str) -> Option<&'a Member<'a>> {
        self.classes
            .lineage(class)
            .find_map(|it| self.by_name.get(&(it.id, path.to_owned())).copied())
    }

    pub(super) fn has_group(&self, class: &Class<'_>, name: &str) -> bool {
        self.classes.lineage(class).any(|it| self.groups.contains(&(it.id, name)))
    }

    /// The values and links that have a column called `name`.
    pub(super) fn on_column(&self, class: &Class<'_>, name: &str) -> Members<'a> {
        self.inherited(class, |id| self.by_column.get(&(id, folded(name))))
    }

    /// The class whose collections have the column of `link` as their key, if only one has any.
    pub(super) fn owner_for(&self, link: Node<'a>) -> Option<&'a Class<'a>> {
        let link = self.open_links.get(&link)?;
        let (class, column) =
            (link.site.class, &columns::names(&link.columns()).into_iter().next()?);
        let found =
            self.classes.lineage(class).filter_map(|it| self.owners.get(&(it.id, folded(column))));
        let mut owners = found.flatten().copied();
        owners.next().filter(|first| owners.all(|other| other.id == first.id))
    }

    pub(super) fn many_to_manys(&self, class: &Class<'_>, table: &str) -> Members<'a> {
        self.inherited(class, |id| self.by_table.get(&(id, folded(table))))
    }

    pub(super) fn one_to_ones(&self, class: &Class<'_>) -> Members<'a> {
        self.inherited(class, |id| self.one_to_ones.get(&id))
    }

    fn inherited<'s>(
        &'s self,
        class: &Class<'_>,
        of: impl Fn(usize) -> Option<&'s Members<'a>>,
    ) -> Members<'a> {
        self.classes.lineage(class).filter_map(|it| of(it.id)).flatten().copied().collect()
    }
}
