//! A struct's field whose attributes are given at start-up.

use super::*;

on_each_database!(a_component_acts_as_an_embeddable, a_file_gives_a_component_its_attributes);

#[derive(Debug, Default, Entity)]
#[orm(table = "product")]
struct Product {
    #[orm(id)]
    id: i64,
    extras: Record,
    name: String,
}

async fn a_component_acts_as_an_embeddable(scratch: &Scratch) -> Result {
    let products = builder(scratch)
        .entity::<Product>()
        .dynamic_attribute::<String>("Product.extras.colour", "extra_1")
        .dynamic_attribute::<i32>("Product.extras.watts", "extra_2");
    let db = products.clone().connect().await?;
    db.schema().create().await?;
    let rows = async || {
        stored::<(Option<String>, Option<i32>)>(
            &db,
            "select extra_1, extra_2 from product order by id",
        )
        .await
    };
    let mut s = db.session();
    let extras = record(&db, "Product.extras", [("colour", "red".into())])?;
    s.persist(Product { id: 1, extras, name: "Lamp".into() })?;
    let mut plain = Product { id: 2, ..Default::default() };
    assert_fails(plain.extras.set("watts", 5), ErrorKind::Misuse, &["`Database::record`"]);
    let plain = s.persist(plain)?;
    s[plain].extras.set("watts", 5)?;
    assert_fails(s[plain].extras.set("volts", 5), ErrorKind::Misuse, &["`volts`"]);
    s.commit().await?;
    assert_eq!(rows().await, [(Some("red".into()), None), (None, Some(5))]);

    let mut s = db.session();
    let (lamp, plain) = (s.get::<Product>(1).await?, s.get::<Product>(2).await?);
    assert_eq!(
        (&*s[lamp].name, s[lamp].extras.to_string()),
        ("Lamp", "{colour: red, watts: NULL}".into())
    );
    let mut copy = s.detach(lamp, |_| ()).await?;
    copy.extras.set("watts", 60)?;
    s.merge(copy).await?;
    s[plain].extras = Record::default();
    s.commit().await?;
    assert_eq!(rows().await, [(Some("red".into()), Some(60)), (None, None)]);

    for path in ["Product.name.x", "Product.extras.watts", "Product.x", "Produce.extras.x", ""] {
        let refused = products.clone().dynamic_attribute::<bool>(path, "extra_3").connect().await;
        assert_fails(refused, ErrorKind::Mapping, &[&format!("`{path}`")]);
    }
    let other =
        products.dynamic_attribute::<bool>("Product.extras.lit", "extra_3").connect().await?;
    s[lamp].extras = other.record("Product.extras")?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Product.extras`", "another way"]);
    Ok(())
}

async fn a_file_gives_a_component_its_attributes(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
        <class name="Product" table="product">
            <id name="id"/>
            <property name="name"/>
            <dynamic-component name="extras">
                <property name="colour" column="hue" type="string"/>
                <many-to-one name="spare" class="Product" column="spare_id"/>
            </dynamic-component>
        </class>
    </hibernate-mapping>"#;
    let db = builder(scratch).entity::<Product>().mapping_xml(xml).connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let lamp = s.persist(Product { id: 1, ..Default::default() })?;
    let bulb = s.persist(Product { id: 2, ..Default::default() })?;
    s[lamp].extras.set("spare", bulb)?;
    s[bulb].extras.set("colour", "clear")?;
    s.commit().await?;

    let mut s = db.session();
    let lamp = s.merge(Product { id: 1, name: "Lamp".into(), ..Default::default() }).await?;
    assert_eq!(s.load_path::<String>(lamp, "extras.spare.extras.colour").await?, "clear");
    assert_fails(s.load_path::<Value>(lamp, "name").await, ErrorKind::Misuse, &["struct"]);
    s.commit().await?;
    let kept = stored::<String>(&db, "select name from product where spare_id = 2").await;
    assert_eq!(kept, ["Lamp"], "a default component leaves its links as they are stored");
    Ok(())
}
