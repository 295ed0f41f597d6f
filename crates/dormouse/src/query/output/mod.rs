//! The types that a row of a result can be read as.
//!
//! A source of rows lists its [items](ResultItem), and a type says what it [wants](Wanted).
//! [`Output`] matches the two once, and then reads each row with no further checks.

mod arrange;
mod decoded;
mod gathered;
mod matching;
mod named;
mod row;
mod translated;
mod typed;
mod untyped;
mod wanted;

use std::sync::Arc;
use std::{fmt, slice};

use dormouse_model::{AttributeId, Convert, EntityId, FieldConverter};
use dormouse_query::Positions;
use dormouse_sql::Type;

use self::arrange::{Arranger, Place};
use self::decoded::decoders;
pub(crate) use self::gathered::{Gathered, RowType};
pub(crate) use self::row::Unmapped;
pub use self::row::{Row, RowIndex};
pub(crate) use self::untyped::Untyped;
pub use self::wanted::Wanted;
use crate::load::{Admitted, Collector, Column};
use crate::mapping::{KeyStep, Mapping, Reader, Step};
use crate::store::{Handle, Store};
use crate::{Error, ErrorKind, Result};

/// What a row can be read as.
///
/// | Type | Takes |
/// |---|---|
/// | A [`Basic`](crate::Basic) type | One value |
/// | An embeddable | A copy of one, or a value for each of its fields |
/// | [`Ref`](crate::Ref), [`One`](crate::One), [`Maybe`](crate::Maybe) | A managed entity |
/// | [`AnyRef`](crate::AnyRef) | A managed entity of any type |
/// | [`Value`](crate::Value) | One item of any kind |
/// | [`Row`], `Vec<Value>`, or a map from `String` to `Value` | All the items that are left |
/// | A tuple | What each of its parts takes, in order |
/// | A struct that derives this | What each of its fields takes |
/// | An `Option` | The same, and is `None` if all of that is null |
///
/// HQL's `new T(..)`, `new list(..)` and `new map(..)` are each one item, whose own items fill a
/// struct, a tuple or a collection. A result that does not fit is rejected before any row is read.
///
/// # Deriving
///
/// If the result has an item for each field's name, in any order or case, the fields are filled by
/// name and other items are ignored. Otherwise they are filled in the order of their declaration,
/// and must take all the items. A field `city` within a field `home` is called `home_city` or
/// `city`. An entity needs no name if it is the only one of its type.
///
/// | Option on a field | Effect |
/// |---|---|
/// | `#[row(name = "n")]` | It goes by this name |
/// | `#[row(skip)]` | It takes no item, and has its default |
///
/// ```
/// use dormouse::prelude::*;
///
/// #[derive(FromRow)]
/// struct Offer {
///     title: String,
///     #[row(name = "max_amount")]
///     best: Option<i64>,
/// }
///
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let offers: Vec<Offer> = sql("select max_amount, title from offers").all(s).await?;
/// # Ok(()) }
/// ```
#[diagnostic::on_unimplemented(
    message = "a row cannot be read as `{Self}`",
    label = "expected a value, a `Ref`, an `Option` of one, or a tuple",
    note = "a struct of those takes `#[derive(FromRow)]`"
)]
pub trait FromRow: Sized + Send + Sync + 'static {
    /// What is decoded from the row before its entities have handles.
    #[doc(hidden)]
    type Raw: Send + Sync + 'static;

    /// How many of the row's entities `finish` takes in turn.
    #[doc(hidden)]
    const ENTITIES: usize = 0;

    #[doc(hidden)]
    fn wanted() -> Wanted;

    #[doc(hidden)]
    fn read(reader: &mut Reader<'_>) -> Result<Self::Raw>;

    #[doc(hidden)]
    fn finish(raw: Self::Raw, entities: &mut Entities<'_>) -> Result<Self>;

    #[doc(hidden)]
    fn read_optional(reader: &mut Reader<'_>) -> Result<Option<Self::Raw>> {
        if reader.skip_absent_group() {
            return Ok(None);
        }
        reader.enter_group();
        Self::read(reader).map(Some)
    }

    #[doc(hidden)]
    #[inline]
    fn finish_optional(
        raw: Option<Self::Raw>,
        entities: &mut Entities<'_>,
    ) -> Result<Option<Self>> {
        let Some(raw) = raw else {
            entities.places.by_ref().take(Self::ENTITIES).for_each(drop);
            return Ok(None);
        };
        Self::finish(raw, entities).map(Some)
    }
}

/// One item of a result, as its source describes it.
#[derive(Debug, Clone)]
pub(crate) struct ResultItem {
    /// Its alias, or the name of its column.
    pub(crate) label: Option<String>,
    pub(crate) holds: Holds,
}

/// What an item is, and where in a row.
#[derive(Debug, Clone)]
pub(crate) enum Holds {
    /// With no type, it is whatever the database sends.
    Value { position: usize, ty: Option<Type> },
    /// The same, of a field that has a converter.
    Converted { position: usize, ty: Option<Type>, converter: FieldConverter },
    /// A copy of an embeddable or a choice.
    Embedded { attribute: AttributeId, positions: Positions },
    /// The entity at `index` among those of the result's [`Layout`](crate::load::Layout).
    Entity { entity: EntityId, index: usize, positions: Positions },
    /// The first of these entities that is there.
    OneOf(Vec<ResultItem>),
    /// What `new name(..)` makes of some items.
    Group { name: String, items: Vec<ResultItem> },
}

/// How to read the rows of one result as some type. It takes the place of the layout's own steps.
pub(crate) struct Output {
    row: RowType,
    steps: Arc<[Step]>,
    places: Vec<Place>,
    decoders: Vec<(usize, Convert)>,
    /// The entities that a row holds only the ids of.
    ids: Arc<[(EntityId, KeyStep)]>,
}

impl Output {
    /// Fails unless `items` can fill a `row`.
    pub(crate) fn new(mapping: &Mapping, items: &[ResultItem], row: RowType) -> Result<Self> {
        let (steps, places) = Arranger::arrange(mapping, items, &row.wanted())?;
        let (decoders, ids) = (decoders(items), Arc::default());
        Ok(Self { row, steps: steps.into(), places, decoders, ids })
    }

    /// What to decode the rows with.
    pub(crate) fn collector(&self) -> Collector {
        let collector = self.row.collector().following(Arc::clone(&self.steps));
        if self.ids.is_empty() && self.decoders.is_empty() {
            return collector;
        }
        collector.wrapped(|values| self.around(values))
    }

    /// The rows that its collector read.
    pub(crate) fn gathered(&self, admitted: Admitted) -> Gathered {
        Gathered::new(admitted, self.places.iter().cloned().collect())
    }
}

/// The entities of one row.
pub struct Entities<'a> {
    store: &'a Store,
    columns: &'a [Column],
    /// Those that are still to be taken in turn.
    places: slice::Iter<'a, Place>,
    row: usize,
}

