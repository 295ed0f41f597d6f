//! Basic values, ids and versions: their types, converters and columns.

use dormouse_model::definition::{ColumnDef, FieldDef, Shape, Strategy, Untyped, VersionDef};
use dormouse_model::{Clock, FetchMode, Recoding};
use dormouse_sql::Type;

use super::attributes::{Attribute, Scope};
use super::{Binder, tables, text_of, word};
use crate::document::Node;
use crate::hbm::structs::{self, Wrapping};
use crate::hbm::{Basic, Leniency, builtin, simple, usual_type};

const TEMPORALS: &[(&str, Type)] =
    &[("DATE", Type::Date), ("TIME", Type::Time), ("TIMESTAMP", Type::DateTime)];
const ENUMERATIONS: &[(&str, Type)] = &[("ORDINAL", Type::Int32), ("STRING", Type::Text)];

/// Hibernate's precision for a decimal that has only a scale.
const PRECISION: u16 = 19;

/// What a file says of one value.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub(super) node: Node<'a>,
    pub(super) column: Option<Node<'a>>,
    pub(super) convert: Option<Node<'a>>,
    /// What the names of its other elements start with.
    pub(super) prefix: &'a str,
    /// Its Java class.
    pub(super) class: Option<&'a str>,
    /// Its type, if nothing else gives one.
    pub(super) usual: Option<Type>,
}

impl<'a> Value<'a> {
    pub(super) fn of(node: Node<'a>, scope: &Scope<'a>) -> Self {
        let own = node.child("column");
        let column = scope.overriding("attribute-override").and_then(|it| it.child("column"));
        own.filter(|&own| column.is_some_and(|it| it != own)).into_iter().for_each(Node::pass_over);
        let convert = scope.overriding("convert");
        Self { node, column: column.or(own), convert, prefix: "", class: None, usual: None }
    }

    pub(super) fn is_required(self) -> bool {
        self.column.is_some_and(|it| it.is_not("nullable"))
    }
}

impl<'a> Binder<'a> {
    pub(super) fn basic(&self, attribute: Attribute<'_, 'a>) -> Option<FieldDef> {
        let Attribute { node, own, scope } = attribute;
        let mut field = attribute.field(Shape::basic(Type::Text));
        let mut value = Value { class: text_of(node, "target"), ..Value::of(node, scope) };
        let (is_id, is_version) = (node.name() == "id", node.name() == "version");
        if is_id {
            (field.id, field.generated) = (true, self.generator(node, scope.class));
            field.unsaved = field.unsaved.filter(|_| field.generated.is_some());
            value.usual = field.generated.as_ref().and_then(usual_type);
        } else if is_version {
            value.usual = Some(Type::Int32);
        }
        value.usual = value.usual.or_else(|| self.copied_type(attribute));
        self.value(&mut field, value, own)?;
        if is_id || field.generated.is_some() {
            // An id is never updated, and a generator decides what is written.
            field.updatable = None;
            field.insertable = field.insertable.filter(|_| field.generated.is_none());
        }
        let is_time = matches!(field.shape, Shape::Basic(Type::DateTime | Type::Timestamp, ..));
        let usual = VersionDef {
            clock: is_time.then_some(Clock::Application),
            custom: field.next_version.is_some(),
        };
        field.version = is_version.then(|| field.version.take().unwrap_or(usual));

        field.required = value.is_required() | node.is_not("optional");
        let is_set = field.generated.is_some() || is_version;
        let optional = is_set || !(is_id || field.required);
        let lazy = attribute.fetch(Some(FetchMode::Eager)).is_none() && scope.within.is_empty();
        field.required &= own.is_some();
        Some(structs::fitted(node, own, field, Wrapping { optional, lazy }))
    }

    /// Applies the overrides in `scope` to a struct's basic `field`.
    pub(super) fn override_value(&self, field: &mut FieldDef, scope: &Scope<'a>) {
        let overrides = ["attribute-override", "convert"].map(|it| scope.overriding(it));
        let Some(node) = overrides.into_iter().flatten().next() else { return };
        let (own, value) = (field.clone(), Value::of(node, scope));
        if self.value(field, value, Some(&own)).is_some() {
            field.required = value.is_required();
            *field = structs::fitted(node, Some(&own), field.clone(), Wrapping::default());
        }
    }

    /// Gives `field` its column and a shape that is neither optional nor lazy yet.
    pub(super) fn value(
        &self,
        field: &mut FieldDef,
        value: Value<'a>,
        own: Option<&FieldDef>,
    ) -> Option<()> {
        let is_lob = value.prefix.is_empty() && value.node.child("lob").is_some();
        self.give_type(field, value, own)?;
        let is_lob = is_lob && field.untyped.is_none();
        let Some(column) = value.column else {
            field.large_object |= is_lob && is_large(&field.shape);
            return Some(());
        };
        field.column = Vec::from_iter(column.owned("name").map(ColumnDef::Name));
        (field.formula, field.table) = (None, column.owned("table"));
        field.sql_type = column.owned("column-definition");
        field.unique = column.is("unique").then(Default::default);
        [field.insertable, field.updatable] =
            ["insertable", "updatable"].map(|it| column.flag(it).filter(|&is| !is));
        field.comment = text_of(column, "comment").map(str::to_owned).or(field.comment.take());
        field.check.extend(tables::checks(column));
        // A column that is declared as text or bytes holds its value, and not an object's id.
        let holds_value = field.sql_type.as_deref().and_then(Basic::of_sql).is_some();
        field.large_object |= is_lob && is_large(&field.shape) && !holds_value;
        size(field, column);
        column.flag("nullable");
        Some(())
    }

