//! The markers, such as `{a.*}` and `{a.name}`, by which a statement speaks of a mapping.

use std::ops::Range;

use super::{NativeSql, Token};
use crate::Dialect;
use crate::fragment::{self, Piece};

impl NativeSql {
    /// The alias and the rest of each marker, in order.
    pub fn markers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.tokens.iter().filter_map(|token| self.marker(token))
    }

    /// Where each marker is in the text, in order.
    pub fn marker_places(&self) -> impl Iterator<Item = Range<usize>> {
        self.tokens.iter().filter(|it| self.marker(it).is_some()).map(|it| it.span.clone())
    }

    /// For each marker in order, a number for the list of selected items that it stands in, if any.
    pub fn marker_lists(&self) -> Vec<Option<usize>> {
        let (mut lists, mut list, mut outer) = (Vec::new(), None, Vec::new());
        let mut previous = String::new();
        for (at, (token, word)) in self.tokens.iter().zip(self.words()).enumerate() {
            match word.as_str() {
                _ if self.marker(token).is_some() => lists.push(list),
                _ if previous == "." => {}
                "(" => outer.push(list.take()),
                ")" => list = outer.pop().flatten(),
                "select" | "returning" => list = Some(at),
                "from" if previous != "distinct" => list = None,
                _ => {}
            }
            previous = word;
        }
        lists
    }

    /// Its text, with what `expand` makes of each marker's alias and rest in place of that marker.
    ///
    /// # Errors
    ///
    /// The first that `expand` gives.
    pub fn replace_markers<E>(
        &self,
        mut expand: impl FnMut(&str, &str) -> Result<String, E>,
    ) -> Result<String, E> {
        let (mut text, mut end) = (String::new(), 0);
        for token in &self.tokens {
            if let Some((alias, rest)) = self.marker(token) {
                text.extend([&self.text[end..token.span.start], &expand(alias, rest)?]);
                end = token.span.end;
            }
        }
        Ok(text + &self.text[end..])
    }

    fn marker(&self, token: &Token) -> Option<(&str, &str)> {
        self.text[token.span.clone()].strip_prefix('{')?.strip_suffix('}')?.split_once('.')
    }
}

impl Dialect {
    /// A mapping's [fragment](crate::tree::Fragment) as native SQL, over the table called `alias`.
    pub fn fragment_over(self, sql: &str, alias: &str) -> String {
        let mut text = String::new();
        for piece in fragment::pieces(sql, self) {
            match piece {
                Piece::Qualifier(_) => text.extend([alias, "."]),
                Piece::Alias => text.push_str(alias),
                piece => piece.write_unqualified(self, &mut text),
            }
        }
        text
    }
}
