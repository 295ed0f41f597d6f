//! Reads the values that are more than a word or a number.

use std::time::Duration;

use dormouse_driver::jdbc;
use dormouse_model::definition::CacheDef;

use super::entry::{Entry, Layer, Problem};
use crate::cache::Strategy;
use crate::generate::Optimizer;
use crate::mapping::Zone;
use crate::{Builder, ImplicitNaming, Isolation};

/// A builder that has taken a value, and why some or all of that has no effect.
pub(super) type Tried = Result<(Builder, Option<String>), Problem>;

pub(super) const CACHE_USAGES: [(&str, Strategy); 4] = [
    ("read-only", Strategy::ReadOnly),
    ("read-write", Strategy::ReadWrite),
    ("nonstrict-read-write", Strategy::NonstrictReadWrite),
    ("transactional", Strategy::Transactional),
];

pub(super) fn java_code(builder: Builder, method: &str) -> Tried {
    Ok((builder, Some(format!("names Java code, and has no effect; see `Builder::{method}`"))))
}

/// The last part of a class's name.
pub(super) fn class(entry: &Entry) -> &str {
    entry.text().rsplit('.').next().unwrap_or_default()
}

pub(super) fn dialect(builder: Builder, entry: &Entry) -> Tried {
    let is_own = entry.text().contains('.') && !entry.text().starts_with("org.hibernate.");
    let product = jdbc::product_named(entry.text());
    // A file's dialect goes with its URL, which tests often replace with that of another database.
    let url = builder.url().filter(|_| entry.origin.layer < Layer::Code);
    let is_foreign = url.is_some_and(|url| product.is_none_or(|it| !jdbc::serves(url, it)));
    match product {
        None if is_own => java_code(builder, "product_resolver"),
        _ if is_foreign => Ok((builder, Some("is not for the URL, and has no effect".to_owned()))),
        Some(product) => Ok((builder.product(product), None)),
        None if builder.options().product.is_some() => Ok((builder, None)),
        None => Err("must be for PostgreSQL, MySQL, MariaDB or SQLite".to_owned()),
    }
}

pub(super) fn isolation(entry: &Entry) -> Result<Isolation, Problem> {
    let wrong = || "must be a level such as `READ_COMMITTED`, or 1, 2, 4 or 8".to_owned();
    Isolation::named(class(entry)).ok_or_else(wrong)
}

/// A limit in `unit`s, of which 0 means none.
pub(super) fn limit(entry: &Entry, unit: Duration) -> Result<Option<Duration>, Problem> {
    let units: u32 = entry.number(0)?;
    Ok((units > 0).then(|| unit * units))
}

/// A size, for which Hibernate takes anything less than 1 to mean 1.
pub(super) fn size(entry: &Entry) -> Result<usize, Problem> {
    let size = usize::try_from(entry.number::<i64>(-1)?).unwrap_or_default();
    Ok(size.max(1))
}

pub(super) fn zone(entry: &Entry) -> Result<String, Problem> {
    zone_named(entry.text())
        .ok_or_else(|| "must be a zone such as `Europe/Paris` or `+02:00`".into())
}

/// The builder's name for a zone, which Java may also spell as `GMT+8`, `UTC-03:30` or `Z`.
pub(super) fn zone_named(name: &str) -> Option<String> {
    let offset = ["GMT", "UTC", "UT"].iter().find_map(|it| name.strip_prefix(it)).unwrap_or(name);
    let name = match offset.split_at_checked(1) {
        None | Some(("Z", "")) => "UTC".to_owned(),
        Some((sign @ ("+" | "-"), time))
            if matches!(time.find(':').unwrap_or(time.len()), 1 | 3) =>
        {
            format!("{sign}0{time}")
        }
        Some(("+" | "-", _)) => offset.to_owned(),
        Some(_) => name.to_owned(),
    };
    Zone::named(&name).is_ok().then_some(name)
}

pub(super) fn release_mode(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let modes = [
        ("auto", false),
        ("after_transaction", false),
        ("after_statement", false),
        ("on_close", true),
    ];
    Ok(if entry.choice(&modes)? { builder.keep_connections() } else { builder })
}

pub(super) fn null_ordering(builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    type Setter = fn(Builder) -> Builder;
    let orders: [(_, Setter); 3] =
        [("none", |it| it), ("first", Builder::nulls_first), ("last", Builder::nulls_last)];
    Ok(entry.choice(&orders)?(builder))
}

pub(super) fn optimizer(builder: Builder, entry: &Entry) -> Tried {
    let optimizers = [
        ("pooled", Optimizer::Pooled),
        ("pooled-lo", Optimizer::PooledLo),
        ("pooled-lotl", Optimizer::PooledLotl),
        ("hilo", Optimizer::Hilo),
        ("legacy-hilo", Optimizer::LegacyHilo),
        // Hibernate then uses only the first id of each step, so the rest are free.
        ("none", Optimizer::PooledLo),
    ];
    match entry.text().contains('.') {
        true => java_code(builder, "optimizer"),
        false => Ok((builder.default_optimizer(entry.choice(&optimizers)?), None)),
    }
}

