//! Fetches a file over HTTP: the only code in dtdkit that opens a connection.

mod address;
mod body;
mod connection;
mod mirror;
mod proxy;

use std::collections::HashMap;
use std::io::ErrorKind;
use std::time::{Duration, Instant, SystemTime};

use connection::Connection;
use mirror::Mirror;
use ureq::Body;
use ureq::http::Response;

use super::url::{FailureKind, Fetched, MAX_FILE_SIZE, Unfetched, Url, too_large};

const MAX_REDIRECTS: usize = 10;
/// How often a server is asked that is busy or hangs up, and the longest wait that it may ask for.
const MAX_TRIES: u32 = 4;
const MAX_WAIT: Duration = Duration::from_secs(60);
/// After waiting this long in vain, with no server ever answering, the network is taken to be down.
const MAX_SILENCE: Duration = Duration::from_secs(12);

/// Asks for one file at a time.
#[derive(Default)]
pub struct Client {
    /// By scheme, host and port. An error is kept too, so that a dead host costs one wait.
    connections: HashMap<String, Result<Connection, Unfetched>>,
    has_had_answer: bool,
    waited_in_vain: Duration,
}

fn header<'r>(response: &'r Response<Body>, name: &str) -> Option<&'r str> {
    response.headers().get(name)?.to_str().ok()
}

/// What a server says to one request.
enum Reply {
    File {
        bytes: Vec<u8>,
        charset: Option<String>,
    },
    Redirect(String),
    /// Its other files may still be had.
    Refusal(Unfetched),
}

impl Client {
    /// With `may_be_private` false, a public host has named the URL.
    pub fn get(
        &mut self,
        url: &Url,
        mut may_be_private: bool,
        say: &dyn Fn(&str),
    ) -> Result<Fetched, Unfetched> {
        let mirror = Mirror::from_environment()?;
        let mut url = url.clone();
        for _ in 0..=MAX_REDIRECTS {
            let started = Instant::now();
            let answer = self.ask(&url, mirror.as_ref(), may_be_private, say);
            let (reply, is_private) = answer.inspect_err(|_| self.waited_in_vain += started.elapsed())?;
            self.has_had_answer = true;
            may_be_private = is_private;

            match reply {
                Reply::File { bytes, charset } => return Ok(Fetched { bytes, url, is_private, charset }),
                Reply::Redirect(mut location) => {
                    if let Some(mirror) = &mirror {
                        location = mirror.original_location(&url, &location);
                    }
                    url = redirected(&url, &location).map_err(Unfetched::lasting)?;
                }
                Reply::Refusal(refusal) => return Err(refusal),
            }
        }
        Err(Unfetched::lasting(format!("more than {MAX_REDIRECTS} redirects")))
    }

