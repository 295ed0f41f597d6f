//! A field of an entity or embeddable, or a variant of an enum, as declared.

use dormouse_sql::Value;

use super::{
    AuditedDef, CacheDef, CheckDef, ConstraintsDef, FilteringDef, GeneratedDef, KeyDef, Shape,
    SoftDeleteDef, StatementDef,
};
use crate::{Cascade, Clock, Comparator, Convert, FetchMode, FieldConverter, Size, Tag};

#[derive(Debug, Clone)]
pub struct FieldDef {
    pub name: String,
    pub shape: Shape,
    /// The embeddable that declares it.
    pub declared_in: &'static str,
    /// For an embeddable: the unqualified class that a mapping file gives it.
    pub class: Option<String>,
    /// Whether a mapping file leaves its type to a Java class, so that its column's is to count.
    pub untyped: Option<Untyped>,

    /// What names that are left out are made of, where a file spells its name otherwise.
    pub called: Option<String>,
    /// Whether its columns are `NOT NULL`, though its type is optional.
    pub required: bool,

    pub id: bool,
    pub generated: Option<GeneratedDef>,
    pub version: Option<VersionDef>,
    /// For a `custom` version: what makes its values.
    pub next_version: Option<Convert>,
    pub unsaved: Option<Tag>,
    /// What its converter stores for each value that has a name.
    pub constants: Vec<(String, Value)>,
    /// Its `with` converter, if that is from one basic type to another.
    pub converter: Option<FieldConverter>,
    pub deferred: bool,
    pub natural_id: Option<NaturalIdDef>,
    pub tenant: bool,
    pub base: bool,
    pub subtype: bool,

    pub column: Vec<ColumnDef>,
    pub renamed_from: Option<String>,
    pub formula: Option<String>,
    pub read: Option<String>,
    pub write: Option<String>,
    pub prefix: Option<String>,
    pub table: Option<String>,
    pub length: Option<u32>,
    pub precision: Option<u16>,
    pub scale: Option<u16>,
    pub unique: Option<KeyDef>,
    pub index: Option<KeyDef>,
    pub sql_type: Option<String>,
    pub nationalized: bool,
    pub large_object: bool,
    pub default: Option<String>,
    pub check: Vec<CheckDef>,
    pub constraints: ConstraintsDef,
    pub comment: Option<String>,
    pub foreign_key: Option<String>,

    pub insertable: Option<bool>,
    pub updatable: Option<bool>,
    pub immutable: bool,
    pub versioned: Option<bool>,
    pub audited: Option<AuditedDef>,
    pub group: Option<String>,

    pub mapped_by: Option<String>,
    pub references: Vec<String>,
    pub narrow: Option<String>,
    /// The source of the definition puts this in the link's shape, and leaves none here.
    pub entity: Option<String>,
    pub cascade: Cascade,
    pub orphan_removal: bool,
    pub on_delete: Option<OnDelete>,
    pub not_found: Option<NotFound>,
    pub constrained: Option<bool>,

    pub join_table: Option<JoinTableDef>,
    pub join_column: Option<JoinColumnDef>,
    pub order_column: Option<OrderColumnDef>,
    pub key_column: Vec<ColumnDef>,
    pub id_column: Option<String>,
    pub map_key: Option<String>,
    pub sorted: Option<Comparator>,
    pub bag: bool,
    pub order_by: Vec<String>,
    pub order_by_sql: Option<String>,
    pub restriction: Option<String>,
    pub filter: Vec<FilteringDef>,
    pub soft_delete: Option<SoftDeleteDef>,

    pub fetch: Option<FetchMode>,
    pub fetch_profile: Vec<String>,
    pub batch_size: Option<u32>,
    pub subselect: bool,
    pub cache: Option<CacheDef>,

    pub sql_insert: Vec<StatementDef>,
    pub sql_update: Vec<StatementDef>,
    pub sql_delete: Vec<StatementDef>,
    pub sql_delete_all: Vec<StatementDef>,
    pub sql_load: Option<String>,

    /// For a variant: the key columns of its table.
    pub key: Vec<String>,
    pub discriminator_value: Option<Tag>,

    /// The paths that [`override_part`](Self::override_part) did not find.
    pub unknown_overrides: Vec<String>,
}

