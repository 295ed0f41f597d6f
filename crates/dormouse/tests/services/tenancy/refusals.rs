//! The mappings and settings that could not keep tenants apart.

use dormouse::Builder;

use super::*;

on_each_database!(
    a_database_with_no_tenants_refuses_one,
    settings_that_would_mix_tenants_are_refused
);
on_each_database!([Sqlite] => mappings_that_would_mix_tenants_are_refused);

#[derive(Debug, Entity)]
struct Plain {
    #[orm(id)]
    id: i64,
}

async fn a_database_with_no_tenants_refuses_one(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Plain>(scratch).await?;
    for db in [db.for_tenant(OWN), db.for_all_tenants()] {
        assert_fails(db.session().find::<Plain>(1).await, ErrorKind::Tenant, &["tenant"]);
        assert_fails(db.schema().drop().await, ErrorKind::Tenant, &["tenant"]);
    }
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}

async fn settings_that_would_mix_tenants_are_refused(scratch: &Scratch) -> Result {
    let plain = || builder(scratch).entity::<Plain>();
    let databases = |it: Builder| it.tenant_databases(async |_| Ok(None));
    let schemas = || plain().tenant_schemas(async |_| Ok(None));
    let url = scratch.url().to_owned();
    let provide = move || {
        let url = url.clone();
        async move { dormouse::Connection::open(&url).await }
    };
    let mut refused = vec![
        (plain().setting("multiTenancy", "DATABASE"), "tenant_databases"),
        (plain().setting("multiTenancy", "SCHEMA"), "tenant_schemas"),
        (plain().setting("multiTenancy", "DISCRIMINATOR"), "#[orm(tenant)]"),
        (plain().entity::<Card>().setting("multiTenancy", "NONE"), "has tenants"),
        (plain().tenant_resolver(|| None), "tenant_resolver"),
        (databases(plain().entity::<Card>()), "cannot also"),
        (databases(plain().replica(scratch.url())), "replica"),
        (databases(plain().connection_provider(provide)), "connection_provider"),
    ];
    let qualified = |it: Builder| it.setting("default_schema", "common");
    refused.extend(match scratch.target() {
        Target::Sqlite => vec![(schemas(), "a file")],
        Target::Postgres => vec![
            (qualified(schemas()), "names its schema"),
            (schemas().transaction_pooling(), "transaction_pooling"),
        ],
        _ => vec![(qualified(databases(plain())), "names its schema")],
    });
    for (builder, why) in refused {
        assert_fails(builder.connect().await, ErrorKind::Configuration, &[why]);
    }
    databases(plain().setting("multiTenancy", "DATABASE")).connect().await.map(drop)
}

#[derive(Debug, Entity)]
struct Shared {
    #[orm(id)]
    id: i64,
    favourite: Maybe<Folder>,
    shortlist: Many<Card>,
    #[orm(mapped_by = shared, sql_load = "select * from loaded where shared_id = ?")]
    loaded: Many<Loaded>,
}

#[derive(Debug, Entity)]
#[orm(sql_load = "select * from loaded where id = ?")]
struct Loaded {
    #[orm(id)]
    id: i64,
    #[orm(tenant, insertable = false)]
    tenant: bool,
    shared: One<Shared>,
    #[orm(references = code)]
    folder: One<Folder>,
    #[orm(join_table = "held", unique)]
    held: Many<Plain>,
}

async fn mappings_that_would_mix_tenants_are_refused(scratch: &Scratch) {
    assert_fails(
        builder(scratch).entity::<Shared>().connect().await,
        ErrorKind::Mapping,
        &[
            "`Shared.favourite` is shared by all tenants",
            "`Shared.shortlist` is shared by all tenants",
            "`Shared.loaded` holds entities that have a `tenant`",
            "`Loaded.held` gives a shared entity just one owner",
            "`Loaded.folder` references a natural id",
            "its entity's `sql_load` would not test",
            "a text, an integer or a UUID",
            "the type that every other",
            "which inserts write",
        ],
    );
}
