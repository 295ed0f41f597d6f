//! Overridden associations, applied converters, result mappings and procedures in `orm.xml` files.

use dormouse::prelude::*;
use dormouse::types::{BoxError, Converter};
use dormouse::{Builder, named_query};

use crate::support::*;

on_each_database!(
    an_override_moves_the_links_of_a_base_and_of_an_embeddable,
    a_converter_applies_itself_to_its_type,
    a_result_mapping_gives_entities_and_columns,
);
on_each_database!([Postgres, MariaDb, MySql] => a_named_call_takes_its_parameters);

#[derive(Debug, Default, Entity)]
#[orm(table = "ship")]
struct Ship {
    #[orm(id)]
    id: i64,
    #[orm(base)]
    owned: Owned,
    route: Route,
    afloat: bool,
    insured: bool,
}

#[derive(Debug, Default, Embeddable)]
struct Owned {
    home: Maybe<Port>,
}

#[derive(Debug, Default, Embeddable)]
struct Route {
    goal: Maybe<Port>,
    stops: Many<Port>,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "port")]
struct Port {
    #[orm(id)]
    id: i64,
    name: String,
}

struct YesNo;

impl Converter<bool> for YesNo {
    type Stored = String;

    fn to_stored(value: &bool) -> std::result::Result<String, BoxError> {
        Ok(if *value { "yes" } else { "no" }.to_owned())
    }

    fn from_stored(stored: String) -> std::result::Result<bool, BoxError> {
        Ok(stored == "yes")
    }
}

fn mapped(scratch: &Scratch, body: &str) -> Builder {
    let file = format!(r#"<entity-mappings version="2.1">{body}</entity-mappings>"#);
    builder(scratch).entity::<Ship>().mapping_xml(file)
}

/// Ship 1 is from Hull (1), and goes to Oslo (2) by way of Hull.
async fn launched(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let hull = s.persist(Port { id: 1, name: "Hull".into() })?;
    let oslo = s.persist(Port { id: 2, name: "Oslo".into() })?;
    let (owned, route) =
        (Owned { home: hull.into() }, Route { goal: oslo.into(), ..Route::default() });
    let ship = s.persist(Ship { id: 1, owned, route, afloat: true, insured: true })?;
    s[ship].route.stops.push(hull);
    s.commit().await.map(|()| db)
}

async fn an_override_moves_the_links_of_a_base_and_of_an_embeddable(scratch: &Scratch) -> Result {
    let body = r#"
        <mapped-superclass class="Owned">
          <attributes><many-to-one name="home"><join-column name="unused"/></many-to-one></attributes>
        </mapped-superclass>
        <entity class="Ship">
          <association-override name="home"><join-column name="built_at"/></association-override>
          <attributes><embedded name="route">
            <association-override name="goal"><join-column name="bound_for"/></association-override>
            <association-override name="stops">
              <join-table name="calls"><join-column name="vessel"/><inverse-join-column name="quay"/></join-table>
            </association-override>
          </embedded></attributes>
        </entity>"#;
    let db = launched(mapped(scratch, body)).await?;
    let columns = "select built_at, bound_for, vessel, quay from ship, calls";
    assert_eq!(stored::<(i64, i64, i64, i64)>(&db, columns).await, [(1, 2, 1, 1)]);
    let names =
        hql("select s.home.name, s.route.goal.name, p.name from Ship s join s.route.stops p");
    let names: (String, String, String) = names.one(&mut db.session()).await?;
    assert_eq!(names, ("Hull".into(), "Oslo".into(), "Hull".into()));

    let misspelt =
        mapped(scratch, &body.replace(r#"override name="goal""#, r#"override name="gaol""#));
    assert_fails(misspelt.connect().await, ErrorKind::Mapping, &["association-override", "gaol"]);
    Ok(())
}

async fn a_converter_applies_itself_to_its_type(scratch: &Scratch) -> Result {
    let body = r#"
        <entity class="Ship">
          <attributes><basic name="insured"><convert disable-conversion="true"/></basic></attributes>
        </entity>
        <converter class="com.example.YesNo" auto-apply="true"/>"#;
    let unknown = mapped(scratch, body).connect().await;
    assert_fails(unknown, ErrorKind::Mapping, &[".converter::<_, YesNo>()"]);

    let db = launched(mapped(scratch, body).converter::<bool, YesNo>()).await?;
    assert_eq!(stored::<String>(&db, "select afloat from ship where insured").await, ["yes"]);
    let mut s = db.session();
    let ship = Ship::query().filter(|it| it.afloat().eq(true)).one(&mut s).await?;
    assert!(s[ship].afloat && s[ship].insured);
    Ok(())
}

async fn a_result_mapping_gives_entities_and_columns(scratch: &Scratch) -> Result {
    let body = r#"
        <named-native-query name="busy" result-set-mapping="arrivals"><query>
          select 7 as depth, p.name as called, count(*) as ships, p.id as code
          from port p, ship s where p.id = :port group by p.id, p.name
        </query></named-native-query>
        <sql-result-set-mapping name="arrivals">
          <entity-result entity-class="com.example.Port">
            <field-result name="id" column="code"/><field-result name="name" column="called"/>
          </entity-result>
          <constructor-result target-class="com.example.Tally"><column name="ships" class="long"/></constructor-result>
          <column-result name="depth" class="java.lang.Integer"/>
        </sql-result-set-mapping>
        <entity class="com.example.Port"/>"#;
    let mut s = launched(mapped(scratch, body)).await?.session();
    let row: (Ref<Port>, i64, i32) = named_query("busy").bind("port", 2).one(&mut s).await?;
    assert_eq!((&*s[row.0].name, row.1, row.2), ("Oslo", 1, 7));
    assert_eq!(s.get::<Port>(2).await?, row.0);

    let misspelt = mapped(scratch, &body.replace(r#"mapping="arrivals""#, r#"mapping="arrival""#));
    assert_fails(misspelt.connect().await, ErrorKind::Mapping, &["names `arrival`"]);
    Ok(())
}

async fn a_named_call_takes_its_parameters(scratch: &Scratch) -> Result {
    let body = r#"
        <named-stored-procedure-query name="rename" procedure-name="rename_port">
          <parameter name="port" class="long" mode="IN"/><parameter name="to" class="java.lang.String"/>
        </named-stored-procedure-query>
        <named-stored-procedure-query name="ports" procedure-name="ports_from">
          <parameter class="long"/><result-class>Port</result-class>
        </named-stored-procedure-query>
        <entity class="Port"/>"#;
    let routines = match scratch.target() {
        Target::Postgres => [
            "create procedure rename_port(which bigint, label text) language sql \
             as 'update port set name = label where id = which'",
            "create function ports_from(least_id bigint) returns setof port language sql \
             as 'select * from port where id >= least_id'",
        ],
        _ => [
            "create procedure rename_port(which bigint, label text) update port set name = label where id = which",
            "create procedure ports_from(least_id bigint) select * from port where id >= least_id",
        ],
    };
    let builder = routines.iter().fold(mapped(scratch, body), |it, sql| it.auxiliary(sql, ""));
    let mut s = launched(builder).await?.session();
    named_query("rename").bind("to", "Bergen").bind("port", 2).execute(&mut s).await?;
    let port: Ref<Port> = named_query("ports").bind(1, 2).one(&mut s).await?;
    assert_eq!(s[port].name, "Bergen");
    s.commit().await?;

    let output = mapped(scratch, &body.replace(r#"mode="IN""#, r#"mode="OUT""#));
    assert_fails(output.connect().await, ErrorKind::Mapping, &["is an output"]);
    Ok(())
}
