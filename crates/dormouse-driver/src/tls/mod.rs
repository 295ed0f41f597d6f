//! What a URL asks of TLS, in terms that are the same for both servers.

#[cfg(feature = "rustls")]
mod files;
#[cfg(all(feature = "rustls", feature = "postgres"))]
mod verifier;

#[cfg(feature = "rustls")]
pub(crate) use files::Credentials;
#[cfg(all(feature = "rustls", feature = "postgres"))]
pub(crate) use verifier::client_config;

use crate::{Error, Result, url};

/// The value of the root certificate's option that stands for the system's own.
const SYSTEM: &str = "system";

/// From the weakest demand to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Disable,
    /// Plain text, or else TLS.
    Allow,
    /// TLS, or else plain text.
    Prefer,
    Require,
    VerifyChain,
    VerifyName,
}

/// How much of a server's certificate is checked.
#[cfg(feature = "rustls")]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Check {
    Nothing,
    Chain,
    ChainAndName,
}

/// What one kind of URL calls the options.
pub(crate) struct Vocabulary {
    pub(crate) mode: &'static str,
    pub(crate) modes: &'static [(&'static str, Mode)],
    pub(crate) roots: &'static str,
    pub(crate) certificate: &'static str,
    pub(crate) key: &'static str,
    /// The mode of a URL that gives a file of roots, and no mode.
    pub(crate) mode_with_roots: Mode,
}

/// The TLS options of a URL.
pub(crate) struct Settings {
    words: &'static Vocabulary,
    mode: Option<Mode>,
    roots: Option<String>,
    certificate: Option<String>,
    key: Option<String>,
}

impl Settings {
    pub(crate) fn new(words: &'static Vocabulary) -> Self {
        Self { words, mode: None, roots: None, certificate: None, key: None }
    }

    /// Takes an option whose value is still encoded, and says whether it is about TLS.
    pub(crate) fn take(&mut self, name: &str, value: &str) -> Result<bool> {
        match name {
            _ if name == self.words.mode => self.mode = Some(self.words.mode_named(value)?),
            _ if name == self.words.roots => self.roots = Some(url::decode(value)?),
            _ if name == self.words.certificate => self.certificate = Some(url::decode(value)?),
            _ if name == self.words.key => self.key = Some(url::decode(value)?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The mode to connect in, if the options agree with each other and with this build.
    pub(crate) fn mode(&self, over_unix_socket: bool) -> Result<Mode> {
        let Vocabulary { mode: option, roots, certificate, key, .. } = self.words;
        let mode = match (self.mode, self.roots.as_deref()) {
            (None | Some(Mode::VerifyName), Some(SYSTEM)) => Mode::VerifyName,
            // Anyone can get a certificate from those authorities, for some name.
            (Some(_), Some(SYSTEM)) => {
                let reason =
                    format!("`{roots}={SYSTEM}` needs the `{option}` that checks the name");
                return Err(url::invalid(reason));
            }
            (Some(Mode::VerifyChain), None) if cfg!(feature = "rustls") => {
                let reason = format!("this `{option}` needs a root certificate in `{roots}`");
                return Err(url::invalid(reason));
            }
            (Some(mode), _) => mode,
            (None, Some(_)) => self.words.mode_with_roots,
            (None, None) => Mode::Prefer,
        };
        if self.certificate.is_some() != self.key.is_some() {
            return Err(url::invalid(format!("`{certificate}` and `{key}` go together")));
        }
        if over_unix_socket && mode >= Mode::Require {
            return Err(url::invalid(format!(
                "its `{option}` demands TLS, but a Unix socket has none"
            )));
        }
        let has_files = self.roots.is_some() || self.key.is_some();
        match mode {
            _ if over_unix_socket => Ok(Mode::Disable),
            _ if cfg!(feature = "rustls") || mode == Mode::Disable => Ok(mode),
            Mode::Allow | Mode::Prefer if !has_files => Ok(Mode::Disable),
            _ => Err(not_built_in()),
        }
    }
}

impl Vocabulary {
    fn mode_named(&self, value: &str) -> Result<Mode> {
        let found = self.modes.iter().find(|(name, _)| name.eq_ignore_ascii_case(value));
        found.map(|&(_, mode)| mode).ok_or_else(|| {
            let names: Vec<_> = self.modes.iter().map(|&(name, _)| name).collect();
            url::invalid_option(self.mode, &format!("one of {}", names.join(", ")))
        })
    }
}

pub(crate) fn not_built_in() -> Error {
    Error::configuration(
        "the URL asks for TLS, which is not built in: enable Dormouse's `rustls` feature",
    )
}

/// Whether an attempt to connect failed in TLS itself.
#[cfg(feature = "rustls")]
pub(crate) fn is_at_fault(error: &std::io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<rustls::Error>())
}

#[cfg(feature = "rustls")]
#[allow(deprecated, reason = "ring has no post-quantum algorithms, but it builds without CMake")]
pub(crate) fn provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}
