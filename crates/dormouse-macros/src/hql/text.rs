//! The query's text: what messages quote of it, and what changes in it before it is run.

use std::collections::BTreeMap;
use std::ops::Range;

use dormouse_hql::{Diagnostic, Span};
use proc_macro2::TokenStream;
use quote::quote;

use super::values::Values;

pub(super) struct Text<'a> {
    written: &'a str,
    /// By where each starts: where it ends, and what takes its place.
    edits: BTreeMap<usize, (usize, Edit)>,
}

pub(super) enum Edit {
    /// What the model calls the sort in this local.
    Name(TokenStream),
    /// The same for the second, which is a subtype of the first.
    Subtype([TokenStream; 2]),
    Word(&'static str),
    /// The parameter for the value at this position.
    Parameter(usize),
}

impl<'a> Text<'a> {
    pub(super) fn new(written: &'a str) -> Self {
        Self { written, edits: BTreeMap::new() }
    }

    pub(super) fn replace(&mut self, span: Span, edit: Edit) {
        self.edits.extend(span.bytes().map(|bytes| (bytes.start, (bytes.end, edit))));
    }

    pub(super) fn at(&self, span: Span) -> &'a str {
        self.written.get(self.balanced(span)).unwrap_or_default()
    }

    /// What is at `span`, on one line and in backticks, for a message that rustc formats.
    pub(super) fn quoted(&self, span: Span) -> String {
        escaped(&format!("`{}`", self.at(span).split_whitespace().collect::<Vec<_>>().join(" ")))
    }

    /// The line of `span` with that underlined, for a message that rustc formats.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let rendered = Diagnostic::new("", Span::new(self.balanced(span))).render(self.written);
        escaped(rendered.trim_start())
    }

    /// The locals whose names the text needs.
    pub(super) fn names(&self) -> impl Iterator<Item = &TokenStream> {
        self.edits.values().flat_map(|(_, edit)| match edit {
            Edit::Name(sort) => std::slice::from_ref(sort),
            Edit::Subtype(sorts) => &sorts[..],
            Edit::Word(_) | Edit::Parameter(_) => &[],
        })
    }

    /// An expression for the text that is run.
    pub(super) fn rewritten(&self, values: &Values) -> TokenStream {
        let (mut pieces, mut pending, mut done) = (Vec::new(), String::new(), 0);
        for (&start, (end, edit)) in &self.edits {
            pending += &self.written[done..start];
            done = *end;
            let mut quoted = |name: TokenStream| {
                let before = std::mem::replace(&mut pending, "`".to_owned()) + "`";
                pieces.push(quote!(#before, #name));
            };
            match edit {
                Edit::Name(sort) => quoted(quote!(__hql::name(#sort))),
                Edit::Subtype([root, own]) => quoted(quote!(&*__hql::subtype_name(#root, #own))),
                Edit::Word(word) => pending += word,
                &Edit::Parameter(position) => pending += &values.key(position).to_string(),
            }
        }
        pending += &self.written[done..];
        quote!([#(#pieces,)* #pending].concat())
    }

    /// A span runs from a name or value to another. This takes in the brackets that it leaves open,
    /// with any function's name before them.
    fn balanced(&self, span: Span) -> Range<usize> {
        let Range { mut start, mut end } = span.bytes().unwrap_or_default();
        let (mut unopened, mut unclosed) = (0_usize, 0_usize);
        for character in self.written.get(start..end).unwrap_or_default().chars() {
            match character {
                '(' | '[' => unclosed += 1,
                ')' | ']' if unclosed > 0 => unclosed -= 1,
                ')' | ']' => unopened += 1,
                _ => {}
            }
        }
        for _ in 0..unopened {
            let Some(before) = self.written[..start].trim_end().strip_suffix('(') else { break };
            start = before.trim_end_matches(char::is_alphabetic).len();
        }
        for _ in 0..unclosed {
            let Some(after) = self.written[end..].trim_start().strip_prefix([')', ']']) else {
                break;
            };
            end = self.written.len() - after.len();
        }
        start..end
    }
}

fn escaped(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}
