//! The three kinds of subclass, and the discriminator.

use dormouse_model::definition::{
    ColumnDef, DiscriminatorDef, EntityDef, FieldDef, Inheritance, Shape,
};
use dormouse_sql::Type;

use super::classes::{Class, SUBTYPE_FIELD};
use super::entities::Draft;
use super::structs::{self, Wrapping};
use super::tables::{self, Table, TableOf};
use super::{Binder, any, columns};

impl<'a> Binder<'a> {
    /// Whether the rows of a hierarchy are all in one table, which a foreign key can refer to.
    pub(super) fn has_one_table(&self, root: usize) -> bool {
        let root = self.classes.get(root);
        root.subselect.is_none() && self.inheritance(root) != Some(Inheritance::TablePerType)
    }

    pub(super) fn inheritance(&self, root: &Class<'_>) -> Option<Inheritance> {
        Some(match self.classes.get(*root.subclasses.first()?).node.name() {
            "subclass" => Inheritance::SingleTable,
            "joined-subclass" => Inheritance::Joined,
            _ => Inheritance::TablePerType,
        })
    }

    pub(super) fn discriminator(
        &mut self,
        entity: &mut EntityDef,
        root: &Class<'a>,
    ) -> Option<Type> {
        let Some(node) = root.node.child("discriminator") else {
            let is_needed = entity.inheritance == Some(Inheritance::SingleTable);
            return if is_needed {
                root.node.fail("has a `<subclass>`, so it needs a `<discriminator>`")
            } else {
                None
            };
        };
        if node.is_not("insert") && entity.inheritance != Some(Inheritance::SingleTable) {
            // It is never written, and tables tell the classes apart. Files put it on their ids.
            node.pass_over();
            return None;
        } else if entity.inheritance == Some(Inheritance::TablePerType) {
            return node.give_up("cannot be in a hierarchy that has a table for each class");
        }
        let (basic, column) = (self.builtin_type(node, "type"), columns::of(node, "class"));
        let ty = basic.map_or(Type::Text, |basic| basic.stored());
        let length =
            columns::size(node, "length").or(basic.and_then(|it| it.length)).or(Some(any::LENGTH));
        let insertable = node.flag("insert").filter(|&it| !it);
        let mut given = DiscriminatorDef { force: node.is("force"), ..DiscriminatorDef::default() };
        match &column[..] {
            [ColumnDef::Name(name)] => {
                (given.column, given.insertable) = (Some(name.clone()), insertable);
                given.length = length.filter(|_| ty == Type::Text);
            }
            [ColumnDef::Formula(sql)] => given.formula = Some(sql.clone()),
            _ => node.fault("can have only one column"),
        }
        // It may be null just if a class has that value.
        node.flag("not-null");
        self.declare_columns(node, &column, TableOf(root.id, &Table::of_class(root).name));
        entity.discriminator = Some(given);
        Some(ty)
    }

    pub(super) fn subtypes(
        &mut self,
        draft: &mut Draft,
        class: &'a Class<'a>,
        own: Option<&FieldDef>,
        is_abstract: bool,
    ) -> Option<FieldDef> {
        if class.rust.is_some() && own.is_none() {
            return class
                .node
                .fail("has a `<discriminator>`, but its struct has no `subtype` field");
        }
        let mut variants = Vec::new();
        for &subclass in &class.subclasses {
            variants.push(self.variant_for(draft, self.classes.get(subclass)));
        }
        if let Some(own) = own {
            variants = structs::arranged(structs::parts(own), &mut variants);
        }
        let field =
            FieldDef::new(own.map_or(SUBTYPE_FIELD, |own| &own.name), Shape::Subtypes(variants));
        Some(structs::fitted(
            class.node,
            own,
            FieldDef { subtype: true, ..field },
            Wrapping::optional(!is_abstract),
        ))
    }

    fn variant_for(&mut self, draft: &mut Draft, class: &'a Class<'a>) -> FieldDef {
        let (node, (fields, discriminator_value)) = (class.node, self.class(draft, class));
        let mut variant =
            FieldDef { discriminator_value, ..FieldDef::new(&class.name, Shape::Embedded(fields)) };
        if node.name() != "subclass" {
            let table = Table::of_class(class);
            tables::refuse_subselect(node);
            self.declare_namespace(class, &table);
            if node.name() == "joined-subclass" {
                variant.key = self.keyed_table(class, node, &table);
            }
            variant.table = Some(table.name);
        }
        variant
    }
}
