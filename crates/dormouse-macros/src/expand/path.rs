//! Emits the path type, whose methods name the fields in queries.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;
use syn::ext::IdentExt;

use super::{assuming, mapping_of, positioned};
use crate::input::{Field, Input};

pub(super) fn ident(input: &Input) -> Ident {
    format_ident!("__{}Path", input.ident)
}

pub(super) fn expand(input: &Input) -> TokenStream {
    let (vis, target, path) = (&input.vis, &input.ident, ident(input));
    let methods = positioned(input).map(|(position, field)| {
        if input.role.is_enum() {
            variant_methods(position, field)
        } else {
            method(position, field, &field.ident, &quote!(__M))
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

fn method(position: u16, field: &Field, name: &Ident, mode: &TokenStream) -> TokenStream {
    let (vis, output, make) = (&field.vis, mapping_of(field, "Path"), mapping_of(field, "path"));
    let bound = field.converter().is_none().then(|| assuming(field, "Field"));
    let doc = format!("The path to `{}`.", field.name());
    quote! {
        #[doc = #doc]
        #vis fn #name(&self) -> #output<#mode> #bound {
            #make::<#mode>(self.0.field(#position))
        }
    }
}

/// For `Card`: `is_card()`, and `card()`, whose values are absent in a row of another variant.
fn variant_methods(position: u16, variant: &Field) -> TokenStream {
    let (vis, snake) = (&variant.vis, variant.ident.unraw().to_string().to_snake_case());
    let name = match snake.as_str() {
        "crate" | "self" | "super" => format_ident!("{snake}_"),
        name => Ident::new_raw(name, variant.ident.span()),
    };
    let path = (!variant.unit).then(|| {
        method(position, variant, &name, &quote!(<__M as ::dormouse::query::Mode>::InOption))
    });
    let (test, doc) =
        (format_ident!("is_{snake}"), format!("Whether it is a `{}`.", variant.name()));
    quote! {
        #path

        #[doc = #doc]
        #vis fn #test(&self) -> ::dormouse::query::Predicate {
            self.0.is_variant(#position)
        }
    }
}
