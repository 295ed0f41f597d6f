//! SQLite's catalog.

use dormouse_sql::Type;

use super::{Holds, Queries};

pub(super) static QUERIES: Queries = Queries {
    columns: "
        SELECT t.schema, t.name, iif(t.type = 'view', 'view', 'table'), c.name, c.type, upper(c.type)
        FROM pragma_table_list(?) t, pragma_table_xinfo(t.name, t.schema) c
        WHERE t.schema = coalesce(?, 'main') COLLATE nocase
        ORDER BY c.cid",
    columns_order: &[1, 0],
    // A key spells its target as it was written, in any case.
    references: r#"
        SELECT '', own.schema, own.name, target.name
        FROM pragma_table_list own, pragma_foreign_key_list(own.name, own.schema) k
        JOIN pragma_table_list target
            ON target.schema = own.schema AND target.name = k."table" COLLATE nocase
        WHERE own.schema = ? AND k.seq = 0"#,
    classify,
    same_name: str::eq_ignore_ascii_case,
};

/// Decimals, dates and times are stored as text, so a text column does for them too.
const STORED_AS_TEXT: &[Type] =
    &[Type::Int128, Type::Decimal, Type::Date, Type::Time, Type::DateTime, Type::Timestamp];

/// A type is any words at all. These are SQLite's own rules for them, and then the common names.
fn classify(declared: &str) -> Holds {
    let has = |words: &[&str]| words.iter().any(|word| declared.contains(word));
    match declared {
        _ if has(&["INT"]) => Holds::Integers,
        _ if has(&["DECIMAL_TEXT"]) => Holds::Only(&[Type::Int128, Type::Decimal]),
        _ if has(&["CHAR", "CLOB", "TEXT"]) => Holds::Documents(STORED_AS_TEXT),
        _ if has(&["BLOB"]) => Holds::Bytes,
        _ if has(&["REAL", "FLOA", "DOUB"]) => Holds::Floats,
        _ if has(&["BOOL"]) => Holds::Booleans,
        _ if has(&["DATETIME", "TIMESTAMP"]) => Holds::DateTimes,
        _ if has(&["DATE"]) => Holds::Dates,
        _ if has(&["TIME"]) => Holds::Times,
        _ if has(&["DEC", "NUM"]) => Holds::Decimals,
        _ => Holds::Anything,
    }
}
