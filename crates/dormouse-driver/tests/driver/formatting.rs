//! Statements as they are laid out for a log.

use dormouse_sql::{Dialect, Product};

#[test]
fn clauses_get_lines_and_strings_stay_whole() {
    let sql = "select left(a, 1) from t left join u on b where c between 1 and 2 \
                   and d in (select ' from ' from v) order by 1";
    let lines = [
        "select left(a, 1)",
        "from t",
        "    left join u on b",
        "where c between 1 and 2",
        "    and d in (",
        "        select ' from '",
        "        from v",
        "    )",
        "order by 1",
    ];
    assert_eq!(Dialect::new(Product::Postgres).indented(sql), lines.join("\n"));
}
