//! Standard output, whose reader may leave early.

use std::io::{self, ErrorKind, Write};

/// Once its pipe is closed it discards what it is given, so that what becomes of a transaction
/// never depends on how much of the output is read.
#[derive(Default)]
pub(super) struct Stdout {
    is_closed: bool,
}

impl Stdout {
    pub(super) fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(super) fn attempt(&mut self, write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        }
        write().or_else(|error| {
            self.is_closed = error.kind() == ErrorKind::BrokenPipe;
            if self.is_closed { Ok(()) } else { Err(error) }
        })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|| io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|| io::stdout().flush())
    }
}
