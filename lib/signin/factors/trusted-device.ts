import { and, eq, inArray } from "drizzle-orm";
import { inDays } from "@/db/conditions";
import type { Database } from "@/db/database";
import { trustedDevices } from "@/db/realm/factors";
import { insertRow } from "@/db/rows";
import { byUser, recordEvent } from "@/lib/audit/record";
import { isStillTrusted } from "@/lib/directory/factors/manage";
import { readCookie, setCookie } from "@/lib/platform/http/cookies";
import type { PlainRequest } from "@/lib/platform/http/message";
import { userAgentOf } from "@/lib/platform/http/message";
import { randomToken } from "@/lib/platform/keyring";
import type { RealmFacts } from "@/lib/realms/realm";

const COOKIE = "trusted";
const MAX_ACCOUNTS = 5;

/** Each user who trusts this browser has their own token, so an earlier user's copy of the cookie is useless for later users. */
const tokensOf = (request: PlainRequest) =>
  readCookie(request.headers.cookie, COOKIE)
    ?.match(/[\w-]{43}/g)
    ?.slice(0, MAX_ACCOUNTS) ?? [];

const digestOf = (realm: RealmFacts, token: string) => realm.keyring.digest("trusted device", token);

export async function isTrustedDevice(
  realm: RealmFacts,
  tx: Database,
  request: PlainRequest,
  userId: string,
): Promise<boolean> {
  const digests = tokensOf(request).map((token) => digestOf(realm, token));
  if (!digests.length) return false;
  const { count } = await tx
    .update(trustedDevices)
    .set({ lastUsedAt: new Date() })
    .where(and(eq(trustedDevices.userId, userId), inArray(trustedDevices.tokenDigest, digests), isStillTrusted(realm)));
  return count > 0;
}

/** Returns the `Set-Cookie` value. */
export async function trustDevice(
  realm: RealmFacts,
  tx: Database,
  request: PlainRequest,
  userId: string,
): Promise<string> {
  const days = realm.settings.signIn.trustedDeviceDays;
  const token = randomToken();
  const { id } = await insertRow(tx, trustedDevices, {
    userId,
    tokenDigest: digestOf(realm, token),
    userAgent: userAgentOf(request),
    expiresAt: inDays(days),
  });
  await recordEvent(tx, byUser(userId, request), {
    action: "trusted_device.added",
    userId,
    target: { type: "trusted_device", id },
  });
  return setCookie(COOKIE, [token, ...tokensOf(request)].slice(0, MAX_ACCOUNTS).join("."), days * 86_400);
}
