//! Works out once who hears of each type of entity, and in what order.

use std::collections::BTreeSet;
use std::sync::Arc;

use dormouse_model::{AttributeId, AttributeKind, EntityId};

use super::config::{MakeInterceptor, last_part};
use super::{Config, Event, Hear, Lifecycle, Listener, Mention, Moment, Moments, Site};
use crate::mapping::{Mapping, mapping_error};
use crate::settings::Settings;
use crate::{Error, ErrorKind, Result};

/// The listeners and callbacks of a database.
#[derive(Default)]
pub(crate) struct Listeners {
    /// Those that hear of what is about no entity.
    general: Lineup,
    /// For each entity, the lineup of its root and then those of its subtypes.
    entities: Vec<Vec<Lineup>>,
    interceptor: Option<Arc<Hear>>,
    per_session: Option<Arc<MakeInterceptor>>,
}

#[derive(Default)]
struct Lineup {
    subtype: Option<AttributeId>,
    calls: Vec<Call>,
    /// When any of those is made.
    moments: Moments,
}

#[derive(Clone)]
struct Call {
    moments: Moments,
    callee: Callee,
}

#[derive(Clone)]
pub(crate) enum Callee {
    Listener(Arc<Hear>),
    /// The struct at these positions within the entity.
    Callback(Vec<u16>),
}

impl Listeners {
    /// The listeners, unless there are none. `settings` is warned of each name that none has.
    pub(crate) fn of(
        config: &Config,
        mapping: &Mapping,
        settings: &mut Settings,
    ) -> Result<Option<Arc<Self>>> {
        if let Some(fault) = config.fault() {
            return Err(Error::new(ErrorKind::Configuration, fault));
        }
        let mut planner =
            Planner { config, mapping, faults: BTreeSet::new(), warnings: BTreeSet::new() };
        let listeners = planner.listeners();
        planner.warnings.into_iter().for_each(|warning| settings.warn(warning));
        if !planner.faults.is_empty() {
            return Err(mapping_error(planner.faults.into_iter().collect()));
        }
        let mut lineups = listeners.entities.iter().flatten().chain(Some(&listeners.general));
        let is_needed = lineups.any(|lineup| !lineup.calls.is_empty())
            || listeners.interceptor.is_some()
            || listeners.per_session.is_some();
        Ok(is_needed.then(|| Arc::new(listeners)))
    }

    /// The interceptor that a session starts with.
    pub(crate) fn interceptor(&self) -> Option<Arc<Hear>> {
        self.per_session.as_ref().map(|make| make()).or_else(|| self.interceptor.clone())
    }

    /// Whether any is called at `moment` for `entity`, or for one of its subtypes.
    pub(crate) fn hear(&self, moment: Moment, entity: Option<EntityId>) -> bool {
        self.lineups(entity).iter().any(|lineup| lineup.moments.contains(moment))
    }

    /// Those that are called at `moment`, in order.
    pub(crate) fn called(
        &self,
        moment: Moment,
        entity: Option<EntityId>,
        subtype: Option<AttributeId>,
    ) -> impl Iterator<Item = &Callee> {
        let lineup = self.lineups(entity).iter().find(|lineup| lineup.subtype == subtype);
        let calls = lineup.into_iter().flat_map(|lineup| &lineup.calls);
        calls.filter(move |call| call.moments.contains(moment)).map(|call| &call.callee)
    }

    fn lineups(&self, entity: Option<EntityId>) -> &[Lineup] {
        match entity {
            Some(entity) => self.entities.get(entity.index()).map_or(&[], Vec::as_slice),
            None => std::slice::from_ref(&self.general),
        }
    }
}

impl Lineup {
    fn new(subtype: Option<AttributeId>, calls: Vec<Call>) -> Self {
        Self { subtype, moments: calls.iter().map(|call| call.moments).collect(), calls }
    }
}

impl From<&Listener> for Call {
    fn from(listener: &Listener) -> Self {
        let moments = listener.moments.iter().copied().collect();
        Self { moments, callee: Callee::Listener(Arc::clone(&listener.hear)) }
    }
}

