//! The traits that the derives implement.

use dormouse_model::definition::{EntityDef, FieldDef};

use super::{Catalog, Field, FieldInfo, FieldMut, Id, Reader, View};
use crate::Result;
use crate::events::Moment;
use crate::link::Links;
use crate::query::path::StructPath;
use crate::query::{FromRow, GroupQuery, Mode, Query};
use crate::store::PlainCells;
use crate::types::BoxError;
use crate::validation::Findings;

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
/// `Option` of either, a collection of those, or a link: [`One`](crate::One),
/// [`Maybe`](crate::Maybe) or [`Many`](crate::Many). [`Lazy`](crate::Lazy) defers a field. The
/// manual's page on attributes lists every `#[orm(..)]` option.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an entity",
    label = "not an entity",
    note = "put `#[derive(Entity)]` on `{Self}`"
)]
pub trait Entity: Composite {
    /// The type of its id: that of its id field less any `Option`, or a tuple if it has several.
    type Id: Id;

    /// The type of its natural id, made in the same way, or `()` if it has none.
    type NaturalId;

    #[doc(hidden)]
    type Links: Links;

    /// Its name in queries and messages.
    const NAME: &'static str;

    #[doc(hidden)]
    const FIELD_GROUPS: &'static [&'static str];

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
/// Its fields take the types and options of an [`Entity`](trait@Entity)'s. It can have an `id` or a
/// `version` only if entities hold it as their `base`.
pub trait Embeddable: Composite + Field {
    /// Starts a query over all the entities that have this as a `base`, unless `explicit_only`.
    fn query() -> GroupQuery<Self> {
        GroupQuery::new()
    }
}

/// An embeddable that has the id of the entities whose base it is.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no id, and nor has the entity whose base it is",
    note = "mark a field of either with `#[orm(id)]`"
)]
pub trait Identified {
    /// The type of that id.
    type Id: Id;
}

/// What a variant with no fields holds.
#[derive(Debug, Clone, Copy, dormouse_macros::Embeddable)]
pub struct Unit {}

/// A struct of mapped fields, or an enum of variants that are mapped as fields are.
pub trait Composite: Sized + Send + Sync + 'static {
    /// The path to one of these in a query.
    type Path<M: Mode>: StructPath<Target = Self, Mode = M>;
    /// What selecting that path gives.
    type Selected: FromRow;

    /// The stored fields, by position.
    const FIELDS: &'static [FieldInfo];

    /// Describes the stored fields, and adds the entities that they link to.
    fn define_fields(catalog: &mut Catalog) -> Vec<FieldDef>;

    /// The stored fields of this one, which a record has as its type does not.
    fn field_infos(&self) -> &[FieldInfo] {
        Self::FIELDS
    }

    /// Reads each stored field in turn, or the variant that the reader has chosen.
    fn read(reader: &mut Reader<'_>) -> Result<Self>;

    /// What the stored field at `position` holds.
    fn field(&self, position: u16) -> View<'_>;

    /// Gives `cells` each field of an entity as [`Field::plain`] has it.
    fn plain_fields(&self, _cells: &mut PlainCells<'_>) {}

    /// Runs the checks in code that it declares, for itself and for its fields.
    fn own_checks(&self, _findings: &mut Findings) {}

    /// Runs the callback that it declares for `moment`.
    fn own_callback(&mut self, _moment: Moment) -> Result<(), BoxError> {
        Ok(())
    }

    /// The stored field at `position`.
    fn field_mut(&mut self, position: u16) -> Option<FieldMut<'_>>;
}
