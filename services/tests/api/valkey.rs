//! A Valkey server of a test's own.

use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;
use tokio::net::TcpSocket;

use crate::wire::eventually;

pub(crate) struct Valkey {
    folder: TempDir,
    /// Holds the port while the server is down.
    reserved: TcpSocket,
    options: Vec<String>,
    process: Option<Child>,
}

impl Valkey {
    pub(crate) fn start() -> Self {
        Self::start_with("")
    }

    /// As it comes: with snapshots, and so back at the last `SAVE` after a crash.
    pub(crate) fn stock() -> Self {
        Self::start_with("--appendonly no")
    }

    /// With more options, in which `PORT` stands for its port.
    pub(crate) fn start_with(options: &str) -> Self {
        let reserved = TcpSocket::new_v4().unwrap();
        reserved.set_reuseaddr(true).unwrap();
        reserved.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let port = reserved.local_addr().unwrap().port().to_string();
        let options = format!("--bind 127.0.0.1 --port PORT --appendonly yes {options}");
        let options =
            options.split_whitespace().map(|word| if word == "PORT" { &port } else { word }.to_owned());
        let mut valkey =
            Self { folder: TempDir::new().unwrap(), reserved, options: options.collect(), process: None };
        valkey.revive();
        valkey
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.reserved.local_addr().unwrap()
    }

    /// The table that puts a service's store here.
    pub(crate) fn settings(&self) -> String {
        format!("\n[store.valkey]\nurl = 'valkey://{}'\ntimeout = '20s'\n", self.address())
    }

    pub(crate) fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    pub(crate) fn crash(&mut self) {
        self.kill();
        self.revive();
    }

    /// Starts a stock one again without its snapshot.
    pub(crate) fn restart_empty(&mut self) {
        self.kill();
        let _ = std::fs::remove_file(self.folder.path().join("dump.rdb"));
        self.revive();
    }

    /// Starts it again, with what it had written to its folder.
    pub(crate) fn revive(&mut self) {
        let log = self.folder.path().join("log");
        let mut command = Command::new(program());
        command.args(&self.options).current_dir(&self.folder).stdin(Stdio::null());
        command.stdout(std::fs::File::create(&log).unwrap());
        self.process = Some(command.spawn().expect("valkey-server; ci/setup installs it"));
        eventually(|| std::fs::read_to_string(&log).unwrap().contains("Ready to accept connections"));
        TcpStream::connect(self.address()).unwrap();
    }

    /// Runs a command, split at spaces.
    pub(crate) fn ask<T: redis::FromRedisValue>(&self, command: &str) -> T {
        let client = redis::Client::open(format!("valkey://{}", self.address())).unwrap();
        let words: Vec<_> = command.split(' ').collect();
        redis::cmd(words[0]).arg(&words[1..]).query(&mut client.get_connection().unwrap()).unwrap()
    }
}

impl Drop for Valkey {
    fn drop(&mut self) {
        self.kill();
    }
}

/// The one that ci/setup installs, or else the machine's.
fn program() -> PathBuf {
    let home = std::env::home_dir().unwrap_or_default();
    let tools = std::env::var_os("SEGL_TOOLS").map_or(home.join(".cache/segl-tools"), PathBuf::from);
    let installed = tools.join("valkey/bin/valkey-server");
    if installed.exists() { installed } else { Path::new("valkey-server").to_owned() }
}
