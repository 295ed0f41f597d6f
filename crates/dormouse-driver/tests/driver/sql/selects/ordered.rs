//! Aggregates that depend on an order, statistics, and grouping sets.

use dormouse_sql::tree::Aggregate::{Deviation, Variance};
use dormouse_sql::tree::Comparison::Greater;
use dormouse_sql::tree::OrderedFunction::{
    Array, DiscretePercentile, JsonArray, List, Mode, Percentile,
};
use dormouse_sql::tree::Spread::{Population, Sample};
use dormouse_sql::tree::{ArrayFunction, Function, Ordered, OrderedFunction};
use dormouse_testkit::on_each_database;

use super::*;

on_each_database!(
    values_are_gathered_in_order,
    a_long_list_is_whole_or_fails,
    a_spread_has_full_precision,
    only_postgres_has_percentiles_and_grouping_sets,
);

fn ordered(function: OrderedFunction, distinct: bool, arguments: &[Expr], key: Order) -> Expr {
    let (arguments, order_by) = (arguments.to_vec(), vec![key]);
    Expr::Ordered(Box::new(Ordered { function, distinct, arguments, order_by }))
}

async fn values_are_gathered_in_order(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    db.run("UPDATE t SET name = '' WHERE id = 4").await;
    for separator in ["", "'", "\\é"] {
        for is_bound in [false, true] {
            let between = if is_bound { db.text(separator) } else { text_literal(separator) };
            let arguments = [name(0), between];
            let all = ordered(List, false, &arguments, down(&id(0)));
            let distinct = ordered(List, true, &arguments, up(&name(0)));
            let expected =
                [["b", "", "ab", "b", "r"].join(separator), ["", "ab", "b", "r"].join(separator)];
            let query = select([all, distinct]);
            assert_eq!(db.rows(&query).await, expected.join(" "));
            if is_bound {
                db.text(separator);
            }
            let none = filtered(query, compare(&id(0), Greater, int(5)));
            assert_eq!(db.rows(&none).await, "null null");
        }
    }
    for (value, distinct, key, expected) in [
        (name(0), false, down(&id(0)), r#"["b","","ab","b","r"]"#),
        (price(0), true, up(&price(0)), "[0.1,0.2,9.5,10]"),
        (compare(&parent(0), Greater, int(1)), false, up(&id(0)), "[false,false,true,true,true]"),
        (Expr::Literal(Value::Null, Type::Int64), false, up(&int(1)), "null"),
    ] {
        let array = db.rows(&select([ordered(JsonArray, distinct, &[value], key)])).await;
        assert_eq!(array.replace(' ', ""), expected);
    }
}

async fn a_long_list_is_whole_or_fails(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let long = Expr::Function(Function::Repeat, vec![name(0), int(200_000)]);
    let list = ordered(List, false, &[long, text_literal(",")], up(&id(0)));
    let query = select([Expr::Function(Function::Length, vec![list])]);
    assert_eq!(db.rows(&query).await, "1200004");
    if is_mysql(scratch) {
        db.run("SET group_concat_max_len = 1000").await;
        let error = db.try_rows(&query).await.unwrap_err();
        assert!(error.to_string().contains("group_concat_max_len"), "{error}");
    }
}

async fn a_spread_has_full_precision(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let functions =
        [Variance(Population), Variance(Sample), Deviation(Population), Deviation(Sample)];
    for (value, variances) in [(id(0), [35.0 / 12.0, 3.5]), (price(0), [22.5384_f64, 28.173])] {
        let rows = db.rows(&select(functions.map(|it| aggregate(it, &value)))).await;
        let expected = [variances, variances.map(f64::sqrt)].concat();
        for (found, expected) in rows.split(' ').zip(expected) {
            assert!((found.parse::<f64>().unwrap() - expected).abs() < 1e-12, "{rows}");
        }
    }
    for (above, expected) in [(5, "0 null 0 null"), (6, "null null null null")] {
        let query = select(functions.map(|it| aggregate(it, &id(0))));
        assert_eq!(db.rows(&filtered(query, compare(&id(0), Greater, int(above)))).await, expected);
    }
}

async fn only_postgres_has_percentiles_and_grouping_sets(scratch: &Scratch) {
    let mut db = tree(scratch).await;
    let half = [Expr::Literal(Value::Float(0.5), Type::Float64)];
    let array = ordered(Array, true, &[parent(0)], down(&parent(0)));
    let joined =
        Expr::Function(Function::Array(ArrayFunction::Join), vec![array, text_literal("-")]);
    let sets = |function| {
        let group_by = vec![Expr::Function(function, vec![parent(0), name(0)])];
        let having = vec![parent(0).is_null(), compare(&count_rows(), Greater, int(1))];
        Select { group_by, having, ..select([name(0), count_rows()]) }
    };
    for (query, feature, expected) in [
        (select([ordered(Percentile, false, &half, up(&id(0)))]), "percentile_cont", "3.5"),
        (select([ordered(DiscretePercentile, false, &half, up(&id(0)))]), "percentile_disc", "3"),
        (select([ordered(Mode, false, &[], up(&name(0)))]), "mode", "b"),
        (select([joined]), "array", "3-2-1"),
        (sets(Function::Rollup), "rollup", "null 6"),
        (sets(Function::Cube), "cube", "null 6, b 2"),
    ] {
        match scratch.target() {
            Target::Postgres => db.expect(query, expected).await,
            _ => db.refuses(&query, feature),
        }
    }
}
