//! What a derive was given.

use proc_macro2::{Span, TokenStream};
use syn::ext::IdentExt;
use syn::{GenericArgument, Ident, LitStr, PathArguments, PathSegment, Type, Visibility};

/// The option for each callback, and the two parts of its moment.
pub(crate) const CALLBACKS: &[(&str, &str, &str)] = &[
    ("pre_persist", "Before", "Persist"),
    ("post_persist", "After", "Insert"),
    ("pre_update", "Before", "Update"),
    ("post_update", "After", "Update"),
    ("pre_remove", "Before", "Remove"),
    ("post_remove", "After", "Delete"),
    ("post_load", "After", "Load"),
];

/// Which derive it was.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Entity,
    Embeddable,
    Subtype,
    AnyOf,
}

impl Role {
    pub(crate) fn is_enum(self) -> bool {
        matches!(self, Self::Subtype | Self::AnyOf)
    }
}

/// A struct or enum, and its `#[orm(..)]` attributes.
pub(crate) struct Input {
    pub(crate) role: Role,
    pub(crate) vis: Visibility,
    pub(crate) ident: Ident,
    pub(crate) options: Options,
    /// The stored fields, or the variants. Their positions are how the model knows them.
    pub(crate) fields: Vec<Field>,
    pub(crate) transient: Vec<Field>,
}

pub(crate) struct Field {
    pub(crate) vis: Visibility,
    pub(crate) ident: Ident,
    pub(crate) ty: Type,
    /// Whether it is a variant that holds nothing.
    pub(crate) unit: bool,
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
    Path(Dotted),
    Paths(Vec<Dotted>),
    Type(Type),
    /// Any other value, as the expression that the definition is given.
    Value(TokenStream),
    Group(Options),
    /// A field within this one, and options for it.
    Override(Dotted, Options),
}

/// A Rust name, or a dotted path of them.
pub(crate) struct Dotted {
    pub(crate) text: String,
    pub(crate) span: Span,
}

impl Setting {
    /// Whether it is about callbacks or listeners, of which the model knows nothing.
    pub(crate) fn is_of_lifecycle(&self) -> bool {
        let listeners = ["listener", "exclude_default_listeners", "exclude_inherited_listeners"];
        CALLBACKS.iter().map(|it| it.0).chain(listeners).any(|word| self.name == word)
    }
}

impl Options {
    pub(crate) fn get(&self, name: &str) -> Option<&Setting> {
        self.0.iter().find(|setting| setting.name == name)
    }

    pub(crate) fn span(&self, name: &str) -> Option<Span> {
        self.get(name).map(|setting| setting.name.span())
    }

    /// The name that the `name` option gives, or else that of `ident`.
    fn name(&self, ident: &Ident) -> String {
        match self.get("name").map(|setting| &setting.argument) {
            Some(Argument::Text(name)) => name.value(),
            _ => ident.unraw().to_string(),
        }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

impl Input {
    /// The name that queries and messages use.
    pub(crate) fn name(&self) -> String {
        self.options.name(&self.ident)
    }

    pub(crate) fn fields_with(&self, option: &str) -> Vec<&Field> {
        self.fields.iter().filter(|field| field.options.has(option)).collect()
    }
}

impl Field {
    pub(crate) fn name(&self) -> String {
        self.options.name(&self.ident)
    }

    /// Whether the type is written as one of `names`. An alias hides that, so nothing that is
    /// stored may depend on the answer.
    pub(crate) fn is_written_as(&self, names: &[&str]) -> bool {
        names.iter().any(|name| argument_of(&self.ty, name).is_some())
    }

    pub(crate) fn is_written_with_arguments(&self) -> bool {
        let mut ty = &self.ty;
        while let Some(inner) = argument_of(ty, "Option").or(argument_of(ty, "Lazy")) {
            ty = inner;
        }
        last_segment(ty).is_none_or(|last| !last.arguments.is_none())
    }

    pub(crate) fn is_custom_version(&self) -> bool {
        let version = self.options.get("version").map(|setting| &setting.argument);
        matches!(version, Some(Argument::Group(options)) if options.has("custom"))
    }

    pub(crate) fn converter(&self) -> Option<&Type> {
        match &self.options.get("with")?.argument {
            Argument::Type(converter) => Some(converter),
            _ => None,
        }
    }
}

/// The `T` of a type that is written as `name<T>`.
pub(crate) fn argument_of<'a>(ty: &'a Type, name: &str) -> Option<&'a Type> {
    let PathArguments::AngleBracketed(list) =
        &last_segment(ty).filter(|last| last.ident == name)?.arguments
    else {
        return None;
    };
    list.args
        .iter()
        .find_map(|argument| if let GenericArgument::Type(ty) = argument { Some(ty) } else { None })
}

fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match ty {
        Type::Group(group) => last_segment(&group.elem),
        Type::Path(ty) => ty.path.segments.last(),
        _ => None,
    }
}
