//! How mapping files reach a builder.

use super::*;

on_each_database!(a_database_object_is_created_with_the_tables);

async fn a_database_object_is_created_with_the_tables(scratch: &Scratch) -> Result {
    let xml = r#"<hibernate-mapping>
        <class entity-name="Tally" table="tally"><id name="id" type="long"/></class>
        <database-object>
            <create>create view doubled as select id * 2 as twice from tally</create>
            <drop>drop view if exists doubled</drop>
        </database-object>
    </hibernate-mapping>"#;
    let db = mapped(scratch, xml).await?;
    let mut s = db.session();
    s.persist(record(&db, "Tally", [("id", 4.into())])?)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select twice from doubled").await, [8]);
    db.schema().drop().await
}

#[tokio::test]
async fn a_folder_is_one_mapping_and_a_fault_names_its_file() -> Result {
    let memory = || Database::builder("sqlite::memory:");
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/queries/records");
    let db = memory().mapping_file(folder).connect().await?;
    assert_eq!(db.record("Translation")?.entity_name(), "Translation");
    assert_eq!(db.record("DutchAuctionItem")?.entity_name(), "DutchAuctionItem");
    assert_fails(db.record("Item"), ErrorKind::Misuse, &["abstract"]);

    let refused = memory().mapping_file("absent.hbm.xml").connect().await;
    assert_fails(refused, ErrorKind::Mapping, &["absent.hbm.xml"]);
    let refused =
        memory().mapping_xml("<hibernate-mapping/>").mapping_xml("<class").connect().await;
    assert_fails(refused, ErrorKind::Mapping, &["mapping text 2"]);
    Ok(())
}
