//! The binary format of `numeric`: a header, then digits in base 10,000, the largest first.

use bytes::{BufMut, BytesMut};
use dormouse_sql::{Decimal, Mismatch};

use super::decode::MALFORMED;

const POSITIVE: u16 = 0;
const NEGATIVE: u16 = 0x4000;
const MAX_SCALE: u16 = 0x3FFF;

pub(super) fn encode(value: Decimal, out: &mut BytesMut) -> Result<(), Mismatch> {
    let scale = value.scale();
    if scale > MAX_SCALE {
        return Err(Mismatch::OutOfRange);
    }
    // The point must fall between two digits, so the last one is padded with zeros.
    let padding = 10_u128.pow(u32::from(scale.next_multiple_of(4) - scale));
    let (magnitude, last) = (value.mantissa().unsigned_abs(), 10_000 / padding);
    let mut digits = [0; 11];
    digits[0] = (magnitude % last * padding) as u16;
    let (mut rest, mut count) = (magnitude / last, 1);
    while rest > 0 {
        digits[count] = (rest % 10_000) as u16;
        (rest, count) = (rest / 10_000, count + 1);
    }
    out.put_u16(count as u16);
    out.put_i16(count as i16 - 1 - scale.div_ceil(4).cast_signed());
    out.put_u16(if value.mantissa() < 0 { NEGATIVE } else { POSITIVE });
    out.put_u16(scale);
    digits[..count].iter().rev().for_each(|digit| out.put_u16(*digit));
    Ok(())
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decimal, Mismatch> {
    let ([_count, weight, sign, scale, digits @ ..], []) = bytes.as_chunks::<2>() else {
        return Err(MALFORMED);
    };
    let sign = match u16::from_be_bytes(*sign) {
        POSITIVE => 1,
        NEGATIVE => -1,
        _ => return Err(Mismatch::Other("a numeric that is NaN or infinite")),
    };
    let exact = assemble(digits, i16::from_be_bytes(*weight), sign).ok_or(Mismatch::OutOfRange)?;
    // A column with a large scale pads its values with more zeros than a mantissa holds.
    Ok(exact.rescaled(u16::from_be_bytes(*scale)).unwrap_or(exact))
}

/// The number with the least scale, if it fits. `weight` is the power of the first digit.
fn assemble(digits: &[[u8; 2]], weight: i16, sign: i128) -> Option<Decimal> {
    let (mut mantissa, mut scale) = (0_i128, -4 * (i32::from(weight) + 1));
    for (index, digit) in digits.iter().enumerate() {
        let (mut digit, mut places) = (i128::from(u16::from_be_bytes(*digit)), 4);
        while index + 1 == digits.len() && places > 0 && digit % 10 == 0 {
            (digit, places) = (digit / 10, places - 1);
        }
        mantissa = mantissa.checked_mul(10_i128.pow(places))?.checked_add(sign * digit)?;
        scale += places.cast_signed();
    }
    match u16::try_from(scale) {
        Ok(scale) => Some(Decimal::new(mantissa, scale)),
        Err(_) => {
            let factor = 10_i128.checked_pow(u32::try_from(-scale).ok()?)?;
            Some(Decimal::new(mantissa.checked_mul(factor)?, 0))
        }
    }
}
