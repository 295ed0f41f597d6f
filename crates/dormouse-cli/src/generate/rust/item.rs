//! A struct or an enum, and its text.

use std::collections::BTreeSet;

use super::layout::{self, INDENT, Import};
use super::options::Options;
use super::types::Written;
use crate::generate::names::identifier;

/// Which derive an item has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Entity,
    Embeddable,
    Subtype,
    AnyOf,
    Basic,
}

pub(super) struct Item {
    pub(super) kind: Kind,
    pub(super) name: String,
    /// The standard traits that it derives.
    pub(super) traits: Vec<&'static str>,
    pub(super) preamble: Preamble,
    pub(super) members: Vec<Member>,
}

/// What goes above an item or a member.
#[derive(Clone, Default)]
pub(super) struct Preamble {
    pub(super) notes: Vec<String>,
    /// The database's comment.
    pub(super) comment: Option<String>,
    pub(super) options: Options,
}

/// A field or a variant.
#[derive(Clone, Default)]
pub(super) struct Member {
    pub(super) name: String,
    /// Its type, which is empty for a variant that holds nothing.
    pub(super) ty: Written,
    /// The options that say what it is.
    pub(super) role: Options,
    pub(super) preamble: Preamble,
    /// What it asks of the fields within it.
    pub(super) demands: Vec<Demand>,
}

/// The options that one use of an embeddable wants for a field of that.
#[derive(Clone)]
pub(super) struct Demand {
    pub(super) path: String,
    /// The positions of the field's item and of the field, unless it is a map's key.
    pub(super) member: Option<(usize, usize)>,
    pub(super) options: Options,
}

impl Item {
    pub(super) fn imports(&self, serde: bool) -> BTreeSet<Import> {
        let serde = ["Deserialize", "Serialize"].into_iter().filter(|_| serde);
        let derives = serde.map(|name| ("serde", name.to_owned()));
        let types = self.members.iter().flat_map(|member| member.ty.imports.iter().cloned());
        derives.chain([("dormouse", format!("{:?}", self.kind))]).chain(types).collect()
    }

    pub(super) fn text(&self, serde: bool) -> String {
        let own = format!("{:?}", self.kind);
        let mut traits: Vec<&str> = self.traits.clone();
        traits.push(&own);
        traits.extend(["Serialize", "Deserialize"].into_iter().filter(|_| serde));
        let is_struct = matches!(self.kind, Kind::Entity | Kind::Embeddable);

        let mut out = self.preamble.comments("") + &layout::derives(&traits);
        out += &self.preamble.options.attributes("");
        out += &format!("pub {} {} {{", if is_struct { "struct" } else { "enum" }, self.name);
        out += if self.members.is_empty() { "" } else { "\n" };
        for (at, Member { name, ty, role, preamble, .. }) in self.members.iter().enumerate() {
            out += &preamble.comments(INDENT);
            if self.kind == Kind::Basic && at == 0 {
                out += &format!("{INDENT}#[default]\n");
            }
            out += &role.clone().and(preamble.options.clone()).attributes(INDENT);
            out += &match ty.text.as_str() {
                ty if is_struct => format!("{INDENT}pub {}: {ty},\n", identifier(name)),
                "" => format!("{INDENT}{name},\n"),
                ty => format!("{INDENT}{name}({ty}),\n"),
            };
        }
        out + "}\n"
    }
}

impl Preamble {
    fn comments(&self, indent: &str) -> String {
        let notes = self.notes.iter().map(|note| layout::note(note, indent));
        notes.chain(self.comment.iter().map(|text| layout::documentation(text, indent))).collect()
    }
}
