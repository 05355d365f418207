import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { newAddress, sessionClient } from "@/lib/testing/realm";
import { createSignUpRealm } from "@/lib/testing/sign-up";

useDeployment();

let realm, openSignUp, register, confirm;
beforeAll(async () => {
  ({ realm, openSignUp, register, confirm } = await createSignUpRealm());
});
beforeEach(() => openSignUp());

describe("default groups", () => {
  test("must exist, follow a rename, stand in the way of a deletion or a script, and come back with a restore", async () => {
    expect(
      (await realm.admin("PATCH /settings", { selfRegistration: { defaultGroups: ["Nobody"] } })).body.errors,
    ).toMatchObject([{ field: "selfRegistration.defaultGroups" }]);
    const selfRegistration = { defaultGroups: ["Newcomers"] };
    const manifest = {
      realm: { slug: realm.slug },
      settings: { selfRegistration },
      apps: [{ slug: "club", settings: { selfRegistration } }],
      groups: [{ name: "Newcomers" }],
    };
    await realm.change("POST /manifest/apply", { manifest });
    const [id, club] = [await realm.idOf("groups", "Newcomers"), await realm.idOf("apps", "club")];
    const named = async () => [
      (await realm.change("GET /settings")).selfRegistration.defaultGroups,
      (await realm.change(`GET /apps/${club}`)).settings.selfRegistration.defaultGroups,
    ];

    await realm.change(`PATCH /groups/${id}`, { name: "Members" });
    expect(await named()).toEqual([["Members"], ["Members"]]);
    expect((await realm.admin(`PATCH /groups/${id}`, { script: "(p) => true" })).status).toBe(400);
    expect((await realm.admin(`DELETE /groups/${id}`)).body.dependents).toEqual([
      "self-registration of the realm",
      "self-registration of club",
    ]);
    await realm.change(`DELETE /groups/${id}?confirm=true`);
    expect(await named()).toEqual([[], []]);

    await realm.set({ selfRegistration: { defaultGroups: ["Sales"] } });
    await realm.change(`POST /groups/${id}/restore`);
    expect(await named()).toEqual([["Sales", "Members"], ["Members"]]);
    await realm.set({ selfRegistration: { defaultGroups: [] } });
    await realm.change(`DELETE /groups/${id}?confirm=true`);
    await realm.change(`POST /groups/${id}/restore`);
    expect(await named()).toEqual([[], ["Members"]]);
    await realm.change(`DELETE /groups/${id}?confirm=true`);
  });

  test("give nobody a way to more power than they have", async () => {
    const { userName } = await realm.newUser();
    await realm.change("POST /roles", {
      name: "Configurer",
      app: "gjallar",
      permissions: ["realm-settings:write", "app:write", "invite-code:write", "user:write"],
    });
    await realm.change("POST /groups", {
      name: "Configurers",
      boundTo: ["*"],
      roles: ["Configurer"],
      members: { users: [userName] },
    });
    const api = await sessionClient(realm.issuer, userName);
    const app = `PATCH /apps/${await realm.idOf("apps", "billing")}`;
    const selfRegistration = { defaultGroups: ["Administrators"] };
    expect([
      (await api("PATCH /settings", { selfRegistration })).body.code,
      (await api(app, { settings: { selfRegistration } })).body.code,
    ]).toEqual(["escalation", "escalation"]);

    // Nor by opening a door behind which a realm admin has put the group.
    await realm.set({ selfRegistration: { ...selfRegistration, requireAdminApproval: true } });
    const email = newAddress();
    await register(email);
    await confirm(email);
    const [{ id }] = (await realm.change(`GET /registrations?q=${email}`)).items;
    const unguarded = { selfRegistration: { requireAdminApproval: false } };
    for (const [route, body] of [
      ["PATCH /settings", unguarded],
      [app, { settings: unguarded }],
      ["POST /invite-codes", { app: "billing" }],
      [`POST /registrations/${id}/approve`],
    ]) {
      expect([route, (await api(route, body)).body.code]).toEqual([route, "escalation"]);
    }
  });
});
