//! Builds a document from the events of a file, and of the entities in it.

use std::cell::Cell;
use std::mem;
use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::entities::{Entities, Replacement};
use super::{Attribute, Document, Element, MAX_ATTRIBUTES, MAX_DEPTH, Node, Span, Text};
use crate::error::{Fault, Place, line_breaks};
use crate::source::Roots;

impl Document {
    pub(crate) fn parse(text: &Text, roots: &Roots) -> Result<Self, Fault> {
        let entities = Entities::new(text, roots);
        let mut parser = Parser {
            document: Self::default(),
            open: Vec::new(),
            entities,
            has_doctype: false,
            nesting: 0,
        };
        parser.file(text)?;
        if parser.document.elements.is_empty() {
            return Err(Place::whole(Arc::clone(&text.name)).fault("the file has no XML element"));
        }
        Ok(parser.document)
    }
}

impl Text {
    /// Whether its first element has this name, whatever follows.
    pub(crate) fn has_root(&self, name: &str) -> bool {
        let mut reader = Reader::from_str(&self.content);
        loop {
            match reader.read_event() {
                Ok(Event::Start(tag) | Event::Empty(tag)) => {
                    return tag.local_name().into_inner() == name;
                }
                Ok(Event::Eof) | Err(_) => return false,
                Ok(_) => {}
            }
        }
    }
}

struct Parser<'a> {
    document: Document,
    /// The elements that have not ended yet, each with its text so far.
    open: Vec<(usize, String)>,
    entities: Entities<'a>,
    has_doctype: bool,
    /// How many entities are being expanded.
    nesting: usize,
}

/// Where the parser is in the files.
#[derive(Clone, Copy)]
struct Cursor {
    file: u32,
    line: u32,
    /// How much of the text has been counted in `line`. An internal entity has no lines of its own.
    counted: Option<usize>,
}

impl Cursor {
    fn advance(&mut self, text: &str, to: u64) {
        let Some(counted) = &mut self.counted else { return };
        if let Some(passed) = text.as_bytes().get(*counted..to as usize) {
            self.line += line_breaks(passed);
            *counted += passed.len();
        }
    }
}

