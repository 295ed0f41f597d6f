//! The names, columns and keys of audit tables.

use dormouse::Product;

use super::shop::*;
use super::*;

on_each_database!(
    entities_get_tables_in_the_layout_of_envers,
    collections_get_tables_keyed_by_their_elements,
    names_and_numbering_are_settings,
    a_schema_update_adds_the_audit_tables,
    history_that_envers_wrote_is_continued,
    history_follows_a_rename,
);
on_each_database!([Postgres] => audit_tables_can_have_schemas_of_their_own);

async fn entities_get_tables_in_the_layout_of_envers(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    assert_eq!(
        layout(&db, "item_AUD").await?,
        "id! rev! revtype title manual origin_city seller_id origin_changed | id rev | rev>revinfo"
    );
    assert_eq!(layout(&db, "REVINFO").await?, "rev! revtstmp! | rev | ");
    let ddl = db.schema().create_statements().join("\n").replace(['"', '`'], "");
    let expected = match db.product() {
        Product::Postgres => ["item_aud", "rev int4", "revtype int2", "revtstmp int8"],
        Product::Sqlite => ["item_AUD", "REVINFO", "REVTYPE", "REVTSTMP"],
        _ => ["item_AUD", "REV int", "REVTYPE tinyint", "REVTSTMP bigint"],
    };
    assert!(expected.iter().all(|it| ddl.contains(it)), "{ddl}");
    db.schema().validate().await?;
    assert!(db.schema().diff().await?.is_empty());
    db.schema().drop().await?;
    assert!(sql("delete from item_AUD").execute(&mut db.session()).await.is_err());
    Ok(())
}

async fn collections_get_tables_keyed_by_their_elements(scratch: &Scratch) -> Result {
    let db = create::<Shelf>(scratch).await?;
    for (table, expected) in [
        // The live table generates this id.
        ("shelf_AUD", "id! rev! revtype | id rev"),
        ("stock_AUD", "shelf_id! book_id! rev! revtype | rev shelf_id book_id"),
        ("shelf_tags_AUD", "shelf_id! tags! rev! revtype | rev shelf_id tags"),
        ("shelf_steps_AUD", "shelf_id! steps! at! rev! revtype | rev shelf_id steps at"),
        // A text of any length cannot be in a key.
        ("shelf_texts_AUD", "shelf_id! lang! rev! revtype! texts | rev revtype shelf_id lang"),
        (
            "shelf_places_AUD",
            "shelf_id! rev! revtype! city note setordinal! | rev revtype shelf_id setordinal",
        ),
        ("shelf_sign_AUD", "shelf_id! id! at! rev! revtype | rev shelf_id id at"),
        ("sign_AUD", "id! rev! revtype | id rev"),
    ] {
        assert_eq!(layout(&db, table).await?, format!("{expected} | rev>revinfo"));
    }
    assert!(db.schema().diff().await?.is_empty());
    Ok(())
}

async fn names_and_numbering_are_settings(scratch: &Scratch) -> Result {
    let keyed = [
        ("audit_table_prefix", "old_"),
        ("audit_table_suffix", "_lost"),
        ("revision_field_name", "since"),
        ("revision_type_field_name", "how"),
        ("audit_strategy", "org.hibernate.envers.strategy.ValidityAuditStrategy"),
        ("audit_strategy_validity_end_rev_field_name", "till"),
        ("audit_strategy_validity_store_revend_timestamp", "true"),
        ("audit_strategy_validity_revend_timestamp_field_name", "till_time"),
        ("global_with_modified_flag", "true"),
        ("modified_flag_suffix", "_new"),
        ("do_not_audit_optimistic_locking_field", "false"),
        ("use_revision_entity_with_native_id", "false"),
    ];
    let builder = builder(scratch).entity::<Item>().auditing(|it| it.table_suffix("_log"));
    let set = |builder: Builder, (key, value): (&str, &str)| {
        builder.setting(format!("org.hibernate.envers.{key}"), value)
    };
    let db = created(keyed.into_iter().fold(builder, set)).await?;
    assert_eq!(
        layout(&db, "old_seller_log").await?,
        "id! since! how till till_time name name_new items_new | id since | since>revinfo till>revinfo"
    );
    assert_eq!(layout(&db, "REVINFO").await?, "rev! revtstmp! | rev | ");
    assert!(db.schema().create_statements().concat().contains("REVISION_GENERATOR"));
    add(&db, 1, "a").await?;
    rename(&db, 1, "b").await?;
    assert_eq!(rows(&db, "since, till, version from old_item_log").await, ["1 2 0", "2 - 1"]);

    let builder = super::builder(scratch).entity::<Shelf>();
    let db = builder.auditing(|it| it.ordinal_column("nth")).connect().await?;
    let places = layout(&db, "shelf_places_AUD").await?;
    assert!(places.contains("note nth! | rev revtype shelf_id nth |"), "{places}");
    Ok(())
}

