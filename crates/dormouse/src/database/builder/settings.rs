//! Settings by key, and how the methods of a builder come to beat them.

use std::mem;
use std::path::PathBuf;
use std::sync::Arc;

use super::Builder;
use crate::mapping::Mapping;
use crate::settings::Settings;
use crate::{Database, Result};

/// A call of a method that a key can stand for.
pub(super) type Choice = Arc<dyn Fn(&mut Builder) + Send + Sync>;

impl Database {
    /// Starts to configure the database whose URL is in a [settings file](Builder::settings_file).
    pub fn configure(path: impl Into<PathBuf>) -> Builder {
        Builder::default().settings_file(path)
    }

    /// The settings by key that it was given, with the warnings about them.
    pub fn settings(&self) -> &Settings {
        &self.0.keyed
    }
}

/// A builder with no URL yet. A setting must give that.
impl Default for Builder {
    fn default() -> Self {
        Self::new(String::new())
    }
}

impl Builder {
    /// Gives one of Hibernate's keys a value, with or without `hibernate.`. It beats every file. An
    /// empty value takes back what they say.
    pub fn setting(mut self, key: impl Into<String>, value: impl ToString) -> Self {
        self.inputs.keys.push((key.into(), value.to_string()));
        self
    }

    /// Takes the settings and mappings of a `hibernate.properties`, `hibernate.cfg.xml` or
    /// `persistence.xml`, whatever its name. XML needs the `xml` feature.
    ///
    /// Whatever the order of calls, each of these beats the next: a method of this builder,
    /// [`setting`](Self::setting), `persistence.xml`, `hibernate.cfg.xml`, environment variables
    /// such as `HIBERNATE_SHOW_SQL`, and properties files. Those variables count only if some file
    /// is given. Of two files of one kind, the later holds.
    pub fn settings_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.files.push(path.into());
        self
    }

    /// The unit to take from a `persistence.xml`. A file with only one needs no name.
    pub fn persistence_unit(mut self, name: impl Into<String>) -> Self {
        self.inputs.unit = Some(name.into());
        self
    }

    /// Reads and checks the settings by key, as [`connect`](Self::connect) will.
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration), listing each bad value with its key, file
    /// and line.
    pub fn settings(&self) -> Result<Settings> {
        self.clone().resolved().map(|builder| builder.keyed)
    }

    /// For the command: the same builder, once it has taken the settings that it has been given.
    #[doc(hidden)]
    pub fn resolved(mut self) -> Result<Self> {
        self.resolve_settings().map(|()| self)
    }

    /// For the command: the URL, if there is one so far.
    #[doc(hidden)]
    pub fn url(&self) -> Option<&str> {
        Some(&*self.sources.url).filter(|url| !url.is_empty())
    }

    /// For the command: the same builder with another URL.
    #[doc(hidden)]
    pub fn at_url(mut self, url: String) -> Self {
        self.sources.url = url;
        self
    }

    /// For the command: whether it has any mapping file so far.
    #[doc(hidden)]
    #[cfg(feature = "xml")]
    pub fn has_mapping_files(&self) -> bool {
        !self.files.is_empty()
    }

    /// For the command, which reads them itself: the mapping files, and the settings of the model
    /// and of connections.
    #[doc(hidden)]
    #[cfg(feature = "xml")]
    pub fn inputs(
        &self,
    ) -> (&[dormouse_xml::Source], &dormouse_model::Settings, &dormouse_driver::Options) {
        (&self.files, &self.settings, &self.sources.options)
    }

    /// Makes a choice that no key can undo. A switch that keys can only turn on needs none.
    pub(crate) fn choose(mut self, choice: impl Fn(&mut Self) + Send + Sync + 'static) -> Self {
        choice(&mut self);
        self.choices.push(Arc::new(choice));
        self
    }

    /// Takes what the keys say, and then makes the application's own choices again.
    pub(super) fn resolve_settings(&mut self) -> Result<()> {
        let (choices, inputs) = (mem::take(&mut self.choices), mem::take(&mut self.inputs));
        let least = self.sources.options.min_connections;
        let settings;
        (*self, settings) = inputs.apply(mem::take(self))?;
        self.keyed.extend(settings);
        choices.iter().for_each(|choice| choice(self));
        self.choices = choices;
        // As in Java's pools, a key's minimum gives way to the maximum.
        let options = &mut self.sources.options;
        if options.min_connections != least {
            options.min_connections = options.min_connections.min(options.max_connections);
        }
        Ok(())
    }

    /// Warns of all that the settings gave in vain, now that the entities are known.
    pub(super) fn report_settings(&mut self, mapping: &Mapping) {
        let entities = mapping.entities().filter(|(_, it)| it.row_of.is_none());
        let entities = entities.flat_map(|(id, it)| [&*it.name, mapping.type_of(id).name]);
        let subtypes = mapping.attributes().filter(|&(id, _)| mapping.is_subtype(id));
        let names = entities.chain(subtypes.map(|(_, it)| &*it.name));
        self.keyed.report(names);
    }

    pub(crate) fn has_imports(&self) -> bool {
        !self.extras.imports.is_empty()
    }

    /// What it has been told of connections so far.
    pub(crate) fn options(&self) -> &dormouse_driver::Options {
        &self.sources.options
    }

    pub(crate) fn has_storage_zone(&self) -> bool {
        self.zone.is_some()
    }

    pub(crate) fn quote_all_names(mut self) -> Self {
        self.settings.quotes_all = true;
        self
    }

    pub(crate) fn legacy_generators(mut self) -> Self {
        self.settings.legacy_generators = true;
        self
    }
}
