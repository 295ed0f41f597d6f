//! Tenants that have a database or a schema each.

use dormouse::global::Coordinator;
use dormouse::migrate::Migrations;
use dormouse::{Builder, Connection};

use super::*;

on_each_database!(each_tenant_has_a_database);
on_each_database!([Postgres, MariaDb, MySql] =>
    each_tenant_has_a_schema,
    a_schema_is_never_mistaken_for_another,
);
on_each_database!([MariaDb] => a_global_transaction_spans_tenants);

#[derive(Debug, Entity)]
#[orm(cache, audited)]
struct Order {
    #[orm(id, generated(by = table, block = 10))]
    id: i64,
    note: String,
}

/// The name of a scratch database's schema.
async fn schema_of(scratch: &Scratch) -> Result<String> {
    let query = match scratch.target() {
        Target::Postgres => "select cast(current_schema() as text)",
        _ => "select database()",
    };
    Ok(stored::<String>(&builder(scratch).connect().await?, query).await.remove(0))
}

/// Locates [`OWN`] and an `alias` of it at the first of `places`, and [`OTHER`] at the second.
fn locate(places: &[String; 2], tenant: &str) -> Option<String> {
    let at = [OWN, OTHER, "alias"].iter().position(|it| *it == tenant)?;
    Some(places[at % 2].clone())
}

async fn each_tenant_has_a_database(scratch: &Scratch) -> Result {
    let homes = [(); 2].map(|()| Scratch::new(scratch.target()));
    let urls = homes.each_ref().map(|it| it.url().to_owned());
    let located = move |tenant: String| std::future::ready(Ok(locate(&urls, &tenant)));
    keeps_tenants_apart(scratch, builder(scratch).tenant_databases(located)).await
}

async fn each_tenant_has_a_schema(scratch: &Scratch) -> Result {
    let homes = [(); 2].map(|()| Scratch::new(scratch.target()));
    let names = [schema_of(&homes[0]).await?, schema_of(&homes[1]).await?];
    let located = move |tenant: String| std::future::ready(Ok(locate(&names, &tenant)));
    // With one connection in each pool, it must be switched for nearly every statement.
    let builder = builder(scratch).max_connections(1).replica(scratch.url());
    keeps_tenants_apart(scratch, builder.tenant_schemas(located)).await
}

async fn keeps_tenants_apart(scratch: &Scratch, builder: Builder) -> Result {
    let db = builder.entity::<Order>().connect().await?;
    let (own, other) = (db.for_tenant(OWN), db.for_tenant(OTHER));
    db.schema().create().await?;
    own.schema().create().await?;
    own.schema().validate().await?;
    assert_fails(other.schema().validate().await, ErrorKind::Schema, &[]);
    other.schema().update().await?;
    let scripts =
        [("1_first.up.sql", "select 1;"), ("2_extra.up.sql", "create table extra (id int);")];
    for tenant in [&own, &other] {
        let migrator = tenant.migrator(Migrations::from_files(scripts));
        migrator.baseline(1).await?;
        assert_eq!(migrator.up().await?.len(), 1);
    }

    for round in 1..=3 {
        for (tenant, note) in [(&own, "own"), (&other, "other")] {
            let mut s = tenant.session();
            let order = s.persist(Order { id: 0, note: format!("{note} {round}") })?;
            s.commit().await?;
            assert_eq!(s[order].id, round, "each tenant has its own block");
        }
        for (tenant, note) in [(&own, "own"), (&other, "other")] {
            for mut s in [tenant.session(), tenant.read_only_session()] {
                let order = s.get::<Order>(round).await?;
                assert_eq!(s[order].note, format!("{note} {round}"));
                for s in [&mut s.as_of(round)?, &mut s] {
                    let notes = Order::query().filter(|o| o.id().eq(round)).select(|o| o.note());
                    assert_eq!(notes.all(s).await?, [format!("{note} {round}")]);
                }
            }
        }
    }
    // A transaction that is dropped leaves the next tenant nothing.
    let mut s = own.session();
    hql("delete from Order").execute(&mut s).await?;
    drop(s);
    assert_eq!(Order::query().count(&mut other.session()).await?, 3);

    for (db, why) in [
        (db.clone(), "no tenant"),
        (db.for_tenant("nobody"), "no tenant \"nobody\""),
        (db.for_tenant("alias"), "another tenant"),
        (db.for_all_tenants(), "all tenants"),
    ] {
        assert_fails(db.session().find::<Order>(1).await, ErrorKind::Tenant, &[why]);
    }

    let count = async |s: &mut Session| Order::query().count(s).await;
    let mut connection = own.connection().await?;
    assert_eq!(own.with_connection(&mut connection, count).await?, 3);
    assert_fails(other.with_connection(&mut connection, count).await, ErrorKind::Tenant, &[]);
    connection = Connection::open(scratch.url()).await?;
    assert_fails(own.with_connection(&mut connection, count).await, ErrorKind::Tenant, &[]);

    // The URL's own tables are still there to be dropped, and no tenant's are.
    db.schema().drop().await?;
    own.schema().validate().await?;
    other.schema().validate().await?;
    db.close().await?;
    assert_fails(own.session().find::<Order>(1).await, ErrorKind::Connection, &["closed"]);
    Ok(())
}

