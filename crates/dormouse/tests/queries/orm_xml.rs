//! JPA's `orm.xml` files, over structs and with none.

use dormouse::prelude::*;
use dormouse::types::{BoxError, Converter};
use dormouse::{Builder, Record, Value, named_query};

use crate::support::*;

on_each_database!(
    a_file_alone_maps_records,
    a_file_overrides_the_derive_attribute_by_attribute,
    a_complete_file_drops_the_options_of_the_derive,
    a_file_maps_bases_subtypes_and_a_composite_id,
);

fn file(body: &str) -> String {
    format!(
        r#"<entity-mappings xmlns="http://java.sun.com/xml/ns/persistence/orm" version="2.0">{body}</entity-mappings>"#
    )
}

async fn created(builder: Builder) -> Result<Database> {
    let db = builder.connect().await?;
    db.schema().create().await.map(|()| db)
}

async fn a_file_alone_maps_records(scratch: &Scratch) -> Result {
    let shop = include_str!("../../../dormouse-xml/tests/hbm/shop.orm.xml");
    let db = created(builder(scratch).mapping_xml(shop)).await?;
    let record = |name: &str, values: Vec<(&str, Value)>| {
        let mut record = db.record(name)?;
        values.into_iter().try_for_each(|(name, value)| record.set(name, value))?;
        Result::Ok(record)
    };
    let mut s = db.session();
    let lamp = s.persist(record("Product", vec![("sku", "L1".into())])?)?;
    let ann =
        s.persist(record("Customer", vec![("name", "ann".into()), ("story", "long".into())])?)?;
    s[ann].set("nicknames", ["b", "a"])?;
    s[ann].push("products", lamp)?;
    s.persist(record("Profile", vec![("customer", ann.into())])?)?;
    for total in [3, 8] {
        let mut order = record("com.example.shop.Order", vec![("total", total.into())])?;
        order.push("lines", record("Line", vec![("product", lamp.into())])?)?;
        order.push("payments", record("CardPayment", vec![("digits", total.into())])?)?;
        s[ann].push("orders", order)?;
    }
    s.commit().await?;
    assert_eq!(s.id(lamp).await?, Value::Int(7));
    assert_eq!(stored::<String>(&db, "select sku from line").await, ["L1", "L1"]);

    let mut s = db.session();
    let ann: Ref<Record> = hql("select p.customer from Profile p").one(&mut s).await?;
    assert_eq!(s[ann].get::<String>("story")?, "long");
    assert_eq!(s.load_path::<Vec<String>>(ann, "nicknames").await?, ["b", "a"]);
    let orders: Vec<Ref<Record>> = s.load_path(ann, "orders").await?;
    let payments: Vec<Ref<Record>> = s.load_path(orders[0], "payments").await?;
    assert_eq!(s[payments[0]].get::<i32>("digits")?, 8);
    assert_eq!(
        hql("select key(f) from Product p join p.fans f").all::<String>(&mut s).await?,
        ["ann"]
    );
    Ok(())
}

#[derive(Debug, Default, Entity)]
#[orm(table = "derived", query(name = "cheap", hql = "from Book where 1 = 0"))]
struct Book {
    #[orm(id)]
    id: i64,
    #[orm(column = "derived_title")]
    full_title: String,
    #[orm(column = "kept")]
    pages: i32,
    cover: Cover,
    in_print: bool,
    blurb: Option<String>,
    size: Size,
    main_author: Maybe<Author>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Basic)]
enum Cover {
    #[default]
    Soft,
    Hard,
}

#[derive(Debug, Default, Embeddable)]
struct Size {
    width: i32,
    height: i32,
}

#[derive(Debug, Default, Entity)]
#[orm(table = "author")]
struct Author {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = main_author)]
    books: Many<Book>,
}

struct Stock;

impl Converter<bool> for Stock {
    type Stored = String;

    fn to_stored(value: &bool) -> std::result::Result<String, BoxError> {
        Ok(if *value { "in" } else { "out" }.to_owned())
    }

    fn from_stored(stored: String) -> std::result::Result<bool, BoxError> {
        Ok(stored == "in")
    }
}

async fn a_file_overrides_the_derive_attribute_by_attribute(scratch: &Scratch) -> Result {
    let xml = file(
        r#"<named-query name="cheap"><query>from Book where pages &lt; :most</query>
             <lock-mode>PESSIMISTIC_WRITE</lock-mode><hint name="org.hibernate.comment" value="bargains"/></named-query>
           <entity class="com.example.Book"><table name="book"/><secondary-table name="blurb"/>
             <attributes>
               <id name="id"><column name="book_id"/><generated-value strategy="IDENTITY"/></id>
               <basic name="fullTitle"/><basic name="cover"><enumerated>STRING</enumerated></basic>
               <basic name="inPrint"><convert converter="com.example.Stock"/></basic>
               <basic name="blurb"><column table="blurb"/><lob/></basic>
               <many-to-one name="mainAuthor"><cascade><cascade-persist/></cascade></many-to-one>
               <embedded name="size"><attribute-override name="width"><column name="w"/></attribute-override></embedded>
             </attributes></entity>
           <embeddable class="Size"><attributes><basic name="height"><column name="h"/></basic></attributes></embeddable>"#,
    );
    let log = Log::default();
    let plain = log.attach(builder(scratch)).entity::<Book>().mapping_xml(&xml);
    assert_fails(
        plain.clone().connect().await,
        ErrorKind::Mapping,
        &["mapping text 1:", "named_converter"],
    );
    let db = created(plain.named_converter::<bool, Stock>("Stock")).await?;
    let mut s = db.session();
    s.persist(Book {
        full_title: "Emma".into(),
        pages: 9,
        cover: Cover::Hard,
        blurb: Some("witty".into()),
        size: Size { width: 1, height: 2 },
        main_author: Author { id: 5, ..Default::default() }.into(),
        ..Default::default()
    })?;
    s.commit().await?;
    let columns = "select book_id, fullTitle, kept, cover, inPrint, w + h, mainAuthor_id from book";
    let rows: Vec<(i64, String, i32, String, String, i64, i64)> = stored(&db, columns).await;
    assert_eq!(rows, [(1, "Emma".into(), 9, "Hard".into(), "out".into(), 3, 5)]);

    let mut s = db.session();
    log.take();
    let book: Ref<Book> = named_query("cheap").bind("most", 10).one(&mut s).await?;
    assert!(log.take().iter().any(|it| it.contains("bargains")));
    assert_eq!((s[book].cover, s[book].blurb.as_deref()), (Cover::Hard, Some("witty")));
    assert_eq!(s.lock_mode(book), dormouse::LockMode::Write);
    // JPA loads a link to one entity with its owner.
    assert!(s[book].main_author.get(&s)?.is_some());
    s.commit().await
}

