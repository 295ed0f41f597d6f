//! The checks of the `garde` and `validator` crates.

use std::collections::BTreeMap;

use dormouse::prelude::*;
use validator::{ValidationError, ValidationErrors, ValidationErrorsKind};

use super::{save, violations};
use crate::support::{Result, Scratch, create, on_each_database};

on_each_database!(garde_and_validator_report_by_path);

#[derive(Entity, garde::Validate)]
#[orm(garde)]
struct Parcel {
    #[orm(id)]
    #[garde(skip)]
    id: i64,
    #[garde(range(min = 1))]
    grams: i32,
    #[garde(dive)]
    stamps: Vec<Stamp>,
    #[garde(skip)]
    sender: Sender,
}

#[derive(Embeddable, garde::Validate)]
#[orm(garde)]
struct Stamp {
    #[garde(ascii)]
    country: String,
}

#[derive(Embeddable)]
#[orm(validator)]
struct Sender {
    name: String,
}

/// Gives each kind of error that the crate's derive can.
impl validator::Validate for Sender {
    fn validate(&self) -> std::result::Result<(), ValidationErrors> {
        if self.name == "ann" {
            return Ok(());
        }
        let one = |field, error| {
            let mut errors = ValidationErrors::new();
            errors.add(field, error);
            errors
        };
        let worded = |text: &'static str| ValidationError::new("x").with_message(text.into());
        let mut unworded = ValidationError::new("length");
        unworded.add_param("value".into(), &self.name);
        let mut errors = one("name", unworded);
        errors.add("__all__", worded("is unknown"));
        let inner = ValidationErrorsKind::Struct(Box::new(one("city", worded("is far"))));
        let items = BTreeMap::from([(2, Box::new(one("__all__", worded("is blank"))))]);
        errors
            .0
            .extend([("home".into(), inner), ("lines".into(), ValidationErrorsKind::List(items))]);
        Err(errors)
    }
}

async fn garde_and_validator_report_by_path(scratch: &Scratch) -> Result {
    let db = create::<Parcel>(scratch).await?;
    let parcel = |grams, country: &str, name: &str| Parcel {
        id: 1,
        grams,
        stamps: vec![Stamp { country: country.into() }],
        sender: Sender { name: name.into() },
    };
    let expected = [
        "stamps[0].country not ascii",
        "sender is unknown",
        "sender.home.city is far",
        "sender.lines[2] is blank",
        "sender.name fails the check `length`",
        "grams lower than 1",
    ];
    assert_eq!(violations(save(&db, parcel(0, "é", "secret")).await), expected);
    save(&db, parcel(1, "ch", "ann")).await
}
