import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { BILLING } from "@/lib/testing/manifest";
import { as, createOrganizationRealm, SCOPE } from "@/lib/testing/organization-tokens";
import { newOrganization } from "@/lib/testing/organizations";

useDeployment();

let realm, web;
beforeAll(async () => {
  ({ realm, web } = await createOrganizationRealm());
});

test("multi-role mode makes roles a list, and cannot be left while anyone has two", async () => {
  const firm = await newOrganization(realm, { clerk: "member" });
  const setRoles = (roles) => realm.admin(`PATCH ${firm.path}/members/${firm.clerk.id}`, { roles });
  const mode = (multipleRoles) => realm.admin("PATCH /settings", { organizations: { multipleRoles } });
  expect((await setRoles(["member", "approver"])).status).toBe(400);
  await mode(true);
  expect((await web.signIn({}, as(firm.clerk))).claims.roles).toEqual(["member"]);
  await setRoles(["approver", "admin"]);
  const { roles, permissions } = (await web.signIn({}, as(firm.clerk))).claims;
  expect([roles, permissions.length]).toEqual([["admin", "approver"], 13]);
  expect((await mode(false)).body).toMatchObject({ status: 409, errors: [{ field: "organizations.multipleRoles" }] });
  await setRoles(["approver"]);
  expect((await mode(false)).status).toBe(200);
});

test("exactly one role is the default, built-in ones stay, and none leads into the console", async () => {
  const idOf = (slug) => realm.idOf("organization-roles", slug);
  const guest = await realm.change("POST /organization-roles", { slug: "guest", name: "Guest", isDefault: true });
  const firm = await newOrganization(realm, { visitor: [] });
  expect(await firm.roster()).toEqual({ visitor: "guest" });
  for (const [route, body, status] of [
    [`PATCH /organization-roles/${guest.id}`, { isDefault: false }, 409],
    [`DELETE /organization-roles/${guest.id}?confirm=true`, undefined, 409],
    [`DELETE /organization-roles/${await idOf("member")}`, undefined, 409],
    [`PATCH /organization-roles/${await idOf("admin")}`, { isDefault: true }, 409],
    [`PATCH /organization-roles/${await idOf("admin")}`, { slug: "boss" }, 400],
    [`PATCH /organization-roles/${await idOf("owner")}`, { permissions: [] }, 409],
    [`PATCH /organization-roles/${guest.id}`, { roles: ["Viewer"] }, 403],
    [`PATCH /organization-roles/${guest.id}`, { permissions: ["realm:admin"] }, 400],
    ["PATCH /settings", { organizations: { permissions: [] } }, 409],
  ]) {
    expect((await realm.admin(route, body)).status, `${route} ${JSON.stringify(body)}`).toBe(status);
  }

  const later = await realm.change("POST /roles", { name: "Later", app: "billing", permissions: [] });
  await realm.change(`PATCH /organization-roles/${guest.id}`, { roles: ["Later"] });
  await realm.change(`PATCH /roles/${later.id}`, { permissions: ["realm:admin"] });
  expect(decodeJwt((await web.signIn({ scope: SCOPE }, as(firm.visitor))).access_token)).toMatchObject({
    permissions: [],
    resource_access: { [BILLING]: { permissions: [] } },
  });

  await realm.change(`PATCH /organization-roles/${await idOf("member")}`, { isDefault: true });
  await realm.change(`DELETE /organization-roles/${guest.id}?confirm=true`);
  expect(await firm.roster()).toEqual({ visitor: "member" });
});

test("Why? shows the way through an organization role, and what is missing", async () => {
  const [north, south] = [await newOrganization(realm, { clerk: "approver" }), await newOrganization(realm)];
  const why = (question) =>
    realm.change(`GET /access/why?${new URLSearchParams({ principalId: north.clerk.id, ...question })}`);
  const invoice = { app: "billing", permission: "invoice:read" };
  expect(await why({ ...invoice, organization: north.slug })).toMatchObject({
    allowed: true,
    paths: [{ organizationRole: { name: "Approver" }, role: "Clerk" }],
  });
  expect(await why({ permission: "invoices:approve", organization: north.slug })).toMatchObject({ allowed: true });
  expect((await why(invoice)).allowed).toBe(false);
  expect((await why({ permission: "users:read", organization: south.slug })).obstacles).toEqual([
    "not_in_organization",
  ]);
  expect(await why({ permission: "users:manage", organization: north.slug })).toMatchObject({
    obstacles: ["no_role_grants_it"],
    grantingRoles: [{ name: "Admin" }, { name: "Owner" }],
  });
});
