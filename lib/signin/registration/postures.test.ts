import { decodeJwt } from "jose";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf } from "@/lib/testing/factors";
import { inboxOf } from "@/lib/testing/mail";
import { createNativeRealm } from "@/lib/testing/native-app";
import { newAddress, newSlug } from "@/lib/testing/realm";

useDeployment();

let realm, resetSettings, ask, redeem;
beforeAll(async () => {
  ({ realm, resetSettings, ask, redeem } = await createNativeRealm());
});
beforeEach(() => resetSettings());

describe("postures", () => {
  test.each([
    [{ enabled: false, posture: "JitOnOtp" }, [0, 0]],
    [{ enabled: true, posture: "Off" }, [0, 0]],
    [{ enabled: true, posture: "JitOnOtp" }, [1, 0]],
    [{ enabled: true, posture: "ExplicitEndpoint" }, [0, 1]],
    [{ enabled: true, posture: "InviteCode" }, [0, 0]],
  ])(
    "%j: a stranger gets this many codes by asking for one and by registering, and a user can sign in",
    async (selfRegistration, expected) => {
      await realm.set({ selfRegistration });
      const [first, second, user] = [newAddress(), newAddress(), await realm.newUser()];
      const replies = await Promise.all([
        ask("otp/request", first),
        ask("register", second),
        ask("otp/request", user.email),
        ask("register", user.email),
      ]);
      expect(new Set(replies.map(({ status, body }) => JSON.stringify([status, body]))).size).toBe(1);
      expect([(await inboxOf(first)).length, (await inboxOf(second)).length]).toEqual(expected);
      expect([(await inboxOf(user.email)).length, (await redeem(user.email)).status]).toEqual([1, 200]);
    },
  );

  test("the code makes a passwordless, verified account in the app's groups, and required fields are asked of everyone", async () => {
    await realm.change("POST /apps", {
      slug: "club",
      settings: {
        selfRegistration: { enabled: true, defaultGroups: ["Sales"] },
        registrationFields: { firstName: "Required" },
      },
    });
    await realm.patch("clients", "second", { apps: ["club"] });
    const email = newAddress();
    for (const address of [email, "user1@example.test"])
      expect((await ask("otp/request", address, { ClientId: "second" })).body.errors).toMatchObject([
        { field: "firstName" },
      ]);

    await ask("otp/request", email, { ClientId: "second", FirstName: "F" });
    expect((await realm.change(`GET /users?q=${email}`)).items).toEqual([]);
    const { sub } = decodeJwt((await redeem(email, { client_id: "second" })).id_token);
    expect(await realm.change(`GET /users/${sub}`)).toMatchObject({
      email,
      emailVerified: true,
      firstName: "F",
      hasPassword: false,
      groups: ["Sales", "Staff"],
    });
    expect(await eventsOf(realm, "registration.completed", { id: sub })).toMatchObject([{ metadata: { app: "club" } }]);
  });

  test("the domain list and the approval queue hold for native sign-ups too", async () => {
    await realm.set({
      selfRegistration: { enabled: true, requireAdminApproval: true, allowedEmailDomains: ["example.test"] },
    });
    const [email, outsider] = [newAddress(), `${newSlug()}@other.test`];
    await Promise.all([ask("otp/request", email), ask("otp/request", outsider)]);
    expect([await inboxOf(outsider), (await redeem(email)).error_code]).toEqual([[], "approval_pending"]);
    expect((await realm.change("GET /registrations")).items).toMatchObject([
      { email, isVerified: true, app: "billing" },
    ]);
  });
});
