//! Makes Rust names of any text, and keeps them apart.
//!
//! They are all ASCII. rustc warns of many other names, by lints that a module cannot allow.

use std::collections::HashSet;

use deunicode::deunicode;
use heck::{ToSnakeCase, ToUpperCamelCase};

/// The keywords that can be raw identifiers.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub \
    ref return static struct trait true try type typeof unsafe unsized use virtual where while yield";
/// Those that cannot.
const PATH_KEYWORDS: &str = "crate self super";

/// What is in scope beside the generated types, in their files or where they are used.
const TYPES: &str = "Self AnyOf Basic Database Embeddable Entity ErrorKind FromRow Lazy LockMode \
    Many ManyMap Maybe One Parameters Ref Session Subtype \
    AsMut AsRef Box Clone Copy Debug Default Drop Eq Err Extend Fn FnMut FnOnce From Future Hash \
    Into Iterator None Ok Option Ord PartialEq PartialOrd Result Send Sized Some String Sync \
    ToString Unpin Vec BTreeMap BTreeSet \
    Array AsIs AsText NumericBoolean Ordinal TrueFalse YesNo Zoneless Decimal Uuid Value \
    Deserialize Serialize \
    Date DateTime NaiveDate NaiveDateTime NaiveTime OffsetDateTime PrimitiveDateTime Time \
    Timestamp Utc";

/// The associated types that the derives give an enum, and name through `Self`.
const VARIANTS: &str = "Self ConvertedPath Path Stored";

/// Files that mean something else to Cargo or to Windows, and what `mod.rs` names itself.
const MODULES: &str = "lib main aux con nul prn com0 com1 com2 com3 com4 com5 com6 com7 com8 com9 \
    lpt0 lpt1 lpt2 lpt3 lpt4 lpt5 lpt6 lpt7 lpt8 lpt9 \
    chrono clippy core dormouse jiff rust_decimal rustfmt serde_json std time uuid";

/// The most bytes of a file's name, less its number and its extension.
const MAX_MODULE: usize = 100;

/// Names that must differ from each other.
pub(super) struct Scope {
    taken: HashSet<String>,
}

impl Scope {
    pub(super) fn fields() -> Self {
        Self::without(&[])
    }

    pub(super) fn types() -> Self {
        Self::without(&[TYPES])
    }

    pub(super) fn variants() -> Self {
        Self::without(&[VARIANTS])
    }

    /// The modules within `parent`, which clippy wants none of them to be called after.
    pub(super) fn modules(parent: &str) -> Self {
        Self::without(&[KEYWORDS, PATH_KEYWORDS, MODULES, parent])
    }

    fn without(reserved: &[&str]) -> Self {
        let words = reserved.iter().flat_map(|words| words.split_whitespace());
        Self { taken: words.map(str::to_owned).collect() }
    }

    /// Takes `name`, unless it is taken.
    pub(super) fn take(&mut self, name: &str) -> bool {
        self.taken.insert(name.to_owned())
    }

    /// Takes `name`, or else `other`, or else `other` with a number after it.
    pub(super) fn claim(&mut self, name: &str, other: &str) -> String {
        let gap = if other.starts_with(char::is_lowercase) { "_" } else { "" };
        let (mut candidate, mut number) = (name.to_owned(), 1);
        while !self.take(&candidate) {
            candidate =
                if number == 1 { other.to_owned() } else { format!("{other}{gap}{number}") };
            number += 1;
        }
        candidate
    }

    /// Takes a name for the variant `name`, and those of the methods that its paths will have.
    pub(super) fn claim_variant(&mut self, name: &str) -> String {
        let name = type_name(without_package(name), "V");
        loop {
            let candidate = self.claim(&name, &format!("{name}Kind"));
            let method = candidate.to_snake_case();
            if self.take(&format!("{method}()")) && self.take(&format!("is_{method}()")) {
                return candidate;
            }
        }
    }

    pub(super) fn claim_module(&mut self, ty: &str) -> String {
        let mut name = ty.to_snake_case();
        name.truncate(MAX_MODULE);
        let name = name.trim_end_matches('_');
        self.claim(name, &format!("{name}_entity"))
    }
}

/// `name` in snake case, as a field can have it.
pub(super) fn field_name(name: &str) -> String {
    match deunicode(name).to_snake_case() {
        snake if snake.is_empty() => "field".to_owned(),
        snake if snake.starts_with(char::is_numeric) => format!("field_{snake}"),
        snake if has_word(PATH_KEYWORDS, &snake) => format!("{snake}_field"),
        snake => snake,
    }
}

/// `name` in upper camel case, after `prefix` if it starts with no letter.
pub(super) fn type_name(name: &str, prefix: &str) -> String {
    match deunicode(name).to_upper_camel_case() {
        camel if camel.starts_with(char::is_alphabetic) => camel,
        camel => format!("{prefix}{camel}"),
    }
}

/// The name of a type for the entity `name`, which may have a package.
pub(super) fn class_name(name: &str) -> String {
    type_name(name.rsplit(['.', '$']).next().unwrap_or(name), "Entity")
}

/// A field's name as it is declared.
pub(super) fn identifier(field: &str) -> String {
    if has_word(KEYWORDS, field) { format!("r#{field}") } else { field.to_owned() }
}

/// `Card` for `com_example_Card`, which is how a subclass is called that is not imported.
fn without_package(name: &str) -> &str {
    let class = name.find(char::is_uppercase).map(|at| name.split_at(at));
    class.filter(|(package, _)| package.ends_with('_')).map_or(name, |(_, class)| class)
}

fn has_word(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|it| it == word)
}
