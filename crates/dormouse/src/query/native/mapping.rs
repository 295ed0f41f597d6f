//! What a user declares of the rows of native SQL.

use std::any::TypeId;

use dormouse_model::FieldConverter;
use dormouse_sql::Type;

use crate::{Basic, Entity, Lock};

/// Says what each row of native SQL holds: its items, in order, and where their columns are.
///
/// Give one to [`Sql::mapping`](super::Sql::mapping), or to
/// [`Builder::result_mapping`](crate::Builder::result_mapping) and then use its name in its place.
/// The items are read as any [`FromRow`](trait@crate::FromRow) type, and other columns are ignored.
///
/// ```
/// # use dormouse::prelude::*;
/// # use dormouse::query::ResultMapping;
/// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, item: One<Item> }
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, #[orm(mapped_by = item)] bids: Many<Bid> }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let with_bids = ResultMapping::new().entity::<Item>("i").join("b", "i.bids").distinct_roots();
/// let items: Vec<Ref<Item>> =
///     sql("select {i.*}, {b.*} from item i left join bid b on b.item_id = i.id")
///         .mapping(with_bids)
///         .all(s)
///         .await?;
/// # Ok(()) }
/// ```
#[derive(Debug, Clone, Default)]
#[must_use = "a result mapping does nothing until a statement uses it"]
pub struct ResultMapping(pub(super) Vec<Declaration>);

#[derive(Debug, Clone)]
pub(super) enum Declaration {
    Scalar {
        column: String,
        ty: Option<Type>,
        /// What makes its values of those of that type.
        converter: Option<FieldConverter>,
    },
    Entity {
        alias: String,
        entity: EntityName,
    },
    Join {
        alias: String,
        path: String,
    },
    /// The elements of a collection whose owners are not in the rows.
    Collection {
        alias: String,
        path: String,
    },
    Rename {
        path: String,
        columns: Vec<String>,
    },
    /// The entities that were declared last are locked.
    #[cfg_attr(not(feature = "xml"), expect(dead_code))]
    Lock(Lock),
    DistinctRoots,
    /// All that the mapping of this name declares.
    Named(String),
}

#[derive(Debug, Clone)]
pub(super) enum EntityName {
    Type(TypeId, &'static str),
    Text(String),
}

impl ResultMapping {
    /// A mapping that has no items yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the value of `column`, with the type that the database gives it.
    pub fn scalar(self, column: impl Into<String>) -> Self {
        self.with(Declaration::Scalar { column: column.into(), ty: None, converter: None })
    }

    /// Adds the value of `column` as a `T`, whichever form the database sends it in.
    pub fn scalar_as<T: Basic>(self, column: impl Into<String>) -> Self {
        self.with(Declaration::Scalar { column: column.into(), ty: Some(T::TYPE), converter: None })
    }

    /// Adds a managed `T`. Markers such as `{alias.*}` name its columns, or else they have their own
    /// names.
    pub fn entity<T: Entity>(self, alias: impl Into<String>) -> Self {
        let entity = EntityName::Type(TypeId::of::<T>(), T::NAME);
        self.with(Declaration::Entity { alias: alias.into(), entity })
    }

    /// Like [`entity`](Self::entity), by `name`. For that of a subtype, the rows need none of the
    /// columns of its siblings.
    pub fn entity_named(self, name: impl Into<String>, alias: impl Into<String>) -> Self {
        self.with(Declaration::Entity {
            alias: alias.into(),
            entity: EntityName::Text(name.into()),
        })
    }

    /// Adds what a link or a collection leads to, and fills that from the same rows unless it is
    /// loaded. `path` starts with an earlier alias, as `i.bids` does.
    ///
    /// The rows are taken as the whole collection, so the SQL must not filter them.
    pub fn join(self, alias: impl Into<String>, path: impl Into<String>) -> Self {
        self.with(Declaration::Join { alias: alias.into(), path: path.into() })
    }

    /// Adds the elements of a collection, such as `Item.bids`, and leaves its owners as they are.
    pub fn elements(self, alias: impl Into<String>, collection: impl Into<String>) -> Self {
        self.with(Declaration::Collection { alias: alias.into(), path: collection.into() })
    }

    /// Says which of the result's `columns` hold `path`. That is what a marker would have in its
    /// braces, such as `u.address.city` or `p.class`.
    pub fn rename(
        self,
        path: impl Into<String>,
        columns: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        let columns = columns.into_iter().map(Into::into).collect();
        self.with(Declaration::Rename { path: path.into(), columns })
    }

    /// Leaves what is joined out of the items, and gives only the first row of each root.
    pub fn distinct_roots(self) -> Self {
        self.with(Declaration::DistinctRoots)
    }

    pub(super) fn with(mut self, declaration: Declaration) -> Self {
        self.0.push(declaration);
        self
    }
}

/// The mapping that the database was given under this name.
impl From<&str> for ResultMapping {
    fn from(name: &str) -> Self {
        Self::new().with(Declaration::Named(name.to_owned()))
    }
}
