//! Lays out literals, comments, lists and imports as rustfmt does by default.

use std::collections::{BTreeMap, BTreeSet};

use unicode_width::UnicodeWidthStr;

use crate::output::printable;

pub(super) const WIDTH: usize = 100;
pub(super) const INDENT: &str = "    ";

/// A name, and the module that it is imported from.
pub(super) type Import = (&'static str, String);

pub(super) fn fits(line: &str, width: usize) -> bool {
    !line.contains('\n') && line.width() <= width
}

/// A string literal. Lines stay lines, and whatever else cannot be seen is escaped.
pub(super) fn literal(text: &str) -> String {
    let is_plain = |it: char| it.escape_debug().len() == 1 || "\n\t'\"\\".contains(it);
    if !text.chars().all(is_plain) || text.contains("\"#") {
        format!("{text:?}")
    } else if text.contains('"') {
        format!("r#\"{text}\"#")
    } else if text.contains('\\') {
        format!("r\"{text}\"")
    } else {
        format!("\"{text}\"")
    }
}

/// A comment that tells of something that could not be generated.
pub(super) fn note(text: &str, indent: &str) -> String {
    let words = text.split_whitespace().map(|word| printable(word).into_owned());
    filled(["Note:".to_owned()].into_iter().chain(words), &format!("{indent}// "))
}

/// A doc comment that shows `text` as it is: none of it is Markdown, and none is run as a test.
pub(super) fn documentation(text: &str, indent: &str) -> String {
    let words = text.split_whitespace().map(|word| plain(&printable(word)));
    let prefix = format!("{indent}/// ");
    let lines = filled(words, &prefix);
    lines.lines().map(|line| format!("{prefix}{}\n", plain_start(&line[prefix.len()..]))).collect()
}

/// `word`, with all escaped that is markup within a line.
fn plain(word: &str) -> String {
    let mut out = String::new();
    for (at, character) in word.char_indices() {
        let is_last = at + character.len_utf8() == word.len();
        let is_markup = match character {
            '\\' | '`' | '*' | '[' | ']' | '<' | '~' | '|' => true,
            '&' => !is_last,
            '_' => at == 0 || is_last,
            ':' => word[at..].starts_with("://"),
            _ => false,
        };
        out.extend(is_markup.then_some('\\'));
        out.push(character);
    }
    out
}

/// `line`, such that it starts no heading, quotation or list.
fn plain_start(line: &str) -> String {
    let rest = line.trim_start_matches(|it: char| it.is_ascii_digit());
    let number = &line[..line.len() - rest.len()];
    let marks: &[char] = if number.is_empty() { &['#', '>', '-', '+', '='] } else { &['.', ')'] };
    if rest.starts_with(marks) { format!("{number}\\{rest}") } else { line.to_owned() }
}

/// `words` in as few lines as hold them, each after `prefix`.
fn filled(words: impl Iterator<Item = String>, prefix: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("{prefix}{word}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

pub(super) fn derives(traits: &[&str]) -> String {
    let list = traits.join(", ");
    match format!("#[derive({list})]") {
        line if fits(&line, WIDTH - INDENT.len()) => line + "\n",
        _ if fits(&list, WIDTH - INDENT.len() - 1) => format!("#[derive(\n{INDENT}{list},\n)]\n"),
        _ => format!("#[derive(\n{INDENT}{},\n)]\n", traits.join(&format!(",\n{INDENT}"))),
    }
}

/// The `use`s of a file: the standard library's, other crates', and then its siblings'.
pub(super) fn imports(imports: &BTreeSet<Import>) -> String {
    let mut modules: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    imports.iter().for_each(|(module, name)| modules.entry(module).or_default().push(name));
    let mut groups: [Vec<String>; 3] = Default::default();
    for (module, mut names) in modules {
        names.sort_by_cached_key(|name| version_order(name));
        let group =
            if module.starts_with("std::") { 0 } else { 1 + usize::from(module == "super") };
        groups[group].push(import(module, &names));
    }
    groups.iter_mut().for_each(|lines| lines.sort());
    groups.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.concat() + "\n").collect()
}

fn import(module: &str, names: &[&str]) -> String {
    let line = format!("use {module}::{{{}}};", names.join(", "));
    match names {
        [name] => format!("use {module}::{name};\n"),
        _ if fits(&line, WIDTH - 2) => line + "\n",
        _ => {
            let lines = filled(names.iter().map(|name| format!("{name},")), INDENT);
            format!("use {module}::{{\n{lines}}};\n")
        }
    }
}

/// A key by which `_` sorts first, and numbers by their values.
pub(super) fn version_order(name: &str) -> String {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| match String::from_utf8_lossy(run) {
        digits if digits.starts_with(char::is_numeric) => format!("{digits:0>20}"),
        letters => letters.replace('_', " "),
    };
    runs.map(key).collect()
}
