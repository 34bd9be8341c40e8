//! The way to one host: through a proxy, or to addresses that are looked up once.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use ureq::config::Config;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{DefaultConnector, NextTimeout};
use ureq::{Agent, Proxy};

use super::address;
use super::proxy::proxy_for;
use crate::fetch::url::Url;

const USER_AGENT: &str =
    concat!("dtdkit/", env!("CARGO_PKG_VERSION"), " (DTD validator; makes a local copy, once)");
/// For a name or a connection; for a pause in an answer; and for a whole request.
const CONNECT_TIME: Duration = Duration::from_secs(8);
const STEP_TIME: Duration = Duration::from_secs(15);
const WHOLE_TIME: Duration = Duration::from_secs(90);

pub struct Connection {
    pub agent: Agent,
    pub is_private: bool,
}

/// Gives the addresses that were judged, so that a second lookup cannot give others.
#[derive(Debug)]
struct PinnedAddresses(Vec<SocketAddr>);

impl Resolver for PinnedAddresses {
    fn resolve(&self, _: &Uri, _: &Config, _: NextTimeout) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let mut addresses = self.empty();
        self.0.iter().for_each(|&address| addresses.push(address));
        Ok(addresses)
    }
}

impl Connection {
    pub fn to(url: &Url) -> Result<Connection, String> {
        let uri: Uri = url.as_str().parse().map_err(|_| "it is no URL that can be asked for".to_owned())?;
        if let Some(proxy) = proxy_for(&uri)? {
            return Ok(Connection {
                agent: config(Some(proxy)).into(),
                is_private: address::looks_private(url.host()),
            });
        }

        let config = config(None);
        let timeout = NextTimeout { after: CONNECT_TIME.into(), ..NextTimeout::default() };
        let found = DefaultResolver::default().resolve(&uri, &config, timeout);
        let mut addresses = found.map_err(|_| format!("the host {} is not found", url.host()))?.to_vec();
        // A host with any public address gets none of the trust that a private one has.
        let is_private = addresses.iter().all(|one| address::is_private(one.ip()));
        addresses.retain(|one| address::is_private(one.ip()) == is_private);
        Ok(Connection {
            agent: Agent::with_parts(config, DefaultConnector::default(), PinnedAddresses(addresses)),
            is_private,
        })
    }
}

fn config(proxy: Option<Proxy>) -> Config {
    let tls = TlsConfig::builder().root_certs(RootCerts::PlatformVerifier);
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but DTDs are public and it builds much faster"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let tls = tls.unversioned_rustls_crypto_provider(Arc::new(provider));
    Agent::config_builder()
        .tls_config(tls.build())
        .proxy(proxy)
        .user_agent(USER_AGENT)
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_connect(Some(CONNECT_TIME))
        .timeout_recv_response(Some(STEP_TIME))
        .timeout_per_read(Some(STEP_TIME))
        .timeout_global(Some(WHOLE_TIME))
        .build()
}
