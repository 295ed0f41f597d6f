//! The SQL of a file: its own writes, its named queries and its other objects.

use dormouse::named_query;

use super::*;

on_each_database!(
    a_files_writes_are_bound_as_hibernate_binds_them,
    a_files_queries_have_their_options
);

async fn a_files_writes_are_bound_as_hibernate_binds_them(scratch: &Scratch) -> Result {
    let body = r#"<class name="Crate" table="crate"><id name="id" type="long"/>
          <natural-id mutable="true"><property name="code" type="int"/></natural-id><version name="v"/>
          <property name="baseId" column="base" type="long" insert="false" update="false"/>
          <property name="qty" type="long"/><many-to-one name="base" class="Crate" foreign-key="none"/>
          <list name="marks" table="mark"><key column="id" foreign-key="none"/><list-index column="nth"/>
            <element column="mark" type="int"/>
            <sql-insert>/* don't ask why? */ insert into mark (id, nth, mark) values (?, ?, ?)</sql-insert>
            <sql-delete-all>update mark set mark = -mark where id = ?</sql-delete-all></list>
          <sql-insert>insert into crate (v, code, qty, base, id) values (?, ?, ?, ?, ?)</sql-insert>
          <sql-update>update crate set v = ?, code = ?, qty = ? * 2, base = ? where id = ? and v = ?</sql-update>
          <sql-delete>update crate set qty = 0 where id = ? and v = ?</sql-delete></class>"#;
    let db = classes(scratch, body).await?;
    let row =
        async || stored::<(i32, i32, i64, i64)>(&db, "select v, code, qty, base from crate").await;
    let mut s = db.session();
    let values = [("id", 1.into()), ("code", 5.into()), ("qty", 20.into()), ("base", 9.into())];
    let mut new = record(&db, "Crate", values)?;
    new.set("marks", [7])?;
    let new = s.persist(new)?;
    s.commit().await?;
    assert_eq!(row().await, [(0, 5, 20, 9)]);
    s[new].set("qty", 30)?;
    s.commit().await?;
    assert_eq!(row().await, [(1, 5, 60, 9)]);
    s.remove(new)?;
    s.commit().await?;
    assert_eq!(row().await, [(1, 5, 0, 9)]);
    assert_eq!(
        stored::<(i64, i32, i32)>(&db, "select id, nth, mark from mark").await,
        [(1, 0, -7)]
    );
    Ok(())
}

async fn a_files_queries_have_their_options(scratch: &Scratch) -> Result {
    let view = |dialect: &str| {
        format!(
            r#"<database-object><create>create view dialect as select '{dialect}' as name</create>
                 <drop>drop view if exists dialect</drop>
                 <dialect-scope name="org.hibernate.dialect.{dialect}Dialect"/></database-object>"#
        )
    };
    let body = r#"<class name="Lamp" table="lamp"><id name="id" type="long"/><discriminator column="kind"/>
          <property name="lit" type="yes_no"/>
          <subclass name="Torch"><property name="cells" type="integer"/></subclass></class>
        <query name="stale" flush-mode="never">select count(*) from Lamp</query>
        <sql-query name="other"><synchronize table="dialect"/>select count(*) from lamp</sql-query>
        <sql-query name="lit"><return-scalar column="lit" type="yes_no"/>
          <synchronize table="lamp"/>select lit from lamp</sql-query>
        <sql-query name="lamps"><return alias="l" class="Lamp"><return-discriminator column="sort"/></return>
          select id, lit, cells, kind as sort from lamp</sql-query>"#;
    let views = ["PostgreSQL", "MySQL", "SQLite"].map(view).concat();
    let db = classes(scratch, &(views + body)).await?;
    let mut s = db.session();
    s.persist(record(&db, "Torch", [("id", 1.into()), ("lit", true.into())])?)?;
    assert_eq!(named_query("stale").one::<i64>(&mut s).await?, 0);
    assert_eq!(named_query("other").one::<i64>(&mut s).await?, 0);
    assert_eq!(named_query("lit").one::<Value>(&mut s).await?, true.into());
    assert!(named_query("lit").one::<bool>(&mut s).await?);
    s.commit().await?;

    let mut s = db.session();
    let lamp: Ref<Record> = named_query("lamps").one(&mut s).await?;
    assert_eq!(s[lamp].entity_name(), "Torch");
    let dialect = match scratch.target() {
        Target::Sqlite => "SQLite",
        Target::Postgres => "PostgreSQL",
        _ => "MySQL",
    };
    assert_eq!(stored::<String>(&db, "select name from dialect").await, [dialect]);
    Ok(())
}
