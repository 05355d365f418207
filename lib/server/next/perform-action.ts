"use server";

import { z } from "zod";
import { callerOfSession } from "@/lib/access/callers";
import type { Caller } from "@/lib/operations/caller";
import { noSuchOperation } from "@/lib/operations/operation";
import { type FieldVersions, fieldVersions } from "@/lib/operations/versions";
import { AppError } from "@/lib/platform/errors";
import { type Problem, toProblem } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import { parse } from "@/lib/platform/validation";
import { VIOLATIONS } from "@/lib/signin/organizations/gates";
import { ifUnchanged } from "../admin/entities";
import { OPERATIONS, type OperationName, type OutputOf } from "../admin/operations";
import { currentSession } from "./auth";
import { portalEntry } from "./portal";
import { refusalText } from "./refusal-text";
import { currentRequest } from "./request";

/** After an edit conflict, `versions` are the current ones of the fields at fault. */
export type Refusal = Pick<Problem, "code" | "detail" | "errors" | "dependents"> & { versions?: FieldVersions };

/** After an update, `versions` are the new ones of the fields that were sent. */
export type Outcome<Name extends OperationName> =
  { output: OutputOf<Name>; versions: FieldVersions } | { problem: Refusal };

const sendingSchema = z.strictObject({
  /** Stays the same when the browser retries after a lost answer. */
  submission: z.string().max(64).optional(),
  /** For an update: the version that the form showed of each field that it sends. */
  shown: z
    .record(z.string().max(200), z.string().max(64))
    .refine((versions) => Object.keys(versions).length <= 500, "Send at most 500 fields.")
    .optional(),
});

export type Sending = z.input<typeof sendingSchema>;

/**
 * The console's door to the operations. It never calls `redirect`: Next would follow that with a request of its
 * own to localhost, which is another realm.
 */
export async function performAction<Name extends OperationName>(
  name: Name,
  input: object,
  sending: Sending = {},
): Promise<Outcome<Name>> {
  const { realm, peer } = await currentRequest();
  try {
    const caller = await actingCaller();
    if (!Object.hasOwn(OPERATIONS, name)) throw noSuchOperation();
    const { submission, shown } = parse(sendingSchema, sending);
    // An update needs no submission id: sent twice, it changes nothing the second time.
    const preconditions = shown ? ifUnchanged(OPERATIONS[name], input, shown) : { submission };
    const output = (await OPERATIONS[name].perform(realm, caller, input, preconditions)) as OutputOf<Name>;
    const saved = shown ? fieldVersions(output) : {};
    return {
      output,
      versions: Object.fromEntries(Object.keys(shown ?? {}).map((field) => [field, saved[field] ?? ""])),
    };
  } catch (error) {
    const refusal = reportError(error, peer.id);
    // The paths of a manifest's errors are places in the admin's own file.
    const isOfFile = refusal.details.fields && String(name).endsWith("Manifest");
    const detail = isOfFile ? refusal.message : refusalText(refusal, peer.id);
    return { problem: { ...toProblem(refusal, peer.id), detail, versions: refusal.details.versions } };
  }
}

const sessionEnded = () =>
  new AppError("unauthenticated", "Your session has ended. Sign in again in another tab, then retry.");

async function actingCaller(): Promise<Caller> {
  const { realm, peer } = await currentRequest();
  const entry = await portalEntry();
  if (entry && "caller" in entry) return entry.caller;
  if (entry && "refusal" in entry && entry.refusal === "signed_out") throw sessionEnded();
  if (entry)
    throw new AppError(
      "forbidden",
      "violation" in entry ? VIOLATIONS[entry.violation] : "Your access has ended. Reload the page.",
    );
  const session = await currentSession();
  if (!session) throw sessionEnded();
  return callerOfSession(realm, peer, session);
}
