import { and, eq, gt, sql } from "drizzle-orm";
import { inSeconds } from "@/db/conditions";
import type { Database } from "@/db/database";
import { pushedRequests } from "@/db/realm/pending-grants";
import { findRow } from "@/db/rows";
import { fieldError } from "@/lib/platform/errors";
import { Params } from "@/lib/platform/http/params";
import { randomToken } from "@/lib/platform/keyring";
import { spendOnce } from "@/lib/platform/single-use";
import type { Realm, RealmFacts } from "@/lib/realms/realm";
import { OAuthError } from "../errors";
import { knownParams, PENDING_SECONDS, type Pending } from "./pending";

const PREFIX = "urn:ietf:params:oauth:request_uri:";
const PUSHED_SECONDS = 90;

const digestOf = (realm: RealmFacts, uri: string) => realm.keyring.digest("pushed request", uri);

export const isPushed = (params: Params) => params.getIfValid("request_uri")?.startsWith(PREFIX) === true;

export async function storePushed(realm: Realm, params: Params) {
  const request_uri = PREFIX + randomToken();
  await realm.db.insert(pushedRequests).values({
    digest: digestOf(realm, request_uri),
    params: knownParams(params),
    expiresAt: inSeconds(PUSHED_SECONDS),
  });
  return { request_uri, expires_in: PUSHED_SECONDS };
}

/** RFC 9126 §4. Other parameters in the URL are ignored. The request is consumed when a code is issued, not when it is loaded. */
export async function loadPushed(realm: Realm, query: Params): Promise<Pending> {
  const digest = digestOf(realm, query.require("request_uri"));
  const row = await findRow(
    realm.db,
    pushedRequests,
    and(eq(pushedRequests.digest, digest), gt(pushedRequests.expiresAt, sql`now()`)),
  );
  const params = new Params(row?.params ?? "");
  if (params.get("client_id") !== query.require("client_id"))
    throw fieldError("request_uri", "This is unknown, used, expired or another client's.");
  return { params, requestedAt: Date.now(), pushedAs: digest };
}

export async function spendPushed(realm: RealmFacts, tx: Database, digest: string): Promise<void> {
  // The row may have expired while the user signed in, so single use is tracked separately.
  if (!(await spendOnce(tx, realm.keyring, `pushed ${digest}`, PENDING_SECONDS)))
    throw new OAuthError("invalid_request_uri", "This pushed request has been answered already.");
  await tx.delete(pushedRequests).where(eq(pushedRequests.digest, digest));
}
