import { and, eq } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { actions, actionInvocations as invocations } from "@/db/realm/delivery";
import { findRow, insertRow, updateRow } from "@/db/rows";
import type { EventAction } from "@/lib/audit/catalog";
import { changedFields } from "@/lib/audit/record";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineProcedure, defineQuery } from "@/lib/operations/operation";
import { byId, changesTo, chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { orNotFound } from "@/lib/platform/errors";
import { outboundUrl } from "@/lib/platform/outbound/url";
import { line, timestamp } from "@/lib/platform/validation";
import type { Action } from "@/lib/realms/realm";
import { assertBelowLimit, listingByName, originOf } from "../receivers";
import { newSecret, OVERLAP_HOURS, rotatedTo, sealSecret, signingSecret } from "../signing";
import { invoke } from "./invoke";
import { SAMPLE_EVENTS, VERDICTS } from "./verdicts";

const trigger = z.enum(actions.trigger.enumValues);
const failMode = z.enum(actions.failMode.enumValues);
const status = z.enum(invocations.status.enumValues);

const fields = z.strictObject({
  name: line(),
  trigger,
  url: outboundUrl,
  failMode: failMode
    .optional()
    .describe("Whether a request goes on (open) or is refused (closed) when the action fails."),
  timeoutMs: z.int().min(100).max(10_000).optional(),
  secret: signingSecret.optional().describe("One is made, if absent."),
  isActive: z.boolean().optional(),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  trigger,
  url: z.string(),
  failMode,
  timeoutMs: z.int(),
  isActive: z.boolean(),
  failingSince: timestamp.nullable(),
  trippedAt: timestamp.nullable().describe("When the kill switch went off."),
  createdAt: timestamp,
});

const listing = listingByName(actions);

/** Writing an action also needs `user:read`, since the action is told who signs in. */
const WRITES_ACTIONS = { permission: "action:write" as const, alsoNeeds: ["user:read" as const] };

async function requireAction(db: Database, id: string): Promise<Action> {
  return orNotFound(await findRow(db, actions, eq(actions.id, id)), "action");
}

const recordAbout = (
  { record }: Work,
  action: EventAction,
  { id, name, trigger, url, isActive }: Action,
  fields?: string[],
) =>
  record({
    action,
    target: { type: "action", id },
    metadata: { name, trigger, url: originOf(url), ...changedFields(fields, { isActive }) },
  });

export const listActions = defineQuery({
  summary: "List actions",
  route: "GET /actions",
  permission: "action:read",
  input: listing.input,
  output: pageOf(view),
  run: listing.read,
});

export const getAction = defineQuery({
  summary: "Get an action",
  route: "GET /actions/{id}",
  permission: "action:read",
  input: byId,
  output: view,
  run: ({ db }, { id }) => requireAction(db, id),
});

export const createAction = defineCommand({
  ...WRITES_ACTIONS,
  summary: "Create an action; a secret that is made for it is returned this once",
  route: "POST /actions",
  status: 201,
  input: fields.extend({ id: chosenId }),
  output: view.extend({ secret: z.string().optional() }),
  async run(work, { secret: given, ...input }) {
    await assertBelowLimit(work.db, actions, "actions");
    const secret = given ?? newSecret();
    const action = await insertRow(work.db, actions, { ...input, sealedSecret: sealSecret(work.realm, secret) });
    await recordAbout(work, "action.created", action);
    return { ...action, secret: given ? undefined : secret };
  },
});

export const updateAction = defineCommand({
  ...WRITES_ACTIONS,
  summary: "Change an action",
  route: "PATCH /actions/{id}",
  table: actions,
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, secret, ...patch }) {
    const action = await requireAction(work.db, id);
    const [changes, rotation] = [changesTo(action, patch), rotatedTo(work.realm, action, secret)];
    if (!changes && !rotation.sealedSecret) return action;
    const set = { ...changes, ...rotation, failures: 0, failingSince: null, trippedAt: null };
    const updated = await updateRow(work.db, actions, id, set);
    await recordAbout(work, "action.updated", updated, [
      ...Object.keys(changes ?? {}),
      ...(rotation.sealedSecret ? ["secret"] : []),
    ]);
    return updated;
  },
});

export const rotateActionSecret = defineCommand({
  ...WRITES_ACTIONS,
  summary: `Give an action a new secret; requests are signed with the old one too for ${OVERLAP_HOURS} hours`,
  route: "POST /actions/{id}/secret",
  input: byId,
  output: z.object({ secret: z.string() }),
  async run(work, { id }) {
    const secret = newSecret();
    await updateAction.within(work, { id, secret });
    return { secret };
  },
});

export const deleteAction = defineCommand({
  ...WRITES_ACTIONS,
  summary: "Delete an action, with its log",
  route: "DELETE /actions/{id}",
  input: byId,
  output: z.void(),
  async run(work, { id }) {
    const action = await requireAction(work.db, id);
    await work.db.delete(actions).where(eq(actions.id, id));
    await recordAbout(work, "action.deleted", action);
  },
});

export const testAction = defineProcedure({
  ...WRITES_ACTIONS,
  summary: "Send an action a made-up event, and say what it answers",
  route: "POST /actions/{id}/test",
  input: byId,
  output: z.object({ status, detail: z.string().optional(), durationMs: z.int(), verdict: z.unknown().optional() }),
  async run({ realm, db }, { id }) {
    const action = await requireAction(db, id);
    return invoke({ ...realm, db }, action, VERDICTS[action.trigger], {
      event: SAMPLE_EVENTS[action.trigger],
      isTest: true,
    });
  },
});

const invocationListing = defineListing({
  table: invocations,
  sorts: { createdAt: invocations.createdAt },
  defaultSort: "-createdAt",
  search: [invocations.detail, invocations.clientId, invocations.id],
});

export const listActionInvocations = defineQuery({
  summary: "List an action's invocations of the last 30 days",
  route: "GET /actions/{id}/invocations",
  permission: "action:read",
  input: invocationListing.input.extend({ ...byId.shape, status: status.optional() }),
  output: pageOf(
    z.object({
      id: z.string().describe("The event_id that was sent."),
      status,
      detail: z.string().nullable(),
      userId: z.string().nullable(),
      clientId: z.string().nullable(),
      isTest: z.boolean(),
      durationMs: z.int(),
      createdAt: timestamp,
    }),
  ),
  async run(reading, { id, status, ...input }) {
    await requireAction(reading.db, id);
    return invocationListing.read(
      reading,
      input,
      and(eq(invocations.actionId, id), status && eq(invocations.status, status)),
    );
  },
});
