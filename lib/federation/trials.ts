import { desc, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { externalIdentities } from "@/db/realm/credentials";
import { scimDirectories } from "@/db/realm/scim";
import { defineProcedure, defineQuery } from "@/lib/operations/operation";
import { byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { countAttempt } from "@/lib/platform/rate-limit";
import { jsonProblem } from "@/lib/platform/storable-json";
import { realmCounter } from "@/lib/realms/rate-limits";
import { realmById } from "@/lib/realms/resolve";
import { isUpstreamError } from "./errors";
import { issuerWarnings } from "./issuer";
import { domainsOf, mappingField, personIn, personView, withoutBlanks } from "./mapping";
import { PROTOCOLS } from "./protocols";
import { type Finding, MAX_CLAIMS_BYTES, requireProvider } from "./provider";

const finding = z.object({ title: z.string(), outcome: z.enum(["ok", "warning", "failed"]), detail: z.string() });

export const testLoginProvider = defineProcedure({
  summary: "Try whatever can be tried of a provider without a user; it also refreshes SAML metadata",
  route: "POST /login-providers/{id}/test",
  permission: "login-provider:write",
  inPortal: ["sso:manage"],
  input: byId,
  output: z.object({ works: z.boolean(), findings: z.array(finding) }),
  async run(reading, { id }) {
    const realm = orNotFound(await realmById(reading.realm.id), "realm");
    const provider = await requireProvider(reading, id);
    await countAttempt(realm.db, realmCounter(realm, "connectionTest", provider.organizationId ?? realm.id));
    const findings: Finding[] = [];
    try {
      for await (const found of PROTOCOLS[provider.kind].check(realm, provider)) findings.push(found);
    } catch (error) {
      if (!isUpstreamError(error)) throw error;
      const [, title = "Connection", detail = error.message] = /^([\w -]{1,20}): (.*)$/.exec(error.message) ?? [];
      findings.push({ title, outcome: "failed", detail });
    }
    const hasDomains = (await domainsOf(realm.db, provider)).length > 0;
    if (provider.organizationId && !hasDomains)
      findings.push({
        title: "Domains",
        outcome: "failed",
        detail: "The organization has no verified domain, so nobody can sign in through its provider.",
      });
    const hasDirectory = await realm.db.$count(
      scimDirectories,
      sql`${scimDirectories.organizationId} is not distinct from ${provider.organizationId}`,
    );
    const linksScimUsers = provider.linksByEmail || (provider.organizationId && hasDirectory);
    if (!provider.createsUsers && !linksScimUsers)
      findings.push({
        title: "Accounts",
        outcome: "warning",
        detail: "It neither makes accounts nor links by email, so each user must first link it on their account page.",
      });
    else if (hasDirectory && !linksScimUsers)
      findings.push({
        title: "Accounts",
        outcome: "warning",
        detail: "It does not link by email, so the users that SCIM makes cannot sign in through it.",
      });
    for (const detail of await issuerWarnings(realm.db, provider))
      findings.push({ title: "Issuer", outcome: "warning", detail });
    if (!provider.isActive)
      findings.push({ title: "Status", outcome: "warning", detail: "The provider is turned off." });
    return { works: findings.every(({ outcome }) => outcome !== "failed"), findings };
  },
});

const claims = z.record(z.string(), z.unknown());

export const previewMapping = defineQuery({
  summary: "See what a mapping makes of some claims",
  route: "POST /login-providers/{id}/preview",
  permission: "login-provider:read",
  alsoNeeds: ["user:read"],
  inPortal: ["sso:manage"],
  input: byId.extend({
    mapping: mappingField.optional().describe("The stored one, if absent."),
    claims: claims
      .refine((given) => !jsonProblem(given, MAX_CLAIMS_BYTES), "Use at most 64 KB, and 8 levels.")
      .nullish()
      .describe("Those of the latest sign-in, if absent."),
  }),
  output: z.object({ claims: claims.nullable(), person: personView.nullable() }),
  async run(reading, { id, mapping, claims: given }) {
    const { db } = reading;
    const provider = await requireProvider(reading, id);
    const [latest] = given
      ? [{ claims: given }]
      : await db
          .select()
          .from(externalIdentities)
          .where(eq(externalIdentities.provider, provider.slug))
          .orderBy(desc(externalIdentities.lastUsedAt))
          .limit(1);
    if (!latest) return { claims: null, person: null };
    const tried = { ...provider, mapping: mapping ? withoutBlanks(mapping) : provider.mapping };
    return { claims: latest.claims, person: personIn(tried, latest.claims, await domainsOf(db, provider)) };
  },
});
