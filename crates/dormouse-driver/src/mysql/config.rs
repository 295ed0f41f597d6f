//! Reads a `mysql://` or `mariadb://` URL.

use std::time::Duration;

use ::url::{Host, Url};
use mysql_async::OptsBuilder;

use super::tls::{Routes, VOCABULARY};
use crate::link::CONNECT_TIMEOUT;
use crate::tls::Settings;
use crate::{Options, Result, url};

const DEFAULT_PORT: u16 = 3306;

pub(crate) struct Config {
    pub(super) routes: Routes,
    pub(super) connect_timeout: Duration,
}

impl Config {
    pub(crate) fn parse(url: &str, settings: &Options) -> Result<Self> {
        let mut options = location(&Url::parse(url).map_err(url::invalid)?)?
            // Or the driver would move to the server's Unix socket, around any tunnel or proxy.
            .prefer_socket(false)
            // An update that changes nothing has still found its row.
            .client_found_rows(true)
            // The driver's own cache parses the text again on every use.
            .stmt_cache_size(0);
        let (mut connect_timeout, mut socket) = (CONNECT_TIMEOUT, None);
        let mut tls = Settings::new(&VOCABULARY);
        for (name, value) in url::options(url) {
            match name {
                "socket" => socket = Some(url::decode(value)?),
                "connect_timeout" => connect_timeout = seconds(name, value)?,
                _ if tls.take(name, value)? => {}
                _ => {
                    let known = "`socket`, `connect_timeout`, `ssl-mode`, `ssl-ca`, `ssl-cert` and \
                                 `ssl-key`";
                    return Err(url::unknown_option(name, known));
                }
            }
        }
        if let Some(user) = &settings.user {
            options = options.user(Some(user));
        }
        if let Some(password) = &settings.password {
            options = options.pass(Some(password));
        }
        if let Some(database) = &settings.database {
            options = options.db_name(Some(database));
        }
        let mode = tls.mode(socket.is_some())?;
        Ok(Self { routes: Routes::new(options.socket(socket), &tls, mode)?, connect_timeout })
    }
}

fn location(url: &Url) -> Result<OptsBuilder> {
    if url.fragment().is_some() {
        return Err(url::invalid("write `#` as `%23`"));
    }
    let host = match url.host().ok_or_else(|| url::invalid("it names no host"))? {
        Host::Ipv6(address) => address.to_string(),
        host => host.to_string(),
    };
    let part = |text: &str| (!text.is_empty()).then(|| url::decode(text)).transpose();
    Ok(OptsBuilder::default()
        .ip_or_hostname(host)
        .tcp_port(url.port().unwrap_or(DEFAULT_PORT))
        .user(part(url.username())?)
        .pass(part(url.password().unwrap_or_default())?)
        .db_name(part(url.path().trim_start_matches('/'))?))
}

fn seconds(name: &str, value: &str) -> Result<Duration> {
    let seconds = value.parse().ok().filter(|seconds| *seconds > 0);
    seconds.map(Duration::from_secs).ok_or_else(|| url::invalid_option(name, "1 or more seconds"))
}
