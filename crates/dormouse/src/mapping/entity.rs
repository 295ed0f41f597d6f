//! The traits that the derives implement.

use dormouse_model::definition::{EntityDef, FieldDef};

use super::{AnyField, Catalog, Field, FieldInfo, Id, Reader};
use crate::Result;
use crate::link::Links;
use crate::query::path::StructPath;
use crate::query::{FromRow, Mode, Query};

/// A struct that has an id and a table of its own. Derive it; it cannot be written by hand.
///
/// ```
/// use dormouse::prelude::*;
///
/// #[derive(Entity)]
/// #[orm(table = "users")]
/// struct User {
///     #[orm(id, generated)]
///     id: i64,
///     #[orm(unique, length = 40)]
///     name: String,
///     referrer: Maybe<User>,
///     #[orm(mapped_by = referrer)]
///     referred: Many<User>,
/// }
/// ```
///
/// A field is a [`Basic`](crate::types::Basic) value or an [`Embeddable`](trait@Embeddable), an
/// `Option` of either, or a link: [`One`](crate::One), [`Maybe`](crate::Maybe) or
/// [`Many`](crate::Many).
///
/// | On the struct | |
/// |---|---|
/// | `name = "User"` | Its name in queries and messages. The default is the struct's. |
/// | `table = "users"` | Its table. The default is its name in snake case. |
///
/// | On a field | |
/// |---|---|
/// | `id` | The id, or with several such fields, a part of it |
/// | `generated` | The database counts out the id. It is 0, or `None`, until the flush. |
/// | `version` | Checked and raised by each update, and checked by a delete |
/// | `unique` | A unique constraint over the field's columns |
/// | `column = "name"` | Its column; for a link to a composite id, a list in brackets |
/// | `table = "settings"` | A secondary table for its columns, keyed by the id |
/// | `length`, `precision`, `scale` | The size of its column, as in `length = 80` |
/// | `transient` | Not stored. A loaded entity has the type's default. |
/// | `mapped_by = owner` | On a `Many`: the members' link that it mirrors |
/// | `cascade = all` | What passes along a link: `persist`, `merge`, `remove`, `evict`, or a list |
/// | `orphan_removal` | On a `Many`: a member that is taken out is deleted |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an entity",
    label = "not an entity",
    note = "put `#[derive(Entity)]` on `{Self}`"
)]
pub trait Entity: Composite {
    /// The type of its id: that of its id field less any `Option`, or a tuple if it has several.
    type Id: Id;

    #[doc(hidden)]
    type Links: Links;

    /// Its name in queries and messages.
    const NAME: &'static str;

    #[doc(hidden)]
    const ID_FIELDS: &'static [u16];

    #[doc(hidden)]
    fn define(catalog: &mut Catalog) -> EntityDef;

    /// Starts a query over all entities of this type.
    fn query() -> Query<Self> {
        Query::new()
    }
}

/// A struct whose fields are stored with whichever entity holds it. Derive it.
///
/// ```
/// use dormouse::prelude::*;
///
/// #[derive(Embeddable)]
/// struct Address {
///     street: String,
///     city: String,
/// }
///
/// #[derive(Entity)]
/// struct Shop {
///     #[orm(id)]
///     id: i64,
///     // The columns `address_street` and `address_city`. Both `NULL` is `None`.
///     address: Option<Address>,
/// }
/// ```
///
/// Its fields take the types and options of an [`Entity`](trait@Entity)'s, except `id` and
/// `version`.
pub trait Embeddable: Composite + Field {}

/// A struct of mapped fields: an entity or an embeddable.
pub trait Composite: Sized + Send + Sync + 'static {
    /// The path to one of these in a query.
    type Path<M: Mode>: StructPath<Target = Self, Mode = M>;
    /// What selecting that path gives.
    type Selected: FromRow;

    /// The stored fields, by position.
    const FIELDS: &'static [FieldInfo];

    /// Describes the stored fields, and adds the entities that they link to.
    fn define_fields(catalog: &mut Catalog) -> Vec<FieldDef>;

    /// Reads each stored field in turn.
    fn read(reader: &mut Reader<'_>) -> Result<Self>;

    /// The stored field at `position`.
    fn field(&self, position: u16) -> Option<&dyn AnyField>;

    /// The stored field at `position`.
    fn field_mut(&mut self, position: u16) -> Option<&mut dyn AnyField>;
}
