//! Changes one column, in one statement.

use super::conversion::Family;
use crate::render::{Syntax, Writer};
use crate::tree::TableName;
use crate::tree::ddl::{Check, Column};

impl Writer<'_> {
    pub(super) fn alter_column(&mut self, table: &TableName, old: &Column, new: &Column) {
        let is_retyped = self.dialect.conversion(old, new).is_some();
        let is_limit_redone = is_retyped || old.limit != new.limit;
        let mut actions = Actions(Vec::new(), self);
        if let Some(name) = named_limit(old).and_then(|it| it.name.as_ref())
            && is_limit_redone
        {
            actions.add("DROP CONSTRAINT ", |writer| writer.name(name));
        }
        if self.syntax == Syntax::MySql {
            // A limit with no name is a part of the column's definition.
            let limit = new.limit.clone().filter(|limit| limit.name.is_none());
            let column = Column { limit, ..new.clone() };
            actions.add("MODIFY ", |writer| writer.spelled_column(&column));
        } else {
            actions.alter_parts(old, new, is_retyped);
        }
        if let Some(limit) = named_limit(new).filter(|_| is_limit_redone) {
            actions.add("ADD ", |writer| writer.check(limit));
        }
        let actions = actions.0;
        let separator = if actions.len() > 1 { "\n    " } else { " " };
        self.alter_table(table, separator);
        self.push(&actions.join(",\n    "));
    }

    /// With no `USING`, PostgreSQL converts as an insert does, and so refuses what does not fit.
    fn using(&mut self, old: &Column, new: &Column) {
        use Family::{Bool, Bytes, Date, DateTime, Instant, Integer, Text, Time};
        let (name, ty) = (self.dialect.quoted(&new.name), new.sql_type.as_deref().unwrap_or(""));
        let value = match (Family::of(old, self.syntax), Family::of(new, self.syntax)) {
            (Bytes(_), Text(_)) => format!("convert_from({name}, 'UTF8')"),
            (Text(_), Bytes(_)) => format!("convert_to({name}, 'UTF8')"),
            (Bool, new) if new.is_number() => format!("{name}::integer"),
            (Integer(_), Bool) => format!("{name} <> 0"),
            (DateTime(_), Instant(_)) | (Instant(_), DateTime(_)) => {
                format!("{name} AT TIME ZONE 'UTC'")
            }
            (Date, Instant(_)) => format!("{name}::timestamp AT TIME ZONE 'UTC'"),
            (_, Text(_))
            | (Date | DateTime(_), DateTime(_))
            | (Instant(_), Instant(_))
            | (DateTime(_) | Instant(_), Date | Time(_)) => return,
            (old, new) if old.is_number() && new.is_number() => return,
            _ => format!("{name}::text::{}", super::types::without_options(ty, self.syntax)),
        };
        self.display(format_args!(" USING {value}"));
    }
}

fn named_limit(column: &Column) -> Option<&Check> {
    column.limit.as_ref().filter(|limit| limit.name.is_some())
}

/// The actions of one `ALTER TABLE`, and the writer of that statement.
struct Actions<'w, 'a>(Vec<String>, &'w Writer<'a>);

impl Actions<'_, '_> {
    fn add(&mut self, verb: &str, rest: impl FnOnce(&mut Writer<'_>)) {
        let mut writer = Writer::new(self.1.dialect);
        writer.push(verb);
        rest(&mut writer);
        self.0.push(writer.text);
    }

    /// PostgreSQL has an action for each part of a column.
    fn alter_parts(&mut self, old: &Column, new: &Column, is_retyped: bool) {
        let column = format!("ALTER COLUMN {} ", self.1.dialect.quoted(&new.name));
        let is_serial = old.identity && old.sequence.is_some();
        if old.identity && !new.identity {
            self.add(&column, |it| {
                it.push(if is_serial { "DROP DEFAULT" } else { "DROP IDENTITY" })
            });
        }
        // The default of the old type would have to suit the new one.
        if old.default.is_some() && (is_retyped || new.default.is_none()) {
            self.add(&column, |it| it.push("DROP DEFAULT"));
        }
        if is_retyped {
            self.add(&column, |writer| {
                let ty = new.sql_type.as_deref().unwrap_or_default();
                writer.push("TYPE ");
                writer.push(super::types::without_options(ty, writer.syntax));
                let named = super::types::SqlType::parse(ty, writer.syntax).collation;
                if let Some(collation) = named.as_deref().or(new.collation.as_deref()) {
                    writer.push(" COLLATE ");
                    writer.name(collation);
                }
                writer.using(old, new);
            });
        }
        if let Some(default) =
            new.default.as_ref().filter(|_| is_retyped || old.default != new.default)
        {
            self.add(&column, |it| it.call("SET DEFAULT ", |it| it.unqualified(default)));
        }
        if old.nullable != new.nullable {
            self.add(&column, |it| {
                it.push(if new.nullable { "DROP NOT NULL" } else { "SET NOT NULL" })
            });
        }
        if new.identity && !old.identity {
            self.add(&column, |it| it.push("ADD GENERATED BY DEFAULT AS IDENTITY"));
        }
    }
}
