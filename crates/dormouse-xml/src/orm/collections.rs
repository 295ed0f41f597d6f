//! Collections of entities and of values.

use dormouse_model::definition::{
    ColumnDef, Container, EntityDef, FieldDef, JoinColumnDef, OrderColumnDef, Shape,
};
use dormouse_sql::Type;

use super::attributes::Attribute;
use super::joins::Join;
use super::links::Target;
use super::outline::field_at;
use super::values::Value;
use super::{Binder, maps};
use crate::document::Node;
use crate::hbm::structs::{self, Wrapping};
use crate::hbm::{folded, with_columns_of};

impl<'a> Binder<'a> {
    pub(super) fn collection(
        &self,
        entity: &mut EntityDef,
        attribute: Attribute<'_, 'a>,
    ) -> Option<FieldDef> {
        let Attribute { node, own, scope } = attribute;
        let held = match own.map(|own| own.shape.bare()) {
            Some(Shape::Elements { value, .. }) => Some(&**value),
            _ => own,
        };
        let target = self.target(node, held, scope.class)?;
        let shape = Shape::ToMany(target.entity.clone(), None);
        let mut field = self.association(attribute, &target, shape);
        let (holder, owner) = (attribute.storage(), self.target_of(scope.class));
        let table = holder.child("join-table");
        if field.mapped_by.is_some() {
            // The other end has the columns, though files often repeat them.
            holder.all(&["join-column", "join-table"]).for_each(Node::pass_over);
        } else if node.name() == "one-to-many"
            && table.is_none()
            && holder.child("join-column").is_some()
        {
            let join = self.join(holder, "join-column", "foreign-key", owner.referred());
            self.store_in_members(&mut field, join, &owner, &target);
        } else {
            field.unique = (node.name() == "one-to-many").then(Default::default);
            self.own_table(entity, &mut field, table, owner.referred());
            table
                .into_iter()
                .for_each(|it| self.far_columns(entity, &mut field, it, target.referred()));
        }
        field.fetch = attribute.fetch(None);
        let outline = self.outline(&target.entity);
        order(&mut field, attribute, outline.as_ref().map(|it| &it.fields[..]));
        self.key_members(entity, &mut field, attribute, &target)?;
        let lazy = matches!(field.shape, Shape::Elements { .. }) && field.fetch.is_none();
        Some(finished(attribute, field, lazy))
    }

    /// Stores a one-to-many in the columns `join` of its members, or in their own link on those.
    fn store_in_members(
        &self,
        field: &mut FieldDef,
        join: Join<'a>,
        owner: &Target,
        target: &Target,
    ) {
        let implied =
            self.key(&owner.entity).into_iter().map(|(name, _)| format!("{}_{name}", field.word()));
        let mut name = join.columns.clone();
        if name.is_empty() {
            name.extend(implied.map(ColumnDef::Name));
        }
        let names = name.iter().map(|(ColumnDef::Name(it) | ColumnDef::Formula(it))| folded(it));
        let names: Vec<_> = names.collect();
        let outline = self.outline(&target.entity);
        let others =
            outline.as_ref().zip(names.first()).map(|(it, first)| self.on_column(it, first));
        let writer = others.into_iter().flatten().find(|(_, it)| it.insertable != Some(false));
        // They have the type of the key that they hold.
        join.nodes.iter().for_each(|it| it.ignore(&["column-definition", "table"]));
        if let Some((path, link)) = &writer
            && structs::linked(link) == Some(&owner.entity)
            && self.columns(link).iter().map(|it| folded(it)).eq(names.iter().cloned())
        {
            field.mapped_by = Some(path.clone());
            return;
        }
        let [insertable, updatable] =
            if writer.is_some() { [Some(false); 2] } else { join.writes() };
        let required =
            join.says("nullable", false) && insertable.is_none() && target.narrow.is_none();
        field.constrained = join.constraint.is_absent.then_some(false);
        field.foreign_key = join.constraint.name;
        field.join_column = Some(JoinColumnDef {
            name,
            references: join.references,
            required,
            insertable,
            updatable,
        });
    }

