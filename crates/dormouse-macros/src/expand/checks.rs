//! Emits the calls of a struct's checks in code: its own functions, and those of other crates.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;

use crate::input::{Argument, Field, Input, Options, argument_of};

/// The method of `Composite`, if the struct has any such check.
pub(super) fn expand(input: &Input) -> Option<TokenStream> {
    let own = function(&input.options).map(|check| quote!(let () = #check(self, findings);));
    let crates =
        [input.options.has("garde").then(garde), input.options.has("validator").then(validator)];
    let fields = input.fields.iter().filter_map(of_field);
    let checks: TokenStream = fields.chain(own).chain(crates.into_iter().flatten()).collect();
    (!checks.is_empty()).then(|| {
        quote! {
            fn own_checks(&self, findings: &mut ::dormouse::validation::Findings) {
                #checks
            }
        }
    })
}

fn function(options: &Options) -> Option<&Type> {
    if let Argument::Type(path) = &options.get("validate")?.argument { Some(path) } else { None }
}

/// The function is given what is within any `Lazy` and `Option`, if that is there.
fn of_field(field: &Field) -> Option<TokenStream> {
    let (check, ident) = (function(&field.options)?, &field.ident);
    let path = if field.options.has("base") { String::new() } else { field.name() };
    let lazy = argument_of(&field.ty, "Lazy");
    let loaded = lazy.map(|_| quote!(.filter(|it| it.is_loaded()).and_then(|it| it.value().ok())));
    let present = argument_of(lazy.unwrap_or(&field.ty), "Option")
        .map(|_| quote!(.and_then(::core::option::Option::as_ref)));
    Some(quote! {
        let __value = ::core::option::Option::Some(&self.#ident) #loaded #present;
        if let ::core::option::Option::Some(__value) = __value {
            let __outcome: ::core::result::Result<(), _> = #check(__value);
            __outcome.unwrap_or_else(|problem| findings.add(#path, problem));
        }
    })
}

fn garde() -> TokenStream {
    quote! {
        if let ::core::result::Result::Err(report) = ::garde::Validate::validate(self) {
            report.iter().for_each(|(path, error)| findings.add(path, error.message()));
        }
    }
}

/// An error with no message would display its parameters, among which is the value.
fn validator() -> TokenStream {
    quote! {
        fn __report(
            within: &str,
            errors: &::validator::ValidationErrors,
            findings: &mut ::dormouse::validation::Findings,
        ) {
            let mut fields: ::std::vec::Vec<_> = errors.errors().iter().collect();
            fields.sort_by_key(|field| field.0);
            for (name, kind) in fields {
                let path = match (within, &**name) {
                    (only, "__all__") | ("", only) => ::std::string::String::from(only),
                    _ => ::std::format!("{within}.{name}"),
                };
                match kind {
                    ::validator::ValidationErrorsKind::Field(errors) => {
                        for error in errors {
                            let unworded = ::std::format!("fails the check `{}`", error.code);
                            findings.add(&path, error.message.as_deref().unwrap_or(&unworded));
                        }
                    }
                    ::validator::ValidationErrorsKind::Struct(errors) => {
                        __report(&path, errors, findings);
                    }
                    ::validator::ValidationErrorsKind::List(items) => {
                        for (at, errors) in items {
                            __report(&::std::format!("{path}[{at}]"), errors, findings);
                        }
                    }
                }
            }
        }
        if let ::core::result::Result::Err(errors) = ::validator::Validate::validate(self) {
            __report("", &errors, findings);
        }
    }
}
