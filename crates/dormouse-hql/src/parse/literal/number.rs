//! Reads numbers, whose form and suffix give their type.

use std::num::IntErrorKind;

use dormouse_sql::{Decimal, Type, Value};

use super::Typed;

const MALFORMED: &str = "is not a number";
const OUT_OF_RANGE: &str = "is out of range";

/// The number that a token is, or what is wrong with the token.
pub(in crate::parse) fn read(text: &str, is_negative: bool) -> Result<Typed, &'static str> {
    if text.ends_with('_') {
        return Err(MALFORMED);
    }
    let sign = if is_negative { "-" } else { "" };
    let text = text.replace('_', "").to_ascii_lowercase();
    match text.as_bytes() {
        [b'0', b'x', ..] => return integer(sign, &text[2..], 16),
        [b'0', b'b', b'0'..=b'9', ..] => return integer(sign, &text[2..], 2),
        [b'0'..=b'9' | b'.', ..] => {}
        _ => return Err(MALFORMED),
    }
    let digits = text.trim_end_matches(char::is_alphabetic);
    let signed = format!("{sign}{digits}");
    match &text[digits.len()..] {
        "" | "l" if !digits.contains(['.', 'e']) => integer(sign, &text, 10),
        "" | "d" => float(signed.parse().ok(), Type::Float64),
        "f" => float(signed.parse::<f32>().ok().map(f64::from), Type::Float32),
        "bi" => Ok((Value::Decimal(Decimal::new(whole(&signed, 10)?, 0)), Type::Int128)),
        "bd" if signed.parse::<f64>().is_ok() => {
            Ok((Value::Decimal(Decimal::parse(&signed).ok_or(OUT_OF_RANGE)?), Type::Decimal))
        }
        _ => Err(MALFORMED),
    }
}

/// An integer of 32 bits, or of 64 if it needs them or ends in `l`.
fn integer(sign: &str, text: &str, radix: u32) -> Result<Typed, &'static str> {
    let digits = text.strip_suffix('l').unwrap_or(text);
    let number = i64::try_from(whole(&format!("{sign}{digits}"), radix)?)
        .map_err(|_| "is out of range for 64 bits; the suffix BI makes a big integer")?;
    let is_narrow = digits == text && i32::try_from(number).is_ok();
    Ok((Value::Int(number), if is_narrow { Type::Int32 } else { Type::Int64 }))
}

fn whole(text: &str, radix: u32) -> Result<i128, &'static str> {
    i128::from_str_radix(text, radix).map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => OUT_OF_RANGE,
        _ => MALFORMED,
    })
}

fn float(number: Option<f64>, ty: Type) -> Result<Typed, &'static str> {
    let number = number.ok_or(MALFORMED)?;
    if number.is_finite() { Ok((Value::Float(number), ty)) } else { Err(OUT_OF_RANGE) }
}
