//! A schema as the database sees it, and the statements that make and remove its parts.
//!
//! Each part refers to others by name alone, so a [`Schema`] stands apart from any model.

mod alter;
mod column;
mod schema;
mod table;

pub use self::alter::{Alter, Conversion};
pub use self::column::{Check, Column, Generated};
pub use self::schema::{Auxiliary, Enumeration, Schema, Sequence, View};
pub use self::table::{Attachment, AttachmentKind, ForeignKey, Key, Reaction, Resolution, Table};
use super::TableName;

/// One change to a schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ddl<'a> {
    /// Makes a schema of this name, unless there is one.
    CreateNamespace(&'a str),
    /// Removes a schema. On MySQL, all that is in it goes too.
    DropNamespace(&'a str),
    /// Adds the [`spatial_extension`](crate::Capabilities::spatial_extension), unless it is there.
    CreateSpatialExtension,
    /// Makes a type, where the dialect has [`enum_types`](crate::Capabilities::enum_types).
    CreateEnumeration(&'a Enumeration),
    /// Removes that type, if it is there.
    DropEnumeration(&'a TableName),
    /// Makes a sequence.
    CreateSequence(&'a Sequence),
    /// Removes a sequence, if it is there.
    DropSequence(&'a TableName),
    /// Makes a table with its columns, primary key and checks. Where a database cannot
    /// [add constraints later](crate::Capabilities::alter_foreign_keys), it gets those too.
    CreateTable(&'a Table),
    /// Puts a comment on a table or on a column of it, where the dialect has
    /// [`comment_statements`](crate::Capabilities::comment_statements).
    Comment {
        /// The table.
        table: &'a TableName,
        /// The column, if it is not for the whole table.
        column: Option<&'a str>,
        /// The comment.
        text: &'a str,
    },
    /// Inserts the rows that a table starts with, of which there must be some.
    Seed(&'a Table),
    /// Adds a unique constraint to a table.
    AddUniqueKey(&'a TableName, &'a Key),
    /// Adds an index to a table: a plain one, or else a [spatial](Table::is_spatial) one.
    CreateIndex(&'a Table, &'a Key),
    /// Adds a foreign key to a table.
    AddForeignKey(&'a TableName, &'a ForeignKey),
    /// Removes a table's foreign key of this name.
    DropForeignKey(&'a TableName, &'a str),
    /// Puts off checking foreign keys until the transaction commits. It is for a database that
    /// cannot drop one.
    DeferForeignKeys,
    /// Removes a table.
    DropTable(&'a TableName),
    /// Makes an auxiliary object.
    CreateAuxiliary(&'a Auxiliary),
    /// Removes one that [says how](Auxiliary::can_drop).
    DropAuxiliary(&'a Auxiliary),
}
