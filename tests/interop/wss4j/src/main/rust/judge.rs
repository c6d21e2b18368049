//! The Java process. `Judge.java` has its commands.

use std::fs;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use segl::Token;
use segl_bench::{Outcome, World};
use tempfile::TempDir;

pub(crate) struct Judge {
    process: Child,
    _folder: TempDir,
}

impl Judge {
    /// Starts `command`, which gets the keys of `world` and `token`.
    pub(crate) fn start(command: &[String], world: &World, token: &Token) -> Outcome<Self> {
        let folder = tempfile::tempdir()?;
        world.save(folder.path())?;
        fs::write(folder.path().join("system.key"), world.system_identity.key_der())?;
        fs::write(folder.path().join("service.key"), world.service_identity.key_der())?;
        fs::write(folder.path().join("token.xml"), token.xml())?;
        let (program, arguments) = command.split_first().ok_or("usage: segl-wss4j COMMAND...")?;
        let mut java = Command::new(program);
        java.args(arguments).arg(folder.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        Ok(Self { process: java.spawn()?, _folder: folder })
    }

    /// Its result, or why it refused.
    pub(crate) fn ask(&mut self, command: &str, argument: &str, message: &str) -> Result<String, String> {
        let input = self.process.stdin.as_mut().unwrap();
        for part in [command, argument, message] {
            input.write_all(&u32::try_from(part.len()).unwrap().to_be_bytes()).unwrap();
            input.write_all(part.as_bytes()).unwrap();
        }
        let (output, mut head) = (self.process.stdout.as_mut().unwrap(), [0; 5]);
        output.read_exact(&mut head).expect("the Java process has ended");
        let ([went_well, length @ ..], mut answer) = (head, String::new());
        output.take(u32::from_be_bytes(length).into()).read_to_string(&mut answer).unwrap();
        if went_well == 1 { Ok(answer) } else { Err(answer) }
    }
}

impl Drop for Judge {
    fn drop(&mut self) {
        // This closes its input, which ends it.
        drop(self.process.wait());
    }
}
