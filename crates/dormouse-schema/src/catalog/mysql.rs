//! The catalog of MySQL and MariaDB.

use super::{Holds, Queries};

pub(super) static QUERIES: Queries = Queries {
    // The server reads just one table's definition only if each view is given the names outright.
    columns: "
        SELECT table_schema, table_name,
            (SELECT IF(table_type LIKE '%VIEW', 'view', 'table') FROM information_schema.tables
                WHERE table_schema = coalesce(?, database()) AND table_name = ?),
            column_name, column_type, data_type
        FROM information_schema.columns
        WHERE table_schema = coalesce(?, database()) AND table_name = ?
        ORDER BY ordinal_position",
    columns_order: &[0, 1, 0, 1],
    // Keys from other databases are left to the server: to find them it would open every table.
    references: "
        SELECT constraint_name, constraint_schema, table_name, referenced_table_name
        FROM information_schema.referential_constraints
        WHERE constraint_schema = ? AND unique_constraint_schema = constraint_schema",
    classify,
    same_name: |a, b| a.to_lowercase() == b.to_lowercase(),
};

fn classify(type_name: &str) -> Holds {
    match type_name {
        "tinyint" | "smallint" | "mediumint" | "int" | "bigint" | "bit" | "year" => Holds::Integers,
        "float" | "double" => Holds::Floats,
        "decimal" => Holds::Decimals,
        "char" | "varchar" | "tinytext" | "text" | "mediumtext" | "longtext" | "json" => {
            Holds::Documents(&[])
        }
        "enum" | "set" | "uuid" | "inet4" | "inet6" => Holds::Text,
        "binary" | "varbinary" | "tinyblob" | "blob" | "mediumblob" | "longblob" => Holds::Bytes,
        "date" => Holds::Dates,
        "time" => Holds::Times,
        "datetime" | "timestamp" => Holds::DateTimes,
        _ => Holds::Only(&[]),
    }
}