impl Entities<'_> {
    #[inline]
    fn at(&self, index: usize) -> Option<Handle> {
        Some(self.store.hand_out(self.columns.get(index)?.at(self.row)?))
    }

    #[inline]
    fn next(&mut self) -> Option<Handle> {
        let index = self.places.next()?.index;
        self.at(index)
    }

    /// The next, which is an entity of this `name`.
    #[inline]
    fn require(&mut self, name: &str) -> Result<Handle> {
        let place = self.places.as_slice().first();
        self.next().ok_or_else(|| {
            let item = place.and_then(|place| place.item.as_deref()).unwrap_or("a row");
            Error::new(ErrorKind::Data, format!("{item} has no `{name}`; read it as an `Option`"))
        })
    }
}

impl fmt::Debug for Entities<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entities").field("row", &self.row).finish_non_exhaustive()
    }
}

/// The only row, if there is one.
pub(super) fn at_most_one<R>(mut rows: Vec<R>) -> Result<Option<R>> {
    if rows.len() > 1 {
        return Err(Error::new(ErrorKind::TooManyRows, "a query for one row found several"));
    }
    Ok(rows.pop())
}

pub(super) fn required<R>(row: Option<R>) -> Result<R> {
    row.ok_or_else(|| Error::new(ErrorKind::NotFound, "a query for one row found none"))
}
