//! The entities that a DOCTYPE declares in its brackets. The DTD that it names is never opened.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::BytesRef;

use super::{MAX_SIZE, TOO_LARGE, Text};
use crate::error::{Fault, Place};
use crate::source::{self, Roots};

/// How deep entities may refer to each other.
const MAX_NESTING: usize = 16;

/// What a reference such as `&name;` stands for.
#[derive(Clone)]
pub(super) enum Replacement {
    Character(char),
    Internal(Rc<str>),
    External(Rc<Text>),
}

enum Declared {
    Known(Replacement),
    /// The address of a file that has not been needed yet.
    Unloaded(String),
}

pub(super) struct Entities<'a> {
    roots: &'a Roots,
    folder: Option<&'a Path>,
    declared: HashMap<String, Declared>,
    /// How long each entity is once expanded.
    sizes: HashMap<String, usize>,
    /// How much more text may be read.
    allowance: usize,
}

impl<'a> Entities<'a> {
    pub(super) fn new(of: &'a Text, roots: &'a Roots) -> Self {
        let (declared, sizes) = Default::default();
        let allowance = MAX_SIZE - of.content.len();
        Self { roots, folder: of.folder.as_deref(), declared, sizes, allowance }
    }

    /// Takes the declarations from what follows `<!DOCTYPE`.
    pub(super) fn declare(&mut self, doctype: &str) -> Result<(), &'static str> {
        const MALFORMED: &str = "the DOCTYPE is not well formed";
        let Some((_, mut rest)) = words_until(doctype, '[') else { return Ok(()) };
        loop {
            rest = rest.trim_start();
            rest = if rest.starts_with(']') {
                return Ok(());
            } else if let Some(comment) = rest.strip_prefix("<!--") {
                comment.split_once("-->").ok_or(MALFORMED)?.1
            } else if let Some(instruction) = rest.strip_prefix("<?") {
                instruction.split_once("?>").ok_or(MALFORMED)?.1
            } else if rest.starts_with('%') || rest.starts_with("<!ATTLIST") {
                return Err(
                    "the DOCTYPE uses a parameter entity or an `ATTLIST`, which are not supported",
                );
            } else {
                let (words, rest) = words_until(rest, '>').ok_or(MALFORMED)?;
                let (name, declared) = match words[..] {
                    ["<!ELEMENT" | "<!NOTATION", ..] | ["<!ENTITY", "%", ..] => ("", None),
                    ["<!ENTITY", name, text] => {
                        (name, Some(Declared::Known(Replacement::Internal(text.into()))))
                    }
                    ["<!ENTITY", name, "SYSTEM", address]
                    | ["<!ENTITY", name, "PUBLIC", _, address] => {
                        (name, Some(Declared::Unloaded(address.to_owned())))
                    }
                    _ => return Err(MALFORMED),
                };
                if let Some(declared) = declared {
                    self.declared.entry(name.to_owned()).or_insert(declared);
                }
                rest
            };
        }
    }

    /// Refuses `body` before any of it is expanded, if it would grow too large.
    pub(super) fn weigh(&mut self, body: &str) -> Result<(), &'static str> {
        let fits = self.declared.is_empty() || self.growth(body, 0) <= self.allowance;
        if fits { Ok(()) } else { Err(TOO_LARGE) }
    }

    /// What `&name;` at `place` stands for, within `nesting` other entities.
    pub(super) fn expand(
        &mut self,
        name: &str,
        nesting: usize,
        place: &Place,
    ) -> Result<Replacement, Fault> {
        let replacement = self.replacement(name, place)?;
        if nesting >= MAX_NESTING && !matches!(replacement, Replacement::Character(_)) {
            let problem =
                format!("`&{name};` refers to itself, or is within {MAX_NESTING} other entities");
            return Err(place.clone().fault(problem));
        }
        let left = self.allowance.checked_sub(replacement.text().len());
        self.allowance = left.ok_or_else(|| place.clone().fault(TOO_LARGE))?;
        Ok(replacement)
    }

    fn replacement(&mut self, name: &str, place: &Place) -> Result<Replacement, Fault> {
        let predefined = resolve_xml_entity(name).and_then(|it| it.chars().next());
        if let Some(character) =
            predefined.or(BytesRef::new(name).resolve_char_ref().ok().flatten())
        {
            return Ok(Replacement::Character(character));
        }
        let fail = |problem| place.clone().fault(format!("`&{name};` {problem}"));
        let declared =
            self.declared.get_mut(name).ok_or_else(|| fail("is not declared".to_owned()))?;
        let loaded = match declared {
            Declared::Known(known) => return Ok(known.clone()),
            Declared::Unloaded(address) => {
                let path = self.roots.resolve(address, self.folder).ok_or_else(|| {
                    fail(format!(
                        "includes `{address}`, which is no file in the folders of the mappings"
                    ))
                })?;
                Replacement::External(Rc::new(source::load(&path)?))
            }
        };
        *declared = Declared::Known(loaded.clone());
        Ok(loaded)
    }

    /// How much the references in `text` add to it. One that is at fault adds nothing, and is
    /// reported where it is expanded.
    fn growth(&mut self, text: &str, nesting: usize) -> usize {
        let names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
        names.fold(0, |sum: usize, name| sum.saturating_add(self.size(name, nesting)))
    }

    fn size(&mut self, name: &str, nesting: usize) -> usize {
        if let Some(&size) = self.sizes.get(name) {
            return size;
        }
        if nesting >= MAX_NESTING || !self.declared.contains_key(name) {
            return 0;
        }
        self.sizes.insert(name.to_owned(), 0);
        let Ok(replacement) = self.replacement(name, &Place::whole("")) else { return 0 };
        let text = replacement.text();
        let size = self.growth(text, nesting + 1).saturating_add(text.len());
        self.sizes.insert(name.to_owned(), size);
        size
    }
}

impl Replacement {
    /// Its XML, which for a character is no longer than its reference was.
    fn text(&self) -> &str {
        match self {
            Self::Character(_) => "",
            Self::Internal(text) => text,
            Self::External(file) => &file.content,
        }
    }
}

/// The words and quoted strings of `text` up to `end`, and what follows that.
fn words_until(mut text: &str, end: char) -> Option<(Vec<&str>, &str)> {
    let mut words = Vec::new();
    loop {
        text = text.trim_start();
        let (word, rest) = match text.chars().next()? {
            first if first == end => return Some((words, &text[1..])),
            quote @ ('"' | '\'') => text[1..].split_once(quote)?,
            _ => text.split_at(text.find(|it: char| it == end || it.is_whitespace())?),
        };
        words.push(word);
        text = rest;
    }
}