async fn a_schema_update_adds_the_audit_tables(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Plain {
        #[orm(id)]
        id: i64,
    }
    create::<Plain>(scratch).await?;
    let db = builder(scratch).entity::<Plain>().auditing(|it| it.entity("Plain")).connect().await?;
    assert!(db.schema().validate().await.is_err());
    db.schema().update().await?;
    let mut s = db.session();
    s.persist(Plain { id: 4 })?;
    s.commit().await?;
    assert_eq!(rows(&db, "id, REV, REVTYPE from plain_AUD").await, ["4 1 0"]);
    Ok(())
}

async fn history_that_envers_wrote_is_continued(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(audited)]
    struct Customer {
        #[orm(id)]
        id: i64,
        #[orm(column = "lastName", audited(flag_column = "lastName_MOD"))]
        last_name: String,
    }
    let builder = builder(scratch).hibernate_conventions().entity::<Customer>();
    let db = builder.auditing(validity).connect().await?;
    let (number, kind) = match db.product() {
        Product::Postgres => ("int4 not null", "int2"),
        Product::Sqlite => ("integer", "tinyint"),
        _ => ("integer not null auto_increment", "tinyint"),
    };
    if db.product() == Product::Postgres {
        execute(&db, "create sequence hibernate_sequence start 8").await;
    }
    for statement in [
        "create table Customer (id bigint not null primary key, lastName varchar(255))",
        &format!("create table REVINFO (REV {number}, REVTSTMP bigint, primary key (REV))"),
        &format!(
            "create table Customer_AUD (id bigint not null, REV integer not null, REVTYPE {kind}, \
             REVEND integer, lastName varchar(255), lastName_MOD boolean, primary key (id, REV))"
        ),
        "insert into Customer values (1, 'Doe')",
        "insert into REVINFO values (7, 1500000000000)",
        "insert into Customer_AUD values (1, 7, 0, null, 'Doe', true)",
    ] {
        execute(&db, statement).await;
    }
    db.schema().validate().await?;
    let mut s = db.session();
    let doe = s.get::<Customer>(1).await?;
    s[doe].last_name = "Roe".into();
    s.commit().await?;
    assert_eq!(rows(&db, "* from Customer_AUD").await, ["1 7 0 8 Doe 1", "1 8 1 - Roe 1"]);
    Ok(())
}

async fn history_follows_a_rename(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(audited)]
    struct Old {
        #[orm(id)]
        id: i64,
        was: i32,
    }
    #[derive(Entity)]
    #[orm(audited, renamed_from = "old")]
    struct Fresh {
        #[orm(id)]
        id: i64,
        #[orm(renamed_from = "was")]
        size: i32,
    }
    create::<Old>(scratch).await?;
    let db = builder(scratch).entity::<Fresh>().connect().await?;
    let changes = format!("{:?}", db.schema().diff().await?).to_lowercase();
    assert!(changes.contains("rename") && changes.contains("fresh_aud"), "{changes}");
    assert!(!changes.contains("drop table") && !changes.contains("drop column"), "{changes}");
    Ok(())
}

async fn audit_tables_can_have_schemas_of_their_own(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    #[orm(audited(schema = "vault"))]
    struct Secret {
        #[orm(id)]
        id: i64,
    }
    #[derive(Entity)]
    #[orm(audited, schema = "shop", catalog = "mall")]
    struct Till {
        #[orm(id)]
        id: i64,
    }
    type Adjust = fn(Builder) -> Builder;
    let cases: [(Adjust, &str); 4] = [
        (|it| it, "item_aud revinfo vault.secret_aud mall.shop.till_aud"),
        (
            |it| it.auditing(|it| it.schema("past")),
            "item past.item_aud past.revinfo past.revchanges vault.secret_aud mall.past.till_aud",
        ),
        (
            |it| it.default_schema("live").default_catalog("main"),
            "main.live.item_aud main.live.revinfo main.live.revchanges mall.shop.till_aud",
        ),
        (
            |it| it.auditing(|it| it.schema("past").catalog("attic")),
            "item attic.past.item_aud attic.past.revinfo attic.past.revchanges attic.past.till_aud",
        ),
    ];
    for (adjust, tables) in cases {
        let builder = builder(scratch).entity::<Item>().entity::<Secret>().entity::<Till>();
        let db = adjust(builder).auditing(|it| it.type_tracking(true)).connect().await?;
        let ddl = db.schema().create_statements().join("\n").replace('"', "");
        for table in tables.split(' ') {
            assert!(ddl.contains(&format!("CREATE TABLE {table} (")), "{table} in {ddl}");
        }
    }
    Ok(())
}
