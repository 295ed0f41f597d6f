//! Keeps the names of enums for the life of the process, as a derive's are.
//!
//! Each is kept once, however often a database is inspected.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

static TEXTS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
static LISTS: Mutex<BTreeSet<&'static [&'static str]>> = Mutex::new(BTreeSet::new());

pub(super) fn text(text: &str) -> &'static str {
    keep(&TEXTS, text)
}

pub(super) fn list(texts: &[impl AsRef<str>]) -> &'static [&'static str] {
    let texts: Vec<_> = texts.iter().map(|each| text(each.as_ref())).collect();
    keep(&LISTS, &texts[..])
}

fn keep<T: Ord + ?Sized>(kept: &Mutex<BTreeSet<&'static T>>, value: &T) -> &'static T
where
    Box<T>: for<'a> From<&'a T>,
{
    let mut kept = kept.lock().unwrap_or_else(PoisonError::into_inner);
    let value = kept.get(value).copied().unwrap_or_else(|| Box::leak(Box::from(value)));
    kept.insert(value);
    value
}
