//! Emits what entities and embeddables share: their fields, and how to read and reach them.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::{definition, item_of, path, positioned};
use crate::input::{Input, Role};

pub(super) fn expand(input: &Input) -> TokenStream {
    let (ident, owner, path) = (&input.ident, input.name(), path::ident(input));
    let selected = match input.role {
        Role::Entity => quote!(::dormouse::Ref<Self>),
        Role::Embeddable => quote!(Self),
    };
    let infos = input.fields.iter().map(|field| {
        let (name, fields) = (field.name(), item_of(field, "Field", "FIELDS"));
        quote!(::dormouse::__private::FieldInfo { owner: #owner, name: #name, fields: #fields })
    });
    let definitions = input.fields.iter().map(definition::field);
    let reads = input.fields.iter().enumerate().map(|(index, field)| {
        let (name, read) = (&field.ident, item_of(field, "Field", "read"));
        quote!(#name: #read(reader, &<Self as ::dormouse::__private::Composite>::FIELDS[#index])?)
    });
    let defaults = input.transient.iter().map(|field| {
        let (name, ty) = (&field.ident, &field.ty);
        quote_spanned!(ty.span()=> #name: <#ty as ::core::default::Default>::default())
    });
    let arms = |method: &str, borrow: TokenStream| {
        let arms = positioned(input).map(|(position, field)| {
            let (name, erase) = (&field.ident, item_of(field, "Field", method));
            quote!(#position => ::core::option::Option::Some(#erase(#borrow self.#name)),)
        });
        quote!(match position { #(#arms)* _ => ::core::option::Option::None })
    };
    let (field, field_mut) = (arms("erase", quote!(&)), arms("erase_mut", quote!(&mut)));
    quote! {
        #[automatically_derived]
        impl ::dormouse::__private::Composite for #ident {
            type Path<__M: ::dormouse::query::Mode> = #path<__M>;
            type Selected = #selected;

            const FIELDS: &'static [::dormouse::__private::FieldInfo] = &[#(#infos),*];

            fn define_fields(
                catalog: &mut ::dormouse::__private::Catalog,
            ) -> ::std::vec::Vec<::dormouse::__private::FieldDef> {
                ::std::vec![#(#definitions),*]
            }

            fn read(reader: &mut ::dormouse::__private::Reader<'_>) -> ::dormouse::Result<Self> {
                ::core::result::Result::Ok(Self { #(#reads,)* #(#defaults,)* })
            }

            fn field(
                &self,
                position: u16,
            ) -> ::core::option::Option<&dyn ::dormouse::__private::AnyField> {
                #field
            }

            fn field_mut(
                &mut self,
                position: u16,
            ) -> ::core::option::Option<&mut dyn ::dormouse::__private::AnyField> {
                #field_mut
            }
        }
    }
}
