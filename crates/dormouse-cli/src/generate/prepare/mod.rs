//! Turns the definitions of any source into ones that a derive could emit, and notes what that
//! loses.

mod adapt;
mod aliases;
mod declarations;
mod paths;
mod pin;
mod prune;
mod rename;
mod texts;

use dormouse_model::Model;
use dormouse_sql::Product;

use super::design::Design;
use crate::failure::{Failure, Result};

/// Prepares `design`, and gives its model.
pub(super) fn prepare(design: &mut Design) -> Result<Model> {
    let model = sound_model(design)?;
    pin::pin(design, &model);
    declarations::attach(design, &model);
    adapt::adapt(design);
    rename::rename(design);
    sound_model(design)
}

/// The model of what is left without the faults, with names in the case that they were given in.
fn sound_model(design: &mut Design) -> Result<Model> {
    let model = prune::prune(design).map_err(Failure::new)?;
    // PostgreSQL would fold them, as would a model for any database.
    Ok(design.model(Some(Product::MySql)).unwrap_or(model))
}
