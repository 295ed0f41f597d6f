//! The derives. Each parses its input to a small model, gathers every error, and only then expands.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod basic;
mod check;
mod errors;
mod expand;
mod input;
mod parse;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

use crate::errors::Errors;
use crate::input::{Input, Role};

/// Maps a struct to a table. See the `Entity` trait for the attributes.
#[proc_macro_derive(Entity, attributes(orm))]
pub fn entity(input: TokenStream) -> TokenStream {
    derive(&parse_macro_input!(input), Role::Entity)
}

/// Maps a struct to columns of whichever entity holds it. See the `Embeddable` trait.
#[proc_macro_derive(Embeddable, attributes(orm))]
pub fn embeddable(input: TokenStream) -> TokenStream {
    derive(&parse_macro_input!(input), Role::Embeddable)
}

/// Stores a newtype or a fieldless enum in one column. See the `Basic` trait for the attributes.
#[proc_macro_derive(Basic, attributes(orm))]
pub fn basic(input: TokenStream) -> TokenStream {
    basic::derive(&parse_macro_input!(input)).into()
}

fn derive(item: &DeriveInput, role: Role) -> TokenStream {
    let mut errors = Errors::default();
    // A faulty input is expanded too, so that each use of the type does not add an error.
    let expanded = Input::parse(item, role, &mut errors).and_then(|input| {
        check::check(&input, &mut errors);
        check::is_shareable(&input, &mut errors).then(|| expand::expand(&input))
    });
    quote::quote!(#errors #expanded).into()
}
