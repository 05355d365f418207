import { and, eq, inArray, ne, sql } from "drizzle-orm";
import pLimit from "p-limit";
import { z } from "zod";
import { type Database, lockUntilCommit } from "@/db/database";
import { realmDomains, realms } from "@/db/master/realms";
import { changesTo } from "@/lib/operations/rules";
import { fieldError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { processWide } from "@/lib/platform/process-wide";
import { runtime } from "@/lib/platform/runtime";
import { clearable, hostName, line, listOf, slug } from "@/lib/platform/validation";
import { appAtHost } from "@/lib/realms/apps";
import { type RealmEntry, SYSTEM_SLUG } from "@/lib/realms/registry";
import { announceChange, realmForHost } from "@/lib/realms/resolve";

export const realmFields = z.strictObject({
  slug: slug.refine((name) => !name.startsWith("xn--"), "In a domain, this start means something else."),
  displayName: line().optional(),
  description: clearable(line(1000)).optional(),
  domains: listOf(hostName, 20)
    .min(1)
    .optional()
    .describe("The hosts that the realm answers on; at first the slug with .localhost."),
  primaryDomain: hostName.optional().describe("The host of the issuer and of every link; at first the first domain."),
  isActive: z.boolean().optional(),
});

export type RealmFields = z.output<typeof realmFields>;

const oneAtATime = processWide("registry changes", () => pLimit(1));

/**
 * Changes to the registry run one at a time across all nodes. Within a process they queue before they take a
 * connection, since those that wait on the lock could otherwise use up the ones that its holder needs.
 */
export async function withRegistryLock<T>(work: (masterTx: Database) => Promise<T>): Promise<T> {
  const result = await oneAtATime(() =>
    runtime().master.transaction(async (tx) => {
      // This transaction sits idle while the work goes on in a realm's database.
      await tx.execute(sql`set local idle_in_transaction_session_timeout = 0`);
      await lockUntilCommit(tx, "realm registry");
      return work(tx);
    }),
  );
  await announceChange().catch((err) =>
    log().error({ err }, "A change to the realms was not announced to other processes"),
  );
  return result;
}

export function assertMayStop({ isControlPlane, slug }: RealmEntry): void {
  if (!isControlPlane && slug !== SYSTEM_SLUG) return;
  throw fieldError(
    "isActive",
    "The control plane and the system realm must stay active: they are the ways in.",
    "protected",
  );
}

/** Writes `fields` to the realm's entry and domains. Returns the new entry, and the names of what changed. */
export async function updateEntry(masterTx: Database, entry: RealmEntry, { domains, ...fields }: RealmFields) {
  if (fields.isActive === false) assertMayStop(entry);
  const current = (await masterTx.select().from(realmDomains).where(eq(realmDomains.realmId, entry.id))).map(
    (row) => row.domain,
  );
  const wanted = domains ?? current;
  const primaryDomain =
    fields.primaryDomain ?? (wanted.includes(entry.primaryDomain) ? entry.primaryDomain : wanted[0]);
  if (!primaryDomain || !wanted.includes(primaryDomain))
    throw fieldError("primaryDomain", "This must be one of the realm's domains.");

  const changes = changesTo(entry, { ...fields, primaryDomain });
  if (changes) await masterTx.update(realms).set(changes).where(eq(realms.id, entry.id));
  const domainChanges = changesTo({ domains: current.toSorted() }, { domains: wanted.toSorted() });
  if (domainChanges) await replaceDomains(masterTx, entry, wanted);
  return { entry: { ...entry, ...changes }, changed: Object.keys({ ...changes, ...domainChanges }) };
}

async function replaceDomains(masterTx: Database, entry: RealmEntry, domains: string[]): Promise<void> {
  const others = await masterTx
    .select()
    .from(realmDomains)
    .where(and(inArray(realmDomains.domain, domains), ne(realmDomains.realmId, entry.id)));
  const reserved = entry.slug === SYSTEM_SLUG ? [] : [runtime().config.publicUrl.hostname];
  const taken = domains.findIndex((name) => reserved.includes(name) || others.some((row) => row.domain === name));
  if (taken >= 0)
    throw fieldError(`domains[${taken}]`, `${domains[taken]} belongs to another realm.`, "already_exists");
  for (const [index, name] of domains.entries()) {
    // A realm that cannot be reached just now must not hold up the others.
    const realm = await realmForHost(name).catch(() => undefined);
    if (realm && appAtHost(realm, name))
      throw fieldError(`domains[${index}]`, `${name} is the subdomain of an app.`, "already_exists");
  }
  await masterTx.delete(realmDomains).where(eq(realmDomains.realmId, entry.id));
  await masterTx.insert(realmDomains).values(domains.map((name) => ({ domain: name, realmId: entry.id })));
}
