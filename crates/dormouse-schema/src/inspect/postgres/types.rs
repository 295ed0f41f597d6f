//! PostgreSQL's types, followed through domains and arrays to what they hold.

use std::collections::HashMap;

use dormouse_sql::Type;
use dormouse_sql::tree::ddl::{Column, Enumeration};

use super::queries;
use crate::Error;
use crate::inspect::reader::{Reader, yes};

/// A modifier counts the header of a value too.
const HEADER: i32 = 4;
/// How many domains and arrays are followed.
const DEEPEST: usize = 64;

enum Kind {
    Base(String),
    Enum(Enumeration),
    Array { element: String },
    Domain { base: String, modifier: i32, required: bool },
}

/// The types of a database, by id.
pub(super) struct Types {
    kinds: HashMap<String, Kind>,
    /// The enumerations of the namespace, in order of their names.
    pub(super) enumerations: Vec<Enumeration>,
}

impl Types {
    pub(super) async fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let mut labels: HashMap<_, Vec<_>> = HashMap::new();
        for [id, label] in reader.ask_plain(queries::LABELS).await? {
            labels.entry(id).or_default().push(label.into());
        }
        let (mut kinds, mut enumerations) = (HashMap::new(), Vec::new());
        for row in reader.ask_plain(queries::TYPES).await? {
            let [id, namespace, name, kind, inner, modifier, required, of_extension] = row;
            let kind = match &*kind {
                "a" => Kind::Array { element: inner },
                "d" => {
                    let modifier = modifier.parse().unwrap_or(-1);
                    Kind::Domain { base: inner, modifier, required: yes(&required) }
                }
                "e" => {
                    let name = reader.namespaces.qualify(&namespace, &name);
                    let variants = labels.remove(&id).unwrap_or_default();
                    let enumeration = Enumeration { name, variants };
                    if namespace == reader.namespace && !yes(&of_extension) {
                        enumerations.push(enumeration.clone());
                    }
                    Kind::Enum(enumeration)
                }
                _ => Kind::Base(name),
            };
            kinds.insert(id, kind);
        }
        enumerations.sort_by(|a, b| a.name.name.cmp(&b.name.name));
        Ok(Self { kinds, enumerations })
    }

    /// A column of the type `id`.
    pub(super) fn column<'a>(&'a self, name: &str, mut id: &'a str, mut modifier: i32) -> Column {
        let (mut column, mut arrays) = (Column::new(name, Type::Text), 0);
        let mut ty = None;
        for _ in 0..DEEPEST {
            match self.kinds.get(id) {
                Some(Kind::Array { element }) => (id, arrays) = (element, arrays + 1),
                Some(Kind::Domain { base, modifier: own, required }) => {
                    column.nullable &= !required || arrays > 0;
                    (id, modifier) = (base, modifier.max(*own));
                }
                Some(Kind::Enum(enumeration)) => {
                    (ty, column.enumeration) = (Some(Type::Text), Some(enumeration.clone()));
                    break;
                }
                Some(Kind::Base(name)) => {
                    ty = portable(name);
                    break;
                }
                None => break,
            }
        }
        match (ty, arrays) {
            (Some(Type::Geometry), _) if is_curved(modifier) => Column { opaque: true, ..column },
            (Some(ty), 0) => sized(Column { ty, ..column }, modifier),
            (Some(element), 1) => Column { ty: element.array().unwrap_or(element), ..column },
            _ => Column { opaque: true, ..column },
        }
    }
}

fn portable(name: &str) -> Option<Type> {
    Some(match name {
        "bool" => Type::Bool,
        "int2" => Type::Int16,
        "int4" => Type::Int32,
        "int8" | "oid" => Type::Int64,
        "float4" => Type::Float32,
        "float8" => Type::Float64,
        "numeric" => Type::Decimal,
        "text" | "varchar" | "bpchar" | "name" | "char" | "citext" | "xml" => Type::Text,
        "bytea" => Type::Bytes,
        "uuid" => Type::Uuid,
        "json" | "jsonb" => Type::Json,
        "geometry" | "geography" => Type::Geometry,
        "date" => Type::Date,
        "time" => Type::Time,
        "timestamp" => Type::DateTime,
        "timestamptz" => Type::Timestamp,
        _ => return None,
    })
}

/// Whether PostGIS's `modifier` asks for a kind beyond the seven that have no curves or faces.
fn is_curved(modifier: i32) -> bool {
    modifier >= 0 && (modifier & 0xFC) >> 2 > 7
}

fn sized(column: Column, modifier: i32) -> Column {
    let Ok(size) = u32::try_from(modifier.saturating_sub(HEADER)) else { return column };
    // The scale is eleven bits with a sign, and nothing else has one below zero.
    let (precision, scale) = (u16::try_from(size >> 16).ok(), u16::try_from(size & 0x7ff).ok());
    match (column.ty, precision, scale) {
        (Type::Text, ..) => Column { length: Some(size), ..column },
        (Type::Decimal, Some(39), Some(0)) => Column { ty: Type::Int128, ..column },
        (Type::Decimal, _, Some(..0x400)) => Column { precision, scale, ..column },
        _ => column,
    }
}
