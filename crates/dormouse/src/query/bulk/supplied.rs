//! The versions and times that a bulk statement takes from the engine.

use std::slice;

use dormouse_driver::Row;
use dormouse_model::{AttributeId, Convert};
use dormouse_query::Supplied;
use dormouse_sql::{Value, ValueRef};

use super::plan::ChangePlan;
use crate::flush::{read_clocks, version_at};
use crate::generate::now;
use crate::load::Loader;
use crate::mapping::{Recodings, Values};
use crate::types::BoxError;
use crate::{Error, ErrorKind, Result};

/// The arguments that follow the statement's own.
pub(super) async fn values(loader: &mut Loader<'_>, plan: &ChangePlan) -> Result<Vec<Value>> {
    let has_time = plan.supplied.iter().any(|it| matches!(it, Supplied::VersionTime(_)));
    let clocks = read_clocks(loader, Vec::from_iter(has_time.then_some(plan.entity))).await?;
    let (time, tick) = clocks.first().map(|&(_, time, tick)| (time, tick)).unwrap_or_default();
    let value = |supplied: &Supplied| match *supplied {
        Supplied::VersionTime(ty) => Ok(version_at(time, ty)),
        Supplied::VersionTick => Ok(Value::Int(tick.as_micros() as i64)),
        Supplied::FirstVersion(attribute, next) => {
            next(ValueRef::Null).map_err(|cause| no_version(loader, attribute, cause))
        }
        Supplied::Now(ty) => now(ty),
    };
    plan.supplied.iter().map(value).collect()
}

/// What the column of a custom version holds next, if it holds `old`.
pub(super) fn version_after(
    loader: &Loader<'_>,
    attribute: AttributeId,
    next: Convert,
    old: &Value,
) -> Result<Value> {
    let (model, zone) = (&loader.engine.mapping, &loader.channel.zone);
    let recoding = model[model[attribute].columns[0]].recoding;
    let stored = || -> Result<Value, BoxError> {
        let Some(recoding) = recoding else { return next(old.as_ref()) };
        let row = Values(slice::from_ref(old));
        let new = next(Recodings(vec![(0, recoding)]).decode(zone, &row).get(0)?)?;
        zone.stored(recoding, new)
    };
    stored().map_err(|cause| no_version(loader, attribute, cause))
}

fn no_version(loader: &Loader<'_>, attribute: AttributeId, cause: BoxError) -> Error {
    let label = &loader.engine.mapping[attribute].label;
    Error::new(ErrorKind::Data, format!("`{label}` has no next value")).caused_by(cause)
}
