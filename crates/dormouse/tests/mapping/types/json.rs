//! A serde value in one column.

use std::collections::HashMap;

use dormouse::prelude::*;
use dormouse::types::Json;
use serde_json::json;

use super::{insert, legacy};
use crate::support::*;

on_each_database!(
    edit_in_place_is_a_change_and_an_equal_map_is_not,
    document_of_another_shape_is_an_error,
    what_could_not_be_read_back_is_refused,
    existing_json_column_holds_a_bare_number,
);

#[derive(Entity)]
struct Account {
    #[orm(id)]
    id: i32,
    limits: Json<HashMap<String, f64>>,
}

#[derive(Entity)]
struct Event {
    #[orm(id)]
    id: i32,
    body: serde_json::Value,
}

fn limits() -> Json<HashMap<String, f64>> {
    Json(('a'..='z').map(|name| (name.to_string(), 0.5)).collect())
}

async fn edit_in_place_is_a_change_and_an_equal_map_is_not(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Account>(scratch).await?;
    insert(&db, [Account { id: 1, limits: limits() }]).await?;
    let mut s = db.session();
    let account = s.get::<Account>(1).await?;
    log.take();
    s[account].limits = limits();
    s.commit().await?;
    assert!(log.take().is_empty());

    s[account].limits.retain(|name, _| name == "b");
    s.commit().await?;
    let documents: Vec<serde_json::Value> = stored(&db, "select limits from account").await;
    assert_eq!(documents, [json!({ "b": 0.5 })]);
    Ok(())
}

async fn document_of_another_shape_is_an_error(scratch: &Scratch) -> Result {
    let db = create::<Account>(scratch).await?;
    execute(&db, "insert into account values (1, '[1]')").await;
    assert_fails(db.session().get::<Account>(1).await, ErrorKind::Data, &["account.limits"]);
    Ok(())
}

async fn what_could_not_be_read_back_is_refused(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Account>().entity::<Event>().connect().await?;
    db.schema().create().await?;
    let limits = Json([("a".to_owned(), f64::NAN)].into());
    assert_fails(
        insert(&db, [Account { id: 1, limits }]).await,
        ErrorKind::Data,
        &["Account.limits"],
    );
    let body = (0..128).fold(json!(1), |inner, _| json!([inner]));
    assert_fails(
        insert(&db, [Event { id: 1, body }]).await,
        ErrorKind::Data,
        &["nested too deeply"],
    );
    Ok(())
}

async fn existing_json_column_holds_a_bare_number(scratch: &Scratch) -> Result {
    let db = legacy::<Event>(scratch, &["create table event (id int, body json)"]).await?;
    insert(&db, [Event { id: 1, body: json!(5) }, Event { id: 2, body: json!(0.5) }]).await?;
    let bodies = Event::query().order_by(|e| e.id()).select(|e| e.body());
    assert_eq!(bodies.all(&mut db.session()).await?, [json!(5), json!(0.5)]);
    Ok(())
}
