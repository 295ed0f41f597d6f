//! The values that a query binds: its parameters, and the Rust constants that it names.

use dormouse_hql::{Name, ParameterKey, Placeholder, Span};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Ident;

use super::Result;
use super::checker::{Checker, Complaint, local, reject};
use super::term::{Form, Null, Term, of};
use super::text::Edit;

#[derive(Default)]
pub(super) struct Values(Vec<Value>);

struct Value {
    source: Source,
    expr: TokenStream,
    /// Holds a reference to it.
    variable: Ident,
    is_list: bool,
    /// Where it is first used.
    span: Span,
    /// The local that says how it is converted, once it has faced something.
    binding: Option<TokenStream>,
}

#[derive(PartialEq)]
enum Source {
    Parameter(ParameterKey),
    /// A Rust path, by its segments.
    Constant(Vec<String>),
}

impl Checker<'_> {
    pub(super) fn parameter(&mut self, placeholder: &Placeholder) -> Result<Term> {
        let position = self.given(placeholder, false)?;
        Ok(self.values.term(position, placeholder.span))
    }

    /// Each value of the parameter after an `in`.
    pub(super) fn list_parameter(&mut self, placeholder: &Placeholder) -> Result<Term> {
        let (position, span) = (self.given(placeholder, true)?, placeholder.span);
        let complaint = self.unfit(span, "where `in` needs a `Vec`, a slice, an array or a set");
        let list = self.values.type_of(position);
        let item = self.derive((&list, None), &quote!(__hql::List<Item = O>), complaint);
        Ok(Term::new(Form::Parameter(position, item), Null::No, span))
    }

    /// An enum's variant or a constant, which is bound as a parameter is.
    pub(super) fn constant(&mut self, names: &[&Name], span: Span) -> Result<Term> {
        let source = Source::Constant(names.iter().map(|name| name.to_string()).collect());
        let position = self.values.add(source, self.rust_path(names)?, false, span);
        self.text.replace(span, Edit::Parameter(position));
        Ok(self.values.term(position, span))
    }

    /// The value at `position`, whose type is `given`, as it faces `peer` or else nothing.
    pub(super) fn face(
        &mut self,
        (position, given): (usize, &TokenStream),
        span: Span,
        peer: Option<&Term>,
    ) -> Term {
        let own = self.text.quoted(span);
        let message = match peer {
            Some(peer) => format!(
                "{own} is `{{Self}}`, which cannot be bound for {}, which is `{{B}}`",
                self.text.quoted(peer.span)
            ),
            None => format!("{own} is `{{Self}}`, which cannot be bound to a parameter"),
        };
        let peer = peer.and_then(Term::sort).unwrap_or_else(|| of(quote!(())));
        let bound = quote!(__hql::Faces<B, O>);
        let faced = self.derive((given, Some(&peer)), &bound, Complaint { message, span });
        let [null, binding] = self.destructure(&quote!(__hql::split(#faced)));
        let [sort, _] = self.destructure(&quote!(__hql::split(#binding)));
        if let Some(first) = self.values.0[position].binding.clone() {
            let message = format!(
                "{own} faces attributes that are stored in different forms; give each a parameter"
            );
            let same = quote!(__hql::Same<B>);
            self.require((&first, Some(&binding)), &same, Complaint { message, span });
        } else {
            self.values.0[position].binding = Some(binding);
        }
        Term::new(Form::Computed(sort), Null::If(null), span)
    }

    /// Binds as they are the values that have faced nothing.
    pub(super) fn finish_values(&mut self) {
        for position in 0..self.values.0.len() {
            if let Value { binding: None, span, .. } = self.values.0[position] {
                self.face((position, &self.values.type_of(position)), span, None);
            }
        }
    }

    /// The position of a parameter's value, which is an argument or else a variable in scope.
    fn given(&mut self, Placeholder { key, span }: &Placeholder, is_list: bool) -> Result<usize> {
        let expr = match (self.input.argument(key), key) {
            (Some(expr), _) => expr.to_token_stream(),
            (None, ParameterKey::Name(name)) => {
                self.rust_path(&[&Name { text: name.clone().into(), span: *span }])?
            }
            (None, ParameterKey::Number(_)) => {
                return reject(*span, format!("`{key}` has no value; give it after the text"));
            }
        };
        let position = self.values.add(Source::Parameter(key.clone()), expr, is_list, *span);
        if self.values.0[position].is_list != is_list {
            return reject(*span, format!("`{key}` is used both as a list and as one value"));
        }
        // A bare `?` gets its number, so that a constant can follow it as a parameter too.
        self.text.replace(*span, Edit::Parameter(position));
        Ok(position)
    }
}

impl Values {
    pub(super) fn has(&self, key: &ParameterKey) -> bool {
        self.keys().any(|own| own == key)
    }

    /// What the text that is run calls the value at `position`.
    pub(super) fn key(&self, position: usize) -> ParameterKey {
        let number = |key: &_| if let &ParameterKey::Number(it) = key { Some(it) } else { None };
        match (&self.0[position].source, self.keys().filter_map(number).max()) {
            (Source::Parameter(key), _) => key.clone(),
            (Source::Constant(_), Some(last)) => ParameterKey::Number(last + 1 + position as u32),
            (Source::Constant(path), None) => {
                ParameterKey::Name(format!("{}_{position}", path.join("_")))
            }
        }
    }

    /// Each expression, and the variable that is to borrow it.
    pub(super) fn captures(&self) -> impl Iterator<Item = (&TokenStream, &Ident)> {
        self.0.iter().map(|value| (&value.expr, &value.variable))
    }

    /// The locals that [`Self::binds`] needs.
    pub(super) fn bindings(&self) -> impl Iterator<Item = &TokenStream> {
        self.0.iter().flat_map(|value| &value.binding)
    }

    /// The statements that give them all to `statement`.
    pub(super) fn binds(&self, statement: &Ident) -> TokenStream {
        let bind = |(position, Value { variable, is_list, binding, .. }): (usize, &Value)| {
            let form = of(if *is_list { quote!(__hql::Listed) } else { quote!(__hql::Single) });
            let key = match self.key(position) {
                ParameterKey::Name(name) => quote!(#name),
                ParameterKey::Number(number) => (number as usize).into_token_stream(),
            };
            quote!(let #statement = __hql::bind(#statement, #key, #form, #binding, #variable);)
        };
        self.0.iter().enumerate().map(bind).collect()
    }

    fn keys(&self) -> impl Iterator<Item = &ParameterKey> {
        let sources = self.0.iter().map(|value| &value.source);
        sources.filter_map(|it| if let Source::Parameter(key) = it { Some(key) } else { None })
    }

    fn add(&mut self, source: Source, expr: TokenStream, is_list: bool, span: Span) -> usize {
        self.0.iter().position(|known| known.source == source).unwrap_or_else(|| {
            let variable = local(&format!("value{}", self.0.len()));
            self.0.push(Value { source, expr, variable, is_list, span, binding: None });
            self.0.len() - 1
        })
    }

    fn type_of(&self, position: usize) -> TokenStream {
        let variable = &self.0[position].variable;
        quote!(__hql::type_of(#variable))
    }

    fn term(&self, position: usize, span: Span) -> Term {
        Term::new(Form::Parameter(position, self.type_of(position)), Null::No, span)
    }
}
