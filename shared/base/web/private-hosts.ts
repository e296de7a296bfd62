import ipaddr from "ipaddr.js";

/** Whether a name or an address, as `URL` spells it, is on this machine or its own network. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(/^\[|\]$|\.+$/g, "");
  if (!ipaddr.isValid(host)) return !host.includes(".") || /\.(?:localhost|local|internal|lan|home\.arpa)$/.test(host);
  const address = ipaddr.process(host);
  // The library takes `::127.0.0.1`, an old way to write an IPv4 address, for a public one.
  return address.range() !== "unicast" || (address.kind() === "ipv6" && !address.match(ipaddr.parseCIDR("2000::/3")));
}
