//! Tells the public internet from this machine and its private networks.

use std::net::{IpAddr, Ipv4Addr};

pub fn is_private(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(v4) => {
            let [first, second, ..] = v4.octets();
            let is_shared = first == 100 && (64..128).contains(&second);
            v4.is_private()
                || v4.is_loopback()
                || v4.is_link_local()
                || is_shared
                || first == 0
                || first >= 224
        }
        IpAddr::V6(v6) => match v6.segments() {
            // NAT64 stands for the IPv4 address at its end.
            [0x64, 0xFF9B, ..] => is_private(Ipv4Addr::from_bits(v6.to_bits() as u32).into()),
            [first, ..] => first & 0xE000 != 0x2000,
        },
    }
}

/// The same by the host's name alone. Behind a proxy, nothing more is known of it.
pub fn looks_private(host: &str) -> bool {
    let host = host.trim_matches(['[', ']']).trim_end_matches('.');
    if let Ok(address) = host.parse() {
        return is_private(address);
    }
    // Resolvers read a name that ends in a number, such as `0x7f.1`, as an address.
    host.rsplit_once('.').is_none_or(|(_, last)| {
        last.starts_with(|c: char| c.is_ascii_digit())
            || ["localhost", "local", "localdomain", "internal", "lan", "arpa"].contains(&last)
    })
}

#[cfg(test)]
mod tests {
    use super::looks_private;

    #[test]
    fn private_hosts_are_told_from_public_ones() {
        let private = "127.0.0.1 10.1.2.3 172.31.0.1 192.168.0.1 169.254.1.1 100.64.0.1 0.0.0.0 [::1] [fd00::1] [fe80::1] \
            [::ffff:10.0.0.1] [64:ff9b::a00:1] localhost a.localhost. printer 2130706433 0x7f.1 db.internal";
        for host in private.split(' ') {
            assert!(looks_private(host), "{host}");
        }
        for host in ["dtd.example", "203.0.113.9", "172.32.0.1", "[2001:db8::1]"] {
            assert!(!looks_private(host), "{host}");
        }
    }
}
