//! Makes the enums: of subtypes, of an any-reference's targets, and of a column's values.

use dormouse_model::definition::{EnumForm, Enumeration, FieldDef, Shape};

use super::{Lowering, ORDER, Site, new_item};
use crate::generate::design::joined;
use crate::generate::names::{Scope, type_name};
use crate::generate::rust::field_options;
use crate::generate::rust::item::{Kind, Member};
use crate::generate::rust::options::Options;
use crate::generate::rust::types::Written;

impl<'d> Lowering<'d> {
    pub(super) fn subtypes(&mut self, variants: &'d [FieldDef], site: &Site<'d>) -> Written {
        let name = format!("{}Kind", site.owner);
        let members = variants.iter().map(|variant| self.subtype(variant, site)).collect();
        let item = new_item(Kind::Subtype, vec!["Debug", "Clone"], members);
        Written::named("super", &self.items.name(item, &name, &name))
    }

    fn subtype(&mut self, variant: &'d FieldDef, outer: &Site<'d>) -> Member {
        let (owner, path) = (variant.name.clone(), joined(&outer.path, &variant.name));
        let site = Site { owner, path, ..outer.clone() };
        let mut member = Member { name: variant.name.clone(), ..Member::default() };
        if let Shape::Embedded(fields) = variant.shape.bare()
            && !fields.is_empty()
        {
            let item = new_item(Kind::Embeddable, self.traits(fields), self.members(fields, &site));
            let name = self.items.name(item, &variant.name, &format!("{}Fields", variant.name));
            member.ty = Written::named("super", &name);
        }
        member.preamble.options = field_options::details(&self.defaults.strip(variant, &[], false));
        member.preamble.notes = self.take_notes(&site);
        member
    }

    pub(super) fn any_of(
        &mut self,
        field: &FieldDef,
        variants: &'d [FieldDef],
        site: &Site<'d>,
        holder: &mut Member,
    ) -> Written {
        let mut members = Vec::new();
        for variant in variants {
            let mut member = Member { name: variant.name.clone(), ..Member::default() };
            member.ty = self.ty(variant, variant.shape.bare(), site, holder);
            let tag = variant.discriminator_value.as_ref();
            member.preamble.options = Options::new().tag("discriminator_value", tag);
            let called = format!("its target `{}`", variant.name);
            self.lose(variant, &called, &member.preamble.options, site, holder);
            members.push(member);
        }
        let traits = ["Debug", "Clone"].into_iter().chain(ORDER).collect();
        let (item, name) = (new_item(Kind::AnyOf, traits, members), site.type_for(&field.name));
        Written::named("super", &self.items.name(item, &name, &name))
    }

    pub(super) fn enumeration(
        &mut self,
        enumeration: &Enumeration,
        field: &FieldDef,
        site: &Site<'d>,
    ) -> Written {
        let &Enumeration { variants, idents: _, form } = enumeration;
        let mut scope = Scope::variants();
        let variant = |&stored: &&str| {
            let name = type_name(stored, "V");
            let mut member = Member { name: scope.claim(&name, &name), ..Member::default() };
            let is_named = form != EnumForm::Ordinal
                && (member.name != stored || self.defaults.naming.hibernate);
            member.role = Options::new().text("name", is_named.then_some(stored));
            member
        };
        let traits = ["Debug", "Clone", "Copy", "Default"].into_iter().chain(ORDER).collect();
        let mut item = new_item(Kind::Basic, traits, variants.iter().map(variant).collect());
        let native = if let EnumForm::Native(name) = form { Some(name) } else { None };
        item.preamble.options =
            Options::new().flag("ordinal", form == EnumForm::Ordinal).text("native", native);
        Written::named("super", &self.items.share(item, native, &site.type_for(&field.name)).0)
    }
}
