//! The options of one URL on their way from JDBC's names to a driver's.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Note, Translation};
use crate::{Result, url};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'/');

/// What shows, in the name of an option, that it bears on how a connection is protected.
const PROTECTING: [&str; 7] =
    ["ssl", "tls", "certificate", "keystore", "truststore", "gssenc", "socketfactory"];
/// What shows that it only narrows the versions and ciphers, of which `rustls` has no weak ones.
const NARROWING: [&str; 3] = ["protocol", "cipher", "version"];

/// How a URL escapes the values of its options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escapes {
    /// With `%`, as a driver's own URL does.
    Own,
    /// Also with `+` for a space.
    Form,
    None,
}

struct Given {
    name: String,
    value: String,
    /// Whether it is in a driver's own URL, so that the driver is the one to judge it.
    is_own: bool,
}

/// Whatever is not taken from it is reported, so no option can be dropped unnoticed.
pub(super) struct Translator {
    pub(super) is_jdbc: bool,
    /// Of two with one name, the later holds.
    given: Vec<Given>,
    query: Vec<String>,
    pub(super) zone: Option<String>,
    notes: Vec<Note>,
}

impl Translator {
    pub(super) fn new(url: &str, escapes: Escapes, others: &[(String, String)]) -> Result<Self> {
        let property = |(name, value): &(String, String)| Given {
            name: name.clone(),
            value: value.clone(),
            is_own: false,
        };
        let mut given: Vec<_> = others.iter().map(property).collect();
        for (name, value) in url::options(url) {
            let value = match escapes {
                Escapes::Own => url::decode(value)?,
                Escapes::Form => url::decode(&value.replace('+', " "))?,
                Escapes::None => value.to_owned(),
            };
            // A URL that was copied out of XML has `&amp;` between its options.
            let name = name.trim().trim_start_matches("amp;").to_owned();
            given.push(Given { name, value, is_own: escapes == Escapes::Own });
        }
        let (query, zone, notes) = Default::default();
        Ok(Self { is_jdbc: escapes != Escapes::Own, given, query, zone, notes })
    }

    /// The value of the option that goes by any of `names`, in any case.
    pub(super) fn take(&mut self, names: &[&str]) -> Option<String> {
        let is_named =
            |it: &mut Given| names.iter().any(|name| name.eq_ignore_ascii_case(&it.name));
        self.given.extract_if(.., is_named).last().map(|it| it.value)
    }

    /// The same for a switch, which is on if it has no value.
    pub(super) fn flag(&mut self, name: &str) -> Result<Option<bool>> {
        let read = |value: String| match &*value.trim().to_ascii_lowercase() {
            "" | "true" | "yes" | "on" | "1" => Ok(true),
            "false" | "no" | "off" | "0" => Ok(false),
            _ => Err(url::invalid_option(name, "true or false")),
        };
        self.take(&[name]).map(read).transpose()
    }

    /// Carries over the limit on connecting, of which `per_second` units make a second.
    pub(super) fn connect_timeout(&mut self, name: &str, per_second: u64) -> Result<()> {
        let Some(value) = self.take(&[name]) else { return Ok(()) };
        match value.trim().parse::<u64>().map_err(|_| url::invalid_option(name, "a number"))? {
            0 => self.note(name, "cannot lift the limit on connecting"),
            units => self.put("connect_timeout", &units.div_ceil(per_second).to_string()),
        }
        Ok(())
    }

    /// Gives the driver an option.
    pub(super) fn put(&mut self, name: &str, value: &str) {
        self.query.push(format!("{name}={}", encode(value)));
    }

    /// Carries over the option that goes by any of `names` under the first, and says if it is there.
    pub(super) fn carry(&mut self, names: &[&str]) -> bool {
        self.take(names).map(|value| self.put(names[0], &value)).is_some()
    }

    pub(super) fn note(&mut self, option: &str, remark: &'static str) {
        self.notes.push(Note { option: option.to_owned(), remark });
    }

    /// `authority`, with the user and the password that are among the options.
    pub(super) fn with_credentials(&mut self, authority: &str) -> String {
        let escaped = |text: String| encode(&text).replace('/', "%2F");
        let (known, hosts) = authority.rsplit_once('@').unwrap_or(("", authority));
        let (user, password) = known.split_once(':').unwrap_or((known, ""));
        let user = self.take(&["user"]).map_or_else(|| user.to_owned(), escaped);
        match self.take(&["password"]).map_or_else(|| password.to_owned(), escaped) {
            password if !password.is_empty() => format!("{user}:{password}@{hosts}"),
            _ if !user.is_empty() => format!("{user}@{hosts}"),
            _ => hosts.to_owned(),
        }
    }

    /// The URL of `place`. Unless it is `protected`, no option that is left can matter to TLS.
    pub(super) fn finish(mut self, place: &str, protected: bool) -> Result<Translation> {
        for Given { name, value, is_own } in std::mem::take(&mut self.given) {
            let has = |words: &[&str]| words.iter().any(|it| name.to_lowercase().contains(it));
            if is_own {
                self.put(&name, &value);
            } else if value.is_empty() {
                // It may be the rest of a password that has an `&` in it.
                self.note("", "has an option with no value, which has no effect");
            } else if protected && has(&PROTECTING) && !has(&NARROWING) {
                return Err(url::invalid(format_args!(
                    "`{name}` cannot be followed, and the connection might be less safe without \
                     it; name certificates and keys as PEM files, by the driver's own options"
                )));
            } else {
                self.note(&name, "is an option of a JDBC driver, and has no effect");
            }
        }
        let mark = if self.query.is_empty() { "" } else { "?" };
        let url = format!("{place}{mark}{}", self.query.join("&"));
        Ok(Translation { url, zone: self.zone, notes: self.notes })
    }
}

pub(super) fn encode(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The authority of a server's URL and what follows it, given what follows `//`.
pub(super) fn split_server(place: &str) -> Result<(String, &str)> {
    url::check_credentials(place)?;
    let (authority, database) = place.split_once('/').unwrap_or((place, ""));
    let host = if authority.is_empty() || authority.starts_with(':') { "localhost" } else { "" };
    Ok((format!("{host}{authority}"), database))
}
