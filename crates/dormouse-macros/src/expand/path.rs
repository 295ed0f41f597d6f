//! Emits the path type, whose methods name the fields in queries.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

use super::{assuming, item_of, positioned};
use crate::input::Input;

pub(super) fn ident(input: &Input) -> Ident {
    format_ident!("__{}Path", input.ident)
}

pub(super) fn expand(input: &Input) -> TokenStream {
    let (vis, target, path) = (&input.vis, &input.ident, ident(input));
    let methods = positioned(input).map(|(position, field)| {
        let (vis, name) = (&field.vis, &field.ident);
        let (output, make) = (item_of(field, "Field", "Path"), item_of(field, "Field", "path"));
        let bound = assuming(field, "Field");
        let doc = format!("The path to `{}`.", field.name());
        quote! {
            #[doc = #doc]
            #vis fn #name(&self) -> #output<__M> #bound {
                #make::<__M>(self.0.field(#position))
            }
        }
    });
    let doc = format!("A path to a `{target}` in a query.");
    quote! {
        #[doc = #doc]
        #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]
        #vis struct #path<__M>(::dormouse::__private::Steps, ::core::marker::PhantomData<__M>);

        #[automatically_derived]
        impl<__M: ::dormouse::query::Mode> ::dormouse::__private::StructPath for #path<__M> {
            type Target = #target;
            type Mode = __M;

            fn new(steps: ::dormouse::__private::Steps) -> Self {
                Self(steps, ::core::marker::PhantomData)
            }

            fn steps(path: &Self) -> ::dormouse::__private::Steps {
                path.0
            }
        }

        #[allow(dead_code, non_snake_case, clippy::all)]
        impl<__M: ::dormouse::query::Mode> #path<__M> {
            #(#methods)*
        }
    }
}
