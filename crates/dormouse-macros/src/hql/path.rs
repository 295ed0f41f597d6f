//! Paths, step by step.

use dormouse_hql::{Diagnostic, Name, Path, Span, Step, nearest};
use dormouse_sql::Type;
use proc_macro2::TokenStream;
use quote::quote;

use super::checker::{Checker, Complaint, reject};
use super::term::{Column, Form, Null, Origin, Term};
use super::text::Edit;
use super::{Expr, Result};

const UNSEEN: &str = "a private field is an attribute only where it is visible, and a collection \
    must be joined to reach those of its elements";

impl Checker<'_> {
    pub(super) fn path(&mut self, path: &Path) -> Result<Term> {
        let Some((Step::Name(first), rest)) = path.steps.split_first() else {
            return reject(path.span(), "a path is needed here");
        };
        let (start, steps) = match self.aliased(first) {
            Some(start) => (start, rest),
            None => (self.owner_of(first)?, &path.steps[..]),
        };
        self.walk(Term { span: first.span, ..start }, steps)
    }

    pub(super) fn path_or_constant(&mut self, path: &Path) -> Result<Term> {
        match self.rust_names(path) {
            Some(names) => self.constant(&names, path.span()),
            None => self.path(path),
        }
    }

    /// The names of `path`, if it is no query's but Rust's: it has a `::`, or starts with a capital
    /// and with neither an alias nor an item of a subquery.
    pub(super) fn rust_names<'p>(&self, path: &'p Path) -> Option<Vec<&'p Name>> {
        let names = names(path)?;
        let is_item =
            |it: Term| matches!(&it.form, Form::Row(all) if item(all, names[0]).is_some());
        let is_known =
            self.aliased(names[0]).is_some() || self.owner_of(names[0]).is_ok_and(is_item);
        let is_rusts =
            self.text.at(path.span()).contains("::") || (is_capitalized(names[0]) && !is_known);
        is_rusts.then_some(names)
    }

    /// `path` as the name of a type that `entity` may have, if it is no path.
    pub(super) fn type_name(&mut self, entity: &TokenStream, path: &Path) -> Result<Option<Term>> {
        let Some(&name) = self.rust_names(path).as_ref().and_then(|it| it.last()) else {
            return Ok(None);
        };
        let subtype = self.subtype(entity, name)?;
        self.text.replace(path.span(), Edit::Name(subtype));
        Ok(Some(Term::new(Form::Literal(Type::Text), Null::No, path.span())))
    }

    /// The sort of `entity` as the subtype `name`, which may be named through its root.
    pub(super) fn subtype(&mut self, entity: &TokenStream, name: &Name) -> Result<TokenStream> {
        let (own, span) = (name.text.rsplit('.').next().unwrap_or_default(), name.span);
        let complaint =
            |ty: &str| Complaint { message: format!("`{ty}` has no subtype `{own}`"), span };
        let name = Name { text: own.to_owned().into(), span };
        self.look_up(entity, &name, (&quote!(__hql::Narrows<B, Sort = O>), &[]), complaint)
    }

    /// The `O` of the `bound` that what `name` finds in `sort` must meet. If it finds no such thing,
    /// `complaint` words that about the sort, and `advice` follows.
    fn look_up(
        &mut self,
        sort: &TokenStream,
        name: &Name,
        (bound, advice): (&TokenStream, &[&str]),
        complaint: impl Fn(&str) -> Complaint,
    ) -> Result<TokenStream> {
        let field = self.ident(name)?;
        let end = self.keep(&quote!({
            #[allow(dead_code, non_snake_case)]
            struct End {
                #field: __hql::Unknown,
            }
            __hql::of::<End>()
        }));
        let navigable = quote!(__hql::Navigable<B, All = O>);
        let all = self.derive((sort, Some(&end)), &navigable, complaint("{Self}"));
        let found = self.keep(&quote!(__hql::declaration(#all, |it| &it.#field)));
        let output = self.derive_advising((&found, Some(sort)), bound, complaint("{B}"), advice);
        // Only rustc knows the other names, and it suggests one only for a field that is missing.
        if name.span.bytes().is_some() {
            let among = self.keep(&quote!(__hql::among(#found, #sort, #end)));
            self.keep(&quote!(__hql::declaration(#among, |it| &it.#field)));
        }
        Ok(output)
    }

    /// `collection[index]`, and the steps from there.
    pub(super) fn subscript(&mut self, sides: &[Expr; 2], steps: &[Step]) -> Result<Term> {
        let (collection, given) = (self.expr(&sides[0])?, self.expr(&sides[1])?);
        let collection = self.settle(collection)?;
        let (span, sort) = (collection.span.to(given.span), self.sort_at(&collection)?);
        let complaint =
            self.unfit(collection.span, "and only a list, a map or an array has an index");
        let element = self.derive((&sort, None), &quote!(__hql::Indexed<Element = O>), complaint);
        let index = self.index(&collection)?;
        self.compare(vec![index, given])?;
        let element = Term { is_lax: collection.is_lax, ..self.held(&element, span) };
        self.walk(element, steps)
    }

    /// Each element of a collection, or the alias of one as it is.
    pub(super) fn element(&mut self, term: Term) -> Result<Term> {
        if matches!(term.origin, Origin::Joined(_)) {
            return Ok(term);
        }
        let complaint = self.unfit(term.span, "where a collection is needed");
        self.require((&self.sort_at(&term)?, None), &quote!(__hql::Collection), complaint);
        Ok(self.each(term))
    }

    /// Each element if `term` is a collection, and else itself.
    pub(super) fn each(&mut self, term: Term) -> Term {
        let Term { form: Form::Path(sort), null, kept, .. } = &term else { return term };
        let place = self.destructure(&quote!(__hql::each(#sort, #null, #kept)));
        Term { is_lax: term.is_lax, origin: term.origin, ..Term::place(place, term.span) }
    }

    /// Each position or key of a collection, or that of the element which an alias stands for.
    pub(super) fn index(&mut self, term: &Term) -> Result<Term> {
        self.keyed(term, &quote!(__hql::Indexed<Index = O>), "a list or a map")
    }

    /// The same, of a map only.
    pub(super) fn key(&mut self, term: &Term) -> Result<Term> {
        self.keyed(term, &quote!(__hql::Map<Index = O>), "a map")
    }

    /// An element or a key of the type `ty`.
    pub(super) fn held(&mut self, ty: &TokenStream, span: Span) -> Term {
        Term::place(self.destructure(&quote!(__hql::held(#ty))), span)
    }

    pub(super) fn attribute(&mut self, owner: &Term, name: &Name) -> Result<Term> {
        let span = owner.span.to(name.span);
        if let Form::Row(columns) = &owner.form {
            let Some(column) = item(columns, name) else {
                let known = columns.iter().flat_map(|it| &it.name);
                return Err(unknown(format!("no item here is called \"{name}\""), name, known));
            };
            return Ok(Term { span, ..column.term.clone().or_null(&owner.null()) });
        }
        let (sort, own) = (self.sort_at(owner)?, self.text.quoted(owner.span));
        let (lack, place) = match name.span.bytes() {
            Some(_) => (format!("attribute `{name}`"), name.span),
            // It is one that a function stands for.
            None => (name.text.trim_start_matches('_').to_owned(), owner.span),
        };
        let complaint = |ty: &str| Complaint {
            message: format!("{own} is `{ty}`, which has no {lack}"),
            span: place,
        };
        let known = quote!(__hql::Known<Itself = O>);
        let declared = self.look_up(&sort, name, (&known, &[UNSEEN]), complaint)?;
        let Term { null, kept, is_lax, .. } = owner;
        let place = self.destructure(&quote!(__hql::attribute(#declared, #null, #kept)));
        let origin = if name.text == "class" { Origin::TypeOf(sort) } else { Origin::Other };
        Ok(Term { is_lax: *is_lax, origin, ..Term::place(place, span) })
    }

    pub(super) fn sort_at(&self, term: &Term) -> Result<TokenStream> {
        term.sort().map_or_else(|| reject(term.span, "a path to an attribute is needed here"), Ok)
    }

    fn walk(&mut self, start: Term, steps: &[Step]) -> Result<Term> {
        steps.iter().try_fold(start, |term, step| {
            let span = term.span.to(step.span());
            let next = match step {
                Step::Name(name) => self.attribute(&term, name)?,
                Step::Treat(name) => self.treat(term, name)?,
                Step::Key(_) => self.key(&term)?,
                Step::Index(_) => self.index(&term)?,
                Step::Value(_) | Step::Each | Step::Field(_) | Step::Shadow(_) => {
                    self.element(term)?
                }
            };
            Ok(Term { span, ..next })
        })
    }

    fn treat(&mut self, term: Term, name: &Name) -> Result<Term> {
        let whole = self.sort_at(&term)?;
        let entity = self.each(term);
        let subtype = self.subtype(&self.sort_at(&entity)?, name)?;
        self.text.replace(name.span, Edit::Name(subtype.clone()));
        let origin = match entity.origin {
            Origin::Other => Origin::Joined(whole),
            origin => origin,
        };
        Ok(Term { form: Form::Path(subtype), is_lax: true, origin, ..entity })
    }

    fn keyed(&mut self, term: &Term, bound: &TokenStream, wanted: &str) -> Result<Term> {
        let (collection, null, verb) = match &term.origin {
            Origin::Joined(collection) => (collection.clone(), term.null(), "is joined from"),
            _ => (self.sort_at(term)?, term.selected_null(), "is"),
        };
        let own = self.text.quoted(term.span);
        let message = format!("{own} {verb} `{{Self}}`, where {wanted} is needed");
        let index = self.derive((&collection, None), bound, Complaint { message, span: term.span });
        Ok(self.held(&index, term.span).or_null(&null))
    }
}

/// The steps of `path`, if they are all names.
pub(super) fn names(path: &Path) -> Option<Vec<&Name>> {
    let names = path.steps.iter().map(|it| if let Step::Name(it) = it { Some(it) } else { None });
    names.collect::<Option<Vec<_>>>().filter(|names| !names.is_empty())
}

pub(super) fn is_capitalized(name: &Name) -> bool {
    name.text.starts_with(char::is_uppercase)
}

pub(super) fn item<'c>(columns: &'c [Column], name: &Name) -> Option<&'c Column> {
    columns.iter().find(|it| it.name.as_ref().is_some_and(|own| own.is_like(&name.text)))
}

/// The fault that `name` is unknown, with the nearest of the `known` names.
pub(super) fn unknown<'n>(
    message: String,
    name: &Name,
    known: impl Iterator<Item = &'n Name>,
) -> Diagnostic {
    let message = match nearest(&name.text, known.map(|it| &*it.text)) {
        Some(nearest) => format!("{message}; did you mean \"{nearest}\"?"),
        None => message,
    };
    Diagnostic::new(message, name.span)
}
