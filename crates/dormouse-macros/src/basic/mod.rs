//! `#[derive(Basic)]`, for a newtype or a fieldless enum.

mod enumeration;
mod newtype;
mod options;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput};

use self::enumeration::Enumeration;
use self::newtype::Newtype;
use crate::errors::Errors;

pub(crate) fn derive(item: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    // A faulty input is expanded too where it can be, so that each use does not add an error.
    let expanded = match &item.data {
        Data::Struct(data) => Newtype::parse(item, &data.fields, &mut errors).map(Newtype::expand),
        Data::Enum(data) => Enumeration::parse(item, data, &mut errors).map(Enumeration::expand),
        Data::Union(_) => {
            errors.add(item.ident.span(), "`Basic` is derived for a newtype or a fieldless enum");
            None
        }
    };
    let (name, (parameters, arguments, clause)) = (&item.ident, item.generics.split_for_impl());
    quote! {
        #errors
        #expanded

        #[automatically_derived]
        impl #parameters ::dormouse::__private::checked::Distinct for #name #arguments #clause {}
    }
}
