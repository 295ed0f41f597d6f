//! Columns that are loaded on request.

use dormouse::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{from_value, json, to_value};

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity, Serialize, Deserialize)]
struct Article {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    body: Lazy<String>,
    notes: Lazy<Option<String>>,
    #[orm(group = "art")]
    cover: Lazy<Option<Cover>>,
}

#[derive(Debug, PartialEq, Embeddable, Serialize, Deserialize)]
struct Cover {
    width: i32,
    height: i32,
}

on_each_database!(
    lazy_field_loads_with_its_group_for_one_owner,
    query_can_fetch_and_test_lazy_fields,
    unloaded_field_is_never_overwritten,
    field_assigned_while_unloaded_is_written_and_outlives_a_load,
    loaded_field_is_written_only_if_edited,
    new_row_leaves_an_unloaded_column_to_its_default,
    lazy_fields_go_through_json_and_merge,
    lazy_field_of_a_vanished_row_is_not_found,
);

async fn articles(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Article>(scratch).await?;
    let mut s = db.session();
    for (id, body) in [(1, "one"), (2, "two")] {
        let (notes, cover) =
            (Some("draft".to_owned()).into(), Some(Cover { width: 3, height: 4 }).into());
        s.persist(Article { id, body: body.into(), notes, cover, ..Default::default() })?;
    }
    commit(&mut s, &log).await?;
    Ok((db.session(), log))
}

async fn first_row(s: &Session) -> (String, Option<String>) {
    stored(s.database(), "select body, notes from article where id = 1").await.remove(0)
}

async fn lazy_field_loads_with_its_group_for_one_owner(scratch: &Scratch) -> Result {
    let (mut s, log) = articles(scratch).await?;
    let all = Article::query().order_by(|a| a.id()).all(&mut s).await?;
    let select = log.take().concat();
    assert!(!select.contains("body") && !select.contains("cover"), "{select}");
    assert_fails(s[all[0]].body.value(), ErrorKind::NotLoaded, &["Article.body"]);

    assert_eq!(all[0].body(&mut s).await?, "one");
    assert_eq!(all[0].notes(&mut s).await?.as_deref(), Some("draft"));
    assert_eq!(log.verbs(), ["SELECT"]);
    assert!(!s[all[0]].cover.is_loaded() && !s[all[1]].body.is_loaded());
    assert_eq!(all[0].cover(&mut s).await?, &Some(Cover { width: 3, height: 4 }));
    Ok(())
}

async fn query_can_fetch_and_test_lazy_fields(scratch: &Scratch) -> Result {
    let (mut s, log) = articles(scratch).await?;
    let second = Article::query().filter(|a| a.body().eq("two")).one(&mut s).await?;
    assert!(!s[second].body.is_loaded());
    s.clear();
    log.take();
    let all = Article::query().fetch(|a| (a.body(), a.cover())).all(&mut s).await?;
    assert!(all.iter().all(|&a| s[a].body.is_loaded() && s[a].cover.is_loaded()));
    let second = s.get::<Article>(2).await?;
    assert_eq!(s[second].body.value()?, "two");
    assert_eq!(log.verbs(), ["SELECT", "SELECT"], "the entities, then both groups at once");
    Ok(())
}

async fn unloaded_field_is_never_overwritten(scratch: &Scratch) -> Result {
    let s = &mut articles(scratch).await?.0;
    let article = s.get::<Article>(1).await?;
    s[article].title = "New".into();
    s.commit().await?;
    assert_eq!(first_row(s).await, ("one".into(), Some("draft".into())));
    Ok(())
}

async fn field_assigned_while_unloaded_is_written_and_outlives_a_load(scratch: &Scratch) -> Result {
    let s = &mut articles(scratch).await?.0;
    let (first, second) = (s.get::<Article>(1).await?, s.get::<Article>(2).await?);
    let version = s[first].version;
    s[first].notes = None.into();
    s[second].body = "mine".into();
    second.notes(s).await?;
    s.commit().await?;
    assert_eq!(first_row(s).await, ("one".into(), None));
    assert_eq!(s[first].version, version + 1);
    assert_eq!(
        stored::<String>(s.database(), "select body from article where id = 2").await,
        ["mine"]
    );
    Ok(())
}

async fn loaded_field_is_written_only_if_edited(scratch: &Scratch) -> Result {
    let (mut s, log) = articles(scratch).await?;
    let article = s.get::<Article>(1).await?;
    s[article].title.clear();
    article.body(&mut s).await?;
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    s[article].body.value_mut()?.push('!');
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE article"]);
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    assert_eq!(first_row(&s).await.0, "one!");
    Ok(())
}

async fn new_row_leaves_an_unloaded_column_to_its_default(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Article>().connect().await?;
    let columns = "id bigint primary key, version int, title text, notes text, \
        body varchar(9) default 'blank', cover_width int, cover_height int";
    execute(&db, &format!("create table article ({columns})")).await;
    let s = &mut db.session();
    let article = s.persist(Article { id: 1, ..Default::default() })?;
    assert_eq!(article.body(s).await?, "blank");
    Ok(())
}

async fn lazy_fields_go_through_json_and_merge(scratch: &Scratch) -> Result {
    let s = &mut articles(scratch).await?.0;
    let article = s.get::<Article>(1).await?;
    let mut document = to_value(s.detach(article, |a| a.cover()).await?).unwrap();
    assert_eq!(document["body"], json!({"$unloaded": true}));
    assert_eq!(document["cover"], json!({"width": 3, "height": 4}));
    let keyed: Lazy<serde_json::Value> = from_value(json!({"$id": 5})).unwrap();
    assert_eq!(to_value(keyed).unwrap(), json!({"$id": 5}));
    document["notes"] = json!(null);
    document.as_object_mut().unwrap().remove("cover");

    let s = &mut s.database().session();
    let article = s.merge(from_value::<Article>(document).unwrap()).await?;
    s.commit().await?;
    assert_eq!(first_row(s).await, ("one".into(), None));
    assert!(article.cover(s).await?.is_some());
    Ok(())
}

async fn lazy_field_of_a_vanished_row_is_not_found(scratch: &Scratch) -> Result {
    let s = &mut articles(scratch).await?.0;
    let article = s.get::<Article>(1).await?;
    execute(s.database(), "delete from article").await;
    assert_fails(article.body(s).await, ErrorKind::NotFound, &["`Article` 1"]);
    Ok(())
}
