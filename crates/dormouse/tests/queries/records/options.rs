//! The options of a file and of its classes.

use super::*;

on_each_database!(
    the_defaults_of_a_file_hold_for_its_associations,
    a_class_is_restricted_checked_and_immutable,
    a_subselect_is_read_after_what_it_names_is_flushed,
    a_class_says_what_its_writes_set_and_compare,
    each_generator_gives_ids,
    a_timestamp_is_a_version_and_properties_are_a_key,
);

async fn logged(scratch: &Scratch, xml: &str) -> Result<(Database, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).mapping_xml(xml).connect().await?;
    db.schema().create().await?;
    log.take();
    Ok((db, log))
}

async fn the_defaults_of_a_file_hold_for_its_associations(scratch: &Scratch) -> Result {
    let schema = match scratch.target() {
        Target::Sqlite => "'main'",
        Target::Postgres => "cast(current_schema() as text)",
        _ => "database()",
    };
    let plain = builder(scratch).connect().await?;
    let schema = stored::<String>(&plain, &format!("select {schema}")).await.remove(0);
    let xml = format!(
        r#"<hibernate-mapping schema="{schema}" default-cascade="save-update" default-lazy="false">
             <typedef name="flag" class="yes_no"/>
             <class name="Boat" table="boat"><id name="id" type="long"/>
               <property name="afloat" type="flag"/><many-to-one name="tender" class="Boat"/></class>
           </hibernate-mapping>"#
    );
    let (db, log) = logged(scratch, &xml).await?;
    let mut s = db.session();
    let tender = record(&db, "Boat", [("id", 2.into()), ("afloat", true.into())])?;
    s.persist(record(&db, "Boat", [("id", 1.into()), ("tender", tender.into())])?)?;
    s.commit().await?;
    assert!(log.take().iter().any(|it| it.contains(&format!("{schema}.boat"))) || schema == "main");
    assert_eq!(stored::<String>(&db, "select afloat from boat where id = 2").await, ["Y"]);

    let mut s = db.session();
    let boat = get(&mut s, "Boat", 1).await?;
    log.take();
    assert!(s.load_path::<bool>(boat, "tender.afloat").await?);
    assert_eq!(log.take().len(), 0);
    Ok(())
}

async fn a_class_is_restricted_checked_and_immutable(scratch: &Scratch) -> Result {
    let body = r#"<class name="Coin" table="coin" mutable="false" where="worth &lt; 9" check="worth > 0" batch-size="2">
          <id name="id" type="long"/><property name="worth" type="int"/></class>
        <class name="Purse" table="purse"><id name="id" type="long"/><many-to-one name="coin" class="Coin"/></class>"#;
    let (db, log) = logged(scratch, &file(body)).await?;
    execute(&db, "insert into coin (id, worth) values (1, 1), (2, 2), (3, 3), (4, 9)").await;
    execute(&db, "insert into purse (id, coin) values (1, 1), (2, 2), (3, 3)").await;
    let mut s = db.session();
    assert_eq!(hql("select count(*) from Coin").one::<i64>(&mut s).await?, 3);
    let purses: Vec<Ref<Record>> = hql("from Purse order by id").all(&mut s).await?;
    log.take();
    for &purse in &purses {
        s.load_path::<Value>(purse, "coin").await?;
    }
    assert_eq!(log.take().len(), 2);
    let coin = get(&mut s, "Coin", 1).await?;
    s[coin].set("worth", 2)?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["immutable"]);

    let mut s = db.session();
    s.persist(record(&db, "Coin", [("id", 5.into()), ("worth", 0.into())])?)?;
    assert_fails(s.commit().await, ErrorKind::CheckViolation, &[]);
    Ok(())
}

async fn a_subselect_is_read_after_what_it_names_is_flushed(scratch: &Scratch) -> Result {
    let body = r#"<class name="Sale" table="sale"><id name="id" type="long"/></class>
        <class name="Twice"><subselect>select id * 2 as id from sale</subselect>
          <synchronize table="shop.`SALE`"/><id name="id" type="long"/></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    s.persist(numbered(&db, "Sale", 4)?)?;
    assert_eq!(hql("select id from Twice").all::<i64>(&mut s).await?, [8]);
    Ok(())
}

