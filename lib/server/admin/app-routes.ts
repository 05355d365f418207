import { getApp } from "@/lib/access/apps/app";
import { createApp, updateApp } from "@/lib/access/apps/write";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { bodyFields, withCamelCaseKeys } from "@/lib/platform/http/json-body";
import { json } from "@/lib/platform/http/message";
import { jsonEndpoint } from "@/lib/realms/json-endpoint";
import type { Realm } from "@/lib/realms/realm";
import { authenticate } from "./authenticate";
import { ifMatch, versionHeaders } from "./entities";

export const appNamed = (realm: Realm, name: unknown) =>
  [...realm.apps.values()].find(({ id, slug }) => name === id || name === slug);

/** `/api/app` and `/api/app/{appId}`: the operations of `/api/admin/apps`, by id or slug. What a GET gives can be PUT back. */
export const appRoutes = jsonEndpoint(["GET", "POST", "PUT"], async (realm, request) => {
  const caller = await authenticate(realm, request);
  const { inherited: _, isSystem: __, createdAt: ___, ...fields } = withCamelCaseKeys(bodyFields(request), 3);
  const inPath = decodeURIComponent(request.path.split("/")[3] ?? "");
  if (request.method === "POST" && !inPath) return json(await createApp.perform(realm, caller, fields), 201);

  const name = inPath || (fields.id ?? fields.slug);
  if (!name) throw fieldError("id", "Name the app by its id or slug.");
  // One that does not exist is left to the operation, which asks for the permission first.
  const id = appNamed(realm, name)?.id ?? name;
  if (inPath && (fields.id ?? id) !== id) throw fieldError("id", "This differs from the one in the path.");
  const operation = orNotFound({ GET: getApp, PUT: updateApp }[request.method], "operation");
  const input = { ...fields, id };
  const app = await operation.perform(realm, caller, input, ifMatch(operation, input, request.headers["if-match"]));
  return json(app, 200, versionHeaders(operation, app));
});
