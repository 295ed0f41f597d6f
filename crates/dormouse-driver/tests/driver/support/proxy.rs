//! A proxy on loopback, between a pool and the test's server, that can cut or stall connections.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use dormouse_testkit::{Scratch, Target};
use futures_util::future::select;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use url::Url;

pub struct Proxy {
    pub url: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    relays: Mutex<Vec<JoinHandle<()>>>,
    /// The connections whose number is below this lose all that they send.
    stalled: AtomicUsize,
    /// A connection is cut once it has passed these bytes to the server.
    cut_after: Mutex<Option<&'static str>>,
    sent: Mutex<Vec<u8>>,
}

impl Proxy {
    pub async fn start(scratch: &Scratch) -> Self {
        let mut url = Url::parse(scratch.url()).unwrap();
        let port =
            url.port().unwrap_or(if scratch.target() == Target::Postgres { 5432 } else { 3306 });
        let server = format!("{}:{port}", url.host_str().unwrap());
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        let state = Arc::<State>::default();
        tokio::spawn(accept(listener, server, Arc::clone(&state)));
        Self { url: url.into(), state }
    }

    pub fn connections(&self) -> usize {
        self.state.relays.lock().unwrap().len()
    }

    pub fn cut_all(&self) {
        self.state.relays.lock().unwrap().iter().for_each(JoinHandle::abort);
    }

    pub fn stall_all(&self) {
        self.state.stalled.store(self.connections(), Ordering::SeqCst);
    }

    pub fn cut_after(&self, marker: &'static str) {
        *self.state.cut_after.lock().unwrap() = Some(marker);
    }

    /// What clients have sent since the last call.
    pub fn take_sent(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut *self.state.sent.lock().unwrap())).into_owned()
    }
}

async fn accept(listener: TcpListener, server: String, state: Arc<State>) {
    for number in 0.. {
        let (mut client, _) = listener.accept().await.unwrap();
        let mut server = TcpStream::connect(&server).await.unwrap();
        let shared = Arc::clone(&state);
        let mut relays = state.relays.lock().unwrap();
        relays.push(tokio::spawn(async move {
            let ((from_client, mut to_client), (mut from_server, to_server)) =
                (client.split(), server.split());
            let requests = Box::pin(forward(from_client, to_server, number, &shared));
            select(requests, Box::pin(tokio::io::copy(&mut from_server, &mut to_client))).await;
        }));
    }
}

async fn forward(
    mut client: impl AsyncRead + Unpin,
    mut server: impl AsyncWrite + Unpin,
    number: usize,
    state: &State,
) {
    let mut buffer = vec![0; 1 << 16];
    while let Ok(length @ 1..) = client.read(&mut buffer).await {
        let bytes = &buffer[..length];
        state.sent.lock().unwrap().extend(bytes);
        let is_stalled = number < state.stalled.load(Ordering::SeqCst);
        let is_marker = |marker: &mut &str| String::from_utf8_lossy(bytes).contains(*marker);
        if !is_stalled && server.write_all(bytes).await.is_err()
            || state.cut_after.lock().unwrap().take_if(is_marker).is_some()
        {
            return;
        }
    }
}
