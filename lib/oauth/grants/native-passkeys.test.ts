import { decodeJwt } from "jose";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { ANDROID, createNativeRealm } from "@/lib/testing/native-app";
import { Passkey } from "@/lib/testing/passkey";

useDeployment();

let realm, app, resetSettings, call, grant, signInByCode;
beforeAll(async () => {
  ({ realm, app, resetSettings, call, grant, signInByCode } = await createNativeRealm());
});
beforeEach(() => resetSettings());

async function signInByPasskey(passkey, origin) {
  const { body } = await call("/connect/passkey/begin", { client_id: "native" });
  return grant("passkey", { ceremony_id: body.ceremonyId, assertion: passkey.get(body.options, origin) });
}

describe("passkeys", () => {
  test("are made with a fresh token, and then sign in from iOS and Android but from no other app", async () => {
    const [user, passkey] = [await realm.newUser(), new Passkey()];
    const bearer = { authorization: `Bearer ${(await signInByCode(user)).access_token}` };
    const { body } = await call("/connect/passkey/enroll/begin", {}, bearer);
    const fields = {
      ceremonyId: body.ceremonyId,
      attestation: JSON.parse(passkey.create(body.options, ANDROID)),
      name: "Pixel",
    };
    expect([
      (await call("/connect/passkey/enroll", fields)).status,
      (await call("/connect/passkey/enroll", fields, bearer)).status,
    ]).toEqual([401, 201]);

    const origins = [ANDROID, `https://${passkey.rpId}`, `${ANDROID.slice(0, -4)}AAAA`, "https://evil.example.test"];
    const replies = await Promise.all(origins.map((origin) => signInByPasskey(passkey, origin)));
    expect(replies.map(({ id_token, error }) => error ?? decodeJwt(id_token).acr)).toEqual([
      "urn:gjallar:acr:passkey",
      "urn:gjallar:acr:passkey",
      "invalid_grant",
      "invalid_grant",
    ]);
    expect((await call("/connect/passkey/enroll/begin", {}, bearer)).body.code).toBe("recent_proof_required");
  });

  test("are not made with a token that an API gets to see, but with one refreshed for the issuer", async () => {
    const tokens = await signInByCode(await realm.newUser(), { scope: "openid billing" });
    const statusWith = async ({ access_token }) =>
      (await call("/connect/passkey/enroll/begin", {}, { authorization: `Bearer ${access_token}` })).status;
    expect([
      await statusWith(tokens),
      await statusWith(await app.refresh(tokens.refresh_token, { scope: "openid" })),
    ]).toEqual([403, 200]);
  });

  test("are not made with an old sign-in's token, or another client's", async () => {
    const user = await realm.newUser();
    const { refresh_token } = await signInByCode(user);
    await realm.age("grants", "auth_time", "11 minutes");
    const tokens = [
      await app.refresh(refresh_token),
      await (await realm.app("web")).signIn({}, { username: user.userName }),
    ];
    const replies = await Promise.all(
      tokens.map(({ access_token }) =>
        call("/connect/passkey/enroll/begin", {}, { authorization: `Bearer ${access_token}` }),
      ),
    );
    expect(replies.map(({ body }) => body.code)).toEqual(["recent_proof_required", "forbidden"]);
  });
});
