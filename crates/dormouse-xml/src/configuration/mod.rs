//! Reads `hibernate.cfg.xml` and `persistence.xml`: their settings, and the mappings that they list.
//!
//! An element that has a key of the same meaning is given as that key, so that a setting has one
//! form whichever file it is from.

mod factory;
mod unit;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::document::{Document, Node};
use crate::error::{Fault, Place};
use crate::source::{self, Roots};

/// What a configuration file says.
#[derive(Debug, Clone, Default)]
pub struct Configuration {
    /// Whether it is a unit of a `persistence.xml`.
    pub is_unit: bool,
    /// Whether it leaves out the mapping files that it does not list.
    pub excludes_unlisted: bool,
    /// Its settings, in order.
    pub properties: Vec<Property>,
    /// What it maps.
    pub listed: Vec<Listed>,
}

/// One setting.
#[derive(Clone)]
pub struct Property {
    /// Its key, as it is written.
    pub key: String,
    /// Its value, which may be a password.
    pub value: String,
    /// Where it is.
    pub place: Place,
}

/// A source of mappings.
#[derive(Debug, Clone)]
pub struct Listed {
    /// What kind it is.
    pub kind: ListedKind,
    /// Its name or path.
    pub name: String,
    /// Where it is listed.
    pub place: Place,
}

/// The kinds of [`Listed`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ListedKind {
    /// A mapping file on the class path, or at a `file:` URL.
    Resource,
    /// A mapping file, by its path.
    File,
    /// An annotated class.
    Class,
    /// A Java package or archive.
    Archive,
}

impl Configuration {
    /// Reads the file at `path`. Of a `persistence.xml` it reads `unit`, or else the only one.
    ///
    /// # Errors
    ///
    /// All that is wrong with it, each with its file and line.
    pub fn read(path: &Path, unit: Option<&str>) -> Result<Self, Vec<Fault>> {
        let text = source::load(path);
        let document =
            text.and_then(|text| Document::parse(&text, &Roots::of(path)).map_err(discreet));
        let document = document.map_err(|fault| vec![fault])?;
        let (root, mut configuration) = (document.root(), Self::default());
        root.ignore(&["version"]);
        match root.name() {
            "hibernate-configuration" => configuration.read_factory(root),
            "persistence" => configuration.read_unit(root, unit),
            _ => root.reject("is neither `<hibernate-configuration>` nor `<persistence>`"),
        }
        let faults: Vec<_> = document.faults().map(|(_, fault)| fault).collect();
        if faults.is_empty() { Ok(configuration) } else { Err(faults) }
    }

    fn set(&mut self, node: Node<'_>, key: impl Into<String>, value: impl Into<String>) {
        self.properties.push(Property {
            key: key.into(),
            value: value.into(),
            place: node.place(),
        });
    }

    /// Takes a `<property>`. Each kind of file is often written with the other's form of value.
    fn read_property(&mut self, node: Node<'_>) {
        let (text, attribute) = (node.text(), node.verbatim("value"));
        match (node.required("name"), attribute) {
            (_, Some(_)) if !text.is_empty() => node.fault("has both a `value` and text"),
            (Some(key), value) => self.set(node, key, value.unwrap_or(text)),
            (None, _) => {}
        }
    }

    fn list(&mut self, node: Node<'_>, kind: ListedKind, name: &str) {
        self.listed.push(Listed { kind, name: name.to_owned(), place: node.place() });
    }
}

/// A fault of syntax, less any text that it quotes, which may be a part of a password.
fn discreet(mut fault: Fault) -> Fault {
    if fault.problem.contains('`') {
        let advice = "check its tags, and in a value write `&` as `&amp;` and `<` as `&lt;`";
        fault.problem = format!("the XML is not well formed; {advice}");
    }
    fault
}

/// The `.hbm.xml` files under the `root` of a unit, which belong to it unless it excludes them.
///
/// # Errors
///
/// If a folder cannot be read.
pub fn unlisted_mappings(root: &Path) -> Result<Vec<PathBuf>, Fault> {
    let is_hbm = |path: &PathBuf| path.to_string_lossy().to_ascii_lowercase().ends_with(".hbm.xml");
    Ok(source::files_under(root)?.into_iter().filter(is_hbm).collect())
}

impl fmt::Debug for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Property").field("key", &self.key).finish_non_exhaustive()
    }
}
