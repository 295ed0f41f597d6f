//! Emits the definition that the model is built from.

use proc_macro2::TokenStream;
use quote::quote;

use super::{item_of, mapping_of};
use crate::input::{Argument, Dotted, Field, Input, Options, Setting, argument_of};

/// The options of a field that its definition has among its `constraints`.
const CONSTRAINTS: &[&str] = &["required", "min_length", "range", "pattern"];

pub(super) fn entity(input: &Input) -> TokenStream {
    let (name, settings) = (input.name(), settings(&input.options));
    quote!({
        let fields = <Self as ::dormouse::__private::Composite>::define_fields(catalog);
        #[allow(unused_mut)]
        let mut definition = ::dormouse::__private::EntityDef::new(#name, fields);
        #settings
        definition
    })
}

pub(super) fn field(field: &Field, has_checked_owner: bool) -> TokenStream {
    let (name, shape, settings) =
        (field.name(), mapping_of(field, "shape"), field_settings(&field.options));
    let new = quote!(::dormouse::__private::FieldDef::new(#name, #shape(catalog)));
    let checked =
        has_checked_owner.then(|| quote!(definition.constraints.has_checked_owner = true;));
    let functions: TokenStream =
        [comparator(field), next_version(field), converter(field), checked]
            .into_iter()
            .flatten()
            .collect();
    if settings.is_empty() && functions.is_empty() {
        return new;
    }
    quote!({
        let mut definition = #new;
        #settings
        #functions
        definition
    })
}

/// The statement that gives `definition` the function that the field is `sorted` by.
fn comparator(field: &Field) -> Option<TokenStream> {
    let Argument::Type(compare) = &field.options.get("sorted")?.argument else { return None };
    let sort = item_of(field, "Sortable", "compare");
    Some(quote!(definition.sorted = ::core::option::Option::Some(|a, b| #sort(a, b, #compare));))
}

/// The statement that gives `definition` what makes the values of a custom version.
fn next_version(field: &Field) -> Option<TokenStream> {
    let next = field.is_custom_version().then(|| item_of(field, "CustomVersion", "NEXT"))?;
    Some(quote!(definition.next_version = ::core::option::Option::Some(#next);))
}

/// The statement that tells `definition` of the field's converter, if queries can apply it.
fn converter(field: &Field) -> Option<TokenStream> {
    let converter = field.converter()?;
    let ty = argument_of(&field.ty, "Lazy").unwrap_or(&field.ty);
    let ty = argument_of(ty, "Option").unwrap_or(ty);
    Some(quote!({
        #[allow(unused_imports)]
        use ::dormouse::__private::Opaque as _;
        ::dormouse::__private::Converting::<#ty, #converter>::IT.describe(&mut definition);
    }))
}

/// Statements that give `definition` the options. Each is its field of the same name.
fn settings(options: &Options) -> TokenStream {
    options.0.iter().filter(|it| !it.is_of_lifecycle()).map(setting).collect()
}

/// The same, for those of a field.
fn field_settings(options: &Options) -> TokenStream {
    let placed = |it: &Setting| match (CONSTRAINTS.iter().any(|&name| it.name == name), setting(it))
    {
        (true, set) => quote!({ let definition = &mut definition.constraints; #set }),
        (false, set) => set,
    };
    options.0.iter().map(placed).collect()
}

fn setting(Setting { name, argument }: &Setting) -> TokenStream {
    let string = |Dotted { text, .. }: &Dotted| quote!(::std::string::String::from(#text));
    let value = match argument {
        // These change only the code that is emitted.
        Argument::None if name == "garde" || name == "validator" => return TokenStream::new(),
        Argument::None => quote!(true),
        Argument::Value(value) => value.clone(),
        Argument::Text(text) => quote!(::std::string::String::from(#text)),
        Argument::Path(path) => string(path),
        Argument::Paths(paths) => {
            let paths = paths.iter().map(string);
            quote!(::std::vec![#(#paths),*])
        }
        // A type changes the code that is emitted, and is no value.
        Argument::Type(_) => return TokenStream::new(),
        Argument::Group(options) => {
            let edit = editor(settings(options));
            return quote!(::dormouse::__private::Group::add(&mut definition.#name, #edit););
        }
        Argument::Override(Dotted { text, .. }, options) => {
            let edit = editor(field_settings(options));
            return quote!(definition.override_part(#text, #edit););
        }
    };
    quote!(::dormouse::__private::Set::set(&mut definition.#name, #value);)
}

fn editor(settings: TokenStream) -> TokenStream {
    match settings {
        none if none.is_empty() => quote!(|_| ()),
        settings => quote!(|definition| { #settings }),
    }
}
