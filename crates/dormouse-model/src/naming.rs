//! How tables, columns and constraints get their names. These rules are part of the stored format.

use std::fmt;
use std::sync::Arc;

use heck::ToSnakeCase;

/// The longest name, in bytes, that every database keeps whole.
const MAX_NAME: usize = 63;

/// What a name in the database belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NameKind {
    /// A table.
    Table,
    /// A column.
    Column,
}

type Rewrite = dyn Fn(NameKind, &str) -> String + Send + Sync;

/// The naming rules of one model.
#[derive(Clone, Default)]
pub struct Naming {
    physical: Option<Arc<Rewrite>>,
}

impl Naming {
    /// Rewrites every table and column name, explicit ones too, as the last step.
    pub fn set_physical(
        &mut self,
        rewrite: impl Fn(NameKind, &str) -> String + Send + Sync + 'static,
    ) {
        self.physical = Some(Arc::new(rewrite));
    }

    /// The name of a table or column that was given none, from the words that lead to it.
    pub(crate) fn implicit<'a>(&self, words: impl IntoIterator<Item = &'a str>) -> String {
        let words: Vec<String> = words.into_iter().map(snake_case).collect();
        shorten(words.join("_"))
    }

    pub(crate) fn physical(&self, kind: NameKind, name: &str) -> String {
        self.physical.as_ref().map_or_else(|| name.to_owned(), |rewrite| rewrite(kind, name))
    }

    /// The name of a constraint or index, made to differ from those for which `taken` is true.
    pub(crate) fn constraint(&self, words: &[&str], taken: impl Fn(&str) -> bool) -> String {
        let mut name = shorten(words.join("_"));
        while taken(&name) {
            name = with_hash(&name, &format!("{name}\0{}", words.join("\0")));
        }
        name
    }
}

impl fmt::Debug for Naming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Naming").finish_non_exhaustive()
    }
}

/// A word with no capitals is kept as it is, so that `_hidden` and `type_` lose nothing.
fn snake_case(word: &str) -> String {
    if word.contains(char::is_uppercase) { word.to_snake_case() } else { word.to_owned() }
}

/// Fits a name to the limit. Names that differ only past the limit stay different.
fn shorten(name: String) -> String {
    if name.len() <= MAX_NAME { name } else { with_hash(&name, &name) }
}

/// As much of `name` as fits, then `_` and the 32-bit FNV-1a hash of `seed` in hexadecimal.
fn with_hash(name: &str, seed: &str) -> String {
    let hash = seed
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let suffix = format!("_{hash:08x}");
    let mut kept = name.to_owned();
    while kept.len() + suffix.len() > MAX_NAME {
        kept.pop();
    }
    kept + &suffix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn implicit_names_are_snake_case() {
        let naming = Naming::default();
        assert_eq!(naming.implicit(["InvoiceLine"]), "invoice_line");
        assert_eq!(naming.implicit(["HTTPRequest"]), "http_request");
        assert_eq!(naming.implicit(["home", "zip_2", "_id"]), "home_zip_2__id");
    }

    #[test]
    fn long_names_fit_and_stay_distinct() {
        let naming = Naming::default();
        let long = "é".repeat(40);
        let [a, b] = ["a", "b"].map(|last| naming.implicit([long.as_str(), last]));
        assert!(a.len() <= MAX_NAME && b.len() <= MAX_NAME);
        assert_ne!(a, b);
    }

    #[test]
    fn the_hash_is_fnv_1a() {
        assert_eq!(with_hash("x", "foobar"), "x_bf9cf968");
    }

    #[test]
    fn a_taken_constraint_name_gets_a_hash() {
        let name = Naming::default().constraint(&["uk", "a_b", "c"], |name| name == "uk_a_b_c");
        assert!(name.starts_with("uk_a_b_c_"), "{name}");
    }
}
