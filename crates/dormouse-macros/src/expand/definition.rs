//! Emits the definition that the model is built from.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;
use syn::ext::IdentExt;

use super::item_of;
use crate::input::{Argument, Field, Input, Setting};

pub(super) fn entity(input: &Input) -> TokenStream {
    let name = input.name();
    let settings = input.options.0.iter().filter(|setting| setting.name != "name");
    let settings = settings.map(assignment);
    quote!({
        let fields = <Self as ::dormouse::__private::Composite>::define_fields(catalog);
        #[allow(unused_mut)]
        let mut definition = ::dormouse::__private::EntityDef::new(#name, fields);
        #(#settings)*
        definition
    })
}

pub(super) fn field(field: &Field) -> TokenStream {
    let (name, shape) = (field.name(), item_of(field, "Field", "shape"));
    let new = quote!(::dormouse::__private::FieldDef::new(#name, #shape(catalog)));
    if field.options.0.is_empty() {
        return new;
    }
    let settings = field.options.0.iter().map(assignment);
    quote!({
        let mut definition = #new;
        #(#settings)*
        definition
    })
}

/// Each option is the definition's field of the same name.
fn assignment(Setting { name, argument }: &Setting) -> TokenStream {
    let some = quote!(::core::option::Option::Some);
    let string = quote!(::std::string::String::from);
    let value = match argument {
        Argument::None => quote!(true),
        Argument::Text(text) => quote!(#some(#string(#text))),
        Argument::Texts(texts) => quote!(::std::vec![#(#string(#texts)),*]),
        Argument::Number(number) => quote!(#some(#number)),
        Argument::Path(path) => {
            let path = dotted(path);
            quote!(#some(#string(#path)))
        }
        Argument::Words(words) => {
            let upper = |word: &Ident| Ident::new(&word.to_string().to_uppercase(), word.span());
            let words = words.iter().map(upper);
            quote!(#(::dormouse::__private::Cascade::#words)|*)
        }
    };
    quote!(definition.#name = #value;)
}

pub(super) fn dotted(path: &[Ident]) -> String {
    path.iter().map(|name| name.unraw().to_string()).collect::<Vec<_>>().join(".")
}
