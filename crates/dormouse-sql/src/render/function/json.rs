//! Functions of JSON documents.

use serde_json::Value as Json;

use super::Call;
use crate::Type;
use crate::render::cast::cast;
use crate::render::collation::exact;
use crate::render::form::Form;
use crate::render::{Syntax, Writer};
use crate::tree::{Expr, JsonStep};

/// The most arguments that PostgreSQL passes to a function.
const MOST_ARGUMENTS: usize = 100;

impl<'a> Writer<'a> {
    /// A value, in the form in which the database's functions put it into a document.
    pub(in crate::render) fn json_member(&mut self, value: &'a Expr) {
        self.form(&Call::new(&[], self.dialect).member(value));
    }
}

impl<'a> Call<'a> {
    pub(super) fn json_value(self, path: &[JsonStep]) -> Form<'a> {
        let part = self.json_query(path);
        match self.syntax {
            Syntax::Postgres => {
                let scalars = r#"strict $ ? (@.type() != "object" && @.type() != "array")"#;
                let sql = "(jsonb_path_query_first({0}, {1}) #>> '{}')";
                Form::new(sql, [part, Form::Text(scalars.to_owned())])
            }
            Syntax::MySql => {
                let sql = "CASE WHEN json_type({0}) NOT IN ('NULL', 'OBJECT', 'ARRAY') \
                           THEN json_unquote({0}) END";
                exact(part.within(sql), self.dialect)
            }
            Syntax::Sqlite => part.within("json_scalar({0})"),
        }
    }

    pub(super) fn json_query(self, path: &[JsonStep]) -> Form<'a> {
        let sql = self.syntax.pick(
            "jsonb_path_query_first({0}, {1}, silent => true)",
            "json_extract({0}, {1})",
            "json_part({0}, {1})",
        );
        Form::new(sql, [self.document(), self.path(path)])
    }

    pub(super) fn json_exists(self, path: &[JsonStep]) -> Form<'a> {
        let sql = self.syntax.pick(
            "(jsonb_path_query_array({0}, {1}, silent => true) <> '[]')",
            "json_contains_path({0}, 'one', {1})",
            "json_has({0}, {1})",
        );
        Form::new(sql, [self.document(), self.path(path)])
    }

    pub(super) fn json_set(self, path: &[JsonStep]) -> Form<'a> {
        let sql = self.syntax.pick(
            "jsonb_set({0}, {1}, coalesce(to_jsonb({2}), 'null'))",
            "json_set({0}, {1}, {2})",
            "json_with({0}, {1}, json_quote({2}))",
        );
        let value = self.arguments.get(1).map_or_else(Form::missing, |value| self.member(value));
        Form::new(sql, [self.document(), self.path_to_change(path), value])
    }

    pub(super) fn json_remove(self, path: &[JsonStep]) -> Form<'a> {
        let sql =
            self.syntax.pick("({0} #- {1})", "json_remove({0}, {1})", "json_without({0}, {1})");
        Form::new(sql, [self.document(), self.path_to_change(path)])
    }

    pub(super) fn json_object(self) -> Form<'a> {
        let part = |(index, value): (usize, _)| {
            if index.is_multiple_of(2) {
                exact(self.text(index), self.dialect)
            } else {
                self.member(value)
            }
        };
        self.container("object", self.arguments.iter().enumerate().map(part).collect())
    }

    pub(super) fn json_array(self) -> Form<'a> {
        self.container("array", self.arguments.iter().map(|value| self.member(value)).collect())
    }

    fn container(self, kind: &str, parts: Vec<Form<'a>>) -> Form<'a> {
        let open = format!("{}{kind}(", self.syntax.pick("jsonb_build_", "json_", "json_"));
        if self.syntax != Syntax::Postgres || parts.len() <= MOST_ARGUMENTS {
            return Form::list(&open, parts, ")");
        }
        let pieces = parts.chunks(MOST_ARGUMENTS).map(|it| Form::list(&open, it.to_vec(), ")"));
        Form::paired("({0} || {1})", pieces.collect())
    }

    /// On MariaDB a document is text, so each part is given a collation that none clashes with.
    fn member(self, value: &'a Expr) -> Form<'a> {
        let (ty, operand) = (value.ty(), Form::Operand(value));
        let text = || cast(value, Type::Text, self.dialect);
        let iso = || text().within("replace({0}, ' ', 'T')");
        match ty {
            Type::Int16 | Type::Int32 | Type::Int64 => cast(value, ty, self.dialect),
            // These two would take text that was once JSON for JSON still.
            Type::Text => exact(text(), self.dialect).within(self.syntax.pick(
                "{0}",
                "concat({0})",
                "({0} || '')",
            )),
            Type::Bool | Type::Int128 | Type::Float32 | Type::Float64 | Type::Decimal => {
                self.convert(text(), Type::Text, Type::Json)
            }
            Type::Array(_) if self.syntax == Syntax::Postgres => operand,
            Type::Json | Type::Array(_) => {
                self.convert(exact(operand, self.dialect), Type::Text, Type::Json)
            }
            Type::Uuid | Type::Date | Type::Time => text(),
            Type::DateTime => iso(),
            Type::Timestamp => self.joined(vec![iso(), Form::Text("Z".to_owned())]),
            Type::Bytes => Form::refused("putting bytes in a JSON document"),
            Type::Geometry => Form::refused("putting a geometry in a JSON document"),
        }
    }

    fn document(self) -> Form<'a> {
        self.typed(0, Type::Json)
    }

    fn path(self, path: &[JsonStep]) -> Form<'a> {
        if self.syntax == Syntax::Sqlite {
            let step = |step: &JsonStep| match step {
                JsonStep::Key(key) => Json::from(key.as_str()),
                JsonStep::Index(index) => Json::from(*index),
            };
            return Form::Text(path.iter().map(step).collect::<Json>().to_string());
        }
        let step = |step: &JsonStep| match step {
            JsonStep::Key(key) => format!(".{}", Json::from(key.as_str())),
            JsonStep::Index(index) => format!("[{}]", position(*index)),
        };
        let top = self.syntax.pick("strict $", "$", "$");
        Form::Text(path.iter().map(step).fold(top.to_owned(), |path, step| path + &step))
    }

    fn path_to_change(self, path: &[JsonStep]) -> Form<'a> {
        let step = |step: &JsonStep| match step {
            JsonStep::Key(key) => Form::Text(key.clone()),
            JsonStep::Index(index) => Form::Text(position(*index).to_string()),
        };
        match self.syntax {
            _ if path.is_empty() => Form::refused("setting or removing a whole JSON document"),
            Syntax::Postgres => Form::list("ARRAY[", path.iter().map(step).collect(), "]"),
            Syntax::MySql | Syntax::Sqlite => self.path(path),
        }
    }
}

/// A position that the servers can read. No array reaches the largest.
fn position(index: u32) -> i32 {
    index.try_into().unwrap_or(i32::MAX)
}
