//! The features and crates that generated code needs.

use std::collections::BTreeSet;

use dormouse_sql::Product;

use super::layout::Import;

/// A crate, its version, Dormouse's feature for it, and its own features for serde.
const CRATES: &[(&str, &str, &str, &str)] = &[
    ("chrono", "0.4", "chrono", "serde"),
    ("jiff", "1", "jiff", "serde"),
    ("rust_decimal", "1", "decimal", "serde"),
    ("serde", "1", "serde", "derive"),
    ("serde_json", "1", "json", ""),
    ("time", "0.3", "time", "serde-human-readable"),
    ("uuid", "1", "uuid", "serde"),
];

/// The lines of a `Cargo.toml` that code with these `imports` needs.
pub(super) fn dependencies(imports: &BTreeSet<Import>, product: Option<Product>) -> Vec<String> {
    let is_used =
        |name: &str| imports.iter().any(|(module, _)| module.split("::").next() == Some(name));
    let driver = product.map(|product| match product {
        Product::Postgres => "postgres",
        Product::Sqlite => "sqlite",
        _ => "mysql",
    });
    let used = || CRATES.iter().filter(|(name, ..)| is_used(name));
    let features: BTreeSet<_> = used().map(|&(_, _, feature, _)| feature).chain(driver).collect();
    let version = env!("CARGO_PKG_VERSION");
    let own = format!(
        "dormouse = {{ version = {version:?}, features = {:?} }}",
        Vec::from_iter(features)
    );
    let others = used().map(|&(name, version, _, feature)| match feature {
        _ if feature.is_empty() || !is_used("serde") => format!("{name} = {version:?}"),
        _ => format!("{name} = {{ version = {version:?}, features = [{feature:?}] }}"),
    });
    [own].into_iter().chain(others).collect()
}
