//! The result mappings and loaders of mapping files.

use dormouse::{LockMode, NameKind, Record, named_query};

use super::*;

on_each_database!(
    a_result_set_of_a_file_is_used_by_its_name,
    a_named_query_replaces_a_loader,
    a_declared_table_is_known_by_any_of_its_names,
    a_return_renames_its_discriminator_and_takes_its_lock
);
on_each_database!([Postgres, MariaDb, MySql] => a_named_query_or_a_loader_can_be_a_call);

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

const ORDERS: &str = r#"<hibernate-mapping>
  <class entity-name="Order" table="`order`" discriminator-value="O">
    <id name="id" type="long"/><discriminator column="kind" type="string"/>
    <subclass entity-name="Rush" discriminator-value="R"/>
  </class>
  <sql-query name="declared"><synchronize table="`order`"/>select count(*) from x_order</sql-query>
  <sql-query name="other"><synchronize table="shelf"/>select count(*) from x_order</sql-query>
  <sql-query name="plain">
    <return alias="o" entity-name="Order"><return-discriminator column="sort"/></return>
    select id, kind as sort from x_order
  </sql-query>
  <sql-query name="locked">
    <return alias="o" entity-name="Order" lock-mode="upgrade"/>select {o.*} from x_order o
  </sql-query>
</hibernate-mapping>"#;

/// A session with one order that it has not flushed.
async fn orders(scratch: &Scratch) -> Result<Session> {
    let prefixed = |kind: NameKind, name: &str| match kind {
        NameKind::Table => format!("x_{}", name.to_lowercase()),
        _ => name.to_owned(),
    };
    let db = builder(scratch).physical_naming(prefixed).mapping_xml(ORDERS).connect().await?;
    db.schema().create().await?;
    let (mut s, mut rush) = (db.session(), db.record("Rush")?);
    rush.set("id", 1)?;
    s.persist(rush)?;
    Ok(s)
}

async fn a_declared_table_is_known_by_any_of_its_names(scratch: &Scratch) -> Result {
    let s = &mut orders(scratch).await?;
    assert_eq!(named_query("other").one::<i64>(s).await?, 0);
    assert_eq!(named_query("declared").one::<i64>(s).await?, 1);
    let mut order = s.database().record("Order")?;
    order.set("id", 2)?;
    s.persist(order)?;
    let physical = sql("select count(*) from x_order").synchronize(["shop.\"X_ORDER\""]);
    assert_eq!(physical.one::<i64>(s).await?, 2);
    Ok(())
}

async fn a_return_renames_its_discriminator_and_takes_its_lock(scratch: &Scratch) -> Result {
    let s = &mut orders(scratch).await?;
    s.commit().await?;
    s.clear();
    let rush: Ref<Record> = named_query("plain").one(s).await?;
    assert_eq!((s[rush].entity_name(), s.lock_mode(rush)), ("Rush", LockMode::None));
    assert_eq!(named_query("locked").one::<Ref<Record>>(s).await?, rush);
    assert_eq!(s.lock_mode(rush), LockMode::Write);
    let streamed = named_query("locked").stream::<Ref<Record>>(s).await;
    assert_fails(streamed, ErrorKind::Query, &["lock-mode"]);
    Ok(())
}

async fn a_named_query_or_a_loader_can_be_a_call(scratch: &Scratch) -> Result {
    const CALLED: &str = r#"<hibernate-mapping>
      <class entity-name="Shelf" table="shelf">
        <id name="id" type="long"/><property name="room" type="string"/><loader query-ref="loud"/>
      </class>
      <sql-query name="loud" callable="true">
        <return alias="s" entity-name="Shelf"/>{call loud(?)}
      </sql-query>
    </hibernate-mapping>"#;
    let query = "select id, upper(room) as room from shelf where id = which";
    let routine = match scratch.target() {
        Target::Postgres => format!(
            "create function loud(which bigint) returns refcursor language plpgsql as $$
             declare c refcursor; begin open c for {query}; return c; end $$"
        ),
        _ => format!("create procedure loud(which bigint) {query}"),
    };
    let db = builder(scratch).mapping_xml(CALLED).auxiliary(&routine, "").connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into shelf (id, room) values (1, 'attic'), (2, 'hall')").await;
    let s = &mut db.session();
    let loaded = s.as_entity("Shelf")?.get::<Record>(1).await?;
    let called: Ref<Record> = named_query("loud").bind(1, 2).one(s).await?;
    assert_eq!(s[loaded].get::<String>("room")?, "ATTIC");
    assert_eq!(s[called].get::<String>("room")?, "HALL");
    Ok(())
}
