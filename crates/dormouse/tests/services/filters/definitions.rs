//! Where filters come from, and what can be wrong with them.

use dormouse::prelude::*;
use dormouse::query::{Filter, FilterDefinition};

use crate::support::*;

on_each_database!(faults_in_filters_are_all_reported, a_mapping_file_has_filters);

#[derive(Entity)]
#[allow(clippy::duplicated_attributes, reason = "each use of the filter has its own fault")]
#[orm(filter = "nowhere", filter = "bare", filter_def = "bare", filter_def = "twice")]
#[orm(filter(name = "bare", condition = "id = :id"))]
#[orm(filter(name = "bare", condition = "{t}.id = 1"))]
#[orm(filter(name = "bare", condition = "{t}.id = 1", alias(name = "t", table = "other")))]
#[orm(soft_delete, sql_load = "select * from faulty where id = ?")]
struct Faulty {
    #[orm(id)]
    id: i64,
    #[orm(filter = "bare", soft_delete)]
    size: i32,
}

async fn faults_in_filters_are_all_reported(scratch: &Scratch) -> Result {
    let builder = builder(scratch).filter(FilterDefinition::named("twice").condition("id = 1"));
    let faults = [
        "`nowhere`, which nothing defines",
        "but no condition",
        "has no parameter `id`",
        "which table `{t}` is",
        "`other` is no table of `Faulty`",
        "two different filters are named `twice`",
        "`Faulty.size` cannot have `filter`",
        "`Faulty.size` cannot have `soft_delete`",
        "`Faulty` has `soft_delete`",
    ];
    assert_fails(builder.entity::<Faulty>().connect().await, ErrorKind::Mapping, &faults);
    Ok(())
}

const CLUBS: &str = r#"<hibernate-mapping>
  <class entity-name="Club" table="club">
    <id name="id" type="long"/>
    <set name="players" table="club_player">
      <key column="club"/>
      <many-to-many entity-name="Player" column="player">
        <filter name="aged" condition="age &lt; :age"/>
      </many-to-many>
      <filter name="first" condition="player = 1"/>
    </set>
  </class>
  <class entity-name="Player" table="player">
    <id name="id" type="long"/>
    <property name="age" type="integer"/>
    <filter name="adult"/>
    <filter name="loaded">age > 0</filter>
    <loader query-ref="player"/>
  </class>
  <sql-query name="player">
    <return alias="p" entity-name="Player"/>select {p.*} from player p where id = ?
  </sql-query>
  <filter-def name="aged"><filter-param name="age" type="integer"/></filter-def>
  <filter-def name="first"/>
  <filter-def name="loaded"/>
  <filter-def name="adult" condition="age >= 18"/>
</hibernate-mapping>"#;

async fn a_mapping_file_has_filters(scratch: &Scratch) -> Result {
    let plain = CLUBS.replace(r#"<loader query-ref="player"/>"#, "");
    let db = builder(scratch).mapping_xml(plain).connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into club (id) values (1)").await;
    execute(&db, "insert into player (id, age) values (1, 10), (2, 20), (3, 30)").await;
    execute(&db, "insert into club_player (club, player) values (1, 1), (1, 2), (1, 3)").await;
    let answers: [(Filter, &[i64]); 3] = [
        (Filter::named("aged").bind("age", 25), &[1, 2]),
        ("first".into(), &[1]),
        ("adult".into(), &[2, 3]),
    ];
    for (filter, expected) in answers {
        let mut s = db.session();
        s.enable_filter(filter)?;
        let members = hql("select p.id from Club c join c.players p order by p.id");
        assert_eq!(members.all::<i64>(&mut s).await?, expected);
    }

    let mut s = builder(scratch).mapping_xml(CLUBS).connect().await?.session();
    assert_fails(s.enable_filter("loaded"), ErrorKind::Misuse, &["`Player` has a `sql_load`"]);
    Ok(())
}
