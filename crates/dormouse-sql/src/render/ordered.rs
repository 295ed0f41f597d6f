//! Aggregates that depend on the order of their rows.

use std::mem;

use super::cast::cast;
use super::collation::exact;
use super::form::Form;
use super::{Syntax, Writer};
use crate::tree::{Expr, Ordered, OrderedFunction as F};
use crate::{Type, Value};

impl<'a> Writer<'a> {
    pub(super) fn ordered(&mut self, ordered: &'a Ordered) {
        let hidden_keys = mem::take(&mut self.hidden_keys);
        let is_postgres = self.syntax == Syntax::Postgres;
        match (ordered.function, ordered.arguments.as_slice()) {
            (_, [value, ..])
                if ordered.distinct && ordered.order_by.iter().any(|key| key.expr != *value) =>
            {
                self.refuse("sorting distinct values by anything but themselves");
            }
            (F::List, [value, separator]) => self.list_of(ordered, value, separator),
            (F::JsonArray, [value]) => self.document_of(ordered, None, value),
            (F::JsonObject, [key, value]) => self.document_of(ordered, Some(key), value),
            (F::Array, [value]) if is_postgres => {
                let element = cast(value, value.ty(), self.dialect);
                self.call("array_agg", |writer| writer.gather(ordered, |it| it.form(&element), ""));
                self.unless_null(value);
            }
            (F::Array, _) if !is_postgres => self.refuse("gathering values into an array"),
            (F::Percentile, _) => self.within_group("percentile_cont", ordered),
            (F::DiscretePercentile, _) => self.within_group("percentile_disc", ordered),
            (F::Mode, _) => self.within_group("mode", ordered),
            (F::List | F::JsonArray | F::JsonObject | F::Array, _) => self.form(&Form::missing()),
        }
        self.hidden_keys = hidden_keys;
    }

    /// MySQL cuts a long result short, with a warning that the driver makes an error.
    fn list_of(&mut self, ordered: &'a Ordered, value: &'a Expr, separator: &'a Expr) {
        let text = cast(value, Type::Text, self.dialect);
        let text = |writer: &mut Self| match (writer.syntax, value.ty()) {
            (Syntax::MySql, Type::Text) => writer.key(value),
            _ => writer.form(&text),
        };
        let between = Form::Operand(separator).within("coalesce({0}, '')");
        match (self.syntax, separator) {
            (Syntax::MySql, Expr::Literal(Value::Text(it), _)) if !it.contains(['\\', '\0']) => {
                self.call("group_concat", |writer| {
                    writer.gather(ordered, text, "");
                    writer.push(" SEPARATOR ");
                    writer.plain_string(it);
                });
            }
            (syntax, _) if syntax.pick(true, false, !ordered.distinct) => {
                self.push(if ordered.distinct { "string_agg(DISTINCT " } else { "string_agg(" });
                text(self);
                self.push(", ");
                self.form(&between);
                self.order_within(ordered, text);
                self.push(")");
            }
            // They take no separator here, so each text gets one in front, and the first loses it.
            (syntax, _) => {
                let is_mysql = syntax == Syntax::MySql;
                let separated = |writer: &mut Self| {
                    writer.push(if is_mysql { "concat(" } else { "(" });
                    writer.form(&between);
                    writer.push(if is_mysql { ", " } else { " || " });
                    text(writer);
                    writer.push(")");
                };
                self.push(if is_mysql { "substr(group_concat(" } else { "substr(concatenation(" });
                self.gather(ordered, separated, if is_mysql { " SEPARATOR ''" } else { "" });
                self.form(&between.clone().within("), char_length({0}) + 1)"));
            }
        }
    }

    /// A JSON object if the values have a `key`, and else an array.
    fn document_of(&mut self, ordered: &'a Ordered, key: Option<&'a Expr>, value: &'a Expr) {
        let (kind, postgres, [open, close]) = match key {
            Some(_) => ("object", "jsonb_object_agg", ['{', '}']),
            None => ("array", "jsonb_agg", ['[', ']']),
        };
        let needed = key.unwrap_or(value);
        let key = key.map(|key| exact(cast(key, Type::Text, self.dialect), self.dialect));
        let member = |writer: &mut Self| {
            if let Some(key) = &key {
                writer.form(key);
                writer.push(", ");
            }
            writer.json_member(value);
        };
        match self.syntax {
            Syntax::Postgres => {
                self.call(postgres, |writer| writer.gather(ordered, member, ""));
                self.unless_null(needed);
            }
            Syntax::Sqlite => self.call("nullif", |writer| {
                let function = format!("json_group_{kind}");
                writer.call(&function, |writer| writer.gather(ordered, member, ""));
                writer.unless_null(needed);
                writer.push(&format!(", '{open}{close}'"));
            }),
            // MySQL's own aggregates take no order. A member's text is that of a document of just
            // it, less the brackets.
            Syntax::MySql => {
                let alone = format!("json_{kind}");
                let text = |writer: &mut Self| {
                    writer.push("CASE WHEN ");
                    writer.operand(needed);
                    writer.push(" IS NOT NULL THEN substr(");
                    writer.call(&alone, member);
                    writer.push(", 2, char_length(");
                    writer.call(&alone, member);
                    writer.push(") - 2) END");
                };
                self.push(&format!("json_extract(concat('{open}', group_concat("));
                self.gather(ordered, text, "");
                self.push(&format!("), '{close}'), '$')"));
            }
        }
    }

    fn within_group(&mut self, name: &str, ordered: &'a Ordered) {
        if self.syntax != Syntax::Postgres {
            return self.refuse(format!("`{name}`"));
        }
        self.call(name, |writer| {
            writer.separated(", ", &ordered.arguments, |writer, fraction| {
                writer.form(&cast(fraction, Type::Float64, writer.dialect));
            });
        });
        self.push(" WITHIN GROUP (ORDER BY ");
        self.separated(", ", &ordered.order_by, |writer, key| writer.order(key, Self::key));
        self.push(")");
    }

    /// All that is within the parentheses of an aggregate of one `value`.
    fn gather(&mut self, ordered: &'a Ordered, value: impl Fn(&mut Self), end: &str) {
        self.push(if ordered.distinct { "DISTINCT " } else { "" });
        value(self);
        self.order_within(ordered, value);
        self.push(end);
    }

    /// PostgreSQL sorts distinct values only by the very expression that is gathered.
    fn order_within(&mut self, ordered: &'a Ordered, value: impl Fn(&mut Self)) {
        let by_value = ordered.distinct && self.syntax == Syntax::Postgres;
        self.order_by(
            &ordered.order_by,
            |writer, key| {
                if by_value { value(writer) } else { writer.key(key) }
            },
        );
    }

    fn unless_null(&mut self, value: &'a Expr) {
        self.push(" FILTER (WHERE ");
        self.operand(value);
        self.push(" IS NOT NULL)");
    }
}
