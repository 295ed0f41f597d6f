//! What real files say, and that Hibernate lets pass.

use super::*;

on_each_database!(
    a_lone_discriminator_is_written_and_not_read,
    a_decimal_id_is_counted,
    classes_of_java_do_not_keep_records_from_being_read,
    full_and_imported_names_name_entities,
);

async fn a_lone_discriminator_is_written_and_not_read(scratch: &Scratch) -> Result {
    let body = r#"<class name="Tool" table="tool" discriminator-value="T">
        <id name="id" type="long"/><discriminator column="kind"/><property name="size" type="int"/></class>"#;
    let db = classes(scratch, body).await?;
    execute(&db, "insert into tool (id, kind) values (1, 'other')").await;
    let mut s = db.session();
    let tool = get(&mut s, "Tool", 1).await?;
    s[tool].set("size", 3)?;
    s.persist(numbered(&db, "Tool", 2)?)?;
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select kind from tool order by id").await, ["other", "T"]);
    Ok(())
}

async fn a_decimal_id_is_counted(scratch: &Scratch) -> Result {
    let body = r#"<class name="Part" table="part">
        <id name="id" type="big_decimal"><column name="id" precision="22" scale="0"/>
          <generator class="increment"/></id><many-to-one name="whole" class="Part"/></class>"#;
    let db = builder(scratch).mapping_xml(file(body)).connect().await?;
    execute(&db, "create table part (id numeric(22) primary key, whole numeric(22))").await;
    execute(&db, "insert into part (id) values (41)").await;
    let mut s = db.session();
    let part = s.persist(record(&db, "Part", [("whole", 41.into())])?)?;
    s.commit().await?;
    assert_eq!(s.id(part).await?, Value::Int(42));
    let mut s = db.session();
    let part = get(&mut s, "Part", 42).await?;
    assert_eq!(s.load_path::<i64>(part, "whole.id").await?, 41);
    Ok(())
}

async fn classes_of_java_do_not_keep_records_from_being_read(scratch: &Scratch) -> Result {
    let body = r#"<typedef name="my.Money" class="long"/>
        <class name="Fee" table="fee"><id name="id" type="my.LongType"><generator class="my.Ids"/></id>
          <property name="due" type="my.Money"/></class>"#;
    let db = classes(scratch, body).await?;
    execute(&db, "insert into fee (id, due) values (1, 5)").await;
    let mut s = db.session();
    let fee = get(&mut s, "Fee", 1).await?;
    assert_eq!(s[fee].get::<Value>("due")?, Value::Int(5));
    s.persist(db.record("Fee")?)?;
    assert_fails(s.commit().await, ErrorKind::Mapping, &[r#".generator("my.Ids""#]);
    Ok(())
}

async fn full_and_imported_names_name_entities(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping package="org.flow" auto-import="false">
        <import class="Node" rename="Step"/>
        <class name="Node" table="node"><id name="id" type="long"/><discriminator column="kind"/>
          <component name="place"><property name="x" type="int"/></component></class>
        <subclass name="Fork" extends="Node"/></hibernate-mapping>"#;
    let db = mapped(scratch, xml).await?;
    let mut s = db.session();
    let place = record(&db, "org.flow.Node.place", [("x", 4.into())])?;
    s.persist(record(&db, "org.flow.Node", [("id", 1.into()), ("place", place.into())])?)?;
    s.persist(numbered(&db, "org.flow.Fork", 2)?)?;
    s.persist(numbered(&db, "Step", 3)?)?;
    s.commit().await?;
    get(&mut s, "Step", 2).await?;
    for (name, count) in [("Step", 3), ("org.flow.Node", 3), ("org.flow.Fork", 1)] {
        assert_eq!(hql(format!("select count(*) from {name}")).one::<i64>(&mut s).await?, count);
    }
    assert_fails(hql("from Node").all::<Value>(&mut s).await, ErrorKind::Query, &["Node"]);
    Ok(())
}

#[tokio::test]
async fn components_nest_as_deep_as_a_file_can() -> Result {
    let (open, close) = ("<component name='c'>".repeat(253), "</component>".repeat(253));
    let body = format!(
        "<class name='Deep'><id name='id' type='long'/>{open}<property name='p' type='int'/>{close}</class>"
    );
    let db = Database::builder("sqlite::memory:").mapping_xml(file(&body)).connect().await?;
    db.schema().create().await?;
    let (mut s, path) = (db.session(), "c.".repeat(253) + "p");
    s.persist(record(&db, "Deep", [("id", 1.into()), (&path, 7.into())])?)?;
    s.commit().await?;
    let mut s = db.session();
    let deep = get(&mut s, "Deep", 1).await?;
    s[deep].set(&path, 8)?;
    let copy = s.detach_paths(deep, &[]).await?;
    assert_eq!(copy.get::<i32>(&path)?, 8);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select p from Deep").await, [8]);
    Ok(())
}

#[tokio::test]
async fn a_wrong_query_is_reported_with_its_line() {
    let xml = file("\n<query name='lost'>from Nowhere</query>");
    let refused = Database::builder("sqlite::memory:").mapping_xml(xml).connect().await;
    assert_fails(refused, ErrorKind::Mapping, &["mapping text 1:2: the query `lost`"]);
}
