//! Columns that several parts of a file map, and edits that none of them could write.

use std::collections::BTreeMap;

use super::*;

on_each_database!(
    a_member_whose_key_a_property_writes_must_be_given_it,
    a_list_and_a_map_write_columns_that_properties_map_too,
    an_orphan_is_deleted_though_its_link_is_not_updatable,
    an_inverse_end_with_no_other_writes_no_links,
    two_collections_share_a_key_and_an_index,
    a_subclass_that_repeats_a_property_writes_both_columns,
);

async fn a_member_whose_key_a_property_writes_must_be_given_it(scratch: &Scratch) -> Result {
    let body = r#"<class name="Nest" table="nest"><id name="id" type="long"/>
          <set name="eggs" cascade="all"><key column="nest_id"/><one-to-many class="Egg"/></set></class>
        <class name="Egg" table="egg"><id name="id" type="long"/>
          <property name="nestId" column="nest_id" type="long"/></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    let nest = s.persist(numbered(&db, "Nest", 1)?)?;
    s[nest].push("eggs", record(&db, "Egg", [("id", 1.into()), ("nestId", 1.into())])?)?;
    s.commit().await?;
    s[nest].push("eggs", numbered(&db, "Egg", 2)?)?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Nest.eggs`", "give `Egg.nestId`"]);
    assert_eq!(stored::<i64>(&db, "select nest_id from egg").await, [1]);
    Ok(())
}

async fn a_list_and_a_map_write_columns_that_properties_map_too(scratch: &Scratch) -> Result {
    let body = r#"<class name="Rack" table="rack"><id name="id" type="long"/>
          <list name="queue"><key column="queued_in"/><list-index column="nth" base="1"/>
            <one-to-many class="Peg"/></list>
          <map name="spots"><key column="placed_in"/><map-key column="spot" type="string"/>
            <one-to-many class="Peg"/></map></class>
        <class name="Peg" table="peg"><id name="id" type="long"/><property name="nth" type="int"/>
          <property name="spot" type="string" insert="false" update="false"/></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    let rack = s.persist(numbered(&db, "Rack", 1)?)?;
    let (one, two) = (s.persist(numbered(&db, "Peg", 1)?)?, s.persist(numbered(&db, "Peg", 2)?)?);
    s[rack].set("queue", [one, two])?;
    s[rack].insert("spots", "left", one)?;
    s.commit().await?;
    s[rack].set("queue", [two, one])?;
    s.commit().await?;
    assert_eq!(s[one].get::<i32>("nth")?, 2);
    let rows: Vec<(i32, Option<String>)> =
        stored(&db, "select nth, spot from peg order by id").await;
    assert_eq!(rows, [(2, Some("left".into())), (1, None)]);

    let mut s = db.session();
    let rack = get(&mut s, "Rack", 1).await?;
    let queue: Vec<Ref<Record>> = s.load_path(rack, "queue").await?;
    assert_eq!(s[queue[0]].get::<i64>("id")?, 2);
    let spots: BTreeMap<String, Ref<Record>> = s.load_path(rack, "spots").await?;
    assert_eq!(spots["left"], queue[1]);
    assert_eq!(s[rack].get::<Vec<Ref<Record>>>("spots")?, [queue[1]]);
    Ok(())
}

async fn an_orphan_is_deleted_though_its_link_is_not_updatable(scratch: &Scratch) -> Result {
    let body = r#"<class name="Bill" table="bill"><id name="id" type="long"/>
          <set name="lines" inverse="true" cascade="all-delete-orphan">
            <key column="bill_id"/><one-to-many class="Line"/></set>
          <set name="notes" cascade="save-update">
            <key column="bill_id" update="false"/><one-to-many class="Note"/></set></class>
        <class name="Line" table="line">
          <composite-id><key-property name="billId" column="bill_id" type="long"/>
            <key-property name="nth" type="int"/></composite-id>
          <many-to-one name="bill" column="bill_id" insert="false" update="false"/></class>
        <class name="Note" table="note"><id name="id" type="long"/></class>"#;
    let db = classes(scratch, body).await?;
    let (mut s, line) =
        (db.session(), |nth: i32| record(&db, "Line", [("billId", 1.into()), ("nth", nth.into())]));
    let bill = s.persist(numbered(&db, "Bill", 1)?)?;
    s[bill].set("lines", [line(1)?, line(2)?, line(3)?])?;
    s[bill].push("notes", numbered(&db, "Note", 1)?)?;
    s.commit().await?;
    let lines: Vec<Ref<Record>> = s.load_path(bill, "lines").await?;
    s[bill].remove("lines", lines[0])?;
    s.commit().await?;
    s[bill].set("lines", [lines[2]])?;
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select nth from line").await, [3]);

    s.load_path::<Value>(bill, "notes").await?;
    s[bill].set("notes", Value::List(Vec::new()))?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Bill.notes`", "not updatable"]);
    Ok(())
}

