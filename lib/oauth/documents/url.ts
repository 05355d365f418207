import type { RealmFacts } from "@/lib/realms/realm";

const MAX_LENGTH = 1000;

export const isDocumentId = (clientId: string) => /^https?:\/\//i.test(clientId);

export const acceptsDocuments = (realm: RealmFacts) =>
  [realm, ...realm.apps.values()].some(({ settings }) => settings.cimd.enabled);

export const pinnedDocument = ({ settings }: RealmFacts, url: string) =>
  settings.cimd.pinnedDocuments.find(({ client_id }) => client_id === url);

/** Why a URL cannot be a client id in any realm. The raw text is checked, since a URL parser repairs many of these faults. */
export function urlProblem(url: string): string | undefined {
  const [, authority = "", path = ""] = /^https:\/\/([^/?#]*)([^?#]*)/.exec(url) ?? [];
  if (url.length > MAX_LENGTH) return `The URL is longer than ${MAX_LENGTH} characters.`;
  if (!url.startsWith("https://")) return "The URL must begin with https://.";
  if (!/^[!-[\]-~]+$/.test(url) || !authority || !URL.canParse(url)) return "This is not a well-formed ASCII URL.";
  if (authority.includes("@")) return "The URL must not hold a user name or password.";
  if (url.includes("#")) return "The URL must not have a fragment.";
  if (path.length < 2) return "The URL must have a path.";
  if (/\/(\.|%2e){1,2}(\/|$)/i.test(path)) return "The path must not have . or .. segments.";
  return undefined;
}

/** Why this realm does not take a client with this id, whatever its document says. */
export function policyProblem(realm: RealmFacts, url: string): string | undefined {
  const problem = urlProblem(url);
  if (problem) return problem;
  const host = new URL(url).hostname.replace(/\.+$/, "");
  const { allowedDomains, blockedDomains } = realm.settings.cimd;
  const isAmong = (domains: string[]) => domains.some((domain) => host === domain || host.endsWith(`.${domain}`));
  if (isAmong(blockedDomains)) return `${host} is on the realm's list of blocked domains.`;
  const isAllowed = !allowedDomains.length || isAmong(allowedDomains) || pinnedDocument(realm, url);
  return isAllowed ? undefined : `${host} is not on the realm's list of allowed domains.`;
}
