//! A model in a form that is easy to edit. Each part has a number, which outlives its name.

use dormouse_model::definition::{
    CheckDef, ColumnDef, EntityDef, EnumForm, Enumeration, FieldDef, OnDelete, Shape,
};
use dormouse_schema::diff::Renames;
use dormouse_sql::{Element, Type};

use crate::support::{entity, field, optional};

/// All have the three that rows use.
pub const VARIANTS: [&[&str]; 5] = [
    &["a", "b", "c"],
    &["a", "b", "c", "d"],
    &["e", "a", "it's", "b", "c"],
    &["c", "a", "b"],
    &["b", "d", "c", "a"],
];
const ENUMS: [&str; 2] = ["mood", "Tone"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Plain(Type),
    Sized(Type, u32),
    Enum(usize),
    /// To the table of this number.
    Link(usize),
}

/// Each holds kinds that can all hold the values that [`rows`](super::rows) has for the first.
pub const FAMILIES: [&[Kind]; 8] = {
    use Kind::{Enum, Plain, Sized};
    use Type::*;
    [
        &[
            Plain(Int16),
            Plain(Int32),
            Plain(Int64),
            Plain(Int128),
            Plain(Float32),
            Plain(Float64),
            Plain(Decimal),
            Sized(Decimal, 0),
            Sized(Decimal, 2),
            Plain(Text),
            Sized(Text, 40),
            Sized(Text, 80),
            Sized(Text, 20_000_000),
        ],
        &[Enum(0), Enum(1), Plain(Text), Sized(Text, 9)],
        &[Plain(Date), Plain(DateTime), Plain(Timestamp)],
        &[Plain(Bytes), Sized(Bytes, 8), Sized(Bytes, 16)],
        &[Plain(Bool)],
        &[Plain(Json)],
        &[Plain(Array(Element::Int32))],
        &[Plain(Time)],
    ]
};

#[derive(Debug, Clone)]
pub struct Field {
    pub number: usize,
    pub name: String,
    pub renamed_from: Option<String>,
    pub family: usize,
    pub kind: Kind,
    pub optional: bool,
    pub unique: bool,
    pub index: bool,
    pub cascades: bool,
    /// Here and below, 0 is none, and each other number is a different one.
    pub default: usize,
    pub check: usize,
    pub comment: usize,
}

#[derive(Debug, Clone)]
pub struct Table {
    pub number: usize,
    pub name: String,
    pub renamed_from: Option<String>,
    /// The first two hold each row's number, and so can be its key.
    pub fields: Vec<Field>,
    /// The positions of the fields that are.
    pub key: Vec<usize>,
    pub generated: bool,
    pub comment: usize,
}

#[derive(Debug, Clone)]
pub struct Design {
    pub tables: Vec<Table>,
    /// Which of the [`VARIANTS`] each enum has.
    pub enums: [usize; 2],
    /// The last number that was given out.
    pub count: usize,
}

impl Design {
    pub fn table(&self, number: usize) -> Option<&Table> {
        self.tables.iter().find(|table| table.number == number)
    }

    pub fn field(&self, number: usize) -> Option<&Field> {
        self.tables.iter().flat_map(|table| &table.fields).find(|field| field.number == number)
    }

    pub fn entities(&self) -> Vec<EntityDef> {
        let define = |table: &Table| {
            let fields = table.fields.iter().enumerate().map(|(at, field)| {
                let id = table.key.contains(&at);
                let counts = table.generated && table.key == [at] && field.ty().is_integer();
                FieldDef { id, generated: counts.then(Default::default), ..self.define(field) }
            });
            EntityDef {
                table: Some(table.name.clone()),
                renamed_from: table.renamed_from.clone(),
                comment: comment(table.comment),
                ..entity(&format!("E{}", table.number), fields)
            }
        };
        self.tables.iter().map(define).collect()
    }

    /// `declared`, and those renames that are not.
    pub fn renames_since(&self, before: &Self, mut declared: Renames) -> Renames {
        for table in &self.tables {
            let Some(old) = before.table(table.number) else { continue };
            if old.name != table.name && table.renamed_from.is_none() {
                declared.table(&old.name, &table.name);
            }
            for field in table.fields.iter().filter(|field| field.renamed_from.is_none()) {
                if let Some(old) = before.field(field.number).filter(|old| old.name != field.name) {
                    declared.column(&table.name, &old.name, &field.name);
                }
            }
        }
        declared
    }

