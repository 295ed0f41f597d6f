//! Links in JSON and in a binary format.

use serde_json::{from_value, json, to_value};

use super::fixtures::*;

on_each_database!(
    omitted_link_is_left_alone_and_an_empty_one_is_emptied,
    managed_collection_is_never_written_as_empty,
);

#[test]
fn each_state_of_a_link_survives_json_and_a_binary_format() {
    let owned = Note { folder: folder("inner").into(), ..note("b") };
    let keyed = Note { folder: Maybe::with_id(7), pinned_to: Maybe::none(), ..note("a") };
    let tree = Folder { notes: [keyed, owned].into(), pinned: Many::empty(), ..folder("home") };
    let unloaded = json!({"$unloaded": true});
    let inner = json!({"id": 0, "name": "inner", "notes": unloaded, "pinned": unloaded});
    let expected = json!({"id": 0, "name": "home", "pinned": [], "notes": [
        {"id": 0, "name": "a", "folder": {"$id": 7}, "pinned_to": null},
        {"id": 0, "name": "b", "folder": inner, "pinned_to": unloaded},
    ]});
    assert_eq!(to_value(&tree).unwrap(), expected);

    let from_text: Folder = serde_json::from_str(&expected.to_string()).unwrap();
    let from_bytes: Folder = postcard::from_bytes(&postcard::to_stdvec(&tree).unwrap()).unwrap();
    assert_eq!(to_value(from_text).unwrap(), expected);
    assert_eq!(to_value(from_bytes).unwrap(), expected);
}

#[test]
fn bare_id_is_read_and_malformed_links_are_refused() {
    assert_eq!(from_value::<One<Folder>>(json!(7)).unwrap().id().unwrap(), 7);
    for wrong in [json!(null), json!(true), json!("x"), json!({"$id": 7, "name": "x"}), json!({})] {
        assert!(from_value::<One<Folder>>(wrong.clone()).is_err(), "{wrong}");
    }
    for wrong in [json!(7), json!({"$id": 7}), json!([{}])] {
        assert!(from_value::<Many<Note>>(wrong.clone()).is_err(), "{wrong}");
    }
}

async fn omitted_link_is_left_alone_and_an_empty_one_is_emptied(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    s.merge(from_value::<Folder>(json!({"id": HOME, "name": "house"})).unwrap()).await?;
    s.merge(serde_json::from_str::<Note>(r#"{"id": 1, "name": "a"}"#).unwrap()).await?;
    s.commit().await?;
    assert_eq!(stored_notes(&db).await, [(1, Some(HOME), Some(WORK)), (2, Some(HOME), None)]);

    let notes = json!([{"id": 1, "name": "a", "pinned_to": null}, {"name": "c"}]);
    let home = json!({"id": HOME, "name": "house", "notes": notes});
    s.merge(from_value::<Folder>(home).unwrap()).await?;
    s.commit().await?;
    assert_eq!(stored_notes(&db).await, [(1, Some(HOME), None), (3, Some(HOME), None)]);

    let home = json!({"id": HOME, "name": "house", "notes": []});
    s.merge(from_value::<Folder>(home).unwrap()).await?;
    s.commit().await?;
    assert_eq!(stored_notes(&db).await, []);
    Ok(())
}

async fn managed_collection_is_never_written_as_empty(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let home = s.get::<Folder>(HOME).await?;
    let a = home.notes(&mut s).await?[0];
    assert_eq!(to_value(&s[home].notes).unwrap(), json!({"$unloaded": true}));
    assert_eq!(to_value(&s[a].folder).unwrap(), json!({"$id": HOME}));
    assert!(to_value(Many::<Note>::from([a])).is_err());
    Ok(())
}