    pub(super) fn elements(
        &self,
        entity: &mut EntityDef,
        attribute: Attribute<'_, 'a>,
    ) -> Option<FieldDef> {
        let Attribute { node, own, scope } = attribute;
        let (container, own_value, own_key) = match own.map(|own| own.shape.bare()) {
            Some(Shape::Elements { container, value, key }) => {
                (Some(*container), Some(&**value), key.as_deref())
            }
            _ => (None, None, None),
        };
        let (class, values) = (node.get("target-class"), scope.of_values());
        let is_basic = node.first(&["column", "enumerated", "temporal", "lob"]).is_some();
        let holder = self.embeddable(node, class, own_value, &values).filter(|_| !is_basic);
        let has_parts = values.overrides.iter().any(|(path, _)| !path.is_empty());
        let mut value = if own_value
            .map_or(holder.is_some() || has_parts, |it| !structs::parts(it).is_empty())
        {
            self.group(entity, node, holder, own_value, values)?
        } else {
            let mut value = FieldDef::new("", Shape::basic(Type::Text));
            self.value(&mut value, Value { class, ..Value::of(node, &values) }, own_value)?;
            // It is written with its row, and is no object of the database's.
            FieldDef { insertable: None, updatable: None, large_object: false, ..value }
        };
        value.name = "value".to_owned();
        let FieldDef { column, length, precision, scale, unique, sql_type, .. } =
            with_columns_of(&mut value, "");
        let value = Box::new(structs::fitted(node, own_value, value, Wrapping::default()));
        let key = match own_key.is_some() || maps::is_map(node) {
            true => Some(Box::new(self.key_in_row(entity, attribute, own_key)?)),
            false => None,
        };

        let mut field = FieldDef {
            column,
            length,
            precision,
            scale,
            unique,
            sql_type,
            ..attribute.field(Shape::basic(Type::Text))
        };
        let table = node.child("collection-table");
        self.own_table(entity, &mut field, table, self.target_of(scope.class).referred());
        order(&mut field, attribute, Some(structs::parts(&value)));
        let container =
            container.unwrap_or(Container { distinct: key.is_some(), ordered: key.is_none() });
        if !container.ordered {
            // Its type decides its order.
            field.order_by.clear();
        }
        field.shape = Shape::Elements { container, value, key };
        field.fetch = attribute.fetch(None);
        let lazy = field.fetch.is_none();
        Some(finished(attribute, field, lazy))
    }
}

/// `field` in the wrappers of its struct, or else `lazy` or not. Values that are not lazy need no `fetch`.
fn finished(
    Attribute { node, own, .. }: Attribute<'_, '_>,
    field: FieldDef,
    lazy: bool,
) -> FieldDef {
    let mut field = structs::fitted(node, own, field, Wrapping { optional: false, lazy });
    if matches!(field.shape, Shape::Elements { .. }) {
        field.fetch = None;
    }
    field
}

/// Takes the order of the collection `node`, whose members or values have these `fields`.
fn order(field: &mut FieldDef, attribute: Attribute<'_, '_>, fields: Option<&[FieldDef]>) {
    let (node, base) = (attribute.node, attribute.first_position());
    let (by, column) = (node.child("order-by"), node.child("order-column"));
    if by.or(column).is_some() {
        (field.order_by_sql, field.sorted) = (None, None);
    }
    if let Some(column) = column {
        // The list writes every position itself.
        column.ignore(&["nullable", "insertable", "updatable", "column-definition"]);
        field.order_column = Some(OrderColumnDef { name: column.owned("name"), base });
        (field.bag, field.id_column) = (false, None);
    }
    let terms =
        by.map(Node::text).filter(|_| column.is_none()).into_iter().flat_map(|it| it.split(','));
    for term in terms {
        let mut words: Vec<_> = term.split_whitespace().collect();
        let direction = words.pop_if(|it| ["asc", "desc"].contains(&&*it.to_lowercase()));
        let path = match words[..] {
            [] => "self".to_owned(),
            [path] => {
                let found = fields.and_then(|it| field_at(it, field.narrow.as_deref(), path));
                found.map_or_else(|| path.to_owned(), |(path, _)| path)
            }
            _ => {
                return node
                    .fault(format!("is ordered by `{}`, which is no attribute", term.trim()));
            }
        };
        let is_descending = direction.is_some_and(|it| it.eq_ignore_ascii_case("desc"));
        field.order_by.push(if is_descending { path + " desc" } else { path });
    }
}
