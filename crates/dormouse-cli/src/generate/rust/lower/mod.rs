//! Makes a struct of each entity, and the structs and enums that its fields need.

mod enums;

use std::collections::HashMap;
use std::mem::take;

use dormouse_model::definition::{EntityDef, FieldDef, Shape};
use dormouse_sql::Type;

use super::defaults::Defaults;
use super::item::{Demand, Item, Kind, Member, Preamble};
use super::options::Options;
use super::shared::Items;
use super::types::{self, Written};
use super::{entity_options, field_options, filter_options};
use crate::generate::arguments::Dates;
use crate::generate::design::{Design, Note, joined};
use crate::generate::names::{class_name, type_name};

const ORDER: [&str; 5] = ["PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];

pub(super) struct Lowering<'d> {
    pub(super) design: &'d Design,
    pub(super) defaults: Defaults<'d>,
    pub(super) dates: Dates,
    /// The name of each entity's struct.
    pub(super) structs: HashMap<&'d str, String>,
    pub(super) items: Items,
    /// The notes that have no place in the code yet, and those that arise here.
    pub(super) unplaced: Vec<&'d Note>,
    pub(super) arisen: Vec<Note>,
}

/// Where a field is.
#[derive(Clone)]
struct Site<'d> {
    entity: &'d str,
    /// The struct or variant that names the types of its fields.
    owner: String,
    path: String,
    /// The embeddables that it is in, after which its column may be named.
    outer: Vec<&'d str>,
    in_id: bool,
    /// Whether its struct may have other uses, so that it can have no note of its own.
    is_shared: bool,
}

impl Site<'_> {
    /// The name for a type that only its field `name` needs.
    fn type_for(&self, name: &str) -> String {
        format!("{}{}", self.owner, type_name(name, ""))
    }
}

impl<'d> Lowering<'d> {
    pub(super) fn entity(&mut self, entity: &'d EntityDef) {
        let (name, (path, outer)) = (self.struct_of(&entity.name).text, Default::default());
        let owner = class_name(&entity.name);
        let site =
            Site { entity: &entity.name, owner, path, outer, in_id: false, is_shared: false };
        let mut members = self.members(&entity.fields, &site);
        if let Some(first) = members.first_mut() {
            first.ty.imports.extend(filter_options::imports(&entity.filter_def, self.dates));
        }
        let preamble = Preamble {
            notes: self.take_notes(&site),
            comment: entity.comment.clone(),
            options: entity_options::of(entity, &name, self.defaults.naming, self.dates)
                .and(entity_options::listeners(self.design, &entity.name)),
        };
        let traits = self.traits(&entity.fields);
        self.items.add(Item { kind: Kind::Entity, name, traits, preamble, members });
    }

    fn members(&mut self, fields: &'d [FieldDef], site: &Site<'d>) -> Vec<Member> {
        fields.iter().map(|field| self.member(field, site)).collect()
    }

    fn member(&mut self, field: &'d FieldDef, outer: &Site<'d>) -> Member {
        let (path, in_id) = (joined(&outer.path, &field.name), outer.in_id || field.id);
        let site = Site { path, in_id, ..outer.clone() };
        let mut member = Member { name: field.name.clone(), ..Member::default() };
        member.ty = self.ty(field, &field.shape, &site, &mut member);
        let converter = types::converter(&field.shape);
        member.role =
            field_options::role(field).value("with", converter.as_ref().map(|it| &it.text));
        member.ty.imports.extend(converter.into_iter().flat_map(|it| it.imports));
        member.preamble.comment.clone_from(&field.comment);
        member.preamble.options =
            field_options::details(&self.defaults.strip(field, &site.outer, in_id));
        if !site.is_shared {
            member.preamble.notes.extend(self.take_notes(&site));
        }
        member
    }

