//! Basic values: their types, sizes and columns.

use dormouse_model::definition::{ColumnDef, FieldDef, GeneratedDef, Shape, Strategy, Untyped};
use dormouse_sql::Type;

use super::members::{Member, Site};
use super::structs::{self, Wrapping};
use super::types::{Basic, Named};
use super::{Binder, Leniency, columns};
use crate::document::Node;

/// Hibernate's precision and scale for a decimal that has only the other.
const PRECISION: u32 = 19;
const SCALE: u32 = 2;
/// The most that any database has. Tools write far more for a decimal with no limit.
const MAX_PRECISION: u32 = 1000;

/// An element that maps one basic value.
#[derive(Clone, Copy)]
pub(super) struct ValueOf<'v, 'a> {
    pub(super) node: Node<'a>,
    pub(super) name: &'v str,
    pub(super) own: Option<&'v FieldDef>,
    /// Its column and its type, if nothing else gives them.
    pub(super) column: &'v str,
    pub(super) ty: Option<Type>,
}

impl<'v, 'a> ValueOf<'v, 'a> {
    pub(super) fn member(member: &'v Member<'a>, ty: Option<Type>) -> Self {
        let Member { node, own, .. } = *member;
        Self { node, name: &member.name, own, column: member.given_name(), ty }
    }
}

impl<'a> Binder<'a> {
    /// The field of a basic value, whose shape is neither optional nor lazy yet.
    pub(super) fn value(&mut self, of: ValueOf<'_, 'a>, site: &Site<'_>) -> Option<FieldDef> {
        let (node, column) = (of.node, columns::of(of.node, of.column));
        self.declare_constraints(node, &column, site.table());
        if let Some(own) = of.own.filter(|own| matches!(own.shape.bare(), Shape::Embedded(_))) {
            return self.spread(node, own, &column, site);
        } else if column.len() > 1 {
            return node.give_up("has several columns, which only a struct's embeddable can take; use a `<component>`");
        }
        let (basic, shape) = self.typed(of)?;
        let is_stored = columns::are_stored(&column);
        let untyped = self.untyped(of);
        let mut field = FieldDef { column, untyped, ..FieldDef::new(of.name, shape) };
        field.large_object = basic.is_large_object && is_stored;
        if let Some(child) = node.child("column") {
            let details = columns::details(child);
            (field.sql_type, field.default, field.comment) =
                (details.sql_type, details.default, details.comment);
            (field.read, field.write) = (child.owned("read"), child.owned("write"));
        }
        size(&mut field, node, basic);
        field.unique = (node.is("unique") && is_stored).then(Default::default);
        Some(field)
    }

    fn typed(&self, of: ValueOf<'_, 'a>) -> Option<(Basic, Shape)> {
        let (node, own) = (of.node, of.own.map(|own| own.shape.bare()));
        match (self.named_type(node, "type"), own) {
            (Some(Named::Custom(name)), _) if !name.contains('.') => {
                let problem =
                    format!("has the type `{name}`, which is neither built in nor a `<typedef>`");
                let basic = self.guessed_type(node, &problem).or_else(|| node.give_up(&problem))?;
                Some((basic, basic.shape()))
            }
            (Some(Named::Builtin(name, basic)), Some(own @ &Shape::Basic(ty, ..))) => {
                let unfit =
                    || format!("has the type `{name}`, but the struct's field is of type {ty}");
                Some((basic, basic.storing(own).or_else(|| node.give_up(unfit()))?))
            }
            (Some(Named::Builtin(_, basic)), _) => Some((basic, basic.shape())),
            (_, Some(own @ &Shape::Basic(ty, ..))) => Some((Basic::of(ty), own.clone())),
            (_, Some(_)) => Some((Basic::of(Type::Text), Shape::basic(Type::Text))),
            (Some(Named::Custom(name)), None) => {
                let problem = format!("has the type `{name}`, which is Java code");
                let basic = by_sql_type(node).or_else(|| self.guessed_type(node, &problem));
                let basic = basic.or_else(|| {
                    node.give_up(format!("{problem}; name a built-in type, or map a struct"))
                })?;
                Some((basic, basic.shape()))
            }
            (None, None) => {
                let basic = by_sql_type(node).or(of.ty.or_else(|| by_size(node)).map(Basic::of));
                let basic = basic.unwrap_or(Basic::of(Type::Text));
                Some((basic, basic.shape()))
            }
        }
    }

    /// Whether only a database can say what the type of a value is.
    fn untyped(&self, of: ValueOf<'_, 'a>) -> Option<Untyped> {
        let node = of.node;
        let is_said = match self.named_type(node, "type") {
            Some(Named::Builtin(..)) => true,
            Some(Named::Custom(_)) => self.leniency == Leniency::Refuse,
            None => of.ty.is_some(),
        };
        if is_said || of.own.is_some() || by_sql_type(node).is_some() {
            None
        } else if by_size(node).is_some() || self.leniency == Leniency::Guess {
            Some(Untyped::Guessed)
        } else {
            Some(Untyped::Unknown { place: node.place().to_string() })
        }
    }