async fn a_schema_is_never_mistaken_for_another(scratch: &Scratch) -> Result {
    let base = schema_of(scratch).await?;
    let name = format!("{:x<63}", format!("{base}\"`'; é"));
    let name = name[..63].to_owned();
    let named = builder(scratch).max_connections(1).tenant_schemas(async |it| Ok(Some(it)));
    let db = named.entity::<Order>().connect().await?;
    db.schema().create().await?;
    let count = async |name: &str| Order::query().count(&mut db.for_tenant(name).session()).await;

    assert_fails(count(&name).await, ErrorKind::Configuration, &["no schema"]);
    let created = db.for_tenant(&name).schema().create().await;
    let (own, longer) = (count(&name).await, count(&format!("{name}y")).await);
    let drop = match scratch.target() {
        Target::Postgres => {
            format!("drop schema if exists \"{}\" cascade", name.replace('"', "\"\""))
        }
        _ => format!("drop schema if exists `{}`", name.replace('`', "``")),
    };
    Connection::open(scratch.url()).await?.execute(&drop).await?;
    created?;
    assert_eq!(own?, 0);
    assert_fails(longer, ErrorKind::Tenant, &["63 bytes"]);
    for name in
        ["$user".to_owned(), format!("{base} "), format!("none, {base}"), base.to_uppercase()]
    {
        assert!(count(&name).await.is_err(), "{name}");
    }
    assert_eq!(count(&base).await?, 0);

    // The pool's one connection is kept until it cannot be switched.
    let ask = match scratch.target() {
        Target::Postgres => "select cast(pg_backend_pid() as bigint)",
        _ => "select cast(connection_id() as signed)",
    };
    let tenant = db.for_tenant(&base);
    let first = stored::<i64>(&tenant, ask).await;
    assert_eq!(stored::<i64>(&tenant, ask).await, first);
    assert_fails(count("nowhere").await, ErrorKind::Configuration, &["no schema"]);
    assert_ne!(stored::<i64>(&tenant, ask).await, first);
    Ok(())
}

async fn a_global_transaction_spans_tenants(scratch: &Scratch) -> Result {
    let homes = [(); 2].map(|()| Scratch::new(scratch.target()));
    let urls = homes.each_ref().map(|it| it.url().to_owned());
    let located = move |tenant: String| std::future::ready(Ok(locate(&urls, &tenant)));
    let db = builder(scratch).tenant_databases(located).entity::<Order>().connect().await?;
    let coordinator = Coordinator::connect("tenants", scratch.url()).await?;
    let (mut global, tenants) = (coordinator.begin(), [OWN, OTHER].map(|it| db.for_tenant(it)));
    let [mut own, mut other] = tenants.each_ref().map(Database::session);
    for s in [&mut own, &mut other] {
        s.database().schema().create().await?;
        global.join(s)?;
        s.persist(Order { id: 0, note: s.tenant().unwrap().to_owned() })?;
    }
    global.commit(&mut [&mut own, &mut other]).await?;
    for (tenant, name) in tenants.iter().zip([OWN, OTHER]) {
        assert_eq!(Order::query().select(|o| o.note()).all(&mut tenant.session()).await?, [name]);
    }
    Ok(())
}
