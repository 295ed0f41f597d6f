//! What a derive was given.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{Ident, LitInt, LitStr, Type, Visibility};

/// Which derive it was.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Entity,
    Embeddable,
}

/// A struct and its `#[orm(..)]` attributes.
pub(crate) struct Input {
    pub(crate) role: Role,
    pub(crate) vis: Visibility,
    pub(crate) ident: Ident,
    pub(crate) options: Options,
    /// The stored fields. Their positions are how the model knows them.
    pub(crate) fields: Vec<Field>,
    pub(crate) transient: Vec<Field>,
}

pub(crate) struct Field {
    pub(crate) vis: Visibility,
    pub(crate) ident: Ident,
    pub(crate) ty: Type,
    pub(crate) options: Options,
}

/// The options on one struct or field.
#[derive(Default)]
pub(crate) struct Options(pub(crate) Vec<Setting>);

/// One option.
pub(crate) struct Setting {
    pub(crate) name: Ident,
    pub(crate) argument: Argument,
}

/// What follows an option's name.
pub(crate) enum Argument {
    None,
    Text(LitStr),
    Texts(Vec<LitStr>),
    Number(LitInt),
    /// A field, or a dotted path to one.
    Path(Vec<Ident>),
    Words(Vec<Ident>),
}

impl Options {
    pub(crate) fn get(&self, name: &str) -> Option<&Setting> {
        self.0.iter().find(|setting| setting.name == name)
    }

    pub(crate) fn span(&self, name: &str) -> Option<Span> {
        self.get(name).map(|setting| setting.name.span())
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

impl Input {
    /// The name that queries and messages use.
    pub(crate) fn name(&self) -> String {
        match self.options.get("name").map(|setting| &setting.argument) {
            Some(Argument::Text(name)) => name.value(),
            _ => self.ident.unraw().to_string(),
        }
    }

    pub(crate) fn fields_with(&self, option: &str) -> Vec<&Field> {
        self.fields.iter().filter(|field| field.options.has(option)).collect()
    }
}

impl Field {
    pub(crate) fn name(&self) -> String {
        self.ident.unraw().to_string()
    }

    /// Whether the type is written as one of `names`. An alias hides that, so nothing that is
    /// stored may depend on the answer.
    pub(crate) fn is_written_as(&self, names: &[&str]) -> bool {
        let mut ty = &self.ty;
        while let Type::Group(group) = ty {
            ty = &group.elem;
        }
        let Type::Path(ty) = ty else { return false };
        ty.path.segments.last().is_some_and(|last| {
            !last.arguments.is_none() && names.iter().any(|name| last.ident == name)
        })
    }
}
