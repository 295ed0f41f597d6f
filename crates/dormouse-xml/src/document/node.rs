//! Reads one element. Each accessor marks what it gives as read.

use std::fmt::Display;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;
use std::{iter, ptr};

use super::{Attribute, Document, Element};
use crate::error::{Fault, Place};

/// An element of a document.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    document: &'a Document,
    index: usize,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.element(), other.element())
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.element(), state);
    }
}

impl<'a> Node<'a> {
    pub(super) fn new(document: &'a Document, index: usize) -> Self {
        Self { document, index }
    }

    /// The root of its document.
    pub(crate) fn root(self) -> Self {
        self.document.root()
    }

    /// Itself, and then each element around it.
    pub(crate) fn ancestors(self) -> impl Iterator<Item = Self> {
        iter::successors(Some(self), |node| {
            (node.index > 0).then(|| Self { index: node.element().parent as usize, ..*node })
        })
    }

    pub(crate) fn name(self) -> &'a str {
        self.document.string(self.element().name)
    }

    pub(crate) fn place(self) -> Place {
        let Element { file, line, .. } = *self.element();
        Place { file: Arc::clone(&self.document.files[file as usize]), line: Some(line) }
    }

    /// An attribute, just as it is.
    pub(crate) fn verbatim(self, name: &str) -> Option<&'a str> {
        let found = self.attributes().iter().find(|it| self.document.string(it.name) == name)?;
        found.is_read.set(true);
        Some(self.document.string(found.value))
    }

    /// An attribute with no spaces around it, unless that leaves nothing.
    pub(crate) fn get(self, name: &str) -> Option<&'a str> {
        self.verbatim(name).map(str::trim).filter(|value| !value.is_empty())
    }

    pub(crate) fn owned(self, name: &str) -> Option<String> {
        self.get(name).map(str::to_owned)
    }

    /// An attribute, or a fault if it is missing.
    pub(crate) fn required(self, name: &str) -> Option<&'a str> {
        self.get(name).or_else(|| self.fail(format!("needs `{name}`")))
    }

    /// What an attribute's value stands for among `choices`.
    pub(crate) fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)]) -> Option<T> {
        let value = self.get(name)?;
        let found = choices.iter().find(|(word, _)| *word == value);
        found.map(|&(_, meaning)| meaning).or_else(|| {
            let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
            self.fail(format!(
                "has `{name}=\"{value}\"`, which is none of `{}`",
                words.join("`, `")
            ))
        })
    }

    pub(crate) fn flag(self, name: &str) -> Option<bool> {
        self.choice(name, &[("true", true), ("false", false)])
    }

    /// Whether an attribute is there and true.
    pub(crate) fn is(self, name: &str) -> bool {
        self.flag(name) == Some(true)
    }

    /// Whether an attribute is there and false.
    pub(crate) fn is_not(self, name: &str) -> bool {
        self.flag(name) == Some(false)
    }

    pub(crate) fn number<T: FromStr>(self, name: &str) -> Option<T> {
        let value = self.get(name)?;
        let wrong = || format!("has `{name}=\"{value}\"`, which is no whole number that fits");
        value.parse().ok().or_else(|| self.fail(wrong()))
    }

    /// The text directly within it, with no spaces around it.
    pub(crate) fn text(self) -> &'a str {
        self.element().is_text_read.set(true);
        self.document.string(self.element().text)
    }

    /// Its text, or a fault if it has none.
    pub(crate) fn required_text(self) -> Option<&'a str> {
        Some(self.text()).filter(|text| !text.is_empty()).or_else(|| self.fail("is empty"))
    }

    /// Its children that have one of `names`.
    pub(crate) fn all(self, names: &[&str]) -> impl Iterator<Item = Self> {
        let named = self.children().filter(move |child| names.contains(&child.name()));
        named.inspect(|child| child.element().is_read.set(true))
    }

    /// Its first child that has one of `names`. A second is left unread.
    pub(crate) fn first(self, names: &[&str]) -> Option<Self> {
        self.all(names).next()
    }

    pub(crate) fn child(self, name: &str) -> Option<Self> {
        self.first(&[name])
    }

    /// Takes attributes that mean nothing here as read.
    pub(crate) fn ignore(self, names: &[&str]) {
        let named = |it: &&Attribute| names.contains(&self.document.string(it.name));
        self.attributes().iter().filter(named).for_each(|it| it.is_read.set(true));
    }

    /// Takes it, and all that is within it, as read.
    pub(crate) fn pass_over(self) {
        for index in self.index..self.element().descendants.range().end {
            let node = Self { index, ..self };
            node.element().is_read.set(true);
            node.element().is_text_read.set(true);
            node.attributes().iter().for_each(|it| it.is_read.set(true));
        }
    }

    /// Reports a `problem`, which goes on from the element's name.
    pub(crate) fn fault(self, problem: impl Display) {
        self.document.reported.borrow_mut().insert((self.index, problem.to_string()));
    }

    /// Reports a `problem` that leaves no value.
    pub(crate) fn fail<T>(self, problem: impl Display) -> Option<T> {
        self.fault(problem);
        None
    }

    /// Reports a `problem` that keeps the rest of the element from being read.
    pub(crate) fn reject(self, problem: impl Display) {
        self.pass_over();
        self.fault(problem);
    }

    /// The same, where that leaves no value.
    pub(crate) fn give_up<T>(self, problem: impl Display) -> Option<T> {
        self.reject(problem);
        None
    }

    /// Reports the attribute `name`, if it is there.
    pub(crate) fn refuse(self, name: &str, reason: &str) {
        if self.get(name).is_some() {
            self.fault(format!("cannot have `{name}`: {reason}"));
        }
    }

    pub(super) fn located(self, problem: &str) -> Fault {
        let own = self.attributes().iter().find(|it| self.document.string(it.name) == "name");
        let value = own.map(|it| self.document.string(it.value));
        let called = value.map(|name| format!(" name=\"{name}\"")).unwrap_or_default();
        self.place().fault(format!("`<{}{called}>` {problem}", self.name()))
    }

    /// A fault for what is unread: itself, unless its parent is too, or its attributes and text.
    pub(super) fn unread(self) -> Vec<Fault> {
        let (element, parent) =
            (self.element(), Self { index: self.element().parent as usize, ..self });
        if !element.is_read.get() {
            let problem =
                || format!("is unknown, repeated or out of place in `<{}>`", parent.name());
            return Vec::from_iter(
                parent.element().is_read.get().then(|| self.located(&problem())),
            );
        }
        let attributes = self.attributes().iter().filter(|it| !it.is_read.get()).map(|it| {
            let name = self.document.string(it.name);
            self.located(&format!("has `{name}`, which is unknown or does not apply here"))
        });
        let has_text = !element.is_text_read.get() && !element.text.range().is_empty();
        attributes.chain(has_text.then(|| self.located("has text in it, but takes none"))).collect()
    }

    fn children(self) -> impl Iterator<Item = Self> + use<'a> {
        let within = self.element().descendants.range();
        let at = move |index| (index < within.end).then_some(Self { index, ..self });
        iter::successors(at(self.index + 1), move |it| at(it.element().descendants.range().end))
    }

    fn element(self) -> &'a Element {
        &self.document.elements[self.index]
    }

    fn attributes(self) -> &'a [Attribute] {
        &self.document.attributes[self.element().attributes.range()]
    }
}
