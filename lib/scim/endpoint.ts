import { sql } from "drizzle-orm";
import type { Database } from "@/db/database";
import { driverError } from "@/db/errors";
import { lockAccess } from "@/lib/access/lock";
import type { Caller } from "@/lib/operations/caller";
import { transact, type Work } from "@/lib/operations/work";
import { networkOf } from "@/lib/platform/addresses";
import { AppError, isAppError, orNotFound, toAppError } from "@/lib/platform/errors";
import { assertMethod } from "@/lib/platform/http/guards";
import { bodyFields } from "@/lib/platform/http/json-body";
import { bearerTokenOf, empty, type PlainRequest, type Reply } from "@/lib/platform/http/message";
import { Params } from "@/lib/platform/http/params";
import { JSON_LIMITS } from "@/lib/platform/parse-json";
import { countAttempt } from "@/lib/platform/rate-limit";
import { realmCounter } from "@/lib/realms/rate-limits";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { type Directory, directoryWithToken, isStillActive } from "./directory";
import { discoveryAt } from "./discovery";
import { isScimError, ScimError, scimErrorReply, scimReply } from "./errors";
import type { Filter } from "./filter";
import { groupStore } from "./groups";
import { deactivates, readPatch, readWhole } from "./patch";
import {
  listResponse,
  locationOf,
  type Projection,
  readProjection,
  readSearch,
  type Search,
  type Store,
} from "./query";
import { GROUP, type Resource, resolvePath } from "./schemas";
import { deactivateOnly, userStore } from "./users";

const STORES = new Map([
  ["users", userStore],
  ["groups", groupStore],
]);

/** Everything under `/scim/v2`. Each write is one transaction. */
export const scimApi: Endpoint = async (realm, request) => {
  try {
    const directory = await authenticate(realm, request);
    const [, segment = "", encodedId] = /^\/scim\/v2\/([^/]+)(?:\/([^/]+))?\/?$/.exec(request.path) ?? [];
    const [name, id] = [segment.toLowerCase(), encodedId && decodeURIComponent(encodedId)];
    const store = STORES.get(name);
    if (store) return await serve(realm, request, directory, store, id);
    if (["bulk", "me", ".search"].includes(name)) throw new ScimError(undefined, `${segment} is not supported.`, 501);
    const document = orNotFound(discoveryAt(realm, directory, name, id), "path");
    assertMethod(request, ["GET"]);
    return scimReply(document);
  } catch (error) {
    return scimErrorReply(error, request.id);
  }
};

async function authenticate(realm: Realm, request: PlainRequest): Promise<Directory> {
  const directory = await directoryWithToken(realm, bearerTokenOf(request) ?? "");
  // A valid token is never throttled by the invalid ones from its IP address: many customers share Entra's addresses.
  await countAttempt(
    realm.db,
    directory
      ? realmCounter(realm, "adminPerCaller", directory.id)
      : realmCounter(realm, "scimToken", networkOf(request.ip)),
  );
  if (!directory)
    throw new AppError("unauthenticated", "Send the token of an active directory.", {
      headers: { "www-authenticate": "Bearer" },
    });
  return directory;
}

/** Room for a group of 100,000 members, each with four attributes. */
const LIMITS = { ...JSON_LIMITS, values: 600_000 };

function bodyOf(request: PlainRequest): Resource {
  try {
    return bodyFields(request, LIMITS);
  } catch (error) {
    throw isAppError(error) && error.code === "invalid_input" ? new ScimError("invalidSyntax", error.message) : error;
  }
}

async function serve(
  realm: Realm,
  request: PlainRequest,
  directory: Directory,
  store: Store,
  id: string | undefined,
): Promise<Reply> {
  const { type } = store;
  const { method } = request;
  const caller: Caller = {
    actor: { type: "scim_directory", id: directory.id },
    peer: request,
    can: () => directory.managesAdmins,
    mayTakeAway: true,
  };
  const params = new Params(request.query);
  const query = Object.fromEntries(params.names().map((name) => [name, params.get(name, 16_384)]));
  const projection = readProjection(type, query);

  const write = <T>(body: (work: Work) => Promise<T>) =>
    transact(realm, caller, async (work) => {
      await lockAccess(work.db);
      // The token may have been revoked while this request waited for the lock.
      if (!(await isStillActive(work.db, directory)))
        throw new AppError("unauthenticated", "The token has been revoked.");
      const result = await withinTime(work.db, () => body(work));
      const kind = type === GROUP ? "group" : "user";
      if (work.events.length)
        await work.record({
          action: `scim.${kind}.synced`,
          target: { type: kind, id: id || String(result) },
          organizationId: directory.organizationId ?? undefined,
          metadata: { directory: directory.name, method },
        });
      return result;
    });
  const find = (asked: Search, wanted: Projection) =>
    realm.db.transaction((db) => withinTime(db, () => store.search({ realm, db, caller }, directory, asked, wanted)));
  async function read(id: string, status = 200): Promise<Reply> {
    const filter: Filter = { op: "eq", path: resolvePath(type, "id") ?? [], value: id };
    const { resources } = await find({ filter, offset: 0, limit: 2 }, projection);
    return scimReply(
      orNotFound(resources[0], type.name.toLowerCase()),
      status,
      status === 201 ? { location: locationOf(realm, type, id) } : {},
    );
  }
  async function search(given: Resource): Promise<Reply> {
    const asked = readSearch(type, given);
    const { total, resources } = await find(asked, readProjection(type, given));
    return scimReply(listResponse(resources, total, asked.offset));
  }

  if (id === ".search" && method === "POST") return search(bodyOf(request));
  assertMethod(request, id ? ["GET", "PUT", "PATCH", "DELETE"] : ["GET", "POST"]);
  if (method === "GET") return id ? read(id) : search(query);
  if (id && method === "DELETE") return write((work) => store.remove(work, directory, id)).then(() => empty(204));

  const body = bodyOf(request);
  if (!id) {
    const edits = readWhole(type, body);
    return read(await write((work) => store.create(work, directory, edits)), 201);
  }
  const isWhole = method === "PUT";
  try {
    const edits = (isWhole ? readWhole : readPatch)(type, body);
    await write((work) => store.change(work, directory, id, edits, isWhole));
  } catch (error) {
    // A leaver must not stay active because of another change in the same request. The reply shows what was kept.
    const refusal = isScimError(error) ? error : toAppError(error);
    if (type === GROUP || refusal.status >= 500 || !deactivates(body, isWhole)) throw error;
    await write((work) => deactivateOnly(work, directory, id, refusal.message));
  }
  // RFC 7644 §3.5.2 allows a 204, which avoids reading a whole group after a change to one member.
  return method === "PATCH" && type === GROUP && !projection.only && !projection.without.length ? empty(204) : read(id);
}

/** A customer writes the filters, and must not be able to keep a connection or a lock busy with them. */
async function withinTime<T>(tx: Database, run: () => Promise<T>): Promise<T> {
  await tx.execute(sql`select set_config('statement_timeout', '10s', true), set_config('jit', 'off', true)`);
  return run().catch((error) =>
    Promise.reject(
      driverError(error.details?.cause ?? error).code === "57014"
        ? new ScimError("tooMany", "This took over 10 seconds. Use a simpler filter.")
        : error,
    ),
  );
}
