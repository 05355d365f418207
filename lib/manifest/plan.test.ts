import { beforeAll, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { entryForSlug } from "@/lib/realms/registry";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { CALLBACK, PNG } from "@/lib/testing/manifest";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { recordedManifest } from "@/lib/testing/upgrade/manifest";
import { applyManifest } from "./apply";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

async function planned(sections, prune = false) {
  const input = { manifest: { ...sections, realm: { slug: realm.slug } }, prune };
  const plan = await realm.change("POST /manifest/plan", input);
  const apply = async (more = {}) =>
    (await realm.admin("POST /manifest/apply", { ...input, planId: plan.planId, ...more })).body;
  return { ...plan, apply };
}
const register = (clientId) => realm.change("POST /clients", { clientId, redirectUris: [CALLBACK] });
const listed = ({ changes }) => changes.map(({ action, key }) => `${action} ${key}`);

test("a client that was registered after the plan is not pruned: the apply is refused, with the new plan", async () => {
  const { clients } = await realm.change("GET /manifest");
  const plan = await planned({ clients, users: [{ userName: "hire", email: "h@example.test" }] }, true);
  expect(listed(plan)).toEqual(["create hire"]);
  await register("latecomer");
  const refusal = await plan.apply();
  expect(refusal).toMatchObject({ status: 409, code: "plan_outdated" });
  expect(listed(refusal.plan)).toEqual(["delete latecomer", "create hire"]);
  expect((await realm.change("GET /users?q=hire")).items).toEqual([]);

  // Another client under the same name is not the one whose deletion was shown.
  await realm.change(`DELETE /clients/${await realm.idOf("clients", "latecomer")}`);
  await register("latecomer");
  const { planId } = (await plan.apply({ planId: refusal.plan.planId })).plan;
  expect(listed(await plan.apply({ planId }))).toEqual(["delete latecomer", "create hire"]);
  expect(await plan.apply({ planId })).toMatchObject({ code: "plan_outdated", plan: { changes: [] } });
});

test("a change that the manifest does not touch leaves the plan good, and another manifest does not fit it", async () => {
  const plan = await planned({ clients: [{ clientId: "web", displayName: "Shop" }] });
  await realm.patch("clients", "web", { accessTokenSeconds: 600 });
  await register("bystander");
  const manifest = { realm: { slug: realm.slug }, clients: [{ clientId: "web", displayName: "Other" }] };
  expect((await plan.apply({ manifest })).code).toBe("plan_outdated");
  expect((await plan.apply({ planId: "" })).errors).toMatchObject([{ field: "planId" }]);
  expect((await plan.apply()).changes).toEqual(plan.changes);
});

test("a plan also holds what its lines leave out: the end of a long list, and a secret", async () => {
  const uris = Array.from({ length: 25 }, (_, n) => `${CALLBACK}/${n}`);
  await realm.patch("clients", "partner", { redirectUris: uris });
  for (const meanwhile of [
    { redirectUris: uris.with(24, `${CALLBACK}/new`) },
    { secret: "rotated-by-another-admin" },
  ]) {
    const plan = await planned({
      clients: [{ clientId: "partner", redirectUris: [CALLBACK], secret: "the-manifest's-own-secret" }],
    });
    await realm.patch("clients", "partner", meanwhile);
    expect(await plan.apply()).toMatchObject({ code: "plan_outdated", plan: { changes: plan.changes } });
  }
});

test("a new realm with every section is applied by its plan, and a refusal leaves none", {
  tags: ["full"],
}, async () => {
  const upstream = {
    settings: { kind: "oidc", issuer: "https://id.example.test", clientId: "gjallar", secret: "upstream secret" },
  };
  const slug = newSlug();
  const manifest = { ...recordedManifest({ site: "https://site.example.test", upstream }), realm: { slug } };
  const { planId } = await applyManifest(SYSTEM, manifest, { dryRun: true });
  await expect(applyManifest(SYSTEM, { realm: { slug } }, { planId })).rejects.toMatchObject({ code: "plan_outdated" });
  expect(await entryForSlug(slug)).toBeUndefined();
  expect(await applyManifest(SYSTEM, manifest, { planId })).toMatchObject({ isNew: true, planId });
});

test("an export is indented, and is read back past the size of other requests", async () => {
  const logo = `data:image/png;base64,${Buffer.concat([Buffer.from(PNG.split(",")[1], "base64"), Buffer.alloc(150_000)]).toString("base64")}`;
  for (let n = 0; n < 6; n++) await realm.change("POST /apps", { slug: `brand${n}`, settings: { branding: { logo } } });
  const headers = { authorization: `Bearer ${realm.adminToken}` };
  const text = await (await http(`${realm.issuer}/api/admin/manifest`, { headers })).text();
  expect(text).toMatch(/^{\n {2}"realm": {\n/);
  expect(text.length).toBeGreaterThan(2 ** 20);
  for (const manifest of [text, JSON.parse(text)])
    expect((await realm.change("POST /manifest/plan", { manifest, prune: true })).changes).toEqual([]);
});

test("a manifest is refused before it is read, unless its sender may apply one", async () => {
  const endless = () => new ReadableStream({ start: (body) => body.enqueue(Buffer.from("{")) });
  const request = { method: "POST", headers: { "content-type": "application/json" }, duplex: "half" };
  const leaving = new AbortController();
  const reply = await http(`${realm.issuer}/api/admin/manifest/plan`, {
    ...request,
    body: endless(),
    signal: leaving.signal,
  });
  expect(reply.status).toBe(401);
  leaving.abort();
  const user = await sessionClient(realm.issuer, "user2");
  expect((await user("POST /manifest/apply", { manifest: " ".repeat(2 ** 21) })).body.code).toBe("forbidden");
});
