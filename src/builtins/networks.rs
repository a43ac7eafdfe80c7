//! IPv4 and IPv6 addresses.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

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
];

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
