//! Finds the columns of a table or of CSV, where each attribute of an entity has its own.

use unicode_width::UnicodeWidthStr;

use super::item::Item;
use super::printable;

/// What some rows have been seen to hold.
pub(super) struct Survey {
    items: Vec<Node>,
    rows: u64,
}

/// An item, or one of its attributes.
#[derive(Default)]
struct Node {
    name: String,
    attributes: Vec<Node>,
    /// How many rows have a value here, and the width of the widest.
    values: u64,
    width: usize,
}

pub(super) struct Column {
    pub(super) heading: String,
    /// The width of its widest value on a terminal.
    pub(super) width: usize,
    pub(super) has_nulls: bool,
    item: usize,
    path: Vec<String>,
}

impl Survey {
    pub(super) fn new(labels: &[String]) -> Self {
        Self { items: labels.iter().map(|label| Node::new(label)).collect(), rows: 0 }
    }

    pub(super) fn add(&mut self, row: &[Item]) {
        self.rows += 1;
        self.items.iter_mut().zip(row).for_each(|(node, item)| node.add(item));
    }

    /// Whether each item is known to be a value, so that no further row can add a column.
    pub(super) fn is_flat(&self) -> bool {
        self.items.iter().all(|node| node.values > 0)
    }

    pub(super) fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        for (item, node) in self.items.iter().enumerate() {
            self.add_columns(item, Vec::new(), node, &mut columns);
        }
        columns
    }

    fn add_columns(&self, item: usize, path: Vec<String>, node: &Node, columns: &mut Vec<Column>) {
        if node.values > 0 || node.attributes.is_empty() {
            let label = (self.items.len() > 1 || path.is_empty()).then(|| &self.items[item].name);
            let names: Vec<_> = label.into_iter().chain(&path).map(String::as_str).collect();
            let (heading, has_nulls) = (names.join("."), node.values < self.rows);
            columns.push(Column {
                heading,
                width: node.width,
                has_nulls,
                item,
                path: path.clone(),
            });
        }
        for attribute in &node.attributes {
            let path = path.iter().chain([&attribute.name]).cloned().collect();
            self.add_columns(item, path, attribute, columns);
        }
    }
}

impl Node {
    fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    fn add(&mut self, item: &Item) {
        match item {
            Item::Attributes(attributes) => {
                attributes.iter().for_each(|(name, item)| self.attribute(name).add(item));
            }
            null if null.is_null() => {}
            value => {
                self.values += 1;
                self.width = self.width.max(printable(&value.text()).width());
            }
        }
    }

    fn attribute(&mut self, name: &str) -> &mut Self {
        let position = self.attributes.iter().position(|it| it.name == name).unwrap_or_else(|| {
            self.attributes.push(Self::new(name));
            self.attributes.len() - 1
        });
        &mut self.attributes[position]
    }
}

impl Column {
    /// What `row` has here, unless that is null.
    pub(super) fn cell<'r>(&self, row: &'r [Item]) -> Option<&'r Item> {
        let found = self.path.iter().try_fold(row.get(self.item)?, |item, name| match item {
            Item::Attributes(all) => all.iter().find(|(own, _)| own == name).map(|(_, item)| item),
            _ => None,
        });
        found.filter(|item| !item.is_null())
    }
}
