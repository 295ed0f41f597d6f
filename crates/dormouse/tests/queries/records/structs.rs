//! Links between structs and records.

use super::*;

on_each_database!(a_struct_and_a_record_link_to_each_other, a_link_must_suit_its_target);

#[derive(Debug, Default, Entity)]
#[orm(table = "shop")]
struct Shop {
    #[orm(id)]
    id: i64,
    #[orm(entity = "Keeper", column = "keeper_id", cascade = persist)]
    keeper: Maybe<Record>,
    #[orm(entity = "Keeper", mapped_by = haunt)]
    regulars: Many<Record>,
}

const KEEPER: &str = r#"<hibernate-mapping>
    <class entity-name="Keeper" table="keeper">
        <id name="id" type="long"/>
        <property name="name" type="string"/>
        <many-to-one name="haunt" entity-name="Shop" column="haunt_id"/>
    </class>
</hibernate-mapping>"#;

async fn shops(scratch: &Scratch) -> Result<Database> {
    let db = builder(scratch).entity::<Shop>().mapping_xml(KEEPER).connect().await?;
    db.schema().create().await.map(|()| db)
}

async fn a_struct_and_a_record_link_to_each_other(scratch: &Scratch) -> Result {
    let db = shops(scratch).await?;
    let mut s = db.session();
    let ida = record(&db, "Keeper", [("id", 7.into()), ("name", "Ida".into())])?;
    let shop = s.persist(Shop { id: 1, keeper: ida.into(), ..Default::default() })?;
    let ida = shop.keeper(&mut s).await?.unwrap();
    s[ida].set("haunt", shop)?;
    assert_eq!(shop.regulars(&mut s).await?, [ida]);
    s.persist(Shop { id: 2, keeper: Maybe::with_id(7), ..Default::default() })?;
    s.commit().await?;

    let mut s = db.session();
    let other = s.get::<Shop>(2).await?;
    assert_eq!(s[other].keeper.id()?, Some(Value::Int(7)));
    let shop: Ref<Shop> = s.load_path(other, "keeper.haunt").await?;
    assert_eq!(s[shop].id, 1);
    let copy = s.detach_paths(other, &["keeper.haunt"]).await?;
    let ida = copy.keeper.into_value()?.unwrap();
    assert_eq!(ida.clone().to_string(), "Keeper {id: 7, name: Ida, haunt: 1}");
    Ok(())
}

async fn a_link_must_suit_its_target(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Stall {
        #[orm(id)]
        id: i64,
        unnamed: One<Record>,
        #[orm(entity = "Shop")]
        not_a_record: One<Record>,
        #[orm(entity = "Keeper")]
        not_a_struct: One<Shop>,
    }
    let refused = builder(scratch).entity::<Stall>().mapping_xml(KEEPER).connect().await;
    let faults = ["`Stall.unnamed` could link", "`Stall.not_a_record`", "`Stall.not_a_struct`"];
    assert_fails(refused, ErrorKind::Mapping, &faults);

    let db = shops(scratch).await?;
    let mut s = db.session();
    let wrong = Shop { id: 1, keeper: Maybe::with_id("seven"), ..Default::default() };
    assert_fails(s.persist(wrong), ErrorKind::Data, &["`Shop.keeper`"]);
    let wrong = Shop { id: 1, keeper: Record::default().into(), ..Default::default() };
    assert_fails(s.persist(wrong), ErrorKind::Misuse, &["cannot stand for `Keeper`"]);
    assert_fails(db.record("Shop"), ErrorKind::Misuse, &["struct"]);
    assert_fails(get(&mut s, "Shop", 1).await, ErrorKind::Misuse, &["not to `Record`"]);

    let ida = s.persist(record(&db, "Keeper", [("id", 7.into())])?)?;
    assert_fails(
        s[ida].set("haunt", ida),
        ErrorKind::Data,
        &["`Keeper.haunt` is a link to `Shop`"],
    );
    s.commit().await
}
