//! Roots and joins, and the names that they bring into scope.

use dormouse_hql::{JoinKind, Name, Path, Placeholder, Range, Span};
use quote::quote;

use super::Result;
use super::checker::{Checker, Complaint, reject};
use super::path::{is_capitalized, item, names, unknown};
use super::term::{Column, Form, Null, Origin, Term, of};
use super::text::Edit;

type Source = dormouse_hql::Source<Placeholder>;

/// What one query has named.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) bindings: Vec<Binding>,
    pub(super) ctes: Vec<(Name, Vec<Column>)>,
}

pub(super) struct Binding {
    pub(super) alias: Option<Name>,
    pub(super) term: Term,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Root,
    Join,
    /// A fetch join or `excluded`, which is no item of the result and owns no bare attribute.
    Aside,
}

impl Checker<'_> {
    /// Runs `check` in a new scope.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes.push(Scope::default());
        let checked = check(self);
        self.scopes.pop();
        checked
    }

    pub(super) fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("a statement opens a scope first")
    }

    pub(super) fn source(&mut self, source: &Source) -> Result {
        let mut term = self.range(&source.range)?;
        if matches!(source.join, Some(JoinKind::Left | JoinKind::Full)) {
            term = term.or_null(&Null::Yes);
        }
        if matches!(source.join, Some(JoinKind::Right | JoinKind::Full)) {
            for Binding { term, .. } in &mut self.scope().bindings {
                *term = term.clone().or_null(&Null::Yes);
            }
        }
        let role = match source.join {
            _ if source.fetch => Role::Aside,
            Some(_) => Role::Join,
            None => Role::Root,
        };
        let bindings = &mut self.scope().bindings;
        if let Some(alias) = &source.alias
            && bindings.iter().flat_map(|it| &it.alias).any(|known| known.is_like(&alias.text))
        {
            return reject(alias.span, format!("the alias \"{alias}\" is used twice"));
        }
        bindings.push(Binding { alias: source.alias.clone(), term, role });
        self.conditions(&source.on)
    }

    /// What `alias` stands for.
    pub(super) fn aliased(&self, alias: &Name) -> Option<Term> {
        let mut bindings = self.scopes.iter().rev().flat_map(|scope| &scope.bindings);
        let is_named = |it: &&Binding| it.alias.as_ref().is_some_and(|it| it.is_like(&alias.text));
        bindings.find(is_named).map(|binding| binding.term.clone())
    }

    /// The source that a bare attribute belongs to: the only one that may have it, in the innermost
    /// query that has any.
    pub(super) fn owner_of(&self, attribute: &Name) -> Result<Term> {
        let may_own = |it: &&Binding| match &it.term.form {
            Form::Row(columns) => item(columns, attribute).is_some(),
            _ => it.role != Role::Aside,
        };
        let mut message = format!("no alias or attribute is called \"{attribute}\"");
        for scope in self.scopes.iter().rev() {
            match scope.bindings.iter().filter(may_own).collect::<Vec<_>>()[..] {
                [] => {}
                [only] => return Ok(only.term.clone()),
                _ => {
                    message = format!(
                        "\"{attribute}\" is no alias, and an attribute needs one where there are \
                         several roots or joins"
                    );
                    break;
                }
            }
        }
        let aliases = self.scopes.iter().flat_map(|it| &it.bindings).flat_map(|it| &it.alias);
        Err(unknown(message, attribute, aliases))
    }

    /// Each row of `range`.
    fn range(&mut self, range: &Range<Placeholder>) -> Result<Term> {
        let row = |columns, span| Term::new(Form::Row(columns), Null::No, span);
        match range {
            Range::Entity(name) => {
                let part = |text: &str| Name { text: text.to_owned().into(), span: name.span };
                let parts: Vec<_> = name.text.split('.').map(part).collect();
                self.entity(&parts.iter().collect::<Vec<_>>(), name.span)
            }
            Range::Path(path) => self.path_range(path),
            Range::Derived(select) => {
                let hidden = std::mem::take(&mut self.scope().bindings);
                let columns = self.relation(select)?;
                self.scope().bindings = hidden;
                Ok(row(self.stored(columns)?, select.span))
            }
            Range::Lateral(select) => {
                let columns = self.relation(select)?;
                Ok(row(self.stored(columns)?, select.span))
            }
            Range::Compound(first, rest) => {
                let selects = [&**first].into_iter().chain(rest.iter().map(|(_, it)| it));
                let branches = self.branches(selects)?;
                Ok(row(self.combine(branches)?, first.span))
            }
            Range::Unnested(array) => {
                let (array, element) = self.array(array)?;
                let origin = array.sort().map_or(Origin::Other, Origin::Joined);
                Ok(Term { origin, ..element })
            }
            Range::Group(_) | Range::Collection(..) => {
                reject(Span::default(), "only a builder's query has this source")
            }
        }
    }

    fn path_range(&mut self, path: &Path) -> Result<Term> {
        let (names, span) = (names(path).unwrap_or_default(), path.span());
        let mut ctes = self.scopes.iter().rev().flat_map(|scope| scope.ctes.iter().rev());
        if let [only] = names[..]
            && let Some((_, columns)) = ctes.find(|(name, _)| name.is_like(&only.text))
        {
            return Ok(Term::new(Form::Row(columns.clone()), Null::No, span));
        }
        let is_first = self.scopes.iter().all(|scope| scope.bindings.is_empty());
        let is_type = match names[..] {
            [] => false,
            [only] => is_first || is_capitalized(only),
            [first, .., last] => {
                is_first
                    || self.rust_names(path).is_some()
                    || (is_capitalized(last) && self.aliased(first).is_none())
            }
        };
        if is_type { self.entity(&names, span) } else { self.joined(path) }
    }

    /// The rows of a Rust type, or of the subtype of it that follows in `names`.
    fn entity(&mut self, names: &[&Name], span: Span) -> Result<Term> {
        let end = names.iter().position(|it| is_capitalized(it)).map_or(names.len(), |at| at + 1);
        let (ty, subtypes) = names.split_at(end);
        let advice = "name a subtype through its root, as in `Payment.Card`";
        let message = format!("{} is not an entity; {advice}", self.text.quoted(span));
        let (ty, bound) = (of(self.rust_path(ty)?), quote!(__hql::Root<Sort = O>));
        let root = self.derive((&ty, None), &bound, Complaint { message, span });
        let mut sort = root.clone();
        for name in subtypes {
            sort = self.subtype(&sort, name)?;
        }
        let edit = match subtypes {
            [] => Edit::Name(root),
            _ => Edit::Subtype([root, sort.clone()]),
        };
        self.text.replace(span, edit);
        Ok(Term::new(Form::Path(sort), Null::No, span))
    }

    /// The rows that an inner join of `path` gives.
    fn joined(&mut self, path: &Path) -> Result<Term> {
        let whole = self.path(path)?;
        let fault = "and only an association, a collection or an embeddable can be joined";
        let sort = self.sort_at(&whole)?;
        self.apply("IsJoinable", whole.clone(), fault)?;
        let Term { form, kept, origin, span, .. } = self.each(whole);
        let origin = if let Origin::Joined(_) = origin { origin } else { Origin::Joined(sort) };
        Ok(Term { origin, ..Term::new(form, kept, span) })
    }
}
