//! The history of entities that have no struct, and of bags whose rows have ids.

use dormouse::audit::Strategy;
use dormouse::prelude::*;
use dormouse::{Record, Value};

use crate::support::*;

on_each_database!(each_state_is_kept, each_state_is_kept_with_its_end);

const MAPPING: &str = r#"<hibernate-mapping>
    <class entity-name="Crate" table="crate">
        <id name="id" type="long"/>
        <discriminator column="sort"/>
        <component name="size"><property name="width" type="integer"/></component>
        <idbag name="stamps" table="stamps">
            <collection-id column="stamp_id" type="long"><generator class="identity"/></collection-id>
            <key column="crate_id"/>
            <element column="stamp" type="string" length="9" not-null="true"/>
        </idbag>
        <idbag name="stops" table="stops">
            <collection-id column="stop_id" type="long"><generator class="identity"/></collection-id>
            <key column="crate_id"/>
            <many-to-many entity-name="Port" column="port_id"/>
        </idbag>
        <subclass entity-name="Cooler"><property name="degrees" type="integer"/></subclass>
    </class>
    <class entity-name="Port" table="port">
        <id name="id" type="long"/><property name="name" type="string"/>
    </class>
</hibernate-mapping>"#;

async fn each_state_is_kept(scratch: &Scratch) -> Result {
    ship(scratch, Strategy::InsertOnly).await
}

async fn each_state_is_kept_with_its_end(scratch: &Scratch) -> Result {
    ship(scratch, Strategy::Validity).await
}

async fn ship(scratch: &Scratch, strategy: Strategy) -> Result {
    let builder = builder(scratch).mapping_xml(MAPPING);
    let builder = builder.auditing(move |it| it.entity("Crate").entity("Port").strategy(strategy));
    let db = builder.connect().await?;
    db.schema().create().await?;
    let record = |name: &str, values: Vec<(&str, Value)>| {
        let mut record = db.record(name)?;
        values.into_iter().try_for_each(|(name, value)| record.set(name, value))?;
        Result::Ok(record)
    };

    let mut s = db.session();
    let port = s.persist(record("Port", vec![("id", 1.into()), ("name", "Hull".into())])?)?;
    let values = vec![("id", 1.into()), ("size.width", 3.into()), ("degrees", 4.into())];
    let cooler = s.persist(record("Cooler", values)?)?;
    s[cooler].set("stamps", ["a", "a", "b"])?;
    s[cooler].push("stops", port)?;
    s.commit().await?;
    s[cooler].set("stamps", ["a", "b"])?;
    s.commit().await?;
    s[cooler].set("stamps", ["a", "c"])?;
    s[cooler].set("size.width", 5)?;
    s[cooler].set("degrees", 2)?;
    s[port].set("name", "Goole")?;
    s[cooler].push("stops", port)?;
    s.commit().await?;
    s[cooler].set("stops", [port])?;
    s.commit().await?;
    s.remove(cooler)?;
    s.commit().await?;

    let states = ["3 4 a,a,b Hull", "3 4 a,b Hull", "5 2 a,c Goole,Goole", "5 2 a,c Goole", "none"];
    let revisions = s.as_entity("Crate")?.run(async |s| s.revisions_of::<Record>(1).await).await?;
    assert_eq!(revisions.len(), states.len());
    for (revision, expected) in revisions.iter().zip(states) {
        assert_eq!(state(s.as_of(revision.number)?).await?, expected);
    }
    // An element that stays as it is has no row but its first and its last.
    let rows = "select count(*) from stamps_AUD group by stamp_id order by 1";
    assert_eq!(stored::<i64>(&db, rows).await, [2, 2, 4]);
    Ok(())
}

async fn state(mut s: Session) -> Result<String> {
    let Some(cooler) = s.as_entity("Crate")?.find::<Record>(1).await? else {
        return Ok("none".to_owned());
    };
    assert_eq!(s[cooler].entity_name(), "Cooler");
    let mut stamps: Vec<String> = s.load_path(cooler, "stamps").await?;
    stamps.sort();
    let stops: Vec<Ref<Record>> = s.load_path(cooler, "stops").await?;
    let names = stops.into_iter().map(|it| s[it].get("name")).collect::<Result<Vec<String>>>()?;
    let (width, degrees): (i32, i32) = (s[cooler].get("size.width")?, s[cooler].get("degrees")?);
    Ok(format!("{width} {degrees} {} {}", stamps.join(","), names.join(",")))
}
