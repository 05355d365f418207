import { and, eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { clients } from "@/db/realm/clients";
import { insertRow, updateRow } from "@/db/rows";
import { changedFields, entityEvent } from "@/lib/audit/record";
import { createServiceAccount, findServiceAccountId } from "@/lib/directory/service-accounts";
import { defineCommand } from "@/lib/operations/operation";
import { assertUnchanged, byId, changesTo, chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { AppError, fieldError, orNotFound, underField } from "@/lib/platform/errors";
import { randomToken } from "@/lib/platform/keyring";
import { hasKeys, isDynamic, secretDigest, signsUsersIn } from "./client";
import { CLIENT_DEFAULTS, clientFields, clientView } from "./fields";
import { requireClient } from "./read";
import { assertCoherent, assertEditable, assertMayControl } from "./rules";

export const createClient = defineCommand({
  summary: "Register a client",
  route: "POST /clients",
  status: 201,
  permission: "oauth-client:write",
  input: clientFields.partial().extend({
    id: chosenId,
    clientId: clientFields.shape.clientId,
    generateSecret: z.boolean().optional().describe("Makes a secret, and returns it this once."),
    createServiceAccount: z.boolean().optional().describe("Creates the named service account along with the client."),
  }),
  output: clientView.extend({ secret: z.string().optional() }),
  async run(
    work,
    { secret, isPublic: wantsPublic, generateSecret, serviceAccount, createServiceAccount: withAccount, ...input },
  ) {
    const { realm, db, record } = work;
    if (secret && generateSecret) throw fieldError("generateSecret", "Give a secret or ask for one, not both.");
    if (withAccount) await addServiceAccount(work, serviceAccount);

    const generated = generateSecret ? randomToken() : undefined;
    const chosen = secretFor({ secret: secret ?? generated, isPublic: wantsPublic }, false, hasKeys(input));
    // A client that an admin creates replaces a metadata document client with the same URL.
    const document = and(eq(clients.clientId, input.clientId), eq(clients.origin, "document"));
    for (const { id } of await db.delete(clients).where(document).returning())
      await record(entityEvent("client.deleted", id, input.clientId));
    const grantTypes =
      input.grantTypes ?? (serviceAccount ? ["client_credentials"] : ["authorization_code", "refresh_token"]);
    const values = {
      ...CLIENT_DEFAULTS,
      displayName: input.clientId,
      scopes: signsUsersIn({ grantTypes }) ? ["openid", "profile", "email"] : [],
      ...input,
      grantTypes,
      secretDigest: chosen && secretDigest(realm, chosen),
      serviceAccountId: await serviceAccountIdOf(db, serviceAccount),
    };
    const client = await insertRow(db, clients, values);
    await assertCoherent(work, client);
    await assertMayControl(work, client);
    await record(entityEvent("client.created", client.id, client.clientId));
    return { ...(await requireClient(db, client.id)), secret: generated };
  },
});

export const updateClient = defineCommand({
  summary: "Change a client",
  route: "PATCH /clients/{id}",
  table: clients,
  permission: "oauth-client:write",
  input: clientFields.partial().extend(byId.shape),
  output: clientView,
  async run(work, { id, secret: given, isPublic: wantsPublic, serviceAccount, ...patch }) {
    const { realm, db, record } = work;
    const client = await requireClient(db, id);
    // Authorize first, so that a "nothing changed" response cannot confirm a guessed secret.
    await assertMayControl(work, client);
    assertUnchanged("clientId", client.clientId, patch.clientId);
    const secret = secretFor(
      // Removing leaked keys must not turn the client into a public one.
      { secret: given, isPublic: wantsPublic ?? (given === undefined && !client.isPublic ? false : undefined) },
      client.hasSecret,
      hasKeys({ ...client, ...changesTo(client, patch) }),
    );
    const changes = changesTo(client, {
      defaultScopes: patch.scopes && client.defaultScopes.filter((name) => patch.scopes?.includes(name)),
      ...patch,
      secretDigest: secret && secretDigest(realm, secret),
      serviceAccountId: await serviceAccountIdOf(db, serviceAccount),
    });
    if (!changes) return client;
    assertEditable(client, Object.keys(changes));
    // Validate the row after the update, so that changes from a concurrent update are included.
    const updated = await updateRow(db, clients, id, changes);
    if (!isDynamic(updated)) await assertCoherent(work, updated);
    await assertMayControl(work, updated);
    const fields = Object.keys(changes).map((column) => column.replace(/(Digest|Id)$/, ""));
    await record({
      action: "client.updated",
      target: { type: "client", id },
      metadata: { name: client.clientId, ...changedFields(fields, changes) },
    });
    return requireClient(db, id);
  },
});

export const rotateClientSecret = defineCommand({
  summary: "Give a client a new secret; a public client becomes confidential",
  route: "POST /clients/{id}/secret",
  permission: "oauth-client:write",
  input: byId,
  output: z.object({ secret: z.string() }),
  async run(work, { id }) {
    const client = await requireClient(work.db, id);
    await assertMayControl(work, client);
    assertEditable(client, ["secret"]);
    const secret = randomToken();
    const set = { secretDigest: secretDigest(work.realm, secret) };
    await assertCoherent(work, await updateRow(work.db, clients, id, set));
    await work.record(entityEvent("client.secret_rotated", id, client.clientId));
    return { secret };
  },
});

export const approveClient = defineCommand({
  summary: "Approve a client that has registered itself",
  route: "POST /clients/{id}/approve",
  permission: "oauth-client:write",
  input: byId.extend({
    seen: z
      .strictObject({ displayName: clientFields.shape.displayName, redirectUris: clientFields.shape.redirectUris })
      .optional()
      .describe("What you have looked at. The client can change itself, and is then not approved."),
  }),
  output: clientView,
  async run({ db, record }, { id, seen }) {
    const client = orNotFound(
      (await db.select().from(clients).where(eq(clients.id, id)).for("no key update"))[0],
      "client",
    );
    const { clientId, isPending } = client;
    if (changesTo(client, seen ?? {}))
      throw new AppError("concurrent_change", "The client has changed. Look at it again.");
    if (isPending) {
      await db.update(clients).set({ isPending: false }).where(eq(clients.id, id));
      await record(entityEvent("client.approved", id, clientId));
    }
    return requireClient(db, id);
  },
});

export const deleteClient = defineCommand({
  summary: "Delete a client, with its tokens and consents",
  route: "DELETE /clients/{id}",
  permission: "oauth-client:write",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const client = await requireClient(work.db, id);
    await assertMayControl(work, client);
    await work.db.delete(clients).where(eq(clients.id, id));
    await work.record(entityEvent("client.deleted", id, client.clientId));
  },
});

/** The secret to store: null for none, undefined to keep what there is. */
function secretFor(
  { secret, isPublic }: { secret?: string | null; isPublic?: boolean },
  hasSecretNow: boolean,
  willHaveKeys: boolean,
): string | null | undefined {
  const contradicts = isPublic ? secret || willHaveKeys : isPublic === false && secret === null && !willHaveKeys;
  if (contradicts) throw fieldError("isPublic", "A client is public exactly if it has neither a secret nor keys.");
  if (secret !== undefined || isPublic === undefined) return secret;
  if (isPublic) return null;
  return hasSecretNow || willHaveKeys ? undefined : randomToken();
}

async function addServiceAccount(work: Work, name: string | null | undefined): Promise<void> {
  if (name && (await findServiceAccountId(work.db, name))) {
    throw fieldError(
      "serviceAccount",
      `A service account "${name}" exists already; choose that one, or another name.`,
      "already_exists",
    );
  }
  await createServiceAccount.within(work, { name }).catch(underField(() => "serviceAccount"));
}

async function serviceAccountIdOf(db: Database, name: string | null | undefined): Promise<string | null | undefined> {
  if (!name) return name === null ? null : undefined;
  const id = await findServiceAccountId(db, name);
  if (!id) throw fieldError("serviceAccount", `There is no service account "${name}".`);
  return id;
}
