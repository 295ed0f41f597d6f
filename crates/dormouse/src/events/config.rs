//! The listeners that a builder has been given, and the places that name them.

use std::sync::Arc;

use super::{Event, Moment, Moments};
use crate::types::BoxError;

pub(crate) type Hear = dyn Fn(&mut Event<'_>) -> Result<(), BoxError> + Send + Sync;
pub(super) type MakeInterceptor = dyn Fn() -> Arc<Hear> + Send + Sync;

#[derive(Clone, Default)]
pub(crate) struct Config {
    pub(crate) defaults: Vec<Listener>,
    pub(crate) named: Vec<(String, Listener)>,
    pub(crate) interceptor: Option<Arc<Hear>>,
    pub(crate) per_session: Option<Arc<MakeInterceptor>>,
    pub(crate) mentions: Vec<Mention>,
    pub(crate) exclusions: Vec<Exclusion>,
}

#[derive(Clone)]
pub(crate) struct Listener {
    pub(crate) moments: Vec<Moment>,
    pub(crate) hear: Arc<Hear>,
}

/// A Java class or method that a file or a key names, for which a named listener stands.
#[derive(Clone)]
pub(crate) struct Mention {
    pub(crate) name: String,
    pub(crate) site: Site,
    /// The events that it is named for, of each of which it must hear some moment. With none, it
    /// hears all that it was registered for.
    pub(crate) events: Vec<Moments>,
    /// What a message about it starts with.
    pub(crate) origin: String,
}

/// What a listener is named as. A type goes by its entity's name, and the path of any subtype.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Site {
    /// One for all entities, which none can exclude.
    Database,
    Default,
    Listener(String),
    Callback(String),
    Interceptor,
}

/// The listeners that a file has a type do without.
#[derive(Clone)]
pub(crate) struct Exclusion {
    pub(crate) of: String,
    pub(crate) default: bool,
    pub(crate) inherited: bool,
}

impl Config {
    /// The last that was registered under `name`, or else under the last part of it.
    pub(super) fn find(&self, name: &str) -> Option<&Listener> {
        let under = |name: &str| self.named.iter().rfind(|(own, _)| own == name);
        under(name).or_else(|| under(last_part(name))).map(|(_, listener)| listener)
    }

    /// What is wrong with it, whatever the entities.
    pub(super) fn fault(&self) -> Option<String> {
        if self.interceptor.is_some() && self.per_session.is_some() {
            return Some("give an `interceptor` or an `interceptor_per_session`, not both".into());
        }
        let all = self.defaults.iter().chain(self.named.iter().map(|(_, listener)| listener));
        let never = all.flat_map(|listener| &listener.moments).find(|it| !it.occurs())?;
        Some(format!("a listener waits for `{never}`, but only writes are committed"))
    }
}

/// A class's name with no package, or a method's with no class.
pub(super) fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
