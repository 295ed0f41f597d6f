//! Which database is spoken to, and what it can do.

use std::fmt;
use std::ops::Range;

use crate::native::lexer::Lexer;
use crate::render::Syntax;
use crate::tree::{Name, TableName};

/// A database product.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Product {
    /// PostgreSQL.
    Postgres,
    /// MySQL 8 or later.
    MySql,
    /// MariaDB.
    MariaDb,
    /// SQLite.
    Sqlite,
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Postgres => "PostgreSQL",
            Self::MySql => "MySQL",
            Self::MariaDb => "MariaDB",
            Self::Sqlite => "SQLite",
        })
    }
}

/// What a database can do. Code above the dialects and drivers asks here, never for a [`Product`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Capabilities {
    /// A list of values can be bound as one [`Value::Array`](crate::Value::Array).
    pub array_parameters: bool,
    /// A multi-row `INSERT` can return what it generated.
    pub insert_returning: bool,
    /// DDL can be rolled back.
    pub transactional_ddl: bool,
    /// `ALTER TABLE` can add and drop a foreign key.
    pub alter_foreign_keys: bool,
    /// A column is changed by giving its whole definition again.
    pub redefines_columns: bool,
    /// A check that is declared with a column is part of its definition, and has no name.
    pub column_checks: bool,
    /// A foreign key needs an index that starts with its columns, and makes one if there is none.
    pub indexes_foreign_keys: bool,
    /// A foreign key's target that names no schema is sought in that of the key's own table.
    pub refers_within_schema: bool,
    /// There are stored procedures and functions.
    pub procedures: bool,
    /// There are sequences.
    pub sequences: bool,
    /// Tables and columns can have comments.
    pub comments: bool,
    /// Each comment is a statement of its own, and not a part of `CREATE TABLE`.
    pub comment_statements: bool,
    /// A statement can create a schema.
    pub create_schema: bool,
    /// A schema is a database, so a qualified name means the same on every connection to a server.
    pub global_schemas: bool,
    /// An enumeration is a type that is created by itself, and not a part of a column's definition.
    pub enum_types: bool,
    /// Hibernate's `native` generator is a sequence, and not an identity column.
    pub prefers_sequences: bool,
    /// A name with no quotes stands for its lower case, and for no other.
    pub folds_names: bool,
    /// A transaction that has written keeps every other from writing.
    pub single_writer: bool,
    /// A column can hold an instant, and not only a date and time.
    pub instants: bool,
    /// A column holds a decimal as a number, and not as text.
    pub decimals: bool,
    /// The check of a foreign key can wait for the commit.
    pub deferred_keys: bool,
    /// Unless a query says otherwise, nulls sort as if they were greater than any value.
    pub nulls_sort_high: bool,
    /// Geometries are a type that an extension adds.
    pub spatial_extension: bool,
    /// A geometry that may be null can have an index.
    pub nullable_spatial_indexes: bool,
    /// The most parameters that one statement can bind.
    pub max_parameters: usize,
}

/// A collation of PostgreSQL's that knows the case of letters beyond ASCII.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CaseCollation {
    /// Its own, from version 17.
    BuiltIn,
    /// The C library's.
    System,
    /// ICU's, which may give several letters for one.
    Icu,
}

impl CaseCollation {
    /// All of them, the best first.
    pub const ALL: [Self; 3] = [Self::BuiltIn, Self::System, Self::Icu];

    /// Its name in SQL.
    pub fn name(self) -> &'static str {
        match self {
            Self::BuiltIn => "pg_c_utf8",
            Self::System => "C.utf8",
            Self::Icu => "und-x-icu",
        }
    }
}

/// The SQL of one database.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dialect {
    /// The product whose SQL is written.
    product: Product,
    /// The product that runs it, which decides such things as the names of collations.
    server: Product,
    case_collation: Option<CaseCollation>,
}

impl Dialect {
    /// The dialect of `product`.
    pub fn new(product: Product) -> Self {
        Self { product, server: product, case_collation: None }
    }

    /// This dialect, with the collation in which to change case, if the database's own knows only
    /// ASCII.
    pub fn with_case_collation(self, case_collation: Option<CaseCollation>) -> Self {
        Self { case_collation, ..self }
    }