    fn define(&self, it: &Field) -> FieldDef {
        let plain = field(&format!("f{}", it.number), it.ty());
        let typed = match it.kind {
            Kind::Plain(_) => plain,
            Kind::Sized(Type::Decimal, scale) => {
                FieldDef { precision: Some(12), scale: (scale > 0).then_some(2), ..plain }
            }
            Kind::Sized(_, length) => FieldDef { length: Some(length), ..plain },
            Kind::Enum(which) => {
                let (variants, form) =
                    (VARIANTS[self.enums[which]], EnumForm::Native(ENUMS[which]));
                let shape = Shape::Basic(
                    Type::Text,
                    Some(Enumeration { variants, idents: &[], form }),
                    None,
                );
                FieldDef { shape, ..plain }
            }
            Kind::Link(target) => FieldDef {
                shape: Shape::ToOne(format!("E{target}")),
                on_delete: it.cascades.then_some(OnDelete::Cascade),
                ..plain
            },
        };
        let can_be_key = it.ty().can_be_key() && !matches!(it.kind, Kind::Sized(_, 1000..));
        let definition = FieldDef {
            column: vec![ColumnDef::Name(it.name.clone())],
            renamed_from: it.renamed_from.clone(),
            unique: (it.unique && can_be_key).then(Default::default),
            index: (it.index && can_be_key).then(Default::default),
            default: self.default(it),
            check: it
                .check()
                .map(|sql| CheckDef { sql, ..Default::default() })
                .into_iter()
                .collect(),
            comment: comment(it.comment),
            ..typed
        };
        if it.optional { optional(definition) } else { definition }
    }

    fn default(&self, field: &Field) -> Option<String> {
        let which = field.default.checked_sub(1)?;
        let choices = match (field.kind, field.ty()) {
            (Kind::Enum(it), _) => {
                return Some(format!(
                    "'{}'",
                    VARIANTS[self.enums[it]][which * 2].replace('\'', "''")
                ));
            }
            (Kind::Link(_), _) | (_, Type::Bytes) => return None,
            (_, Type::Text) if field.family == 1 => ["'a'", "lower('B')"],
            (_, Type::Text) => ["'7'", "'8'"],
            (_, Type::Date) => ["'2001-02-03'", "current_date"],
            (_, Type::DateTime | Type::Timestamp) => ["'2001-02-03 04:05:06'", "current_timestamp"],
            (_, Type::Bool) => ["true", "false"],
            (_, Type::Json) => ["'{}'", "'[1,2]'"],
            (_, Type::Time) => ["'04:05:06'", "'07:08:00'"],
            (_, Type::Array(_)) => return None,
            _ => ["-7", "4 + 4"],
        };
        Some(choices[which].to_owned())
    }
}

impl Field {
    pub fn ty(&self) -> Type {
        match self.kind {
            Kind::Plain(ty) | Kind::Sized(ty, _) => ty,
            Kind::Enum(_) => Type::Text,
            Kind::Link(_) => Type::Int64,
        }
    }

    fn check(&self) -> Option<String> {
        let name = format!("`{}`", self.name);
        Some(match (self.check, self.kind, self.ty()) {
            (0, ..) | (_, Kind::Link(_), _) => return None,
            (1, Kind::Plain(_) | Kind::Sized(..), Type::Text) => {
                format!("length({name}) between 1 and 90")
            }
            (2, Kind::Plain(_) | Kind::Sized(..), Type::Text) => {
                format!("{name} not in ('y', 'z')")
            }
            (1, _, ty) if ty.is_numeric() => format!("{name} != 0"),
            (1, ..) => format!("{name} is not null or {name} is null"),
            _ => format!("not ({name} is null and {name} is not null)"),
        })
    }
}

fn comment(which: usize) -> Option<String> {
    [None, Some("It's one"), Some(r"C:\two")][which].map(str::to_owned)
}
