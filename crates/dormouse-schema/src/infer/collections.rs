//! The other end of each link, and both ends of each many-to-many.

use dormouse_model::definition::{EntityDef, FieldDef, JoinTableDef, OnDelete, Shape};
use dormouse_sql::tree::ddl::Reaction;

use super::Inference;
use super::inflect::{plural, singular};
use super::links::Link;
use super::names::field;
use super::relations::Role;

impl Inference<'_> {
    /// `entities` has that of each relation, if it is a new one.
    pub(super) fn add_collections(&mut self, entities: &mut [Option<EntityDef>]) {
        let mut added = Vec::new();
        for at in self.positions() {
            let links = self.relations[at].links.clone();
            match (self.relations[at].role, &links[..]) {
                (Role::Links, [first, second]) => {
                    added.extend(self.many_to_many(at, first, second))
                }
                _ => added.extend(links.iter().map(|link| (link.target, self.mirror(at, link)))),
            }
        }
        for (at, field) in added {
            if let Some(entity) = &mut entities[at] {
                entity.fields.push(field);
            }
        }
    }

    fn mirror(&mut self, at: usize, link: &Link) -> FieldDef {
        let (source, target) = (&self.relations[at], &self.relations[link.target]);
        let is_single = !source.key.is_empty() && source.is_unique(&link.key.columns);
        let one = field(&source.entity);
        let noun = if is_single { one } else { plural(&singular(one.trim_end_matches('_'))) };
        let is_only = source.links.iter().filter(|it| it.target == link.target).count() == 1;
        let by_role = field(&format!("{}_{noun}", link.name));
        let choices = match &*link.name {
            "parent" if at == link.target => {
                vec![if is_single { "child" } else { "children" }.to_owned(), by_role]
            }
            role if at != link.target && (is_only || role == field(&target.entity)) => {
                vec![noun, by_role]
            }
            _ => vec![by_role],
        };
        let shape = match is_single {
            true => Shape::Optional(Box::new(Shape::ToOne(source.entity.clone()))),
            false => Shape::ToMany(source.entity.clone(), None),
        };
        let name = self.relations[link.target].field_names.take(&choices);
        FieldDef { mapped_by: Some(link.name.clone()), ..FieldDef::new(name, shape) }
    }

    /// The end that owns the table is the one whose key comes first in it.
    fn many_to_many(&mut self, at: usize, first: &Link, second: &Link) -> [(usize, FieldDef); 2] {
        let relation = &self.relations[at];
        let leads = relation.key.first().is_some_and(|it| second.key.columns.contains(it));
        let can_own = |link: &Link| self.relations[link.target].is_new_entity();
        let is_swapped = !can_own(first) || (leads && can_own(second));
        let (owner, member) = if is_swapped { (second, first) } else { (first, second) };

        let (table, bag) = (relation.table.name.clone(), relation.key.is_empty());
        let cascades = [owner, member].iter().all(|it| it.key.on_delete == Reaction::Cascade);
        let members = self.end(at, owner, member);
        let mirror =
            FieldDef { mapped_by: Some(members.name.clone()), ..self.end(at, member, owner) };
        let members = FieldDef {
            join_table: Some(JoinTableDef {
                name: Some(self.spell(&table.name)),
                schema: table.schema.as_deref().map(|name| self.spell(name)),
                key: self.columns(owner),
                foreign_key: self.spell_given(&owner.key.name),
                ..Default::default()
            }),
            column: self.columns(member),
            foreign_key: self.spell_given(&member.key.name),
            on_delete: cascades.then_some(OnDelete::Cascade),
            bag,
            ..members
        };
        [(owner.target, members), (member.target, mirror)]
    }

    /// The collection, in the target of `near`, of the targets of `far`.
    fn end(&mut self, at: usize, near: &Link, far: &Link) -> FieldDef {
        let [own_role, role] = [near, far].map(|link| self.link_names(link).swap_remove(0));
        let target = self.relations[far.target].entity.clone();
        let many = plural(&singular(role.trim_end_matches('_')));
        let by_table = field(&format!("{}_{many}", self.relations[at].table.name.name));
        // With `user_id` and `friend_id`, a user has `friends` and is `friend_of` others.
        let is_reverse = near.target == far.target && role == field(&target) && own_role != role;
        let best = if is_reverse { field(&format!("{own_role}_of")) } else { many };
        let name = self.relations[near.target].field_names.take(&[best, by_table]);
        FieldDef::new(name, Shape::ToMany(target, None))
    }
}
