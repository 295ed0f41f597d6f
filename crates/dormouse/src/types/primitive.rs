//! The standard library's types.

use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::{Basic, Number, Unfit};

/// An unsigned type takes the narrowest signed column that holds it, or for `u64`, most of it.
macro_rules! integers {
    ($($ty:ty => $column:ident,)*) => {$(
        impl Basic for $ty {
            const TYPE: Type = Type::$column;

            #[inline]
            fn to_value(&self) -> Result<Value, Unfit> {
                let value = i64::try_from(i128::from(*self)).map_err(|_| Mismatch::OutOfRange)?;
                Ok(Value::Int(value))
            }

            #[inline]
            fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
                Ok(value.to_int()?)
            }
        }

        impl Number for $ty {
            type Sum = i64;
        }
    )*};
}

integers! {
    i8 => Int16,
    i16 => Int16,
    i32 => Int32,
    i64 => Int64,
    u8 => Int16,
    u16 => Int32,
    u32 => Int64,
    u64 => Int64,
}

impl Basic for bool {
    const TYPE: Type = Type::Bool;

    #[inline]
    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Bool(*self))
    }

    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        Ok(value.to_bool()?)
    }
}

impl Basic for f32 {
    const TYPE: Type = Type::Float32;

    #[inline]
    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Float((*self).into()))
    }

    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        let wide = value.to_float()?;
        let narrow = wide as f32;
        if narrow.is_finite() == wide.is_finite() {
            Ok(narrow)
        } else {
            Err(Mismatch::OutOfRange.into())
        }
    }
}

impl Number for f32 {
    type Sum = f64;
}

impl Basic for f64 {
    const TYPE: Type = Type::Float64;

    #[inline]
    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Float(*self))
    }

    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        Ok(value.to_float()?)
    }
}

impl Number for f64 {
    type Sum = f64;
}

impl Basic for String {
    const TYPE: Type = Type::Text;

    #[inline]
    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Text(self.clone()))
    }

    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        Ok(value.to_text()?.to_owned())
    }
}

impl Basic for Vec<u8> {
    const TYPE: Type = Type::Bytes;

    #[inline]
    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Bytes(self.clone()))
    }

    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        Ok(value.to_bytes()?.to_owned())
    }
}
