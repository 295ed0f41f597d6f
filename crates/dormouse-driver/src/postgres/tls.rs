//! Opens a connection with or without TLS, trying what `psql` would in each `sslmode`.

use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{Client, Socket};

use super::Config;
use super::error::refused;
use crate::Result;
use crate::tls::{Mode, Settings, Vocabulary};

pub(super) const VOCABULARY: Vocabulary = Vocabulary {
    mode: "sslmode",
    modes: &[
        ("disable", Mode::Disable),
        ("allow", Mode::Allow),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require),
        ("verify-ca", Mode::VerifyChain),
        ("verify-full", Mode::VerifyName),
    ],
    roots: "sslrootcert",
    certificate: "sslcert",
    key: "sslkey",
    mode_with_roots: Mode::Prefer,
};

#[cfg(feature = "rustls")]
pub(super) type Tls = tokio_postgres_rustls::MakeRustlsConnect;
#[cfg(not(feature = "rustls"))]
pub(super) type Tls = tokio_postgres::NoTls;

pub(super) type Connection =
    tokio_postgres::Connection<Socket, <Tls as MakeTlsConnect<Socket>>::Stream>;

impl Config {
    pub(super) async fn open(&self) -> Result<(Client, Connection)> {
        let (first, second) = match self.mode {
            Mode::Disable => (SslMode::Disable, None),
            Mode::Allow => (SslMode::Disable, Some(SslMode::Require)),
            Mode::Prefer => (SslMode::Prefer, Some(SslMode::Disable)),
            _ => (SslMode::Require, None),
        };
        match (self.attempt(first).await, second) {
            (Err(error), Some(second)) if is_about_transport(&error) => {
                // The server's reason to refuse says more than a failure of TLS does.
                let has_reason = error.as_db_error().is_some();
                self.attempt(second).await.map_err(|later| if has_reason { error } else { later })
            }
            (outcome, _) => outcome,
        }
        .map_err(refused)
    }

    async fn attempt(&self, mode: SslMode) -> Result<(Client, Connection), tokio_postgres::Error> {
        self.inner.clone().ssl_mode(mode).connect(Tls::clone(&self.tls)).await
    }
}

/// Whether the other choice of TLS or plain text might be accepted.
fn is_about_transport(error: &tokio_postgres::Error) -> bool {
    #[cfg(feature = "rustls")]
    if let Some(cause) = std::error::Error::source(error).and_then(|cause| cause.downcast_ref()) {
        return crate::tls::is_at_fault(cause);
    }
    error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
}

#[cfg(feature = "rustls")]
pub(super) fn connector(settings: &Settings, mode: Mode) -> Result<Tls> {
    let unusable = |error| crate::Error::configuration(format!("cannot set TLS up: {error}"));
    let mut config = crate::tls::client_config(settings.load(mode)?).map_err(unusable)?;
    // A server insists on it with `sslnegotiation=direct`.
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(Tls::new(config))
}

#[cfg(not(feature = "rustls"))]
pub(super) fn connector(_: &Settings, _: Mode) -> Result<Tls> {
    Ok(tokio_postgres::NoTls)
}
