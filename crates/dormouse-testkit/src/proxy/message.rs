//! Splits what a client or a server sends into the messages of its protocol.

use std::io::{self, Read};

/// How the next message says how long it is.
#[derive(Debug, Clone, Copy)]
pub(super) enum Framing {
    /// The first that a PostgreSQL client sends, which has no type.
    PostgresStart,
    Postgres,
    MySql,
}

impl Framing {
    pub(super) fn read(&mut self, from: &mut impl Read) -> io::Result<Vec<u8>> {
        let mut message = vec![0; if matches!(self, Self::Postgres) { 5 } else { 4 }];
        from.read_exact(&mut message)?;
        let rest = match (*self, &message[..]) {
            (Self::MySql, &[a, b, c, _]) => u32::from_le_bytes([a, b, c, 0]),
            // PostgreSQL's length counts itself.
            (_, &[.., a, b, c, d]) => u32::from_be_bytes([a, b, c, d]).saturating_sub(4),
            _ => unreachable!("a header has at least four bytes"),
        };
        if matches!(self, Self::PostgresStart) {
            *self = Self::Postgres;
        }
        if from.take(rest.into()).read_to_end(&mut message)? < rest as usize {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(message)
    }
}