async fn a_complete_file_drops_the_options_of_the_derive(scratch: &Scratch) -> Result {
    let xml = file(
        r#"<entity class="Book" name="tome" metadata-complete="true"><attributes><id name="id"/></attributes></entity>
           <named-query name="cheap"><query>from tome</query></named-query>
           <named-native-query name="raw" result-class="Book"><query>select * from tome</query></named-native-query>"#,
    );
    let db = created(builder(scratch).entity::<Book>().mapping_xml(xml)).await?;
    let mut s = db.session();
    let book = s.persist(Book { id: 1, pages: 9, cover: Cover::Hard, ..Default::default() })?;
    assert_eq!(named_query("raw").one::<Ref<Book>>(&mut s).await?, book);
    s.commit().await?;
    assert_eq!(stored::<(i32, i32)>(&db, "select pages, cover from tome").await, [(9, 1)]);
    Ok(())
}

async fn a_file_maps_bases_subtypes_and_a_composite_id(scratch: &Scratch) -> Result {
    #[derive(Debug, Default, Embeddable)]
    struct Stamped {
        revision: i32,
        note: Option<String>,
    }
    #[derive(Debug, Entity)]
    struct Ride {
        #[orm(id)]
        line: i32,
        #[orm(id)]
        stop_number: i32,
        #[orm(base)]
        stamped: Stamped,
        #[orm(subtype)]
        by: Vehicle,
    }
    #[derive(Debug, Subtype)]
    enum Vehicle {
        Bus(Bus),
        Tram,
    }
    #[derive(Debug, Embeddable)]
    struct Bus {
        decks: i32,
    }
    let xml = file(
        r#"<mapped-superclass class="Stamped"><attributes><version name="revision"/><basic name="note"/></attributes></mapped-superclass>
           <entity class="Ride"><table name="ride"/><id-class class="RideId"/>
             <discriminator-column name="kind" discriminator-type="CHAR"/>
             <attribute-override name="note"><column name="remark" nullable="false"/></attribute-override>
             <attributes><id name="line"/><id name="stopNumber"><column name="nth"/></id></attributes></entity>
           <entity class="Bus"><discriminator-value>B</discriminator-value>
             <attributes><basic name="decks"><column name="floors"/></basic></attributes></entity>
           <entity class="Tram"><discriminator-value>T</discriminator-value></entity>"#,
    );
    let db = created(builder(scratch).entity::<Ride>().mapping_xml(xml)).await?;
    let mut s = db.session();
    let stamped = Stamped { revision: 0, note: Some("late".into()) };
    let ride =
        s.persist(Ride { line: 1, stop_number: 2, stamped, by: Vehicle::Bus(Bus { decks: 2 }) })?;
    s.commit().await?;
    s[ride].stamped.note = Some("lost".into());
    s.commit().await?;
    let rows: Vec<(i32, String, i32, String, i32)> =
        stored(&db, "select nth, kind, floors, remark, revision from ride").await;
    assert_eq!(rows, [(2, "B".into(), 2, "lost".into(), 1)]);
    s.persist(Ride { line: 1, stop_number: 3, stamped: Stamped::default(), by: Vehicle::Tram })?;
    assert_fails(s.commit().await, ErrorKind::NotNullViolation, &[]);
    Ok(())
}

#[tokio::test]
async fn an_attribute_that_does_not_fit_its_struct_is_refused() {
    for (attributes, words) in [
        ("<basic name='isbn'/>", "is no field of the struct"),
        ("<transient name='pages'/>", "`#[orm(transient)]`"),
        ("<id name='pages'/>", "the struct marks `id`"),
        ("<basic name='pages'><temporal>DATE</temporal></basic>", "the struct's field is of type"),
        ("<one-to-many name='mainAuthor'/>", "the struct's field is a link to one entity"),
    ] {
        let xml =
            file(&format!("<entity class='Book'><attributes>{attributes}</attributes></entity>"));
        let refused =
            Database::builder("sqlite::memory:").entity::<Book>().mapping_xml(xml).connect().await;
        assert_fails(refused, ErrorKind::Mapping, &["mapping text 1:1", words]);
    }
}
