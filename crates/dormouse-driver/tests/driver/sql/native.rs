//! Native SQL, with its parameters rewritten.

use dormouse_sql::{NativeSql, Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::fixture::*;

on_each_database!(
    each_style_of_parameter_binds,
    a_list_is_expanded,
    nothing_is_in_an_empty_list,
    the_database_agrees_on_what_is_no_parameter,
);

async fn fixture(scratch: &Scratch) -> Fixture {
    let columns = [&column("n", Type::Int64), &column("s", Type::Text)];
    Fixture::new(scratch, &columns, "(1, 'a'), (2, 'b'), (3, NULL)").await
}

/// Runs `sql` with a list of values for each of its parameters.
async fn run(db: &Fixture, sql: &str, values: &[&[Value]]) -> String {
    let native = NativeSql::parse(sql, db.pool.dialect()).unwrap();
    assert_eq!(native.parameters().len(), values.len());
    let statement = native.statement(&values.iter().map(|list| list.len()).collect::<Vec<_>>());
    let rows = db.query(&statement, values.concat(), Vec::new()).await;
    rows.unwrap_or_else(|error| panic!("{error}: {}", statement.text()))
}

async fn each_style_of_parameter_binds(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let values: [&[Value]; 2] = [&[Value::Int(2)], &[Value::Text("b".into())]];
    for condition in
        ["n >= :n and s = :s and n <= :n", "n >= ?2 and s = ?1 and n <= ?2", "n=?and s=?"]
    {
        assert_eq!(run(&db, &format!("select n from t where {condition}"), &values).await, "2");
    }
}

async fn a_list_is_expanded(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let sql = "select n from t where n in (:ns) and n > :floor or -n in (:ns) order by n";
    let ns = [1, 2, -3].map(Value::Int);
    assert_eq!(run(&db, sql, &[&ns, &[Value::Int(1)]]).await, "2, 3");
}

async fn nothing_is_in_an_empty_list(scratch: &Scratch) {
    let db = fixture(scratch).await;
    for (condition, expected) in [
        ("n in (:none)", "0"),
        ("s IN(:none)", "0"),
        ("n + 1 not in ( :none )", "3"),
        ("s NOT /* null too */ IN (:none)", "3"),
        ("not s in (:none)", "3"),
        ("n in (:none, 1, :none)", "1"),
    ] {
        let sql = format!("select count(*) from t where {condition}");
        assert_eq!(run(&db, &sql, &[&[]]).await, expected, "{condition}");
    }
}

async fn the_database_agrees_on_what_is_no_parameter(scratch: &Scratch) {
    let db = fixture(scratch).await;
    let (columns, expected) = match scratch.target() {
        Target::Sqlite => (r"'\' as [ :x], ' :x''?' as `?`", r"\  :x'?"),
        Target::MariaDb | Target::MySql => ("'\\' :x', \"?\" as `?` # :x\n", "' :x ?"),
        Target::Postgres => {
            (r#"E'\' :x', $q$?$q$ as "?", '{"k": 1}'::jsonb ?? 'k' /* /* */ :x */"#, "' :x ? true")
        }
    };
    let sql = format!("select {columns} from t /* ? */ where n = :n -- :x");
    assert_eq!(run(&db, &sql, &[&[Value::Int(1)]]).await, expected);
}
