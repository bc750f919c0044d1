//! AWS Signature Version 4, for S3 requests with no query.

use ring::{digest, hmac};

pub struct Signer {
    pub key_id: String,
    pub secret: String,
    pub session_token: Option<String>,
    pub region: String,
}

impl Signer {
    /// The headers that sign a request made `now`, in seconds since 1970. `path` must need no
    /// escapes.
    pub fn headers(
        &self,
        method: &str,
        host: &str,
        path: &str,
        body: &[u8],
        now: u64,
    ) -> Vec<(&'static str, String)> {
        let (time, body_hash) = (timestamp(now), sha256(body));
        // In the order of their names.
        let mut headers = vec![
            ("host", host.to_owned()),
            ("x-amz-content-sha256", body_hash.clone()),
            ("x-amz-date", time.clone()),
        ];
        headers.extend(
            self.session_token
                .clone()
                .map(|token| ("x-amz-security-token", token)),
        );
        let names = headers
            .iter()
            .map(|(name, _)| *name)
            .collect::<Vec<_>>()
            .join(";");
        let lines: String = headers
            .iter()
            .map(|(name, value)| format!("{name}:{value}\n"))
            .collect();
        let request = format!("{method}\n{path}\n\n{lines}\n{names}\n{body_hash}");

        let steps = [&time[..8], &self.region, "s3", "aws4_request"];
        let scope = steps.join("/");
        let key = steps
            .into_iter()
            .fold(format!("AWS4{}", self.secret).into_bytes(), |key, step| {
                sign(&key, step)
            });
        let signature = hex(&sign(
            &key,
            &format!(
                "AWS4-HMAC-SHA256\n{time}\n{scope}\n{}",
                sha256(request.as_bytes())
            ),
        ));
        let credential = format!("Credential={}/{scope}", self.key_id);
        headers.push((
            "authorization",
            format!("AWS4-HMAC-SHA256 {credential}, SignedHeaders={names}, Signature={signature}"),
        ));
        headers
    }
}

fn sign(key: &[u8], text: &str) -> Vec<u8> {
    hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), text.as_bytes())
        .as_ref()
        .to_vec()
}

fn sha256(bytes: &[u8]) -> String {
    hex(digest::digest(&digest::SHA256, bytes).as_ref())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Such as `20240229T235959Z`.
fn timestamp(seconds: u64) -> String {
    let (mut year, mut month, mut day) = (1970u64, 1, seconds / 86_400);
    loop {
        let is_leap =
            year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let length = match month {
            2 => 28 + u64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if day < length {
            break;
        }
        (year, month, day) = (year + month / 12, month % 12 + 1, day - length);
    }
    format!(
        "{year}{month:02}{:02}T{:02}{:02}{:02}Z",
        day + 1,
        seconds / 3600 % 24,
        seconds / 60 % 60,
        seconds % 60
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected value is botocore's.
    #[test]
    fn a_signature_matches_that_of_another_client() {
        let signer = Signer {
            key_id: "id".to_owned(),
            secret: "secret".to_owned(),
            session_token: Some("token".to_owned()),
            region: "eu-west-1".to_owned(),
        };
        let headers = signer.headers(
            "PUT",
            "localhost:9000",
            "/bucket/entry",
            b"body",
            1_709_251_199,
        );
        assert_eq!(headers[2].1, "20240229T235959Z");
        assert!(
            headers[4]
                .1
                .ends_with("=108fb91556b873e0c9acd1e0dd2ebf7dde440829358849de80b6a51b93017e17")
        );
    }
}
