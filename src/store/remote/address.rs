//! Where a remote store is, and who asks. No message repeats a URL that was refused, as it may hold
//! a secret.

use std::time::SystemTime;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use ureq::http::request::Builder;
use ureq::http::{Method, Request, Uri};

use super::signature::Signer;

/// Gives a variable that is set and not empty.
type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

pub struct Address {
    /// An HTTP URL with no final slash. It holds no credentials.
    pub url: String,
    host: String,
    path: String,
    identity: Identity,
}

enum Identity {
    Anonymous,
    /// The value of the `Authorization` header.
    Fixed(String),
    Signed(Signer),
}

impl Address {
    pub fn parse(url: &str, environment: Environment) -> Result<Self, String> {
        let (url, identity) = if let Some(bucket) = url.strip_prefix("s3://") {
            let endpoint =
                environment("AWS_ENDPOINT_URL_S3").or_else(|| environment("AWS_ENDPOINT_URL"));
            let endpoint = endpoint.ok_or(
                "`s3://` names no server; set AWS_ENDPOINT_URL, or use `s3+https://HOST/BUCKET`",
            )?;
            (
                format!("{}/{bucket}", endpoint.trim_end_matches('/')),
                Identity::for_s3(environment)?,
            )
        } else if let Some(url) = url.strip_prefix("s3+") {
            (url.to_owned(), Identity::for_s3(environment)?)
        } else {
            (url.to_owned(), Identity::for_http(environment))
        };
        if url.contains(['@', '?', '#']) {
            return Err(
                "its URL may hold no `@`, `?` or `#`, as credentials come from the environment"
                    .to_owned(),
            );
        }
        let (scheme, rest) = url
            .split_once("://")
            .filter(|(scheme, _)| ["http", "https"].contains(scheme))
            .ok_or("its URL must start with http://, https://, s3://, s3+http:// or s3+https://")?;
        let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
        let path: String = path
            .split('/')
            .filter(|name| !name.is_empty())
            .map(|name| format!("/{name}"))
            .collect();
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "/-._~".contains(letter);
        if matches!(identity, Identity::Signed(_))
            && (path.is_empty() || !path.chars().all(is_plain))
        {
            return Err(
                "its URL needs a bucket, and may name it and a prefix with letters, digits and `-._~`"
                    .to_owned(),
            );
        }
        let url = format!("{scheme}://{host}{path}");
        let is_whole = |uri: Uri| match (uri.host(), uri.port_u16()) {
            (Some(name), port) => !name.is_empty() && (port.is_some() || name == host),
            (None, _) => false,
        };
        if !url.parse().is_ok_and(is_whole) {
            return Err("its URL is not valid".to_owned());
        }
        Ok(Self {
            url,
            host: host.to_owned(),
            path,
            identity,
        })
    }

    /// A request for the entry of this `name`, to which `body` must be given.
    pub fn request(&self, method: &Method, name: &str, body: &[u8]) -> Builder {
        let headers = match &self.identity {
            Identity::Anonymous => Vec::new(),
            Identity::Fixed(value) => vec![("authorization", value.clone())],
            Identity::Signed(signer) => {
                let now = SystemTime::UNIX_EPOCH
                    .elapsed()
                    .unwrap_or_default()
                    .as_secs();
                signer.headers(
                    method.as_str(),
                    &self.host,
                    &format!("{}/{name}", self.path),
                    body,
                    now,
                )
            }
        };
        let request = Request::builder()
            .method(method)
            .uri(format!("{}/{name}", self.url));
        headers.into_iter().fold(request, |request, (name, value)| {
            request.header(name, value)
        })
    }
}

impl Identity {
    fn for_http(environment: Environment) -> Self {
        match (
            environment("GEOMC_REMOTE_TOKEN"),
            environment("GEOMC_REMOTE_USER"),
        ) {
            (Some(token), _) => Self::Fixed(format!("Bearer {token}")),
            (None, Some(user)) => {
                let password = environment("GEOMC_REMOTE_PASSWORD").unwrap_or_default();
                Self::Fixed(format!(
                    "Basic {}",
                    STANDARD.encode(format!("{user}:{password}"))
                ))
            }
            (None, None) => Self::Anonymous,
        }
    }

    fn for_s3(environment: Environment) -> Result<Self, String> {
        let region = environment("AWS_REGION").or_else(|| environment("AWS_DEFAULT_REGION"));
        match (
            environment("AWS_ACCESS_KEY_ID"),
            environment("AWS_SECRET_ACCESS_KEY"),
        ) {
            (Some(key_id), Some(secret)) => Ok(Self::Signed(Signer {
                key_id,
                secret,
                session_token: environment("AWS_SESSION_TOKEN"),
                region: region.unwrap_or_else(|| "us-east-1".to_owned()),
            })),
            (None, None) => Ok(Self::Anonymous),
            _ => Err("AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY must be set together".to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_comes_to_an_http_url() {
        let environment =
            |name: &str| (name == "AWS_ENDPOINT_URL").then(|| "http://localhost:9/".to_owned());
        for url in [
            "http://localhost:9/a/b/",
            "s3+http://localhost:9//a/b",
            "s3://a/b",
        ] {
            assert_eq!(
                Address::parse(url, &environment).unwrap().url,
                "http://localhost:9/a/b"
            );
        }
    }

    #[test]
    fn a_refused_url_is_not_repeated() {
        let urls = [
            "http://me:secret@localhost",
            "http://me:secret",
            "http://localhost?secret",
            "secret",
            "s3://secret",
            "http://",
        ];
        for url in urls {
            assert!(
                !Address::parse(url, &|_| None)
                    .err()
                    .expect(url)
                    .contains("secret")
            );
        }
    }
}
