import fc from "fast-check";
import { expect, test } from "vitest";
import { accessIn } from "./evaluator";

const CATALOG = ["invoice:read", "invoice:write", "invoice:admin", "report:read"];
const app = fc.constantFrom("billing", "shipping");
const role = fc.record({
  name: fc.constantFrom("A", "B", "C"),
  app,
  permissions: fc.subarray([...CATALOG, "report:admin", "billing:admin"]),
});
const membership = fc.record({
  group: fc.string(),
  boundTo: fc.subarray(["billing", "shipping", "*"]),
  roles: fc.array(role, { maxLength: 3 }),
});
const memberships = fc.array(membership, { maxLength: 4 });

const only = (permissions, boundTo = ["billing"], roleApp = "billing") =>
  accessIn([{ group: "G", boundTo, roles: [{ name: "R", app: roleApp, permissions }] }], "billing", CATALOG)
    .permissions;

test("there are exactly two bypasses", () => {
  expect(only(["invoice:admin"])).toEqual(["invoice:admin", "invoice:read", "invoice:write"]);
  expect(only(["realm:admin"], ["*"], "gjallar")).toEqual(CATALOG.toSorted());
  expect(only(["billing:admin"])).toEqual([]);
  expect(only(["realm:admin"], ["gjallar"], "gjallar")).toEqual([]);
});

test("access is the sorted union of what each group gives alone", () => {
  fc.assert(
    fc.property(memberships, app, (all, slug) => {
      const alone = all.map((one) => accessIn([one], slug, CATALOG));
      const union = (field) => [...new Set(alone.flatMap((access) => access[field]))].sort();
      expect(accessIn(all, slug, CATALOG)).toEqual({ roles: union("roles"), permissions: union("permissions") });
    }),
  );
});

test("a group bound elsewhere, or a role of another app, gives nothing", () => {
  fc.assert(
    fc.property(memberships, (all) => {
      const boundElsewhere = all.map((one) => ({ ...one, boundTo: ["shipping"] }));
      const otherRoles = all.map((one) => ({ ...one, roles: one.roles.map((held) => ({ ...held, app: "shipping" })) }));
      expect(accessIn([...boundElsewhere, ...otherRoles], "billing", CATALOG)).toEqual({ roles: [], permissions: [] });
    }),
  );
});

test("an API's subset only ever cuts", () => {
  fc.assert(
    fc.property(memberships, fc.subarray(CATALOG), (all, subset) => {
      const whole = accessIn(all, "billing", CATALOG).permissions;
      expect(accessIn(all, "billing", subset).permissions).toEqual(
        whole.filter((permission) => subset.includes(permission)),
      );
    }),
  );
});
