import { byVisitor, recordEvent } from "@/lib/audit/record";
import { networkOf } from "@/lib/platform/addresses";
import type { Peer } from "@/lib/platform/http/message";
import { type Counter, countAttempt, isRateLimited, isWithinLimit, refundAttempt } from "@/lib/platform/rate-limit";
import { settingsFor } from "@/lib/realms/apps";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { AppProfile, Realm } from "@/lib/realms/realm";

const WITH_A_TOKEN_PER_HOUR = 50;

/** Every request counts against this limit, refused ones too, since each refusal records an event. */
export const countRequest = (realm: Realm, peer: Peer) =>
  count(realm, peer, "clientRegistration", realmCounter(realm, "clientRegistration", networkOf(peer.ip)));

/** Only valid registrations count against these limits, so that junk cannot use up the realm's daily quota. */
export async function countRegistration(
  realm: Realm,
  peer: Peer,
  app: AppProfile | undefined,
  isOpen: boolean,
): Promise<void> {
  const { perIpPerHour, perRealmPerDay } = settingsFor(realm, app).dcr;
  const place = `dcr ${app?.id ?? ""}`;
  const perIp = {
    key: `${place} ${realm.keyring.digest("rate limit", networkOf(peer.ip))}`,
    max: isOpen ? perIpPerHour : Math.max(perIpPerHour, WITH_A_TOKEN_PER_HOUR),
    windowMinutes: 60,
  };
  await count(realm, peer, "perIpPerHour", perIp);
  if (!isOpen) return;
  await count(realm, peer, "perRealmPerDay", { key: place, max: perRealmPerDay, windowMinutes: 1440 }).catch(
    async (error) => {
      await refundAttempt(realm.db, perIp);
      throw error;
    },
  );
}

/** A limit that is hit is recorded once in ten minutes, not for each request of a flood. */
async function count({ db }: Realm, peer: Peer, limit: string, counter: Counter): Promise<void> {
  await countAttempt(db, counter).catch(async (error) => {
    const isFull = isRateLimited(error);
    if (isFull && (await isWithinLimit(db, { key: `${counter.key} told`, max: 1, windowMinutes: 10 })))
      await recordEvent(db, byVisitor(peer), { action: "dcr.rate_limited", metadata: { limit } });
    throw error;
  });
}