    fn give_type(
        &self,
        field: &mut FieldDef,
        value: Value<'a>,
        own: Option<&FieldDef>,
    ) -> Option<()> {
        let Value { node, column, prefix, .. } = value;
        let temporal = word(node, &format!("{prefix}temporal"), TEMPORALS);
        let said =
            temporal.or(word(node, &format!("{prefix}enumerated"), ENUMERATIONS)).map(Basic::of);
        let converted = value.convert.and_then(|it| self.converted(it, own));
        field.shape = match (converted, own.map(|own| own.shape.bare()), said) {
            (Some(converted), ..) => converted,
            (_, Some(held @ &Shape::Basic(ty, ..)), Some(said)) => {
                let unfit =
                    || format!("is stored as {}, but the struct's field is of type {ty}", said.ty);
                said.storing(held).or_else(|| node.give_up(unfit()))?
            }
            (_, Some(held @ Shape::Basic(..)), None) => held.clone(),
            (_, Some(_), _) => Shape::basic(Type::Text),
            (_, None, _) => {
                let declared = column.and_then(|it| Basic::of_sql(it.get("column-definition")?));
                let basic = said.or(value.class.and_then(builtin)).or(declared);
                basic.unwrap_or_else(|| self.guess_type(field, value)).shape()
            }
        };
        Some(())
    }

    /// The type of a value until its column is seen.
    fn guess_type(
        &self,
        field: &mut FieldDef,
        Value { node, column, usual, .. }: Value<'a>,
    ) -> Basic {
        let has = |size| column.is_some_and(|it| it.get(size).is_some_and(|it| it != "0"));
        let by_size = (has("precision") || has("scale")).then_some(Type::Decimal);
        let guess = usual.or(by_size).or(has("length").then_some(Type::Text));
        let counts = [Strategy::Identity, Strategy::Sequence, Strategy::Table].map(Some);
        field.untyped = match guess {
            _ if field.generated.as_ref().is_some_and(|it| counts.contains(&it.by)) => None,
            Some(_) => Some(Untyped::Guessed),
            None if self.leniency == Leniency::Guess => Some(Untyped::Guessed),
            None => Some(Untyped::Unknown { place: node.place().to_string() }),
        };
        Basic::of(guess.unwrap_or(Type::Text))
    }

    /// The shape that a `convert` gives a value, unless it leaves it as it is.
    fn converted(&self, convert: Node<'_>, own: Option<&FieldDef>) -> Option<Shape> {
        let (name, held) = (convert.get("converter"), own.map(|own| own.shape.bare()));
        if convert.is("disable-conversion") {
            return held.map(|held| held.clone().recoded(Some(Recoding::Exempt)));
        }
        let name = name.or_else(|| convert.fail("needs `converter`"))?;
        let converter = self
            .application
            .converter(name)
            .filter(|_| own.is_none_or(|it| it.converter.is_none()));
        match (converter, held) {
            (Some(converter), None) => {
                Some(Shape::basic(converter.ty).recoded(Some(converter.recoding())))
            }
            (Some(converter), Some(held @ &Shape::Basic(ty, ..))) if ty == converter.ty => {
                Some(held.clone().recoded(Some(converter.recoding())))
            }
            (Some(converter), _) => convert.fail(format!(
                "names `{name}`, which converts a value of type {}, and not the struct's field",
                converter.ty
            )),
            // A record then holds what is stored, and a field's own converter stands for it.
            (None, None | Some(Shape::Basic(_, _, Some(_)))) => None,
            (None, _) if own.is_some_and(|it| it.converter.is_some()) => None,
            (None, _) => convert.fail(format!(
                "names `{name}`; add `.named_converter::<_, _>(\"{}\")` to the builder",
                simple(name)
            )),
        }
    }
}

/// Gives `field` those sizes of its `column` that its type has. To JPA, 0 is none.
fn size(field: &mut FieldDef, column: Node<'_>) {
    let length = column.number("length").filter(|&it| it > 0);
    let [precision, scale] =
        ["precision", "scale"].map(|it| column.number(it).filter(|&it| it > 0));
    (field.length, field.precision, field.scale) = (None, None, None);
    let Shape::Basic(ty, enumeration, recoding) = field.shape else { return };
    match recoding.map_or(ty, |it| it.stored_type(ty)) {
        // An enum that nothing speaks for is stored by its position.
        Type::Text if enumeration.is_some() && recoding.is_none() => {}
        Type::Text | Type::Bytes if !field.large_object => field.length = length,
        Type::Decimal if precision.or(scale).is_some() => {
            (field.precision, field.scale) = (precision.or(Some(PRECISION)), scale.or(Some(0)));
        }
        _ => {}
    }
}

fn is_large(shape: &Shape) -> bool {
    matches!(shape, Shape::Basic(Type::Text | Type::Bytes, ..))
}
