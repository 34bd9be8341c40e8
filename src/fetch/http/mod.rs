//! Fetches a file over HTTP: the only code in dtdkit that opens a connection.

mod address;
mod connection;

use std::collections::HashMap;
use std::time::Duration;

use connection::Connection;
use ureq::Body;
use ureq::http::Response;

use super::url::{Fetched, MAX_FILE_SIZE, Url};

const MAX_REDIRECTS: usize = 10;
/// How often a busy server is asked, and the longest wait that it may ask for.
const MAX_TRIES: u32 = 4;
const MAX_WAIT: Duration = Duration::from_secs(60);

/// Asks for one file at a time.
#[derive(Default)]
pub struct Client {
    /// By scheme, host and port. An error is kept too, so that a dead host costs one wait.
    connections: HashMap<String, Result<Connection, String>>,
}

fn header<'r>(response: &'r Response<Body>, name: &str) -> Option<&'r str> {
    response.headers().get(name)?.to_str().ok()
}

impl Client {
    /// With `may_be_private` false, a public host has named the URL. On an error, gives the reason.
    pub fn get(
        &mut self,
        url: &Url,
        mut may_be_private: bool,
        say: &dyn Fn(&str),
    ) -> Result<Fetched, String> {
        let mut url = url.clone();
        for _ in 0..=MAX_REDIRECTS {
            let origin = url.as_str().split('/').take(3).collect::<Vec<_>>().join("/");
            let slot = self.connections.entry(origin).or_insert_with(|| Connection::to(&url));
            let connection = slot.as_ref().map_err(String::clone)?;
            if connection.is_private && !may_be_private {
                return Err(format!("a public host leads to {url}, which is a private address"));
            }
            may_be_private = connection.is_private;

            let mut response =
                ask_patiently(connection, &url, say).inspect_err(|why| *slot = Err(why.clone()))?;
            match (response.status().as_u16(), header(&response, "location")) {
                (200, _) => {
                    let body = response.body_mut().with_config().limit(MAX_FILE_SIZE).read_to_vec();
                    return Ok(Fetched { bytes: body.map_err(explained)?, url, is_private: may_be_private });
                }
                (301 | 302 | 303 | 307 | 308, Some(location)) => url = redirected(&url, location)?,
                _ => return Err(format!("the server answers {}", response.status())),
            }
        }
        Err(format!("more than {MAX_REDIRECTS} redirects"))
    }
}

fn redirected(from: &Url, location: &str) -> Result<Url, String> {
    let to =
        from.join(location).ok_or_else(|| format!("it redirects to `{location}`, which is no HTTP URL"))?;
    if from.as_str().starts_with("https:") && !to.as_str().starts_with("https:") {
        return Err(format!("it redirects from https to {to}"));
    }
    Ok(to)
}

/// Backs off while the server says that it is busy.
fn ask_patiently(connection: &Connection, url: &Url, say: &dyn Fn(&str)) -> Result<Response<Body>, String> {
    let mut tries = 0;
    loop {
        let response = connection.agent.get(url.as_str()).call().map_err(explained)?;
        tries += 1;
        if !matches!(response.status().as_u16(), 429 | 503) {
            return Ok(response);
        }

        let asked = header(&response, "retry-after").and_then(|seconds| seconds.trim().parse().ok());
        let wait = Duration::from_secs(asked.unwrap_or(1 << (tries - 1)));
        if tries == MAX_TRIES || wait > MAX_WAIT {
            return Err(format!("the server stays busy: {}", response.status()));
        }
        say(&format!("  {}; waiting {} s", response.status(), wait.as_secs()));
        std::thread::sleep(wait);
    }
}

fn explained(error: ureq::Error) -> String {
    match error {
        ureq::Error::BodyExceedsLimit(_) => format!("it is larger than {} MiB", MAX_FILE_SIZE >> 20),
        ureq::Error::Timeout(_) => "the server takes too long".to_owned(),
        ureq::Error::Io(error) => error.to_string(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::{Url, redirected};

    #[test]
    fn a_redirect_never_drops_tls_or_leaves_http() {
        let follow =
            |from: &str, to: &str| redirected(&Url::parse(from).unwrap(), to).map(|url| url.to_string()).ok();
        assert_eq!(
            follow("http://a.example/x/y", "https://a.example/z").as_deref(),
            Some("https://a.example/z")
        );
        assert_eq!(follow("https://a.example/x/y", "../z").as_deref(), Some("https://a.example/z"));
        assert_eq!(follow("https://a.example/x", "HTTP://a.example/x"), None);
        assert_eq!(follow("http://a.example/x", "file:///x"), None);
    }
}
