//! Who may ask: only this server's own page, opened from the address that was printed.

use std::io;

use ring::rand::{SecureRandom, SystemRandom};

use super::http::{Message, Reply, Status};

pub struct Guard {
    port: u16,
    /// Hashes are compared in constant time.
    token: blake3::Hash,
}

impl Guard {
    pub fn new(port: u16) -> io::Result<Self> {
        let mut secret = [0; blake3::OUT_LEN];
        SystemRandom::new()
            .fill(&mut secret)
            .map_err(|_| io::Error::other("the system has no random numbers"))?;
        Ok(Self {
            port,
            token: secret.into(),
        })
    }

    /// The token is in the fragment, which a browser sends to nobody.
    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/#{}", self.port, self.token)
    }

    /// Another `Host` is a site that has pointed its name at this machine. Another `Origin` is a
    /// site's script.
    pub fn check_sender(&self, message: &Message) -> Result<(), Reply> {
        let host = message.header("host").unwrap_or_default();
        let (name, port) = host.rsplit_once(':').unwrap_or((&host, "80"));
        if !matches!(name, "127.0.0.1" | "localhost") || port != self.port.to_string() {
            return Err(Reply::refusal(
                Status::Forbidden,
                "this server answers only to its own address",
            ));
        }
        if message
            .header("origin")
            .is_some_and(|origin| origin != format!("http://{host}"))
        {
            return Err(Reply::refusal(
                Status::Forbidden,
                "this server answers only to its own page",
            ));
        }
        Ok(())
    }

    pub fn check_token(&self, message: &Message) -> Result<(), Reply> {
        let given = message.header("authorization").unwrap_or_default();
        match given.strip_prefix("Bearer ").map(blake3::Hash::from_hex) {
            Some(Ok(token)) if token == self.token => Ok(()),
            _ => Err(Reply::refusal(
                Status::Forbidden,
                "open the whole address that `geomc view` printed",
            )),
        }
    }
}