/// What a type has, with all that it inherits.
#[derive(Default)]
struct Heritage<'a> {
    excludes_default: bool,
    listeners: Vec<Call>,
    /// The callbacks of its embedded values.
    embedded: Vec<Call>,
    /// Each with the name of its method, if a file gives that.
    callbacks: Vec<(Call, Option<&'a str>)>,
}

struct Planner<'a> {
    config: &'a Config,
    mapping: &'a Mapping,
    faults: BTreeSet<String>,
    warnings: BTreeSet<String>,
}

impl<'a> Planner<'a> {
    fn listeners(&mut self) -> Listeners {
        let (config, mapping) = (self.config, self.mapping);
        let mut defaults: Vec<_> = config.defaults.iter().map(Call::from).collect();
        defaults.extend(self.calls_at(&Site::Default));
        let last = self.calls_at(&Site::Database);
        let mut lineups = |entity: EntityId| -> Vec<_> {
            let kinds = mapping[entity].hierarchy.iter().flat_map(|it| &it.kinds);
            let subtypes = [None].into_iter().chain(kinds.filter_map(|it| it.variant).map(Some));
            let lineup = |subtype| {
                let own = self.heritage(entity, subtype);
                let mut calls = if own.excludes_default { Vec::new() } else { defaults.clone() };
                calls.extend(own.listeners.into_iter().chain(own.embedded));
                calls.extend(own.callbacks.into_iter().map(|(call, _)| call));
                calls.extend_from_slice(&last);
                Lineup::new(subtype, calls)
            };
            subtypes.map(lineup).collect()
        };
        // The rows of collections come after the entities that have types.
        let typed = mapping.entities().take_while(|(_, entity)| entity.row_of.is_none());
        let entities = typed.map(|(entity, _)| lineups(entity)).collect();
        Listeners {
            general: Lineup::new(None, [defaults, last].concat()),
            entities,
            interceptor: config.interceptor.clone().or_else(|| self.named_interceptor()),
            per_session: config.per_session.clone(),
        }
    }

