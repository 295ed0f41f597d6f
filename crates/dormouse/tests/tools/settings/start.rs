//! From sources, through a mapping that can be changed, to a database that opens and closes.

use std::sync::{Arc, Mutex};

use super::fixtures::*;

on_each_database!(entities_can_be_changed_before_the_database_is_made);

async fn entities_can_be_changed_before_the_database_is_made(scratch: &Scratch) -> Result {
    let adjusted = |column: &'static str| {
        builder(scratch).mapping_xml(hbm("Lid")).adjust_entities(move |entity| {
            entity.set_table(format!("old_{}", entity.name().to_lowercase()));
            for mut attribute in entity.attributes().filter(|it| it.name() == "label") {
                attribute.set_columns([column]);
                attribute.set_length(9);
            }
        })
    };
    let old = stocked(adjusted("title")).await?;
    let new = create::<Shelf>(scratch).await?;
    assert_eq!(stored::<String>(&new, "select title from old_shelf where id = 1").await, ["Jam 1"]);
    assert_eq!(stored::<String>(&new, "select title from old_lid").await, [""; 0]);
    let count = |db: Database| async move { Shelf::query().count(&mut db.session()).await };
    let (old, new) = (tokio::spawn(count(old)), count(new).await?);
    assert_eq!((old.await.unwrap()?, new), (3, 0));

    assert_fails(adjusted("id").connect().await, ErrorKind::Mapping, &["Lid.label"]);
    Ok(())
}

#[tokio::test]
async fn constraints_of_a_mapping_file_follow_new_names() -> Result {
    let file = r#"<hibernate-mapping><class name="Lid" check="x > 0"><id name="id" type="long"/>
        <property name="x" type="long" unique-key="u"/>
        <property name="y" type="long" unique-key="u"/></class></hibernate-mapping>"#;
    let renamed = memory().mapping_xml(file).adjust_entities(|entity| {
        entity.set_table("cap");
        entity.attributes().filter(|it| it.name() == "y").for_each(|mut y| y.set_columns(["z"]));
    });
    let script = renamed.connect().await?.schema().create_statements().concat();
    let script = script.replace(['"', '`'], "");
    assert!(script.contains("> 0") && script.contains("(x, z)"), "{script}");
    Ok(())
}

#[tokio::test]
async fn sources_mix_in_any_order_and_extensions_see_the_database_open_and_close() -> Result {
    let project = Project::new();
    let folder =
        project.file("maps/deep/Lid.hbm.xml", hbm("Lid")).ancestors().nth(2).unwrap().to_owned();
    let file = project.file("Tin.xml", hbm("Tin"));
    let seen = Arc::new(Mutex::new(Vec::new()));
    let watching = |name: &'static str| {
        let (opened, closed) = (Arc::clone(&seen), Arc::clone(&seen));
        move |builder: Builder| {
            builder
                .entity::<Jar>()
                .on_open(move |db| opened.lock().unwrap().push((name, db.entities().count())))
                .on_close(move |_| closed.lock().unwrap().push((name, 0)))
        }
    };
    let builder = memory().mapping_file(folder).with(watching("first")).mapping_xml(hbm("Tub"));
    let db = builder.with(watching("second")).mapping_file(file).connect().await?;
    assert_eq!(entities(&db), ["Jar", "Lid", "Shelf", "Tin", "Tub"]);
    db.clone().close().await?;
    db.close().await?;
    assert_eq!(*seen.lock().unwrap(), [("first", 5), ("second", 5), ("second", 0), ("first", 0)]);
    Ok(())
}
