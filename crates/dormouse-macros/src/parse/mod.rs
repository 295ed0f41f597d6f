//! Reads a struct or enum, and its attributes.

mod argument;
mod options;
mod vocabulary;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Data, DataStruct, DeriveInput, Fields, Ident, Variant};

use crate::errors::Errors;
use crate::input::{Field, Input, Role, argument_of};

impl Input {
    pub(crate) fn parse(item: &DeriveInput, role: Role, errors: &mut Errors) -> Option<Self> {
        let (what, vocabulary) = match role {
            Role::Entity => ("an entity", &vocabulary::ENTITY),
            Role::Embeddable => ("an embeddable", &vocabulary::EMBEDDABLE),
            Role::Subtype => ("a choice of subtypes", &vocabulary::ENUM),
            Role::AnyOf => ("an any-reference", &vocabulary::ENUM),
        };
        if !item.generics.params.is_empty() {
            let message = format!("{what} cannot be generic; give each field one owned type");
            return errors.keep(Err(syn::Error::new_spanned(&item.generics, message)));
        }
        let options = options::parse(&item.attrs, vocabulary, errors);
        let fields: Vec<_> = match (&item.data, role.is_enum()) {
            (Data::Struct(DataStruct { fields: Fields::Named(named), .. }), false) => {
                named.named.iter().filter_map(|field| parse_field(field, item, errors)).collect()
            }
            (Data::Enum(data), true) if !data.variants.is_empty() => {
                let variants =
                    data.variants.iter().map(|variant| parse_variant(variant, item, role, errors));
                variants.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?
            }
            (_, is_enum) => {
                let form = if is_enum {
                    "an enum with at least one variant"
                } else {
                    "a struct with named fields"
                };
                errors.add(item.ident.span(), format!("{what} must be {form}"));
                return None;
            }
        };
        let (transient, fields) =
            fields.into_iter().partition(|field| field.options.has("transient"));
        let (vis, ident) = (item.vis.clone(), item.ident.clone());
        Some(Self { role, vis, ident, options, fields, transient })
    }
}

fn parse_field(field: &syn::Field, item: &DeriveInput, errors: &mut Errors) -> Option<Field> {
    Some(Field {
        vis: field.vis.clone(),
        ident: field.ident.clone()?,
        ty: errors.keep(syn::parse2(name_self(field.ty.to_token_stream(), &item.ident)))?,
        unit: false,
        options: options::parse(&field.attrs, &vocabulary::FIELD, errors),
    })
}

fn parse_variant(
    variant: &Variant,
    item: &DeriveInput,
    role: Role,
    errors: &mut Errors,
) -> Option<Field> {
    let (vocabulary, advice) = match role {
        Role::AnyOf => (&vocabulary::ANY_OF, "a variant of an any-reference holds one `One<..>`"),
        _ => (
            &vocabulary::SUBTYPE,
            "a subtype has no fields, or holds one struct with `#[derive(Embeddable)]`",
        ),
    };
    let (ty, unit) = match &variant.fields {
        Fields::Unit => (syn::parse_quote!(::dormouse::__private::Unit), true),
        Fields::Unnamed(held) if held.unnamed.len() == 1 => (held.unnamed[0].ty.clone(), false),
        _ => return errors.keep(Err(syn::Error::new(variant.ident.span(), advice))),
    };
    if role == Role::AnyOf && argument_of(&ty, "One").is_none() {
        return errors.keep(Err(syn::Error::new(variant.ident.span(), advice)));
    }
    let options = options::parse(&variant.attrs, vocabulary, errors);
    Some(Field { vis: item.vis.clone(), ident: variant.ident.clone(), ty, unit, options })
}

/// Writes `name` for `Self`, which would mean another type in the impls of the generated types.
fn name_self(ty: TokenStream, name: &Ident) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(word) if word == "Self" => {
            // Marked as generated, or clippy would ask the user to write `Self`.
            let mut name = name.clone();
            name.set_span(Span::call_site().located_at(word.span()));
            name.into()
        }
        other => other,
    };
    ty.into_iter().map(replace).collect()
}
