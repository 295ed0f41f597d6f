//! Lists what a struct holds, column by column, so that a query can compare a path with it.

use dormouse_hql::Comparison;
use dormouse_model::definition::{FieldDef, Shape};
use dormouse_sql::{Type, Value};

use crate::link::Target;
use crate::mapping::{AnyComposite, Catalog, Composite, View};
use crate::query::arguments::{Argument, Datum};
use crate::query::expr::{compare, is_null};
use crate::query::ops::link_node;
use crate::query::path::{Steps, invalid};
use crate::query::{Expr, Node, Predicate};
use crate::types::{BoxError, unstorable};
use crate::{Error, ErrorKind};

/// One attribute of a struct, at any depth.
pub(super) struct Part {
    steps: Steps,
    /// Its dotted name, which leaves out bases and variants.
    pub(super) name: String,
    /// Whether it is, or is in, an id or a version.
    pub(super) identifies: bool,
    pub(super) held: Held,
}

pub(super) enum Held {
    Null,
    /// Text that is no enum's variant, and that no converter gave.
    Text(String),
    /// An enum's variant, as it is stored.
    Constant(Value, Type),
    Value(Value, Type),
    /// The variant at the part's own steps.
    Variant,
    /// A link, with its target unless it has none.
    Link(Option<Node>),
    /// It is lazy, and has not been loaded.
    Unloaded,
    Fault(Error),
}

impl Part {
    /// The parts of `value`, which is compared with the path at `steps`.
    pub(super) fn all_of<T: Composite>(value: &T, steps: Steps) -> Vec<Self> {
        let mut parts = Vec::new();
        let place = Place { steps, name: "", identifies: false, is_converted: false };
        place.add_fields(value, &T::define_fields(&mut Catalog::default()), &mut parts);
        parts
    }

    pub(super) fn node(&self) -> Node {
        self.steps.node()
    }

    /// Whether the path holds just the same.
    pub(super) fn equality(self) -> Predicate {
        let (own, name) = (self.node(), self.name);
        let bound = |value, ty| Node::Parameter(Argument::One(Datum::Value(value), Some(ty)));
        let other = match self.held {
            Held::Null | Held::Link(None) => return is_null(own),
            Held::Variant => return !is_null(own),
            Held::Text(text) => bound(Value::Text(text), Type::Text),
            Held::Constant(value, ty) | Held::Value(value, ty) => bound(value, ty),
            Held::Link(Some(target)) => target,
            Held::Unloaded => invalid(Error::query(format!("`{name}` is not loaded"))),
            Held::Fault(error) => return Expr::new(invalid(error)),
        };
        compare(Comparison::Equal, own, other)
    }
}

#[derive(Clone, Copy)]
struct Place<'a> {
    steps: Steps,
    name: &'a str,
    identifies: bool,
    is_converted: bool,
}

impl Place<'_> {
    fn add_fields(self, group: &dyn AnyComposite, fields: &[FieldDef], parts: &mut Vec<Part>) {
        if group.infos().len() != fields.len() {
            let fault = Error::query("a record is compared by its attributes, and not as a whole");
            return parts.push(self.holding(Held::Fault(fault)));
        }
        for (field, position) in fields.iter().zip(0..) {
            let name = match self.name {
                _ if field.base => self.name.to_owned(),
                "" => field.name.clone(),
                outer => format!("{outer}.{}", field.name),
            };
            let identifies = self.identifies || field.id || field.version.is_some();
            let place =
                Place { steps: self.steps.field(position), name: &name, identifies, ..self };
            place.add(group.part(position), &field.shape, parts);
        }
    }

    fn add(self, view: View<'_>, shape: &Shape, parts: &mut Vec<Part>) {
        let held = match (view, shape) {
            (view, Shape::Optional(shape) | Shape::Lazy(shape)) => {
                return self.add(view, shape, parts);
            }
            (_, Shape::ToMany(..) | Shape::Elements { .. }) => return,
            (View::Absent, _) => Held::Null,
            (View::Unloaded, _) => Held::Unloaded,
            (View::Converted(Ok(stored)), _) => {
                return Place { is_converted: true, ..self }.add(stored.any_view(), shape, parts);
            }
            (View::Converted(Err(cause)), _) => self.unfit(&cause),
            (View::Value(value), &Shape::Basic(ty, enumeration, _)) => match value.stored() {
                Ok(value) if enumeration.is_some() && !matches!(ty, Type::Array(_)) => {
                    Held::Constant(value, ty)
                }
                Ok(Value::Text(text)) if ty == Type::Text && !self.is_converted => Held::Text(text),
                Ok(value) => Held::Value(value, ty),
                Err(cause) => self.unfit(&cause),
            },
            (View::Group(group), Shape::Embedded(fields)) => {
                return self.add_fields(group, fields, parts);
            }
            (View::Choice(choice), Shape::Subtypes(variants) | Shape::AnyOf(variants)) => {
                return self.add_variant(choice, variants, parts);
            }
            (View::One(link), _) => match &link.target {
                Target::Mirror(_) => return,
                Target::Absent => Held::Link(None),
                target => Held::Link(Some(link_node(target, None))),
            },
            _ => return,
        };
        parts.push(self.holding(held));
    }

    fn add_variant(self, choice: &dyn AnyComposite, variants: &[FieldDef], parts: &mut Vec<Part>) {
        for (variant, position) in variants.iter().zip(0..) {
            let place = Place { steps: self.steps.field(position), ..self };
            let view = choice.part(position);
            if !matches!(view, View::Inactive | View::One(_)) {
                parts.push(place.holding(Held::Variant));
            }
            if matches!(view, View::Group(_) | View::One(_)) {
                place.add(view, &variant.shape, parts);
            }
        }
    }

    fn unfit(self, cause: &BoxError) -> Held {
        let message = format!("`{}` is {}", self.name, unstorable(cause));
        Held::Fault(Error::new(ErrorKind::Data, message))
    }

    fn holding(self, held: Held) -> Part {
        Part { steps: self.steps, name: self.name.to_owned(), identifies: self.identifies, held }
    }
}
