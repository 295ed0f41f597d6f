//! Environment variables, which stand in for Java's system properties.

use std::env;

use super::entry::{Entry, Layer, Origin, Problem};
use super::keys;

/// The variables that are settings: `hibernate.show_sql`, or as a shell can spell that,
/// `HIBERNATE_SHOW_SQL`.
pub(super) fn entries() -> Vec<Entry> {
    let origin = Origin::of(Layer::Environment, Some("in the environment"));
    let entries = env::vars_os().filter_map(|(name, value)| {
        let key = key_of(name.to_str()?)?;
        Some(Entry { key, value: value.to_string_lossy().into_owned(), origin: origin.clone() })
    });
    let mut entries: Vec<_> = entries.collect();
    entries.sort_by(|a, b| a.key.cmp(&b.key));
    entries
}

fn key_of(variable: &str) -> Option<String> {
    let shouted = shouted(variable).replacen("JAKARTA_", "JAVAX_", 1);
    let is_jpa = shouted.starts_with("JAVAX_PERSISTENCE_");
    let rest = shouted.strip_prefix("HIBERNATE_").or(is_jpa.then_some(&shouted))?;
    if variable.contains('.') {
        return Some(variable.to_owned());
    }
    let known = keys::names().find(|name| self::shouted(name) == rest).map(str::to_owned);
    let key = known.unwrap_or_else(|| rest.to_ascii_lowercase().replacen('_', ".", 1));
    Some(if is_jpa { key } else { format!("hibernate.{key}") })
}

fn shouted(name: &str) -> String {
    name.to_ascii_uppercase().replace(['.', '-'], "_")
}

/// `value`, with each `${name}` or `${name:default}` filled in. A name that is not set is left out
/// of the message if the value `is_secret`, as it may be a part of the secret.
pub(super) fn expand(mut value: &str, is_secret: bool) -> Result<String, Problem> {
    let mut expanded = String::new();
    while let Some((before, rest)) = value.split_once("${")
        && let Some((inner, after)) = rest.split_once('}')
    {
        let (name, default) = inner.split_once(':').map_or((inner, None), |it| (it.0, Some(it.1)));
        let variable = shouted(name.strip_prefix("env.").unwrap_or(name));
        let found = env::var(name).or_else(|_| env::var(&variable)).ok();
        let filling = found.as_deref().or(default).ok_or_else(|| match is_secret {
            true => "has a `${..}` whose environment variable is not set".to_owned(),
            false => format!("needs the environment variable `{variable}`"),
        })?;
        expanded.extend([before, filling]);
        value = after;
    }
    Ok(expanded + value)
}