pub(super) fn implicit_naming(builder: Builder, entry: &Entry) -> Tried {
    let naming = match class(entry).trim_start_matches("ImplicitNamingStrategy") {
        "JpaCompliantImpl" | "SpringImplicitNamingStrategy" => ImplicitNaming::Jpa,
        "LegacyJpaImpl" => ImplicitNaming::LegacyJpa,
        "LegacyHbmImpl" => ImplicitNaming::LegacyHbm,
        "ComponentPathImpl" => ImplicitNaming::ComponentPath,
        _ if entry.text().contains('.') => return java_code(builder, "implicit_spelling"),
        _ => entry.choice(&[
            ("default", ImplicitNaming::Jpa),
            ("jpa", ImplicitNaming::Jpa),
            ("legacy-jpa", ImplicitNaming::LegacyJpa),
            ("legacy-hbm", ImplicitNaming::LegacyHbm),
            ("component-path", ImplicitNaming::ComponentPath),
        ])?,
    };
    Ok((builder.implicit_naming(naming), None))
}

pub(super) fn physical_naming(builder: Builder, entry: &Entry) -> Tried {
    match class(entry) {
        "PhysicalNamingStrategyStandardImpl" => Ok((builder, None)),
        "CamelCaseToUnderscoresNamingStrategy"
        | "PhysicalNamingStrategySnakeCaseImpl"
        | "SpringPhysicalNamingStrategy" => {
            Ok((builder.physical_naming(|_, name| underscored(name)), None))
        }
        _ => java_code(builder, "physical_naming"),
    }
}

/// Hibernate's snake case, which parts words only at a capital between two small letters or digits.
fn underscored(name: &str) -> String {
    let letters: Vec<_> = name.replace('.', "_").chars().collect();
    let is_small =
        |at: usize| letters.get(at).is_some_and(|it| it.is_lowercase() || it.is_numeric());
    let mut spelt = String::new();
    for (at, letter) in letters.iter().enumerate() {
        if at > 0 && letter.is_uppercase() && is_small(at - 1) && is_small(at + 1) {
            spelt.push('_');
        }
        spelt.extend(letter.to_lowercase());
    }
    spelt
}

/// Pairs such as `yes 'Y', limit=100, toLowercase=lower`: constants, and other names of functions.
pub(super) fn substitutions(mut builder: Builder, entry: &Entry) -> Tried {
    let mut remark = None;
    for pair in entry.value.split([',', ';', '\n']).map(str::trim).filter(|it| !it.is_empty()) {
        let wrong = || "must be pairs such as `yes='Y'`, `most=100` or `small=lower`".to_owned();
        let (name, value) = pair.split_once(['=', ':', ' ', '\t']).ok_or_else(wrong)?;
        let value = value.trim_start_matches(['=', ':', ' ', '\t']);
        let quoted = value.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
        builder = if ["true", "false"].contains(&&*name.to_lowercase()) {
            let why = "a boolean is compared in the form that its attribute is stored in";
            remark = Some(format!("has no effect on `true` and `false`: {why}"));
            builder
        } else if let Some(text) = quoted {
            builder.constant(name, text.replace("''", "'"))
        } else if let Ok(flag) = value.parse::<bool>() {
            builder.constant(name, flag)
        } else if let Ok(number) = value.parse::<i64>() {
            builder.constant(name, number)
        } else if let Some(number) = value.parse().ok().filter(|it: &f64| it.is_finite()) {
            builder.constant(name, number)
        } else if !value.is_empty() && value.chars().all(|it| it.is_alphanumeric() || it == '_') {
            builder.function_synonym(name, value)
        } else {
            return Err(wrong());
        };
    }
    Ok((builder, remark))
}

/// Takes `usage[, region[, all or non-lazy]]`, for the role that ends the key.
pub(super) fn cached_role(mut builder: Builder, entry: &Entry) -> Result<Builder, Problem> {
    let wrong = || {
        let usages = CACHE_USAGES.map(|(word, _)| word).join("`, `");
        format!("must be one of `{usages}`, and then any region")
    };
    let terms: Vec<_> = entry.value.split(',').map(str::trim).collect();
    let (usage, region, non_lazy) = match terms[..] {
        [usage] => (usage, "", false),
        [usage, region] | [usage, region, "all"] => (usage, region, false),
        [usage, region, "non-lazy"] => (usage, region, true),
        _ => return Err(wrong()),
    };
    let &(_, strategy) = CACHE_USAGES.iter().find(|(word, _)| *word == usage).ok_or_else(wrong)?;
    let role = entry.key.split_once("cache.").map_or("", |(_, role)| role.trim());
    let region = (!region.is_empty()).then(|| region.to_owned());
    let declared = CacheDef { strategy: Some(strategy), region, non_lazy };
    builder.cache.roles.push((role.to_owned(), declared));
    Ok(builder)
}
