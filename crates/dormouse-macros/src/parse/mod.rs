//! Reads a struct and its attributes.

mod options;
mod vocabulary;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Data, DataStruct, DeriveInput, Fields, Ident};

use crate::errors::Errors;
use crate::input::{Field, Input, Role};

impl Input {
    pub(crate) fn parse(item: &DeriveInput, role: Role, errors: &mut Errors) -> Option<Self> {
        let (what, vocabulary) = match role {
            Role::Entity => ("an entity", &vocabulary::ENTITY),
            Role::Embeddable => ("an embeddable", &vocabulary::EMBEDDABLE),
        };
        let Data::Struct(DataStruct { fields: Fields::Named(named), .. }) = &item.data else {
            errors.add(item.ident.span(), format!("{what} must be a struct with named fields"));
            return None;
        };
        if !item.generics.params.is_empty() {
            let message = format!("{what} cannot be generic; give each field one owned type");
            return errors.keep(Err(syn::Error::new_spanned(&item.generics, message)));
        }
        let options = options::parse(&item.attrs, vocabulary, errors);
        let fields = named.named.iter().filter_map(|field| {
            Some(Field {
                vis: field.vis.clone(),
                ident: field.ident.clone()?,
                ty: errors.keep(syn::parse2(name_self(field.ty.to_token_stream(), &item.ident)))?,
                options: options::parse(&field.attrs, &vocabulary::FIELD, errors),
            })
        });
        let (transient, fields) = fields.partition(|field| field.options.has("transient"));
        let (vis, ident) = (item.vis.clone(), item.ident.clone());
        Some(Self { role, vis, ident, options, fields, transient })
    }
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
