//! Ways of mapping that are usual in Hibernate's files, and that no derive gives.

use super::*;

on_each_database!(
    a_key_is_written_by_whichever_end_may_write_it,
    a_shared_key_links_both_ways,
    values_are_stored_as_hibernate_stores_them,
);

/// One column of a table, in the order of the ids.
async fn column(db: &Database, table: &str, name: &str) -> Vec<Option<i64>> {
    stored(db, &format!("select {name} from {table} order by id")).await
}

async fn a_key_is_written_by_whichever_end_may_write_it(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
        <class name="Train" table="train"><id name="id" type="long"/>
          <list name="cars" cascade="all">
            <key column="train_id" not-null="true" update="false"/><list-index column="place"/>
            <one-to-many class="Car"/></list>
          <set name="followers" inverse="true"><key column="lead_id"/><one-to-many class="Car"/></set>
          <list name="diners"><key column="serves"/><list-index column="course"/>
            <one-to-many class="Diner"/></list></class>
        <class name="Car" table="car"><id name="id" type="long"/>
          <property name="leadId" type="long" column="LEAD_ID"/>
          <many-to-one name="train" class="Train" column="train_id" not-null="true"
                       insert="false" update="false"/>
          <joined-subclass name="Diner" table="diner"><key column="id" on-delete="cascade"/>
          </joined-subclass></class>
        </hibernate-mapping>"#;
    let db = mapped(scratch, xml).await?;
    let mut s = db.session();
    let train = s.persist(record(&db, "Train", [("id", 1.into())])?)?;
    s[train].push("cars", record(&db, "Car", [("id", 3.into()), ("leadId", 1.into())])?)?;
    s[train].push("cars", record(&db, "Diner", [("id", 2.into())])?)?;
    s.commit().await?;
    let cars: Vec<Ref<Record>> = s.load_path(train, "cars").await?;
    s[train].push("diners", cars[1])?;
    s.commit().await?;
    assert_eq!(column(&db, "car", "train_id").await, [Some(1), Some(1)]);
    assert_eq!(column(&db, "car", "place").await, [Some(1), Some(0)]);
    assert_eq!(column(&db, "diner", "serves + course").await, [Some(1)]);

    let mut s = db.session();
    let (train, car) = (get(&mut s, "Train", 1).await?, get(&mut s, "Car", 3).await?);
    assert_eq!(s.load_path::<Ref<Record>>(car, "train").await?, train);
    assert_eq!(s.load_path::<Vec<Ref<Record>>>(train, "followers").await?, [car]);
    let diners: Vec<Ref<Record>> = s.load_path(train, "diners").await?;
    assert_eq!(s[diners[0]].get::<i64>("id")?, 2);
    s.remove(train)?;
    s.commit().await?;
    assert_eq!(column(&db, "car", "id").await, []);
    Ok(())
}

async fn a_shared_key_links_both_ways(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
        <class name="Pilot" table="pilot">
          <id name="id" type="long"><generator class="native"/></id>
          <property name="name" type="string"/>
          <one-to-one name="licence" class="Licence" cascade="all"/>
          <one-to-one name="locker" class="Locker"/></class>
        <class name="Licence" table="licence">
          <id name="id" type="long">
            <generator class="foreign"><param name="property">pilot</param></generator></id>
          <one-to-one name="pilot" class="Pilot" constrained="true"/></class>
        <class name="Locker" table="locker"><id name="id" type="long"/></class>
        </hibernate-mapping>"#;
    let db = mapped(scratch, xml).await?;
    let mut s = db.session();
    let pilot = s.persist(record(&db, "Pilot", [("licence", db.record("Licence")?.into())])?)?;
    s.persist(db.record("Pilot")?)?;
    s.persist(record(&db, "Locker", [("id", 2.into())])?)?;
    s.commit().await?;
    assert_eq!(s.id(pilot).await?, Value::Int(1));

    let mut s = db.session();
    let (first, second) = (get(&mut s, "Pilot", 1).await?, get(&mut s, "Pilot", 2).await?);
    assert_eq!(s.load_path::<i64>(first, "licence.id").await?, 1);
    assert_eq!(s.load_path::<Value>(first, "locker").await?, Value::Null);
    assert_eq!(s.load_path::<Value>(second, "licence").await?, Value::Null);
    assert_eq!(s.load_path::<i64>(second, "locker.id").await?, 2);
    s.remove(first)?;
    s.commit().await?;
    assert_eq!(column(&db, "licence", "id").await, []);
    Ok(())
}

async fn values_are_stored_as_hibernate_stores_them(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping package="air">
        <class name="Flight" table="flight"><id name="id" type="long"/><discriminator column="kind"/>
          <property name="late" type="yes_no"/><property name="log" type="text"/>
          <set name="stops" table="stop"><key column="flight_id"/>
            <composite-element class="Stop"><parent name="flight"/>
              <property name="city" type="string" not-null="true"/></composite-element></set>
          <list name="meals" table="meal"><key column="id"/><list-index column="nth"/>
            <element column="size" type="int"/>
            <sql-insert>insert into meal (id, nth, size) values (?, ?, ? + 1)</sql-insert></list>
        </class></hibernate-mapping>"#;
    let db = mapped(scratch, xml).await?;
    let stop = |city: &str| record(&db, "Flight.stops", [("city", city.into())]);
    let (mut s, log) = (db.session(), "x".repeat(70_000));
    let mut flight = record(&db, "Flight", [("id", 7.into()), ("late", true.into())])?;
    flight.set("log", log.as_str())?;
    flight.set("stops", [stop("Oslo")?])?;
    flight.set("meals", [40])?;
    s.persist(flight)?;
    s.commit().await?;
    let row = stored::<(String, String)>(&db, "select kind, late from flight").await;
    assert_eq!(row, [("air.Flight".into(), "Y".into())]);
    assert_eq!(
        stored::<(i64, i32, i32)>(&db, "select id, nth, size from meal").await,
        [(7, 0, 41)]
    );

    let mut s = db.session();
    let flight = get(&mut s, "Flight", 7).await?;
    assert_eq!((s[flight].get::<bool>("late")?, s[flight].get::<String>("log")?), (true, log));
    let stops: Vec<Record> = s.load_path(flight, "stops").await?;
    assert_eq!(stops[0].get::<Value>("flight")?.to_string(), "7");
    s[flight].push("stops", stop("Rome")?)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select flight_id from stop").await, [7, 7]);
    Ok(())
}