    fn named_interceptor(&mut self) -> Option<Arc<Hear>> {
        let call = self.calls_at(&Site::Interceptor).pop()?;
        let Callee::Listener(hear) = call.callee else { return None };
        Some(Arc::new(move |event: &mut Event<'_>| match call.moments.contains(event.moment()) {
            true => hear(event),
            false => Ok(()),
        }))
    }

    fn heritage(&mut self, entity: EntityId, subtype: Option<AttributeId>) -> Heritage<'a> {
        let (mapping, mut heritage) = (self.mapping, Heritage::default());
        let lineage = subtype.into_iter().flat_map(|it| mapping.lineage(it));
        let mut levels: Vec<_> = lineage.filter(|&it| mapping.is_subtype(it)).map(Some).collect();
        levels.push(None);
        levels.into_iter().rev().for_each(|level| self.inherit(&mut heritage, entity, level));
        heritage
    }

    /// Adds what the struct at `level` has, or else the entity's own, after what its parts have.
    fn inherit(
        &mut self,
        heritage: &mut Heritage<'a>,
        entity: EntityId,
        level: Option<AttributeId>,
    ) {
        let mapping = self.mapping;
        let fields = level.map_or(mapping[entity].fields.as_slice(), |it| mapping[it].fields());
        for &field in fields {
            match mapping[field].kind {
                _ if mapping[field].base => self.inherit(heritage, entity, Some(field)),
                AttributeKind::Embedded(_) => self.embed(heritage, entity, field),
                _ => {}
            }
        }
        let path = level.map_or(&[][..], |it| &mapping[it].path);
        let own = mapping.type_of(entity).lifecycle_at(path);
        let name = type_name(mapping, entity, level);
        self.add_listeners(heritage, own, &name);
        self.add_callbacks(heritage, own, path, name);
    }

    fn embed(&mut self, heritage: &mut Heritage<'a>, entity: EntityId, field: AttributeId) {
        let mut inner = Heritage::default();
        self.inherit(&mut inner, entity, Some(field));
        if inner.excludes_default || !inner.listeners.is_empty() {
            let label = &self.mapping[field].label;
            self.faults.insert(format!(
                "`{label}` says which listeners there are, as only a base or a subtype can"
            ));
        }
        heritage.embedded.append(&mut inner.embedded);
        heritage.embedded.extend(inner.callbacks.into_iter().map(|(call, _)| call));
    }

    /// Those that a file lists take the place of the struct's own.
    fn add_listeners(&mut self, heritage: &mut Heritage<'a>, own: Option<&Lifecycle>, name: &str) {
        let config = self.config;
        let exclusions = config.exclusions.iter().filter(|it| it.of == name);
        let exclusions = exclusions.map(|it| (it.default, it.inherited));
        for (default, inherited) in
            exclusions.chain(own.map(|it| (it.excludes_default, it.excludes_inherited)))
        {
            heritage.excludes_default |= default;
            if inherited {
                heritage.listeners.clear();
            }
        }
        let site = Site::Listener(name.to_owned());
        if config.mentions.iter().any(|it| it.site == site) {
            return heritage.listeners.extend(self.calls_at(&site));
        }
        for listener in own.map_or(&[][..], |it| it.listeners) {
            match config.find(listener) {
                Some(found) => heritage.listeners.push(found.into()),
                None => drop(self.faults.insert(format!(
                    "`{name}` has the listener `{listener}`; give that to `Builder::named_listener`"
                ))),
            }
        }
    }

    /// A method that a file names takes the place of the struct's own callback, and of any
    /// inherited method of its name. Where nothing is registered for it, that callback stands for it.
    fn add_callbacks(
        &mut self,
        heritage: &mut Heritage<'a>,
        own: Option<&Lifecycle>,
        path: &[u16],
        name: String,
    ) {
        let (config, site) = (self.config, Site::Callback(name));
        let [mut moments, overrides] = own
            .map_or([&[][..]; 2], |it| [it.callbacks, it.overrides])
            .map(|moments| moments.iter().copied().collect::<Moments>());
        for (inherited, _) in &mut heritage.callbacks {
            inherited.moments = inherited.moments.without(overrides);
        }
        for mention in config.mentions.iter().filter(|it| it.site == site) {
            let (method, events) = (
                Some(last_part(&mention.name)),
                mention.events.iter().copied().collect::<Moments>(),
            );
            for (inherited, _) in heritage.callbacks.iter_mut().filter(|it| it.1 == method) {
                inherited.moments = inherited.moments.without(events);
            }
            let call = match config.find(&mention.name) {
                None if moments & events == events => {
                    Some(Call { moments: events, callee: Callee::Callback(path.to_vec()) })
                }
                _ => self.call_of(mention),
            };
            moments = moments.without(events);
            heritage.callbacks.extend(call.map(|call| (call, method)));
        }
        if !moments.is_empty() {
            let callee = Callee::Callback(path.to_vec());
            heritage.callbacks.push((Call { moments, callee }, None));
        }
    }

    fn calls_at(&mut self, site: &Site) -> Vec<Call> {
        let mentions = self.config.mentions.iter().filter(|it| it.site == *site);
        mentions.filter_map(|mention| self.call_of(mention)).collect()
    }

    fn call_of(&mut self, Mention { name, events, origin, .. }: &Mention) -> Option<Call> {
        let Some(mut call) = self.config.find(name).map(Call::from) else {
            self.warnings.insert(format!(
                "{origin} names `{name}`, which is not run; give that to `Builder::named_listener`"
            ));
            return None;
        };
        if events.iter().any(|&event| (call.moments & event).is_empty()) {
            self.faults.insert(format!(
                "{origin} names `{name}` for an event that it is not registered to hear"
            ));
        }
        if !events.is_empty() {
            call.moments = call.moments & events.iter().copied().collect();
        }
        Some(call)
    }
}

/// The name of `entity`, and the dotted path of `level`.
fn type_name(mapping: &Mapping, entity: EntityId, level: Option<AttributeId>) -> String {
    let lineage = level.into_iter().flat_map(|it| mapping.lineage(it));
    let mut names: Vec<_> = lineage.map(|it| mapping[it].name.as_str()).collect();
    names.push(&mapping[entity].name);
    names.reverse();
    names.join(".")
}
