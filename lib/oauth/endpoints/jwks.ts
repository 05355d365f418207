import { json } from "@/lib/platform/http/message";
import { protocolEndpoint } from "../protocol-endpoint";

/** Proxies must not cache the key set: an app that meets an unknown `kid` after a rotation needs the new key at once. */
export const jwks = protocolEndpoint({ methods: ["GET", "HEAD"], cors: true }, async (realm) =>
  json({ keys: realm.keys.published }, 200, { "cache-control": "no-cache" }),
);