impl Parser<'_> {
    fn file(&mut self, text: &Text) -> Result<(), Fault> {
        let file = self.document.files.len() as u32;
        self.document.files.push(Arc::clone(&text.name));
        self.content(&text.content, Cursor { file, line: 1, counted: Some(0) })
    }

    /// Reads `text`, which must end each element that it starts.
    fn content(&mut self, text: &str, mut at: Cursor) -> Result<(), Fault> {
        let (mut reader, depth) = (Reader::from_str(text), self.open.len());
        loop {
            at.advance(text, reader.buffer_position());
            let event = reader.read_event().map_err(|cause| {
                at.advance(text, reader.error_position());
                self.place(at).fault(format!("the XML is not well formed: {cause}"))
            })?;
            match event {
                Event::Start(tag) => self.start(&tag, at)?,
                Event::Empty(tag) => {
                    self.start(&tag, at)?;
                    self.end();
                }
                Event::End(_) => self.end(),
                Event::Text(text) => self.text(&text, at)?,
                Event::CData(text) => self.text(&text, at)?,
                Event::GeneralRef(name) => self.reference(&name, at)?,
                Event::DocType(doctype) => {
                    let body = text.get(reader.buffer_position() as usize..).unwrap_or_default();
                    self.doctype(&doctype, body).map_err(|it| self.place(at).fault(it))?;
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
            }
        }
        match self.open.last().filter(|_| self.open.len() > depth) {
            Some(&(index, _)) => Err(Node::new(&self.document, index).located("is never closed")),
            None => Ok(()),
        }
    }

    fn doctype(&mut self, doctype: &str, body: &str) -> Result<(), &'static str> {
        if mem::replace(&mut self.has_doctype, true) || !self.document.elements.is_empty() {
            return Err("a DOCTYPE must come once, before the root element");
        }
        self.entities.declare(doctype)?;
        self.entities.weigh(body)
    }

    fn start(&mut self, tag: &BytesStart<'_>, at: Cursor) -> Result<(), Fault> {
        let (index, place) = (self.document.elements.len(), self.place(at));
        if self.open.len() == MAX_DEPTH {
            return Err(
                place.fault(format!("elements are nested deeper than the limit of {MAX_DEPTH}"))
            );
        } else if self.open.is_empty() && index > 0 {
            return Err(place.fault("the file has a second root element"));
        }
        let first = self.document.attributes.len();
        for (count, attribute) in tag.attributes().enumerate() {
            if count == MAX_ATTRIBUTES {
                return Err(
                    place.fault(format!("an element has more than {MAX_ATTRIBUTES} attributes"))
                );
            }
            let attribute = attribute.map_err(|cause| {
                let name = tag.name().into_inner();
                place
                    .clone()
                    .fault(format!("the attributes of `<{name}>` are not well formed: {cause}"))
            })?;
            let name = attribute.key.into_inner();
            if !is_about_xml(name) {
                let (name, start) = (self.document.keep(name), self.document.strings.len());
                self.value(&attribute.value, self.nesting, &place)?;
                let value = Span::new(start, self.document.strings.len());
                self.document.attributes.push(Attribute { name, value, is_read: Cell::new(false) });
            }
        }
        let name = self.document.keep(tag.local_name().into_inner());
        self.document.elements.push(Element {
            name,
            text: Span::default(),
            attributes: Span::new(first, self.document.attributes.len()),
            descendants: Span::default(),
            parent: self.open.last().map_or(0, |&(parent, _)| parent as u32),
            file: at.file,
            line: at.line,
            is_read: Cell::new(index == 0),
            is_text_read: Cell::new(false),
        });
        self.open.push((index, String::new()));
        Ok(())
    }

    fn end(&mut self) {
        let Some((index, text)) = self.open.pop() else { return };
        let (text, count) = (self.document.keep(text.trim()), self.document.elements.len());
        let element = &mut self.document.elements[index];
        (element.text, element.descendants) = (text, Span::new(index + 1, count));
    }

    /// Adds an attribute's value to the document's strings.
    fn value(&mut self, mut raw: &str, nesting: usize, place: &Place) -> Result<(), Fault> {
        while let Some(at) = raw.find(['&', '<', '\n', '\t']) {
            self.document.strings.push_str(&raw[..at]);
            let (special, rest) = raw[at..].split_at(1);
            raw = match special {
                "\n" | "\t" => {
                    self.document.strings.push(' ');
                    rest
                }
                _ => self.reference_in_value(special, rest, nesting, place)?,
            };
        }
        self.document.strings.push_str(raw);
        Ok(())
    }

    /// Expands the reference that `special` should start, and gives what follows it in `rest`.
    fn reference_in_value<'t>(
        &mut self,
        special: &str,
        rest: &'t str,
        nesting: usize,
        place: &Place,
    ) -> Result<&'t str, Fault> {
        let Some((name, rest)) = rest.split_once(';').filter(|_| special == "&") else {
            let problem = format!(
                "an attribute holds `{special}`; close its quotes, or write `&lt;` or `&amp;`"
            );
            return Err(place.clone().fault(problem));
        };
        match self.entities.expand(name, nesting, place)? {
            Replacement::Character(character) => self.document.strings.push(character),
            Replacement::Internal(text) => self.value(&text, nesting + 1, place)?,
            Replacement::External(_) => {
                return Err(place
                    .clone()
                    .fault(format!("`&{name};` is a file, which an attribute cannot include")));
            }
        }
        Ok(rest)
    }

    fn text(&mut self, text: &str, mut at: Cursor) -> Result<(), Fault> {
        match self.open.last_mut() {
            Some((_, own)) => own.push_str(text),
            None if text.trim().is_empty() => {}
            None => {
                at.line += line_breaks(&text.as_bytes()[..text.len() - text.trim_start().len()]);
                return Err(self.place(at).fault("the file has text outside its root element"));
            }
        }
        Ok(())
    }

    fn reference(&mut self, name: &str, at: Cursor) -> Result<(), Fault> {
        let place = self.place(at);
        if self.open.is_empty() {
            return Err(place.fault(format!("`&{name};` is outside the root element")));
        }
        let replacement = self.entities.expand(name, self.nesting, &place)?;
        self.nesting += 1;
        match replacement {
            Replacement::Character(character) => {
                self.text(character.encode_utf8(&mut [0; 4]), at)?
            }
            Replacement::Internal(text) => self.content(&text, Cursor { counted: None, ..at })?,
            Replacement::External(text) => self.file(&text)?,
        }
        self.nesting -= 1;
        Ok(())
    }

    fn place(&self, at: Cursor) -> Place {
        Place { file: Arc::clone(&self.document.files[at.file as usize]), line: Some(at.line) }
    }
}

/// Whether an attribute only declares a namespace or a schema, or is one of XML's own.
fn is_about_xml(name: &str) -> bool {
    matches!(
        name.split_once(':').unwrap_or((name, "")),
        ("xmlns" | "xml", _) | (_, "schemaLocation" | "noNamespaceSchemaLocation")
    )
}
