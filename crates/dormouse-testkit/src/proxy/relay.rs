//! Passes one connection's messages on, with a thread for each direction.

use std::io::{self, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::message::Framing;
use super::{Direction, Fault, Shared};

#[derive(Debug)]
pub(super) struct Relay {
    client: TcpStream,
    server: TcpStream,
    is_stalled: AtomicBool,
}

impl Relay {
    pub(super) fn new(client: TcpStream, server: &str) -> io::Result<Arc<Self>> {
        let server = TcpStream::connect(server)?;
        client.set_nodelay(true)?;
        server.set_nodelay(true)?;
        Ok(Arc::new(Self { client, server, is_stalled: AtomicBool::new(false) }))
    }

    pub(super) fn start(self: &Arc<Self>, direction: Direction, framing: Framing, shared: Shared) {
        let relay = Arc::clone(self);
        thread::spawn(move || {
            // However it ends, the other side is told by a hang-up.
            let _ = relay.forward(direction, framing, &shared);
            relay.cut();
        });
    }

    pub(super) fn cut(&self) {
        // Either fails only if that side has gone already.
        let _ = self.client.shutdown(Shutdown::Both);
        let _ = self.server.shutdown(Shutdown::Both);
    }

    pub(super) fn stall(&self) {
        self.is_stalled.store(true, Ordering::SeqCst);
    }

    fn forward(
        &self,
        direction: Direction,
        mut framing: Framing,
        shared: &Shared,
    ) -> io::Result<()> {
        let (from, mut to) = match direction {
            Direction::ToServer => (&self.client, &self.server),
            Direction::ToClient => (&self.server, &self.client),
        };
        let mut from = BufReader::new(from);
        loop {
            let message = framing.read(&mut from)?;
            if self.is_stalled.load(Ordering::SeqCst) {
                continue;
            }
            let fault = shared.lock().note(direction, &message);
            // Before the message goes on, so that no answer to it can slip back.
            if fault.is_some() {
                self.stall();
            }
            if matches!(fault, None | Some(Fault::CutAfter | Fault::StallAfter)) {
                to.write_all(&message)?;
            }
            if matches!(fault, Some(Fault::CutBefore | Fault::CutAfter)) {
                return Ok(());
            }
        }
    }
}
