import { expect } from "vitest";
import { createTestRealm, newSlug } from "./realm";
import { scimRequests } from "./scim-requests";

/** A new directory, as a SCIM client with its `id`. */
export async function connectDirectory(realm, fields = {}) {
  const { id, token } = await realm.change("POST /scim-directories", { name: newSlug(), ...fields });
  return Object.assign(scimClient(realm.issuer, token), { id });
}

export function scimClient(issuer, token) {
  const call = scimRequests(issuer, token);
  return Object.assign(call, {
    async user(fields = {}) {
      const { status, body } = await call("POST /Users", { userName: `${newSlug()}@example.test`, ...fields });
      expect([status, body.detail]).toEqual([201, undefined]);
      return body;
    },
    group: async (...members) =>
      (await call("POST /Groups", { displayName: newSlug(), members: members.map(({ id }) => ({ value: id })) })).body,
    patch: ({ id, meta }, ...Operations) =>
      call(`PATCH /${meta.resourceType}s/${id}`, {
        schemas: ["urn:ietf:params:scim:api:messages:2.0:PatchOp"],
        Operations,
      }),
    find: async (list, filter) =>
      (await call(`GET /${list}?filter=${encodeURIComponent(filter)}`)).body.Resources.map(({ id }) => id),
    membersOf: async ({ id }) => (await call(`GET /Groups/${id}`)).body.members.map(({ value }) => value).sort(),
  });
}

/** The `schemas` of a SCIM error. */
export const ERROR = ["urn:ietf:params:scim:api:messages:2.0:Error"];

/** A realm with one directory, `scim`. `account` reads a SCIM user as the admin API has them. */
export async function createScimRealm() {
  const realm = await createTestRealm();
  const newDirectory = (fields = {}) => connectDirectory(realm, fields);
  const account = ({ id }) => realm.change(`GET /users/${id}`);
  return { realm, scim: await newDirectory(), newDirectory, account };
}
