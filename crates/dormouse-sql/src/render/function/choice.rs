//! Expressions whose value is that of one of their operands.

use std::slice;

use super::Call;
use crate::Type;
use crate::render::collation::{exact, lack_collation};
use crate::render::form::Form;
use crate::render::number::{common_type, postgres_type};
use crate::render::{Syntax, Writer};
use crate::tree::{Expr, Function};

/// What the databases call the smallest or the largest of two values.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extreme {
    mysql: &'static str,
    sqlite: &'static str,
    /// PostgreSQL's `least` and `greatest` skip nulls. The functions by which it finds a `min` or a
    /// `max` do not, and their names end in this.
    postgres: &'static str,
    postgres_booleans: &'static str,
}

pub(super) const LEAST: Extreme = Extreme {
    mysql: "least",
    sqlite: "min",
    postgres: "smaller",
    postgres_booleans: "booland_statefunc",
};

pub(super) const GREATEST: Extreme = Extreme {
    mysql: "greatest",
    sqlite: "max",
    postgres: "larger",
    postgres_booleans: "boolor_statefunc",
};

impl<'a> Call<'a> {
    pub(super) fn null_if(self) -> Form<'a> {
        let [value, other] = self.arguments else { return Form::missing() };
        if self.syntax == Syntax::MySql {
            return self.null_if_as_case(value, other);
        }
        let (own, ty) = (value.ty(), common_type(value.ty(), other.ty()));
        let parts = [Form::Key(value, ty, other), Form::Comparand(other, ty, value)];
        let result = Form::new("nullif({0}, {1})", parts);
        if own == ty { result } else { self.convert(result, ty, own) }
    }

    /// MariaDB's own `nullif` takes twice the time for each level of a nest.
    fn null_if_as_case(self, mut value: &'a Expr, other: &'a Expr) -> Form<'a> {
        let mut others = vec![other];
        while let Expr::Function(Function::NullIf, inner) = value
            && let [inner, other] = inner.as_slice()
        {
            others.push(other);
            value = inner;
        }
        let mut parts = vec![Form::Operand(value)];
        parts.extend(others.iter().copied().map(Form::Operand));
        let arms: Vec<_> = (1..parts.len()).map(|at| format!("WHEN {{{at}}} THEN NULL")).collect();
        if lack_collation(others.into_iter().chain([value]), self.dialect) {
            parts[1] = exact(Form::Operand(other), self.dialect);
        }
        Form::new(format!("CASE {{0}} {} ELSE {{0}} END", arms.join(" ")), parts)
    }

    pub(super) fn extreme(self, extreme: Extreme) -> Form<'a> {
        let ty = self.ty(0);
        let lacks_collation = lack_collation(self.arguments, self.dialect);
        let of = |function: &str, key: &'static str| {
            let keys = self.all_typed(ty).into_iter().map(|value| value.within(key));
            let keys = keys.map(|key| if lacks_collation { exact(key, self.dialect) } else { key });
            Form::paired(&format!("{function}({{0}}, {{1}})"), keys.collect())
        };
        let by = |prefix: &str, key| of(&format!("{prefix}{}", extreme.postgres), key);
        match (self.syntax, ty) {
            (_, Type::Json | Type::Geometry | Type::Array(_)) => {
                Form::refused(format!("an order of {ty} values"))
            }
            (Syntax::MySql, _) => of(extreme.mysql, "{0}"),
            (Syntax::Sqlite, Type::Decimal | Type::Int128) => {
                of(extreme.sqlite, "{0} COLLATE decimal")
            }
            (Syntax::Sqlite, _) => of(extreme.sqlite, "{0}"),
            (Syntax::Postgres, Type::Bool) => of(extreme.postgres_booleans, "{0}"),
            // These two sort as their text does.
            (Syntax::Postgres, Type::Uuid) => {
                by("text_", r#"{0}::text COLLATE "C""#).within("{0}::uuid")
            }
            (Syntax::Postgres, Type::Bytes) => {
                by("text_", r#"encode({0}, 'hex') COLLATE "C""#).within("decode({0}, 'hex')")
            }
            (Syntax::Postgres, _) if ty.is_numeric() && ty != Type::Decimal => {
                by(postgres_type(ty), "{0}")
            }
            (Syntax::Postgres, _) => by(&format!("{}_", postgres_type(ty)), "{0}"),
        }
    }
}

impl<'a> Writer<'a> {
    pub(in crate::render) fn case(
        &mut self,
        arms: &'a [(Expr, Expr)],
        otherwise: Option<&'a Expr>,
    ) {
        if arms.is_empty() {
            return self.coalesce(otherwise.map_or(&[], slice::from_ref));
        }
        let mut values = arms.iter().map(|(_, value)| value).chain(otherwise);
        let peer = values.find(|value| matches!(value, Expr::Column { .. }));
        self.push("CASE");
        for (condition, value) in arms {
            self.push(" WHEN ");
            self.expr(condition);
            self.push(" THEN ");
            self.operand_beside(value, peer);
        }
        if let Some(value) = otherwise {
            self.push(" ELSE ");
            self.operand_beside(value, peer);
        }
        self.push(" END");
    }

    pub(super) fn coalesce(&mut self, arguments: &'a [Expr]) {
        let peer = arguments.iter().find(|argument| !matches!(argument, Expr::Param(_)));
        self.call("coalesce", |writer| {
            writer.separated(", ", arguments, |writer, value| writer.operand_beside(value, peer));
            // SQLite wants two arguments.
            writer.push(match arguments {
                [] => "NULL, NULL",
                [_] => ", NULL",
                _ => "",
            });
        });
    }
}
