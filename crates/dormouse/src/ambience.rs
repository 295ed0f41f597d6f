//! What a session sees: the scope that shapes its statements, and the values that they take.

use std::borrow::Cow;
use std::slice;
use std::sync::Arc;

use dormouse_model::{AttributeId, FilterId, Filtering, Model};
use dormouse_query::{Ambient, Need, Scope};
use dormouse_sql::Value;

use crate::grants::Rights;
use crate::mapping::Zone;
use crate::query::Filter;
use crate::types::unstorable;
use crate::{Error, ErrorKind, Result};

/// A session's [`Surroundings`], which take no room until it asks for something.
#[derive(Clone, Default)]
pub(crate) struct Ambience(Option<Arc<Surroundings>>);

#[derive(Clone, Default)]
pub(crate) struct Surroundings {
    pub(crate) scope: Scope,
    pub(crate) tenant: Option<Tenant>,
    /// What its roles may do, if grants bind it.
    pub(crate) rights: Option<Arc<Rights>>,
    /// Why it can do nothing at all, as its tenant is missing or could not be one.
    pub(crate) refusal: Option<String>,
    /// The number of the revision that it sees, if its scope is the past.
    pub(crate) revision: Option<Value>,
    /// For each filter of the scope, the values of each of its parameters.
    pub(crate) arguments: Vec<(FilterId, Vec<Vec<Value>>)>,
    /// Each of those as it was given.
    pub(crate) filters: Vec<Filter>,
    /// Every filter that has ever been on, and so may have left rows out of what is loaded.
    pub(crate) used: Vec<FilterId>,
}

/// Whom a session works for.
#[derive(Clone)]
pub(crate) struct Tenant {
    pub(crate) name: Arc<str>,
    /// What the tenant's column holds in its rows, unless it has a database or schema to itself.
    pub(crate) value: Option<Value>,
}

/// How far one piece of work sees beyond its session's scope.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Reach {
    #[default]
    Scope,
    /// To the rows that filters hide.
    Unfiltered,
    /// To those that are marked as deleted too.
    Deleted,
}

impl Ambience {
    #[inline]
    pub(crate) fn get(&self) -> Option<&Surroundings> {
        self.0.as_deref()
    }

    pub(crate) fn edit(&mut self) -> &mut Surroundings {
        Arc::make_mut(self.0.get_or_insert_default())
    }

    /// The name of its tenant, under every kind of tenancy. No tenant has two.
    #[inline]
    pub(crate) fn tenant(&self) -> Option<&str> {
        Some(&self.get()?.tenant.as_ref()?.name)
    }

    /// The same, only if that tenant has a database or a schema to itself, and so shares no row.
    #[inline]
    pub(crate) fn separate_tenant(&self) -> Option<&Arc<str>> {
        self.get()?.tenant.as_ref().filter(|it| it.value.is_none()).map(|it| &it.name)
    }

    /// What the tenant's column holds in the rows that it sees, if it is for one tenant of a schema.
    #[inline]
    pub(crate) fn tenant_value(&self) -> Option<&Value> {
        self.get()?.tenant.as_ref()?.value.as_ref()
    }

    /// Fails if it may send no statement.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        match self.get().and_then(|it| it.refusal.as_deref()) {
            None => Ok(()),
            Some(refusal) => Err(refused(refusal)),
        }
    }

    /// Whether neither has been edited since one was cloned from the other.
    pub(crate) fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }

    #[inline]
    pub(crate) fn scope(&self) -> &Scope {
        self.get().map_or(Scope::usual(), |it| &it.scope)
    }

    #[inline]
    pub(crate) fn reaching(&self, reach: Reach) -> Cow<'_, Scope> {
        let mut scope = Cow::Borrowed(self.scope());
        if reach != Reach::Scope {
            let wider = scope.to_mut();
            wider.filters.clear();
            wider.shows_deleted |= reach == Reach::Deleted;
        }
        scope
    }

    /// Whether a filter may have hidden some of what `attribute` leads to or holds.
    #[inline]
    pub(crate) fn has_filtered(&self, model: &Model, attribute: AttributeId) -> bool {
        self.get().is_some() && model.filters_along(attribute).any(|it| self.has_used(it))
    }

    pub(crate) fn has_used(&self, filtering: &Filtering) -> bool {
        self.get().is_some_and(|it| it.used.contains(&filtering.filter))
    }

    /// Adds what a statement `needs` to its `arguments`, as the database takes it. Nothing else
    /// can be added after.
    #[inline]
    pub(crate) fn supply(
        &self,
        needs: &[Need],
        zone: &Zone,
        arguments: &mut Vec<Value>,
    ) -> Result<()> {
        for need in needs.iter().rev() {
            let values = self.get().and_then(|it| it.values(need.ambient));
            // With too few, the statement's own arguments would stand in for them.
            let values = values.filter(|values| values.len() == need.count).ok_or_else(lacking)?;
            for value in values.iter().rev().cloned() {
                arguments.push(match need.recoding {
                    None => value,
                    Some(recoding) => zone.stored(recoding, value).map_err(|cause| {
                        let message = format!("the session binds {}", unstorable(&cause));
                        Error::new(ErrorKind::Data, message).caused_by(cause)
                    })?,
                });
            }
        }
        Ok(())
    }
}

impl Surroundings {
    fn values(&self, ambient: Ambient) -> Option<&[Value]> {
        match ambient {
            Ambient::Revision => self.revision.as_ref().map(slice::from_ref),
            Ambient::Tenant => self.tenant.as_ref()?.value.as_ref().map(slice::from_ref),
            Ambient::Argument(filter, parameter) => {
                let (_, arguments) = self.arguments.iter().find(|(known, _)| *known == filter)?;
                arguments.get(parameter).map(Vec::as_slice)
            }
        }
    }
}

#[cold]
fn refused(why: &str) -> Error {
    Error::new(ErrorKind::Tenant, why)
}

#[cold]
fn lacking() -> Error {
    Error::misuse("the statement was planned for a session that saw other rows")
}
