import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { newAddress } from "@/lib/testing/realm";
import { createSignUpRealm } from "@/lib/testing/sign-up";

useDeployment();

let realm, openSignUp, register, confirm, accountOf;
beforeAll(async () => {
  ({ realm, openSignUp, register, confirm, accountOf } = await createSignUpRealm());
});
beforeEach(() => openSignUp());

describe("registration fields", () => {
  test("bind admins and manifests too, and leave older accounts editable", async () => {
    const older = await realm.newUser();
    await realm.set({ registrationFields: { username: "Required", firstName: "Required" } });
    const fieldsRefused = async (route, body) =>
      (await realm.admin(route, body)).body.errors?.map(({ field }) => field);

    expect(await fieldsRefused("POST /users", { email: newAddress() })).toEqual(["userName", "firstName"]);
    expect(await fieldsRefused(`PATCH /users/${older.id}`, { department: "Sales" })).toBeUndefined();
    expect(await fieldsRefused(`PATCH /users/${await realm.idOf("users", "user1")}`, { firstName: "" })).toEqual([
      "firstName",
    ]);
    const manifest = {
      realm: { slug: realm.slug },
      settings: { registrationFields: { lastName: "Required" } },
      users: [{ userName: "new", email: newAddress(), firstName: "N" }],
    };
    expect(await fieldsRefused("POST /manifest/plan", { manifest })).toEqual(["users[0].lastName"]);
  });

  test("that are off are neither shown nor taken, and an app can ask for more", async () => {
    await realm.set({ registrationFields: { username: "Off", firstName: "Off", lastName: "Off" } });
    await realm.change("POST /apps", {
      slug: "enterprise",
      settings: { registrationFields: { lastName: "Required" } },
    });
    const namesAt = async (path) =>
      Object.keys(formOn(await new Browser().open(realm.issuer + path)).fields).filter((name) => /Name$/.test(name));
    expect([await namesAt("/register"), await namesAt("/register?app=enterprise")]).toEqual([[], ["lastName"]]);
    expect((await (await http(`${realm.issuer}/api/app-info?app=enterprise`)).json()).registrationFields).toEqual({
      email: "Required",
      username: "Off",
      firstName: "Off",
      lastName: "Required",
    });

    const email = newAddress();
    await register(email, { UserName: "chosen", FirstName: "F" });
    await confirm(email);
    expect(await accountOf(email)).toMatchObject({ userName: email, firstName: null });
    expect((await realm.admin("POST /users", { email: newAddress(), userName: "chosen" })).status).toBe(400);
  });
});
