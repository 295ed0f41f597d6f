//! Reads a struct and its attributes.

mod options;
mod vocabulary;

use syn::{Data, DataStruct, DeriveInput, Fields};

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
            let message = format!("{what} cannot be generic: each field needs one column type");
            return errors.keep(Err(syn::Error::new_spanned(&item.generics, message)));
        }
        let options = options::parse(&item.attrs, vocabulary, errors);
        let fields = named.named.iter().filter_map(|field| {
            Some(Field {
                vis: field.vis.clone(),
                ident: field.ident.clone()?,
                ty: field.ty.clone(),
                options: options::parse(&field.attrs, &vocabulary::FIELD, errors),
            })
        });
        let (transient, fields) = fields.partition(|field| field.options.has("transient"));
        let (vis, ident) = (item.vis.clone(), item.ident.clone());
        Some(Self { role, vis, ident, options, fields, transient })
    }
}
