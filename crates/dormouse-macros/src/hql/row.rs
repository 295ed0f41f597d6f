//! The type of the result's rows.

use dormouse_hql::Name;
use proc_macro2::TokenStream;
use quote::quote;

use super::checker::{Checker, Complaint};
use super::source::Role;
use super::term::{Form, Term, of};
use super::text::Edit;
use super::{Result, Select};

impl Checker<'_> {
    /// Checks the outermost query, and gives the type of its rows.
    pub(super) fn result(&mut self, select: &Select) -> Result<TokenStream> {
        let columns = self.scoped(|this| {
            let columns = this.clauses(select)?;
            // A tuple that no `select` describes receives the joins too.
            let has_joins = select.items.is_empty() && columns.len() > 1;
            Ok(if has_joins { this.implied(&[Role::Root, Role::Join]) } else { columns })
        })?;
        self.selected(Term::together(columns.into_iter().map(|it| it.term).collect(), select.span))
    }

    /// The type that an item is read as.
    fn selected(&mut self, term: Term) -> Result<TokenStream> {
        let value = quote!(::dormouse::Value);
        let (row, null) = (term.form.clone(), term.selected_null());
        let (row, null) = match row {
            Form::New(name, parts) if name.is_like("list") || name.is_like("map") => {
                parts.into_iter().try_for_each(|part| self.settle(part).map(drop))?;
                return Ok(of(match name.is_like("list") {
                    true => quote!(::std::vec::Vec<#value>),
                    false => quote!(::std::collections::BTreeMap<::std::string::String, #value>),
                }));
            }
            Form::New(name, parts) => return self.instantiate(&name, parts),
            Form::Tuple(parts) => {
                let parts: Vec<_> =
                    parts.into_iter().map(|part| self.selected(part)).collect::<Result<_>>()?;
                (self.tuple(&parts, term.span)?, null)
            }
            _ => {
                let term = self.settle(term)?;
                let Some(sort) = term.sort() else { return Ok(of(quote!(_))) };
                let own = self.text.quoted(term.span);
                let message = format!("{own} is `{{Self}}`, which cannot be read as `{{O}}`");
                let complaint = Complaint { message, span: term.span };
                let row = self.derive((&sort, None), &quote!(__hql::Selected<O>), complaint);
                (row, term.selected_null())
            }
        };
        Ok(quote!(__hql::optional(#row, #null)))
    }

    /// `new Name(..)`, whose items must fit the struct's fields in their order.
    fn instantiate(&mut self, name: &Name, parts: Vec<Term>) -> Result<TokenStream> {
        let span = name.span;
        // The name may be any that Rust has for the struct, which takes a list's items in order.
        self.text.replace(span, Edit::Word("list"));
        let segment = |text: &str| Name { text: text.to_owned().into(), span };
        let segments: Vec<_> = name.text.split('.').map(segment).collect();
        let ty = self.keep(&of(self.rust_path(&segments.iter().collect::<Vec<_>>())?));
        let (own, count) = (self.text.quoted(span), parts.len());
        let complaint = |fault: &str| Complaint { message: format!("{own} {fault}"), span };

        let underived = complaint("follows `new`, so it needs `#[derive(FromRow)]`");
        let mut fields = self.derive((&ty, None), &quote!(__hql::RowFields<O>), underived);
        for part in parts {
            let too_few = complaint(&format!("has fewer fields than the {count} that it is given"));
            let remaining = self.derive((&fields, None), &quote!(__hql::Remaining<O>), too_few);
            let [field, rest] = self.destructure(&quote!(__hql::split(#remaining)));
            self.fill(&field, &own, part)?;
            fields = rest;
        }
        let too_many = complaint(&format!("has more fields than the {count} that it is given"));
        self.require((&fields, None), &quote!(__hql::Same<()>), too_many);
        Ok(ty)
    }

    fn fill(&mut self, field: &TokenStream, owner: &str, item: Term) -> Result {
        let (own, span) = (self.text.quoted(item.span), item.span);
        let complaint = |fault: &str| Complaint {
            message: format!("{own} {fault}, but its field in {owner} is `{{Self}}`"),
            span,
        };
        if let Form::New(..) | Form::Tuple(_) = item.form {
            let row = self.selected(item)?;
            self.require((field, Some(&row)), &quote!(__hql::Same<B>), complaint("is `{B}`"));
            return Ok(());
        }
        let item = self.settle(item)?;
        if let Some(sort) = item.sort() {
            let null = item.selected_null();
            self.require((field, Some(&sort)), &quote!(__hql::Takes<B>), complaint("is `{B}`"));
            let admits = quote!(__hql::Admits<B>);
            self.require((field, Some(&quote!(#null))), &admits, complaint("can be null"));
        }
        Ok(())
    }
}
