//! A fieldless enum, stored by the name or the position of its variant.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{DataEnum, DeriveInput, Expr, ExprLit, Fields, Ident, Lit, LitStr};

use super::options;
use crate::errors::Errors;

pub(super) struct Enumeration<'a> {
    ident: &'a Ident,
    form: Option<Form>,
    variants: Vec<Variant<'a>>,
}

enum Form {
    Ordinal,
    Native(LitStr),
}

struct Variant<'a> {
    syntax: &'a syn::Variant,
    name: Option<LitStr>,
}

impl<'a> Enumeration<'a> {
    pub(super) fn parse(
        item: &'a DeriveInput,
        data: &'a DataEnum,
        errors: &mut Errors,
    ) -> Option<Self> {
        let mut form = None;
        options::each(&item.attrs, errors, |option| {
            let given = if option.path.is_ident("ordinal") {
                options::flag(&option, "ordinal").map(|()| Form::Ordinal)?
            } else if option.path.is_ident("native") {
                Form::Native(options::text(&option, "native = \"mood\"")?)
            } else {
                return Err(option.error("an enum's options are `ordinal` and `native`"));
            };
            let twice = "an enum has one stored form: give `ordinal` or `native`, once";
            form.replace(given).map_or(Ok(()), |_| Err(option.error(twice)))
        });
        let variants = data.variants.iter().map(|each| Variant::parse(each, errors)).collect();
        let enumeration = Self { ident: &item.ident, form, variants };
        enumeration.check(errors);

        if let Some(variant) =
            data.variants.iter().find(|each| !matches!(each.fields, Fields::Unit))
        {
            let message = "a `Basic` enum has no fields; store one that has as `Json`";
            errors.add(variant.ident.span(), message);
            return None;
        }
        if data.variants.is_empty() || !item.generics.params.is_empty() {
            errors.add(item.ident.span(), "a `Basic` enum needs a variant, and cannot be generic");
            return None;
        }
        Some(enumeration)
    }

    fn check(&self, errors: &mut Errors) {
        let is_ordinal = matches!(self.form, Some(Form::Ordinal));
        for (position, variant) in self.variants.iter().enumerate() {
            let name = variant.stored_name();
            if let Some(other) = self.variants[..position].iter().find(|v| v.stored_name() == name)
            {
                let other = &other.syntax.ident;
                errors.add(variant.span(), format!("`{other}` is already stored as {name:?}"));
            }
            if is_ordinal && variant.name.is_some() {
                errors.add(variant.span(), "an `ordinal` enum stores no names");
            }
            if let Some((_, discriminant)) = &variant.syntax.discriminant
                && is_ordinal
                && !is_number(discriminant, position)
            {
                let message = format!(
                    "`ordinal` stores this variant's position, {position}, not its discriminant; \
                     implement `Basic` to store other numbers"
                );
                errors.add(discriminant.span(), message);
            }
        }
    }

    pub(super) fn expand(self) -> TokenStream {
        let (ident, types) = (self.ident, quote!(::dormouse::types));
        let names = self.variants.iter().map(Variant::stored_name);
        let variants: Vec<_> = self.variants.iter().map(|each| &each.syntax.ident).collect();
        let is_renamed = self.variants.iter().any(|each| each.name.is_some());
        let idents = variants.iter().filter(|_| is_renamed).map(|it| it.unraw().to_string());
        let positions: Vec<_> = (0..variants.len()).collect();
        let form = match &self.form {
            Some(Form::Ordinal) => quote!(Ordinal),
            Some(Form::Native(name)) => quote!(Native(#name)),
            None if is_renamed => quote!(Named),
            None => quote!(Default),
        };
        let this = quote!(::core::result::Result<Self, #types::BoxError>);
        let (converter, shortcut) = match self.form {
            Some(Form::Ordinal) => (quote!(Ordinal), None),
            // A name is looked up where it lies in the row, with no copy.
            _ => (
                quote!(ByName),
                Some(quote! {
                    fn from_value(value: #types::__derive::ValueRef<'_>) -> #this {
                        #types::__derive::named(value.to_text()?)
                    }
                }),
            ),
        };
        let converter = quote!(<#types::#converter as #types::Converter<Self>>);

        quote! {
            #[automatically_derived]
            #[allow(deprecated)]
            impl #types::Enum for #ident {
                const NAMES: &'static [&'static str] = &[#(#names),*];

                fn position(&self) -> usize {
                    match self {
                        #(Self::#variants => #positions,)*
                    }
                }

                fn at(position: usize) -> ::core::option::Option<Self> {
                    match position {
                        #(#positions => ::core::option::Option::Some(Self::#variants),)*
                        _ => ::core::option::Option::None,
                    }
                }
            }

            #[automatically_derived]
            impl #types::Basic for #ident {
                type Stored = #converter::Stored;

                const ENUMERATION: ::core::option::Option<#types::__derive::Enumeration> =
                    ::core::option::Option::Some(#types::__derive::Enumeration {
                        variants: <Self as #types::Enum>::NAMES,
                        idents: &[#(#idents),*],
                        form: #types::__derive::EnumForm::#form,
                    });

                fn to_stored(&self) -> ::core::result::Result<#converter::Stored, #types::BoxError> {
                    #converter::to_stored(self)
                }

                fn from_stored(stored: #converter::Stored) -> #this {
                    #converter::from_stored(stored)
                }

                #shortcut
            }
        }
    }
}

impl<'a> Variant<'a> {
    fn parse(syntax: &'a syn::Variant, errors: &mut Errors) -> Self {
        let mut name = None;
        options::each(&syntax.attrs, errors, |option| {
            if !option.path.is_ident("name") {
                return Err(option.error("a variant's only option is `name`"));
            }
            let given = options::text(&option, "name = \"M\"")?;
            name.replace(given).map_or(Ok(()), |_| Err(option.error("`name` is given twice")))
        });
        Self { syntax, name }
    }

    fn stored_name(&self) -> String {
        self.name.as_ref().map_or_else(|| self.syntax.ident.unraw().to_string(), LitStr::value)
    }

    fn span(&self) -> Span {
        self.name.as_ref().map_or(self.syntax.ident.span(), LitStr::span)
    }
}

fn is_number(expr: &Expr, number: usize) -> bool {
    matches!(expr, Expr::Lit(ExprLit { lit: Lit::Int(literal), .. })
        if literal.base10_parse().is_ok_and(|value: usize| value == number))
}
