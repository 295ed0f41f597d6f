//! The state of the walk over a query, and the statements that it emits.

use dormouse_hql::{Diagnostic, Name, Span};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::source::Scope;
use super::term::{Form, Term, of};
use super::text::Text;
use super::values::Values;
use super::{Input, Result};

pub(super) struct Checker<'a> {
    pub(super) input: &'a Input,
    pub(super) text: Text<'a>,
    pub(super) values: Values,
    /// The queries that enclose what is being checked, the innermost last.
    pub(super) scopes: Vec<Scope>,
    /// The statements of the closure so far.
    pub(super) steps: TokenStream,
    locals: usize,
}

/// What rustc says if a bound is not met.
pub(super) struct Complaint {
    /// In it, `{Self}` and `{B}` stand for the two types.
    pub(super) message: String,
    pub(super) span: Span,
}

impl<'a> Checker<'a> {
    pub(super) fn new(input: &'a Input, text: &'a str) -> Self {
        let (values, scopes, steps) = Default::default();
        Self { input, text: Text::new(text), values, scopes, steps, locals: 0 }
    }

    /// Gives names to the types in the tuple `types`.
    pub(super) fn destructure<const N: usize>(&mut self, types: &TokenStream) -> [TokenStream; N] {
        let locals = [(); N].map(|()| self.fresh());
        self.steps.extend(quote!(let (#(#locals,)*) = #types;));
        locals
    }

    /// Gives a name to a type.
    pub(super) fn keep(&mut self, ty: &TokenStream) -> TokenStream {
        let local = self.fresh();
        self.steps.extend(quote!(let #local = #ty;));
        local
    }

    /// Asks that the type `a` meet `bound`, in which `B` is the type `b`, and gives its `O`.
    ///
    /// Each bound gets a trait of its own, since only so can rustc's message quote the query. The
    /// two types go in as one, or rustc would guess the second from the first and blame the call.
    pub(super) fn derive(
        &mut self,
        types: (&TokenStream, Option<&TokenStream>),
        bound: &TokenStream,
        complaint: Complaint,
    ) -> TokenStream {
        self.derive_advising(types, bound, complaint, &[])
    }

    /// The same, with a further note for each piece of `advice`.
    pub(super) fn derive_advising(
        &mut self,
        (a, b): (&TokenStream, Option<&TokenStream>),
        bound: &TokenStream,
        Complaint { message, span }: Complaint,
        advice: &[&str],
    ) -> TokenStream {
        let (b, note) = (b.cloned().unwrap_or_else(|| of(quote!(()))), self.text.excerpt(span));
        self.keep(&quote!({
            #[diagnostic::on_unimplemented(
                message = #message, label = "in this query", note = #note #(, note = #advice)*
            )]
            trait Valid<B, O> {}
            #[diagnostic::do_not_recommend]
            impl<A: #bound, B, O> Valid<B, O> for A {}
            fn check<A: Valid<B, O>, B, O>(_: __hql::Of<(A, B)>) -> __hql::Of<O> {
                __hql::of()
            }
            check(__hql::tuple((#a, #b)))
        }))
    }

    /// The same, for a bound that has no `O`.
    pub(super) fn require(
        &mut self,
        types: (&TokenStream, Option<&TokenStream>),
        bound: &TokenStream,
        complaint: Complaint,
    ) {
        let nothing = self.derive(types, bound, complaint);
        self.steps.extend(quote!(let _: __hql::Of<()> = #nothing;));
    }

    /// The complaint that what is at `span` has a type that `fault`.
    pub(super) fn unfit(&self, span: Span, fault: &str) -> Complaint {
        Complaint { message: format!("{} is `{{Self}}`, {fault}", self.text.quoted(span)), span }
    }

    /// What the rule of this name makes of `term`, which `fault` if there is nothing.
    pub(super) fn apply(&mut self, rule: &str, term: Term, fault: &str) -> Result<Term> {
        let term = self.settle(term)?;
        let Some(sort) = term.sort() else { return Ok(term) };
        let sort = self.derive((&sort, None), &obeys(rule), self.unfit(term.span, fault));
        Ok(Term::new(Form::Computed(sort), term.null(), term.span))
    }

    /// `name` as the identifier of a field, a type or a variable at the place of the call.
    pub(super) fn ident(&self, name: &Name) -> Result<Ident> {
        let mut ident = syn::parse_str::<Ident>(&name.text)
            .or_else(|_| syn::parse_str(&format!("r#{name}")))
            .map_err(|_| Diagnostic::new(format!("\"{name}\" is not a Rust name"), name.span))?;
        ident.set_span(self.input.text.span());
        Ok(ident)
    }

    /// `names` as the path of a type or a constant.
    pub(super) fn rust_path(&self, names: &[&Name]) -> Result<TokenStream> {
        let segment = |name: &&Name| match &*name.text {
            "crate" | "self" | "super" | "Self" => {
                Ok(Ident::new(&name.text, self.input.text.span()))
            }
            _ => self.ident(name),
        };
        let segments = names.iter().map(segment).collect::<Result<Vec<_>>>()?;
        Ok(quote::quote_spanned!(self.input.text.span()=> #(#segments)::*))
    }

    fn fresh(&mut self) -> TokenStream {
        self.locals += 1;
        local(&format!("type{}", self.locals)).into_token_stream()
    }
}

/// The bound that the rule of this name applies.
pub(super) fn obeys(rule: &str) -> TokenStream {
    let rule = format_ident!("{rule}");
    quote!(__hql::rules::Obeys<__hql::rules::#rule, B, O>)
}

/// A variable that the caller's code cannot see.
pub(super) fn local(name: &str) -> Ident {
    format_ident!("_{name}", span = proc_macro2::Span::mixed_site())
}

pub(super) fn reject<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::new(message, span))
}
