//! URLs, options, and servers that cannot be reached.

use std::net::TcpListener;

use dormouse_driver::{Error, ErrorKind, Options, Pool};
use dormouse_sql::Product;
use dormouse_testkit::{Scratch, Target, on_each_database};
use url::Url;

use crate::support::{Db, text, with_option};

on_each_database!(product_is_detected_and_can_only_be_narrowed, wrong_option_is_refused);
on_each_database!([Sqlite] => malformed_url_is_refused_without_its_password);
on_each_database!([Postgres, MariaDb] =>
    unreachable_server_is_named,
    unknown_database_is_named,
);
#[cfg(not(feature = "rustls"))]
on_each_database!([Postgres, MariaDb] => demand_for_tls_names_the_missing_feature);
on_each_database!([MariaDb] => session_is_strict_and_in_utc);

async fn refusal(url: &str) -> Error {
    let error = Pool::connect(url, Options::default()).await.unwrap_err();
    assert!(!format!("{error} {error:?}").contains("hunter"), "{error}");
    error
}

async fn product_is_detected_and_can_only_be_narrowed(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let server = db.pick(Product::Sqlite, Product::Postgres, Product::MariaDb);
    let product = if db.target == Target::MySql { Product::MySql } else { server };
    assert_eq!((db.pool.dialect().server(), db.pool.dialect().product()), (server, product));
    let product = Some(db.pick(Product::MySql, Product::Sqlite, Product::Postgres));
    let error = Pool::connect(scratch.url(), Options { product, ..Options::default() }).await;
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Configuration);
}

async fn wrong_option_is_refused(scratch: &Scratch) {
    let timeout =
        if scratch.target() == Target::Sqlite { "busy_timeout" } else { "connect_timeout" };
    for name in ["colour", timeout] {
        let error = refusal(&with_option(scratch.url(), &format!("{name}=hunter2"))).await;
        assert_eq!(error.kind(), ErrorKind::Configuration);
        assert!(error.to_string().contains(name), "{error}");
    }
    let (usual, target) = (Options::default, scratch.target());
    for (options, is_wrong) in [
        (Options { max_connections: 0, ..usual() }, true),
        (Options { min_connections: 11, ..usual() }, true),
        (Options { transaction_pooling: true, ..usual() }, target != Target::Postgres),
        (Options { user: Some("u".into()), ..usual() }, target == Target::Sqlite),
        (Options { password: Some("p".into()), ..usual() }, target == Target::Sqlite),
    ] {
        if is_wrong {
            let error = Pool::connect(scratch.url(), options).await.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Configuration);
        }
    }
}

async fn malformed_url_is_refused_without_its_password(_: &Scratch) {
    for url in ["", "hunter2", "hunter:2@host", "sqlite:", "sqlite://?mode=ro"] {
        assert_eq!(refusal(url).await.kind(), ErrorKind::Configuration, "{url}");
    }
    for scheme in ["postgres", "mysql"] {
        for rest in [
            "u:hunter2",
            "//",
            "//u:hunter2/db",
            "//u:a@hunter2@h/db",
            "//u:1/hunter2@h",
            "//u:1?hunter2@h",
            "//u:1#hunter2@h",
        ] {
            let url = format!("{scheme}:{rest}");
            assert_eq!(refusal(&url).await.kind(), ErrorKind::Configuration, "{url}");
        }
    }
}

#[cfg(not(feature = "rustls"))]
async fn demand_for_tls_names_the_missing_feature(scratch: &Scratch) {
    let demands = match scratch.target() {
        Target::Postgres => ["sslmode=require", "sslmode=verify-full", "channel_binding=require"],
        _ => ["ssl-mode=REQUIRED", "ssl-mode=verify_ca", "ssl-mode=VERIFY_IDENTITY"],
    };
    for demand in demands {
        let error = refusal(&with_option(scratch.url(), demand)).await;
        assert_eq!(error.kind(), ErrorKind::Configuration);
        assert!(error.to_string().contains("`rustls` feature"), "{error}");
    }
}

async fn unreachable_server_is_named(scratch: &Scratch) {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap().to_string();
    let scheme = if scratch.target() == Target::Postgres { "postgres" } else { "mysql" };
    let url = format!("{scheme}://user:hunter2%40@{address}/db?connect_timeout=1");
    let unanswered = refusal(&url).await;
    let hang_up = std::thread::spawn(move || silent.incoming().take(2).for_each(drop));
    for error in [unanswered, refusal(&url).await] {
        assert_eq!(error.kind(), ErrorKind::Connection);
        assert!(error.to_string().contains(&address), "{error}");
    }
    hang_up.join().unwrap();
}

async fn unknown_database_is_named(scratch: &Scratch) {
    let mut url = Url::parse(scratch.url()).unwrap();
    url.set_path("dormouse%20absent");
    let error = refusal(url.as_str()).await;
    assert_eq!(error.kind(), ErrorKind::Connection);
    assert!(error.to_string().contains("dormouse absent"), "{error}");
}

async fn session_is_strict_and_in_utc(scratch: &Scratch) {
    let db = Db::new(scratch).await;
    let settings = db.rows("SELECT @@time_zone, @@character_set_client, @@tx_isolation").await;
    assert_eq!(settings, [["+00:00", "utf8mb4", "READ-COMMITTED"].map(text)]);
    assert!(format!("{:?}", db.value("SELECT @@sql_mode").await).contains("STRICT_ALL_TABLES"));
}