    /// One request. It also says whether the URL's host is private.
    fn ask(
        &mut self,
        url: &Url,
        mirror: Option<&Mirror>,
        may_be_private: bool,
        say: &dyn Fn(&str),
    ) -> Result<(Reply, bool), Unfetched> {
        let asked = match mirror {
            Some(mirror) => {
                &mirror.copy_of(url).ok_or_else(|| Unfetched::lasting("a mirror cannot have it"))?
            }
            None => url,
        };
        let server = asked.as_str().split('/').take(3).collect::<Vec<_>>().join("/");
        // Dead hosts are common among old DTDs, and must not keep the standard ones from being fetched.
        let is_down = !self.has_had_answer && self.waited_in_vain > MAX_SILENCE && !url.is_standard();
        if is_down && !self.connections.contains_key(&server) {
            return Err(Unfetched::unreachable("not asked for, since no other server answers"));
        }

        let blame = |mut failure: Unfetched| {
            if mirror.is_some() {
                failure.why = format!("the mirror at {} fails: {}", asked.host(), failure.why);
            }
            failure
        };
        let connect = || Connection::to(asked).map_err(|why| blame(Unfetched::unreachable(why)));
        let slot = self.connections.entry(server).or_insert_with(connect);
        let connection = slot.as_ref().map_err(Unfetched::clone)?;
        let is_private =
            if mirror.is_some() { address::looks_private(url.host()) } else { connection.is_private };
        if is_private && !may_be_private {
            return Err(Unfetched::lasting(format!(
                "a public host leads to {url}, which is a private address"
            )));
        }

        let reply = ask_patiently(connection, asked, say).map_err(blame);
        Ok((reply.inspect_err(|dead| *slot = Err(dead.clone()))?, is_private))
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

/// Backs off while the server says that it is busy, and asks again if it hangs up, as it may on a connection that was
/// kept alive (RFC 9112, 9.3.1). An error is about the whole server.
fn ask_patiently(connection: &Connection, url: &Url, say: &dyn Fn(&str)) -> Result<Reply, Unfetched> {
    let mut tries = 0;
    loop {
        tries += 1;
        let asked = connection.agent.get(url.as_str()).header("accept-encoding", "gzip").call();
        let answer = match asked {
            Ok(busy) if matches!(busy.status().as_u16(), 429 | 503) => {
                let wait = asked_wait(&busy).unwrap_or(Duration::from_secs(1 << (tries - 1)));
                if tries >= MAX_TRIES || wait > MAX_WAIT {
                    return Err(Unfetched::transient(format!("the server stays busy: {}", busy.status())));
                }
                say(&format!("  {}; waiting {} s", busy.status(), wait.as_secs()));
                std::thread::sleep(wait);
                continue;
            }
            other => other.and_then(answer_in),
        };
        return match answer {
            Ok(answer) => Ok(answer),
            Err(ureq::Error::Io(error)) if is_hang_up(error.kind()) && tries < MAX_TRIES => continue,
            Err(ureq::Error::Io(error)) if is_hang_up(error.kind()) => {
                Ok(Reply::Refusal(Unfetched::transient(error.to_string())))
            }
            Err(ureq::Error::BodyExceedsLimit(_)) => Ok(Reply::Refusal(Unfetched::lasting(too_large()))),
            Err(ureq::Error::Protocol(error)) => Ok(Reply::Refusal(Unfetched::lasting(error.to_string()))),
            Err(ureq::Error::Timeout(_)) => Err(Unfetched::unreachable("the server takes too long")),
            Err(ureq::Error::Io(error)) => Err(Unfetched::unreachable(error.to_string())),
            Err(other) => Err(Unfetched::unreachable(other.to_string())),
        };
    }
}

fn is_hang_up(kind: ErrorKind) -> bool {
    matches!(
        kind,
        ErrorKind::UnexpectedEof
            | ErrorKind::ConnectionReset
            | ErrorKind::ConnectionAborted
            | ErrorKind::BrokenPipe
    )
}

/// `Retry-After`, in seconds or as a date by the server's clock (RFC 9110, 10.2.3).
fn asked_wait(response: &Response<Body>) -> Option<Duration> {
    let asked = header(response, "retry-after")?.trim();
    if let Ok(seconds) = asked.parse() {
        return Some(Duration::from_secs(seconds));
    }
    let date = |text| httpdate::parse_http_date(text).ok();
    let now = header(response, "date").and_then(date).unwrap_or_else(SystemTime::now);
    Some(date(asked)?.duration_since(now).unwrap_or_default())
}

fn answer_in(mut response: Response<Body>) -> Result<Reply, ureq::Error> {
    let status = response.status();
    Ok(match (status.as_u16(), header(&response, "location")) {
        (200, _) => {
            let packed = response.body_mut().with_config().limit(MAX_FILE_SIZE).read_to_vec()?;
            let codings =
                response.headers().get_all("content-encoding").iter().filter_map(|value| value.to_str().ok());
            match body::unpacked(packed, &codings.collect::<Vec<_>>().join(",")) {
                Ok(bytes) => {
                    Reply::File { bytes, charset: header(&response, "content-type").and_then(body::charset) }
                }
                Err(why) => Reply::Refusal(Unfetched::lasting(why)),
            }
        }
        (301 | 302 | 303 | 307 | 308, Some(location)) => Reply::Redirect(location.to_owned()),
        _ => Reply::Refusal(Unfetched {
            why: format!("the server answers {status}"),
            kind: if status.is_server_error() { FailureKind::Transient } else { FailureKind::Lasting },
        }),
    })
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
