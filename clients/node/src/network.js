import { isIPv6 } from "node:net";

const GROUPS = 8;
const GROUP_BITS = 16;

/**
 * The key of a caller, written as the server's gate writes it: an IPv4 address, or the network of an IPv6 one.
 *
 * @param {string} address
 * @param {number} ipv6Prefix
 */
export function networkOf(address, ipv6Prefix) {
  if (!isIPv6(address)) return address;
  const groups = groupsOf(address);
  // A server that listens on both families sees an IPv4 caller as ::ffff:a.b.c.d.
  if (groups.slice(0, 6).join() === "0,0,0,0,0,65535") {
    return groups.slice(6).flatMap((group) => [group >> 8, group & 0xff]).join(".");
  }
  const masked = groups.map((group, index) => {
    const dropped = Math.min(Math.max((index + 1) * GROUP_BITS - ipv6Prefix, 0), GROUP_BITS);
    return ((group >> dropped) << dropped).toString(16);
  });
  return `${canonical(masked.join(":"))}/${ipv6Prefix}`;
}

/** @param {string} address */
function groupsOf(address) {
  const [head = [], tail = []] = canonical(address.replace(/%.*/, ""))
    .split("::")
    .map((part) => part.match(/\w+/g) ?? []);
  return [...head, ...Array(GROUPS - head.length - tail.length).fill("0"), ...tail].map((hex) => parseInt(hex, 16));
}

/**
 * A URL writes its host in the form of RFC 5952.
 *
 * @param {string} address
 */
function canonical(address) {
  return new URL(`http://[${address}]`).hostname.slice(1, -1);
}
