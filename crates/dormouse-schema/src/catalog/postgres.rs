//! PostgreSQL's catalog.

use dormouse_sql::Type;

use super::{Holds, Queries};

pub(super) static QUERIES: Queries = Queries {
    // A domain counts as the type beneath it, and every enum and string type as text. An array is
    // its element's type and `[]`.
    columns: "
        SELECT nspname::text, relname::text,
            CASE WHEN relkind IN ('r', 'p') THEN 'table' ELSE 'view' END,
            attname::text, format_type(atttypid, atttypmod),
            (WITH RECURSIVE types AS (
                SELECT typname, typcategory, typbasetype, typelem, '' AS suffix
                FROM pg_type WHERE oid = atttypid
                UNION ALL
                SELECT base.typname, base.typcategory, base.typbasetype, base.typelem,
                    suffix || CASE WHEN types.typbasetype = 0 THEN '[]' ELSE '' END
                FROM pg_type base JOIN types ON base.oid = CASE
                    WHEN types.typbasetype <> 0 THEN types.typbasetype
                    WHEN types.typcategory = 'A' THEN types.typelem
                END
            )
            SELECT CASE WHEN typcategory IN ('E', 'S') THEN 'text' ELSE typname::text END || suffix
            FROM types WHERE typbasetype = 0 AND typcategory <> 'A')
        FROM pg_class
        JOIN pg_namespace ON pg_namespace.oid = relnamespace
        LEFT JOIN pg_attribute ON attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped
        WHERE pg_class.oid = to_regclass(concat_ws('.', quote_ident($1), quote_ident($2)))
            AND relkind IN ('r', 'p', 'v', 'm', 'f')
        ORDER BY attnum",
    columns_order: &[0, 1],
    // A partition has a copy of each of its parent's keys.
    references: "
        SELECT conname::text, own_schema.nspname::text, own.relname::text, target.relname::text
        FROM pg_constraint
        JOIN pg_class own ON own.oid = conrelid
        JOIN pg_namespace own_schema ON own_schema.oid = own.relnamespace
        JOIN pg_class target ON target.oid = confrelid
        WHERE contype = 'f' AND conparentid = 0
            AND target.relnamespace = to_regnamespace(quote_ident($1))",
    classify,
    same_name: |a, b| a == b,
};

fn classify(type_name: &str) -> Holds {
    if let Some(element) = type_name.strip_suffix("[]") {
        return Holds::Arrays(Box::new(classify(element)));
    }
    match type_name {
        "bool" => Holds::Booleans,
        "int2" | "int4" | "int8" | "oid" => Holds::Integers,
        "float4" | "float8" => Holds::Floats,
        "numeric" => Holds::Decimals,
        "text" => Holds::Text,
        "bytea" => Holds::Bytes,
        "uuid" => Holds::Only(&[Type::Uuid]),
        "json" | "jsonb" => Holds::Only(&[Type::Json, Type::Text]),
        "date" => Holds::Dates,
        "time" => Holds::Times,
        "timestamp" | "timestamptz" => Holds::DateTimes,
        _ => Holds::Only(&[]),
    }
}
