//! Text: its comparison, its functions and its patterns.

use dormouse_sql::Type;
use dormouse_sql::tree::{Expr, Function};
use dormouse_testkit::{Scratch, on_each_database};

use super::fixture::*;

on_each_database!(
    case_accents_and_trailing_spaces_count,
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
