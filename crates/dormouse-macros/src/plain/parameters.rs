//! `#[derive(Parameters)]`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::DeriveInput;
use syn::spanned::Spanned;

use super::{Field, fields};
use crate::errors::Errors;

pub(crate) fn derive(item: &DeriveInput) -> TokenStream {
    let mut errors = Errors::default();
    let fields = fields(item, ("Parameters", "bind"), &["list", "skip"], &mut errors);
    let expanded = fields.map(|fields| expand(item, &fields));
    quote!(#errors #expanded)
}

fn expand(item: &DeriveInput, fields: &[Field<'_>]) -> TokenStream {
    let (ident, (parameters, arguments, clause)) = (&item.ident, item.generics.split_for_impl());
    let offers = fields.iter().filter(|field| !field.is("skip")).map(|field| {
        let Field { ident, ty, name, .. } = field;
        // They are the names below, but an unmet bound is reported at the field.
        let span = Span::call_site().located_at(ident.span());
        let (this, bindings) = (quote_spanned!(span=> self), quote_spanned!(span=> bindings));
        let offer = if field.is("list") { quote!(offer_list) } else { quote!(offer) };
        quote_spanned!(ty.span()=> #bindings.#offer(#name, #this.#ident);)
    });
    quote! {
        #[automatically_derived]
        #[allow(unused_variables)]
        impl #parameters ::dormouse::Parameters for #ident #arguments #clause {
            fn offer(self, bindings: &mut ::dormouse::__private::Bindings) {
                #(#offers)*
            }
        }
    }
}
