//! What becomes of the schema at start-up, and its scripts with no connection.

use std::path::PathBuf;
use std::sync::Arc;

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl;

use super::Builder;
use crate::schema::{Action, Blueprint, Export, Format, Object, Operation, Script, Source};
use crate::{Product, Result};

impl Builder {
    /// What [`connect`](Self::connect) does to the schema. The default is nothing.
    pub fn schema_action(self, action: Action) -> Self {
        self.choose(move |it| it.extras.action = action)
    }

    /// The script that an [`Action`] creates the schema with: in place of the mapping, unless
    /// [`create_source`](Self::create_source) says otherwise.
    pub fn create_script(self, script: Script) -> Self {
        self.choose(move |it| it.extras.create.script = Some(script.clone()))
    }

    /// Whether an [`Action`] creates the schema from the mapping, from the script or from both.
    pub fn create_source(self, source: Source) -> Self {
        self.choose(move |it| it.extras.create.source = Some(source))
    }

    /// Like [`create_script`](Self::create_script), for dropping.
    pub fn drop_script(self, script: Script) -> Self {
        self.choose(move |it| it.extras.drop.script = Some(script.clone()))
    }

    /// Like [`create_source`](Self::create_source), for dropping.
    pub fn drop_source(self, source: Source) -> Self {
        self.choose(move |it| it.extras.drop.source = Some(source))
    }

    /// Adds a script to run, after those already added, once an [`Action`] has created the schema.
    /// An update creates it if it finds none of the tables.
    ///
    /// If none is added, [Hibernate's conventions](Self::hibernate_conventions) run the working
    /// directory's `import.sql`, if there is one.
    pub fn import_script(mut self, script: Script) -> Self {
        self.extras.imports.push(script);
        self
    }

    /// Whether a statement that fails stops an [`Action`], as it does by default. If not, it is
    /// logged as a warning and [reported](crate::schema::Report), and the rest still run.
    pub fn halt_on_error(self, halts: bool) -> Self {
        self.choose(move |it| it.extras.carries_on = !halts)
    }

    /// Whether an update adds unique constraints to the tables that exist, as it does by default.
    pub fn update_unique_keys(self, updates: bool) -> Self {
        self.choose(move |it| it.extras.skips_unique_keys = !updates)
    }

    /// Limits each operation on the schema to the tables and sequences that `includes` accepts.
    ///
    /// ```
    /// # use dormouse::Database;
    /// use dormouse::schema::Operation;
    ///
    /// // The ledger is someone else's, and is only checked.
    /// let builder = Database::builder("sqlite:shop.db").schema_filter(|operation, object| {
    ///     object.name != "ledger" || operation == Operation::Validate
    /// });
    /// ```
    pub fn schema_filter(
        mut self,
        includes: impl Fn(Operation, &Object<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.extras.filter = Some(Arc::new(includes));
        self
    }

    /// Has [`connect`](Self::connect) write the [statements](Self::schema_statements) of `action`
    /// to a file, which it replaces, whatever it does to the database. A file that is named again
    /// gets the statements of each action in turn.
    pub fn export_schema(
        mut self,
        action: Action,
        path: impl Into<PathBuf>,
        format: Format,
    ) -> Self {
        self.extras.exports.push(Export { action, path: path.into(), format });
        self
    }

    /// Writes the [exports](Self::export_schema) for `product` now, with no connection.
    ///
    /// # Errors
    ///
    /// As for [`schema_statements`](Self::schema_statements), or if a file cannot be written.
    pub fn write_exports(&self, product: Product) -> Result<()> {
        self.offline(Some(product), |blueprint| blueprint.export())
    }

    /// The statements that `action` stands for on `product`, import scripts aside. It needs no
    /// connection, and the URL may be empty. Those that drop pass over what does not exist.
    ///
    /// # Errors
    ///
    /// [`Mapping`](crate::ErrorKind::Mapping), listing the faults, and
    /// [`Configuration`](crate::ErrorKind::Configuration) if a script cannot be read, or the action
    /// is one that validates or updates.
    pub fn schema_statements(&self, action: Action, product: Product) -> Result<Vec<String>> {
        self.offline(Some(product), |blueprint| blueprint.statements(action))
    }

    /// For the command: what the mapping needs of `product`, or of any, with no connection.
    #[doc(hidden)]
    pub fn described(&self, product: Option<Product>) -> Result<ddl::Schema> {
        self.offline(product, |blueprint| Ok(blueprint.whole()))
    }

    /// For the command: the product that has been named, if one has.
    #[doc(hidden)]
    pub fn named_product(&self) -> Option<Product> {
        self.sources.options.product
    }

    /// For the command, which does only what it is asked: no action or export, whatever is set.
    #[doc(hidden)]
    pub fn without_schema_action(mut self) -> Self {
        self.extras.skips_start_up = true;
        self
    }

    fn offline<T>(
        &self,
        product: Option<Product>,
        work: impl FnOnce(Blueprint<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut builder = self.clone();
        let entities = builder.entities()?;
        builder.settings.dialect = product.map(Dialect::new);
        builder.check_typed(&entities)?;
        let mapping = builder.mapping(entities)?;
        // It has every capability, as a mapping with no dialect supposes.
        let dialect = Dialect::new(product.unwrap_or(Product::Postgres));
        work(Blueprint { model: &mapping, extras: &builder.extras, dialect })
    }
}
