//! Finds the strongest value of each key, and gives it to a builder.

use std::collections::BTreeMap;

use super::connection::Connecting;
use super::entry::{Entry, Problem, plain};
use super::environment::expand;
use super::gather::Inputs;
use super::keys::{self, Effect};
use super::scripts::Scripts;
use super::{Settings, Warning};
use crate::{Builder, Error, ErrorKind, Result};

/// A builder, while it takes the settings.
struct Resolver {
    builder: Builder,
    connecting: Connecting,
    warnings: Vec<Warning>,
}

impl Inputs {
    /// Gives `builder` all that the sources say, over whatever it has.
    pub(crate) fn apply(self, builder: Builder) -> Result<(Builder, Settings)> {
        let gathered = self.gather();
        let (mut faults, mut entries) = (gathered.faults, strongest(gathered.entries));
        // Where two keys set one thing, the stronger source comes later, and then the later row.
        let mut rows: Vec<_> = entries.iter_mut().map(|(key, it)| (keys::find(key), it)).collect();
        rows.sort_by_key(|(row, entry)| (entry.origin.layer, row.map(|(position, _)| position)));
        let mut resolver =
            Resolver { builder, connecting: Connecting::default(), warnings: gathered.warnings };
        for (row, entry) in rows {
            let taken = resolver.take(entry, row.map(|(_, key)| key.effect));
            faults.extend(taken.err().map(|problem| entry.says(problem)));
        }
        let Resolver { mut builder, connecting, mut warnings } = resolver;
        if !faults.is_empty() {
            return Err(invalid(&faults));
        }
        builder = connecting.apply(builder, &mut warnings)?;
        builder = Scripts(&entries).apply(builder).map_err(|fault| invalid(&[fault]))?;
        #[cfg(feature = "xml")]
        {
            builder = gathered.mapping_files.into_iter().fold(builder, Builder::mapping_file);
        }
        if !gathered.classes.is_empty() {
            builder = builder.hibernate_conventions();
        }
        Ok((builder, Settings { entries, warnings, classes: gathered.classes }))
    }
}

impl Resolver {
    fn take(&mut self, entry: &mut Entry, effect: Option<Effect>) -> Result<(), Problem> {
        let Some(effect) = effect else {
            self.warnings.push(entry.warning("is unknown, and has no effect"));
            return Ok(());
        };
        if entry.origin.is_file() && effect.reads_value(&self.builder) {
            entry.value = expand(&entry.value, effect.is_secret())?;
        }
        let remark = match effect {
            Effect::Java => Some("is only for Java, and has no effect".to_owned()),
            _ if entry.text().is_empty() => None,
            Effect::Read => None,
            Effect::Connects(part) => {
                self.connecting.take(part, entry);
                None
            }
            Effect::Flag(_) if !entry.flag()? => None,
            Effect::Flag(set) => {
                self.builder = set(self.builder.clone());
                None
            }
            Effect::Sets(set) | Effect::Secret(set) => {
                self.builder = set(self.builder.clone(), entry)?;
                None
            }
            Effect::Tries(set) => {
                let remark;
                (self.builder, remark) = set(self.builder.clone(), entry)?;
                remark
            }
            Effect::Fixed(always, why) => {
                (entry.flag()? != always).then(|| format!("has no effect: {why}"))
            }
        };
        self.warnings.extend(remark.map(|remark| entry.warning(remark)));
        Ok(())
    }
}

/// The entry that holds for each key, by the key's first name.
fn strongest(mut entries: Vec<Entry>) -> BTreeMap<String, Entry> {
    entries.sort_by_key(|entry| entry.origin.layer);
    let named = |entry: Entry| {
        let key = plain(&entry.key);
        (keys::find(&key).map_or(&*key, |(_, known)| known.canonical(&key)).to_owned(), entry)
    };
    let mut strongest = BTreeMap::new();
    strongest.extend(entries.into_iter().map(named));
    strongest
}

pub(super) fn invalid(faults: &[String]) -> Error {
    let message = format!("the settings are not valid:\n- {}", faults.join("\n- "));
    Error::new(ErrorKind::Configuration, message)
}
