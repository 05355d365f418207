import CachePolicy from "http-cache-semantics";
import { decodeText } from "@/lib/platform/decode-text";
import { isAppError } from "@/lib/platform/errors";
import { fetchOutbound, isOutboundError, type OutboundReply } from "@/lib/platform/outbound/fetch";
import { parseJson } from "@/lib/platform/parse-json";
import { runtime } from "@/lib/platform/runtime";
import type { RealmWithDb } from "@/lib/realms/realm";
import { isRealmDomain } from "@/lib/realms/registry";
import { realmForHost } from "@/lib/realms/resolve";
import { screened } from "../dynamic/screening";
import { isOAuthError } from "../errors";
import { type Described, DocumentError, readDocument } from "./document";

const FRESH_SECONDS = { least: 300, usual: 3600, most: 86_400 };
const KEPT_HEADERS = ["etag", "last-modified", "cache-control"];

/** Fetches and validates a document. With a `copy`, the request is conditional. */
export async function download(realm: RealmWithDb, url: string, copy?: Described): Promise<Described> {
  // A `dynamic_client` action must see the whole document each time, not the copy that it has narrowed, so fetch unconditionally.
  const known = realm.actions.dynamic_client ? undefined : copy;
  if (await isOurs(new URL(url))) throw new DocumentError("policy", "The host is one of this server's own.");
  const { etag, "last-modified": modified } = known?.document.headers ?? {};
  const reply = await fetchOutbound(url, {
    headers: {
      accept: "application/json",
      ...(etag && { "if-none-match": etag }),
      ...(modified && { "if-modified-since": modified }),
    },
    maxBytes: realm.settings.cimd.maxKilobytes * 1024,
  }).catch((error) => {
    if (!isOutboundError(error)) throw error;
    throw new DocumentError(error.kind === "too_large" ? "invalid" : "unreachable", error.message);
  });

  if (reply.status === 304 && known && (etag || modified))
    return { ...known, document: { ...known.document, ...cachingOf({ ...known.document.headers, ...reply.headers }) } };
  assertFound(reply);
  const described = readDocument(url, jsonIn(reply), { isPinned: false, ...cachingOf(reply.headers) });
  const { about, contacts } = described.document;
  const context = { source: "document", client_id: url, about: { ...about, contacts } } as const;
  const { client, screenedScopes } = await screened(realm, described, context).catch((error) => {
    throw isOAuthError(error)
      ? new DocumentError(error.status === 503 ? "unreachable" : "invalid", error.message)
      : error;
  });
  return { ...client, document: { ...client.document, screenedScopes } };
}

/** A document that we served ourselves would put our own name on the consent page. */
async function isOurs({ hostname, port }: URL): Promise<boolean> {
  // On a developer's machine, everything else is on localhost too.
  if (hostname === "localhost" && port !== runtime().config.publicUrl.port) return false;
  const name = hostname.replace(/\.+$/, "");
  return (await isRealmDomain(name)) || (name.includes(".") && !/^[\d.]+$/.test(name) && !!(await realmForHost(name)));
}

function assertFound({ status }: OutboundReply): void {
  if (status === 200) return;
  const answered = `The host answered ${status}`;
  if (status === 404 || status === 410) throw new DocumentError("withdrawn", `${answered}: there is no such document.`);
  if (status >= 300 && status < 400) throw new DocumentError("invalid", `${answered}, and redirects are not followed.`);
  // Hosts also answer 403 and 429 to addresses that they take for bots.
  throw new DocumentError(status >= 400 ? "unreachable" : "invalid", `${answered}, not 200.`);
}

function jsonIn({ body }: OutboundReply): unknown {
  try {
    return parseJson(decodeText(body));
  } catch (error) {
    throw new DocumentError(
      "invalid",
      `The document is not valid JSON.${isAppError(error) ? ` ${error.message}` : ""}`,
    );
  }
}

export function cachingOf(headers: OutboundReply["headers"]) {
  // `Set-Cookie` stops a shared cache from storing a response. We neither send nor keep cookies, so the header is ignored.
  const { "set-cookie": _, vary: __, ...rest } = headers;
  const policy = new CachePolicy({ headers: {} }, { status: 200, headers: rest }, { cacheHeuristic: 0 });
  const isStated = headers.expires || /max-?age|no-store|no-cache/i.test(headers["cache-control"] ?? "");
  const stated = isStated ? policy.maxAge() - policy.age() || 0 : FRESH_SECONDS.usual;
  const seconds = Math.min(Math.max(stated, FRESH_SECONDS.least), FRESH_SECONDS.most);
  const kept = KEPT_HEADERS.flatMap((name) =>
    /^[ -~]{1,500}$/.test(String(headers[name] ?? "")) ? [[name, String(headers[name])]] : [],
  );
  return {
    freshUntil: Date.now() + Math.round(seconds * 1000),
    headers: Object.fromEntries(kept) as Record<string, string>,
  };
}
