//! Emits `Entity`, and the type that gives a handle a method for each link.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{assuming, definition, item_of, positioned};
use crate::input::{Argument, Input};

pub(super) fn expand(input: &Input) -> TokenStream {
    let (vis, ident, name) = (&input.vis, &input.ident, input.name());
    let links = format_ident!("__{}Links", ident);
    // Having no id is reported already.
    let id = id_type(input).unwrap_or_else(|| {
        quote!(
            type Id = i64;
        )
    });
    let natural_id = key_type(input, "natural_id");
    let (definition, groups) = (definition::entity(input), field_groups(input));
    let methods = methods(input).chain(lazy_methods(input));
    let doc = format!("The links of a `{ident}` in a session.");
    quote! {
        #[automatically_derived]
        impl ::dormouse::Entity for #ident {
            #id
            type NaturalId = #natural_id;
            type Links = #links;

            const NAME: &'static str = #name;
            const FIELD_GROUPS: &'static [&'static str] = &[#(#groups),*];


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

/// For an embeddable that has an id, which it gives the entities whose base it is.
pub(super) fn identified(input: &Input) -> Option<TokenStream> {
    let (ident, id) = (&input.ident, id_type(input)?);
    let base =
        input.fields_with("base").into_iter().next().filter(|_| input.fields_with("id").is_empty());
    let bound = base.map(|base| assuming(base, "Identified"));
    Some(quote! {
        #[automatically_derived]
        impl ::dormouse::__private::Identified for #ident #bound {
            #id
        }
    })
}

/// The associated type, spanned so that an unfit type is reported at its field and not again.
fn id_type(input: &Input) -> Option<TokenStream> {
    let (field, ty) = match input.fields_with("id").first() {
        Some(field) => (*field, key_type(input, "id")),
        None => input
            .fields_with("base")
            .first()
            .map(|&base| (base, item_of(base, "Identified", "Id")))?,
    };
    Some(quote_spanned!(field.ty.span()=> type Id = #ty;))
}

/// The type of the only field with `option`, or a tuple of those of all.
fn key_type(input: &Input, option: &str) -> TokenStream {
    let parts = input.fields_with(option).into_iter().map(|field| item_of(field, "IdField", "Id"));
    match parts.collect::<Vec<_>>().as_slice() {
        [only] => quote!(#only),
        parts => quote!((#(#parts),*)),
    }
}

fn field_groups(input: &Input) -> impl Iterator<Item = &String> {
    let groups = input.options.0.iter().filter(|setting| setting.name == "field_group");
    groups.filter_map(|group| {
        let Argument::Group(options) = &group.argument else { return None };
        if let Argument::Path(name) = &options.get("name")?.argument {
            Some(&name.text)
        } else {
            None
        }
    })
}

fn lazy_methods(input: &Input) -> impl Iterator<Item = TokenStream> {
    positioned(input).filter(|(_, field)| field.is_written_as(&["Lazy"])).map(
        |(position, field)| {
            let (vis, name, owner) = (&field.vis, &field.ident, &input.ident);
            let [value, load, loaded] =
                ["Value", "load", "loaded"].map(|item| item_of(field, "Deferred", item));
            let doc = format!("The value of `{}`, which is loaded if need be.", field.name());
            quote! {
                #[doc = #doc]
                #vis async fn #name(
                    self,
                    session: &mut ::dormouse::Session,
                ) -> ::dormouse::Result<&#value> {
                    #load(session, self.0, #position).await?;
                    #loaded(&::dormouse::__private::value_of::<#owner>(session, self.0).#name)
                }
            }
        },
    )
}

fn methods(input: &Input) -> impl Iterator<Item = TokenStream> {
    let links = positioned(input)
        .filter(|(_, field)| field.is_written_as(&["One", "Maybe", "Many", "ManyMap"]));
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
