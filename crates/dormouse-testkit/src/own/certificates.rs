//! Certificates for a test of TLS, made by `openssl`.

use std::io;
use std::sync::Arc;

use super::must;
use crate::engine::words;
use crate::home::Home;
use crate::programs;

/// A new authority, and what it has signed: a server's certificate, which is valid for `127.0.0.1`
/// but not for `localhost`, and a client's. The files last as long as any clone.
#[derive(Debug, Clone)]
pub struct Certificates(Arc<Home>);

impl Certificates {
    /// The user whom the client's certificate names. A test that needs that user creates it.
    pub const CLIENT: &str = "certified";

    /// Makes them.
    ///
    /// # Panics
    ///
    /// If `openssl` cannot be found, or fails.
    pub fn generate() -> Self {
        must("make certificates", Self::try_generate())
    }

    /// The path of the authority's certificate, as PEM.
    pub fn authority(&self) -> String {
        self.file("authority.pem")
    }

    /// The paths of the client's certificate and of its key, as PEM.
    pub fn client(&self) -> (String, String) {
        (self.file("client.pem"), self.file("client.key"))
    }

    pub(super) fn file(&self, name: &str) -> String {
        format!("{}/{name}", self.0.path())
    }

    fn try_generate() -> io::Result<Self> {
        const SIGNED: &str = "-CA authority.pem -CAkey authority.key";
        let (home, openssl) = (Home::new()?, programs::find(&["openssl"], "openssl")?);
        home.write("empty.cnf", "")?;
        for (file, name, extra) in [
            ("authority", "authority", "-addext basicConstraints=critical,CA:TRUE"),
            ("server", "server", &format!("{SIGNED} -addext subjectAltName=IP:127.0.0.1")),
            ("client", Self::CLIENT, &format!("{SIGNED} -addext extendedKeyUsage=clientAuth")),
        ] {
            let mut line = vec![openssl.clone()];
            line.extend(words(&format!(
                "req -config empty.cnf -x509 -days 2 -nodes -subj /CN={name} {extra}
                 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout {file}.key -out {file}.pem"
            )));
            home.run(&line)?;
        }
        Ok(Self(Arc::new(home)))
    }
}
