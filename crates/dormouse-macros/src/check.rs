//! Finds the contradictions that one struct shows without its types.
//!
//! What depends on a field's type is left to trait bounds in the expansion.

use crate::errors::Errors;
use crate::input::{Argument, Field, Input, Role};

/// Options that need another on the same field.
const NEEDS: &[(&str, &str)] = &[("scale", "precision")];

/// Options that cannot share a field.
const CLASHES: &[(&str, &str)] = &[
    ("version", "id"),
    ("table", "id"),
    ("table", "version"),
    ("column", "mapped_by"),
    ("table", "mapped_by"),
    ("unique", "mapped_by"),
    ("join_table", "mapped_by"),
    ("join_column", "mapped_by"),
    ("references", "mapped_by"),
    ("join_column", "join_table"),
    ("formula", "column"),
    ("formula", "id"),
    ("formula", "generated"),
    ("write", "formula"),
    ("with", "id"),
    ("with", "version"),
    ("order_by", "order_column"),
    ("order_by_sql", "order_column"),
    ("id_column", "order_column"),
    ("bag", "order_column"),
];

pub(crate) fn check(input: &Input, errors: &mut Errors) {
    // A misspelt option would make these checks report what only follows from it.
    if !errors.is_empty() {
        return;
    }
    match input.role {
        Role::Entity => check_entity(input, errors),
        Role::Embeddable => check_embeddable(input, errors),
        Role::Subtype | Role::AnyOf => {}
    }
    check_lifecycle(input, errors);
    input.fields.iter().for_each(|field| check_field(field, errors));
    for setting in input.transient.iter().flat_map(|field| &field.options.0) {
        if setting.name != "transient" {
            let name = &setting.name;
            errors.add(name.span(), format!("a transient field is not stored; remove `{name}`"));
        }
    }
}

/// Whether the struct can be `Sync`, as far as its text shows. If not, an expansion would only
/// bury these errors under many more.
pub(crate) fn is_shareable(input: &Input, errors: &mut Errors) -> bool {
    let mut shareable = true;
    for field in input.fields.iter().chain(&input.transient) {
        if field.is_written_as(&["Cell", "RefCell", "UnsafeCell", "Rc"]) {
            let why =
                "a session is shared between threads, and sees only edits made through `&mut`";
            errors.add(field.ident.span(), format!("give this field a plain type: {why}"));
            shareable = false;
        }
    }
    shareable
}

fn check_entity(input: &Input, errors: &mut Errors) {
    let ids = input.fields_with("id");
    if ids.is_empty() && input.fields_with("base").is_empty() {
        let advice = "mark a field with `#[orm(id)]`, or `#[orm(id, generated)]`";
        errors.add(input.ident.span(), format!("`{}` has no id; {advice}", input.ident));
    }
    for span in ids.iter().filter_map(|field| field.options.span("generated")).skip(1) {
        errors.add(span, "only one part of an id can be generated; remove this");
    }
    let versions = input.fields.iter().filter_map(|field| field.options.span("version"));
    versions.skip(1).for_each(|span| errors.add(span, "an entity has one version; remove this"));
}

fn check_embeddable(input: &Input, errors: &mut Errors) {
    if input.fields.is_empty() && !input.transient.is_empty() {
        errors.add(input.ident.span(), "an embeddable needs at least one stored field");
    }
}

fn check_lifecycle(input: &Input, errors: &mut Errors) {
    for setting in input.options.0.iter().filter(|setting| setting.is_of_lifecycle()) {
        let name = &setting.name;
        let (needed, example) =
            if name == "listener" { ("name", r#""audit""#) } else { ("call", "Self::stamp") };
        if input.fields.is_empty() {
            errors.add(name.span(), format!("`{name}` needs a struct with a stored field"));
        } else if matches!(&setting.argument, Argument::Group(options) if !options.has(needed)) {
            errors.add(name.span(), format!("write this as `#[orm({name} = {example})]`"));
        }
    }
}

fn check_field(field: &Field, errors: &mut Errors) {
    let options = &field.options;
    for (option, needed) in NEEDS {
        if let Some(span) = options.span(option).filter(|_| !options.has(needed)) {
            errors.add(span, format!("`{option}` needs `{needed}` on the same field"));
        }
    }
    for (option, other) in CLASHES {
        if let Some(span) = options.span(option).filter(|_| options.has(other)) {
            errors.add(span, format!("`{option}` cannot be used with `{other}`; remove one"));
        }
    }
}
