//! A struct that is stored as the one value that it wraps.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Fields, Member, Type};

use super::options;
use crate::errors::Errors;

pub(super) struct Newtype<'a> {
    item: &'a DeriveInput,
    member: Member,
    inner: &'a Type,
    /// Its `PhantomData` fields.
    markers: Vec<Member>,
}

impl<'a> Newtype<'a> {
    pub(super) fn parse(
        item: &'a DeriveInput,
        fields: &'a Fields,
        errors: &mut Errors,
    ) -> Option<Self> {
        for attributes in fields.iter().map(|field| &field.attrs).chain([&item.attrs]) {
            options::each(attributes, errors, |option| {
                Err(option.error("a newtype has no options; put them on the field that holds it"))
            });
        }
        let (markers, stored): (Vec<_>, Vec<_>) =
            fields.members().zip(fields).partition(|(_, field)| is_marker(&field.ty));
        let Ok([(member, field)]) = <[_; 1]>::try_from(stored) else {
            let message =
                "a `Basic` struct wraps exactly one value; for several, derive `Embeddable`";
            errors.add(item.ident.span(), message);
            return None;
        };
        let markers = markers.into_iter().map(|(member, _)| member).collect();
        Some(Self { item, member, inner: &field.ty, markers })
    }

    pub(super) fn expand(self) -> TokenStream {
        let Self { item, member, inner, markers } = &self;
        let (types, name) = (quote!(::dormouse::types), &item.ident);
        let (parameters, arguments, clause) = item.generics.split_for_impl();
        let bounds = clause.iter().flat_map(|clause| &clause.predicates);
        let mut bounds = quote!(#(#bounds,)*);
        if !item.generics.params.is_empty() {
            bounds.extend(quote! {
                Self: ::core::marker::Send + ::core::marker::Sync + 'static,
                #inner: #types::Basic,
            });
        }
        let basic = quote_spanned!(inner.span()=> <#inner as ::dormouse::types::Basic>);
        let wrap =
            quote!(|inner| Self { #member: inner, #(#markers: ::core::marker::PhantomData),* });
        let result = |ok: TokenStream| quote!(::core::result::Result<#ok, #types::BoxError>);
        let [stored, value, this] =
            [quote!(Self::Stored), quote!(#types::__derive::Value), quote!(Self)].map(result);

        // A bound with a binder may be false without being an error, so each of these impls applies
        // only if the inner type has it too.
        let inherit = |capability: TokenStream, items: TokenStream| {
            quote! {
                #[automatically_derived]
                impl #parameters #capability for #name #arguments
                where #bounds for<'__any> #inner: #capability { #items }
            }
        };
        let inherited = [
            inherit(
                quote!(#types::Number),
                quote!(
                    type Sum = Self;
                ),
            ),
            inherit(quote!(#types::__derive::Generated), quote!()),
            inherit(quote!(#types::__derive::Version), quote!()),
        ];

        quote! {
            #[automatically_derived]
            impl #parameters #types::Basic for #name #arguments where #bounds {
                type Stored = #basic::Stored;

                const TYPE: #types::__derive::Type = #basic::TYPE;
                const ENUMERATION: ::core::option::Option<#types::__derive::Enumeration> =
                    #basic::ENUMERATION;

                fn to_stored(&self) -> #stored {
                    #basic::to_stored(&self.#member)
                }

                fn from_stored(stored: Self::Stored) -> #this {
                    #basic::from_stored(stored).map(#wrap)
                }

                #[inline]
                fn to_value(&self) -> #value {
                    #basic::to_value(&self.#member)
                }

                #[inline]
                fn from_value(value: #types::__derive::ValueRef<'_>) -> #this {
                    #basic::from_value(value).map(#wrap)
                }
            }

            #(#inherited)*
        }
    }
}

fn is_marker(ty: &Type) -> bool {
    let Type::Path(ty) = ty else { return false };
    ty.path.segments.last().is_some_and(|last| last.ident == "PhantomData")
}
