//! Emits a description, field access and paths, and nothing else: the engine does the work.

mod assertions;
mod attributes;
mod checks;
mod composite;
mod definition;
mod entity;
mod lifecycle;
mod path;

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use crate::input::{Field, Input, Role, argument_of};

pub(crate) fn expand(input: &Input) -> TokenStream {
    let ident = &input.ident;
    let composite = composite::expand(input);
    let (path, attributes) = (path::expand(input), attributes::expand(input));
    let role = match input.role {
        Role::Entity => entity::expand(input),
        Role::Embeddable => {
            let identified = entity::identified(input);
            quote!(::dormouse::__private::embeddable!(#ident); #identified)
        }
        Role::Subtype => quote!(::dormouse::__private::choice!(#ident, Subtypes);),
        Role::AnyOf => quote!(::dormouse::__private::choice!(#ident, AnyOf);),
    };
    let assertions = assertions::expand(input);
    // The block keeps the generated types out of the user's namespace.
    quote! {
        const _: () = {
            #composite
            #path
            #attributes
            #role
            #assertions
        };
    }
}

/// `<Type as Trait>::item`, spanned so that an unmet bound is reported at the field's type.
fn item_of(field: &Field, trait_name: &str, item: &str) -> TokenStream {
    let (ty, span) = (&field.ty, field.ty.span());
    let [trait_name, item] = [trait_name, item].map(|name| syn::Ident::new(name, span));
    quote_spanned!(span=> <#ty as ::dormouse::__private::#trait_name>::#item)
}

/// An item of whatever maps the field: its own type, or the adapter of its converter.
fn mapping_of(field: &Field, item: &str) -> TokenStream {
    let Some((converter, adapter)) = field.converter().zip(adapter_of(field)) else {
        return item_of(field, "Field", item);
    };
    let (ty, span) = (&field.ty, converter.span());
    let item = syn::Ident::new(item, span);
    quote_spanned!(span=> <#adapter as ::dormouse::__private::Adapter<#ty>>::#item)
}

/// The adapter of the field's converter, if it has one.
fn adapter_of(field: &Field) -> Option<TokenStream> {
    let (converter, ty, private) = (field.converter()?, &field.ty, quote!(::dormouse::__private));
    let lazy = argument_of(ty, "Lazy");
    let adapter = match argument_of(lazy.unwrap_or(ty), "Option") {
        Some(_) => quote!(#private::WithOption<#converter>),
        None => quote!(#private::With<#converter>),
    };
    Some(if lazy.is_some() { quote!(#private::WithLazy<#adapter>) } else { adapter })
}

/// A `where` clause that keeps a method from repeating the error of a field of the wrong type.
///
/// With the `for`, rustc checks the bound where the method is called, and not where it is declared.
fn assuming(field: &Field, trait_name: &str) -> TokenStream {
    let (ty, trait_name) = (&field.ty, syn::Ident::new(trait_name, Span::call_site()));
    quote!(where for<'__any> #ty: ::dormouse::__private::#trait_name)
}

/// The stored fields, each with its position.
fn positioned(input: &Input) -> impl Iterator<Item = (u16, &Field)> {
    (0..u16::MAX).zip(&input.fields)
}
