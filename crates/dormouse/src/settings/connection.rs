//! Puts the URL, the credentials and the driver's options together.

use dormouse_driver::jdbc::{self, Note, Translation};

use super::Warning;
use super::entry::{Entry, Layer, Origin, plain};
use super::resolve::invalid;
use super::values::zone_named;
use crate::{Builder, Result};

/// What a key says of the connection.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Url,
    User,
    Password,
    /// An option for the driver.
    Option,
}

/// The keys that mean something only together.
#[derive(Default)]
pub(super) struct Connecting {
    url: Option<Entry>,
    user: Option<Entry>,
    password: Option<Entry>,
    /// Each with its name to the driver, the strongest last.
    options: Vec<(String, Entry)>,
}

impl Connecting {
    pub(super) fn take(&mut self, part: Part, entry: &Entry) {
        let entry = entry.clone();
        match part {
            Part::Url => self.url = Some(entry),
            Part::User => self.user = Some(entry),
            Part::Password => self.password = Some(entry),
            Part::Option => {
                self.options.push((plain(&entry.key).replacen("connection.", "", 1), entry));
            }
        }
    }

    pub(super) fn apply(
        self,
        mut builder: Builder,
        warnings: &mut Vec<Warning>,
    ) -> Result<Builder> {
        let in_code = builder.url().map(|url| Entry {
            key: "url".to_owned(),
            value: url.to_owned(),
            origin: Origin::of(Layer::Code, None),
        });
        let is_key = in_code.is_none();
        let Some(entry) = in_code.or(self.url) else { return Ok(builder) };
        let options = self.options.iter().map(|(name, it)| (name.clone(), it.text().to_owned()));
        let given = if is_key { entry.text() } else { &entry.value };
        let translated = jdbc::translate(given, &options.collect::<Vec<_>>())
            .and_then(|it| if is_key { jdbc::check(&it.url).map(|()| it) } else { Ok(it) });
        let Translation { url, zone, notes } = translated.map_err(|error| {
            let message = error.to_string();
            let named = |(name, _): &&(String, Entry)| {
                message.to_lowercase().contains(&format!("`{}`", name.to_lowercase()))
            };
            let at_fault = self.options.iter().rfind(named).map_or(&entry, |(_, it)| it);
            invalid(&[at_fault.says(format!("is refused: {message}"))])
        })?;
        for Note { option, remark } in notes {
            warnings.push(match self.options.iter().find(|(name, _)| *name == option) {
                Some((_, key)) => key.warning(remark),
                None if option.is_empty() => entry.warning(remark),
                None => entry.warning(format!("is a URL whose `{option}` {remark}")),
            });
        }
        if let Some(zone) = zone.filter(|_| !builder.has_storage_zone()) {
            let unknown = || invalid(&[entry.says("has a `serverTimezone` that is no time zone")]);
            builder = builder.storage_zone(zone_named(&zone).ok_or_else(unknown)?);
        }
        // Whoever a stronger source's URL names must not be given another's password.
        let applies = |it: &Entry| it.origin.layer >= entry.origin.layer || !jdbc::names_user(&url);
        match (self.user.filter(applies), self.password.filter(applies)) {
            (user, password) if jdbc::takes_user(&url) => {
                builder = user.into_iter().fold(builder, |builder, it| builder.user(it.text()));
                builder =
                    password.into_iter().fold(builder, |builder, it| builder.password(it.value));
            }
            (user, password) => {
                let unused = user.into_iter().chain(password);
                warnings.extend(
                    unused.map(|it| it.warning("has no effect: the database has no users")),
                );
            }
        }
        Ok(builder.at_url(url))
    }
}
