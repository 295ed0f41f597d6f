//! The settings that decide how entities are named, stored and generated.

use std::ops::Range;
use std::sync::Arc;

use dormouse_sql::tree::ddl::Auxiliary;

use super::Builder;
use crate::generate::{Block, Generation, Optimizer};
use crate::query::FilterDefinition;
use crate::types::{Basic, BoxError, Converter};
use crate::{Entity, ImplicitNaming, NameKind, Product};

impl Builder {
    /// Defines a filter, which any entity or collection can name in `#[orm(filter = "..")]`.
    pub fn filter(mut self, definition: FilterDefinition) -> Self {
        self.catalog.filters.push(definition);
        self
    }

    /// Maps `T` as the entity `name`, in `table`. A struct that is given names has only those.
    ///
    /// If it has several, an operation says which with [`as_entity`](crate::Session::as_entity),
    /// and a link with `#[orm(entity = "..")]`. Its links to itself stay within each entity.
    pub fn entity_as<T: Entity>(
        mut self,
        name: impl Into<String>,
        table: impl Into<String>,
    ) -> Self {
        self.catalog.add_as::<T>(name.into(), table.into());
        self
    }

    /// Gives a field of the type [`Record`](crate::Record) an attribute, which is an optional `T`
    /// in `column`. `path` names the entity, the field and the attribute.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// #[derive(Entity)]
    /// struct Product {
    ///     #[orm(id)]
    ///     id: i64,
    ///     extras: dormouse::Record,
    /// }
    ///
    /// let builder = Database::builder("sqlite:shop.db")
    ///     .entity::<Product>()
    ///     .dynamic_attribute::<String>("Product.extras.colour", "extra_1");
    /// ```
    pub fn dynamic_attribute<T: Basic>(
        mut self,
        path: impl Into<String>,
        column: impl Into<String>,
    ) -> Self {
        self.catalog.add_attribute::<T>(path.into(), column.into());
        self
    }

    /// Rewrites the name of every catalog, schema, table, sequence and column, whether it was given
    /// or implied.
    ///
    /// ```
    /// # use dormouse::{Database, NameKind};
    /// let builder = Database::builder("sqlite:shop.db").physical_naming(|kind, name| match kind {
    ///     NameKind::Table => format!("shop_{name}"),
    ///     _ => name.to_owned(),
    /// });
    /// ```
    pub fn physical_naming(
        self,
        rewrite: impl Fn(NameKind, &str) -> String + Send + Sync + 'static,
    ) -> Self {
        let rewrite = Arc::new(rewrite);
        self.choose(move |it| {
            let rewrite = Arc::clone(&rewrite);
            it.settings.naming.set_physical(move |kind, name| rewrite(kind, name));
        })
    }

    /// Names the tables and columns that have no name given by these rules.
    pub fn implicit_naming(self, naming: ImplicitNaming) -> Self {
        self.choose(move |it| it.settings.naming.implicit = Some(naming))
    }

    /// Uses Hibernate's names, sizes and generators, so that both can share a database.
    ///
    /// The manual's page on schemas lists what changes.
    pub fn hibernate_conventions(mut self) -> Self {
        self.settings.naming.hibernate = true;
        self
    }

    /// Has every hierarchy leave out the rows whose discriminator it does not know, as
    /// `discriminator(force)` does for one.
    pub fn force_discriminators(mut self) -> Self {
        self.settings.force_discriminators = true;
        self
    }

    /// The schema of the sequences, and of each table that names none.
    pub fn default_schema(self, schema: impl Into<String>) -> Self {
        let schema = schema.into();
        self.choose(move |it| it.settings.schema = Some(schema.clone()))
    }

    /// The catalog of the sequences, and of each table that names none.
    pub fn default_catalog(self, catalog: impl Into<String>) -> Self {
        let catalog = catalog.into();
        self.choose(move |it| it.settings.catalog = Some(catalog.clone()))
    }

    /// Has [`Schema::create`](crate::schema::Schema::create) make the schemas that are missing, too.
    pub fn create_namespaces(mut self) -> Self {
        self.extras.namespaces = true;
        self
    }

    /// Adds an object, such as a view or a trigger, that is created after the tables and dropped
    /// before them. Each text is one statement, and `drop` may be empty.
    pub fn auxiliary(self, create: &str, drop: &str) -> Self {
        self.auxiliary_on(&[], create, drop)
    }

    /// Like [`auxiliary`](Self::auxiliary), for these products only. With none, it is for all.
    pub fn auxiliary_on(mut self, products: &[Product], create: &str, drop: &str) -> Self {
        self.extras
            .auxiliaries
            .push(Auxiliary { products: products.to_vec(), ..Auxiliary::new(create, drop) });
        self
    }

    /// Makes the value of each field that is `generated(using = name)`. An error fails the flush.
    ///
    /// ```
    /// # use dormouse::Database;
    /// struct Login(String);
    ///
    /// let builder = Database::builder("sqlite:shop.db").generator("login", |of| {
    ///     Ok(of.session().context::<Login>().ok_or("nobody is logged in")?.0.clone())
    /// });
    /// ```
    pub fn generator<V: Basic>(
        mut self,
        name: impl Into<String>,
        generate: impl Fn(&Generation<'_>) -> Result<V, BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.named.add(name.into(), generate);
        self
    }

    /// Says which ids a value of the sequence or table stands for, for each id that is
    /// `generated(by = sequence, using = name)`. No two values may give one id.
    pub fn optimizer(
        mut self,
        name: impl Into<String>,
        ids: impl Fn(&Block<'_>) -> Result<Range<i64>, BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.named.optimizers.insert(name.into(), Arc::new(ids));
        self
    }

    /// The optimizer of each generator that has a `block` of several ids and names none.
    pub fn default_optimizer(self, optimizer: Optimizer) -> Self {
        self.choose(move |it| it.settings.optimizer = Some(optimizer))
    }

    /// Makes the name of each table and column that was given none, from the words that
    /// [`implicit_naming`](Self::implicit_naming) would join: `["home", "city"]`.
    pub fn implicit_spelling(
        mut self,
        spell: impl Fn(&[&str]) -> String + Send + Sync + 'static,
    ) -> Self {
        self.settings.naming.set_spelling(spell);
        self
    }

    /// Has `C` convert each field that is a `T` or a newtype of one, unless it has a `with` of its
    /// own. A version and a generated integer id stay as they are.
    ///
    /// Queries convert what is compared with such a field. The arguments of native SQL, and the
    /// bare values that it gives, are not converted.
    pub fn converter<T: Basic, C: Converter<T, Stored: Basic>>(mut self) -> Self {
        self.catalog.convert::<T, C>();
        self
    }

    /// The zone in which a column with no zone holds an instant, such as `Europe/Paris` or
    /// `+02:00`. The default is UTC.
    ///
    /// Where the clocks go back, an instant in the repeated hour would be read as the earlier one,
    /// so writing it is an error.
    pub fn storage_zone(self, zone: impl Into<String>) -> Self {
        let zone = zone.into();
        self.choose(move |it| it.zone = Some(zone.clone()))
    }

    /// Makes all text `nationalized`.
    pub fn nationalized_text(mut self) -> Self {
        self.settings.nationalized = true;
        self
    }

    /// Loads an optional embeddable whose columns are all null as `Some` of an empty value, if all
    /// its fields are optional.
    pub fn empty_embeddables(mut self) -> Self {
        self.settings.empty_embeddables = true;
        self
    }
}
