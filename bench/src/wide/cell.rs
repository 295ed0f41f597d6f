//! The types that a wide row's columns have.

use crate::engine::Engine;

pub trait Cell {
    /// A value that follows from `seed`.
    fn new(seed: i64) -> Self;

    fn sql_type(engine: Engine) -> &'static str;

    fn literal(&self, engine: Engine) -> String;
}

/// For the types whose literal is what they display as.
macro_rules! plain {
    ($($type:ty, $sql:literal, $new:expr;)*) => {$(
        impl Cell for $type {
            fn new(seed: i64) -> Self {
                $new(seed)
            }

            fn sql_type(_: Engine) -> &'static str {
                $sql
            }

            fn literal(&self, _: Engine) -> String {
                self.to_string()
            }
        }
    )*};
}

plain! {
    i16, "smallint", |seed| seed as i16;
    i32, "integer", |seed| seed as i32;
    i64, "bigint", |seed| seed * 1_000_003;
    f64, "double precision", |seed| seed as f64 / 4.0;
    bool, "boolean", |seed| seed % 3 == 0;
}

impl Cell for String {
    fn new(seed: i64) -> Self {
        format!("The text of cell {seed}")
    }

    fn sql_type(_: Engine) -> &'static str {
        "varchar(80)"
    }

    fn literal(&self, _: Engine) -> String {
        format!("'{self}'")
    }
}

impl Cell for Vec<u8> {
    fn new(seed: i64) -> Self {
        seed.to_le_bytes().repeat(2)
    }

    fn sql_type(engine: Engine) -> &'static str {
        if engine == Engine::Postgres { "bytea" } else { "blob" }
    }

    fn literal(&self, engine: Engine) -> String {
        let digits: String = self.iter().map(|byte| format!("{byte:02x}")).collect();
        if engine == Engine::Postgres { format!("'\\x{digits}'") } else { format!("x'{digits}'") }
    }
}

impl<T: Cell> Cell for Option<T> {
    fn new(seed: i64) -> Self {
        (seed % 4 != 0).then(|| T::new(seed))
    }

    fn sql_type(engine: Engine) -> &'static str {
        T::sql_type(engine)
    }

    fn literal(&self, engine: Engine) -> String {
        self.as_ref().map_or_else(|| "NULL".into(), |value| value.literal(engine))
    }
}
