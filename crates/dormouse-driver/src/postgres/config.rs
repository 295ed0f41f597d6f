//! Reads a `postgres://` URL, whose options are those of `tokio-postgres` and of TLS.

use std::error::Error as _;
use std::sync::OnceLock;
use std::time::Duration;

use dormouse_sql::CaseCollation;
use tokio_postgres::config::{ChannelBinding, Host, SslNegotiation};

use super::cancel::Endpoint;
use super::tls::{self, Tls, VOCABULARY};
use crate::link::CONNECT_TIMEOUT;
use crate::tls::{Mode, Settings, not_built_in};
use crate::{Options, Result, url};

const DEFAULT_PORT: u16 = 5432;

pub(crate) struct Config {
    pub(super) inner: tokio_postgres::Config,
    pub(super) mode: Mode,
    pub(super) tls: Tls,
    /// What the first connection found, which spares the others a query.
    pub(super) case_collation: OnceLock<Option<CaseCollation>>,
}

impl Config {
    pub(crate) fn parse(url: &str, options: &Options) -> Result<Self> {
        let mut settings = Settings::new(&VOCABULARY);
        let mut inner: tokio_postgres::Config =
            without_tls(url, &mut settings)?.parse().map_err(|error: tokio_postgres::Error| {
                url::invalid(error.source().unwrap_or(&error)).with_source(error)
            })?;
        name_hosts(&mut inner)?;
        let mode = tls_mode(&inner, &settings)?;
        if inner.get_connect_timeout().is_none() {
            inner.connect_timeout(CONNECT_TIMEOUT);
        }
        if let Some(user) = &options.user {
            inner.user(user);
        }
        if let Some(password) = &options.password {
            inner.password(password);
        }
        if let Some(database) = &options.database {
            inner.dbname(database);
        }
        let tls = tls::connector(&settings, mode)?;
        Ok(Self { inner, mode, tls, case_collation: OnceLock::new() })
    }

    /// The limit on the whole of connecting, in which each host may use up its own.
    pub(super) fn connect_timeout(&self) -> Duration {
        let each = self.inner.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT);
        each.saturating_mul(self.inner.get_hosts().len().try_into().unwrap_or(u32::MAX))
    }

    pub(super) fn hosts(&self) -> String {
        let with_port = |Endpoint { address, port, .. }| format!("{address}:{port}");
        self.endpoints().into_iter().map(with_port).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn endpoints(&self) -> Vec<Endpoint> {
        let (addresses, ports) = (self.inner.get_hostaddrs(), self.inner.get_ports());
        let endpoint = |(index, host): (usize, &Host)| Endpoint {
            host: host.clone(),
            address: match (addresses.get(index), host) {
                (Some(address), _) => address.to_string(),
                (None, Host::Tcp(name)) => name.clone(),
                #[cfg(unix)]
                (None, Host::Unix(directory)) => directory.display().to_string(),
            },
            port: *ports.get(index).or(ports.first()).unwrap_or(&DEFAULT_PORT),
        };
        self.inner.get_hosts().iter().enumerate().map(endpoint).collect()
    }
}

/// Moves the options that `tokio-postgres` knows only in part from the URL to `settings`.
fn without_tls(url: &str, settings: &mut Settings) -> Result<String> {
    let mut rest = format!("{}?", url.split_once('?').map_or(url, |(location, _)| location));
    for (name, value) in url::options(url) {
        if !settings.take(&url::decode(name)?, value)? {
            rest.extend([name, "=", value, "&"]);
        }
    }
    Ok(rest)
}

/// TLS needs a name for each host, and its address will do.
fn name_hosts(config: &mut tokio_postgres::Config) -> Result<()> {
    if config.get_hosts().is_empty() {
        let names: Vec<_> = config.get_hostaddrs().iter().map(ToString::to_string).collect();
        for name in names {
            config.host(name);
        }
    }
    if config.get_hosts().is_empty() { Err(url::invalid("it names no host")) } else { Ok(()) }
}

fn tls_mode(config: &tokio_postgres::Config, settings: &Settings) -> Result<Mode> {
    let has_tcp = config.get_hosts().iter().any(|host| matches!(host, Host::Tcp(_)));
    let mode = settings.mode(!has_tcp)?;
    let is_direct = config.get_ssl_negotiation() == SslNegotiation::Direct;
    let is_bound = config.get_channel_binding() == ChannelBinding::Require;
    if (is_direct || is_bound) && !cfg!(feature = "rustls") {
        Err(not_built_in())
    } else if is_direct && mode < Mode::Require {
        Err(url::invalid("`sslnegotiation=direct` needs an `sslmode` that demands TLS"))
    } else {
        Ok(mode)
    }
}
