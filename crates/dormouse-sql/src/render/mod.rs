//! Writes the SQL tree as text. What a database lacks or does differently is made up for here.

mod aggregate;
mod cast;
mod change;
mod collation;
mod columns;
mod compound;
mod condition;
mod ddl;
mod emulate;
mod expr;
mod extent;
mod form;
mod fragment;
mod function;
mod keys;
mod list;
mod literal;
mod number;
mod ordered;
mod parameter;
mod pattern;
mod select;
mod sequence;
mod source;
mod walk;
mod window;
mod with;

use std::fmt::{self, Write};
use std::mem;

use self::change::Upsert;
pub use self::change::{ChangeSql, Tally};
use self::columns::Columns;
pub(crate) use self::literal::clock;
pub(crate) use self::number::postgres_type;
use self::parameter::Parameters;
use self::walk::Aliases;
use crate::tree::{Expr, Select, TableName};
use crate::{Dialect, Product, Statement};

impl Dialect {
    /// The SQL of `select`.
    ///
    /// # Errors
    ///
    /// If it has something that the database lacks, and that cannot be made up for.
    pub fn render(self, select: &Select) -> Result<Statement, Unsupported> {
        let mut writer = Writer { aliases: Aliases::beside(select), ..Writer::new(self) };
        writer.select(select, Columns::default());
        writer.finish()
    }
}

/// Something that a database cannot do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unsupported {
    feature: String,
    product: Product,
}

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is unsupported on {}", self.feature, self.product)
    }
}

impl std::error::Error for Unsupported {}

/// The three grammars. MariaDB and MySQL share one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    Postgres,
    MySql,
    Sqlite,
}

impl Syntax {
    pub(crate) fn of(dialect: Dialect) -> Self {
        match dialect.product() {
            Product::Postgres => Self::Postgres,
            Product::MySql | Product::MariaDb => Self::MySql,
            Product::Sqlite => Self::Sqlite,
        }
    }
}

/// One statement being written. Each module adds the methods for its part of the tree.
struct Writer<'a> {
    dialect: Dialect,
    syntax: Syntax,
    text: String,
    parameters: Parameters,
    aliases: Aliases,
    /// The grouping keys, while writing a clause that cannot repeat the computed ones.
    hidden_keys: &'a [Expr],
    /// The rows that the clause for a conflict names, while writing one.
    upsert: Option<Upsert>,
    /// The first thing in the statement that the database cannot do.
    refusal: Option<Unsupported>,
}

impl<'a> Writer<'a> {
    fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            syntax: Syntax::of(dialect),
            text: String::new(),
            parameters: Parameters::default(),
            aliases: Aliases::default(),
            hidden_keys: &[],
            upsert: None,
            refusal: None,
        }
    }

    fn finish(self) -> Result<Statement, Unsupported> {
        let statement = self.parameters.into_statement(self.text);
        self.refusal.map_or(Ok(statement), Err)
    }

    /// Writes a tree that was made on the way, and so does not live as long as the statement's.
    fn apart<'b>(&mut self, write: impl FnOnce(&mut Writer<'b>))
    where
        'a: 'b,
    {
        let hidden_keys = self.hidden_keys;
        let mut writer: Writer<'b> = mem::replace(self, Self::new(self.dialect));
        write(&mut writer);
        let Writer { dialect, syntax, text, parameters, aliases, upsert, refusal, .. } = writer;
        *self = Self { dialect, syntax, text, parameters, aliases, hidden_keys, upsert, refusal };
    }

    /// Fails the statement, because of `feature`.
    fn refuse(&mut self, feature: impl Into<String>) {
        let product = self.dialect.product();
        self.refusal.get_or_insert_with(|| Unsupported { feature: feature.into(), product });
    }

    fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn display(&mut self, value: impl fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{value}");
    }

    fn name(&mut self, name: &str) {
        self.dialect.quote(name, &mut self.text);
    }

    fn table_name(&mut self, table: &TableName) {
        self.dialect.quote_table(table, &mut self.text);
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.push(separator);
            }
            write(self, item);
        }
    }

    fn parenthesized(&mut self, write: impl FnOnce(&mut Self)) {
        self.call("", write);
    }

    fn call(&mut self, function: &str, arguments: impl FnOnce(&mut Self)) {
        self.push(function);
        self.push("(");
        arguments(self);
        self.push(")");
    }

    fn cast(&mut self, sql_type: &str, value: impl FnOnce(&mut Self)) {
        self.call("CAST", |writer| {
            value(writer);
            writer.push(" AS ");
            writer.push(sql_type);
        });
    }
}