    /// The type of `shape`, which is that of `field` or within it. Its demands go to `member`.
    fn ty(
        &mut self,
        field: &'d FieldDef,
        shape: &'d Shape,
        site: &Site<'d>,
        member: &mut Member,
    ) -> Written {
        let dormouse = |name| Written::named("dormouse", name);
        match shape {
            Shape::Basic(ty, None, _) => types::basic(*ty, self.dates),
            Shape::Basic(Type::Array(_), Some(it), _) => {
                types::array(self.enumeration(it, field, site))
            }
            Shape::Basic(_, Some(it), _) => self.enumeration(it, field, site),
            Shape::Optional(inner) => match &**inner {
                Shape::ToOne(target) => dormouse("Maybe").of([self.struct_of(target)]),
                inner => Written::named("", "Option").of([self.ty(field, inner, site, member)]),
            },
            Shape::Lazy(inner) => dormouse("Lazy").of([self.ty(field, inner, site, member)]),
            Shape::ToOne(target) => dormouse("One").of([self.struct_of(target)]),
            Shape::ToMany(target, None) => dormouse("Many").of([self.struct_of(target)]),
            Shape::ToMany(target, Some(key)) => {
                let key = self.ty(key, key.shape.bare(), site, member);
                dormouse("ManyMap").of([key, self.struct_of(target)])
            }
            Shape::Embedded(parts) => self.embeddable(field, parts, site, member),
            Shape::Subtypes(variants) => self.subtypes(variants, site),
            Shape::AnyOf(variants) => self.any_of(field, variants, site, member),
            Shape::Elements { container, value, key } => {
                let owner = site.type_for(&field.name);
                let row = Site { owner, outer: Vec::new(), ..site.clone() };
                let held = self.ty(value, &value.shape, &row, member);
                self.lose(value, "its values", &Options::new(), site, member);
                match key {
                    Some(key) => {
                        let key = self.key(key, &row, member);
                        Written::named("std::collections", "BTreeMap").of([key, held])
                    }
                    None if container.distinct => {
                        Written::named("std::collections", "BTreeSet").of([held])
                    }
                    None => Written::named("", "Vec").of([held]),
                }
            }
        }
    }

    /// A map's key has its options from an `override`, but for its columns.
    fn key(&mut self, key: &'d FieldDef, row: &Site<'d>, member: &mut Member) -> Written {
        let mut own = Member::default();
        let ty = self.ty(key, &key.shape, row, &mut own);
        let mut options = field_options::details(&self.defaults.strip(key, &[], false));
        options.0.retain(|it| !matches!(it.name, "column" | "formula"));
        own.demands.insert(0, Demand { path: String::new(), member: None, options });
        let demands = own.demands.into_iter();
        member.demands.extend(demands.map(|it| Demand { path: joined("key", &it.path), ..it }));
        member.preamble.notes.append(&mut own.preamble.notes);
        ty
    }

    fn embeddable(
        &mut self,
        field: &'d FieldDef,
        parts: &'d [FieldDef],
        site: &Site<'d>,
        member: &mut Member,
    ) -> Written {
        let mut within = Site { is_shared: true, ..site.clone() };
        within.outer.extend((!field.base).then_some(field.name.as_str()));
        let mut members = self.members(parts, &within);
        members.iter_mut().for_each(|it| member.preamble.notes.append(&mut it.preamble.notes));
        let mut traits = self.traits(parts);
        match field.shape.bare() {
            shape if types::is_ordered(shape) => traits.extend(ORDER),
            shape => traits.extend(types::is_comparable(shape).then_some("PartialEq")),
        }
        let owned = site.type_for(field.class.as_ref().unwrap_or(&field.name));
        let item = new_item(Kind::Embeddable, traits, members);
        let (name, demands) = self.items.share(item, field.class.as_deref(), &owned);
        member.demands.extend(demands);
        Written::named("super", &name)
    }

    /// Notes the options of `part`, but for `kept`, as its place can have none.
    fn lose(
        &mut self,
        part: &FieldDef,
        called: &str,
        kept: &Options,
        site: &Site<'d>,
        holder: &mut Member,
    ) {
        let mut lost = field_options::details(part);
        lost.0.retain(|it| !kept.0.contains(it));
        if !lost.0.is_empty() {
            let problem = format!("has no attribute to give {called} `{lost}`");
            let note = Note::of(site.entity, &site.path, &problem);
            holder.preamble.notes.push(note.text.clone());
            self.arisen.push(note);
        }
    }

    fn struct_of(&self, entity: &str) -> Written {
        Written::named("super", self.structs.get(entity).map_or(entity, String::as_str))
    }

    fn traits(&self, fields: &[FieldDef]) -> Vec<&'static str> {
        let has_default = fields.iter().all(|field| types::has_default(&field.shape, self.dates));
        ["Debug", "Clone"].into_iter().chain(has_default.then_some("Default")).collect()
    }

    /// The notes on what is at `site` or within it.
    fn take_notes(&mut self, site: &Site<'_>) -> Vec<String> {
        let is_within = |path: &str| {
            let rest = path.strip_prefix(&site.path);
            site.path.is_empty() || rest.is_some_and(|it| it.is_empty() || it.starts_with('.'))
        };
        let is_here = |note: &&Note| {
            note.place.as_ref().is_some_and(|it| it.entity == site.entity && is_within(&it.path))
        };
        let here: Vec<_>;
        (here, self.unplaced) = take(&mut self.unplaced).into_iter().partition(is_here);
        here.into_iter().map(|note| note.text.clone()).collect()
    }
}

fn new_item(kind: Kind, traits: Vec<&'static str>, members: Vec<Member>) -> Item {
    let (name, preamble) = Default::default();
    Item { kind, name, traits, preamble, members }
}
