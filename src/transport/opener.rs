//! From an endpoint to an open stream.

use std::net::TcpStream;
use std::sync::Arc;

use super::endpoint::{Address, Endpoint};
use super::port::Port;
use super::socket::Socket;
use super::stream::{Stream, cause};

/// An endpoint, with the files that it names already read.
pub struct Opener {
    pub endpoint: Endpoint,
}

impl Opener {
    pub fn new(endpoint: Endpoint) -> Result<Self, String> {
        let later =
            matches!(endpoint.address, Address::Usb(_) | Address::Tls(_) | Address::Rfc2217(_));
        if later || endpoint.tls.cert.is_some() {
            return Err("usb:, rfc2217:// and TLS are not supported".into());
        }
        Ok(Self { endpoint })
    }

    /// Opens any endpoint but a listener. The error names the cause and the mend.
    pub fn open(&self) -> Result<Arc<dyn Stream>, String> {
        Ok(match &self.endpoint.address {
            Address::Port(path) => Arc::new(Port::open(path, &self.endpoint)?),
            #[cfg(unix)]
            Address::Pty(link) => Arc::new(super::pty::Pty::create(link)?),
            Address::Tcp(host) => Arc::new(Socket::connect(host)?),
            _ => return Err("this kind of endpoint cannot be opened here".into()),
        })
    }

    /// Makes a stream of a connection that a listener accepted.
    pub fn accept(&self, connection: TcpStream) -> Result<Arc<dyn Stream>, String> {
        Ok(Arc::new(Socket::new(connection).map_err(|error| cause(&error))?))
    }
}