    pub(crate) fn case_collation(self) -> Option<CaseCollation> {
        self.case_collation
    }

    /// This dialect, limited to what `product` can do, or `None` if the server cannot run that.
    pub fn limited_to(self, product: Product) -> Option<Self> {
        let runs =
            product == self.server || (self.server, product) == (Product::MariaDb, Product::MySql);
        runs.then_some(Self { product, ..self })
    }

    /// The product whose SQL this dialect writes.
    pub fn product(self) -> Product {
        self.product
    }

    /// The product that runs the SQL.
    pub fn server(self) -> Product {
        self.server
    }

    /// What the database can do.
    pub fn capabilities(self) -> Capabilities {
        use Product::{MariaDb, Postgres, Sqlite};
        Capabilities {
            array_parameters: self.product == Postgres,
            insert_returning: matches!(self.product, Postgres | MariaDb),
            transactional_ddl: matches!(self.product, Postgres | Sqlite),
            alter_foreign_keys: self.product != Sqlite,
            redefines_columns: !matches!(self.product, Postgres | Sqlite),
            column_checks: self.server == MariaDb,
            indexes_foreign_keys: !matches!(self.product, Postgres | Sqlite),
            refers_within_schema: !matches!(self.product, Postgres | Sqlite),
            procedures: self.product != Sqlite,
            sequences: matches!(self.product, Postgres | MariaDb),
            comments: self.product != Sqlite,
            comment_statements: self.product == Postgres,
            create_schema: self.product != Sqlite,
            global_schemas: !matches!(self.product, Postgres | Sqlite),
            enum_types: self.product == Postgres,
            prefers_sequences: self.product == Postgres,
            folds_names: self.product == Postgres,
            single_writer: self.product == Sqlite,
            instants: self.product == Postgres,
            decimals: self.product != Sqlite,
            deferred_keys: matches!(self.product, Postgres | Sqlite),
            nulls_sort_high: self.product == Postgres,
            spatial_extension: self.product == Postgres,
            nullable_spatial_indexes: matches!(self.product, Postgres | Sqlite),
            max_parameters: if matches!(self.product, Postgres | Sqlite) { 32_766 } else { 65_535 },
        }
    }

    /// What this database calls the schema of `table`, if that is not the connection's own.
    pub fn schema_of(self, table: &TableName) -> Option<&Name> {
        let catalog = table.catalog.as_ref().filter(|_| self.product != Product::Postgres);
        catalog.or(table.schema.as_ref())
    }

    /// Appends the name of `table` to `out`, qualified and quoted.
    pub fn quote_table(self, table: &TableName, out: &mut String) {
        self.quote_qualifiers(table, out);
        self.quote(&table.name, out);
    }

    /// Appends all that comes before the own name of `table`, up to the last dot.
    pub(crate) fn quote_qualifiers(self, table: &TableName, out: &mut String) {
        let Some(schema) = self.schema_of(table) else { return };
        let catalog = table.catalog.as_ref().filter(|_| self.product == Product::Postgres);
        for part in catalog.into_iter().chain([schema]) {
            self.quote(part, out);
            out.push('.');
        }
    }

    /// Where each token of `sql` is, up to any that has no end. Comments are no tokens.
    pub fn token_spans(self, sql: &str) -> Vec<Range<usize>> {
        let mut lexer = Lexer::portable(sql, Syntax::of(self));
        std::iter::from_fn(|| lexer.next_token().ok()?).map(|(_, span)| span).collect()
    }

    /// `name` as a quoted identifier.
    pub fn quoted(self, name: &str) -> String {
        let mut quoted = String::new();
        self.quote(name, &mut quoted);
        quoted
    }

    /// Appends `name` to `out` as a quoted identifier.
    pub fn quote(self, name: &str, out: &mut String) {
        // SQLite reads an unknown name in double quotes as a string, but never one in backticks.
        let quote = if self.product == Product::Postgres { '"' } else { '`' };
        out.push(quote);
        for character in name.chars() {
            if character == quote {
                out.push(quote);
            }
            out.push(character);
        }
        out.push(quote);
    }
}
