//! Hibernate's and JPA's mapping files as a source of entities.

use std::mem;
use std::path::PathBuf;

use dormouse_model::definition::CacheDef;
use dormouse_xml::{
    Application, Event, ListenerDef, ListenerExclusion, Mapped, ResultSetDef, Role, Source,
};

use super::Builder;
use crate::events::Moment::{After, Before};
use crate::events::Operation::{Delete, Insert, Load, Persist, Remove, Update};
use crate::events::{Exclusion, Mention, Moments, Site};
use crate::mapping::Definitions;
use crate::query::ResultMapping;
use crate::types::{Basic, Converter};
use crate::{Error, ErrorKind, Result};

impl Builder {
    /// Maps the classes of an `hbm.xml` or `orm.xml` file, or of each under a folder. Needs the
    /// `xml` feature, and turns on [`hibernate_conventions`](Self::hibernate_conventions).
    ///
    /// A class is mapped to the [registered](Self::entity) struct that has its name, in place of
    /// what that struct's derive says. Any other is a [`Record`](crate::Record).
    ///
    /// [`connect`](Self::connect) reads all the files as one mapping, so their order is free.
    pub fn mapping_file(self, path: impl Into<PathBuf>) -> Self {
        self.mapping_source(Source::File(path.into()))
    }

    /// Like [`mapping_file`](Self::mapping_file), for the text of a file. Needs the `xml` feature.
    pub fn mapping_xml(self, text: impl Into<String>) -> Self {
        let texts = self.files.iter().filter(|it| matches!(it, Source::Text { .. }));
        let name = format!("mapping text {}", texts.count() + 1);
        self.mapping_source(Source::Text { name, text: text.into() })
    }

    /// Has `C` convert each attribute that an `orm.xml` file gives the converter `name`, which is a
    /// Java class with its package or without. Needs the `xml` feature.
    ///
    /// Queries treat it as they do a [`converter`](Self::converter) of the whole type.
    pub fn named_converter<T: Basic, C: Converter<T, Stored: Basic> + 'static>(
        mut self,
        name: impl Into<String>,
    ) -> Self {
        self.catalog.name_converter::<T, C>(name.into());
        self
    }

    fn mapping_source(mut self, source: Source) -> Self {
        self.files.push(source);
        self.hibernate_conventions()
    }

    /// Gives `definitions` the files' entities and the schema their objects.
    pub(super) fn read_files(&mut self, mut definitions: Definitions) -> Result<Definitions> {
        let structs = |class: &str| definitions.of_struct(class);
        let application = Application { structs: &structs, converters: definitions.converters() };
        let mut mappings = dormouse_xml::read_for(&self.files, application)
            .map_err(|faults| Error::new(ErrorKind::Mapping, faults))?;
        for Mapped { definition, class } in mem::take(&mut mappings.entities) {
            definitions.add(definition, class.as_deref());
        }
        mappings.filters.drain(..).for_each(|filter| definitions.add_filter(filter.into()));
        for ResultSetDef { name, returns } in mem::take(&mut mappings.result_sets) {
            self.result_mappings.add(name, ResultMapping::of_returns(&returns));
        }
        mappings.queries.drain(..).for_each(|query| self.queries.add_mapped(query));
        self.extras.auxiliaries.append(&mut mappings.database_objects);
        // The configuration has been read already, and beats the files.
        self.cache.roles.splice(..0, mappings.caches.drain(..).map(cached_role));
        self.events.mentions.extend(mappings.listeners.drain(..).flat_map(mentions));
        self.events.exclusions.extend(mappings.listener_exclusions.drain(..).map(exclusion));
        self.imports = mappings.imports;
        let (settings, defaults) = (&mut self.settings, mappings.defaults);
        settings.schema = settings.schema.take().or(defaults.schema);
        settings.catalog = settings.catalog.take().or(defaults.catalog);
        settings.quotes_all |= defaults.quotes_all;
        Ok(definitions)
    }
}

fn cached_role(declared: dormouse_xml::CacheDef) -> (String, CacheDef) {
    (dotted(&declared.role), declared.definition())
}

/// A listener goes by its class, and each callback by its type and method.
fn mentions(ListenerDef { role, class, callbacks, place }: ListenerDef) -> Vec<Mention> {
    let (of, origin) = (role.as_ref().map(dotted), place.to_string());
    if let Some(name) = class {
        let events = callbacks.iter().map(|&(event, _)| moments(event)).collect();
        let site = of.map_or(Site::Default, Site::Listener);
        return vec![Mention { name, site, events, origin }];
    }
    let of = of.unwrap_or_default();
    let mention = |(event, method): (Event, String)| Mention {
        name: format!("{}.{method}", of.rsplit('.').next().unwrap_or_default()),
        site: Site::Callback(of.clone()),
        events: vec![moments(event)],
        origin: origin.clone(),
    };
    callbacks.into_iter().map(mention).collect()
}

fn moments(event: Event) -> Moments {
    Moments::from(match event {
        Event::PrePersist => Before(Persist),
        Event::PostPersist => After(Insert),
        Event::PreRemove => Before(Remove),
        Event::PostRemove => After(Delete),
        Event::PreUpdate => Before(Update),
        Event::PostUpdate => After(Update),
        Event::PostLoad => After(Load),
    })
}

fn exclusion(ListenerExclusion { role, defaults, superclasses }: ListenerExclusion) -> Exclusion {
    Exclusion { of: dotted(&role), default: defaults, inherited: superclasses }
}

fn dotted(Role { entity, path }: &Role) -> String {
    if path.is_empty() { entity.clone() } else { format!("{entity}.{path}") }
}
