//! `#[derive(FromRow)]`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{DeriveInput, Index, parse_quote};

use super::{Field, fields};
use crate::errors::Errors;

pub(crate) fn derive(item: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let fields = fields(item, ("FromRow", "row"), &["skip"], &mut errors);
    let expanded = fields.map(|fields| expand(item, &fields));
    quote!(#errors #expanded)
}

fn expand(item: &DeriveInput, fields: &[Field<'_>]) -> TokenStream {
    let (ident, private) = (&item.ident, quote!(::dormouse::__private));
    let (skipped, filled): (Vec<_>, Vec<_>) = fields.iter().partition(|field| field.is("skip"));

    let mut generics = item.generics.clone();
    if !generics.params.is_empty() {
        let bounds = &mut generics.make_where_clause().predicates;
        let (_, arguments, _) = item.generics.split_for_impl();
        bounds.push(
            parse_quote!(#ident #arguments: ::core::marker::Send + ::core::marker::Sync + 'static),
        );
        for Field { ty, .. } in &filled {
            bounds.push(parse_quote!(#ty: ::dormouse::FromRow));
        }
        for Field { ty, .. } in &skipped {
            bounds.push(parse_quote!(#ty: ::core::default::Default));
        }
    }
    let (parameters, arguments, clause) = generics.split_for_impl();

    // Spanned so that an unmet bound is reported at the field's type.
    let parts: Vec<_> = filled
        .iter()
        .map(|Field { ty, .. }| quote_spanned!(ty.span()=> <#ty as ::dormouse::FromRow>))
        .collect();
    let (names, idents): (Vec<_>, Vec<_>) = filled.iter().map(|it| (&it.name, it.ident)).unzip();
    let indexes = (0..filled.len()).map(Index::from);
    let defaults = skipped.iter().map(|Field { ident, ty, .. }| {
        quote_spanned!(ty.span()=> #ident: <#ty as ::core::default::Default>::default())
    });
    let types = filled.iter().rfold(quote!(()), |rest, Field { ty, .. }| quote!((#ty, #rest)));
    let (name, vis) = (ident.to_string(), &item.vis);
    quote! {
        const _: () = {
            // A struct, as a tuple would make the types of private fields public.
            #[doc(hidden)]
            #vis struct __Raw #generics(
                #(#parts::Raw,)*
                ::core::marker::PhantomData<fn() -> #ident #arguments>,
            ) #clause;

            #[automatically_derived]
            impl #parameters #private::checked::RowFields<#types> for #ident #arguments #clause {}

            #[automatically_derived]
            #[allow(unused_variables)]
            impl #parameters ::dormouse::FromRow for #ident #arguments #clause {
                type Raw = __Raw #arguments;

                const ENTITIES: usize = 0 #(+ #parts::ENTITIES)*;

                fn wanted() -> #private::Wanted {
                    let fields = ::std::vec![#((::std::string::String::from(#names), #parts::wanted())),*];
                    #private::Wanted::Struct(#name, fields)
                }

                fn read(reader: &mut #private::Reader<'_>) -> ::dormouse::Result<Self::Raw> {
                    ::core::result::Result::Ok(__Raw(#(#parts::read(reader)?,)* ::core::marker::PhantomData))
                }

                fn finish(raw: Self::Raw, entities: &mut #private::Entities<'_>) -> ::dormouse::Result<Self> {
                    ::core::result::Result::Ok(Self {
                        #(#idents: #parts::finish(raw.#indexes, entities)?,)*
                        #(#defaults,)*
                    })
                }
            }
        };
    }
}
