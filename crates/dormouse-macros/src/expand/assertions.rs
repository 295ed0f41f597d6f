//! Emits checks that rustc makes: that each option suits its field's type, and names what exists.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;

use super::{item_of, mapping_of};
use crate::input::{Argument, Dotted, Field, Input, Setting};

/// Options, and the trait that their field's type must have. Each trait words its own error.
const BOUNDS: &[(&str, &str)] = &[
    ("generated", "Generated"),
    ("version", "Version"),
    ("cascade", "Cascading"),
    ("orphan_removal", "Mirror"),
];

pub(super) fn expand(input: &Input) -> TokenStream {
    input.fields.iter().flat_map(|field| [bounds(field), names(field)]).collect()
}

fn bounds(field: &Field) -> TokenStream {
    let ty = &field.ty;
    // What a named generator or another field can hold is for the model to say.
    let is_plain = |it: &Setting| matches!(&it.argument, Argument::Group(own) if own.0.is_empty());
    let is_plain_id =
        field.options.has("id") && field.options.get("generated").is_some_and(is_plain);
    let bounds = BOUNDS.iter().filter(|(option, _)| match *option {
        "generated" => is_plain_id,
        "version" => !field.is_custom_version(),
        _ => true,
    });
    let checks = bounds.filter_map(|(option, bound)| {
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

/// Other structs' fields are searched by name, since they may be private.
fn names(field: &Field) -> TokenStream {
    let (own, target) = (field.name(), || item_of(field, "Mirror", "TARGET_FIELDS"));
    let checks = field.options.0.iter().map(|Setting { name, argument }| match argument {
        Argument::Path(path) if name == "mapped_by" => {
            let advice = "name their link to this entity";
            exists(
                &target(),
                path,
                &format!("the targets of `{own}` have no field `{}`; {advice}", path.text),
            )
        }
        Argument::Paths(paths) if name == "references" => {
            let check = |path: &Dotted| {
                let (fields, groups, text) =
                    (target(), item_of(field, "Mirror", "TARGET_GROUPS"), &path.text);
                let message = format!("the target of `{own}` has no field `{text}`");
                quote_spanned! {path.span=>
                    const _: () = ::core::assert!(
                        ::dormouse::__private::has_field(#fields, #text)
                            || ::dormouse::__private::has_name(#groups, #text),
                        #message
                    );
                }
            };
            paths.iter().map(check).collect()
        }
        // What a collection holds is known only to the model, which checks those.
        Argument::Override(path, _) if !field.is_written_with_arguments() => exists(
            &mapping_of(field, "FIELDS"),
            path,
            &format!("`{own}` has no field `{}` to override", path.text),
        ),
        _ => TokenStream::new(),
    });
    checks.collect()
}

fn exists(fields: &TokenStream, Dotted { text, span }: &Dotted, message: &str) -> TokenStream {
    quote_spanned! {*span=>
        const _: () = ::core::assert!(::dormouse::__private::has_field(#fields, #text), #message);
    }
}
