//! Emits `Entity`, and the type that gives a handle a method for each link.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{assuming, definition, item_of, positioned};
use crate::input::Input;

pub(super) fn expand(input: &Input) -> TokenStream {
    let (vis, ident, name) = (&input.vis, &input.ident, input.name());
    let links = format_ident!("__{}Links", ident);
    let parts = input.fields_with("id").into_iter().map(|field| item_of(field, "IdField", "Id"));
    let id = match parts.collect::<Vec<_>>().as_slice() {
        // Having no id is reported already.
        [] => quote!(i64),
        [only] => quote!(#only),
        parts => quote!((#(#parts),*)),
    };
    // An unfit type is then reported at its field, and not at the derive too.
    let id_span = input.fields_with("id").first().map_or(ident.span(), |field| field.ty.span());
    let id = quote_spanned!(id_span=> type Id = #id;);
    let id_positions = positioned(input).filter(|(_, field)| field.options.has("id"));
    let id_positions = id_positions.map(|(position, _)| position);
    let definition = definition::entity(input);
    let methods = methods(input);
    let doc = format!("The links of a `{ident}` in a session.");
    quote! {
        #[automatically_derived]
        impl ::dormouse::Entity for #ident {
            #id
            type Links = #links;

            const NAME: &'static str = #name;
            const ID_FIELDS: &'static [u16] = &[#(#id_positions),*];

            fn define(
                catalog: &mut ::dormouse::__private::Catalog,
            ) -> ::dormouse::__private::EntityDef #definition
        }

        #[doc = #doc]
        #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]
        #vis struct #links(::dormouse::__private::Handle);

        #[automatically_derived]
        impl ::dormouse::__private::Links for #links {
            fn new(handle: ::dormouse::__private::Handle) -> Self {
                Self(handle)
            }

            fn handle(links: Self) -> ::dormouse::__private::Handle {
                links.0
            }
        }

        #[allow(dead_code, non_snake_case, clippy::all)]
        impl #links {
            #(#methods)*
        }
    }
}

fn methods(input: &Input) -> impl Iterator<Item = TokenStream> {
    let links =
        positioned(input).filter(|(_, field)| field.is_written_as(&["One", "Maybe", "Many"]));
    links.map(|(position, field)| {
        let (vis, name) = (&field.vis, &field.ident);
        let (loaded, follow) = (item_of(field, "Link", "Loaded"), item_of(field, "Link", "follow"));
        let bound = assuming(field, "Link");
        let doc = format!("Follows `{}`, loading it if need be.", field.name());
        quote! {
            #[doc = #doc]
            #vis async fn #name(
                self,
                session: &mut ::dormouse::Session,
            ) -> ::dormouse::Result<#loaded> #bound {
                #follow(session, self.0, #position).await
            }
        }
    })
}
