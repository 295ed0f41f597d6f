//! The derives and `hql!`. Each derive parses its input to a small model, gathers every error, and
//! only then expands.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod basic;
mod check;
mod embed;
mod errors;
mod expand;
mod hql;
mod input;
mod parse;
mod plain;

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

/// Maps an enum to the subtypes of the entity whose `#[orm(subtype)]` field holds it.
///
/// A variant has no fields, or holds one [`Embeddable`] with the subtype's own fields. That may
/// have a `subtype` field in turn. An `Option` of the enum lets the type above stand by itself.
#[proc_macro_derive(Subtype, attributes(orm))]
pub fn subtype(input: TokenStream) -> TokenStream {
    derive(&parse_macro_input!(input), Role::Subtype)
}

/// Maps an enum to a link to one of several unrelated entities, stored as a type code and an id.
///
/// Each variant holds a `One`, and their targets have ids of one type.
#[proc_macro_derive(AnyOf, attributes(orm))]
pub fn any_of(input: TokenStream) -> TokenStream {
    derive(&parse_macro_input!(input), Role::AnyOf)
}

/// Stores a newtype or a fieldless enum in one column. See the `Basic` trait for the attributes.
#[proc_macro_derive(Basic, attributes(orm))]
pub fn basic(input: TokenStream) -> TokenStream {
    basic::derive(&parse_macro_input!(input)).into()
}

/// Reads a struct that is not mapped from a row. See the `FromRow` trait for the attributes.
#[proc_macro_derive(FromRow, attributes(row))]
pub fn from_row(input: TokenStream) -> TokenStream {
    plain::from_row::derive(&parse_macro_input!(input)).into()
}

/// Fills named parameters from a struct. See the `Parameters` trait for the attributes.
#[proc_macro_derive(Parameters, attributes(bind))]
pub fn parameters(input: TokenStream) -> TokenStream {
    plain::parameters::derive(&parse_macro_input!(input)).into()
}

/// An HQL statement that the compiler checks, with no database, and whose rows it gives a type.
///
/// Entities are named as the types in scope. A parameter `:name` borrows the variable of that name,
/// unless `name = value` follows the text, and `?1` borrows the first value that follows it.
///
/// ```text
/// let rows: Vec<(String, i64)> =
///     hql!("select i.title, count(b) from Item i join i.bids b
///           where b.amount > :floor group by i.title")
///         .all(&mut s)
///         .await?;
/// ```
///
/// It gives a `CheckedHql`. The manual's page on checked queries has the rules.
#[proc_macro]
pub fn hql(input: TokenStream) -> TokenStream {
    let expanded = syn::parse(input).and_then(|input| hql::expand(&input));
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// It is named `embed!` in `dormouse::migrate`.
#[proc_macro]
pub fn embed_migrations(input: TokenStream) -> TokenStream {
    embed::expand(&parse_macro_input!(input)).unwrap_or_else(syn::Error::into_compile_error).into()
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
