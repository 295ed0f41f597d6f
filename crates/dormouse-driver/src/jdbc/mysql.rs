//! The URLs and properties of MySQL's and MariaDB's Connector/J.

use super::Translation;
use super::options::{Translator, split_server};
use crate::{Result, url};

/// The options that mean the same to both: the driver's own name, and then any other.
const ALIKE: &[&[&str]] =
    &[&["socket", "localSocket"], &["connect_timeout"], &["ssl-cert"], &["ssl-key"]];

pub(super) fn translate(scheme: &str, place: &str, mut options: Translator) -> Result<Translation> {
    let one_host = || url::invalid("it must name one host, as `//host:port/database`");
    let (authority, database) = split_server(place.strip_prefix("//").ok_or_else(one_host)?)?;
    if authority.rsplit('@').next().is_some_and(|hosts| hosts.contains([',', '('])) {
        return Err(one_host());
    }
    let place = format!("{scheme}://{}/{database}", options.with_credentials(&authority));
    options.connect_timeout("connectTimeout", 1000)?;
    for names in ALIKE {
        options.carry(names);
    }
    match options.take(&["connectionTimeZone", "serverTimezone"]) {
        Some(zone) if ["LOCAL", "SERVER"].contains(&&*zone.to_ascii_uppercase()) => {
            options.note("connectionTimeZone", "names no zone, and has no effect");
        }
        // The plus of an offset is seldom escaped, and no zone has a space.
        zone => options.zone = zone.map(|zone| zone.replace(' ', "+")),
    }
    let has_roots = options.carry(&["ssl-ca", "serverSslCert"]);
    let implied = implied_mode(scheme, &mut options)?;
    let named = options.take(&["ssl-mode", "sslMode"]).map(|it| it.to_ascii_uppercase());
    let mode = named.map(|it| it.replace('-', "_"));
    let mode = mode.as_deref().or(implied).map(|mode| match mode {
        "DISABLE" | "FALSE" => "DISABLED",
        "TRUST" => "REQUIRED",
        "VERIFY_FULL" | "TRUE" => "VERIFY_IDENTITY",
        // Java would trust the public authorities, which is safe only if the name is checked.
        "VERIFY_CA" if options.is_jdbc && !has_roots => "VERIFY_IDENTITY",
        own => own,
    });
    if let Some(mode) = mode {
        options.put("ssl-mode", mode);
    }
    options.finish(&place, mode != Some("DISABLED"))
}

/// The mode that the older switches stand for. Where drivers differ, `useSSL` demands TLS.
fn implied_mode(scheme: &str, options: &mut Translator) -> Result<Option<&'static str>> {
    let (uses, requires) = (options.flag("useSSL")?, options.flag("requireSSL")?);
    let trusts = options.flag("trustServerCertificate")?;
    let verifies = options.flag("verifyServerCertificate")?.or(trusts.map(|it| !it));
    let skips_name = options.flag("disableSslHostnameVerification")? == Some(true);
    let is_demanded = uses == Some(true) || requires == Some(true);
    Ok(match verifies {
        _ if uses == Some(false) && !is_demanded => Some("DISABLED"),
        Some(false) | None if !is_demanded => None,
        Some(false) => Some("REQUIRED"),
        _ if scheme == "mariadb" && !skips_name => Some("VERIFY_IDENTITY"),
        None if scheme != "mariadb" => Some("REQUIRED"),
        _ => Some("VERIFY_CA"),
    })
}
