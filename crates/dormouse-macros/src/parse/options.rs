//! Reads `#[orm(..)]` attributes against a vocabulary.

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Attribute, Ident, Token, token};

use super::vocabulary::{Form, Vocabulary, Word};
use crate::errors::Errors;
use crate::input::{Argument, Options, Setting};

pub(super) fn parse(
    attributes: &[Attribute],
    vocabulary: &Vocabulary,
    errors: &mut Errors,
) -> Options {
    let mut options = Options::default();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("orm")) {
        let parsed = attribute.parse_args_with(|input: ParseStream<'_>| {
            while !input.is_empty() {
                match errors.keep(setting(input, vocabulary)) {
                    Some(Setting { name, .. }) if options.has(&name.to_string()) => {
                        errors.add(name.span(), format!("`{name}` is given twice"));
                    }
                    setting => options.0.extend(setting),
                }
                skip_past_comma(input)?;
            }
            Ok(())
        });
        errors.keep(parsed);
    }
    options
}

fn setting(input: ParseStream<'_>, vocabulary: &Vocabulary) -> syn::Result<Setting> {
    let name = Ident::parse_any(input)
        .map_err(|error| syn::Error::new(error.span(), "write an option's name, with no quotes"))?;
    let Some(word) = vocabulary.words.iter().find(|word| name == word.name) else {
        let known: Vec<_> = vocabulary.words.iter().map(|word| word.name).collect();
        return Err(unknown(&name, &format!("an option of {}", vocabulary.item), &known));
    };
    let argument = argument(input, word)
        .ok()
        .filter(|_| input.is_empty() || input.peek(Token![,]))
        .ok_or_else(|| {
            syn::Error::new(name.span(), format!("write this as `#[orm({})]`", word.example))
        })?;
    if let (Form::Words(known), Argument::Words(words)) = (word.form, &argument)
        && let Some(stray) = words.iter().find(|word| known.iter().all(|known| *word != known))
    {
        return Err(unknown(stray, &format!("a value of `{name}`"), known));
    }
    Ok(Setting { name, argument })
}

fn argument(input: ParseStream<'_>, word: &Word) -> syn::Result<Argument> {
    if !matches!(word.form, Form::Flag) {
        input.parse::<Token![=]>()?;
    }
    Ok(match word.form {
        Form::Flag => Argument::None,
        Form::Text => Argument::Text(input.parse()?),
        Form::Texts => Argument::Texts(one_or_more(input, |input| input.parse())?),
        Form::Number => Argument::Number(input.parse()?),
        Form::Words(_) => Argument::Words(one_or_more(input, Ident::parse_any)?),
        Form::Path => {
            let path =
                Punctuated::<_, Token![.]>::parse_separated_nonempty_with(input, Ident::parse_any);
            Argument::Path(path?.into_iter().collect())
        }
    })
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

fn skip_past_comma(input: ParseStream<'_>) -> syn::Result<()> {
    while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
        input.parse::<TokenTree>()?;
    }
    Ok(())
}

fn unknown(word: &Ident, what: &str, known: &[&str]) -> syn::Error {
    let text = word.to_string();
    let likeness = |known: &&str| strsim::normalized_damerau_levenshtein(known, &text);
    let nearest = known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let advice = match nearest {
        None => "it has none".to_owned(),
        Some(nearest) if likeness(&nearest) >= 0.6 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("write one of `{}`", known.join("`, `")),
    };
    syn::Error::new(word.span(), format!("`{text}` is not {what}; {advice}"))
}
