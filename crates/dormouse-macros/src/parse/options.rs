//! Reads `#[orm(..)]` attributes against a vocabulary.

use proc_macro2::TokenTree;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Attribute, Ident, Token, token};

use super::argument;
use super::vocabulary::{self, Form, Vocabulary, Word};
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
            settings(input, vocabulary, &mut options, errors)
        });
        errors.keep(parsed);
    }
    options
}

fn settings(
    input: ParseStream<'_>,
    vocabulary: &Vocabulary,
    options: &mut Options,
    errors: &mut Errors,
) -> syn::Result<()> {
    while !input.is_empty() {
        let setting = setting(input, vocabulary, errors);
        match errors.keep(setting) {
            Some((Setting { name, .. }, form))
                if options.has(&name.to_string())
                    && !matches!(form, Form::Groups(_) | Form::Override) =>
            {
                errors.add(name.span(), format!("`{name}` is given twice"));
            }
            setting => options.0.extend(setting.map(|(setting, _)| setting)),
        }
        skip_past_comma(input)?;
    }
    Ok(())
}

fn setting(
    input: ParseStream<'_>,
    vocabulary: &Vocabulary,
    errors: &mut Errors,
) -> syn::Result<(Setting, Form)> {
    let name = Ident::parse_any(input)
        .map_err(|error| syn::Error::new(error.span(), "write an option's name, with no quotes"))?;
    let Some(word) = vocabulary.words.iter().find(|word| name == word.name) else {
        let known: Vec<_> = vocabulary.words.iter().map(|word| word.name).collect();
        return Err(unknown(&name, &format!("an option of {}", vocabulary.item), &known));
    };
    let (argument, words) = argument(input, &name, word, errors)
        .ok()
        .filter(|_| input.is_empty() || input.peek(Token![,]))
        .ok_or_else(|| {
            syn::Error::new(name.span(), format!("write this as `#[orm({})]`", word.example))
        })?;
    let form = match word.form {
        Form::Group(inner) => inner.words.first().map_or(word.form, |first| first.form),
        form => form,
    };
    if let Form::Variant(_, known) | Form::Flags(_, known) = form
        && let Some(stray) = words.iter().find(|word| known.iter().all(|known| *word != known))
    {
        return Err(unknown(stray, &format!("a value of `{name}`"), known));
    }
    Ok((Setting { name, argument }, word.form))
}

/// Reads what follows an option's name. Also gives the words in it that its form must know.
fn argument(
    input: ParseStream<'_>,
    name: &Ident,
    word: &Word,
    errors: &mut Errors,
) -> syn::Result<(Argument, Vec<Ident>)> {
    let (mut options, mut words) = (Options::default(), Vec::new());
    let content;
    let argument = match word.form {
        Form::Flag => Argument::None,
        Form::Group(inner) | Form::Groups(inner) => {
            if input.peek(token::Paren) {
                syn::parenthesized!(content in input);
                settings(&content, inner, &mut options, errors)?;
            } else if let (Some(_), Some(first)) =
                (input.parse::<Option<Token![=]>>()?, inner.words.first())
            {
                let argument;
                (argument, words) = argument::parse(input, first.form)?;
                options.0.push(Setting { name: Ident::new(first.name, name.span()), argument });
            }
            Argument::Group(options)
        }
        Form::Override => {
            syn::parenthesized!(content in input);
            if content.parse::<Ident>()? != "field" {
                return Err(content.error("no field"));
            }
            content.parse::<Token![=]>()?;
            let path = argument::path(&content)?;
            content.parse::<Token![,]>()?;
            settings(&content, &vocabulary::FIELD, &mut options, errors)?;
            for span in
                ["id", "version", "natural_id", "tenant", "base", "subtype", "transient", "with"]
                    .iter()
                    .filter_map(|it| options.span(it))
            {
                errors.add(span, "this changes what a field is, so it cannot be overridden");
            }
            if let Some(span) = options.span("validate") {
                errors.add(span, "put `validate` on the field itself, or on the one that holds it");
            }
            options.0.retain(|setting| setting.name != "transient");
            Argument::Override(path, options)
        }
        form => return input.parse::<Token![=]>().and_then(|_| argument::parse(input, form)),
    };
    Ok((argument, words))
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
        Some(nearest) if likeness(&nearest) >= 0.65 => format!("did you mean `{nearest}`?"),
        Some(_) if known.len() > 12 => "the manual's page on attributes lists them".to_owned(),
        Some(_) => format!("write one of `{}`", known.join("`, `")),
    };
    syn::Error::new(word.span(), format!("`{text}` is not {what}; {advice}"))
}
