//! `uuid`'s type.

use dormouse_sql::Value;
use uuid::Uuid;

use super::basic::builtin;

builtin!(Uuid as Uuid, |this| Value::Uuid(*this), |value| value.to_uuid()?);
