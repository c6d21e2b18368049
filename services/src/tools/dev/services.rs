//! The services of a development federation, in this process.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use segl::Error;
use segl_host::config::ConfigFile;
use segl_host::text;
use tokio::net::TcpSocket;

use super::ports::{PORTS, address};
use crate::platform::error::internal;
use crate::platform::launch::Launch;
use crate::platform::server::{Server, Sighup};
use crate::tools::catalogue::{SERVICES, ServiceKind};
use crate::tools::dev_folder::DevFederation;

/// Where the services listen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ports {
    /// Where their files say.
    Configured,
    /// On free ports, which stand in for the usual [addresses](address) wherever a service's file has one.
    Any,
}

/// Services that can be started and stopped one by one. Dropping it stops them all.
pub struct DevServices {
    dev: DevFederation,
    running: Vec<(&'static str, Server)>,
    addresses: BTreeMap<&'static str, SocketAddr>,
    /// Bound but not listening: the port is ours, and a call to a stopped service is refused.
    reserved: BTreeMap<&'static str, TcpSocket>,
}

impl DevServices {
    pub(super) fn new(dev: DevFederation, ports: Ports) -> Result<Self, Error> {
        let (mut addresses, mut reserved) = (BTreeMap::new(), BTreeMap::new());
        for (name, _) in PORTS.into_iter().filter(|_| ports == Ports::Any) {
            let (socket, address) = reserve().map_err(|cause| internal(format!("no free port: {cause}")))?;
            addresses.insert(name, address);
            reserved.insert(name, socket);
        }
        Ok(Self { dev, running: Vec::new(), addresses, reserved })
    }

    /// Starts every service that is not running.
    pub fn start_all(&mut self) -> Result<(), Error> {
        for kind in SERVICES {
            if self.server(kind.name).is_none() {
                self.start(kind.name)?;
            }
        }
        Ok(())
    }

    /// Starts the service from `NAME.toml` as it is now, at the address that it had before, if any.
    pub fn start(&mut self, name: &str) -> Result<(), Error> {
        let ServiceKind { name, start } = ServiceKind::named(name)?;
        self.stop(name);
        // Only Linux lets the server bind a port that another socket holds.
        if !cfg!(target_os = "linux") {
            self.reserved.remove(name);
        }
        let launch = self.addresses.get(name).copied().into_iter().fold(self.launch(name)?, Launch::listen);
        self.running.push((name, start(&launch)?));
        Ok(())
    }

    /// What the service is started from. Give it another address to start a replica.
    pub fn launch(&self, name: &str) -> Result<Launch, Error> {
        let path = self.dev.path(&format!("{name}.toml"));
        let settings = self.addresses.iter().fold(text::read(&path)?, |settings, (name, free)| {
            settings.replace(&address(name).to_string(), &free.to_string())
        });
        Ok(Launch::new(ConfigFile::from_text(path, &settings)).clock(self.dev.clock()))
    }

    /// Stops the service, if it runs.
    pub fn stop(&mut self, name: &str) {
        self.running.retain(|running| running.0 != name);
    }

    /// The service, if it runs.
    pub fn server(&self, name: &str) -> Option<&Server> {
        self.running().find(|running| running.0 == name).map(|running| running.1)
    }

    /// Those that run, by name.
    pub fn running(&self) -> impl Iterator<Item = (&'static str, &Server)> {
        self.running.iter().map(|(name, server)| (*name, server))
    }

    /// Where the service is or will be, such as `http://127.0.0.1:8701`.
    pub fn url(&self, name: &str) -> String {
        let planned = || format!("http://{}", self.addresses.get(name).unwrap_or(&address(name)));
        self.server(name).map_or_else(planned, |server| server.url().to_owned())
    }

    /// Has every running service reload its changed files now.
    pub fn refresh(&self) {
        self.running().for_each(|(_, server)| server.refresh());
    }

    /// As [`Server::run_until_signal`].
    pub fn run_until_signal(self, sighup: Sighup, ready: impl FnOnce(&Self)) -> Result<(), Error> {
        let servers: Vec<_> = self.running().map(|running| running.1).collect();
        self.dev.refreshing(|| self.refresh(), || Server::wait_for_signal(&servers, sighup, || ready(&self)))
    }
}

impl Drop for DevServices {
    fn drop(&mut self) {
        // The later ones call the earlier ones, so they finish their requests first.
        while self.running.pop().is_some() {}
    }
}

fn reserve() -> io::Result<(TcpSocket, SocketAddr)> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind((Ipv4Addr::LOCALHOST, 0).into())?;
    let address = socket.local_addr()?;
    Ok((socket, address))
}
