//! A proxy on loopback, between a client and a test's server, that can cut or stall connections.

mod message;
mod relay;

use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::{io, mem, thread};

use url::Url;

use message::Framing;
use relay::Relay;

/// Which way a message goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the client.
    ToServer,
    /// From the server.
    ToClient,
}

impl Direction {
    /// Both.
    pub const ALL: [Self; 2] = [Self::ToServer, Self::ToClient];
}

/// What befalls a connection at a message. A cut closes both of its sides. A stall loses all that
/// either side sends from then on, and lasts until one of them hangs up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// It is cut, and the message is lost.
    CutBefore,
    /// It is cut once the message has been passed on.
    CutAfter,
    /// It stalls, and the message is lost.
    StallBefore,
    /// It stalls once the message has been passed on.
    StallAfter,
}

impl Fault {
    /// Every fault.
    pub const ALL: [Self; 4] =
        [Self::CutBefore, Self::CutAfter, Self::StallBefore, Self::StallAfter];
}

/// A proxy that reads the messages of PostgreSQL's or MySQL's protocol. Dropping it cuts them all.
#[derive(Debug)]
pub struct Proxy {
    url: String,
    address: SocketAddr,
    shared: Shared,
}

#[derive(Debug, Clone, Default)]
struct Shared(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    relays: Vec<Weak<Relay>>,
    /// By direction.
    messages: [usize; 2],
    sent: Vec<u8>,
    armed: Option<(Trigger, Fault)>,
    is_closed: bool,
}

#[derive(Debug)]
enum Trigger {
    /// The message that brings the count of a direction to this.
    Count(Direction, usize),
    /// The first message to the server that holds this text.
    Text(String),
}

impl Proxy {
    /// Starts one in front of the server that a `postgres://` or `mysql://` URL names.
    ///
    /// # Panics
    ///
    /// If the URL names no host, or no port is free.
    pub fn start(url: &str) -> Self {
        let mut url = Url::parse(url).expect("the server has a URL");
        let (port, plain_text, framings) = match url.scheme() {
            "mysql" | "mariadb" => (3306, "ssl-mode=DISABLED", [Framing::MySql; 2]),
            _ => (5432, "sslmode=disable", [Framing::PostgresStart, Framing::Postgres]),
        };
        let host = url.host_str().expect("the URL names a host");
        let server = format!("{host}:{}", url.port().unwrap_or(port));
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).expect("a port is free");
        let address = listener.local_addr().expect("the listener has an address");
        let moved = url.set_ip_host(address.ip()).and(url.set_port(Some(address.port())));
        moved.expect("the URL takes an address");
        let url = format!("{url}{}{plain_text}", if url.query().is_some() { '&' } else { '?' });
        let proxy = Self { url, address, shared: Shared::default() };
        let shared = proxy.shared.clone();
        thread::spawn(move || accept(&listener, &server, framings, &shared));
        proxy
    }

    /// The URL that goes through it, with TLS off.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// How many connections it has passed on, open or not.
    pub fn connections(&self) -> usize {
        self.shared.lock().relays.len()
    }

    /// How many of them are still open.
    pub fn open_connections(&self) -> usize {
        self.open().len()
    }

    /// How many messages have gone this way, over all connections.
    pub fn messages(&self, direction: Direction) -> usize {
        self.shared.lock().messages[direction as usize]
    }

    /// What clients have sent since the last call.
    pub fn take_sent(&self) -> String {
        String::from_utf8_lossy(&mem::take(&mut self.shared.lock().sent)).into_owned()
    }

    /// Has `fault` strike once, at the `nth` message from now that goes this way. The next is 1.
    pub fn inject(&self, fault: Fault, direction: Direction, nth: usize) {
        let mut state = self.shared.lock();
        let count = state.messages[direction as usize] + nth;
        state.armed = Some((Trigger::Count(direction, count), fault));
    }

    /// Has `fault` strike once, at the next message to the server that holds `text`.
    pub fn inject_at_text(&self, fault: Fault, text: &str) {
        self.shared.lock().armed = Some((Trigger::Text(text.to_owned()), fault));
    }

    /// Withdraws the fault that was injected, and says whether it had yet to strike.
    pub fn disarm(&self) -> bool {
        self.shared.lock().armed.take().is_some()
    }

    /// Cuts the connections that are open. New ones work.
    pub fn cut_all(&self) {
        self.open().iter().for_each(|relay| relay.cut());
    }

    /// Stalls the connections that are open. New ones work.
    pub fn stall_all(&self) {
        self.open().iter().for_each(|relay| relay.stall());
    }

    fn open(&self) -> Vec<Arc<Relay>> {
        self.shared.lock().relays.iter().filter_map(Weak::upgrade).collect()
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.shared.lock().is_closed = true;
        self.cut_all();
        // This wakes the listener, and fails only if that has stopped already.
        let _ = TcpStream::connect(self.address);
    }
}

fn accept(
    listener: &TcpListener,
    server: &str,
    framings: [Framing; 2],
    shared: &Shared,
) -> io::Result<()> {
    loop {
        let (client, _) = listener.accept()?;
        if shared.lock().is_closed {
            return Ok(());
        }
        // If the server is down, the client sees a hang-up.
        let Ok(relay) = Relay::new(client, server) else { continue };
        shared.lock().relays.push(Arc::downgrade(&relay));
        for (direction, framing) in Direction::ALL.into_iter().zip(framings) {
            relay.start(direction, framing, shared.clone());
        }
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Counts a message, and gives the fault that strikes at it.
    fn note(&mut self, direction: Direction, message: &[u8]) -> Option<Fault> {
        self.messages[direction as usize] += 1;
        let (count, is_request) =
            (self.messages[direction as usize], direction == Direction::ToServer);
        if is_request {
            self.sent.extend(message);
        }
        let struck = self.armed.take_if(|(trigger, _)| match trigger {
            Trigger::Count(way, at) => (*way, *at) == (direction, count),
            Trigger::Text(text) => is_request && String::from_utf8_lossy(message).contains(&**text),
        });
        struck.map(|(_, fault)| fault)
    }
}
