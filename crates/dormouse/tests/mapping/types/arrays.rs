//! A list in one column.

use dormouse::prelude::*;
use dormouse::types::Array;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(edit_in_place_is_stored, null_element_needs_an_option, array_cannot_be_an_id);
on_each_database!([Postgres] => array_of_several_dimensions_is_an_error, other_elements_do_not_validate);

#[derive(Entity)]
struct Quiz {
    #[orm(id)]
    id: i32,
    scores: Array<i32>,
}

async fn edit_in_place_is_stored(scratch: &Scratch) -> Result {
    let db = create::<Quiz>(scratch).await?;
    insert(&db, [Quiz { id: 1, scores: [3, 1].into() }]).await?;
    let mut s = db.session();
    let quiz = s.get::<Quiz>(1).await?;
    s[quiz].scores.push(2);
    s.commit().await?;
    let (query, text) = match scratch.target() {
        Target::Postgres => ("select cast(scores as text) from quiz", "{3,1,2}"),
        _ => ("select scores from quiz", "[3,1,2]"),
    };
    assert_eq!(stored::<String>(&db, query).await, [text]);
    Ok(())
}

async fn null_element_needs_an_option(scratch: &Scratch) -> Result {
    let db = create::<Quiz>(scratch).await?;
    let mut s = db.session();
    let scores = Array::from([Some(1), None]);
    sql("insert into quiz values (1, :scores)").bind("scores", scores).execute(&mut s).await?;
    assert_fails(s.get::<Quiz>(1).await, ErrorKind::Data, &["quiz.scores", "NULL"]);
    Ok(())
}

async fn array_cannot_be_an_id(scratch: &Scratch) {
    #[derive(Entity)]
    struct Route {
        #[orm(id)]
        stops: Array<i32>,
    }

    assert_fails(create::<Route>(scratch).await, ErrorKind::Mapping, &["Route.stops", "id"]);
}

async fn array_of_several_dimensions_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Quiz>(scratch).await?;
    execute(&db, "insert into quiz values (1, '{{1,2},{3,4}}')").await;
    assert_fails(
        db.session().get::<Quiz>(1).await,
        ErrorKind::Data,
        &["quiz.scores", "dimensions"],
    );
    Ok(())
}

async fn other_elements_do_not_validate(scratch: &Scratch) {
    let db = legacy::<Quiz>(scratch, &["create table quiz (id int, scores text[])"]).await;
    assert_fails(db, ErrorKind::Schema, &["`scores`", "text[]", "array of 32-bit integer"]);
}
