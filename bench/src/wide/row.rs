//! A row of 30 columns, as an entity and as each driver decodes it.

use anyhow::Result;
use dormouse::Entity;

use super::cell::Cell;
use crate::contender::raw::mysql::take;
use crate::engine::Engine;

/// Each column is given as `position name: type`. The id is at position 0.
macro_rules! wide {
    ($($at:literal $name:ident: $type:ty,)*) => {
        pub const COLUMNS: &[&str] = &[$(stringify!($name)),*];

        #[derive(PartialEq, Entity)]
        #[orm(table = "wide")]
        pub struct Wide {
            #[orm(id, generated)]
            pub id: i64,
            $($name: $type,)*
        }

        impl Wide {
            pub fn new(id: i64) -> Self {
                Self { id, $($name: Cell::new(id * 31 + $at),)* }
            }

            pub fn definitions(engine: Engine) -> String {
                [$(format!("{} {}", stringify!($name), <$type>::sql_type(engine))),*].join(", ")
            }

            pub fn literals(&self, engine: Engine) -> String {
                [$(self.$name.literal(engine)),*].join(", ")
            }

            pub fn from_postgres(row: &tokio_postgres::Row) -> Result<Self, tokio_postgres::Error> {
                Ok(Self { id: row.try_get(0)?, $($name: row.try_get($at)?,)* })
            }

            pub fn from_sqlite(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
                Ok(Self { id: row.get(0)?, $($name: row.get($at)?,)* })
            }

            pub fn from_mysql(row: &mut mysql_async::Row) -> Result<Self> {
                Ok(Self { id: take(row, 0)?, $($name: take(row, $at)?,)* })
            }
        }
    };
}

wide! {
    1 long_a: i64,
    2 text_a: String,
    3 int_a: i32,
    4 real_a: f64,
    5 flag_a: bool,
    6 maybe_text_a: Option<String>,
    7 short_a: i16,
    8 maybe_long_a: Option<i64>,
    9 bytes_a: Vec<u8>,
    10 text_b: String,
    11 long_b: i64,
    12 text_c: String,
    13 int_b: i32,
    14 real_b: f64,
    15 flag_b: bool,
    16 maybe_text_b: Option<String>,
    17 short_b: i16,
    18 maybe_long_b: Option<i64>,
    19 bytes_b: Vec<u8>,
    20 text_d: String,
    21 long_c: i64,
    22 text_e: String,
    23 int_c: i32,
    24 real_c: f64,
    25 flag_c: bool,
    26 maybe_text_c: Option<String>,
    27 maybe_real: Option<f64>,
    28 maybe_int: Option<i32>,
    29 text_f: String,
}
