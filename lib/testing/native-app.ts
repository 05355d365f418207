import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { Browser } from "./browser";
import { codeIn, inboxOf, newestTo } from "./mail";
import { AMPLE_LIMITS } from "./manifest";
import { createTestRealm } from "./realm";

export const GRANTS = ["urn:gjallar:otp", "urn:gjallar:magic", "urn:gjallar:passkey", "refresh_token"];
const FINGERPRINT = Array(32).fill("AB").join(":");
export const ANDROID = `android:apk-key-hash:${Buffer.alloc(32, 0xab).toString("base64url")}`;

/** A realm with native grants, and the requests of its native app. `resetSettings` undoes what a test has set. */
export async function createNativeRealm() {
  const passkeys = {
    appleAppIds: ["ABCDE12345.test.example"],
    androidApps: [{ packageName: "test.example", fingerprints: [FINGERPRINT] }],
  };
  const realm = await createTestRealm({
    settings: { rateLimits: AMPLE_LIMITS, nativeGrants: { enabled: true, accessTokenMinutes: 5 }, passkeys },
  });
  await realm.patch("clients", "native", { grantTypes: GRANTS });
  await realm.change("POST /clients", { clientId: "second", grantTypes: GRANTS });
  const app = await realm.app("native");

  function resetSettings() {
    const { selfRegistration, registrationFields, signIn } = DEFAULT_SETTINGS;
    return realm.set({ selfRegistration, registrationFields, signIn });
  }

  const call = (path, body, headers) => new Browser().json(realm.issuer + path, body, headers);
  const ask = (path, email, more = {}) =>
    call(`/api/account/native/${path}`, { Email: email, ClientId: "native", ...more });
  const grant = (name, params) =>
    app.post("token", { grant_type: `urn:gjallar:${name}`, client_id: "native", scope: "openid email", ...params }, {});
  const redeem = async (email, more = {}) =>
    grant("otp", { username: email, otp_code: codeIn(await newestTo(email)), ...more });

  async function signInByCode({ email }, more = {}) {
    await inboxOf(email);
    await ask("otp/request", email);
    return redeem(email, more);
  }

  return { realm, app, resetSettings, call, ask, grant, redeem, signInByCode };
}
