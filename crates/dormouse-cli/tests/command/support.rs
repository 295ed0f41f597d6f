//! A small shop in a scratch database, and the command that is pointed at it.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use dormouse::types::Decimal;
use dormouse::{Database, Value};
use dormouse_testkit::Scratch;

pub const MAPPING: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/command/shop.hbm.xml");

/// The title of the book, which has all that the formats must escape.
const AWKWARD: &str = "=\"a\",\n\u{1b}[2J\u{9b}";

/// Has Ann, who sells a lamp and a book, and 山田, who has no home and sells nothing.
pub struct Shop {
    pub url: String,
    pub database: Database,
}

impl Shop {
    pub async fn new(scratch: &Scratch) -> dormouse::Result<Self> {
        let url = scratch.url().to_owned();
        let database = Database::builder(&url).mapping_file(MAPPING).connect().await?;
        database.schema().create().await?;
        let price = |cents| Value::from(Decimal::new(cents, 2));
        let records: [(_, &[(_, Value)]); 4] = [
            ("Seller", &[("id", 1.into()), ("name", "Ann".into()), ("home.city", "Leeds".into())]),
            ("Seller", &[("id", 2.into()), ("name", "山田".into())]),
            (
                "Item",
                &[
                    ("id", 1.into()),
                    ("title", "Lamp".into()),
                    ("price", price(-1025)),
                    ("listed", "2024-03-01T09:30:00".into()),
                    ("seller", 1.into()),
                    ("tags", ["old", "red"].into()),
                ],
            ),
            (
                "Book",
                &[
                    ("id", 2.into()),
                    ("title", AWKWARD.into()),
                    ("seller", 1.into()),
                    ("pages", 90.into()),
                ],
            ),
        ];
        let mut session = database.session();
        for (entity, attributes) in records {
            let mut record = database.record(entity)?;
            attributes.iter().try_for_each(|(name, value)| record.set(name, value.clone()))?;
            session.persist(record)?;
        }
        session.commit().await?;
        Ok(Self { url, database })
    }

    /// The command, which finds the database through the environment.
    pub fn command(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = dormouse(&[name, "--mapping", MAPPING]);
        command.args(arguments).env("DATABASE_URL", &self.url);
        command
    }

    pub fn query(&self, arguments: &[&str]) -> Ran {
        run(self.command("query", arguments), b"")
    }
}

/// Runs statements that each end a line with a semicolon.
pub async fn execute(url: &str, script: &str) -> dormouse::Result<()> {
    let mut s = Database::builder(url).connect().await?.session();
    for statement in script.split_terminator(";\n") {
        dormouse::sql(statement).execute(&mut s).await?;
    }
    s.commit().await
}

pub fn dormouse(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dormouse"));
    command.args(arguments).env_remove("DATABASE_URL");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn run(mut command: Command, input: &[u8]) -> Ran {
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap().into()
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds_with(&self, lines: &[&str]) {
        assert_eq!((self.status, self.err.as_str()), (Some(0), ""));
        assert_eq!(self.out.split_terminator('\n').collect::<Vec<_>>(), lines);
    }

    #[track_caller]
    pub fn fails_with(&self, status: i32, words: &str) {
        assert!(self.status == Some(status) && self.err.contains(words), "{self:#?}");
    }
}
