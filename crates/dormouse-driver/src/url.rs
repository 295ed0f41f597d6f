//! Picks the driver that a URL names, and holds what the drivers' URLs have in common.

use crate::link::Connector;
use crate::{Error, Options, Result};

pub(crate) fn connector(url: &str, options: &Options) -> Result<Box<dyn Connector>> {
    // An unknown scheme is not quoted: in text that is no URL, it could be part of a password.
    let feature = match url.split_once(':').unwrap_or_default() {
        ("sqlite", _) => "sqlite",
        ("postgres" | "postgresql", rest) => check_server_url(rest).map(|()| "postgres")?,
        ("mysql" | "mariadb", rest) => check_server_url(rest).map(|()| "mysql")?,
        _ => return Err(invalid("it must start with `sqlite:`, `postgres://` or `mysql://`")),
    };
    let connector: Result<Box<dyn Connector>> = match feature {
        #[cfg(feature = "sqlite")]
        "sqlite" => Ok(Box::new(crate::sqlite::Config::parse(url)?)),
        #[cfg(feature = "postgres")]
        "postgres" => Ok(Box::new(crate::postgres::Config::parse(url, options)?)),
        #[cfg(feature = "mysql")]
        "mysql" => Ok(Box::new(crate::mysql::Config::parse(url, options)?)),
        _ => Err(Error::configuration(format!(
            "the driver for this URL is not built in: enable Dormouse's `{feature}` feature"
        ))),
    };
    connector.and_then(|connector| options.check(connector.product()).map(|()| connector))
}

/// All that says which rows a valid `url` leads to, and no password. `None` if those are a pool's
/// own, which no other can reach.
pub fn destination(url: &str, given: &Options) -> Option<String> {
    let location = url.split_once('?').map_or(url, |(location, _)| location);
    let (scheme, rest) = location.split_once(':').unwrap_or_default();
    let rest = rest.strip_prefix("//").unwrap_or(rest);
    if scheme == "sqlite" {
        let path = decode(rest).ok().filter(|path| path != ":memory:")?;
        return Some(std::path::absolute(path).ok()?.display().to_string());
    }
    let (credentials, place) = rest.rsplit_once('@').unwrap_or(("", rest));
    let user = credentials.split(':').next();
    let matters = |name: &str| !name.contains("password") && name != "application_name";
    let chosen: Vec<_> = options(url).filter(|(name, _)| matters(name)).collect();
    // Each driver has two schemes, and a port of its own for a URL that gives none.
    let driver = if scheme.starts_with("postgres") { "postgres" } else { "mysql" };
    Some(format!("{:?}", (driver, place, user, chosen, &given.user, &given.database)))
}

fn check_server_url(after_scheme: &str) -> Result<()> {
    check_credentials(
        after_scheme.strip_prefix("//").ok_or_else(|| invalid("`//` must follow `:`"))?,
    )
}

/// Refuses the `rest` of a URL, after its `//`, if part of a password could be taken for a host, a
/// database or an option, and so be sent to the wrong place or shown in a message.
pub(crate) fn check_credentials(rest: &str) -> Result<()> {
    match rest.rsplit_once('@') {
        Some((credentials, _)) if credentials.contains(['@', '/', '?', '#']) => {
            Err(invalid("write `@ / ? #` in a name, password or option as `%40 %2F %3F %23`"))
        }
        _ => Ok(()),
    }
}

/// The name and the still encoded value of each option after the `?`.
pub(crate) fn options(url: &str) -> impl Iterator<Item = (&str, &str)> {
    let (_, query) = url.split_once('?').unwrap_or_default();
    let pairs = query.split('&').filter(|pair| !pair.is_empty());
    pairs.map(|pair| pair.split_once('=').unwrap_or((pair, "")))
}

pub(crate) fn decode(text: &str) -> Result<String> {
    let decoded = percent_encoding::percent_decode_str(text).decode_utf8();
    decoded.map(Into::into).map_err(|_| invalid("a `%` escape is not UTF-8"))
}

pub(crate) fn invalid(reason: impl std::fmt::Display) -> Error {
    Error::configuration(format!("the database URL is not valid: {reason}"))
}

pub(crate) fn unknown_option(name: &str, known: &str) -> Error {
    invalid(format_args!("unknown option `{name}`; the options are {known}"))
}

pub(crate) fn invalid_option(name: &str, expected: &str) -> Error {
    invalid(format_args!("the option `{name}` must be {expected}"))
}
