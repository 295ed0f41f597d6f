//! Emits what every derive shares: the fields or variants, and how to read and reach them.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::{checks, definition, item_of, lifecycle, mapping_of, path, positioned};
use crate::input::{Field, Input, Role};

pub(super) fn expand(input: &Input) -> TokenStream {
    let (ident, owner, path) = (&input.ident, input.name(), path::ident(input));
    let selected =
        if input.role == Role::Entity { quote!(::dormouse::Ref<Self>) } else { quote!(Self) };
    let infos = positioned(input).map(|(position, field)| {
        let (name, fields) = (field.name(), mapping_of(field, "FIELDS"));
        let [id, base] = ["id", "base"].map(|option| field.options.has(option));
        let lifecycle = match position {
            0 => lifecycle::describe(input),
            _ => quote!(::core::option::Option::None),
        };
        quote!(::dormouse::__private::FieldInfo {
            owner: #owner, name: #name, fields: #fields, id: #id, base: #base, lifecycle: #lifecycle
        })
    });
    let (checks, callbacks) = (checks::expand(input), lifecycle::calls(input));
    // The model has no place for a struct but in its fields, so the first says that it has checks.
    let definitions = positioned(input)
        .map(|(position, field)| definition::field(field, position == 0 && checks.is_some()));
    let [read, field, field_mut] =
        if input.role.is_enum() { of_enum(input) } else { of_struct(input) };
    let plain_fields = (input.role == Role::Entity).then(|| plain_fields(input));
    quote! {
        #[automatically_derived]
        #[allow(unused_variables)]
        impl ::dormouse::__private::Composite for #ident {
            type Path<__M: ::dormouse::query::Mode> = #path<__M>;
            type Selected = #selected;

            const FIELDS: &'static [::dormouse::__private::FieldInfo] = &[#(#infos),*];

            fn define_fields(
                catalog: &mut ::dormouse::__private::Catalog,
            ) -> ::std::vec::Vec<::dormouse::__private::FieldDef> {
                ::std::vec![#(#definitions),*]
            }

            #[inline]
            fn read(reader: &mut ::dormouse::__private::Reader<'_>) -> ::dormouse::Result<Self> {
                ::core::result::Result::Ok(#read)
            }

            fn field(&self, position: u16) -> ::dormouse::__private::View<'_> {
                #field
            }

            #plain_fields

            #checks

            #callbacks

            fn field_mut(
                &mut self,
                position: u16,
            ) -> ::core::option::Option<::dormouse::__private::FieldMut<'_>> {
                #field_mut
            }
        }
    }
}

fn plain_fields(input: &Input) -> TokenStream {
    let puts = input.fields.iter().enumerate().map(|(position, field)| {
        let (name, plain) = (&field.ident, item_of(field, "Field", "plain"));
        match field.converter() {
            Some(_) => quote!(cells.put(#position, || ::core::option::Option::None);),
            None => quote!(cells.put(#position, || #plain(&self.#name));),
        }
    });
    quote! {
        fn plain_fields(&self, cells: &mut ::dormouse::__private::PlainCells<'_>) {
            #(#puts)*
        }
    }
}

/// The bodies of `read`, `field` and `field_mut`.
fn of_struct(input: &Input) -> [TokenStream; 3] {
    let reads = positioned(input).map(|(position, field)| {
        let (name, read) = (&field.ident, read(position, field));
        quote!(#name: #read)
    });
    let defaults = input.transient.iter().map(|field| {
        let (name, ty) = (&field.ident, &field.ty);
        quote_spanned!(ty.span()=> #name: <#ty as ::core::default::Default>::default())
    });
    let (mut views, mut erased) = (Vec::new(), Vec::new());
    for (position, field) in positioned(input) {
        let (name, view, erase) =
            (&field.ident, mapping_of(field, "view"), mapping_of(field, "erase_mut"));
        views.push(quote!(#position => #view(&self.#name),));
        erased.push(quote!(#position => ::core::option::Option::Some(#erase(&mut self.#name)),));
    }
    [
        quote!(Self { #(#reads,)* #(#defaults,)* }),
        quote!(match position { #(#views)* _ => ::dormouse::__private::View::Absent }),
        quote!(match position { #(#erased)* _ => ::core::option::Option::None }),
    ]
}

fn of_enum(input: &Input) -> [TokenStream; 3] {
    let (mut reads, mut views, mut erased) = (Vec::new(), Vec::new(), Vec::new());
    for (position, variant) in positioned(input) {
        let (name, view, erase) =
            (&variant.ident, mapping_of(variant, "view"), mapping_of(variant, "erase_mut"));
        let arm = if usize::from(position) + 1 == input.fields.len() {
            quote!(_)
        } else {
            quote!(#position)
        };
        if variant.unit {
            reads.push(quote!(#arm => Self::#name,));
            views.push(quote!((Self::#name, #position) => #view(&::dormouse::__private::Unit {}),));
        } else {
            let read = read(position, variant);
            reads.push(quote!(#arm => Self::#name(#read),));
            views.push(quote!((Self::#name(held), #position) => #view(held),));
            let held = quote!(::core::option::Option::Some(#erase(held)));
            erased.push(quote!((Self::#name(held), #position) => #held,));
        }
    }
    [
        quote!(match reader.variant() { #(#reads)* }),
        quote!(match (self, position) { #(#views)* _ => ::dormouse::__private::View::Inactive }),
        quote!(match (self, position) { #(#erased)* _ => ::core::option::Option::None }),
    ]
}

fn read(position: u16, field: &Field) -> TokenStream {
    let (read, index) = (mapping_of(field, "read"), usize::from(position));
    quote!(#read(reader, &<Self as ::dormouse::__private::Composite>::FIELDS[#index])?)
}
