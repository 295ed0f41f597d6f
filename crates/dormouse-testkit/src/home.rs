//! A directory for a server's files, which is removed however the test process ends.

use std::ffi::OsStr;
use std::os::unix::fs::chown;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::{fs, io};

use tempfile::TempDir;

use crate::programs;

/// A server that is being stopped may still add a file, so one attempt is not always enough.
const REMOVE: &str = r#"read -r _; for _ in 1 2 3 4 5; do rm -rf "$1" && break; sleep 1; done"#;

#[derive(Debug)]
pub(crate) struct Home {
    path: String,
    /// The user and group to run as, since no server agrees to run as root.
    owner: Option<(u32, u32)>,
    /// The shell that removes the directory when its input closes.
    remover: Child,
}

impl Home {
    pub(crate) fn new() -> io::Result<Self> {
        let mut directory = TempDir::with_prefix("dormouse-server-")?;
        let path = directory.path().display().to_string();
        let mut owner = None;
        if programs::is_root()? {
            let (user, group) =
                (programs::id(&["-u", "nobody"])?, programs::id(&["-g", "nobody"])?);
            chown(&path, Some(user), Some(group))?;
            owner = Some((user, group));
        }
        let remover = Command::new("sh")
            .args(["-c", REMOVE, "remove", &path])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            // Ctrl-C goes to a whole process group, and the remover has to outlive it.
            .process_group(0)
            .spawn()?;
        directory.disable_cleanup(true);
        Ok(Self { path, owner, remover })
    }

    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    /// A command that runs in the directory, as its owner.
    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.path);
        if let Some((user, group)) = self.owner {
            command.uid(user).gid(group);
        }
        command
    }

    /// Runs a command line to its end.
    pub(crate) fn run(&self, line: &[impl AsRef<OsStr>]) -> io::Result<()> {
        programs::output(self.command(&line[0]).args(&line[1..])).map(drop)
    }

    pub(crate) fn write(&self, name: &str, contents: &str) -> io::Result<()> {
        let path = format!("{}/{name}", self.path);
        fs::write(&path, contents)?;
        chown(path, self.owner.map(|(user, _)| user), None)
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        // Waiting closes its input. It fails only if the remover is gone already.
        let _ = self.remover.wait();
    }
}
