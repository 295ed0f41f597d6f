//! What a client is told of an error.

use std::iter;
use std::sync::Arc;

use axum::Extension;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};

use crate::{Error, ErrorKind};

/// The status follows from the error's kind:
///
/// | Status | Kinds |
/// |---|---|
/// | 403 | `Forbidden` |
/// | 404 | `NotFound`, `Tenant` |
/// | 409 | `StaleVersion`, `Deadlock`, `SerializationFailure`, `UniqueViolation`, `ForeignKeyViolation`, `AlreadyExists` |
/// | 422 | `Validation`, `NotNullViolation`, `CheckViolation`, `Data` |
/// | 503 | `Connection`, `PoolTimeout`, `LockTimeout`, `Timeout` |
/// | 500 | Any other |
///
/// The body is plain text: the name of the status, and a line for each of the error's
/// [violations](Error::violations). Its message and its SQL are never sent. The error is logged
/// under the target `dormouse::axum`, and is among the response's extensions as an `Arc<Error>`.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let (kind, status) = (self.kind(), status_of(self.kind()));
        match kind {
            _ if status.is_server_error() => {
                tracing::error!(target: "dormouse::axum", ?kind, %status, "{self}");
            }
            // The fault may be the program's or the database's, and not the client's.
            ErrorKind::Data | ErrorKind::Tenant => {
                tracing::warn!(target: "dormouse::axum", ?kind, %status, "{self}");
            }
            _ => tracing::debug!(target: "dormouse::axum", ?kind, %status, "{self}"),
        }
        let name = status.canonical_reason().unwrap_or_default().to_owned();
        let lines = iter::once(name).chain(self.violations().iter().map(ToString::to_string));
        let body = lines.collect::<Vec<_>>().join("\n");
        (status, Extension(Arc::new(self)), body).into_response()
    }
}

fn status_of(kind: ErrorKind) -> StatusCode {
    use ErrorKind::*;
    match kind {
        Forbidden => StatusCode::FORBIDDEN,
        // What is another tenant's must look like what is not there.
        NotFound | Tenant => StatusCode::NOT_FOUND,
        StaleVersion | Deadlock | SerializationFailure => StatusCode::CONFLICT,
        UniqueViolation | ForeignKeyViolation | AlreadyExists => StatusCode::CONFLICT,
        Validation | NotNullViolation | CheckViolation | Data => StatusCode::UNPROCESSABLE_ENTITY,
        Connection | PoolTimeout | LockTimeout | Timeout => StatusCode::SERVICE_UNAVAILABLE,
        // A 503 invites another try, which might do the work twice.
        OutcomeUnknown => StatusCode::INTERNAL_SERVER_ERROR,
        TooManyRows | NotLoaded | ReadOnly | RolledBack | Configuration | Mapping | Schema
        | Migration | Query | Sql | Refused | Misuse | Other => StatusCode::INTERNAL_SERVER_ERROR,
    }
}
