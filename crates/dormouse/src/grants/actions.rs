//! The things that can be granted on an entity.

use std::fmt;
use std::ops::{BitOr, BitOrAssign};

/// What a [grant](crate::Builder::grant) lets a role do with an entity. Join several with `|`.
///
/// ```
/// use dormouse::Actions;
///
/// let mut edit = Actions::NONE;
/// edit |= Actions::READ | Actions::UPDATE;
/// assert!(Actions::ALL.contains(edit) && !edit.contains(Actions::DELETE));
/// assert_eq!(edit.to_string(), "read, update");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Actions(u8);

impl Actions {
    /// Load it, or name it in a query.
    pub const READ: Self = Self(1);
    /// Store a new one, with its collections.
    pub const INSERT: Self = Self(2);
    /// Change a stored one, or its collections.
    pub const UPDATE: Self = Self(4);
    /// Remove one, even if that only marks its row.
    pub const DELETE: Self = Self(8);
    /// All four.
    pub const ALL: Self = Self(15);
    /// None of them, which is the default.
    pub const NONE: Self = Self(0);

    const WORDS: [(&str, Self); 4] = [
        ("read", Self::READ),
        ("insert", Self::INSERT),
        ("update", Self::UPDATE),
        ("delete", Self::DELETE),
    ];

    /// Whether each of `others` is among these.
    pub const fn contains(self, others: Self) -> bool {
        self.0 & others.0 == others.0
    }

    /// Reads a list such as `insert,update`, in which `*` stands for all.
    pub(crate) fn parse(list: &str) -> Option<Self> {
        let named = |word: &str| match word {
            "*" => Some(Self::ALL),
            _ => Self::WORDS.iter().find(|it| it.0.eq_ignore_ascii_case(word)).map(|it| it.1),
        };
        list.split(',').try_fold(Self::NONE, |all, word| Some(all | named(word.trim())?))
    }

    /// Those of these that are not among `others`.
    pub(super) fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }
}

impl BitOr for Actions {
    type Output = Self;

    fn bitor(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }
}

impl BitOrAssign for Actions {
    fn bitor_assign(&mut self, others: Self) {
        self.0 |= others.0;
    }
}

impl fmt::Display for Actions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = Self::WORDS.iter().filter(|it| self.contains(it.1)).map(|it| it.0);
        f.write_str(&Vec::from_iter(words).join(", "))
    }
}

impl fmt::Debug for Actions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Actions({self})")
    }
}