async fn an_inverse_end_with_no_other_writes_no_links(scratch: &Scratch) -> Result {
    let body = r#"<class name="Club" table="club"><id name="id" type="long"/>
        <bag name="twins" table="twin" inverse="true"><key column="a"/>
          <many-to-many class="Club" column="b"/></bag></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    let first = s.persist(numbered(&db, "Club", 1)?)?;
    s.commit().await?;
    let second = s.persist(numbered(&db, "Club", 2)?)?;
    s[second].push("twins", first)?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Club.twins`"]);
    Ok(())
}

async fn two_collections_share_a_key_and_an_index(scratch: &Scratch) -> Result {
    let list = |name: &str, key: &str, only: &str| {
        format!(
            r#"<list name="{name}" where="{only}" cascade="all"><key column="{key}"/>
                 <list-index column="nth"/><one-to-many class="Hook"/></list>"#
        )
    };
    let body = format!(
        r#"<class name="Wall" table="wall"><id name="id" type="long"/>{}{}</class>
           <class name="Door" table="door"><id name="id" type="long"/>{}</class>
           <class name="Hook" table="hook"><id name="id" type="long"/></class>"#,
        list("low", "wall_id", "id &lt; 5"),
        list("high", "wall_id", "id > 5"),
        list("hooks", "door_id", "id > 0"),
    );
    let db = classes(scratch, &body).await?;
    let (mut s, hook) = (db.session(), |id| numbered(&db, "Hook", id));
    let (wall, door) =
        (s.persist(numbered(&db, "Wall", 1)?)?, s.persist(numbered(&db, "Door", 1)?)?);
    s[wall].set("low", [hook(2)?, hook(1)?])?;
    s[wall].set("high", [hook(6)?])?;
    s[door].set("hooks", [hook(8)?, hook(9)?])?;
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select nth from hook order by id").await, [1, 0, 0, 0, 1]);

    let mut s = db.session();
    let wall = get(&mut s, "Wall", 1).await?;
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(wall, "low").await?.len(), 2);
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(wall, "high").await?.len(), 1);
    Ok(())
}

async fn a_subclass_that_repeats_a_property_writes_both_columns(scratch: &Scratch) -> Result {
    let body = r#"<class name="Person" table="person"><id name="id" type="long"/>
          <discriminator column="id" insert="false"/><property name="note" type="string"/>
          <joined-subclass name="Patient" table="patient"><key column="id"/>
            <property name="note" type="string"/></joined-subclass></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    let ann = s.persist(record(&db, "Patient", [("id", 1.into()), ("note", "well".into())])?)?;
    s.commit().await?;
    assert_eq!(s[ann].to_string(), "Patient {id: 1, note: well}");
    let notes = "select note from person union all select note from patient";
    assert_eq!(stored::<String>(&db, notes).await, ["well", "well"]);
    Ok(())
}
