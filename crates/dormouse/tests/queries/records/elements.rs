//! The rarer elements and attributes of a file.

use std::time::Duration;

use dormouse::{named_query, procedure, stored_function};

use super::*;

on_each_database!(a_file_names_its_catalog, older_and_longer_forms_map_as_the_usual_ones_do);
on_each_database!([Postgres, MariaDb, MySql] =>
    a_return_that_is_not_to_wait_fails_on_a_locked_row,
    the_timeout_of_a_call_holds_for_what_its_entities_load,
);

async fn a_file_names_its_catalog(scratch: &Scratch) -> Result {
    let (own, schema) = match scratch.target() {
        Target::Sqlite => ("'main', ''", false),
        Target::Postgres => ("current_database()::text, current_schema()::text", true),
        _ => ("database(), ''", false),
    };
    let plain = builder(scratch).connect().await?;
    let own: (String, String) = stored(&plain, &format!("select {own}")).await.remove(0);
    let schema = if schema { format!("schema='{}'", own.1) } else { String::new() };
    let xml = |of_file: &str, of_class: &str| {
        format!(
            "<hibernate-mapping catalog='{of_file}' {schema}>
               <class name='Oar' table='oar' {of_class}><id name='id' type='long'/></class>
             </hibernate-mapping>"
        )
    };
    let db = mapped(scratch, &xml(&own.0, "")).await?;
    let mut s = db.session();
    s.persist(numbered(&db, "Oar", 1)?)?;
    s.commit().await?;
    for (of_class, count) in [(format!("catalog='{}'", own.0), Some(1)), (String::new(), None)] {
        let db = builder(scratch).mapping_xml(xml("dormouse_absent", &of_class)).connect().await?;
        assert_eq!(hql("from Oar").count(&mut db.session()).await.ok(), count, "{of_class}");
    }
    Ok(())
}

async fn older_and_longer_forms_map_as_the_usual_ones_do(scratch: &Scratch) -> Result {
    let body = r#"<class name="Bay" table="bay">
          <composite-id><key-property name="hall" type="int"/><key-property name="nth" type="int"/></composite-id></class>
        <class name="Boat" table="boat"><comment>What floats</comment><id name="id" type="long"/>
          <property name="afloat"><type name="yes_no"/></property>
          <property name="twice" type="long"><formula>id * 2</formula></property>
          <property name="place" type="int"/>
          <many-to-one name="bay" class="Bay" insert="false" update="false" foreign-key="none">
            <formula>4</formula><column name="place"/></many-to-one>
          <list name="names" table="boat_name"><key column="boat"/><index column="nth"/>
            <element column="name" type="string"/></list>
          <map name="gaps" table="boat_gap"><key column="boat"/>
            <index-many-to-many column="other" class="Boat"/><element column="gap" type="int"/></map></class>
        <sql-query name="bays"><return alias="b" class="Bay">
            <return-property name="hall"><return-column name="h"/></return-property>
            <return-property name="nth" column="n"/></return>
          select nth as n, hall as h from bay where hall = 4</sql-query>"#;
    let db = classes(scratch, body).await?;
    for statement in [
        "insert into bay (hall, nth) values (4, 5), (5, 4)",
        "insert into boat (id, afloat, place) values (3, 'Y', 5)",
        "insert into boat_name (boat, nth, name) values (3, 1, 'Tern'), (3, 0, 'Auk')",
        "insert into boat_gap (boat, other, gap) values (3, 3, 9)",
    ] {
        execute(&db, statement).await;
    }
    let s = &mut db.session();
    let query = hql("select b.afloat, b.twice, b.names[1], key(g).id, g, y
                     from Boat b join b.gaps g join b.bay y");
    let (afloat, twice, name, other, gap, bay): (bool, i64, String, i64, i32, Ref<Record>) =
        query.one(s).await?;
    assert_eq!((afloat, twice, &*name, other, gap), (true, 6, "Tern", 3, 9));
    assert_eq!(named_query("bays").one::<Ref<Record>>(s).await?, bay);
    let comment = match scratch.target() {
        Target::Sqlite => return Ok(()),
        Target::Postgres => "select obj_description('boat'::regclass)",
        _ => {
            "select table_comment from information_schema.tables
              where table_schema = database() and table_name = 'boat'"
        }
    };
    assert_eq!(stored::<String>(&db, comment).await, ["What floats"]);
    Ok(())
}

async fn a_return_that_is_not_to_wait_fails_on_a_locked_row(scratch: &Scratch) -> Result {
    let body = r#"<class name="Oar" table="oar"><id name="id" type="long"/></class>
        <sql-query name="oars"><return alias="o" class="Oar" lock-mode="upgrade-nowait"/>
          select {o.*} from oar o</sql-query>"#;
    let db = classes(scratch, body).await?;
    execute(&db, "insert into oar (id) values (1)").await;
    let (holder, other) = (&mut db.session(), &mut db.session());
    let oar: Ref<Record> = named_query("oars").one(holder).await?;
    assert_eq!(holder.lock_mode(oar), LockMode::Write);
    // A lock that waited would end with this timeout.
    let taken =
        named_query("oars").timeout(Duration::from_secs(20)).one::<Ref<Record>>(other).await;
    assert_fails(taken, ErrorKind::LockTimeout, &[]);
    Ok(())
}

async fn the_timeout_of_a_call_holds_for_what_its_entities_load(scratch: &Scratch) -> Result {
    let (slow, routine, call) = match scratch.target() {
        Target::Postgres => (
            "cast(pg_sleep(20) as text) = ''",
            "function oars() returns table (id bigint) language sql as 'select id from oar'",
            stored_function("oars"),
        ),
        _ => ("sleep(20) = 0", "procedure oars() select id from oar", procedure("oars")),
    };
    let body = format!(
        r#"<class name="Oar" table="oar"><id name="id" type="long"/>
             <set name="marks" table="mark" lazy="false" where="{slow}">
               <key column="oar"/><element column="mark" type="int"/></set></class>
           <database-object><create>create {routine}</create><drop>select 1</drop></database-object>"#
    );
    let db = classes(scratch, &body).await?;
    execute(&db, "insert into oar (id) values (1)").await;
    execute(&db, "insert into mark (oar, mark) values (1, 1)").await;
    let s = &mut db.session();
    let rows = call.timeout(Duration::from_secs(2)).call(s).await?.next_rows()?;
    let rows = rows.mapping(dormouse::query::ResultMapping::new().entity_named("Oar", "o"));
    assert_fails(rows.all::<Ref<Record>>(s).await, ErrorKind::Timeout, &[]);
    Ok(())
}
