import { json } from "@/lib/platform/http/message";
import { protocolEndpoint } from "../protocol-endpoint";

/** Never cached on the way: an app that meets an unknown `kid` after a rotation must get the new key at once. */
export const jwks = protocolEndpoint({ methods: ["GET", "HEAD"], cors: true }, async (realm) =>
  json({ keys: realm.keys.published }, 200, { "cache-control": "no-cache" }),
);
