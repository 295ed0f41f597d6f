//! SQL that an application writes itself: registered functions, `function(..)` and `sql(..)`.

use dormouse_sql::tree::{Piece, Template};
use dormouse_sql::{Type, Value};

use super::convert::type_named;
use super::{Call, Expr, Sql, Translator, counted, is_plain, text};
use crate::Registered;
use crate::error::{QueryError, Result, reject};
use crate::translate::operand::{Cell, Operand, SEVERAL};

pub(super) const NAMES: &[&str] = &["function", "sql"];

const ALIAS: &str = "{alias}";

impl Translator<'_> {
    pub(super) fn registered(&mut self, function: &Registered, call: &Call) -> Result<Operand> {
        let count = function.parameters.len();
        let given = is_plain(call).and_then(|()| counted(call, count..=count))?;
        let translate = |this: &mut Self| {
            let mut arguments = Vec::new();
            for (expr, &ty) in given.iter().zip(&function.parameters) {
                let (like, operand) =
                    (Operand::value(Sql::Literal(Value::Null, ty)), this.operand(expr)?);
                let [_, mut columns] = this.align_two(like, operand)?;
                arguments.push(crate::translate::operand::cast(
                    columns.pop().ok_or(QueryError::new(SEVERAL))?,
                    ty,
                ));
            }
            this.pieces(&function.template, &arguments)
        };
        let pieces =
            if function.aggregates { self.of_rows(call, translate) } else { translate(self) }?;
        let template = Template { pieces, ty: function.result, aggregates: function.aggregates };
        Ok(Operand::value(Sql::Template(Box::new(template))))
    }

    pub(super) fn raw(&mut self, name: &str, call: &Call) -> Result<Operand> {
        self.footprint.has_raw_sql = true;
        let given = counted(call, 1..=usize::MAX)?;
        let (ty, rest) = match &given[1..] {
            [ty @ Expr::Word(_), rest @ ..] => (Some(type_named(ty)?), rest),
            rest => (None, rest),
        };
        let arguments: Vec<_> =
            rest.iter().map(|it| self.stored_value(it)).collect::<Result<_>>()?;
        let is_word =
            |it: &str| !it.is_empty() && it.chars().all(|it| it.is_alphanumeric() || it == '_');
        let sql = match text(&given[0])? {
            sql if name == "sql" => sql.to_owned(),
            own if own.split('.').all(is_word) => {
                format!("{own}({})", vec!["?"; arguments.len()].join(", "))
            }
            _ => return reject(given[0].span(), "this is no name of a function"),
        };
        let pieces = self.pieces(&sql, &arguments).map_err(|error| error.at(given[0].span()))?;
        let template =
            Box::new(Template { pieces, ty: ty.unwrap_or(Type::Text), aggregates: false });
        Ok(Operand::cell(if ty.is_some() {
            Cell::Sql(Sql::Template(template))
        } else {
            Cell::Untyped(template)
        }))
    }

    /// `sql` with an argument for each `?` or `?1` outside its quotes, and the alias of the
    /// innermost query's root for each `{alias}`.
    fn pieces(&mut self, sql: &str, arguments: &[Sql]) -> Result<Vec<Piece>> {
        let (mut pieces, mut unused) = (Vec::new(), vec![true; arguments.len()]);
        let (mut start, mut bare, mut quote) = (0, 0, None);
        for (at, character) in sql.char_indices() {
            let (piece, length) = match (quote, character) {
                (None, '?') => {
                    let digits = sql[at + 1..].bytes().take_while(u8::is_ascii_digit).count();
                    bare += usize::from(digits == 0);
                    let number = if digits == 0 {
                        bare
                    } else {
                        sql[at + 1..][..digits].parse().unwrap_or(0)
                    };
                    let index = number.checked_sub(1).filter(|&it| it < arguments.len());
                    let index = index
                        .ok_or_else(|| QueryError::new("the SQL has a `?` with no argument"))?;
                    unused[index] = false;
                    (Piece::Value(self.copy(&arguments[index])?), 1 + digits)
                }
                (None, '{') if sql[at..].starts_with(ALIAS) => {
                    let root = self
                        .scope()
                        .root
                        .ok_or_else(|| QueryError::new("no entity here has an alias"))?;
                    (Piece::Alias(self.main_alias(root)), ALIAS.len())
                }
                (None, '\'' | '"' | '`') => {
                    quote = Some(character);
                    continue;
                }
                _ => {
                    quote = quote.filter(|&open| open != character);
                    continue;
                }
            };
            pieces.extend([Piece::Text(sql[start..at].into()), piece]);
            start = at + length;
        }
        if unused.contains(&true) {
            return Err(QueryError::new("the SQL has no `?` for one of its arguments"));
        }
        pieces.push(Piece::Text(sql[start..].into()));
        Ok(pieces)
    }
}
