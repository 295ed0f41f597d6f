//! A conversation with a server through its own command-line client.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use crate::engine::Engine;

/// Selected after each request, to show where its answer ends.
const END: &str = "end of answer";

/// A running client. It exits at its first error, and when its input closes.
pub(crate) struct Client {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    /// A client that is quiet, and does not wait long for a lock.
    pub(crate) fn connect(engine: &dyn Engine, url: &str) -> io::Result<Self> {
        let mut client = Self::connect_as_is(engine, url)?;
        client.run(engine.client_settings())?;
        Ok(client)
    }

    pub(crate) fn connect_as_is(engine: &dyn Engine, url: &str) -> io::Result<Self> {
        let mut command = engine.client(url)?;
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn()?;
        let input = process.stdin.take().expect("the input is piped");
        let output = BufReader::new(process.stdout.take().expect("the output is piped"));
        let mut client = Self { process, input, output };
        client.run("")?;
        Ok(client)
    }

    /// Runs statements that each end in a semicolon, and gives a line for each row.
    pub(crate) fn run(&mut self, sql: &str) -> io::Result<Vec<String>> {
        if self.input.write_all(format!("{sql}\nSELECT '{END}';\n").as_bytes()).is_ok() {
            let mut rows = Vec::new();
            for line in self.output.by_ref().lines() {
                match line? {
                    line if line == END => return Ok(rows),
                    row => rows.push(row),
                }
            }
        }
        Err(io::Error::other(self.last_words()?))
    }

    fn last_words(&mut self) -> io::Result<String> {
        let mut words = String::new();
        if let Some(errors) = &mut self.process.stderr {
            errors.read_to_string(&mut words)?;
        }
        Ok(format!("{} ({})", words.trim(), self.process.wait()?))
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
