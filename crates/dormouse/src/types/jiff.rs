//! `jiff`'s types.

use dormouse_sql::{Type, Value, ValueRef};
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};

use super::{Basic, Unfit};

macro_rules! temporal {
    ($($ty:ident by $read:ident,)*) => {$(
        impl Basic for $ty {
            const TYPE: Type = Type::$ty;

            fn to_value(&self) -> Result<Value, Unfit> {
                Ok(Value::$ty(*self))
            }

            fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
                Ok(value.$read()?)
            }
        }
    )*};
}

temporal! {
    Date by to_date,
    Time by to_time,
    DateTime by to_date_time,
    Timestamp by to_timestamp,
}
