//! The player's process.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::Sender;
use std::thread;
use std::time::Duration;

use crate::Fallible;

pub(super) struct Player(Child);

impl Player {
    /// Each line that it prints goes to `lines`.
    pub(super) fn start<T: From<String> + Send + 'static>(
        command: &[String],
        arguments: [&str; 2],
        lines: Sender<T>,
    ) -> Fallible<Self> {
        let (program, own) = command.split_first().ok_or("name the player's command")?;
        let mut process = Command::new(program)
            .args(own)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let output = BufReader::new(process.stdout.take().ok_or("the player has no output")?);
        thread::spawn(move || {
            output.lines().map_while(Result::ok).all(|line| lines.send(line.into()).is_ok())
        });
        Ok(Self(process))
    }

    pub(super) fn send(&mut self, line: &str) -> Fallible {
        let input = self.0.stdin.as_mut().ok_or("the player has no input")?;
        Ok(input.write_all(format!("{line}\n").as_bytes())?)
    }

    /// Whether Linux says that all its threads sleep. One that waits for a processor does not.
    pub(super) fn is_idle(&mut self) -> Fallible<bool> {
        if let Some(status) = self.0.try_wait()? {
            return Err(format!("the player ended with {status}").into());
        }
        let threads = fs::read_dir(format!("/proc/{}/task", self.0.id()))?.flatten();
        let mut states =
            threads.map(|thread| fs::read_to_string(thread.path().join("stat")).unwrap_or_default());
        Ok(states.all(|state| state.rsplit_once(") ").is_some_and(|(_, state)| state.starts_with('S'))))
    }

    /// Threads are looked at one by one, so one look can miss work that passes between them.
    pub(super) fn await_idle(&mut self) -> Fallible {
        let mut idle_looks = 0;
        while idle_looks < 5 {
            thread::sleep(Duration::from_millis(2));
            idle_looks = if self.is_idle()? { idle_looks + 1 } else { 0 };
        }
        Ok(())
    }

    /// Closes its input, at which it must end well.
    pub(super) fn finish(mut self) -> Fallible {
        let status = self.0.wait()?;
        if status.success() { Ok(()) } else { Err(format!("the player ended with {status}").into()) }
    }

    pub(super) fn stop(&mut self) {
        // It may have ended already.
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.stop();
    }
}
