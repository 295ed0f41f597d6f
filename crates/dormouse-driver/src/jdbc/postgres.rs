//! The URLs and properties of pgJDBC.

use super::Translation;
use super::options::{Translator, split_server};
use crate::{Result, url};

/// The options that mean the same to both: the driver's own name, and then any other.
const ALIKE: &[&[&str]] = &[
    &["application_name", "ApplicationName"],
    &["channel_binding", "channelBinding"],
    &["connect_timeout"],
    &["keepalives"],
    &["keepalives_idle"],
    &["keepalives_interval"],
    &["keepalives_retries"],
    &["load_balance_hosts"],
    &["sslcert"],
    &["sslkey"],
    &["sslnegotiation"],
    &["target_session_attrs"],
    &["tcp_user_timeout"],
];

pub(super) fn translate(place: &str, mut options: Translator) -> Result<Translation> {
    let place = match place.strip_prefix("//") {
        Some(place) if !options.is_jdbc => {
            format!("postgres://{}", options.with_credentials(place))
        }
        found => {
            let local = format!("/{}", place.trim_start_matches('/'));
            let (authority, database) = split_server(found.unwrap_or(&local))?;
            format!("postgres://{}/{database}", options.with_credentials(&authority))
        }
    };
    options.connect_timeout("loginTimeout", 1)?;
    options.connect_timeout("connectTimeout", 1)?;
    for names in ALIKE {
        options.carry(names);
    }
    choose_host(&mut options)?;
    set_up_session(&mut options)?;
    let protected = protect(&mut options)?;
    options.finish(&place, protected)
}

fn choose_host(options: &mut Translator) -> Result<()> {
    match options.take(&["targetServerType"]).as_deref() {
        None | Some("any") => {}
        Some("primary" | "master") => options.put("target_session_attrs", "read-write"),
        Some("secondary" | "slave") => options.put("target_session_attrs", "read-only"),
        Some(_) => {
            return Err(url::invalid_option("targetServerType", "any, primary or secondary"));
        }
    }
    if options.flag("loadBalanceHosts")? == Some(true) {
        options.put("load_balance_hosts", "random");
    }
    if let Some(is_on) = options.flag("tcpKeepAlive")? {
        options.put("keepalives", if is_on { "1" } else { "0" });
    }
    Ok(())
}

/// Gathers the server's settings into `options`, where a later one holds.
fn set_up_session(options: &mut Translator) -> Result<()> {
    let path = options.take(&["currentSchema"]).map(|schemas| {
        format!("-c search_path={}", schemas.replace('\\', "\\\\").replace(' ', "\\ "))
    });
    let read_only = options.flag("readOnly")?.filter(|&is_on| is_on);
    let read_only = read_only.map(|_| "-c default_transaction_read_only=on".to_owned());
    let all: Vec<_> = [path, read_only, options.take(&["options"])].into_iter().flatten().collect();
    if !all.is_empty() {
        options.put("options", &all.join(" "));
    }
    Ok(())
}

/// Carries over the mode of TLS, and says whether that may be used.
fn protect(options: &mut Translator) -> Result<bool> {
    let factory = options.take(&["sslfactory"]);
    let (has_roots, ssl) = (options.carry(&["sslrootcert"]), options.flag("ssl")?);
    let factory = factory.as_deref().map(|class| class.trim_start_matches("org.postgresql.ssl."));
    let usual = match factory {
        Some("NonValidatingFactory") => "require",
        None | Some("LibPQFactory" | "jdbc4.LibPQFactory" | "DefaultJavaSSLFactory") => {
            "verify-full"
        }
        Some(_) => {
            return Err(url::invalid(
                "`sslfactory` names Java code; say what it checks with `sslmode` and `sslrootcert`",
            ));
        }
    };
    let mode = options.take(&["sslmode"]).or((ssl == Some(true)).then(|| usual.to_owned()));
    let Some(mode) = mode.map(|mode| mode.to_ascii_lowercase()) else { return Ok(true) };
    let trusts_system = has_roots || factory == Some("DefaultJavaSSLFactory") || !options.is_jdbc;
    if mode == "verify-full" && !trusts_system {
        let remark = "is not given, so the system's authorities are trusted, and not `root.crt`";
        options.note("sslrootcert", remark);
    }
    options.put("sslmode", &mode);
    Ok(mode != "disable")
}