impl FieldDef {
    /// A field with no options.
    pub fn new(name: impl Into<String>, shape: Shape) -> Self {
        Self {
            name: name.into(),
            shape,
            declared_in: "",
            class: None,
            untyped: None,
            called: None,
            required: false,
            id: false,
            generated: None,
            version: None,
            next_version: None,
            unsaved: None,
            constants: Vec::new(),
            converter: None,
            deferred: false,
            natural_id: None,
            tenant: false,
            base: false,
            subtype: false,
            column: Vec::new(),
            renamed_from: None,
            formula: None,
            read: None,
            write: None,
            prefix: None,
            table: None,
            length: None,
            precision: None,
            scale: None,
            unique: None,
            index: None,
            sql_type: None,
            nationalized: false,
            large_object: false,
            default: None,
            check: Vec::new(),
            constraints: ConstraintsDef::default(),
            comment: None,
            foreign_key: None,
            insertable: None,
            updatable: None,
            immutable: false,
            versioned: None,
            audited: None,
            group: None,
            mapped_by: None,
            references: Vec::new(),
            narrow: None,
            entity: None,
            cascade: Cascade::NONE,
            orphan_removal: false,
            on_delete: None,
            not_found: None,
            constrained: None,
            join_table: None,
            join_column: None,
            order_column: None,
            key_column: Vec::new(),
            id_column: None,
            map_key: None,
            sorted: None,
            bag: false,
            order_by: Vec::new(),
            order_by_sql: None,
            restriction: None,
            filter: Vec::new(),
            soft_delete: None,
            fetch: None,
            fetch_profile: Vec::new(),
            batch_size: None,
            subselect: false,
            cache: None,
            sql_insert: Vec::new(),
            sql_update: Vec::new(),
            sql_delete: Vec::new(),
            sql_delete_all: Vec::new(),
            sql_load: None,
            key: Vec::new(),
            discriminator_value: None,
            unknown_overrides: Vec::new(),
        }
    }

    /// What names that are left out are made of.
    pub fn word(&self) -> &str {
        self.called.as_deref().unwrap_or(&self.name)
    }

    /// Changes the options of the field at a dotted `path` within this one.
    pub fn override_part(&mut self, path: &str, change: impl FnOnce(&mut Self)) {
        let part = path.split('.').try_fold(&mut *self, |field, name| {
            field.shape.parts_mut().into_iter().find(|part| part.name == name)
        });
        match part {
            Some(part) => change(part),
            None => self.unknown_overrides.push(path.to_owned()),
        }
    }

    /// What is stored for each of its values that has a name.
    pub(crate) fn named_values(&self) -> Vec<(String, Value)> {
        let variants = match self.shape.bare() {
            Shape::Basic(ty, Some(enumeration), _) if ty.can_be_key() => Some((ty, enumeration)),
            _ => None,
        };
        let stored = variants.into_iter().flat_map(|(&ty, it)| it.named_values(ty));
        self.constants.iter().cloned().chain(stored).collect()
    }

    pub(crate) fn size(&self) -> Size {
        Size { length: self.length, precision: self.precision, scale: self.scale }
    }

    /// What it says of each of its columns.
    pub fn columns(&self) -> Vec<ColumnDef> {
        self.column.iter().cloned().chain(self.formula.clone().map(ColumnDef::Formula)).collect()
    }
}

/// What the shape of a value is worth, if its mapping file gives it no type.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Untyped {
    /// It will do, if there is no column to go by.
    Guessed,
    /// Nothing.
    Unknown {
        /// The file and line.
        place: String,
    },
}

/// What stands for one column of a field.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ColumnDef {
    Name(String),
    Formula(String),
}

#[derive(Debug, Clone, Default)]
pub struct VersionDef {
    pub clock: Option<Clock>,
    pub custom: bool,
}

#[derive(Debug, Clone, Default)]
pub struct NaturalIdDef {
    pub mutable: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnDelete {
    Cascade,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NotFound {
    Ignore,
}

/// The table of a collection, or of a link to one entity.
#[derive(Debug, Clone, Default)]
pub struct JoinTableDef {
    pub name: Option<String>,
    pub schema: Option<String>,
    pub catalog: Option<String>,
    /// The columns that hold the owner's key.
    pub key: Vec<ColumnDef>,
    /// The owner's fields that those columns hold, if not its id.
    pub references: Vec<String>,
    pub restriction: Option<String>,
    pub filter: Vec<FilteringDef>,
    pub foreign_key: Option<String>,
}

/// The columns in a member's table that hold its owner's key.
#[derive(Debug, Clone, Default)]
pub struct JoinColumnDef {
    pub name: Vec<ColumnDef>,
    pub references: Vec<String>,
    pub required: bool,
    pub insertable: Option<bool>,
    pub updatable: Option<bool>,
}

#[derive(Debug, Clone, Default)]
pub struct OrderColumnDef {
    pub name: Option<String>,
    pub base: Option<i32>,
}
