//! `embed!`: puts the files of a folder of migrations in the program.
//!
//! What their names mean is left to the code that reads a folder at run time, so both agree.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, LitStr, Result};

pub(crate) fn expand(folder: &LitStr) -> Result<TokenStream> {
    let root = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    let path = root.join(folder.value());
    let entries = entries(&path).map_err(|error| {
        let message = format!("cannot read the folder `{}`: {error}", path.display());
        Error::new(folder.span(), message)
    })?;
    Ok(quote!(::dormouse::migrate::__embedded(#folder, &[#(#entries),*])))
}

/// The name and bytes of each SQL file, and the name and a slash for each folder.
fn entries(folder: &Path) -> io::Result<Vec<TokenStream>> {
    let folder = std::path::absolute(folder)?;
    let paths = fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    // Or the program would depend on the order in which the files were made.
    paths.sort();
    let mut entries = Vec::new();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if path.is_dir() {
            let name = format!("{name}/");
            entries.push(quote!((#name, &[])));
        } else if !name.starts_with('.') && name.to_ascii_lowercase().ends_with(".sql") {
            let unreadable = || io::Error::other(format!("the path of `{name}` is not UTF-8"));
            let path = path.to_str().ok_or_else(unreadable)?;
            // This is what has cargo build again when the file changes.
            entries.push(quote!((#name, ::core::include_bytes!(#path))));
        }
    }
    Ok(entries)
}
