//! Hibernate's type names and Java's class names, and how a struct's field can have each.

use std::any::TypeId;

use dormouse_model::definition::{EnumForm, Shape};
use dormouse_model::{Conversion, Convert, Recoding};
use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::{Binder, unqualified};
use crate::document::Node;

/// The length of text that has no limit.
const UNLIMITED: u32 = i32::MAX as u32;
/// The JDBC codes of the types of text, by which an enum asks to be stored by name.
const JDBC_TEXT: &[&str] = &["12", "1", "-1"];
/// Where Hibernate Spatial has its types, and where the classes of their values are.
const GEOMETRY_PACKAGES: &[&str] = &[
    "org.hibernate.spatial.",
    "com.vividsolutions.jts.geom.",
    "org.locationtech.jts.geom.",
    "org.geolatte.geom.",
];

/// A basic type.
#[derive(Clone, Copy)]
pub(crate) struct Basic {
    pub(crate) ty: Type,
    /// How its column differs from its values.
    pub(super) conversion: Option<Conversion>,
    /// Its length and scale, unless they are given.
    pub(super) length: Option<u32>,
    pub(super) scale: Option<u32>,
    pub(super) is_large_object: bool,
}

/// What a `type` names.
#[derive(Clone, Copy)]
pub(super) enum Named<'a> {
    Builtin(&'a str, Basic),
    /// The application's own Java class.
    Custom(&'a str),
}

impl<'a> Binder<'a> {
    /// The type that `node` names by `attribute`, or by a `type` in it.
    pub(super) fn named_type(&self, node: Node<'a>, attribute: &str) -> Option<Named<'a>> {
        let child = node.child("type");
        let name = child.and_then(|it| it.required("name")).or(node.get(attribute))?;
        let typedef = self.typedefs.get(name).copied();
        let class = typedef.and_then(|it| it.get("class")).unwrap_or(name);
        // Parameters are for the type's Java code, and only an enum's say how it is stored.
        let parameters: Vec<_> =
            child.iter().chain(&typedef).flat_map(|it| it.all(&["param"])).collect();
        parameters.iter().for_each(|it| it.pass_over());
        let parameter =
            |name| parameters.iter().find(|it| it.get("name") == Some(name)).map(|it| it.text());
        let is_by_name = parameter("useNamed").map_or_else(
            || parameter("type").is_some_and(|code| JDBC_TEXT.contains(&code)),
            |flag| flag == "true",
        );
        Some(match builtin(class) {
            Some(basic) => Named::Builtin(name, basic),
            None if class == "org.hibernate.type.EnumType" => {
                Named::Builtin(name, Basic::of(if is_by_name { Type::Text } else { Type::Int32 }))
            }
            None => match namesake(class).filter(|_| !self.classes.have_structs) {
                Some(basic) => Named::Builtin(name, basic),
                None => Named::Custom(class),
            },
        })
    }

    /// The type that `node` names, where nothing can stand in for one that is not built in.
    pub(super) fn builtin_type(&self, node: Node<'a>, attribute: &str) -> Option<Basic> {
        match self.named_type(node, attribute)? {
            Named::Builtin(_, basic) => Some(basic),
            Named::Custom(name) => {
                node.fail(format!("has the type `{name}`, which is no built-in one"))
            }
        }
    }
}

impl Basic {
    pub(crate) fn of(ty: Type) -> Self {
        Self { ty, conversion: None, length: None, scale: None, is_large_object: false }
    }

    fn text(length: u32) -> Self {
        Self { length: Some(length), ..Self::of(Type::Text) }
    }

    /// Values of `ty` that are stored as `self` is. `Marker` tells the conversion from others.
    fn holding<Marker: 'static>(self, ty: Type, encode: Convert, decode: Convert) -> Self {
        let of = TypeId::of::<Marker>();
        let conversion = Conversion { of, ty: self.ty, in_storage_zone: false, encode, decode };
        Self { ty, conversion: Some(conversion), ..self }
    }

    /// The type of its column.
    pub(super) fn stored(self) -> Type {
        self.conversion.map_or(self.ty, |it| it.ty)
    }

    pub(crate) fn shape(self) -> Shape {
        Shape::Basic(self.ty, None, self.conversion.map(Recoding::Converter))
    }

    /// The shape of a struct's field, changed so that it is stored as this type, if it can be.
    pub(crate) fn storing(self, own: &Shape) -> Option<Shape> {
        let &Shape::Basic(ty, enumeration, recoding) = own else { return None };
        let plain_enum = enumeration.filter(|it| it.form == EnumForm::Default && ty == Type::Text);
        let recoding = match (self.conversion, plain_enum) {
            (Some(conversion), _) if ty == self.ty => Some(Recoding::Converter(conversion)),
            (_, Some(_)) if self.ty == Type::Text => Some(Recoding::Exempt),
            (_, Some(it)) if self.ty.is_integer() => Some(Recoding::Position(it.variants)),
            _ if are_alike(recoding.map_or(ty, |it| it.stored_type(ty)), self.stored()) => recoding,
            _ if are_alike(ty, self.stored()) => Some(Recoding::Exempt),
            _ => return None,
        };
        Some(Shape::Basic(ty, enumeration, recoding))
    }

    /// The type of a column that is declared as `sql`.
    pub(crate) fn of_sql(sql: &str) -> Option<Self> {
        let sql = sql.to_lowercase();
        let ty = match sql.split(['(', ' ']).next()? {
            "bool" | "boolean" | "bit" => Type::Bool,
            "tinyint" | "smallint" | "int2" => Type::Int16,
            "int" | "integer" | "int4" | "mediumint" | "serial" => Type::Int32,
            "bigint" | "int8" | "bigserial" => Type::Int64,
            "float4" => Type::Float32,
            "real" | "float" | "float8" | "double" => Type::Float64,
            "numeric" | "decimal" | "number" => Type::Decimal,
            "date" => Type::Date,
            "time" => Type::Time,
            "timestamp" | "datetime" | "timestamptz" => Type::DateTime,
            "uuid" => Type::Uuid,
            "json" | "jsonb" => Type::Json,
            "geometry" | "geography" => Type::Geometry,
            word if ["char", "text", "clob", "enum"].iter().any(|it| word.contains(it)) => {
                Type::Text
            }
            word if ["binary", "blob", "bytea"].iter().any(|it| word.contains(it)) => Type::Bytes,
            _ => return None,
        };
        Some(Self::of(ty))
    }
}

/// Whether a column of one of the types can serve a field of the other.
fn are_alike(a: Type, b: Type) -> bool {
    let family = |ty| match ty {
        Type::Int16 | Type::Int32 => Type::Int64,
        Type::Int128 => Type::Decimal,
        Type::Float32 => Type::Float64,
        Type::Timestamp => Type::DateTime,
        Type::Json => Type::Text,
        other => other,
    };
    family(a) == family(b)
}

/// `big_decimal`, `java.math.BigDecimal` and `org.hibernate.type.BigDecimalType` are one type.
pub(crate) fn builtin(name: &str) -> Option<Basic> {
    let word = match name {
        "java.util.Date" => "timestamp",
        _ if GEOMETRY_PACKAGES.iter().any(|it| name.starts_with(it)) => "jts_geometry",
        _ if name.starts_with("org.hibernate.type.") => unqualified(name).trim_end_matches("Type"),
        _ if name.starts_with("java.") => unqualified(name),
        _ => name.trim_start_matches("imm_"),
    };
    let ty = match &*word.replace(['_', '-'], "").to_lowercase() {
        "boolean" => Type::Bool,
        "byte" | "short" => Type::Int16,
        "int" | "integer" => Type::Int32,
        "long" | "duration" => Type::Int64,
        "float" => Type::Float32,
        "double" => Type::Float64,
        "bigdecimal" => Type::Decimal,
        "biginteger" => return Some(Basic { scale: Some(0), ..Basic::of(Type::Decimal) }),
        "string" | "nstring" | "stringnvarchar" | "characters" | "chararray" | "characterarray"
        | "wrappercharacters" | "char[]" | "character[]" | "locale" | "timezone" | "currency"
        | "class" | "url" => Type::Text,
        "char" | "character" | "ncharacter" => return Some(Basic::text(1)),
        "text" | "ntext" => return Some(Basic::text(UNLIMITED)),
        "binary" | "wrapperbinary" | "byte[]" | "image" | "serializable" => Type::Bytes,
        "clob" | "nclob" | "materializedclob" | "materializednclob" => {
            return Some(Basic { is_large_object: true, ..Basic::text(UNLIMITED) });
        }
        "blob" | "materializedblob" => {
            return Some(Basic { is_large_object: true, ..Basic::of(Type::Bytes) });
        }
        "date" | "calendardate" | "localdate" => Type::Date,
        "time" | "calendartime" | "localtime" => Type::Time,
        "timestamp" | "dbtimestamp" | "calendar" | "gregoriancalendar" | "localdatetime" => {
            Type::DateTime
        }
        "instant" | "offsetdatetime" | "zoneddatetime" => Type::Timestamp,
        "uuid" | "uuidbinary" | "pguuid" | "postgresuuid" => Type::Uuid,
        "jtsgeometry" | "geolattegeometry" => Type::Geometry,
        other => return converted(other),
    };
    Some(Basic::of(ty))
}

/// The built-in type that an application's class is named after, as `my.LongType` is.
fn namesake(class: &str) -> Option<Basic> {
    builtin(unqualified(class).strip_suffix("Type")?)
}

/// The types whose columns hold something else than their values.
fn converted(word: &str) -> Option<Basic> {
    Some(match word {
        "yesno" => Letters::<'Y', 'N'>::basic(),
        "truefalse" => Letters::<'T', 'F'>::basic(),
        "numericboolean" => Basic::of(Type::Int32).holding::<NumericBoolean>(
            Type::Bool,
            |value| Ok(Value::Int(value.to_bool()?.into())),
            |stored| Ok(Value::Bool(stored.to_bool()?)),
        ),
        "uuidchar" => Basic::of(Type::Text).holding::<UuidText>(
            Type::Uuid,
            |value| Ok(Value::Text(value.to_uuid()?.to_string())),
            |stored| Ok(Value::Uuid(stored.to_text()?.trim_end().parse()?)),
        ),
        _ => return None,
    })
}

enum NumericBoolean {}

enum UuidText {}

/// A boolean that is stored as one of two letters.
enum Letters<const YES: char, const NO: char> {}

impl<const YES: char, const NO: char> Letters<YES, NO> {
    fn basic() -> Basic {
        Basic::text(1).holding::<Self>(
            Type::Bool,
            |value| Ok(Value::Text(if value.to_bool()? { YES } else { NO }.into())),
            |stored| Ok(Value::Bool(Self::read(stored)?)),
        )
    }

    fn read(stored: ValueRef<'_>) -> Result<bool, Mismatch> {
        match stored.to_text()?.trim_end().to_ascii_uppercase().parse::<char>() {
            Ok(letter) if letter == YES || letter == NO => Ok(letter == YES),
            _ => Err(Mismatch::Other("neither of the letters for true and false")),
        }
    }
}