    /// Gives `columns` to the parts of an embeddable, which stands in for a type of several.
    fn spread(
        &mut self,
        node: Node<'a>,
        own: &FieldDef,
        columns: &[ColumnDef],
        site: &Site<'_>,
    ) -> Option<FieldDef> {
        let mut parts = structs::parts(own).to_vec();
        let is_flat = parts.iter().all(|part| matches!(part.shape.bare(), Shape::Basic(..)));
        if !is_flat || parts.len() != columns.len() {
            return node.give_up(
                "maps an embeddable, so it needs one column for each basic field of that",
            );
        }
        for (part, column) in parts.iter_mut().zip(columns) {
            (part.column, part.formula) = (vec![column.clone()], None);
        }
        for child in node.all(&["column"]) {
            let length = child.number("length");
            self.declare_length(
                &Vec::from_iter(child.owned("name").map(ColumnDef::Name)),
                length,
                site.table(),
            );
        }
        self.named_type(node, "type");
        self.declare_columns(node, &[], site.table());
        let unique = node.is("unique").then(Default::default);
        Some(FieldDef { unique, ..FieldDef::new(&own.name, Shape::Embedded(parts)) })
    }

    pub(super) fn property(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let (node, is_in_row) = (member.node, member.site.is_collection);
        let mut field = self.value(ValueOf::member(member, None), &member.site)?;
        let generated = [("never", None), ("insert", Some(false)), ("always", Some(true))];
        let generated = node.choice("generated", &generated).flatten();
        let is_written = match generated {
            Some(_) if node.is("insert") || node.is("update") => {
                node.fail("is generated, so it is never written")
            }
            // Nothing is read back into a collection's rows, in Hibernate either.
            Some(_) if is_in_row => Some(false),
            Some(always) => {
                field.generated = Some(by_database(always));
                None
            }
            None => None,
        };
        let says = |name| node.flag(name).filter(|&it| !it && generated.is_none()).or(is_written);
        (field.insertable, field.updatable) = (says("insert"), says("update"));
        let lazy = node.is("lazy") && generated.is_none() && member.can_be_lazy();
        let optional = !self.is_required(member, &field.column);
        Some(structs::fitted(node, member.own, field, Wrapping { optional, lazy }))
    }

    pub(super) fn key_property(&mut self, member: &Member<'a>) -> Option<FieldDef> {
        let field = self.value(ValueOf::member(member, None), &member.site)?;
        Some(structs::fitted(member.node, member.own, field, Wrapping::default()))
    }

    /// Whether the `columns` of a property or link cannot be null. If a struct holds it in an
    /// `Option` even so, that is declared.
    pub(super) fn is_required(&mut self, member: &Member<'_>, columns: &[ColumnDef]) -> bool {
        let is_said = columns::are_required(member.node) || member.is_in("natural-id");
        let may_lack_row = member
            .holder
            .is_some_and(|it| it.name() == "join" && (it.is("optional") || it.is("inverse")));
        let is_optional = member.own.is_some_and(|own| own.shape.is_optional());
        let shares_table = member.site.class.node.name() == "subclass" && !member.is_in("join");
        if is_said && is_optional && !shares_table && !may_lack_row {
            self.declare_required(columns, member.site.table());
        }
        is_said && !may_lack_row && columns::are_stored(columns)
    }
}

pub(super) fn by_database(always: bool) -> GeneratedDef {
    GeneratedDef { by: Some(Strategy::Database), always, ..GeneratedDef::default() }
}

fn by_sql_type(node: Node<'_>) -> Option<Basic> {
    Basic::of_sql(node.child("column")?.get("sql-type")?)
}

fn by_size(node: Node<'_>) -> Option<Type> {
    let decimal = columns::size(node, "precision").or(columns::size(node, "scale"));
    decimal.map(|_| Type::Decimal).or(columns::size(node, "length").map(|_| Type::Text))
}

/// Gives `field` those sizes that its type has. Tools write all three for any type.
fn size(field: &mut FieldDef, node: Node<'_>, basic: Basic) {
    let [length, precision, scale] =
        ["length", "precision", "scale"].map(|it| columns::size(node, it));
    let Shape::Basic(ty, enumeration, recoding) = field.shape else { return };
    match recoding.map_or(ty, |it| it.stored_type(ty)) {
        // An enum that nothing speaks for is stored by its position.
        Type::Text if enumeration.is_some() && recoding.is_none() => {}
        Type::Text | Type::Bytes if !field.large_object => {
            field.length = basic.length.filter(|&it| it > 1).or(length).or(basic.length);
        }
        Type::Decimal if precision.or(scale).or(basic.scale).is_some() => {
            let precision = precision.unwrap_or(PRECISION).min(MAX_PRECISION);
            let scale = scale.or(basic.scale).unwrap_or(SCALE).min(precision);
            (field.precision, field.scale) = (precision.try_into().ok(), scale.try_into().ok());
        }
        _ => {}
    }
}
