//! Opens a connection with or without TLS, as the `mysql` client would in each `ssl-mode`.

use std::sync::atomic::{AtomicBool, Ordering};

use mysql_async::{Conn, DriverError, Opts, OptsBuilder};

use crate::Result;
use crate::tls::{Mode, Settings, Vocabulary};

pub(super) const VOCABULARY: Vocabulary = Vocabulary {
    mode: "ssl-mode",
    modes: &[
        ("DISABLED", Mode::Disable),
        ("PREFERRED", Mode::Prefer),
        ("REQUIRED", Mode::Require),
        ("VERIFY_CA", Mode::VerifyChain),
        ("VERIFY_IDENTITY", Mode::VerifyName),
    ],
    roots: "ssl-ca",
    certificate: "ssl-cert",
    key: "ssl-key",
    mode_with_roots: Mode::VerifyChain,
};

/// The ways to reach a server.
pub(super) struct Routes {
    pub(super) first: Opts,
    /// Plain text, if TLS is only preferred.
    fallback: Option<Opts>,
    /// Set while the fallback works, since a server counts each broken handshake against a host.
    has_fallen_back: AtomicBool,
}

impl Routes {
    pub(super) fn new(plain: OptsBuilder, settings: &Settings, mode: Mode) -> Result<Self> {
        let fallback = (mode == Mode::Prefer).then(|| plain.clone().into());
        let first = if mode == Mode::Disable { plain } else { secure(plain, settings, mode)? };
        Ok(Self { first: first.into(), fallback, has_fallen_back: AtomicBool::new(false) })
    }

    pub(super) async fn open(&self) -> mysql_async::Result<Conn> {
        let Some(fallback) = &self.fallback else { return Conn::new(self.first.clone()).await };
        if !self.has_fallen_back.load(Ordering::Relaxed) {
            match Conn::new(self.first.clone()).await {
                Err(error) if is_about_tls(&error) => {}
                outcome => return outcome,
            }
        }
        let outcome = Conn::new(fallback.clone()).await;
        self.has_fallen_back.store(outcome.is_ok(), Ordering::Relaxed);
        outcome
    }
}

fn is_about_tls(error: &mysql_async::Error) -> bool {
    match error {
        #[cfg(feature = "rustls")]
        mysql_async::Error::Io(mysql_async::IoError::Io(cause)) => crate::tls::is_at_fault(cause),
        error => {
            matches!(error, mysql_async::Error::Driver(DriverError::NoClientSslFlagFromServer))
        }
    }
}

#[cfg(feature = "rustls")]
fn secure(plain: OptsBuilder, settings: &Settings, mode: Mode) -> Result<OptsBuilder> {
    use mysql_async::{ClientIdentity, SslOpts};

    use crate::tls::{Check, Credentials};

    /// `mysql_async` forgives a wrong name only if the text of the error holds this word, which it
    /// does when that is the name that was expected. The chain is checked before the name.
    const ANY_NAME: &str = "NotValidForName.invalid";

    let Credentials { check, roots, identity } = settings.load(mode)?;
    // `mysql_async` takes the process's provider, and panics if two are built in and none is set.
    let _ = crate::tls::provider().install_default();
    let identity = identity.map(|identity| {
        let [chain, key] = identity.files;
        ClientIdentity::new(chain.into(), key.into())
    });
    let tls = SslOpts::default()
        .with_client_identity(identity)
        .with_root_certs(roots.iter().map(|root| root.to_vec().into()).collect())
        // It needs some roots, even when it is to check nothing.
        .with_disable_built_in_roots(check != Check::Nothing)
        .with_danger_accept_invalid_certs(check == Check::Nothing)
        .with_danger_skip_domain_validation(check == Check::Chain)
        .with_danger_tls_hostname_override((check == Check::Chain).then_some(ANY_NAME));
    Ok(plain.ssl_opts(tls))
}

#[cfg(not(feature = "rustls"))]
fn secure(_: OptsBuilder, _: &Settings, _: Mode) -> Result<OptsBuilder> {
    Err(crate::tls::not_built_in())
}
