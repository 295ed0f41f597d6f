//! URLs, credentials, the pool and the dialect, by key.

use std::sync::{Arc, Mutex};

use dormouse_testkit::Proxy;

use super::fixtures::*;

on_each_database!(
    a_jdbc_url_connects_and_other_keys_go_to_the_driver,
    isolation_and_the_pool_are_set_by_key,
    the_dialect_is_named_resolved_or_detected,
);

/// A builder that has `url` only as keys, in JDBC's form.
fn by_jdbc(url: &str, [url_key, user_key, password_key]: [&str; 3]) -> Builder {
    let url = url.replace("postgres://", "postgresql://");
    let Some(((scheme, _), (credentials, rest))) = url.split_once("://").zip(url.split_once('@'))
    else {
        return Builder::default().setting(url_key, format!("jdbc:{url}"));
    };
    let credentials = &credentials[scheme.len() + "://".len()..];
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let url = format!("jdbc:{scheme}://{rest}");
    keyed(Builder::default(), &[(url_key, &url), (user_key, user), (password_key, password)])
}

const NATIVE: [&str; 3] = ["connection.url", "connection.username", "connection.password"];
const JPA: [&str; 3] = [
    "javax.persistence.jdbc.url",
    "javax.persistence.jdbc.user",
    "javax.persistence.jdbc.password",
];

async fn a_jdbc_url_connects_and_other_keys_go_to_the_driver(scratch: &Scratch) -> Result {
    stocked(by_jdbc(scratch.url(), JPA)).await?;
    let with = |keys: &[_]| keyed(by_jdbc(scratch.url(), NATIVE), keys).entity::<Shelf>().connect();
    let db = with(&[("hibernate.connection.useUnicode", "true")]).await?;
    assert_eq!(Shelf::query().count(&mut db.session()).await?, 3);
    assert_eq!(db.settings().warnings()[0].key(), Some("hibernate.connection.useUnicode"));

    match scratch.target() {
        Target::Sqlite => {
            let db = with(&[("connection.busy_timeout", "1"), ("connection.mode", "ro")]).await?;
            let deleted = hql("delete from Jar").execute(&mut db.session()).await;
            assert_fails(deleted, ErrorKind::ReadOnly, &[]);
            return Ok(());
        }
        Target::Postgres => {
            let db = with(&[("connection.ApplicationName", "jam & jelly")]).await?;
            let name = stored::<String>(&db, "select current_setting('application_name')").await;
            assert_eq!(name, ["jam & jelly"]);
            assert!(with(&[("connection.ssl", "true")]).await.is_err());
        }
        _ => assert!(with(&[("connection.verifyServerCertificate", "true")]).await.is_err()),
    }
    let stranger = [("connection.username", "no_such_user"), ("connection.password", "hunter2")];
    let error = assert_fails(with(&stranger).await, ErrorKind::Connection, &["no_such_user"]);
    assert!(!format!("{error:?}").contains("hunter2"));
    if scratch.url().contains('@') {
        keyed(builder(scratch), &[]).settings_file(stranger_in(&Project::new())).connect().await?;
    }
    let store = with(&[("connection.trustStore", "a.jks")]).await;
    assert_fails(store, ErrorKind::Configuration, &["`connection.trustStore`", "less safe"]);
    Ok(())
}

/// A file whose credentials must not go with a URL that has its own.
fn stranger_in(project: &Project) -> std::path::PathBuf {
    project.file("a.properties", "connection.username=no_such_user\nconnection.password=hunter2")
}

async fn isolation_and_the_pool_are_set_by_key(scratch: &Scratch) -> Result {
    let level = match scratch.target() {
        Target::Sqlite => None,
        Target::Postgres => Some("select current_setting('transaction_isolation')"),
        _ => Some("select @@tx_isolation"),
    };
    let names = [
        ("1", "read uncommitted"),
        ("2", "read committed"),
        ("4", "repeatable read"),
        ("8", "serializable"),
        ("Connection.TRANSACTION_REPEATABLE_READ", "repeatable read"),
    ];
    for (query, (name, expected)) in level.into_iter().flat_map(|it| names.map(|name| (it, name))) {
        let db = builder(scratch).setting("connection.isolation", name).connect().await?;
        assert_eq!(
            stored::<String>(&db, query).await[0].to_lowercase().replace('-', " "),
            expected
        );
    }

    for key in ["connection.pool_size", "c3p0.max_size"] {
        let keys = [(key, "1"), ("c3p0.min_size", "5"), ("c3p0.checkoutTimeout", "20")];
        let db = keyed(builder(scratch), &keys).connect().await?;
        let _held = db.connection().await?;
        assert_fails(db.connection().await, ErrorKind::PoolTimeout, &[]);
    }
    if level.is_some() {
        let proxy = Proxy::start(scratch.url());
        let _db = Database::builder(proxy.url()).setting("c3p0.min_size", 3).connect().await?;
        assert_eq!(proxy.connections(), 3);
    }
    for (key, value) in [("c3p0.timeout", 7), ("hikari.idleTimeout", 7000)] {
        let idle = format!("{:?}", builder(scratch).setting(key, value).resolved()?);
        assert!(idle.contains("idle_timeout: Some(7s)"), "{idle}");
    }
    let timed = format!("{:?}", builder(scratch).setting("c3p0.timeout", "soon").settings());
    assert!(timed.contains("`c3p0.timeout` must be a whole number"), "{timed}");
    Ok(())
}

async fn the_dialect_is_named_resolved_or_detected(scratch: &Scratch) -> Result {
    let (dialect, server, named) = match scratch.target() {
        Target::Sqlite => ("org.hibernate.community.dialect.SQLiteDialect", Product::Sqlite, None),
        Target::Postgres => ("org.hibernate.dialect.PostgreSQL95Dialect", Product::Postgres, None),
        Target::MariaDb => ("MariaDB", Product::MariaDb, None),
        _ => ("org.hibernate.dialect.MySQL5InnoDBDialect", Product::MariaDb, Some(Product::MySql)),
    };
    let (named, asked) = (named.unwrap_or(server), Arc::new(Mutex::new(Vec::new())));
    let resolving = |url: &str| {
        [None, Some(named), None].into_iter().fold(Database::builder(url), |builder, answer| {
            let asked = Arc::clone(&asked);
            builder.product_resolver(move |product, version| {
                assert!(version.starts_with(char::is_numeric), "{version}");
                asked.lock().unwrap().push(product);
                answer
            })
        })
    };
    assert_eq!(Database::builder(scratch.url()).connect().await?.product(), server);
    let db = resolving(scratch.url()).setting("dialect", dialect).connect().await?;
    assert_eq!(db.product(), named);
    assert!(resolving("sqlite:/no/such/folder/a.db").connect().await.is_err());
    assert_eq!(*asked.lock().unwrap(), []);
    assert_eq!(resolving(scratch.url()).connect().await?.product(), named);
    assert_eq!(*asked.lock().unwrap(), [server; 2]);

    let other = builder(scratch).setting("dialect", "com.acme.OurDialect").connect().await?;
    assert!(warnings(&other).contains("product_resolver"));
    let oracle = memory().setting("dialect", "org.hibernate.dialect.OracleDialect").connect().await;
    assert_fails(oracle, ErrorKind::Configuration, &["`dialect` must be for PostgreSQL"]);
    Ok(())
}