async fn a_class_says_what_its_writes_set_and_compare(scratch: &Scratch) -> Result {
    let class = |name: &str, options: &str| {
        format!(
            r#"<class name="{name}" table="{name}" {options}><id name="id" type="long"/>
                 <property name="a" type="int"/>
                 <property name="b" type="int"><column name="b" default="7"/></property></class>"#
        )
    };
    let dynamic = r#"dynamic-insert="true" dynamic-update="true" optimistic-lock="dirty""#;
    let body = class("lean", dynamic) + &class("whole", r#"select-before-update="true""#);
    let (db, log) = logged(scratch, &file(&body)).await?;
    let mut s = db.session();
    let (lean, whole) =
        (s.persist(numbered(&db, "lean", 1)?)?, s.persist(numbered(&db, "whole", 1)?)?);
    s.commit().await?;
    s[lean].set("a", 1)?;
    s[whole].set("a", 1)?;
    execute(&db, "update whole set b = 5").await;
    s.commit().await?;
    let both = "select b from lean union all select b from whole";
    assert_eq!(stored::<Option<i32>>(&db, both).await, [Some(7), None]);

    let (copy, mut other) = (s.detach_paths(whole, &[]).await?, db.session());
    log.take();
    other.update(copy).await?;
    other.commit().await?;
    assert!(!log.verbs().contains(&"UPDATE".to_owned()));

    execute(&db, "update lean set a = 2").await;
    s[lean].set("a", 3)?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &[]);
    Ok(())
}

async fn each_generator_gives_ids(scratch: &Scratch) -> Result {
    let parameters = |all: &[(&str, &str)]| -> String {
        all.iter().map(|(name, value)| format!("<param name='{name}'>{value}</param>")).collect()
    };
    let unpooled = [("sequence_name", "single"), ("optimizer", "none"), ("increment_size", "10")];
    let generators = [
        ("sequence", parameters(&[("sequence", "plain")]), [1, 2]),
        ("seqhilo", parameters(&[("sequence", "high"), ("max_lo", "4")]), [5, 10]),
        ("hilo", parameters(&[("max_lo", "4")]), [1, 5]),
        ("increment", String::new(), [1, 2]),
        ("enhanced-sequence", parameters(&unpooled), [1, 2]),
    ];
    let mut body =
        r#"<class name="Hex" table="hex"><id name="id"><generator class="uuid"/></id></class>"#
            .to_owned();
    for (at, (class, parameters, _)) in generators.iter().enumerate() {
        let id = format!("<id name='id'><generator class='{class}'>{parameters}</generator></id>");
        body += &format!("<class name='c{at}'>{id}</class>");
    }
    // Each has a block of its own.
    let programs = [
        classes(scratch, &body).await?,
        builder(scratch).mapping_xml(file(&body)).connect().await?,
    ];
    for (at, (class, _, ids)) in generators.iter().enumerate() {
        for (db, &id) in programs.iter().zip(ids) {
            let mut s = db.session();
            let new = s.persist(db.record(&format!("c{at}"))?)?;
            s.commit().await?;
            assert_eq!(s.id(new).await?, Value::Int(id), "{class}");
        }
    }
    let mut s = programs[0].session();
    let hex = s.persist(programs[0].record("Hex")?)?;
    assert_eq!(s.id(hex).await?.to_string().len(), 32);
    Ok(())
}

async fn a_timestamp_is_a_version_and_properties_are_a_key(scratch: &Scratch) -> Result {
    let body = r#"<class name="Seat" table="seat"><id name="id" type="long"/><timestamp name="changed"/>
          <properties name="place" unique="true">
            <property name="aisle" type="int"/><property name="nth" type="int"/></properties></class>
        <class name="Guest" table="guest"><id name="id" type="long"/>
          <many-to-one name="seat" class="Seat" property-ref="place">
            <column name="aisle"/><column name="nth"/></many-to-one></class>"#;
    let db = classes(scratch, body).await?;
    let mut s = db.session();
    let seat = s.persist(record(
        &db,
        "Seat",
        [("id", 1.into()), ("aisle", 2.into()), ("nth", 3.into())],
    )?)?;
    let spare = s.persist(numbered(&db, "Seat", 2)?)?;
    s.persist(record(&db, "Guest", [("id", 1.into()), ("seat", seat.into())])?)?;
    s.commit().await?;
    assert_eq!(stored::<(i32, i32)>(&db, "select aisle, nth from guest").await, [(2, 3)]);
    execute(&db, "update seat set changed = '2001-01-01 00:00:00'").await;
    s[spare].set("nth", 4)?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &[]);
    Ok(())
}

#[tokio::test]
async fn an_explicit_class_is_not_found_by_its_base() -> Result {
    #[derive(Debug, Embeddable)]
    struct Named {
        name: String,
    }
    #[derive(Debug, Entity)]
    struct Pet {
        #[orm(id)]
        id: i64,
        #[orm(base)]
        named: Named,
    }
    let class = |name: &str, polymorphism: &str| {
        format!(
            "<class name='Pet' entity-name='{name}' polymorphism='{polymorphism}'><id name='id'/></class>"
        )
    };
    let xml = file(&(class("Shy", "explicit") + &class("Bold", "implicit")));
    let db =
        Database::builder("sqlite::memory:").entity::<Pet>().mapping_xml(xml).connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    for name in ["Shy", "Bold"] {
        s.as_entity(name)?.persist(Pet { id: 1, named: Named { name: name.into() } })?;
    }
    assert_eq!(hql("select n.name from Named n").all::<String>(&mut s).await?, ["Bold"]);
    Ok(())
}
