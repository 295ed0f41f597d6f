//! Emits checks that rustc makes: that each option suits its field's type.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;

use super::{definition, item_of};
use crate::input::{Argument, Field, Input, Setting};

/// Options, and the trait that their field's type must have. Each trait words its own error.
const BOUNDS: &[(&str, &str)] = &[
    ("generated", "Generated"),
    ("version", "Version"),
    ("cascade", "Link"),
    ("orphan_removal", "Mirror"),
];

pub(super) fn expand(input: &Input) -> TokenStream {
    input.fields.iter().flat_map(|field| [bounds(field), mapped_by(field)]).collect()
}

fn bounds(field: &Field) -> TokenStream {
    let ty = &field.ty;
    let checks = BOUNDS.iter().filter_map(|(option, bound)| {
        let bound = Ident::new(bound, field.options.span(option)?);
        Some(quote! {
            const _: () = {
                const fn check<T: ::dormouse::__private::#bound>() {}
                check::<#ty>();
            };
        })
    });
    checks.collect()
}

/// The target is searched by name, since its field may be private.
fn mapped_by(field: &Field) -> TokenStream {
    let Some(Setting { argument: Argument::Path(path), name }) = field.options.get("mapped_by")
    else {
        return TokenStream::new();
    };
    let span = path.first().unwrap_or(name).span();
    let (path, fields) = (definition::dotted(path), item_of(field, "Mirror", "TARGET_FIELDS"));
    let message = format!(
        "the members of `{}` have no field `{path}`; name their `One` or `Maybe` link to this entity",
        field.name(),
    );
    quote_spanned! {span=>
        const _: () = ::core::assert!(::dormouse::__private::has_field(#fields, #path), #message);
    }
}
