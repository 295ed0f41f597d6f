//! Gives types to expressions that face each other, and checks that those agree.

use dormouse_hql::Span;
use dormouse_sql::Type;
use proc_macro2::TokenStream;
use quote::quote;

use super::Result;
use super::checker::{Checker, Complaint, obeys, reject};
use super::term::{Form, Null, Origin, Term, of};

/// The most parts that a tuple or a row can have.
pub(super) const WIDEST: usize = 16;

/// How some expressions face each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Compared,
    /// The second is assigned to the first.
    Assigned,
    /// Any of them may be the value, as with the arms of a `case`.
    Unified,
}

impl Checker<'_> {
    /// Checks `terms`, and gives what they have in common and whether each can be null.
    pub(super) fn agree(&mut self, terms: Vec<Term>, how: Relation) -> Result<(Form, Vec<Null>)> {
        if terms.iter().all(|term| matches!(term.form, Form::Tuple(_))) && !terms.is_empty() {
            return self.agree_in_parts(terms, how);
        }
        let mut nulls: Vec<_> = terms.iter().map(Term::null).collect();
        let is_untyped = terms.iter().any(|term| matches!(term.form, Form::Untyped));
        let mut terms: Vec<_> = terms.into_iter().enumerate().collect();
        terms.sort_by_key(|(_, term)| pliancy(term));

        let mut anchor: Option<Term> = None;
        let mut literals = Vec::new();
        for (position, term) in terms {
            // A long list of constants needs only one check for each of their types.
            if let Form::Literal(ty) = term.form {
                if literals.contains(&ty) {
                    continue;
                }
                literals.push(ty);
            }
            let term = match anchor.as_mut().filter(|anchor| anchor.sort().is_some()) {
                Some(anchor) => self.beside(anchor, term, how)?,
                None => anchor.insert(self.settle(term)?).clone(),
            };
            nulls[position] = term.null();
        }
        let form = anchor.filter(|_| !is_untyped).map_or(Form::Untyped, |anchor| anchor.form);
        Ok((form, nulls))
    }

    /// Checks a comparison of `terms`, and tells whether it can be unknown.
    pub(super) fn compare(&mut self, terms: Vec<Term>) -> Result<Null> {
        self.agree(terms, Relation::Compared).map(|(_, nulls)| Null::any(nulls))
    }

    /// The value that is one of `terms`.
    pub(super) fn unify(&mut self, terms: Vec<Term>, span: Span) -> Result<Term> {
        let (form, nulls) = self.agree(terms, Relation::Unified)?;
        Ok(Term::new(form, Null::any(nulls), span))
    }

    /// `term` with the sort that it has by itself, if it has any.
    pub(super) fn settle(&mut self, term: Term) -> Result<Term> {
        let span = term.span;
        match term.form {
            Form::Parameter(position, given) => Ok(self.face((position, &given), span, None)),
            Form::Tuple(parts) => {
                let parts: Vec<_> =
                    parts.into_iter().map(|part| self.settle(part)).collect::<Result<_>>()?;
                let sorts = parts.iter().map(Term::sort).collect::<Option<Vec<_>>>();
                let sort = sorts.map(|sorts| self.tuple(&sorts, span)).transpose()?;
                let null = Null::any(parts.iter().map(Term::null)).or(term.null);
                Ok(Term::new(sort.map_or(Form::Untyped, Form::Computed), null, span))
            }
            Form::Row(_) => reject(span, "a subquery's row is no value; name one of its items"),
            Form::New(..) => reject(span, "`new` can only be an item of the outermost query"),
            _ => Ok(term),
        }
    }

    pub(super) fn tuple(&mut self, parts: &[TokenStream], span: Span) -> Result<TokenStream> {
        if parts.len() > WIDEST {
            let advice = "group them with `new` or in parentheses";
            return reject(span, format!("a tuple has at most {WIDEST} items; {advice}"));
        }
        Ok(self.keep(&quote!(__hql::tuple((#(#parts,)*)))))
    }

    /// Checks that `term` is true or false, and tells whether it can be unknown.
    pub(super) fn truth(&mut self, term: Term) -> Result<Null> {
        let term = self.settle(term)?;
        let is_known = term.sort().is_none_or(|it| it.to_string() == of(quote!(bool)).to_string());
        if let Some(sort) = term.sort().filter(|_| !is_known) {
            let complaint = self.unfit(term.span, "where a condition is needed");
            self.require((&sort, None), &quote!(__hql::Condition), complaint);
        }
        Ok(term.null())
    }

    /// Checks `term` against `anchor`, which has a sort and may be widened, and gives it its own.
    fn beside(&mut self, anchor: &mut Term, term: Term, how: Relation) -> Result<Term> {
        let is_stored =
            |it: &Term| matches!((&it.form, &it.origin), (Form::Path(_), _) | (_, Origin::Id));
        // Whether the type of anything else is a newtype may not be known until later.
        let are_known =
            is_stored(anchor) && (is_stored(&term) || matches!(term.form, Form::Parameter(..)));
        let term = match &term.form {
            Form::Literal(Type::Bool) => return self.truth(anchor.clone()).map(|_| term),
            Form::Parameter(position, given) => {
                self.face((*position, given), term.span, Some(anchor))
            }
            _ => self.settle(term)?,
        };
        if let (Some(own), Some(other)) = (anchor.sort(), term.facing_sort()) {
            if are_known {
                let pair = quote!(__hql::tuple((#own, #other)).distinct());
                let ([own, other], same) = (self.destructure(&pair), quote!(__hql::Same<B>));
                self.require((&own, Some(&other)), &same, self.mismatch(anchor, &term, how));
            }
            let rule = obeys(if how == Relation::Unified { "Unify" } else { "Compare" });
            let sort = self.derive((&own, Some(&other)), &rule, self.mismatch(anchor, &term, how));
            if how == Relation::Unified {
                anchor.form = Form::Computed(sort);
            }
        }
        Ok(term)
    }

    fn agree_in_parts(&mut self, tuples: Vec<Term>, how: Relation) -> Result<(Form, Vec<Null>)> {
        let mut nulls: Vec<_> = tuples.iter().map(Term::null).collect();
        let mut columns: Vec<Vec<Term>> = Vec::new();
        for Term { form, span, .. } in tuples {
            let Form::Tuple(parts) = form else { continue };
            if !columns.is_empty() && columns.len() != parts.len() {
                let (own, wanted) = (parts.len(), columns.len());
                return reject(span, format!("this has {own} items, where {wanted} are needed"));
            }
            columns.resize_with(parts.len(), Vec::new);
            columns.iter_mut().zip(parts).for_each(|(column, part)| column.push(part));
        }
        let mut parts = Vec::new();
        for column in columns {
            let span = column[0].span;
            let (form, own) = self.agree(column, how)?;
            parts.push(Term::new(form, Null::any(own.clone()), span));
            nulls = nulls.into_iter().zip(own).map(|(all, own)| all.or(own)).collect();
        }
        Ok((Form::Tuple(parts), nulls))
    }

    fn mismatch(&self, anchor: &Term, term: &Term, how: Relation) -> Complaint {
        let [own, other] = [anchor, term].map(|it| self.text.quoted(it.span));
        let verb = match how {
            Relation::Compared => "cannot be compared with",
            Relation::Assigned => "cannot be set to",
            Relation::Unified => "has no type in common with",
        };
        let ty = term.facing_type();
        let message = format!("{own} is `{{Self}}`, and {verb} {other}, which is {ty}");
        Complaint { message, span: term.span }
    }
}

/// How readily a term takes its type from another. The least pliant is the one that all face.
fn pliancy(term: &Term) -> u8 {
    match term.form {
        Form::Parameter(..) => 1,
        Form::Literal(Type::Text | Type::Bool) => 3,
        Form::Literal(_) => 2,
        Form::Null | Form::Untyped => 4,
        _ => 0,
    }
}
