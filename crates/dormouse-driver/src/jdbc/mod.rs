//! Turns a JDBC URL, and the properties that a JDBC driver would be given, into a driver's own URL.
//!
//! An option that cannot be carried over gives a warning, or an error if TLS would be the weaker
//! without it. No message quotes a value.

mod mysql;
mod options;
mod postgres;
mod sqlite;

use dormouse_sql::Product;

use self::options::{Escapes, Translator};
use crate::{Options, Result, url};

/// What a URL and its properties come to.
#[derive(Default)]
#[allow(missing_debug_implementations, reason = "the URL may hold a password")]
pub struct Translation {
    /// The driver's own URL.
    pub url: String,
    /// The zone in which columns with no zone hold instants, as Java names it.
    pub zone: Option<String>,
    /// What was not carried over as it is.
    pub notes: Vec<Note>,
}

/// A remark on one option.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    /// The option, as it was written.
    pub option: String,
    /// What goes on from its name.
    pub remark: &'static str,
}

/// The driver's own form of `url`, which may be in that form already. Where the URL and one of
/// `properties` give the same option, the URL's holds.
///
/// # Errors
///
/// [`Configuration`](crate::ErrorKind::Configuration) if it is for another database, or asks for
/// what cannot be done.
pub fn translate(url: &str, properties: &[(String, String)]) -> Result<Translation> {
    let (is_jdbc, own) = url.strip_prefix("jdbc:").map_or((false, url), |own| (true, own));
    let untouched = || Ok(Translation { url: url.to_owned(), ..Translation::default() });
    if !is_jdbc && properties.is_empty() {
        return untouched();
    }
    let (scheme, rest) = own.split_once(':').unwrap_or_default();
    if let Some(rest) = rest.strip_prefix("//").filter(|_| !is_jdbc && takes_user(url)) {
        url::check_credentials(rest)?;
    }
    let place = rest.split_once('?').map_or(rest, |(place, _)| place);
    let escapes = match scheme {
        _ if !is_jdbc => Escapes::Own,
        "mariadb" => Escapes::None,
        _ => Escapes::Form,
    };
    let translator = Translator::new(own, escapes, properties)?;
    match scheme {
        "postgres" | "postgresql" => postgres::translate(place, translator),
        "mysql" | "mariadb" => mysql::translate(scheme, place, translator),
        "sqlite" => sqlite::translate(place, translator),
        _ if is_jdbc => Err(url::invalid(
            "a JDBC URL must start with `jdbc:postgresql:`, `jdbc:mysql:`, `jdbc:mariadb:` or \
             `jdbc:sqlite:`",
        )),
        _ => untouched(),
    }
}

/// Checks a driver's own `url`, with no connection.
///
/// # Errors
///
/// [`Configuration`](crate::ErrorKind::Configuration), as connecting would give.
pub fn check(url: &str) -> Result<()> {
    url::connector(url, &Options::default()).map(drop)
}

/// Whether a driver's own `url` is of a database that has users.
pub fn takes_user(url: &str) -> bool {
    !url.starts_with("sqlite:")
}

/// Whether a driver's own `url` says who connects.
pub fn names_user(url: &str) -> bool {
    takes_user(url) && (url.contains('@') || url::options(url).any(|(name, _)| name == "user"))
}

/// Whether `url`, in either form, is of the kind of server that speaks `product`'s SQL.
pub fn serves(url: &str, product: Product) -> bool {
    let kind = |product| if product == Product::MariaDb { Product::MySql } else { product };
    let scheme = url.trim_start_matches("jdbc:").split(':').next();
    scheme.and_then(product_named).map(kind) == Some(kind(product))
}

/// The product that one of Hibernate's dialects, or a JDBC product name, is for.
pub fn product_named(name: &str) -> Option<Product> {
    const WORDS: [(&str, Product); 5] = [
        ("mariadb", Product::MariaDb),
        ("mysql", Product::MySql),
        ("postgres", Product::Postgres),
        ("postgis", Product::Postgres),
        ("sqlite", Product::Sqlite),
    ];
    let name = name.rsplit('.').next().unwrap_or(name).to_ascii_lowercase();
    WORDS.iter().find(|(word, _)| name.contains(word)).map(|&(_, product)| product)
}
