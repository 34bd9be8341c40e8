//! `DTDKIT_MIRROR`: one server that is asked in the place of all others.

use crate::fetch::url::{Unfetched, Url};

/// Its URL, which ends in `/`.
pub struct Mirror(String);

impl Mirror {
    pub fn from_environment() -> Result<Option<Mirror>, Unfetched> {
        let Some(value) = std::env::var_os("DTDKIT_MIRROR").filter(|value| !value.is_empty()) else {
            return Ok(None);
        };
        let mirror = value.to_str().and_then(Mirror::at);
        mirror.map(Some).ok_or_else(|| Unfetched::unreachable("DTDKIT_MIRROR is no http or https URL"))
    }

    fn at(url: &str) -> Option<Mirror> {
        Url::parse(url).map(|url| Mirror(format!("{}/", url.as_str().trim_end_matches('/'))))
    }

    /// Where it has the file of a URL. The password of another server is not sent to it.
    pub fn copy_of(&self, url: &Url) -> Option<Url> {
        let (host, port) = url.server();
        let port = port.map(|port| format!(":{port}")).unwrap_or_default();
        let path = url.as_str().splitn(4, '/').nth(3).unwrap_or_default();
        let host = host.replace('[', "%5B").replace(']', "%5D");
        Url::parse(&format!("{}{host}{port}/{path}", self.0))
            .filter(|copy| copy.as_str().starts_with(&self.0))
    }

    /// The `Location` of its answer for `asked`, as that URL's own server would have given it.
    pub fn original_location(&self, asked: &Url, location: &str) -> String {
        let target = self.copy_of(asked).and_then(|copy| copy.join(location));
        let below = target.as_ref().and_then(|target| target.as_str().strip_prefix(&self.0));
        // A mirror may pass on a path of the other server unchanged.
        let is_own = |below: &&str| Url::parse(location).is_some() || below.starts_with(asked.host());
        match below.filter(is_own) {
            Some(below) => format!("{}://{below}", asked.as_str().split(':').next().unwrap_or_default()),
            None => location.to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Mirror, Url};

    #[test]
    fn urls_go_below_the_mirror_and_redirects_come_back() {
        let mirror = Mirror::at("http://mirror.example/dtds").unwrap();
        let asked = Url::parse("https://me:secret@a.example:81/x/y.dtd?v=1").unwrap();
        assert_eq!(
            mirror.copy_of(&asked).unwrap().as_str(),
            "http://mirror.example/dtds/a.example:81/x/y.dtd?v=1"
        );
        assert_eq!(mirror.copy_of(&Url::parse("http://../x").unwrap()), None);

        let original = |location| mirror.original_location(&asked, location);
        assert_eq!(original("/dtds/a.example:81/z"), "https://a.example:81/z");
        assert_eq!(original("http://mirror.example/dtds/b.example/z"), "https://b.example/z");
        assert_eq!(original("/z"), "/z");
        assert_eq!(original("https://c.example/z"), "https://c.example/z");
    }
}
