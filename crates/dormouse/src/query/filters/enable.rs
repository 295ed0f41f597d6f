//! Turns a session's filters on and off, once their arguments have been checked.

use dormouse_model::{FilterId, FilterParameter, Model};
use dormouse_query::Enabled;
use dormouse_sql::{Type, Value};

use super::Filter;
use crate::query::arguments::{Argument, Unbound, append, pad};
use crate::query::identities::Identities;
use crate::types::unstorable;
use crate::{Error, Result, Session};

impl Session {
    /// Hides the rows that do not meet a filter's conditions, from all that the session reads from
    /// now on. What it has loaded stays as it is. A filter that is on already takes the new
    /// arguments.
    ///
    /// # Errors
    ///
    /// If there is no such filter, or an argument is missing, unknown or of the wrong type. If the
    /// filter applies to something that has a `sql_load`, or to a collection that has been replaced
    /// while unloaded and not flushed since. The session's filters are then as they were.
    pub fn enable_filter(&mut self, filter: impl Into<Filter>) -> Result<()> {
        let filter = filter.into();
        let id = self.filter_named(&filter.name)?;
        let fitted = self.fit_all(id, &filter);
        let failed = || format!("cannot enable the filter `{}`", filter.name);
        let (shapes, values) = fitted.map_err(|error| error.context(failed()))?;
        self.turn_off(id)?;
        self.database.engine().used_filters.add(id);
        let seen = self.channel.ambience.edit();
        let at = seen.scope.filters.partition_point(|it| it.filter < id);
        seen.scope.filters.insert(at, Enabled { filter: id, arguments: shapes });
        seen.arguments.insert(at, (id, values));
        seen.filters.insert(at, filter);
        if !seen.used.contains(&id) {
            seen.used.push(id);
        }
        Ok(())
    }

    /// Turns a filter off, if it is on. What the session has loaded stays as it is.
    ///
    /// # Errors
    ///
    /// If there is no such filter, or it applies to a collection that has been replaced while
    /// unloaded and not flushed since.
    pub fn disable_filter(&mut self, name: &str) -> Result<()> {
        let id = self.filter_named(name)?;
        if self.enabled_filter(name).is_some() { self.turn_off(id) } else { Ok(()) }
    }

    /// The filter of this name with its arguments, if it is on.
    pub fn enabled_filter(&self, name: &str) -> Option<&Filter> {
        self.enabled_filters().iter().find(|filter| filter.name == name)
    }

    /// The filters that are on.
    pub fn enabled_filters(&self) -> &[Filter] {
        self.channel.ambience.get().map_or(&[], |seen| &seen.filters)
    }

    fn turn_off(&mut self, filter: FilterId) -> Result<()> {
        let mapping = &self.database.engine().mapping;
        self.store.change_sight(mapping, |collection| {
            mapping.filters_along(collection).any(|it| it.filter == filter)
        })?;
        let seen = self.channel.ambience.edit();
        if let Some(at) = seen.scope.filters.iter().position(|it| it.filter == filter) {
            seen.scope.filters.remove(at);
            seen.arguments.remove(at);
            drop(seen.filters.remove(at));
        }
        Ok(())
    }

    fn filter_named(&self, name: &str) -> Result<FilterId> {
        let mapping = &self.database.engine().mapping;
        mapping.filter_named(name).ok_or_else(|| {
            let known: Vec<_> = mapping.filters().map(|(_, it)| format!("`{}`", it.name)).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            Error::misuse(format!("no filter is called `{name}`; the mapping has {known}"))
        })
    }

    /// The shape and the values of the argument for each parameter of `filter`.
    fn fit_all(&self, id: FilterId, filter: &Filter) -> Result<Fitted> {
        let mapping = &self.database.engine().mapping;
        if let Some(label) = loaded_by_own_sql(mapping, id) {
            return Err(Error::misuse(format!(
                "`{label}` has a `sql_load`, which it cannot restrict"
            )));
        }
        let parameters = &mapping[id].parameters;
        let is_unknown = |name: &&String| parameters.iter().all(|it| *it.name != ***name);
        if let Some(name) = filter.arguments.iter().map(|(name, _)| name).find(is_unknown) {
            return Err(Error::misuse(format!("it has no parameter `{name}`")));
        }
        let fit = |parameter: &FilterParameter| {
            let name = &parameter.name;
            let unbound = || Error::misuse(format!("its parameter `{name}` is not bound"));
            let fitted = self.fit(parameter, filter.given(name).ok_or_else(unbound)?);
            let (ty, values) =
                fitted.map_err(|it| it.context(format!("its parameter `{name}`")))?;
            Ok(((ty, values.len()), values))
        };
        parameters.iter().map(fit).collect()
    }

    fn fit(&self, parameter: &FilterParameter, argument: &Argument) -> Result<(Type, Vec<Value>)> {
        let stated = match argument {
            Argument::List(..) if !parameter.takes_list => {
                return Err(Error::misuse("it takes one value, and not a list"));
            }
            Argument::One(_, ty) | Argument::List(_, ty) => *ty,
            Argument::Written(_) => None,
        };
        let ty = match (parameter.ty, stated) {
            (Some(wanted), Some(own)) if !converts(own, wanted) => {
                return Err(Error::misuse(format!("it takes {wanted}, and not {own}")));
            }
            (Some(ty), _) | (None, Some(ty)) => ty,
            (None, None) => return Err(Error::misuse("it has no type, so bind a basic value")),
        };
        let ids = Identities::new(&self.store, &self.database.engine().mapping);
        let mut values = Vec::new();
        for datum in argument.data() {
            if append(datum, &ids, &mut values).map_err(Unbound::into_error)? != 1 {
                return Err(Error::misuse("it takes values of one column each"));
            }
        }
        let is_typed = stated == Some(ty);
        for value in &mut values {
            if !(is_typed || value.is_null()) {
                let unfit = |it| Error::misuse(format!("it takes {ty}, and not {it}"));
                *value = value.as_ref().coerce(ty).map_err(unfit)?.to_value();
            }
            if let Some(recoding) = parameter.recoding {
                let stored = self.channel.zone.stored(recoding, value.clone());
                stored.map_err(|it| Error::misuse(format!("it is {}", unstorable(&it))))?;
            }
        }
        pad(&mut values, 1);
        Ok((ty, values))
    }
}

type Fitted = (Vec<(Type, usize)>, Vec<Vec<Value>>);

/// Whether a value of the type `own` means the same as a `wanted`, if it fits in one.
fn converts(own: Type, wanted: Type) -> bool {
    let are_both = |kind: [Type; 2]| kind.contains(&own) && kind.contains(&wanted);
    own == wanted
        || (own.is_integer() && (wanted.is_integer() || wanted.is_numeric()))
        || are_both([Type::Float32, Type::Float64])
        || are_both([Type::DateTime, Type::Timestamp])
}

/// Something that `filter` applies to, and that a user's own query loads.
fn loaded_by_own_sql(model: &Model, filter: FilterId) -> Option<&str> {
    let entities = model.entities().map(|(_, entity)| entity);
    let entities = entities
        .filter(|it| it.loader.is_some() && it.filters.iter().any(|it| it.filter == filter));
    let collections = model.attributes().filter(|&(id, attribute)| {
        let loader = model[attribute.entity].loader.as_ref();
        (attribute.fetching.sql.is_some() || loader.is_some_and(|it| it.joined.contains(&id)))
            && model.filters_along(id).any(|it| it.filter == filter)
    });
    entities.map(|it| it.name.as_str()).chain(collections.map(|(_, it)| it.label.as_str())).next()
}
