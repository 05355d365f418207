import { networkOf } from "@/lib/platform/addresses";
import type { PlainRequest } from "@/lib/platform/http/message";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import type { Realm } from "@/lib/realms/realm";
import { byVisitor, recordEvent } from "./record";

/** For a request that was answered 429. Once in ten minutes for an address and a route, not for each request of a flood. */
export async function recordThrottling({ db, keyring }: Realm, request: PlainRequest): Promise<void> {
  // What follows may be an id.
  const path = request.path.split("/", 4).join("/").slice(0, 100);
  const key = `throttled ${keyring.digest("rate limit", `${networkOf(request.ip)} ${path}`)}`;
  if (await isWithinLimit(db, { key, max: 1, windowMinutes: 10 }))
    await recordEvent(db, byVisitor(request), { action: "auth.rate_limited", metadata: { path } });
}
