//! Reads the `#[orm(..)]` attributes of a basic type.

use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, LitStr, Token};

use crate::errors::Errors;

/// Passes each option to `read`, and gathers its errors.
pub(super) fn each(
    attributes: &[Attribute],
    errors: &mut Errors,
    mut read: impl FnMut(ParseNestedMeta<'_>) -> syn::Result<()>,
) {
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("orm")) {
        errors.keep(attribute.parse_nested_meta(&mut read));
    }
}

/// Reads an option that has no argument.
pub(super) fn flag(option: &ParseNestedMeta<'_>, example: &str) -> syn::Result<()> {
    if option.input.is_empty() || option.input.peek(Token![,]) {
        Ok(())
    } else {
        Err(malformed(option, example))
    }
}

/// Reads an option's argument, which is text that is not empty.
pub(super) fn text(option: &ParseNestedMeta<'_>, example: &str) -> syn::Result<LitStr> {
    let text = option.value().and_then(|value| value.parse::<LitStr>()).ok();
    text.filter(|text| !text.value().is_empty()).ok_or_else(|| malformed(option, example))
}

fn malformed(option: &ParseNestedMeta<'_>, example: &str) -> syn::Error {
    syn::Error::new(option.path.span(), format!("write this as `#[orm({example})]`"))
}
