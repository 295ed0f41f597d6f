//! Mapping files that leave their types to Java.

use dormouse::prelude::*;
use dormouse::schema::Action;
use dormouse::{Product, Record, Value};

use crate::support::*;

on_each_database!(an_omitted_type_is_that_of_the_column, a_foreign_id_is_set_by_the_flush);

const MAPPING: &str = r#"<hibernate-mapping>
    <class entity-name="Item" table="item">
        <id name="id"/>
        <property name="price" column="COST"/>
        <property name="listed" length="10"/>
        <property name="parentId" column="parent" insert="false" update="false"/>
        <many-to-one name="parent" entity-name="Item"/>
        <component name="size"><property name="width"/></component>
        <set name="codes" table="code" lazy="false"><key column="item"/><element column="n"/></set>
    </class>
</hibernate-mapping>"#;

async fn an_omitted_type_is_that_of_the_column(scratch: &Scratch) -> Result {
    let mapped = builder(scratch).mapping_xml(MAPPING);
    let words = ["mapping text 1:4: `Item.price` needs a `type`", "has no column `item`.`"];
    assert_fails(mapped.clone().connect().await, ErrorKind::Mapping, &words);
    let offline = mapped.schema_statements(Action::Create, Product::Sqlite);
    assert_fails(offline, ErrorKind::Mapping, &["`Item.size.width`", "no database to ask"]);

    let db = builder(scratch).connect().await?;
    for statement in [
        "CREATE TABLE item (id int PRIMARY KEY, cost decimal(6,2), listed date, parent int, width int)",
        "CREATE TABLE code (item int, n smallint)",
        "INSERT INTO item VALUES (1, 2.25, '2024-03-01', 1, 7)",
        "INSERT INTO code VALUES (1, 5)",
    ] {
        execute(&db, statement).await;
    }
    let db = mapped.connect().await?;
    db.schema().validate().await?;
    let mut s = db.session();
    let query =
        hql("from Item i where i.price * 2 > 4 and year(i.listed) = 2024 and 5 member of i.codes");
    let item: Ref<Record> = query.one(&mut s).await?;
    assert_eq!(s[item].get::<Value>("price")?, Value::from(dormouse::types::Decimal::new(225, 2)));
    assert_eq!([s[item].get::<i32>("parentId")?, s[item].get("size.width")?], [1, 7]);
    Ok(())
}

async fn a_foreign_id_is_set_by_the_flush(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
        <class name="Pilot"><id name="id" type="long"><generator class="native"/></id></class>
        <class name="Licence">
          <id name="id"><generator class="foreign"><param name="property">pilot</param></generator></id>
          <one-to-one name="pilot" class="Pilot" constrained="true"/></class>
        </hibernate-mapping>"#;
    let db = builder(scratch).mapping_xml(xml).schema_action(Action::Create).connect().await?;
    let (mut s, mut licence) = (db.session(), db.record("Licence")?);
    licence.set("pilot", s.persist(db.record("Pilot")?)?)?;
    let licence = s.persist(licence)?;
    s.commit().await?;
    assert_eq!(s[licence].get::<Value>("id")?, Value::Int(1));
    Ok(())
}
