//! The lexical rules, and the text that comes out.

use proptest::prelude::*;

use super::*;
use crate::Product::{self, MariaDb, Postgres, Sqlite};
use crate::tree::RowCheck;

fn parse(product: Product, text: &str) -> Result<NativeSql, NativeSqlError> {
    NativeSql::parse(text, Dialect::new(product))
}

fn names(product: Product, text: &str) -> String {
    let sql = parse(product, text).unwrap();
    sql.parameters().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

fn expand(product: Product, text: &str, widths: &[usize]) -> String {
    parse(product, text).unwrap().statement(widths).text().to_string()
}

#[test]
fn parameters_are_distinct_and_in_order_of_first_use() {
    assert_eq!(names(Sqlite, "select :b, :größe, :b"), ":b :größe");
    assert_eq!(names(Sqlite, "select ?2, ?1, ?2"), "?2 ?1");
    assert_eq!(names(Sqlite, "select ?, ?"), "?1 ?2");
}

#[test]
fn postgres_hides_parameters_by_its_own_rules() {
    let text = r#"select '\', :a::text, E'\' :x', ":x", $$ :x $$, $t$ $$ :x $t$, a$b$, :b,
        /* /* :x */ :x */ v[low:high], v[:c], 1 # :d --:x"#;
    assert_eq!(names(Postgres, text), ":a :b :c :d");
}

#[test]
fn mysql_hides_parameters_by_its_own_rules() {
    let text = r#"select '\' :x', "\" :x", `\`, :a, /* /* :x */ 1--:b, @v:=1 # :x
        , :c -- :x"#;
    assert_eq!(names(MariaDb, text), ":a :b :c");
}

#[test]
fn sqlite_hides_parameters_by_its_own_rules() {
    assert_eq!(names(Sqlite, r"select '\', :a, [ :x], ` :x`, 'it''s :x', :b /* :x"), ":a :b");
}

#[test]
fn an_error_gives_its_position() {
    let message = |text| parse(Postgres, text).unwrap_err().to_string();
    assert!(message("select :a,\n 'é', ?").contains("at line 2, column 7"));
    assert!(message("select ?1, ?").contains("use only one of"));
    assert!(message("select $1, :a").contains("use only one of"));
    assert!(message("select ?0").contains("count from `?1`"));
    assert!(message("select ?99999999999999999999999").contains("no valid number"));
    assert_eq!(
        message("select 'a"),
        "the string that starts at line 1, column 8 of the SQL is never closed"
    );
}

#[test]
fn lists_are_expanded() {
    let text = "select :a where x in (:xs) or y = :a";
    assert_eq!(expand(Postgres, text, &[1, 2]), "select $1 where x in ($2, $3) or y = $1");
    assert_eq!(expand(Sqlite, text, &[1, 2]), "select ? where x in (?, ?) or y = ?");
}

#[test]
fn an_empty_list_takes_its_comma_with_it() {
    let text = "x in (:a, :b, :c)";
    assert_eq!(expand(Postgres, text, &[0, 1, 0]), "x in ( $1)");
    assert_eq!(expand(Postgres, text, &[1, 0, 1]), "x in ($1, $2)");
    assert_eq!(expand(Postgres, text, &[0, 0, 0]), "x  = ANY('{}')");
}

#[test]
fn a_placeholder_does_not_run_into_a_word() {
    assert_eq!(expand(Postgres, "limit?offset?", &[1, 1]), "limit $1 offset $2");
}

#[test]
fn a_page_goes_before_a_lock_and_what_trails_the_query() {
    let paged = |product, text| {
        let statement = parse(product, text).unwrap().paged_statement(&[]);
        statement.map_or_else(|error| error.to_string(), |it| it.text().to_string())
    };
    assert_eq!(paged(Postgres, "select :a -- x"), "select $1 LIMIT $2 OFFSET $3 -- x");
    assert_eq!(
        paged(Sqlite, "select t.limit, offset;"),
        "select t.limit, offset LIMIT ? OFFSET ?;"
    );
    assert_eq!(
        paged(MariaDb, "(select 1 limit 1 for update) for update"),
        "(select 1 limit 1 for update) LIMIT ? OFFSET ? for update"
    );
    for text in ["select 1 limit 1", "select 1 offset :n", "select 1 fetch first row only"] {
        assert!(paged(Postgres, text).contains("column 10 of the SQL pages"), "{text}");
    }
    assert!(paged(Postgres, "delete from t returning id").contains("only a query"));
}

#[test]
fn markers_are_not_sought_in_strings_or_comments() {
    let sql = parse(Postgres, "{a.*}, '{b.*}', {c.d.e} /* it's {f.g} */ {h} {i .j}").unwrap();
    let text = sql.replace_markers::<()>(|alias, rest| Ok(format!("<{alias} {rest}>")));
    assert_eq!(text.unwrap(), "<a *>, '{b.*}', <c d.e> /* it's {f.g} */ {h} {i .j}");
}

proptest! {
    #[test]
    fn any_text_is_rejected_or_kept_but_for_its_parameters(
        text in r#"[aeé1 \n'"`$:?\\/*#{}.;\[\](),-]{0,24}"#,
        product in prop::sample::select(vec![Postgres, MariaDb, Sqlite]),
        width in 0..3_usize,
    ) {
        if let Ok(sql) = parse(product, &text) {
            let statement = sql.statement(&vec![width; sql.parameters().len()]);
            if sql.parameters().is_empty() && !text.contains("??") {
                prop_assert_eq!(&**statement.text(), text);
            }
        }
    }
}

#[test]
fn markers_stand_for_the_default_catalog_and_schema() {
    let expand = |product, catalog, schema| {
        let sql = "{h-catalog}a {h-schema}b {h-domain}c '{h-schema}'";
        let sql = NativeSql::parse(sql, Dialect::new(product)).unwrap();
        sql.with_defaults(catalog, schema).statement(&[]).text().to_string()
    };
    assert_eq!(expand(Product::Postgres, None, None), "a b c '{h-schema}'");
    assert_eq!(
        expand(Product::Postgres, Some("C"), Some("S")),
        r#""C".a "S".b "C"."S".c '{h-schema}'"#
    );
    assert_eq!(expand(Product::MySql, Some("C"), None), "`C`.a b `C`.c '{h-schema}'");
}

#[test]
fn a_custom_statement_lists_the_placeholders_that_take_values() {
    let read = |sql, check| {
        let sql = CustomSql::parse(sql, check, Dialect::new(Product::MariaDb)).unwrap();
        let names: Vec<_> = sql.placeholders().iter().map(ToString::to_string).collect();
        (names.join(" "), sql.calls_procedure())
    };
    assert_eq!(read("set a = :a, b = ':b', c = :a", RowCheck::Count), (":a :a".into(), false));
    assert_eq!(read("{call p(?, ?)}", RowCheck::Count), ("?1 ?2".into(), true));
    assert_eq!(read("{call p(?, ?)}", RowCheck::Param), ("?1".into(), true));
    assert_eq!(read("{? = call f(:id)}", RowCheck::None), (":id".into(), true));
}

#[test]
fn a_custom_statement_must_be_able_to_give_its_count() {
    for (sql, check, product, expected) in [
        ("{call p(?)}", RowCheck::None, Product::Sqlite, "no stored procedures"),
        ("{call p(?)}", RowCheck::Count, Product::Postgres, "reports no row count"),
        ("{call p(:id)}", RowCheck::Param, Product::MySql, "first parameter"),
        ("delete from t where id = ?", RowCheck::Param, Product::MySql, "first parameter"),
        ("{call p(?)", RowCheck::None, Product::MySql, "write one statement"),
        (" ; ", RowCheck::None, Product::MySql, "write one statement"),
    ] {
        let error = CustomSql::parse(sql, check, Dialect::new(product)).unwrap_err().to_string();
        assert!(error.contains(expected), "{sql}: {error}");
    }
}
