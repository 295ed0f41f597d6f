//! TLS, against servers whose certificates the test makes.

use std::fs;

use dormouse_driver::{ErrorKind, Options, Pool, Result};
use dormouse_testkit::{Certificates, OwnServer, Scratch, Setup, Target, on_each_database};

use crate::support::{Db, add_item, kind, select, soon, text, with_option};

on_each_database!([Postgres, MariaDb] =>
    each_mode_checks_what_it_says,
    demand_for_tls_never_falls_back,
    server_that_demands_tls_is_served,
    unusable_file_or_option_is_named,
);

/// Connects with options in PostgreSQL's words, and says whether the connection is encrypted.
async fn is_encrypted(target: Target, url: &str, options: &str) -> Result<bool> {
    let pool = Pool::connect(&with_options(target, url, options), Options::default()).await?;
    let sql = if target == Target::Postgres {
        "SELECT coalesce(cipher, '') FROM pg_stat_ssl WHERE pid = pg_backend_pid()"
    } else {
        "SELECT variable_value FROM information_schema.session_status \
         WHERE variable_name = 'SSL_CIPHER'"
    };
    Ok(select(&mut pool.acquire().await?, sql, vec![]).await? != [[text("")]])
}

fn with_options(target: Target, url: &str, options: &str) -> String {
    let words = [
        ("sslmode=disable", "ssl-mode=DISABLED"),
        ("sslmode=prefer", "ssl-mode=preferred"),
        ("sslmode=require", "ssl-mode=REQUIRED"),
        ("sslmode=verify-ca", "ssl-mode=VERIFY_CA"),
        ("sslmode=verify-full", "ssl-mode=VERIFY_IDENTITY"),
        ("sslrootcert=", "ssl-ca="),
        ("sslcert=", "ssl-cert="),
        ("sslkey=", "ssl-key="),
    ];
    let words = words.into_iter().filter(|_| target != Target::Postgres);
    with_option(url, &words.fold(options.to_owned(), |all, (from, to)| all.replace(from, to)))
}

fn start(target: Target, tls_only: bool) -> (OwnServer, Certificates) {
    let certificates = Certificates::generate();
    let setup = Setup { tls: Some(certificates.clone()), tls_only, ..Setup::default() };
    (OwnServer::start_with(target, setup), certificates)
}

async fn each_mode_checks_what_it_says(scratch: &Scratch) {
    let target = scratch.target();
    let ((server, certificates), strangers) = (start(target, false), Certificates::generate());
    let (right, wrong) = (server.url(), &*server.url().replace("127.0.0.1", "localhost"));
    let (ours, theirs) = (Some(certificates.authority()), Some(strangers.authority()));
    for (url, mode, roots, expected) in [
        (right, "disable", &None, Some(false)),
        (right, "prefer", &None, Some(true)),
        (right, "prefer", &theirs, Some(false)),
        (wrong, "require", &None, Some(true)),
        (wrong, "require", &ours, Some(true)),
        (right, "require", &theirs, None),
        (wrong, "verify-ca", &ours, Some(true)),
        (wrong, "verify-ca", &theirs, None),
        (right, "verify-ca", &theirs, None),
        (right, "verify-ca", &None, None),
        (right, "verify-full", &ours, Some(true)),
        (wrong, "verify-full", &ours, None),
        (right, "verify-full", &theirs, None),
        (right, "verify-full", &Some("system".to_owned()), None),
    ] {
        let roots = roots.as_ref().map(|path| format!("&sslrootcert={path}")).unwrap_or_default();
        let outcome = is_encrypted(target, url, &format!("sslmode={mode}{roots}")).await;
        assert_eq!(outcome.as_ref().ok(), expected.as_ref(), "{url} {mode}{roots}: {outcome:?}");
        assert!(outcome.err().is_none_or(|error| error.to_string().contains("certificate")));
    }
    assert!(is_encrypted(target, right, "").await.unwrap());
    assert!(!is_encrypted(target, &server.socket_url(), "").await.unwrap());
    if target == Target::Postgres {
        assert!(!is_encrypted(target, right, "sslmode=allow").await.unwrap());
    }
    roots_are_read_however_they_were_saved(target, &server, &certificates, &strangers).await;
}

