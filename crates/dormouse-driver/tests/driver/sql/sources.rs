//! What a select can read from: SQL text, unions and qualified tables.

use dormouse_sql::tree::{Alias, Expr, Select, Source, Table, TableName};
use dormouse_sql::{NativeSql, Statement, Type, Value};
use dormouse_testkit::{Scratch, Target, on_each_database};

use super::fixture::*;

on_each_database!(
    a_query_in_text_is_a_table,
    a_union_has_the_rows_of_each_select,
    a_catalog_and_a_schema_qualify_a_table,
);
on_each_database!([Postgres] => a_null_in_a_union_suits_a_column_of_any_type);

fn from(table: Table, columns: impl Into<Vec<Expr>>) -> Select {
    let columns = columns.into();
    let order_by = vec![ascending(&columns[0])];
    Select { columns, order_by, ..Select::new(Source { table, alias: Alias(0) }) }
}

/// A union `(kind, extra)` of three selects, of which only the last has the column `extra` of `t`.
fn union(extra: &Expr) -> Table {
    let null = Expr::Literal(Value::Null, extra.ty());
    let branch = |kind, extra: &Expr| select([text_literal(kind), extra.clone()]);
    let last = Select { order_by: vec![ascending(extra)], ..branch("c", extra) };
    let selects = vec![branch("a", &null), branch("b", &null), last];
    Table::Union { columns: vec!["kind".into(), "Extra".into()], selects }
}

async fn a_query_in_text_is_a_table(scratch: &Scratch) {
    let mut db = Fixture::new(scratch, &[&column("n", Type::Int64)], "(1), (2)").await;
    for sql in ["select sum(n) as total from t; ", "select sum(n) as total from t -- all"] {
        let query = from(Table::Sql(sql.into()), [column("total", Type::Int64)]);
        assert_eq!(db.rows(&query).await, "3");
    }
}

async fn a_union_has_the_rows_of_each_select(scratch: &Scratch) {
    let day = column("day", Type::Date);
    let mut db = Fixture::new(scratch, &[&day], "('2020-01-02')").await;
    let columns = [column("kind", Type::Text), column("Extra", Type::Date)];
    assert_eq!(db.rows(&from(union(&day), columns.clone())).await, "a null, b null, c 2020-01-02");

    let empty = Table::Union { columns: vec!["kind".into(), "Extra".into()], selects: vec![] };
    assert_eq!(db.rows(&from(empty, columns)).await, "");
}

async fn a_null_in_a_union_suits_a_column_of_any_type(scratch: &Scratch) {
    let mut db = Fixture::connect(scratch).await;
    db.run("CREATE TYPE mood AS ENUM ('calm')").await;
    db.run("CREATE TABLE t AS SELECT 'calm'::mood").await;
    let columns = [column("kind", Type::Text), column("Extra", Type::Text)];
    let query = from(union(&column("mood", Type::Text)), columns);
    assert_eq!(db.rows(&query).await, "a null, b null, c calm");
}

async fn a_catalog_and_a_schema_qualify_a_table(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(7)").await;
    let here = match scratch.target() {
        Target::Sqlite => "SELECT 'main', 'main'",
        Target::Postgres => "SELECT current_database(), current_schema()",
        Target::MariaDb | Target::MySql => "SELECT database(), database()",
    };
    let here = db.query(&Statement::new(here), vec![], vec![]).await.unwrap();
    let (catalog, schema) = here.split_once(' ').unwrap();
    for (catalog, schema, exists) in [
        (None, None, true),
        (Some(catalog), None, true),
        (None, Some(schema), true),
        (Some(catalog), Some(schema), true),
        (Some("absent"), Some(schema), false),
        (None, Some("absent"), false),
    ] {
        let expected = exists.then_some("7");
        let name = TableName {
            catalog: catalog.map(Into::into),
            schema: schema.map(Into::into),
            name: "t".into(),
        };
        let rows = db.try_rows(&from(Table::Named(name), [n.clone()])).await;
        assert_eq!(rows.as_deref().ok(), expected, "{catalog:?} {schema:?}");

        let native = NativeSql::parse("select n from {h-domain}t", db.pool.dialect()).unwrap();
        let statement = native.with_defaults(catalog, schema).statement(&[]);
        let rows = db.query(&statement, vec![], vec![]).await;
        assert_eq!(rows.as_deref().ok(), expected, "{}", statement.text());
    }
}
