//! Keeps a database's rules for collations from changing how text compares.

use super::form::Form;
use super::{Syntax, Writer};
use crate::tree::Expr;
use crate::{Dialect, Product, Type};

/// On MySQL, `text` such that case, accents and spaces at the end all count.
///
/// An explicit collation also outranks that of any column, and so never clashes with one.
pub(super) fn exact(text: Form<'_>, dialect: Dialect) -> Form<'_> {
    match dialect.server() {
        Product::MariaDb => text.within("(CONVERT({0} USING utf8mb4) COLLATE utf8mb4_nopad_bin)"),
        Product::MySql => text.within("(CONVERT({0} USING utf8mb4) COLLATE utf8mb4_0900_bin)"),
        Product::Postgres | Product::Sqlite => text,
    }
}

/// On PostgreSQL, `text` with a collation that knows the case of every letter.
pub(super) fn cased(text: Form<'_>, dialect: Dialect) -> Form<'_> {
    match dialect.case_collation() {
        Some(collation) => text.within(format!(r#"({{0}} COLLATE "{}")"#, collation.name())),
        None => text,
    }
}

/// Whether MySQL would compare these by the connection's collation, which ignores case, since they
/// are texts and none comes from a column.
pub(super) fn lack_collation<'e>(
    values: impl IntoIterator<Item = &'e Expr>,
    dialect: Dialect,
) -> bool {
    Syntax::of(dialect) == Syntax::MySql
        && values.into_iter().all(|value| value.ty() == Type::Text && !has_collation(value))
}

fn has_collation(value: &Expr) -> bool {
    let is_stored = matches!(
        value,
        Expr::Column { .. } | Expr::Fragment(_) | Expr::Template(_) | Expr::Subquery(_)
    );
    value.ty() == Type::Text && (is_stored || value.operands().into_iter().any(has_collation))
}

impl Writer<'_> {
    /// SQLite gives an expression any collation that is named within it. So the text of a `CASE`
    /// whose condition compares decimals would itself be compared as a decimal.
    pub(super) fn inherits_decimal_collation(&self, expr: &Expr) -> bool {
        let is_text = |expr: &Expr| {
            let ty = expr.ty();
            !ty.is_numeric() && !matches!(ty, Type::Bool | Type::Int128)
        };
        let is_decimal = |expr: &Expr| matches!(expr.ty(), Type::Decimal | Type::Int128);
        self.syntax == Syntax::Sqlite
            && is_text(expr)
            && expr.operands().into_iter().any(|it| !is_text(it) && it.contains(&is_decimal))
    }
}
