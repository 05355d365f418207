import pLimit from "p-limit";
import { isLarge, maxValuesInServer } from "@/lib/manifest/read";
import type { Caller } from "@/lib/operations/caller";
import { permissionsOf } from "@/lib/operations/operation";
import { AppError } from "@/lib/platform/errors";
import { bodyFields } from "@/lib/platform/http/json-body";
import { json, type PlainRequest } from "@/lib/platform/http/message";
import { JSON_LIMITS } from "@/lib/platform/parse-json";
import { processWide } from "@/lib/platform/process-wide";
import type { Endpoint, Realm } from "@/lib/realms/realm";
import { authenticate } from "./authenticate";
import { ifMatch } from "./entities";
import { findRoute } from "./routes";

/** A request is authenticated only once, since a DPoP proof can be used only once. */
const callers = new WeakMap<PlainRequest, Caller>();

const oneLargeAtATime = processWide("large manifests", () => pLimit(1));

/** A manifest may be as large as a realm's export, so its body is read only for a caller who may send one. */
export async function authorizeManifest(realm: Realm, request: PlainRequest) {
  const { operation } = findRoute(realm, request.method, request.path).route;
  const caller = callers.get(request) ?? (await authenticate(realm, request));
  callers.set(request, caller);
  const lacking = permissionsOf(operation).find((permission) => !caller.can(permission));
  if (lacking) throw new AppError("forbidden", `You need the permission ${lacking}.`);
  return { operation, caller };
}

/** The admin API's routes that plan and apply a manifest. */
export const manifestApi: Endpoint = async (realm, request) => {
  const { operation, caller } = await authorizeManifest(realm, request);
  async function serve() {
    const input = bodyFields(request, { ...JSON_LIMITS, values: maxValuesInServer(request.body) });
    return json(await operation.perform(realm, caller, input, ifMatch(operation, input, request.headers["if-match"])));
  }
  return isLarge(request.body) ? oneLargeAtATime(serve) : serve();
};
