"use server";

import { callerOfSession } from "@/lib/access/callers";
import type { Caller } from "@/lib/operations/caller";
import { noSuchOperation } from "@/lib/operations/operation";
import { AppError } from "@/lib/platform/errors";
import { type Problem, toProblem } from "@/lib/platform/http/problem";
import { reportError } from "@/lib/platform/log";
import { VIOLATIONS } from "@/lib/signin/organizations/gates";
import { OPERATIONS, type OperationName, type OutputOf } from "../admin/operations";
import { currentSession } from "./auth";
import { portalEntry } from "./portal";
import { currentRequest } from "./request";

export type Outcome<Name extends OperationName> = { output: OutputOf<Name> } | { problem: Problem };

/**
 * The console's door to the operations. It never calls `redirect`: Next would follow that with a request of its
 * own to localhost, which is another realm.
 */
export async function performAction<Name extends OperationName>(name: Name, input: object): Promise<Outcome<Name>> {
  const { realm, peer } = await currentRequest();
  try {
    const caller = await actingCaller();
    if (!Object.hasOwn(OPERATIONS, name)) throw noSuchOperation();
    return { output: (await OPERATIONS[name].perform(realm, caller, input)) as OutputOf<Name> };
  } catch (error) {
    return { problem: toProblem(reportError(error, peer.id), peer.id) };
  }
}

async function actingCaller(): Promise<Caller> {
  const { realm, peer } = await currentRequest();
  const entry = await portalEntry();
  if (entry && "caller" in entry) return entry.caller;
  if (entry)
    throw new AppError(
      "forbidden",
      "violation" in entry ? VIOLATIONS[entry.violation] : "Your access has ended. Reload the page.",
    );
  const session = await currentSession();
  if (!session)
    throw new AppError("unauthenticated", "Your session has ended. Sign in again in another tab, then retry.");
  return callerOfSession(realm, peer, session);
}
