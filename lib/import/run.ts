import { randomUUID } from "node:crypto";
import { and, eq, isNotNull, isNull, sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { importMarks } from "@/db/realm/imports";
import { groups } from "@/db/realm/principals";
import { lockAccess } from "@/lib/access/lock";
import { recomputeGroup } from "@/lib/directory/scripts/recompute";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { fieldError, underField } from "@/lib/platform/errors";
import type { InputFile } from "@/lib/platform/input-file";
import { parse } from "@/lib/platform/validation";
import { realmFields, withRegistryLock } from "@/lib/provisioning/realm-entry";
import { RolledBack } from "@/lib/provisioning/rolled-back";
import { saveRealm } from "@/lib/provisioning/save-realm";
import { openRealm } from "@/lib/realms/open";
import { entryForSlug } from "@/lib/realms/registry";
import { realmBySlug } from "@/lib/realms/resolve";
import { schedulePoll } from "@/lib/realms/schedule";
import { openAuth0 } from "./auth0";
import { approveAdminGroups, importCaller } from "./authority";
import { noteLeftovers } from "./csv/leftovers";
import { openCsv } from "./csv/source";
import { fit } from "./fit";
import { countWithoutPassword } from "./invitations";
import { openKeycloak } from "./keycloak/source";
import type { Report } from "./report";
import type { ImportOptions, IncomingUser, OpenSource, Source, Step, Unreadable, Variables } from "./source";
import { Twins } from "./twins";
import { importUsers } from "./users";

const BATCH = 500;

/** Kept small, because other changes to the realm wait while each password is hashed. */
const PLAIN_PASSWORDS_IN_A_BATCH = 50;

export const SOURCES = {
  keycloak: { open: openKeycloak, endings: [".json"] },
  auth0: { open: openAuth0, endings: [".json", ".ndjson", ".jsonl"] },
  csv: { open: openCsv, endings: [".csv", ".tsv", ".txt"] },
} satisfies Record<string, { open: OpenSource; endings: string[] }>;

export interface ImportRequest {
  source: keyof typeof SOURCES;
  files: InputFile[];
  slug: string;
  /** The domain of a realm that the import creates. */
  domain?: string;
  options: ImportOptions;
  variables?: Variables;
  dryRun: boolean;
  report: Report;
  onProgress?(done: number, total: number): Promise<void> | void;
  /** Throws to stop the import. Runs under the lock that erasure takes, so a batch cannot bring back a user who was just erased. */
  beforeBatch?(db: Database): Promise<void>;
}

/**
 * First reads the files through, then imports all but the users in one transaction, and the users in one per batch. So
 * an import that is cut short can be run again. A dry run does the same in a single transaction, and rolls that back.
 */
export async function runImport(admin: Caller, request: ImportRequest): Promise<{ issuer: string; isNew: boolean }> {
  const { slug, domain, dryRun, report } = request;
  const caller = importCaller(admin);
  const source = await SOURCES[request.source].open(request.files, {
    ...request.options,
    slug,
    variables: request.variables,
  });
  const { origin, roster } = source;
  const sheet = roster && { roster, twins: new Twins(roster) };
  const run = { report, run: randomUUID(), origin, sheet, adminGroups: new Set<string>() };
  const entry = await entryForSlug(slug);
  if (entry?.deletedAt) throw fieldError("realm", "This realm is deleted. Restore it, or purge it first.", "protected");

  const begin = async (work: Work) => {
    await lockAccess(work.db);
    const users = await source.prepare({ ...run, work });
    approveAdminGroups({ ...run, work });
    const outcome = { issuer: work.realm.origin, isNew: !entry };
    if (!dryRun) return { users, outcome };
    const quiet = { ...work, record: async () => {}, recordAll: async () => {} };
    await importAllUsers(request, source, users(), run, (body) => body(quiet));
    for (const check of work.finalChecks.values()) await check();
    throw new RolledBack(outcome);
  };
  const flagged = underField((field) => (field === "slug" ? "realm" : field.replace(/^domains.*/, "domain")));
  const create = async (masterTx: Database) => {
    const given = { slug, displayName: source.displayName, domains: domain && [domain] };
    const fields = await (async () => parse(realmFields, given))().catch(flagged);
    return saveRealm(masterTx, caller, fields, begin, flagged);
  };
  try {
    const { users, outcome } = entry
      ? await transact(await openRealm(entry), caller, begin)
      : await withRegistryLock(create);
    const realm = await realmBySlug(slug);
    await importAllUsers(request, source, users(), run, (body) =>
      transact(realm, caller, async (work) => lockAccess(work.db).then(() => body(work))),
    );
    await schedulePoll(realm.id, 0);
    return outcome;
  } catch (error) {
    if (error instanceof RolledBack) return error.result as { issuer: string; isNew: boolean };
    throw error;
  }
}

async function importAllUsers(
  { source: name, report, onProgress, beforeBatch }: ImportRequest,
  { total }: Source,
  incoming: AsyncIterable<IncomingUser | Unreadable>,
  run: Omit<Step, "work">,
  inTransaction: (body: (work: Work) => Promise<void>) => Promise<void>,
): Promise<void> {
  let [done, plain, analyzedAt] = [0, 0, 0];
  const batch: IncomingUser[] = [];
  async function flush(): Promise<void> {
    const isDue = done >= BATCH && done >= 3 * analyzedAt;
    if (isDue) analyzedAt = done;
    await inTransaction(async (work) => {
      await beforeBatch?.(work.db);
      approveAdminGroups({ ...run, work });
      await importUsers({ ...run, work }, batch.splice(0));
      // Refresh the statistics: a query plan made for empty tables would scan them in full for each batch.
      if (isDue)
        await work.db.execute(
          sql`analyze principals, users, passwords, import_marks, group_members, external_identities, passkeys, authenticators`,
        );
    });
    plain = 0;
    await onProgress?.(done, total);
  }

  await onProgress?.(0, total);
  for await (const user of incoming) {
    // Flush first: a password-only entry must find its stored profile, and not be taken for a duplicate of it.
    if (batch.length && "profile" in user && user.isPasswordOnly !== batch[0]?.isPasswordOnly) await flush();
    done++;
    const problem = "problem" in user ? user.problem : fit(user);
    if (problem) report.skip("users", user.label, problem);
    else if ("profile" in user) {
      batch.push(user);
      plain += Number(user.password !== undefined && "plain" in user.password);
    }
    if (batch.length === BATCH || plain === PLAIN_PASSWORDS_IN_A_BATCH) await flush();
  }
  await flush();

  await inTransaction(async (work) => {
    const scripted = await work.db
      .select()
      .from(groups)
      .where(and(isNotNull(groups.script), isNull(groups.deletedAt)));
    for (const group of scripted) await recomputeGroup(work, group);
    await noteLeftovers({ ...run, work });
    report.withoutPassword = (await countWithoutPassword(work.db, eq(importMarks.run, run.run))).total;
    const { kind: _, ...users } = report.summary.counts.find(({ kind }) => kind === "users") ?? { kind: "" };
    await work.record({ action: "import.completed", metadata: { name, ...users } });
  });
}
