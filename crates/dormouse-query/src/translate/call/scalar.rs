//! Functions of texts and of numbers.

use dormouse_hql::Arithmetic;
use dormouse_sql::tree::{Ends, Function, Real};
use dormouse_sql::{Type, Value};

use super::{Call, Expr, Sql, Translator, counted, word};
use crate::error::{Result, reject};
use crate::translate::expr::{Want, calculable, calculate};
use crate::translate::operand::{Cell, cast};

pub(super) const TEXT: &[&str] = &[
    "lower",
    "upper",
    "length",
    "character_length",
    "char_length",
    "octet_length",
    "bit_length",
    "concat",
    "substring",
    "substr",
    "locate",
    "trim",
    "ltrim",
    "rtrim",
    "pad",
    "lpad",
    "rpad",
    "left",
    "right",
    "replace",
    "repeat",
    "overlay",
    "ascii",
    "chr",
];

pub(super) const NUMBER: &[&str] = &[
    "abs", "sign", "floor", "ceiling", "ceil", "round", "mod", "sqrt", "power", "pow", "exp", "ln",
    "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "degrees", "radians",
    "pi",
];

impl Translator<'_> {
    pub(super) fn text_function(&mut self, name: &str, call: &Call) -> Result<Sql> {
        const T: Want = Want::TEXT;
        const N: Want = Want::Integer;
        let (function, wants, least): (_, &[_], _) = match name {
            "lower" => (Function::Lower, &[T], 1),
            "upper" => (Function::Upper, &[T], 1),
            "substring" | "substr" => (Function::Substring, &[T, N, N], 2),
            "locate" => (Function::Locate, &[T, T, N], 2),
            "left" => (Function::Left, &[T, N], 2),
            "right" => (Function::Right, &[T, N], 2),
            "replace" => (Function::Replace, &[T, T, T], 3),
            "repeat" => (Function::Repeat, &[T, N], 2),
            "ascii" => (Function::CodePoint, &[T], 1),
            "chr" => (Function::Character, &[N], 1),
            "concat" => return self.concat(call),
            "overlay" => return self.overlay(call),
            "trim" | "ltrim" | "rtrim" | "pad" | "lpad" | "rpad" => {
                return self.at_ends(name, call);
            }
            _ => return self.length(name, call),
        };
        Ok(Sql::Function(function, self.arguments(call, wants, least)?))
    }

    pub(super) fn number_function(&mut self, name: &str, call: &Call) -> Result<Sql> {
        const X: Want = Want::Number;
        let (function, wants): (_, &[_]) = match name {
            "abs" => (Function::Abs, &[X]),
            "sign" => (Function::Sign, &[X]),
            "floor" => (Function::Floor, &[X]),
            "ceiling" | "ceil" => (Function::Ceiling, &[X]),
            "round" => (Function::Round, &[X, Want::Integer]),
            "mod" => {
                let mut sides = self.arguments(call, &[X, X], 2)?;
                return Ok(calculate(Arithmetic::Remainder, sides.remove(0), sides.remove(0)));
            }
            _ => return self.real(name, call),
        };
        Ok(Sql::Function(
            function,
            self.arguments(call, wants, 1)?.into_iter().map(calculable).collect(),
        ))
    }

    fn real(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let (function, count) = match name {
            "sqrt" => (Real::Sqrt, 1),
            "power" | "pow" => (Real::Power, 2),
            "exp" => (Real::Exp, 1),
            "ln" => (Real::Ln, 1),
            "log" => (Real::Ln, 2),
            "log10" => (Real::Log10, 1),
            "sin" => (Real::Sin, 1),
            "cos" => (Real::Cos, 1),
            "tan" => (Real::Tan, 1),
            "asin" => (Real::Asin, 1),
            "acos" => (Real::Acos, 1),
            "atan" => (Real::Atan, 1),
            "atan2" => (Real::Atan2, 2),
            "degrees" => (Real::Degrees, 1),
            "radians" => (Real::Radians, 1),
            _ => (Real::Pi, 0),
        };
        let arguments = self.arguments(call, &[Want::Number; 2][..count], count)?;
        let mut arguments: Vec<_> =
            arguments.into_iter().map(|it| cast(it, Type::Float64)).collect();
        let apply = |arguments| Sql::Function(Function::Real(function), arguments);
        Ok(match name {
            // The base comes first.
            "log" => calculate(Arithmetic::Divide, apply(arguments.split_off(1)), apply(arguments)),
            _ => apply(arguments),
        })
    }

    fn length(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let argument = &counted(call, 1..=1)?[0];
        let value = self.value(argument, Want::Any)?;
        let function = match (value.ty(), name) {
            (Type::Bytes, _) | (Type::Text, "octet_length" | "bit_length") => Function::ByteLength,
            (Type::Text, _) => Function::Length,
            (ty, _) => {
                return Err(
                    crate::translate::constants::mismatch(ty, Type::Text).at(argument.span())
                );
            }
        };
        let length = Sql::Function(function, vec![value]);
        Ok(if name == "bit_length" {
            calculate(Arithmetic::Multiply, length, integer(8))
        } else {
            length
        })
    }

    /// A part that is no text is taken as `str` gives it.
    fn concat(&mut self, call: &Call) -> Result<Sql> {
        let mut parts = Vec::new();
        for part in counted(call, 2..=usize::MAX)? {
            let operand = self.operand(part)?;
            let is_typed = operand.cells.first().and_then(Cell::ty).is_some();
            let value = self.value_of(operand, if is_typed { Want::Any } else { Want::TEXT })?;
            parts.push(
                super::convert::checked_cast(value, Type::Text).map_err(|it| it.at(part.span()))?,
            );
        }
        Ok(Sql::Function(Function::Concat, parts))
    }

    fn overlay(&mut self, call: &Call) -> Result<Sql> {
        let mut parts =
            self.arguments(call, &[Want::TEXT, Want::TEXT, Want::Integer, Want::Integer], 3)?;
        let (text, inset, from) = (parts.remove(0), parts.remove(0), parts.remove(0));
        let length = match parts.pop() {
            Some(length) => length,
            None => Sql::Function(Function::Length, vec![self.copy(&inset)?]),
        };
        let kept = calculate(Arithmetic::Subtract, self.copy(&from)?, integer(1));
        let before = Sql::Function(Function::Substring, vec![self.copy(&text)?, integer(1), kept]);
        let after = Sql::Function(
            Function::Substring,
            vec![text, calculate(Arithmetic::Add, from, length)],
        );
        Ok(Sql::Function(Function::Concat, vec![before, inset, after]))
    }

    /// Trims or pads.
    fn at_ends(&mut self, name: &str, call: &Call) -> Result<Sql> {
        let wants: &[_] = match name.ends_with("pad") {
            true => &[Want::TEXT, Want::Integer, Want::TEXT],
            false => &[Want::TEXT, Want::TEXT],
        };
        let skipped = usize::from(matches!(call.arguments.first(), Some(Expr::Word(_))));
        let (which, rest) =
            counted(call, skipped + wants.len() - 1..=skipped + wants.len())?.split_at(skipped);
        let ends = match (which.first().map(word).transpose()?.as_deref(), name) {
            (Some("leading"), _) | (None, "ltrim" | "lpad") => Ends::Leading,
            (Some("trailing"), _) | (_, "rtrim" | "rpad" | "pad") => Ends::Trailing,
            _ => Ends::Both,
        };
        if let Some(Expr::Literal(Value::Text(text), _, span)) = rest.get(wants.len() - 1)
            && text.chars().count() != 1
        {
            return reject(*span, "one character is needed here");
        }
        let mut arguments = self.values(rest, wants)?;
        arguments.resize(wants.len(), Sql::Literal(Value::Text(" ".to_owned()), Type::Text));
        Ok(Sql::Function(
            if wants.len() == 3 { Function::Pad(ends) } else { Function::Trim(ends) },
            arguments,
        ))
    }
}

fn integer(value: i64) -> Sql {
    Sql::Literal(Value::Int(value), Type::Int32)
}
