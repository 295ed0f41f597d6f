//! Reads the value of an option, as the expression that its definition is given.

use heck::ToUpperCamelCase;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Ident, Lit, LitBool, LitInt, LitStr, Token, token};

use super::vocabulary::Form;
use crate::input::{Argument, Dotted};

/// Reads what follows the `=`. Also gives the words in it that the form must know.
pub(super) fn parse(input: ParseStream<'_>, form: Form) -> syn::Result<(Argument, Vec<Ident>)> {
    let list = |items: Vec<TokenStream>| quote!(::std::vec![#(#items),*]);
    let mut words = Vec::new();
    let value = match form {
        Form::Text => return Ok((Argument::Text(input.parse()?), words)),
        Form::Type => return Ok((Argument::Type(input.parse()?), words)),
        Form::Path => return Ok((Argument::Path(path(input)?), words)),
        Form::Paths => return Ok((Argument::Paths(one_or_more(input, path)?), words)),
        Form::Bool => input.parse::<LitBool>()?.into_token_stream(),
        Form::Number => number(input)?,
        Form::Bound => bound(input)?,
        Form::Basic => input.parse().map(|ty: syn::Type| quote!(catalog.basic::<#ty>()))?,
        Form::Texts => {
            list(one_or_more(input, |input| input.parse().map(|text: LitStr| string(&text)))?)
        }
        Form::Columns => list(one_or_more(input, column)?),
        Form::SortKeys => list(one_or_more(input, sort_key)?),
        Form::Tag => tag(input)?,
        Form::Variant(ty, _) => {
            let word = Ident::parse_any(input)?;
            let (ty, variant) =
                (Ident::new(ty, word.span()), renamed(&word, |word| word.to_upper_camel_case()));
            words.push(word);
            quote!(::dormouse::__private::#ty::#variant)
        }
        Form::Flags(ty, _) => {
            words = one_or_more(input, Ident::parse_any)?;
            let (ty, flags) = (
                Ident::new(ty, words[0].span()),
                words.iter().map(|word| renamed(word, str::to_uppercase)),
            );
            quote!(#(::dormouse::__private::#ty::#flags)|*)
        }
        Form::Flag | Form::Group(_) | Form::Groups(_) | Form::Override => {
            return Err(input.error("takes no value"));
        }
    };
    Ok((Argument::Value(value), words))
}

pub(super) fn path(input: ParseStream<'_>) -> syn::Result<Dotted> {
    let names = Punctuated::<_, Token![.]>::parse_separated_nonempty_with(input, Ident::parse_any)?;
    let span = names.first().map_or(input.span(), Ident::span);
    let names: Vec<_> = names.iter().map(|name| name.unraw().to_string()).collect();
    Ok(Dotted { text: names.join("."), span })
}

fn string(text: &impl ToTokens) -> TokenStream {
    quote!(::std::string::String::from(#text))
}

fn number(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let (sign, digits): (Option<Token![-]>, LitInt) = (input.parse()?, input.parse()?);
    Ok(quote!(#sign #digits))
}

fn bound(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let sign = input.parse::<Option<Token![-]>>()?.map_or("", |_| "-");
    match input.parse()? {
        Lit::Int(number) => Ok(string(&format!("{sign}{}", number.base10_digits()))),
        Lit::Float(number) => Ok(string(&format!("{sign}{}", number.base10_digits()))),
        _ => Err(input.error("not a number")),
    }
}

fn column(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    if input.peek(LitStr) {
        let name = string(&input.parse::<LitStr>()?);
        return Ok(quote!(::dormouse::__private::ColumnDef::Name(#name)));
    }
    if input.parse::<Ident>()? != "formula" {
        return Err(input.error("not a column"));
    }
    let content;
    syn::parenthesized!(content in input);
    let sql = string(&content.parse::<LitStr>()?);
    Ok(quote!(::dormouse::__private::ColumnDef::Formula(#sql)))
}

fn sort_key(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let path = path(input)?.text;
    match input.parse::<Option<Ident>>()? {
        None => Ok(string(&path)),
        Some(direction) if direction == "asc" || direction == "desc" => {
            Ok(string(&format!("{path} {direction}")))
        }
        Some(_) => Err(input.error("not a direction")),
    }
}

fn tag(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    let value = match input.fork().parse::<Lit>() {
        Ok(Lit::Int(_)) => number(input).map(|number| quote!(Int(#number)))?,
        Ok(Lit::Bool(_)) => input.parse().map(|value: LitBool| quote!(Bool(#value)))?,
        Ok(Lit::Str(_) | Lit::Char(_)) => {
            input.parse().map(|text: Lit| string(&text)).map(|text| quote!(Text(#text)))?
        }
        _ => match input.parse::<Ident>()? {
            word if word == "null" => quote!(Null),
            word if word == "other" => return Ok(quote!(::dormouse::__private::Tag::Other)),
            _ => return Err(input.error("not a tag")),
        },
    };
    Ok(quote!(::dormouse::__private::Tag::Is(::dormouse::__private::Value::#value)))
}

fn renamed(word: &Ident, rename: impl Fn(&str) -> String) -> Ident {
    Ident::new(&rename(&word.unraw().to_string()), word.span())
}

fn one_or_more<T>(
    input: ParseStream<'_>,
    item: fn(ParseStream<'_>) -> syn::Result<T>,
) -> syn::Result<Vec<T>> {
    if !input.peek(token::Bracket) {
        return Ok(vec![item(input)?]);
    }
    let content;
    syn::bracketed!(content in input);
    let items = Punctuated::<_, Token![,]>::parse_terminated_with(&content, item)?;
    if items.is_empty() {
        Err(content.error("empty list"))
    } else {
        Ok(items.into_iter().collect())
    }
}
