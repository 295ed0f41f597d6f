//! Functions of text.
//!
//! PostgreSQL's `int4larger` is a `greatest` that does not skip nulls.

use super::Call;
use crate::Type;
use crate::render::Syntax;
use crate::render::collation::{cased, exact};
use crate::render::form::Form;
use crate::tree::Ends;

impl<'a> Call<'a> {
    pub(super) fn change_case(self, function: &str) -> Form<'a> {
        let sql = match self.syntax {
            Syntax::Sqlite => format!("unicode_{function}({{0}})"),
            // The result sorts as other text does, and not by the collation that changed it.
            _ if self.dialect.case_collation().is_some() => {
                format!(r#"({function}({{0}}) COLLATE "default")"#)
            }
            _ => format!("{function}({{0}})"),
        };
        cased(self.text(0), self.dialect).within(sql)
    }

    /// On PostgreSQL it is a type, `citext` or `char`, that would ignore case or padding.
    pub(super) fn exact_text(self) -> Form<'a> {
        match self.syntax {
            Syntax::Postgres => self.text(0).within("CAST({0} AS text)"),
            Syntax::MySql => exact(self.text(0), self.dialect),
            Syntax::Sqlite => self.text(0).within("({0} COLLATE BINARY)"),
        }
    }

    pub(super) fn byte_length(self) -> Form<'a> {
        self.typed(0, Type::Bytes).within("octet_length({0})")
    }

    pub(super) fn concat(self) -> Form<'a> {
        self.joined(self.all_typed(Type::Text))
    }

    /// The texts, one after another.
    pub(super) fn joined(self, texts: Vec<Form<'a>>) -> Form<'a> {
        match self.syntax {
            Syntax::MySql if texts.len() > 1 => Form::list("concat(", texts, ")"),
            _ => Form::paired("({0} || {1})", texts),
        }
    }

    pub(super) fn substring(self) -> Form<'a> {
        let sql = if self.arguments.len() < 3 {
            self.syntax.pick(
                "substr({0}, {1})",
                "substring({0}, greatest({1}, 1))",
                "text_part({0}, {1})",
            )
        } else {
            self.syntax.pick(
                "substr({0}, {1}, int4larger({2}, 0))",
                "substring({0}, greatest({1}, 1), least({1}, 1) - 1 + {2})",
                "text_part({0}, {1}, {2})",
            )
        };
        Form::new(sql, [self.text(0), self.count(1), self.count(2)])
    }

    pub(super) fn locate(self) -> Form<'a> {
        let sql = if self.arguments.len() < 3 {
            self.syntax.pick("strpos({1}, {0})", "locate({0}, {1})", "instr({1}, {0})")
        } else {
            self.syntax.pick(
                "CASE strpos(substr({1}, {2}), {0}) WHEN 0 THEN 0 \
                 ELSE strpos(substr({1}, {2}), {0}) + greatest({2}, 1) - 1 END",
                "locate({0}, {1}, greatest({2}, 1))",
                "text_locate({0}, {1}, {2})",
            )
        };
        let [needle, text] = [0, 1].map(|index| exact(self.text(index), self.dialect));
        Form::new(sql, [needle, text, self.count(2)])
    }

    pub(super) fn trim(self, ends: Ends) -> Form<'a> {
        let (keyword, function) = match ends {
            Ends::Leading => ("LEADING", "ltrim"),
            Ends::Trailing => ("TRAILING", "rtrim"),
            Ends::Both => ("BOTH", "trim"),
        };
        let sql = match self.syntax {
            Syntax::Sqlite => format!("{function}({{0}}, {{1}})"),
            _ => format!("trim({keyword} {{1}} FROM {{0}})"),
        };
        Form::new(sql, [self.text(0), self.text(1)])
    }

    pub(super) fn pad(self, ends: Ends) -> Form<'a> {
        let function = match ends {
            Ends::Leading => "lpad",
            Ends::Trailing => "rpad",
            Ends::Both => return Form::refused("padding at both ends"),
        };
        let arguments =
            self.syntax.pick("{0}, {1}, {2}", "{0}, greatest({1}, 0), {2}", "{0}, {1}, {2}");
        let sql = format!("{}({arguments})", self.added_on_sqlite(function));
        Form::new(sql, [self.text(0), self.count(1), self.text(2)])
    }

    pub(super) fn end_of_text(self, function: &str) -> Form<'a> {
        let length = self.syntax.pick("int4larger({1}, 0)", "{1}", "{1}");
        let sql = format!("{}({{0}}, {length})", self.added_on_sqlite(function));
        Form::new(sql, [self.text(0), self.count(1)])
    }

    pub(super) fn replace(self) -> Form<'a> {
        // With nothing to replace, MariaDB would not notice that the replacement is null.
        let on_mysql = "concat(replace({0}, {1}, {2}), left({2}, 0))";
        let plain = "replace({0}, {1}, {2})";
        Form::new(self.syntax.pick(plain, on_mysql, plain), self.all_typed(Type::Text))
    }

    pub(super) fn repeat(self) -> Form<'a> {
        let sql = format!("{}({{0}}, {{1}})", self.added_on_sqlite("repeat"));
        Form::new(sql, [self.text(0), self.count(1)])
    }

    pub(super) fn code_point(self) -> Form<'a> {
        let on_mysql = "ord(CONVERT({0} USING utf32))";
        self.text(0).within(self.syntax.pick("ascii({0})", on_mysql, "text_code({0})"))
    }

    pub(super) fn character(self) -> Form<'a> {
        // MySQL's `char` gives empty text for a null.
        let on_mysql = "CONVERT(unhex(lpad(hex({0}), 8, '0')) USING utf32)";
        let sql = self.syntax.pick("chr({0})", on_mysql, "text_of_code({0})");
        exact(self.typed(0, Type::Int32).within(sql), self.dialect)
    }

    /// The name of a function that the others have, and that the driver adds to SQLite.
    fn added_on_sqlite(self, function: &str) -> String {
        format!("{}{function}", self.syntax.pick("", "", "text_"))
    }
}
