//! Reads a `postgres://` URL, whose options are those of `tokio-postgres`.

use std::error::Error as _;
use std::time::Duration;

use tokio_postgres::config::{ChannelBinding, Host, SslMode, SslNegotiation};

use crate::link::CONNECT_TIMEOUT;
use crate::{Options, Result, url};

const DEFAULT_PORT: u16 = 5432;

pub(crate) struct Config {
    pub(super) inner: tokio_postgres::Config,
}

impl Config {
    pub(crate) fn parse(url: &str, options: &Options) -> Result<Self> {
        // The parser does not know these modes, and would call them mistakes.
        if url::options(url).any(|(name, mode)| name == "sslmode" && mode.starts_with("verify-")) {
            return Err(url::demands_tls("sslmode"));
        }
        let mut inner: tokio_postgres::Config =
            url.parse().map_err(|error: tokio_postgres::Error| {
                url::invalid(error.source().unwrap_or(&error)).with_source(error)
            })?;
        refuse_tls(&inner)?;
        if inner.get_hosts().is_empty() && inner.get_hostaddrs().is_empty() {
            return Err(url::invalid("it names no host"));
        }
        if inner.get_connect_timeout().is_none() {
            inner.connect_timeout(CONNECT_TIMEOUT);
        }
        if let Some(user) = &options.user {
            inner.user(user);
        }
        if let Some(password) = &options.password {
            inner.password(password);
        }
        Ok(Self { inner })
    }

    /// The limit on the whole of connecting, in which each host may use up its own.
    pub(super) fn connect_timeout(&self) -> Duration {
        let each = self.inner.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT);
        each.saturating_mul(self.host_names().len().try_into().unwrap_or(u32::MAX))
    }

    pub(super) fn hosts(&self) -> String {
        let ports = self.inner.get_ports();
        let with_port = |(index, host)| {
            format!("{host}:{}", ports.get(index).or(ports.first()).unwrap_or(&DEFAULT_PORT))
        };
        self.host_names().into_iter().enumerate().map(with_port).collect::<Vec<_>>().join(", ")
    }

    fn host_names(&self) -> Vec<String> {
        let name = |host: &Host| match host {
            Host::Tcp(name) => name.clone(),
            #[cfg(unix)]
            Host::Unix(directory) => directory.display().to_string(),
        };
        match self.inner.get_hostaddrs() {
            [] => self.inner.get_hosts().iter().map(name).collect(),
            addresses => addresses.iter().map(ToString::to_string).collect(),
        }
    }
}

fn refuse_tls(config: &tokio_postgres::Config) -> Result<()> {
    if !matches!(config.get_ssl_mode(), SslMode::Disable | SslMode::Prefer) {
        Err(url::demands_tls("sslmode"))
    } else if config.get_ssl_negotiation() == SslNegotiation::Direct {
        Err(url::demands_tls("sslnegotiation"))
    } else if config.get_channel_binding() == ChannelBinding::Require {
        Err(url::demands_tls("channel_binding"))
    } else {
        Ok(())
    }
}
