//! Emits the struct whose fields name the attributes in `hql!`.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use syn::{Ident, Visibility};

use super::adapter_of;
use crate::input::{Field, Input, Role};

/// One field of the struct.
struct Declared {
    vis: Visibility,
    name: Ident,
    ty: TokenStream,
    mapping: TokenStream,
    role: TokenStream,
}

pub(super) fn expand(input: &Input) -> TokenStream {
    let (ident, checked) = (&input.ident, quote!(::dormouse::__private::checked));
    let all = format_ident!("__{}Attributes", ident);
    let mut declared: Vec<_> = (0..input.fields.len()).map(|at| own(input, at)).collect();
    for implicit in implicit(input) {
        if declared.iter().all(|it| it.name != implicit.name) {
            declared.push(implicit);
        }
    }
    let fields = declared.iter().map(|Declared { vis, name, ty, mapping, role }| {
        quote!(#vis #name: #checked::Declared<#ty, #mapping, #checked::#role, __L>)
    });
    let inherited = inherited(input).rfold(quote!(()), |rest, first| quote!((#first, #rest)));
    let sort = (input.role != Role::Entity).then(|| sort(input));
    // The struct is always public, and the types of bases and subtypes are named only in a `where`
    // clause, so that those may be more private than their owner.
    quote! {
        #[doc(hidden)]
        #[allow(dead_code, non_snake_case, private_interfaces, missing_debug_implementations)]
        pub struct #all<__L, __Rest> {
            #(#fields,)*
            __rest: (__Rest, ::core::marker::PhantomData<__L>),
        }

        #[automatically_derived]
        impl<__L, __Rest> ::core::ops::Deref for #all<__L, __Rest> {
            type Target = __Rest;

            fn deref(&self) -> &__Rest {
                &self.__rest.0
            }
        }

        #[automatically_derived]
        impl<__L, __Rest, __Next> #checked::Attributes<__L, __Rest> for #ident
        where
            #inherited: #checked::Attributes<__L, __Rest, All = __Next>,
        {
            type All = #all<__L, __Next>;
        }

        #sort
    }
}

/// Makes a sort of an embeddable, and a root of one that has an id, which only a base can.
fn sort(input: &Input) -> TokenStream {
    let (ident, checked) = (&input.ident, quote!(::dormouse::__private::checked));
    let root = (!input.fields_with("id").is_empty()).then(|| {
        quote! {
            #[automatically_derived]
            impl #checked::Root for #ident {
                type Sort = #checked::Based<Self>;
            }
        }
    });
    quote! {
        #[automatically_derived]
        impl #checked::Sort for #ident {
            type Kind = #checked::kinds::Parts<Self>;
            type Each = Self;
            type Keeps = #checked::Yes;
            type Coding = ();
        }

        #[automatically_derived]
        impl<__T, __C> #checked::Stores<__T, __C> for #ident {
            type As = Self;
        }

        #root
    }
}

/// The field or variant at `position`.
fn own(input: &Input, position: usize) -> Declared {
    let (field, owner) = (&input.fields[position], &input.ident);
    let (ty, position) = (&field.ty, Literal::usize_unsuffixed(position));
    let role = match input.role {
        Role::Subtype => quote!(Variant<#owner, #position>),
        Role::AnyOf => quote!(Target),
        _ if field.options.has("id") => quote!(Key),
        _ if field.options.has("references") => quote!(Referring),
        _ => quote!(Plain),
    };
    let mapping = adapter_of(field).unwrap_or_else(|| quote!(::dormouse::__private::checked::Own));
    Declared { vis: field.vis.clone(), name: field.ident.clone(), ty: quote!(#ty), mapping, role }
}

/// The names that a query has for something, unless a field has taken them.
fn implicit(input: &Input) -> Vec<Declared> {
    let (ident, checked) = (&input.ident, quote!(::dormouse::__private::checked));
    let only = |option| {
        let mut all = (0..input.fields.len()).filter(|&at| input.fields[at].options.has(option));
        all.next().filter(|_| all.next().is_none())
    };
    let new =
        |name, ty, mapping, role| Declared { vis: input.vis.clone(), name, ty, mapping, role };
    let mut implicit = Vec::new();
    for (option, name) in [("id", "id"), ("version", "__version")] {
        let name = format_ident!("{name}");
        implicit.extend(only(option).map(|position| Declared { name, ..own(input, position) }));
    }
    match (input.role, input.fields.first()) {
        (Role::Entity, _) if inherited(input).next().is_some() => {
            let link = quote!(::dormouse::One<#ident>);
            implicit.push(new(ident.clone(), link, quote!(#checked::Own), quote!(Target)));
        }
        (Role::AnyOf, Some(Field { ty, .. })) => {
            let (id, text) = (quote!(#checked::TargetId), quote!(::std::string::String));
            implicit.push(new(format_ident!("id"), quote!(#ty), id, quote!(Plain)));
            implicit.push(new(format_ident!("class"), text, quote!(#checked::Own), quote!(Plain)));
        }
        _ => {}
    }
    implicit
}

/// The types whose attributes count as those of this one: its bases, and then its subtypes.
fn inherited(input: &Input) -> impl DoubleEndedIterator<Item = TokenStream> {
    let held = ["base", "subtype"].into_iter().flat_map(|option| input.fields_with(option));
    let variants = input.fields.iter().filter(|it| input.role == Role::Subtype && !it.unit);
    held.map(|Field { ty, .. }| quote!(#ty))
        .chain(variants.map(|Field { ty, .. }| quote!(::dormouse::__private::checked::Below<#ty>)))
}
