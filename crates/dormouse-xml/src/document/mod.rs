//! An XML file as a tree that remembers what has been read of it.
//!
//! A vocabulary's reader takes what it understands, and reports faults on the [`Node`]s. Whatever it
//! has not taken is a fault too, so nothing in a file can be dropped unnoticed.
//!
//! The tree is flat, and neither building nor dropping it recurses on elements.

mod decode;
mod entities;
mod node;
mod parse;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::iter;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use decode::Text;
pub(crate) use node::Node;

use crate::error::Fault;

/// The most bytes that a document may have, with its entities expanded.
pub(crate) const MAX_SIZE: usize = 64 << 20;
/// How deep its elements may nest.
const MAX_DEPTH: usize = 256;
/// How many attributes one of them may have. Each look-up goes through them all.
const MAX_ATTRIBUTES: usize = 256;

const TOO_LARGE: &str =
    "the file is larger than the limit of 64 MiB, counting what its entities expand to";

/// A range of one of a document's lists. [`MAX_SIZE`] keeps each position within 32 bits.
#[derive(Clone, Copy, Default)]
struct Span(u32, u32);

impl Span {
    fn new(start: usize, end: usize) -> Self {
        Self(start as u32, end as u32)
    }

    fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Default)]
pub(crate) struct Document {
    /// In the order of their start tags. There is always the root.
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    /// All the names, values and texts.
    strings: String,
    /// The name of the file, and of each one that it includes.
    files: Vec<Arc<str>>,
    /// What has been reported, by the position of its element.
    reported: RefCell<BTreeSet<(usize, String)>>,
}

struct Element {
    /// Without its namespace.
    name: Span,
    /// All the text that is directly in it.
    text: Span,
    attributes: Span,
    descendants: Span,
    /// The root is its own.
    parent: u32,
    file: u32,
    line: u32,
    is_read: Cell<bool>,
    is_text_read: Cell<bool>,
}

struct Attribute {
    name: Span,
    value: Span,
    is_read: Cell<bool>,
}

impl Document {
    pub(crate) fn root(&self) -> Node<'_> {
        Node::new(self, 0)
    }

    /// Every element, in order.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.elements.len()).map(|index| Node::new(self, index))
    }

    /// What has been reported or left unread, in the order of the document, each with its element.
    pub(crate) fn faults(&self) -> impl Iterator<Item = (Node<'_>, Fault)> {
        let mut reported = self.reported.take().into_iter().peekable();
        self.nodes().enumerate().flat_map(move |(index, node)| {
            let own: Vec<_> = iter::from_fn(|| reported.next_if(|(at, _)| *at == index)).collect();
            let problems = own.into_iter().map(move |(_, problem)| node.located(&problem));
            problems.chain(node.unread()).map(move |fault| (node, fault))
        })
    }

    fn string(&self, span: Span) -> &str {
        &self.strings[span.range()]
    }

    fn keep(&mut self, text: &str) -> Span {
        let start = self.strings.len();
        self.strings.push_str(text);
        Span::new(start, self.strings.len())
    }
}
