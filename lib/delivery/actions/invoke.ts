import { randomUUID } from "node:crypto";
import { and, eq, gt, isNull, lt, sql } from "drizzle-orm";
import { z } from "zod";
import { inMinutes } from "@/db/conditions";
import { actionInvocations, actions } from "@/db/realm/delivery";
import { realmAdmins } from "@/lib/access/last-admin";
import { recordEvent } from "@/lib/audit/record";
import { SYSTEM } from "@/lib/operations/caller";
import { decodeText } from "@/lib/platform/decode-text";
import { toAppError } from "@/lib/platform/errors";
import { log } from "@/lib/platform/log";
import { fetchOutbound, isOutboundError } from "@/lib/platform/outbound/fetch";
import { jsonProblem } from "@/lib/platform/storable-json";
import { parse } from "@/lib/platform/validation";
import { queueMail } from "@/lib/realms/mail";
import type { Action, RealmWithDb } from "@/lib/realms/realm";
import { announceChange } from "@/lib/realms/resolve";
import { signedHeaders } from "../signing";

const MAX_ANSWER_BYTES = 32 * 1024;
const KILL_SWITCH = { minutes: 5, failures: 3 };

const decisionSchema = z.object({ decision: z.enum(["allow", "deny"]), reason: z.string().nullish().catch(undefined) });

/** What an action is asked about. */
export interface Question {
  event: object;
  userId?: string;
  clientId?: string;
  isTest?: boolean;
}

export type Answer<Verdict> = { durationMs: number } & (
  | { status: "ok"; verdict: Verdict; detail?: undefined }
  | { status: "denied" | "error" | "timeout"; detail?: string }
);

/** Why a trigger's actions refuse a request. */
export interface ActionRefusal {
  kind: "denied" | "unavailable";
  reason: string;
}

/**
 * Calls a trigger's actions in order, until one denies. Never call this inside a transaction. `question` is rebuilt for
 * each action, so that it shows what the earlier ones have changed. With `onTrialFailure` the calls are tests, which do
 * not count towards an action's health.
 */
export async function runActions<Schema extends z.ZodType>(
  realm: RealmWithDb,
  trigger: Action["trigger"],
  schema: Schema,
  question: () => Question,
  apply: (verdict: z.output<Schema>, action: Action) => void | Promise<void>,
  onTrialFailure?: (action: Action, answer: Answer<unknown>) => void,
): Promise<ActionRefusal | undefined> {
  for (const action of realm.actions[trigger] ?? []) {
    const answer = await invoke(realm, action, schema, { ...question(), isTest: onTrialFailure !== undefined });
    if (!onTrialFailure) await recordHealth(realm, action, answer.status === "ok" || answer.status === "denied");
    else if (answer.status !== "ok") onTrialFailure(action, answer);
    if (answer.status === "ok") await apply(answer.verdict, action);
    else if (answer.status === "denied")
      return { kind: "denied", reason: answer.detail ?? "The realm's policy does not allow this." };
    else if (action.failMode === "closed")
      return { kind: "unavailable", reason: "The realm's policy cannot be checked just now." };
  }
  return undefined;
}

export async function invoke<Schema extends z.ZodType>(
  realm: RealmWithDb,
  action: Action,
  schema: Schema,
  { event, userId, clientId, isTest = false }: Question,
): Promise<Answer<z.output<Schema>>> {
  const id = randomUUID();
  const body = JSON.stringify({
    event_id: id,
    trigger: action.trigger,
    occurred_at: new Date(),
    realm: realm.slug,
    test: isTest || undefined,
    ...event,
  });
  const startedAt = performance.now();
  const headers = {
    ...signedHeaders(realm, action, id, body),
    "gjallar-action-id": action.id,
    "gjallar-trigger": action.trigger,
  };
  const result = await ask(action, headers, body, schema);
  const answer = { ...result, durationMs: Math.round(performance.now() - startedAt) };
  const { status, detail, durationMs } = answer;
  await realm.db
    .insert(actionInvocations)
    .values({ id, actionId: action.id, status, detail, durationMs, userId, clientId, isTest })
    .catch((err) => log().warn({ err }, "An action's invocation was not logged"));
  return answer;
}

async function ask<Schema extends z.ZodType>(
  { url, timeoutMs }: Action,
  headers: Record<string, string>,
  body: string,
  schema: Schema,
) {
  const failure = (detail: string) => ({ status: "error", detail: detail.slice(0, 300) }) as const;
  try {
    const reply = await fetchOutbound(url, { headers, body, timeoutMs, maxBytes: MAX_ANSWER_BYTES });
    if (reply.status !== 200) return failure(`It answered ${reply.status}, not 200.`);
    const json: unknown = JSON.parse(decodeText(reply.body));
    // A denial counts even if the rest of the response is invalid.
    const { decision, reason } = parse(decisionSchema, json);
    if (decision === "deny")
      return { status: "denied", detail: reason?.slice(0, 200).replace(/[\p{Cc}\p{Cs}]/gu, " ") || undefined } as const;
    const problem = jsonProblem(json, MAX_ANSWER_BYTES);
    return problem ? failure(problem) : ({ status: "ok", verdict: parse(schema, json) } as const);
  } catch (error) {
    if (isOutboundError(error))
      return { status: error.kind === "timeout" ? "timeout" : "error", detail: error.message } as const;
    return failure(error instanceof SyntaxError ? "The answer is not JSON." : toAppError(error).message);
  }
}

async function recordHealth(realm: RealmWithDb, { id }: Action, isHealthy: boolean): Promise<void> {
  const thisOne = eq(actions.id, id);
  if (isHealthy) {
    await realm.db
      .update(actions)
      .set({ failures: 0, failingSince: null, trippedAt: null })
      .where(and(thisOne, eq(actions.isActive, true), gt(actions.failures, 0)));
    return;
  }
  const [after] = await realm.db
    .update(actions)
    .set({ failures: sql`${actions.failures} + 1`, failingSince: sql`coalesce(${actions.failingSince}, now())` })
    .where(thisOne)
    .returning();
  if (after && !after.trippedAt && after.failures >= KILL_SWITCH.failures) await disableIfFailing(realm, after);
}

/** An action that fails closed is left on: turning it off would let in whoever can take its endpoint down. */
async function disableIfFailing(realm: RealmWithDb, { id, name, failMode }: Action): Promise<void> {
  const hasLasted = lt(actions.failingSince, inMinutes(-KILL_SWITCH.minutes));
  const isFirst = await realm.db.transaction(async (tx) => {
    const { count } = await tx
      .update(actions)
      .set({ trippedAt: new Date(), isActive: failMode === "open" ? false : undefined })
      .where(and(eq(actions.id, id), isNull(actions.trippedAt), hasLasted));
    if (!count) return false;
    await recordEvent(tx, SYSTEM, {
      action: "action.tripped",
      target: { type: "action", id },
      metadata: { name, isDisabled: failMode === "open" },
    });
    const contents = {
      path: `/admin/actions/${encodeURIComponent(id)}`,
      values: { name, failMode, minutes: KILL_SWITCH.minutes },
    };
    for (const admin of await realmAdmins(tx)) await queueMail(realm, tx, "actionTripped", admin, contents);
    return true;
  });
  if (isFirst) await announceChange(realm.id);
}
