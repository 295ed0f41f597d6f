//! Reads the certificates and the key that a URL names.

use std::fmt::Display;
use std::fs;

use rustls::RootCertStore;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;

use super::{Check, Mode, SYSTEM, Settings, provider};
use crate::{Error, Result};

type Certificates = Vec<CertificateDer<'static>>;

/// Whom a client trusts, and who it says it is.
pub(crate) struct Credentials {
    pub(crate) check: Check,
    /// Each is known to be fit for a store. There is one at least, unless nothing is checked.
    pub(crate) roots: Certificates,
    pub(crate) identity: Option<Identity>,
}

/// A client's certificate, and the key that is known to fit it.
pub(crate) struct Identity {
    pub(crate) chain: Certificates,
    pub(crate) key: PrivateKeyDer<'static>,
    /// The two files, tidied, for a driver that parses them itself.
    pub(crate) files: [Vec<u8>; 2],
}

impl Settings {
    pub(crate) fn load(&self, mode: Mode) -> Result<Credentials> {
        let mut credentials = Credentials { check: Check::Nothing, roots: vec![], identity: None };
        if mode == Mode::Disable {
            return Ok(credentials);
        }
        if mode >= Mode::VerifyChain || self.roots.is_some() {
            credentials.check =
                if mode == Mode::VerifyName { Check::ChainAndName } else { Check::Chain };
            credentials.roots = match self.roots.as_deref() {
                None | Some(SYSTEM) => system_roots(self.words.roots)?,
                Some(path) => File::read(self.words.roots, path)?.roots()?,
            };
        }
        if let (Some(certificate), Some(key)) = (&self.certificate, &self.key) {
            let certificate = File::read(self.words.certificate, certificate)?;
            let (chain, key) = (certificate.certificates()?, File::read(self.words.key, key)?);
            credentials.identity = Some(Identity {
                key: key.key_of(&chain)?,
                chain,
                files: [certificate.bytes, key.bytes],
            });
        }
        Ok(credentials)
    }
}

fn system_roots(option: &str) -> Result<Certificates> {
    let mut roots = rustls_native_certs::load_native_certs().certs;
    roots.retain(is_fit_root);
    if roots.is_empty() {
        let message = format!("the system has no root certificates: name a file with `{option}`");
        return Err(Error::configuration(message));
    }
    Ok(roots)
}

fn is_fit_root(certificate: &CertificateDer<'static>) -> bool {
    RootCertStore::empty().add(certificate.clone()).is_ok()
}

struct File<'a> {
    option: &'a str,
    path: &'a str,
    bytes: Vec<u8>,
    is_pem: bool,
}

impl<'a> File<'a> {
    fn read(option: &'a str, path: &'a str) -> Result<Self> {
        let file = Self { option, path, bytes: Vec::new(), is_pem: false };
        let bytes = fs::read(path).map_err(|error| file.fault(&error).with_source(error))?;
        let text = tidy(&bytes);
        let is_pem = text.contains("-----BEGIN");
        Ok(Self { bytes: if is_pem { text.into() } else { bytes }, is_pem, ..file })
    }

    fn roots(&self) -> Result<Certificates> {
        let roots = self.certificates()?;
        match roots.iter().position(|root| !is_fit_root(root)) {
            Some(at) => Err(self.fault(format_args!("its certificate {} is damaged", at + 1))),
            None => Ok(roots),
        }
    }

    fn certificates(&self) -> Result<Certificates> {
        let certificates = if self.is_pem {
            let all: Result<_, _> = CertificateDer::pem_slice_iter(&self.bytes).collect();
            all.map_err(|_| self.fault("its PEM text is damaged or cut short"))?
        } else {
            [self.bytes.clone().into()].into_iter().filter(is_fit_root).collect()
        };
        let none = || self.fault("it holds no certificate, as PEM or DER");
        Some(certificates).filter(|found: &Certificates| !found.is_empty()).ok_or_else(none)
    }

    fn key_of(&self, chain: &Certificates) -> Result<PrivateKeyDer<'static>> {
        let key = PrivateKeyDer::from_pem_slice(&self.bytes)
            .map_err(|_| self.fault("it holds no unencrypted key as PEM"))?;
        match CertifiedKey::from_der(chain.clone(), key.clone_key(), &provider()) {
            Ok(_) => Ok(key),
            Err(error) => Err(self.fault(format_args!("it does not fit the certificate: {error}"))),
        }
    }

    fn fault(&self, reason: impl Display) -> Error {
        let Self { option, path, .. } = self;
        Error::configuration(format!("cannot use the `{option}` file {path}: {reason}"))
    }
}

/// PEM is ASCII, so what remains without NULs and high bytes is its text in any Unicode encoding,
/// with no byte-order mark.
fn tidy(bytes: &[u8]) -> String {
    let ascii: String =
        bytes.iter().filter(|byte| matches!(byte, 1..128)).map(|&byte| char::from(byte)).collect();
    // Files that are joined with no final newline run their markers together.
    let ascii = ascii.replace("-----BEGIN", "\n-----BEGIN");
    ascii.split(['\r', '\n']).flat_map(|line| [line.trim(), "\n"]).collect()
}
