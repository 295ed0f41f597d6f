//! Text: its comparison, its functions and its patterns.

use dormouse_sql::Type;
use dormouse_sql::tree::{Direction, Expr, Function, List, Order, Select};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    case_accents_and_trailing_spaces_count,
    case_counts_in_text_from_no_column,
    functions_work_on_characters,
    only_the_given_character_escapes,
    an_escape_beyond_ascii_can_escape_itself,
    coalesce_takes_any_number_of_arguments,
);

fn like(text: Expr, pattern: Expr, escape: Option<char>) -> Expr {
    Expr::Like { text: Box::new(text), pattern: Box::new(pattern), escape }
}

async fn case_accents_and_trailing_spaces_count(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "('e'), ('E'), ('é'), ('e ')").await;
    let condition = equal(&s, db.text("e"));
    assert_eq!(db.matching(&s, condition).await, "e");
    let condition = like(s.clone(), db.text("E%"), None);
    assert_eq!(db.matching(&s, condition).await, "E");
}

async fn case_counts_in_text_from_no_column(scratch: &Scratch) {
    let n = column("n", Type::Int64);
    let mut db = Fixture::new(scratch, &[&n], "(1), (2), (3)").await;
    let letter = |db: &mut Fixture| {
        let arms = vec![
            (equal(&n, Expr::Integer(1)), db.text("a")),
            (equal(&n, Expr::Integer(2)), text_literal("A")),
        ];
        Expr::Case { arms, otherwise: Some(Box::new(text_literal("a "))) }
    };
    let list = List::Rows(vec![vec![db.text("a")], vec![text_literal("b")]]);
    let is_in = Expr::In(vec![letter(&mut db)], list);
    assert_eq!(db.matching(&n, is_in).await, "1");

    let groups = Select { group_by: vec![letter(&mut db)], ..select([count_rows()]) };
    assert_eq!(db.rows(&groups).await, "1, 1, 1");
    let letters = Select { distinct: true, ..select([letter(&mut db)]) };
    assert_eq!(db.rows(&letters).await.split(", ").count(), 3);

    // Where `a` and `A` go is up to the database's locale, but they are never a tie.
    let mut orders = Vec::new();
    for tie_breaker in [ascending(&n), Order { direction: Direction::Descending, ..ascending(&n) }]
    {
        let order_by = vec![ascending(&letter(&mut db)), tie_breaker];
        orders.push(db.rows(&Select { order_by, ..select([n.clone()]) }).await);
    }
    assert_eq!(orders[0], orders[1]);
}

async fn functions_work_on_characters(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "('Ærø ßΣя🐭')").await;
    let functions = [Function::Length, Function::Lower, Function::Upper];
    let query = select(functions.map(|function| Expr::Function(function, vec![s.clone()])));
    assert_eq!(db.rows(&query).await, "8 ærø ßσя🐭 ÆRØ ßΣЯ🐭");

    let lower = |text| Expr::Function(Function::Lower, vec![text]);
    let condition = equal(&lower(s.clone()), lower(db.text("ÆRØ ßσЯ🐭")));
    assert_eq!(db.matching(&s, condition).await, "Ærø ßΣя🐭");
}

async fn only_the_given_character_escapes(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "('a%'), ('ab')").await;
    for escape in ['!', '\\', '\'', '?', 'é', '🐭'] {
        let condition = like(s.clone(), db.text(&format!("a{escape}%")), Some(escape));
        assert_eq!(db.matching(&s, condition).await, "a%", "{escape}");
    }
    for escape in [None, Some('#')] {
        let condition = like(db.text(r"\é!x"), db.text(r"\_!%"), escape);
        assert_eq!(db.matching(&s, condition).await, "a%, ab", "{escape:?}");
    }
}

async fn an_escape_beyond_ascii_can_escape_itself(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "('é!2_'), ('é!2x'), ('éé_')").await;
    for (pattern, expected) in [("éé!2é_", "é!2_"), ("ééé!_x", "é!2x"), ("éééé%", "éé_")]
    {
        let condition = like(s.clone(), db.text(pattern), Some('é'));
        assert_eq!(db.matching(&s, condition).await, expected, "{pattern}");
    }
}

async fn coalesce_takes_any_number_of_arguments(scratch: &Scratch) {
    let s = column("s", Type::Text);
    let mut db = Fixture::new(scratch, &[&s], "(NULL)").await;
    let arguments = [vec![], vec![db.text("one")], vec![s, db.text("two")]];
    let query = select(arguments.map(|arguments| Expr::Function(Function::Coalesce, arguments)));
    assert_eq!(db.rows(&query).await, "null one two");
}
