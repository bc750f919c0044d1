//! A store on a server, reached by GET and PUT.
//!
//! An entry is the file that the local store would hold. Requests go to the one host that was
//! named: no redirect is followed and no proxy is used. A server that fails once is not asked
//! again, so a build waits for at most one timeout.

mod address;
mod signature;

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{env, fmt, fs};

use ureq::http::{Method, Response, StatusCode};
use ureq::tls::{PemItem, RootCerts, TlsConfig, parse_pem};
use ureq::{Agent, Body};

use super::{Key, LAYOUT, checksum_of, unsealed};
use address::Address;

/// For each step of a request. Most shapes are built in less.
const TIMEOUT: Duration = Duration::from_secs(4);

/// A transfer that falls behind this rate is given up.
const MIN_BYTES_PER_SECOND: u64 = 256 << 10;

/// Some twenty million triangles. It bounds the memory that a server can make a build use.
const MAX_ENTRY_BYTES: usize = 1 << 30;

/// A cache on a server, through which machines share BReps.
#[derive(Clone)]
pub struct RemoteCache {
    address: Arc<Address>,
    read_only: bool,
}

impl RemoteCache {
    /// Reads credentials from the environment, and sends nothing. `url` is as for `--remote-cache`.
    ///
    /// # Errors
    /// Why `url` or the credentials cannot be used. It repeats neither.
    pub fn new(url: &str, read_only: bool) -> io::Result<Self> {
        let address = Address::parse(url, &|name| {
            env::var(name).ok().filter(|value| !value.is_empty())
        });
        let address =
            address.map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        Ok(Self {
            address: Arc::new(address),
            read_only,
        })
    }
}

impl fmt::Debug for RemoteCache {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.address.url)
    }
}

/// One build's client of a server. Its errors are fit to follow a colon, and hold no
/// credential.
pub struct Remote {
    address: Arc<Address>,
    agent: OnceLock<Result<Agent, String>>,
    may_get: AtomicBool,
    may_put: AtomicBool,
}

impl Remote {
    pub fn new(cache: &RemoteCache) -> Self {
        let RemoteCache { address, read_only } = cache.clone();
        Self {
            address,
            agent: OnceLock::new(),
            may_get: true.into(),
            may_put: (!read_only).into(),
        }
    }

    pub fn url(&self) -> &str {
        &self.address.url
    }

    pub fn takes_entries(&self) -> bool {
        self.may_put.load(Ordering::Relaxed)
    }

    /// The checksum shows that an entry is whole, not that its author is honest.
    pub fn get(&self, key: &Key) -> Result<Option<Vec<u8>>, String> {
        if !self.may_get.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let entry = self.download(key).inspect_err(|_| {
            self.may_get.store(false, Ordering::Relaxed);
            self.may_put.store(false, Ordering::Relaxed);
        });
        let Some(mut entry) = entry? else {
            return Ok(None);
        };
        entry.truncate(unsealed(key, &entry).ok_or("an entry is damaged")?.len());
        Ok(Some(entry))
    }

    /// A server that refuses entries is still asked for them.
    pub fn put(&self, key: &Key, pieces: &[&[u8]]) -> Result<(), String> {
        let entry = [pieces, &[checksum_of(key, pieces).as_bytes()]]
            .concat()
            .concat();
        if !self.takes_entries() || entry.len() > MAX_ENTRY_BYTES {
            return Ok(());
        }
        let answer = self
            .send(Method::PUT, key, &entry)
            .and_then(|answer| accepted(&Method::PUT, answer));
        answer
            .map(drop)
            .inspect_err(|_| self.may_put.store(false, Ordering::Relaxed))
    }

    fn download(&self, key: &Key) -> Result<Option<Vec<u8>>, String> {
        let answer = self.send(Method::GET, key, &[])?;
        if answer.status() == StatusCode::NOT_FOUND {
            return Ok(None);
        }
        let mut body = accepted(&Method::GET, answer)?.into_body().into_reader();
        let (start, mut entry, mut buffer) = (Instant::now(), Vec::new(), vec![0; 1 << 16]);
        loop {
            match body
                .read(&mut buffer)
                .map_err(|error| cause_of(error.into()))?
            {
                0 => return Ok(Some(entry)),
                count => entry.extend(&buffer[..count]),
            }
            if entry.len() > MAX_ENTRY_BYTES {
                return Err("an entry is larger than 1 GiB".to_owned());
            }
            if start.elapsed() > time_to_transfer(entry.len()) {
                return Err(TOO_SLOW.to_owned());
            }
        }
    }

    fn send(&self, method: Method, key: &Key, body: &[u8]) -> Result<Response<Body>, String> {
        let agent = self.agent.get_or_init(agent).as_ref()?;
        let request = self
            .address
            .request(&method, &format!("{LAYOUT}-{key}"), body);
        let unfit = |_| "the credentials hold a character that HTTP does not allow".to_owned();
        let answer = if method == Method::PUT {
            let request = agent.configure_request(request.body(body).map_err(unfit)?);
            let time = Some(time_to_transfer(body.len()));
            agent.run(
                request
                    .timeout_send_body(time)
                    .timeout_recv_response(time)
                    .timeout_per_read(time)
                    .build(),
            )
        } else {
            agent.run(request.body(()).map_err(unfit)?)
        };
        answer.map_err(cause_of)
    }
}

const TOO_SLOW: &str = "the server is too slow";

fn time_to_transfer(bytes: usize) -> Duration {
    TIMEOUT + Duration::from_secs(bytes as u64 / MIN_BYTES_PER_SECOND)
}

/// The body of a refusal is never shown, as S3 repeats credentials in it.
fn accepted(method: &Method, answer: Response<Body>) -> Result<Response<Body>, String> {
    let status = answer.status();
    if status.is_success() {
        Ok(answer)
    } else {
        Err(format!("the server answered {method} with {status}"))
    }
}

fn cause_of(error: ureq::Error) -> String {
    match error {
        ureq::Error::Timeout(_) => TOO_SLOW.to_owned(),
        ureq::Error::Io(error) => error.to_string(),
        ureq::Error::Protocol(_) | ureq::Error::Http(_) => {
            "the exchange is not valid HTTP".to_owned()
        }
        error => error.to_string(),
    }
}

#[expect(
    deprecated,
    reason = "the provider with post-quantum key exchange takes minutes of C to build"
)]
fn agent() -> Result<Agent, String> {
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .root_certs(root_certificates()?);
    let config = Agent::config_builder()
        .tls_config(tls.build())
        .user_agent(concat!("geomc/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .proxy(None)
        .max_redirects(0)
        .timeout_resolve(Some(TIMEOUT))
        .timeout_connect(Some(TIMEOUT))
        .timeout_recv_response(Some(TIMEOUT))
        .timeout_per_read(Some(TIMEOUT))
        .timeout_per_write(Some(TIMEOUT));
    Ok(config.build().new_agent())
}

/// A team's server often has a certificate from the team's own authority.
fn root_certificates() -> Result<RootCerts, String> {
    let Some(path) = env::var_os("GEOMC_REMOTE_CA_FILE").filter(|path| !path.is_empty()) else {
        return Ok(RootCerts::WebPki);
    };
    let pem =
        fs::read(path).map_err(|error| format!("cannot read GEOMC_REMOTE_CA_FILE: {error}"))?;
    let certificate = |item| {
        if let Ok(PemItem::Certificate(found)) = item {
            Some(found)
        } else {
            None
        }
    };
    Ok(RootCerts::new_with_certs(
        &parse_pem(&pem).filter_map(certificate).collect::<Vec<_>>(),
    ))
}
