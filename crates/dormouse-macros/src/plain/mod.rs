//! The derives for structs that are not mapped: `FromRow` and `Parameters`.
//!
//! Each has an attribute of its own, so that an entity or an embeddable can derive them too.

pub(crate) mod from_row;
pub(crate) mod parameters;

use syn::ext::IdentExt;
use syn::{Data, DataStruct, DeriveInput, Fields, Ident, LitStr, Type};

use crate::errors::Errors;

struct Field<'a> {
    ident: &'a Ident,
    ty: &'a Type,
    name: String,
    flags: Vec<&'static str>,
}

/// The fields of `item`, on which `#[attribute(..)]` may give a name and any of `flags`.
fn fields<'a>(
    item: &'a DeriveInput,
    (derive, attribute): (&str, &str),
    flags: &[&'static str],
    errors: &mut Errors,
) -> Option<Vec<Field<'a>>> {
    let Data::Struct(DataStruct { fields: Fields::Named(named), .. }) = &item.data else {
        errors.add(
            item.ident.span(),
            format!("`{derive}` is derived for a struct with named fields"),
        );
        return None;
    };
    if let Some(misplaced) = item.attrs.iter().find(|it| it.path().is_ident(attribute)) {
        let message = format!("`#[{attribute}(..)]` belongs on a field");
        errors.keep::<()>(Err(syn::Error::new_spanned(misplaced, message)));
    }
    named.named.iter().map(|field| Field::parse(field, attribute, flags, errors)).collect()
}

impl<'a> Field<'a> {
    fn parse(
        field: &'a syn::Field,
        attribute: &str,
        flags: &[&'static str],
        errors: &mut Errors,
    ) -> Option<Self> {
        let ident = field.ident.as_ref()?;
        let mut parsed =
            Self { ident, ty: &field.ty, name: ident.unraw().to_string(), flags: Vec::new() };
        for options in field.attrs.iter().filter(|it| it.path().is_ident(attribute)) {
            errors.keep(options.parse_nested_meta(|option| {
                if let Some(flag) = flags.iter().find(|flag| option.path.is_ident(flag)) {
                    parsed.flags.push(flag);
                } else if option.path.is_ident("name") {
                    parsed.name = option.value()?.parse::<LitStr>()?.value();
                } else {
                    let flags = flags.join("`, `");
                    return Err(option.error(format!("expected one of `name = \"..\"`, `{flags}`")));
                }
                Ok(())
            }));
        }
        Some(parsed)
    }

    fn is(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }
}
