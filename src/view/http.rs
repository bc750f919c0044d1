//! As much of HTTP/1.1 as a browser needs: one request of bounded size on each connection.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::sync::Arc;

const MAX_HEAD_BYTES: usize = 32 << 10;
const MAX_HEADERS: usize = 64;
const MAX_BODY_BYTES: usize = 1 << 20;

/// The page may run its own scripts and ask its own server, and nothing else.
const SAFETY_HEADERS: &str = "\
    Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Cross-Origin-Opener-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n";

#[derive(Clone, Copy)]
pub enum Status {
    Ok = 200,
    BadRequest = 400,
    Forbidden = 403,
    NotFound = 404,
    Conflict = 409,
    TooLarge = 413,
}

/// A request.
pub struct Message {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

pub struct Reply {
    status: Status,
    media_type: &'static str,
    body: Arc<Cow<'static, [u8]>>,
}

impl Message {
    pub fn read(source: &mut impl Read) -> Result<Self, Reply> {
        let cut_short = || Reply::refusal(Status::BadRequest, "the request is incomplete");
        let mut bytes = Vec::new();
        let mut message = loop {
            let mut piece = [0; 4096];
            let count = source
                .read(&mut piece)
                .ok()
                .filter(|&count| count > 0)
                .ok_or_else(cut_short)?;
            bytes.extend_from_slice(&piece[..count]);
            if let Some(message) = Self::parse(&bytes)? {
                break message;
            }
            if bytes.len() > MAX_HEAD_BYTES {
                return Err(Reply::refusal(
                    Status::TooLarge,
                    "the request's head is too large",
                ));
            }
        };
        let (length, known) = (message.length()?, message.body.len());
        message.body.resize(length, 0);
        source
            .read_exact(&mut message.body[known.min(length)..])
            .map_err(|_| cut_short())?;
        Ok(message)
    }

    /// None until the head is whole. The body is what has come of it so far.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, Reply> {
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut head = httparse::Request::new(&mut headers);
        let status = head
            .parse(bytes)
            .map_err(|error| Reply::refusal(Status::BadRequest, error))?;
        let httparse::Status::Complete(length) = status else {
            return Ok(None);
        };
        let header = |header: &httparse::Header| {
            (
                header.name.to_ascii_lowercase(),
                String::from_utf8_lossy(header.value).into_owned(),
            )
        };
        Ok(Some(Self {
            method: head.method.unwrap_or_default().to_owned(),
            path: head.path.unwrap_or_default().to_owned(),
            headers: head.headers.iter().map(header).collect(),
            body: bytes[length..].to_vec(),
        }))
    }

    fn length(&self) -> Result<usize, Reply> {
        match self
            .header("content-length")
            .map_or(Ok(0), |length| length.parse())
        {
            Ok(length) if length > MAX_BODY_BYTES => {
                Err(Reply::refusal(Status::TooLarge, "the request is too large"))
            }
            Ok(length) if self.header("transfer-encoding").is_none() => Ok(length),
            _ => Err(Reply::refusal(
                Status::BadRequest,
                "the request must state its length",
            )),
        }
    }

    /// `name` is in lower case. Repeats are joined by commas, so that no check sees only one of
    /// them.
    pub fn header(&self, name: &str) -> Option<String> {
        let values = self
            .headers
            .iter()
            .filter(|(own, _)| own == name)
            .map(|(_, value)| value.clone());
        values.reduce(|all, next| format!("{all}, {next}"))
    }
}

impl Reply {
    pub fn of(media_type: &'static str, body: Arc<Cow<'static, [u8]>>) -> Self {
        Self {
            status: Status::Ok,
            media_type,
            body,
        }
    }

    pub fn json(value: &serde_json::Value) -> Self {
        Self::of(
            "application/json",
            Arc::new(value.to_string().into_bytes().into()),
        )
    }

    pub fn refusal(status: Status, reason: impl ToString) -> Self {
        Self {
            status,
            ..Self::of(
                "text/plain; charset=utf-8",
                Arc::new(reason.to_string().into_bytes().into()),
            )
        }
    }

    pub fn write(&self, sink: &mut impl Write) -> io::Result<()> {
        let (code, media_type, length) = (self.status as u16, self.media_type, self.body.len());
        let head = format!(
            "HTTP/1.1 {code} \r\nContent-Type: {media_type}\r\nContent-Length: {length}\r\n\
             {SAFETY_HEADERS}Connection: close\r\n\r\n"
        );
        sink.write_all(head.as_bytes())?;
        sink.write_all(&self.body)
    }
}
