//! An instance of the site, and just enough HTTP to talk to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

/// A running process, which ends when this is dropped.
pub struct Site {
    process: Child,
    address: String,
}

impl Site {
    pub fn start(database: &str, redis: Option<&str>) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_auction-web"));
        command.env("DATABASE_URL", database).env("LISTEN", "127.0.0.1:0");
        command.env_remove("REDIS_URL").envs(redis.map(|url| ("REDIS_URL", url)));
        let process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut site = Self { process, address: String::new() };

        let mut line = String::new();
        BufReader::new(site.process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        site.address = between(&line, "http://", "\n").expect("the site starts").to_owned();
        site
    }

    pub fn client(&self) -> Client {
        Client(BufReader::new(TcpStream::connect(&self.address).unwrap()))
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// One connection, which is kept alive.
pub struct Client(BufReader<TcpStream>);

pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Client {
    pub fn get(&mut self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&mut self, path: &str, form: &[(&str, &str)]) -> Reply {
        self.send("POST", path, &serde_urlencoded::to_string(form).unwrap())
    }

    pub fn bid(&mut self, item: usize, bidder: &str, amount: i64) -> Reply {
        let form = [("bidder", bidder), ("amount", &amount.to_string())];
        self.post(&format!("/items/{item}/bids"), &form)
    }

    pub fn price(&mut self, item: usize) -> i64 {
        let page = self.get(&format!("/items/{item}"));
        between(&page.body, "id=\"price\" value=\"", "\"").expect(&page.head).parse().unwrap()
    }

    fn send(&mut self, method: &str, path: &str, form: &str) -> Reply {
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {}\r\n\
             content-type: application/x-www-form-urlencoded\r\n\r\n{form}",
            form.len()
        );
        self.0.get_mut().write_all(request.as_bytes()).unwrap();

        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(self.0.read_line(&mut head).unwrap(), 0, "the site hung up");
        }
        let mut body = vec![0; between(&head, "content-length: ", "\r").unwrap().parse().unwrap()];
        self.0.read_exact(&mut body).unwrap();
        let status = between(&head, " ", " ").unwrap().parse().unwrap();
        Reply { status, head, body: String::from_utf8(body).unwrap() }
    }
}

impl Reply {
    /// Checks its status, and that its body has each of `texts`, in that order.
    #[track_caller]
    pub fn assert(&self, status: u16, texts: &[&str]) {
        assert_eq!(self.status, status, "{}", self.body);
        let mut rest = self.body.as_str();
        for text in texts {
            let Some((_, after)) = rest.split_once(text) else { panic!("no {text:?} in {rest}") };
            rest = after;
        }
    }
}

/// What follows the first `start` in `text`, up to the next `end`.
pub fn between<'t>(text: &'t str, start: &str, end: &str) -> Option<&'t str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}
