import { networkOf } from "@/lib/platform/addresses";
import type { PlainRequest } from "@/lib/platform/http/message";
import { isWithinLimit } from "@/lib/platform/rate-limit";
import type { Realm } from "@/lib/realms/realm";
import { byVisitor, recordEvent } from "./record";

/** Records a 429 response, at most once in ten minutes per IP address and route, so that a flood does not fill the log. */
export async function recordThrottling({ db, keyring }: Realm, request: PlainRequest): Promise<void> {
  // Keep only the first path segments, since later ones may be ids.
  const path = request.path.split("/", 4).join("/").slice(0, 100);
  const key = `throttled ${keyring.digest("rate limit", `${networkOf(request.ip)} ${path}`)}`;
  if (await isWithinLimit(db, { key, max: 1, windowMinutes: 10 }))
    await recordEvent(db, byVisitor(request), { action: "auth.rate_limited", metadata: { path } });
}
