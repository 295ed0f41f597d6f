//! What each kind of JDBC URL comes to.

use dormouse_driver::jdbc::translate;

fn own(url: &str) -> String {
    translate(url, &[]).map_or_else(|error| error.to_string(), |it| it.url)
}

#[test]
fn places_and_options_are_carried_over() {
    let cases = [
        ("jdbc:postgresql:shop", "postgres://localhost/shop"),
        ("jdbc:postgresql://h/d?keepalives_idle=5", "postgres://h/d?keepalives_idle=5"),
        ("jdbc:postgresql://a:1,b:2/shop", "postgres://a:1,b:2/shop"),
        ("jdbc:postgresql://h/d?user=a&password=p@/+q", "postgres://a:p%40%2F%20q@h/d"),
        ("jdbc:postgresql://h/d?currentSchema=s", "postgres://h/d?options=-c%20search_path%3Ds"),
        ("jdbc:mysql:///shop?connectTimeout=1500", "mysql://localhost/shop?connect_timeout=2"),
        ("jdbc:mariadb://h:1/d?user=a&password=p+q", "mariadb://a:p%2Bq@h:1/d"),
        ("jdbc:sqlite:", "sqlite::memory:"),
        ("jdbc:sqlite:file:a?mode=memory&cache=shared", "sqlite::memory:"),
        ("jdbc:sqlite:/a/100%.db?open_mode=1", "sqlite:/a/100%25.db?mode=ro"),
    ];
    for (jdbc, expected) in cases {
        assert_eq!(own(jdbc), expected);
    }
}

#[test]
fn tls_is_never_weaker_than_was_asked() {
    let cases = [
        ("postgresql://h/d?ssl", "sslmode=verify-full"),
        ("postgresql://h/d?ssl=true&sslmode=require", "sslmode=require"),
        (
            "postgresql://h/d?ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory",
            "=require",
        ),
        ("postgresql://h/d?sslfactory=com.acme.Pinned", "`sslfactory` names Java code"),
        ("postgresql://h/d?gssEncMode=require", "`gssEncMode` cannot be followed"),
        ("mysql://h/d?useSSL=false&trustCertificateKeyStoreUrl=x", "ssl-mode=DISABLED"),
        ("mysql://h/d?useUnicode=true&amp;useSSL=true", "ssl-mode=REQUIRED"),
        ("mysql://h/d?useSSL=false&sslMode=REQUIRED", "ssl-mode=REQUIRED"),
        ("mysql://h/d?verifyServerCertificate=true", "ssl-mode=VERIFY_IDENTITY"),
        ("mysql://h/d?trustCertificateKeyStoreUrl=x", "`trustCertificateKeyStoreUrl` cannot be"),
        ("mysql://h/d?useSSL=ture", "`useSSL` must be true or false"),
        ("mariadb://h/d?useSsl=true", "ssl-mode=VERIFY_IDENTITY"),
        ("mariadb://h/d?useSsl=true&trustServerCertificate=true", "ssl-mode=REQUIRED"),
        ("mariadb://h/d?sslMode=verify-ca&serverSslCert=/ca", "ssl-ca=/ca&ssl-mode=VERIFY_CA"),
    ];
    for (jdbc, expected) in cases {
        let found = own(&format!("jdbc:{jdbc}"));
        assert!(found.contains(expected), "{jdbc}: {found}");
    }
}

#[test]
fn a_urls_own_option_beats_a_property() {
    let off = [("useSSL".to_owned(), "false".to_owned())];
    let found = translate("mysql://a@h/d?ssl-mode=REQUIRED", &off).unwrap();
    assert_eq!(found.url, "mysql://a@h/d?ssl-mode=REQUIRED");
}
