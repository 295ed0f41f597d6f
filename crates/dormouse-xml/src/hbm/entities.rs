//! Makes an entity of each root class, with a variant for each class below it.

use dormouse_model::definition::{EntityDef, FieldDef, FieldGroupDef, SecondaryTableDef};
use dormouse_model::{OptimisticLock, Tag};
use dormouse_sql::Type;

use super::classes::Class;
use super::tables::{self, Table, TableOf};
use super::{Binder, any, structs};
use crate::Mapped;

const LOCKS: &[(&str, Option<OptimisticLock>)] = &[
    ("version", None),
    ("none", Some(OptimisticLock::None)),
    ("dirty", Some(OptimisticLock::Dirty)),
    ("all", Some(OptimisticLock::All)),
];

/// An entity in the making, to which each of its classes adds.
pub(super) struct Draft {
    entity: EntityDef,
    /// The type of its discriminator, if it has one.
    tag_type: Option<Type>,
}

impl<'a> Binder<'a> {
    pub(super) fn read_entities(&mut self) {
        let classes = self.classes;
        let roots = || classes.iter().filter(|class| class.parent.is_none());
        let entities: Vec<_> = roots().map(|root| self.entity(root)).collect();
        // One class can say something of another's table, so these are whole only now.
        for (root, mut definition) in roots().zip(entities) {
            definition.declarations = self.declarations.remove(&root.id).unwrap_or_default();
            let class = root.simple_name().filter(|_| root.rust.is_some()).map(str::to_owned);
            self.mappings.entities.push(Mapped { definition, class });
        }
    }

    fn entity(&mut self, root: &'a Class<'a>) -> EntityDef {
        let (node, Table { name, schema, catalog }) = (root.node, Table::of_class(root));
        let subselect = root.subselect.map(str::to_owned);
        let has_base = root.own_fields().is_some_and(|fields| fields.iter().any(|it| it.base));
        let mut entity = EntityDef {
            name: root.name.clone(),
            table: subselect.is_none().then_some(name),
            schema,
            catalog,
            restriction: node.owned("where"),
            immutable: node.is_not("mutable"),
            optimistic_lock: node.choice("optimistic-lock", LOCKS).flatten(),
            explicit_only: node.choice("polymorphism", &[("implicit", false), ("explicit", true)])
                == Some(true)
                && has_base,
            inheritance: self.inheritance(root),
            update_all: true,
            sql_load: self.loader(node),
            graph: root.rust.as_ref().map(|it| it.graph.clone()).unwrap_or_default(),
            ..EntityDef::default()
        };
        if subselect.is_some() {
            entity.synchronize = node
                .all(&["synchronize"])
                .filter_map(|it| it.required("table"))
                .map(str::to_owned)
                .collect();
            entity.subselect = subselect;
        }
        // No supported database has a faster way to a row than its id.
        node.ignore(&["rowid"]);
        self.read_cache(node, root, "");

        let tag_type = self.discriminator(&mut entity, root);
        let mut draft = Draft { entity, tag_type };
        let (fields, tag) = self.class(&mut draft, root);
        let mut entity = EntityDef { fields, discriminator_value: tag, ..draft.entity };
        entity.batch_size = entity.batch_size.filter(|_| entity.sql_load.is_none());
        self.check_id(root, &entity.fields);
        entity
    }

    /// The fields of `class`, with its subclasses in one of them, and its discriminator's value.
    pub(super) fn class(
        &mut self,
        draft: &mut Draft,
        class: &'a Class<'a>,
    ) -> (Vec<FieldDef>, Option<Tag>) {
        let (node, members) = (class.node, self.members(class));
        self.class_options(&mut draft.entity, class);
        self.holders(&mut draft.entity, class);
        let mut fields = self.fields(members);

        let is_abstract = node.is("abstract") && !class.subclasses.is_empty();
        let own = class.own_fields().and_then(|fields| structs::find(fields, &|it| it.subtype));
        let is_abstract = own.map_or(is_abstract, |own| !own.shape.is_optional());
        if !class.subclasses.is_empty() || (class.parent.is_none() && draft.tag_type.is_some()) {
            fields.extend(self.subtypes(draft, class, own, is_abstract));
        }
        if let Some(own) = class.own_fields() {
            fields = structs::arranged(own, &mut fields);
        }
        self.class_statements(&mut draft.entity, class, &fields);
        let value = node.verbatim("discriminator-value").unwrap_or(&class.full_name);
        (fields, draft.tag_type.filter(|_| !is_abstract).and_then(|ty| any::tag(node, value, ty)))
    }

    /// The model has these for a whole hierarchy, so any of its classes can ask for them.
    fn class_options(&mut self, entity: &mut EntityDef, class: &'a Class<'a>) {
        let node = class.node;
        entity.dynamic_insert |= node.is("dynamic-insert");
        entity.update_all &= !node.is("dynamic-update");
        entity.select_before_update |= node.is("select-before-update");
        entity.batch_size =
            entity.batch_size.or(node.number("batch-size").filter(|&size| size > 0));
        // Each link to it looks at this.
        node.flag("lazy");
        let filters = self.read_filters(node, class, &class.path);
        if node.name() == "class" {
            entity.filter.extend(filters);
        } else if !filters.is_empty() {
            node.fault("has a `<filter>`, which only the root of a hierarchy can have");
        }
        if node.name() != "subclass" {
            self.declare_table(node, TableOf(class.root, &Table::of_class(class).name));
        }
    }

    /// Takes what the elements around members say of the entity.
    fn holders(&mut self, entity: &mut EntityDef, class: &'a Class<'a>) {
        for join in class.node.all(&["join"]) {
            let table = Table::of(join, join.required("table").unwrap_or_default());
            tables::refuse_subselect(join);
            self.declare_namespace(class, &table);
            self.declare_table(join, TableOf(class.root, &table.name));
            self.table_statements(entity, join, Some(&table.name));
            // An outer join gives the same values as a second select would.
            join.choice("fetch", &[("join", ()), ("select", ())]);
            let (key, optional, inverse) =
                (self.keyed_table(class, join, &table), join.is("optional"), join.is("inverse"));
            entity.secondary_table.push(SecondaryTableDef {
                name: Some(table.name),
                key,
                optional,
                inverse,
            });
        }
        let members = self.members(class).chunk_by(|a, b| {
            a.holder.map(|it| it.get("name")) == b.holder.map(|it| it.get("name"))
        });
        for group in members.filter(|members| members[0].is_in("properties")) {
            let Some(node) = group[0].holder else { continue };
            entity.field_group.push(FieldGroupDef {
                name: node.required("name").unwrap_or_default().to_owned(),
                fields: group.iter().map(|member| member.path.clone()).collect(),
                unique: node.is("unique"),
                insertable: node.flag("insert"),
                updatable: node.flag("update"),
            });
        }
    }
}
