//! The paths of the fields that can be streamed.

use super::path::Steps;
use super::{Expr, LazyPath};

/// The path of a lazy field of bytes or text, which may be optional.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be streamed",
    label = "expected the path of a `Lazy<Vec<u8>>` or a `Lazy<String>`"
)]
pub trait LobPath {
    #[doc(hidden)]
    fn steps(path: &Self) -> Steps;
}

macro_rules! lobs {
    ($($ty:ty),*) => {$(
        impl LobPath for LazyPath<Expr<$ty>> {
            fn steps(path: &Self) -> Steps {
                path.0
            }
        }
    )*};
}

lobs!(Vec<u8>, String, Option<Vec<u8>>, Option<String>);
