//! How tables, columns and constraints get their names. These rules are part of the stored format.

use std::fmt;
use std::sync::Arc;

use heck::ToSnakeCase;
use md5::{Digest, Md5};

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
    /// A sequence, or the table that stands in for one.
    Sequence,
    /// A schema.
    Schema,
    /// A catalog.
    Catalog,
}

/// How a table or column is named that was given no name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ImplicitNaming {
    /// In snake case, by every field on the way to it: `home_city`, `person_phones`.
    ComponentPath,
    /// Hibernate's `jpa`: as the last field is written, and `Person_Phone` for a table of links.
    Jpa,
    /// Hibernate's `legacy-jpa`: a collection's names start with its owner's table, not its entity.
    LegacyJpa,
    /// Hibernate's `legacy-hbm`: a link's column has the field's own name, and a table of links
    /// ends in it.
    LegacyHbm,
}

type Rewrite = dyn Fn(NameKind, &str) -> String + Send + Sync;
type Spell = dyn Fn(&[&str]) -> String + Send + Sync;

/// The naming rules of one model.
#[derive(Clone, Default)]
pub struct Naming {
    /// The rules for implicit names, if not those that the conventions bring.
    pub implicit: Option<ImplicitNaming>,
    /// Whether names, sizes and generators are Hibernate's.
    pub hibernate: bool,
    physical: Option<Arc<Rewrite>>,
    spelling: Option<Arc<Spell>>,
}

impl Naming {
    /// Rewrites every table and column name, explicit ones too, as the last step.
    pub fn set_physical(
        &mut self,
        rewrite: impl Fn(NameKind, &str) -> String + Send + Sync + 'static,
    ) {
        self.physical = Some(Arc::new(rewrite));
    }

    /// Makes each implicit name from the words that lead to it.
    pub fn set_spelling(&mut self, spell: impl Fn(&[&str]) -> String + Send + Sync + 'static) {
        self.spelling = Some(Arc::new(spell));
    }

    /// Whether even the names that are given outright are rewritten.
    pub fn is_rewritten(&self) -> bool {
        self.physical.is_some()
    }

    pub(crate) fn style(&self) -> ImplicitNaming {
        let usual =
            if self.hibernate { ImplicitNaming::Jpa } else { ImplicitNaming::ComponentPath };
        self.implicit.unwrap_or(usual)
    }

    /// The name of a table or column that was given none, from the words that lead to it.
    pub fn implicit<'a>(&self, words: impl IntoIterator<Item = &'a str>) -> String {
        let words = Vec::from_iter(words);
        let bare: Vec<_> = words.iter().map(|&word| self.unquoted(word).unwrap_or(word)).collect();
        let name = shorten(match &self.spelling {
            Some(spell) => spell(&bare),
            None if self.style() == ImplicitNaming::ComponentPath => {
                bare.iter().map(|word| snake_case(word)).collect::<Vec<_>>().join("_")
            }
            None => bare.join("_"),
        });
        if bare == words { name } else { self.quoted(name) }
    }

    /// `name` in quotes, unless it has them.
    fn quoted(&self, name: String) -> String {
        if self.unquoted(&name).is_some() { name } else { format!("`{name}`") }
    }

    /// A word of Hibernate's own, such as `DTYPE`, as these rules spell it.
    pub(crate) fn keyword(&self, word: &str) -> String {
        if self.style() == ImplicitNaming::ComponentPath {
            word.to_lowercase()
        } else {
            word.to_owned()
        }
    }

    /// What is between the quotes of `name`, if it has quotes and they are not a part of it.
    pub(crate) fn unquoted<'a>(&self, name: &'a str) -> Option<&'a str> {
        let within = |quote| name.strip_prefix(quote)?.strip_suffix(quote);
        within('`').or(within('"')).filter(|_| self.hibernate)
    }

    pub(crate) fn physical(&self, kind: NameKind, name: &str) -> String {
        match (&self.physical, self.unquoted(name)) {
            (None, _) => name.to_owned(),
            (Some(rewrite), None) => rewrite(kind, name),
            (Some(rewrite), Some(bare)) => self.quoted(rewrite(kind, bare)),
        }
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

/// `prefix`, then the MD5 of `seed` in base 35, which is how Hibernate names a constraint.
pub(crate) fn hashed(prefix: &str, seed: &str) -> String {
    let hash = u128::from_be_bytes(Md5::digest(seed).into());
    let rests = std::iter::successors(Some(hash), |rest| Some(rest / 35).filter(|&rest| rest > 0));
    let digits: Vec<_> =
        rests.filter_map(|rest| char::from_digit((rest % 35) as u32, 35)).collect();
    prefix.chars().chain(digits.into_iter().rev()).collect()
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
