//! The result mappings and loaders of mapping files.

use dormouse::Record;

use super::*;

on_each_database!(a_result_set_of_a_file_is_used_by_its_name, a_named_query_replaces_a_loader);

const MAPPING: &str = r#"<hibernate-mapping>
  <class entity-name="Shelf" table="shelf">
    <id name="id" type="long"/>
    <property name="room" type="string"/>
    <set name="labels" table="label">
      <key column="shelf"/><element column="word" type="string"/><loader query-ref="loud-labels"/>
    </set>
    <loader query-ref="loud-shelf"/>
  </class>
  <sql-query name="loud-shelf">
    <return alias="s" entity-name="Shelf"/>
    select {s.*}, upper(s.room) as {s.room} from shelf s where s.id = ?
  </sql-query>
  <sql-query name="loud-labels">
    <load-collection alias="l" role="Shelf.labels"/>
    select shelf as {l.key}, upper(word) as {l.element} from label where shelf = :id
  </sql-query>
  <resultset name="labelled">
    <return alias="s" entity-name="Shelf"><return-property name="room" column="place"/></return>
    <return-join alias="l" property="s.labels"/>
    <return-scalar column="tall" type="boolean"/>
  </resultset>
</hibernate-mapping>"#;

async fn shelves(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).mapping_xml(MAPPING).connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into shelf (id, room) values (1, 'attic')").await;
    execute(&db, "insert into label (shelf, word) values (1, 'maps')").await;
    Ok(db.session())
}

async fn a_result_set_of_a_file_is_used_by_its_name(scratch: &Scratch) -> Result {
    let s = &mut shelves(scratch).await?;
    let text = "select s.id, s.room as place, {l.*}, 1 as tall from shelf s, label l";
    let (shelf, label, tall): (Ref<Record>, String, Value) =
        sql(text).mapping("labelled").one(s).await?;
    assert_eq!(
        (s[shelf].get::<String>("room")?, &*label, tall),
        ("attic".into(), "maps", true.into())
    );
    assert_eq!(s[shelf].get::<Vec<String>>("labels")?, ["maps"]);
    assert_eq!(s.statistics().statements, 1);
    Ok(())
}

async fn a_named_query_replaces_a_loader(scratch: &Scratch) -> Result {
    let s = &mut shelves(scratch).await?;
    let shelf = s.as_entity("Shelf")?.get::<Record>(1).await?;
    assert_eq!(s[shelf].get::<String>("room")?, "ATTIC");
    assert_eq!(s.load_path::<Vec<String>>(shelf, "labels").await?, ["MAPS"]);
    Ok(())
}
