//! Emits what a struct says of its listeners, and the calls of its callbacks.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use crate::input::{Argument, CALLBACKS, Input, Options};

/// The struct's `Lifecycle`, if it has any such option.
pub(super) fn describe(input: &Input) -> TokenStream {
    let options = &input.options;
    if !options.0.iter().any(|setting| setting.is_of_lifecycle()) {
        return quote!(::core::option::Option::None);
    }
    let moments = callbacks(options).map(|(moment, _)| moment);
    let overrides = callbacks(options).filter(|(_, it)| it.has("overrides")).map(|(it, _)| it);
    let listeners = options.0.iter().filter(|it| it.name == "listener").filter_map(|listener| {
        let Argument::Group(options) = &listener.argument else { return None };
        if let Argument::Text(name) = &options.get("name")?.argument { Some(name) } else { None }
    });
    let [default, inherited] =
        ["exclude_default_listeners", "exclude_inherited_listeners"].map(|it| options.has(it));
    quote! {
        ::core::option::Option::Some(&::dormouse::__private::Lifecycle {
            callbacks: &[#(#moments),*],
            overrides: &[#(#overrides),*],
            listeners: &[#(#listeners),*],
            excludes_default: #default,
            excludes_inherited: #inherited,
        })
    }
}

/// The method of `Composite`, if the struct has any callback.
pub(super) fn calls(input: &Input) -> Option<TokenStream> {
    let arms = callbacks(&input.options).filter_map(|(moment, options)| {
        let Argument::Type(function) = &options.get("call")?.argument else { return None };
        let call = quote!(#function(self));
        let outcome =
            quote_spanned!(function.span()=> ::dormouse::__private::Outcome::into_result(#call));
        Some(quote!(#moment => #outcome,))
    });
    let arms: TokenStream = arms.collect();
    (!arms.is_empty()).then(|| {
        quote! {
            #[allow(clippy::unit_arg)]
            fn own_callback(
                &mut self,
                moment: ::dormouse::events::Moment,
            ) -> ::core::result::Result<(), ::dormouse::types::BoxError> {
                match moment {
                    #arms
                    _ => ::core::result::Result::Ok(()),
                }
            }
        }
    })
}

/// The moment of each callback, and its options.
fn callbacks(options: &Options) -> impl Iterator<Item = (TokenStream, &Options)> {
    CALLBACKS.iter().filter_map(|&(word, when, operation)| {
        let Argument::Group(options) = &options.get(word)?.argument else { return None };
        let [when, operation] = [when, operation].map(|it| Ident::new(it, Span::call_site()));
        let events = quote!(::dormouse::events);
        Some((quote!(#events::Moment::#when(#events::Operation::#operation)), options))
    })
}
