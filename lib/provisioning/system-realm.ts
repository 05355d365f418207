import { eq } from "drizzle-orm";
import { realmDomains, realms } from "@/db/master/realms";
import { hasRealmAdmin } from "@/lib/access/last-admin";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { misconfigured } from "@/lib/platform/config";
import { runtime } from "@/lib/platform/runtime";
import { entryForSlug, SYSTEM_SLUG } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";
import { issueAdminInvite } from "@/lib/signin/admin-invites";
import { withRegistryLock } from "./realm-entry";
import { saveRealm } from "./save-realm";

export async function ensureSystemRealm(): Promise<void> {
  if (!(await entryForSlug(SYSTEM_SLUG))) {
    const fields = {
      slug: SYSTEM_SLUG,
      displayName: "Gjallar",
      domains: ["localhost", "127.0.0.1", "system.localhost"],
    };
    await withRegistryLock((masterTx) => saveRealm(masterTx, SYSTEM, fields, async () => {}));
  }
  await assertPublicHostIsFree();
}

/** While the system realm has no admin, a link that makes one. There is no default password. */
export async function firstAdminLink(): Promise<string | undefined> {
  const realm = await realmBySlug(SYSTEM_SLUG);
  return (await hasRealmAdmin(realm.db)) ? undefined : transact(realm, SYSTEM, (work) => issueAdminInvite(work));
}

async function assertPublicHostIsFree(): Promise<void> {
  const { master, config } = runtime();
  const { hostname } = config.publicUrl;
  const [owner] = await master
    .select({ slug: realms.slug })
    .from(realmDomains)
    .innerJoin(realms, eq(realms.id, realmDomains.realmId))
    .where(eq(realmDomains.domain, hostname));
  if (owner && owner.slug !== SYSTEM_SLUG) {
    throw misconfigured(
      `GJALLAR_PUBLIC_URL must be the system realm's address, but ${hostname} belongs to the realm "${owner.slug}".`,
    );
  }
}
