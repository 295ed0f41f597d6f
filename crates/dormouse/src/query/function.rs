//! Functions that an application adds to the query language.

use dormouse_query::Registered;
use dormouse_sql::{Product, Type};

use crate::Basic;

/// A function of the database's, or a piece of SQL, that queries can call once it is
/// [registered](crate::Builder::function).
///
/// ```
/// use dormouse::Product;
/// use dormouse::query::SqlFunction;
///
/// let soundex = SqlFunction::new::<String>("soundex").parameter::<String>();
/// let shout = SqlFunction::new::<String>("upper(?1) || '!'")
///     .on(Product::MySql, "concat(upper(?1), '!')")
///     .parameter::<String>();
/// ```
#[derive(Debug, Clone)]
#[must_use = "a function does nothing until it is registered"]
pub struct SqlFunction {
    sql: String,
    variants: Vec<(Product, String)>,
    parameters: Vec<Type>,
    result: Type,
    aggregates: bool,
}

impl SqlFunction {
    /// A function that gives an `R`. `sql` is its name in the database, or else an expression in
    /// which `?1` is its first argument.
    pub fn new<R: Basic>(sql: impl Into<String>) -> Self {
        let (variants, parameters, aggregates) = Default::default();
        Self { sql: sql.into(), variants, parameters, result: R::TYPE, aggregates }
    }

    /// Adds a parameter that takes a `T`.
    pub fn parameter<T: Basic>(mut self) -> Self {
        self.parameters.push(T::TYPE);
        self
    }

    /// Gives it other `sql` on one `product`. MySQL's serves for MariaDB, unless that has its own.
    pub fn on(mut self, product: Product, sql: impl Into<String>) -> Self {
        self.variants.push((product, sql.into()));
        self
    }

    /// Makes it an aggregate, which gives one value for a group of rows.
    pub fn aggregate(self) -> Self {
        Self { aggregates: true, ..self }
    }

    pub(crate) fn registered(&self, product: Product) -> Registered {
        let on = |product| self.variants.iter().rfind(|(own, _)| *own == product).map(|it| &it.1);
        let kin = if product == Product::MariaDb { Product::MySql } else { product };
        let sql = on(product).or(on(kin)).unwrap_or(&self.sql);
        let is_name = sql.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && sql.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | '.'));
        let template = match is_name {
            true => format!("{sql}({})", vec!["?"; self.parameters.len()].join(", ")),
            false => sql.clone(),
        };
        let &Self { result, aggregates, .. } = self;
        Registered { template, parameters: self.parameters.clone(), result, aggregates }
    }
}