async fn roots_are_read_however_they_were_saved(
    target: Target,
    server: &OwnServer,
    ours: &Certificates,
    theirs: &Certificates,
) {
    let [pem, other] = [ours, theirs].map(|each| fs::read_to_string(each.authority()).unwrap());
    let windows = format!("\u{feff}{}", pem.replace('\n', "\r\n"));
    let path = format!("{} again", ours.authority());
    for contents in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        pem.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        pem.trim_end().into(),
        format!("Café's root\n{}", pem.replace('\n', " \r  ")).into(),
        format!("{}{pem}", other.trim_end()).into(),
    ] {
        fs::write(&path, contents).unwrap();
        let options = format!("sslmode=verify-full&sslrootcert={}", path.replace(' ', "%20"));
        assert!(is_encrypted(target, server.url(), &options).await.unwrap());
    }
}

async fn demand_for_tls_never_falls_back(scratch: &Scratch) {
    let (target, server) = (scratch.target(), OwnServer::start(scratch.target()));
    let certificates = Certificates::generate();
    assert!(!is_encrypted(target, server.url(), "sslmode=prefer").await.unwrap());
    for mode in ["require", "verify-ca", "verify-full"] {
        let options = format!("sslmode={mode}&sslrootcert={}", certificates.authority());
        assert_eq!(kind(is_encrypted(target, server.url(), &options).await), ErrorKind::Connection);
        let by_socket = is_encrypted(target, &server.socket_url(), &options).await;
        assert_eq!(kind(by_socket), ErrorKind::Configuration);
    }
}

async fn server_that_demands_tls_is_served(scratch: &Scratch) {
    let (target, (server, certificates)) = (scratch.target(), start(scratch.target(), true));
    let plain = is_encrypted(target, server.url(), "sslmode=disable").await;
    assert_eq!(kind(plain), ErrorKind::Connection);
    if target == Target::Postgres {
        assert!(is_encrypted(target, server.url(), "sslmode=allow").await.unwrap());
    }

    let db = Db::open(target, server.url(), Options::default()).await.create_items().await;
    let mut connection = db.connection().await;
    connection.begin();
    add_item(&mut connection, "a").await.unwrap();
    connection.set_deadline(soon());
    assert_eq!(kind(connection.execute_text(db.endless()).await), ErrorKind::Timeout);
    add_item(&mut db.connection().await, "a").await.unwrap();

    let (user, (certificate, key)) = (Certificates::CLIENT, certificates.client());
    let mysql = format!("CREATE USER {user} REQUIRE X509; GRANT ALL ON test.* TO {user};");
    server.sql(db.pick("", &format!("CREATE USER {user};"), &mysql));
    let url = server.url().replace("dormouse@", &format!("{user}@"));
    assert_eq!(kind(is_encrypted(target, &url, "sslmode=require").await), ErrorKind::Connection);
    let options = format!("sslmode=require&sslcert={certificate}&sslkey={key}");
    assert!(is_encrypted(target, &url, &options).await.unwrap());
}

async fn unusable_file_or_option_is_named(scratch: &Scratch) {
    let (ours, theirs) = (Certificates::generate(), Certificates::generate());
    let ((certificate, key), (_, other_key)) = (ours.client(), theirs.client());
    let short = format!("{certificate}.short");
    fs::write(&short, &fs::read(&certificate).unwrap()[..200]).unwrap();
    for (options, reason) in [
        (format!("sslrootcert={key}.absent"), ".absent"),
        (format!("sslrootcert={key}"), "holds no certificate"),
        (format!("sslrootcert={short}"), "cut short"),
        (format!("sslcert={certificate}"), "go together"),
        (format!("sslcert={certificate}&sslkey={certificate}"), "holds no unencrypted key"),
        (format!("sslcert={certificate}&sslkey={other_key}"), "does not fit"),
        ("sslmode=require&sslrootcert=system".to_owned(), "checks the name"),
        ("sslmode=requires".to_owned(), "must be one of"),
    ] {
        let error = is_encrypted(scratch.target(), scratch.url(), &options).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Configuration);
        assert!(error.to_string().contains(reason), "{error}");
    }
}
