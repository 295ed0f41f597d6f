//! The two programs, and the commands that they obey.
//!
//! | Command | Does |
//! |---|---|
//! | `begin`, `commit` | Starts a new session; commits it, and answers `stale` if a version is |
//! | `new NAME CLASS`, `load NAME CLASS ID` | Gives an object a name. An element's class is `ROLE/CLASS`. |
//! | `save NAME` | Persists it |
//! | `set NAME PATH VALUE`, `add NAME PATH VALUE`, `put NAME PATH KEY VALUE` | Edits it |
//! | `get NAME PATH` | Answers with all that is at the end of the path. An entity is `#` and its id. |

use std::collections::HashMap;
use std::env;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use dormouse::prelude::*;
use dormouse::{Record, Value};

use crate::support::Result;

pub enum Peer {
    Dormouse(Box<Dormouse>),
    Hibernate(Child, BufReader<ChildStdout>),
}

pub struct Dormouse {
    db: Database,
    session: Session,
    /// Each is a handle, or a record that is not persisted.
    objects: HashMap<String, Value>,
}

impl Peer {
    pub fn dormouse(db: Database) -> Self {
        Self::Dormouse(Box::new(Dormouse { session: db.session(), db, objects: HashMap::new() }))
    }

    /// Starts Hibernate, which validates the schema.
    pub fn hibernate(url: &str, mapping: &Path) -> Self {
        let class_path = env::var("DORMOUSE_HIBERNATE_CLASS_PATH").expect("interop/run sets it");
        let mut child = Command::new("java")
            .args(["--add-opens=java.base/java.lang=ALL-UNNAMED", "-Duser.timezone=UTC"])
            .args(["-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8", "-cp", &class_path])
            .args(["com.example.auction.Peer", url])
            .arg(mapping)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("Java starts");
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let verdict = answer(&mut output);
        let peer = Self::Hibernate(child, output);
        assert_eq!(verdict.as_deref(), Some("valid"), "Hibernate refuses the schema");
        peer
    }

    pub async fn obey(&mut self, command: &str) -> String {
        match self {
            Self::Dormouse(peer) => {
                match peer.obey(&command.split(' ').collect::<Vec<_>>()).await {
                    Err(error) if error.kind() == ErrorKind::StaleVersion => "stale".to_owned(),
                    answer => {
                        answer.unwrap_or_else(|error| panic!("Dormouse fails `{command}`: {error}"))
                    }
                }
            }
            Self::Hibernate(child, output) => {
                let words: Vec<_> =
                    command.split(' ').filter_map(|it| it.rsplit('/').next()).collect();
                writeln!(child.stdin.as_mut().unwrap(), "{}", words.join(" ")).unwrap();
                answer(output).unwrap_or_else(|| panic!("Hibernate fails `{command}`"))
            }
        }
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        if let Self::Hibernate(child, _) = self {
            // This closes its input, at which it ends.
            let _ = child.wait();
        }
    }
}

fn answer(output: &mut impl BufRead) -> Option<String> {
    output.lines().next()?.ok()?.strip_prefix("ok ").map(str::to_owned)
}

impl Dormouse {
    async fn obey(&mut self, words: &[&str]) -> Result<String> {
        match *words {
            ["begin"] => self.session = self.db.session(),
            ["commit"] => self.session.commit().await?,
            ["new", name, class] => {
                let record = self.db.record(class.split('/').next().unwrap())?;
                // A link needs a handle, and what is persisted can be edited until the flush.
                let object = match class {
                    "Question" => self.session.persist(record)?.into(),
                    _ => record.into(),
                };
                self.objects.insert(name.to_owned(), object);
            }
            ["load", name, class, id] => {
                let id: i64 = id.parse().unwrap();
                let handle = self.session.as_entity(class)?.get::<Record>(id).await?;
                self.objects.insert(name.to_owned(), handle.into());
            }
            ["save", name] => {
                let handle = self.session.persist(self.objects[name].clone().cast::<Record>()?)?;
                self.objects.insert(name.to_owned(), handle.into());
            }
            ["get", name, "id"] => {
                let handle: Ref<Record> = self.objects[name].clone().cast()?;
                return Ok(self.session.id(handle).await?.to_string());
            }
            ["get", name, path] => return self.get(name, path).await,
            [verb, name, path, ref values @ ..] => self.edit(verb, name, path, values).await?,
            _ => panic!("{words:?} is no command"),
        }
        Ok(String::new())
    }

    async fn edit(&mut self, verb: &str, name: &str, path: &str, values: &[&str]) -> Result {
        let values: Vec<_> = values.iter().map(|it| self.value(it)).collect();
        let record = match self.objects.get_mut(name).unwrap() {
            Value::Record(record) => {
                if verb != "set" && record.get::<Value>(path).is_err() {
                    record.set(path, Value::List(Vec::new()))?;
                }
                record
            }
            handle => {
                let handle = handle.clone().cast::<Ref<Record>>()?;
                if verb != "set" {
                    self.session.load_path::<Value>(handle, path).await?;
                }
                &mut self.session[handle]
            }
        };
        match verb {
            "set" => record.set(path, values[0].clone()),
            "add" => record.push(path, values[0].clone()),
            _ => record.insert(path, values[0].clone(), values[1].clone()),
        }
    }

    fn value(&self, text: &str) -> Value {
        let object = text.strip_prefix('@').map(|name| self.objects[name].clone());
        let number = text.parse().map(Value::Int).or(text.parse().map(Value::Float)).ok();
        object.or(number).or(text.parse().ok().map(Value::Bool)).unwrap_or_else(|| text.into())
    }

    async fn get(&mut self, name: &str, path: &str) -> Result<String> {
        let mut found = vec![self.objects[name].clone()];
        for step in path.split('.') {
            for holder in std::mem::take(&mut found) {
                let value = match holder {
                    Value::Record(record) => record.get(step)?,
                    handle => self.session.load_path(handle.cast::<Ref<Record>>()?, step).await?,
                };
                match value {
                    Value::List(values) => found.extend(values),
                    Value::Map(entries) => {
                        found.extend(entries.into_iter().flat_map(<[_; 2]>::from))
                    }
                    value => found.push(value),
                }
            }
        }
        let mut texts = Vec::new();
        for value in found {
            texts.push(match value {
                Value::Entity(_) => {
                    format!("#{}", self.session.id(value.cast::<Ref<Record>>()?).await?)
                }
                value => value.to_string().replace(' ', "T"),
            });
        }
        Ok(texts.join("|"))
    }
}
