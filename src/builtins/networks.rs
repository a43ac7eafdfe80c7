//! IPv4 and IPv6 addresses, and domain names.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use idna::uts46::{AsciiDenyList, DnsLength, Hyphens, Uts46, verify_dns_length};
use ipnet::IpNet;

use crate::eval::Builtin;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new(
        "cidr-host NETWORK N",
        "Address number N of a network, counted from 0. A negative N counts from the end.",
        ("cidr-host 10.0.0.0/24 10", "\"10.0.0.10\""),
        |call| {
            call.typed(|network: &str, n: i64| {
                let network = parse(network)?;
                let last = largest(network.max_prefix_len() - network.prefix_len());
                let distance = u128::from(n.unsigned_abs());
                let offset = if n < 0 { last.checked_sub(distance - 1) } else { Some(distance) };
                let offset = offset.filter(|offset| *offset <= last).ok_or("the network has no address of this number");
                offset.map(|offset| address(network, offset).to_string())
            })
        },
    ),
    Builtin::new(
        "cidr-subnet NETWORK BITS N",
        "Subnet number N, counted from 0, of those whose prefix is BITS longer.",
        ("cidr-subnet fd00::/48 16 10", "\"fd00:0:0:a::/64\""),
        |call| {
            call.typed(|network: &str, bits: u8, n: u64| {
                let network = parse(network)?;
                let host_bits = (network.max_prefix_len() - network.prefix_len())
                    .checked_sub(bits)
                    .ok_or("the network has not so many bits left")?;
                if u128::from(n) > largest(bits) {
                    return Err("the network has no subnet of this number");
                }
                let offset = u128::from(n).checked_shl(host_bits.into()).unwrap_or(0);
                Ok(format!("{}/{}", address(network, offset), network.prefix_len() + bits))
            })
        },
    ),
    Builtin::new(
        "ip-reverse ADDRESS",
        "The name of an IPv4 or IPv6 address in a reverse zone, without the final dot.",
        ("ip-reverse 192.0.2.5", "\"5.2.0.192.in-addr.arpa\""),
        |call| {
            call.typed(|address: &str| {
                address
                    .parse()
                    .map(reverse_name)
                    .map_err(|_| "expected an address such as `192.0.2.5` or `2001:db8::1`")
            })
        },
    ),
    Builtin::new(
        "domain-ascii NAME",
        "A domain name as DNS has it: in lower case, with Punycode for other letters (UTS 46). A first label `*` and labels such as \
         `_sip` pass. What can be no host's name is an error.",
        ("domain-ascii Müller.example.com", "\"xn--mller-kva.example.com\""),
        |call| call.typed(|name: &str| ascii_domain(name)),
    ),
];

fn reverse_name(address: IpAddr) -> String {
    let labels: Vec<_> = match address {
        IpAddr::V4(address) => address.octets().iter().rev().map(u8::to_string).collect(),
        IpAddr::V6(address) => format!("{:032x}", address.to_bits()).chars().rev().map(String::from).collect(),
    };
    format!("{}.{}.arpa", labels.join("."), if address.is_ipv4() { "in-addr" } else { "ip6" })
}

fn ascii_domain(name: &str) -> Result<String, &'static str> {
    const WRONG_LENGTH: &str = "a domain name has up to 253 characters, and each of its labels 1 to 63";
    // Punycode takes quadratic time, and no mapping shrinks a name this much.
    if name.len() > 4096 {
        return Err(WRONG_LENGTH);
    }
    let label = |(at, label): (usize, &str)| {
        let is_service = label.len() > 1
            && label.starts_with('_')
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        if is_service || (at, label) == (0, "*") {
            return Ok(label.to_ascii_lowercase());
        }
        let ascii =
            Uts46::new().to_ascii(label.as_bytes(), AsciiDenyList::STD3, Hyphens::CheckFirstLast, DnsLength::Ignore);
        ascii.map(String::from).map_err(|_| "this is no domain name: a label has letters, digits and inner hyphens")
    };
    let ascii = name.split('.').enumerate().map(label).collect::<Result<Vec<_>, _>>()?.join(".");
    if verify_dns_length(&ascii, true) { Ok(ascii) } else { Err(WRONG_LENGTH) }
}

fn parse(network: &str) -> Result<IpNet, &'static str> {
    network.parse().map_err(|_| "expected a network such as `10.0.0.0/16` or `fd00::/64`")
}

/// The largest number of so many bits.
fn largest(bits: u8) -> u128 {
    u128::MAX.checked_shr(128 - u32::from(bits)).unwrap_or(0)
}

/// `offset` lies within the network.
fn address(network: IpNet, offset: u128) -> IpAddr {
    match network.network() {
        IpAddr::V4(first) => Ipv4Addr::from_bits(first.to_bits() | u32::try_from(offset).unwrap_or(0)).into(),
        IpAddr::V6(first) => Ipv6Addr::from_bits(first.to_bits() | offset).into(),
    }
}
