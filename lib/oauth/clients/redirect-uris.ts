import { printable, refusing } from "@/lib/platform/validation";

export const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];
const NEVER = /^(javascript|vbscript|data|file|filesystem|blob|about|view-source|jar|ftp|wss?|mailto|intent|chrome):$/;

/** Why a URI cannot be registered, if it cannot (RFC 9700 §2.1, RFC 8252 §7). */
export function redirectUriProblem(uri: string, allowsHttp = false): string | undefined {
  // URL parsers repair `https:host`, and take the host of `localhost:4000/` for a scheme.
  const lacksScheme = /^https?:(?!\/\/[^/])|^[^/:]+:\d+(\/|$)/i.test(uri);
  if (!/^[!-~]+$/.test(uri) || uri.includes("\\") || !URL.canParse(uri) || lacksScheme) {
    return "Enter a whole URL without spaces, such as https://app.example.com/callback.";
  }
  const { protocol, username, password } = new URL(uri);
  if (uri.includes("*")) return "Wildcards are not allowed; list each URL.";
  if (uri.includes("#")) return "Leave out the fragment.";
  if (username || password) return "Leave out the user name and password.";
  if (NEVER.test(protocol)) return `The scheme ${protocol} is not allowed.`;
  if (!allowsHttp && isPlainHttp(uri)) return "Use https; http is only for localhost.";
  return undefined;
}

const checkedUri = (allowsHttp: boolean) =>
  printable(2048).superRefine(refusing((uri) => redirectUriProblem(uri, allowsHttp)));

export const redirectUri = checkedUri(false);

/** For clients that an admin creates, where `allowsHttp` decides whether plain http is accepted. */
export const anyRedirectUri = checkedUri(true);

/** Whether a redirect to this URI crosses a network without TLS. */
export const isPlainHttp = (uri: string) => /^http:/i.test(uri) && !isOnThisDevice(new URL(uri).hostname);

const isOnThisDevice = (hostname: string) => LOOPBACK_HOSTS.includes(hostname) || hostname.endsWith(".localhost");

export const hasPrivateScheme = (uri: string) => !/^https?:/i.test(uri);

/** Whether any app on the user's device could receive a redirect to this URI. */
export const isUnverifiable = (uri: string) => hasPrivateScheme(uri) || isOnThisDevice(new URL(uri).hostname);

/** URIs are compared as strings. Only a public client's loopback URI may differ, and only in its port (RFC 8252 §7.3). */
export function isRegistered(uri: string, registered: string[], anyLoopbackPort: boolean): boolean {
  if (registered.includes(uri)) return true;
  return anyLoopbackPort && URL.canParse(uri) && registered.some((entry) => withoutPort(entry) === withoutPort(uri));
}

/** Removes the port from a loopback URI, and leaves other URIs as they are. */
export const withoutPort = (uri: string) =>
  uri.replace(/^(http:\/\/(?:localhost|127\.0\.0\.1|\[::1\])):\d{1,5}(?=[/?]|$)/, "$1");
