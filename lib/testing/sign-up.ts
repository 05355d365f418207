import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { Browser } from "./browser";
import { linkIn, newestTo } from "./mail";
import { AMPLE_LIMITS, PASSWORD } from "./manifest";
import { createTestRealm } from "./realm";

/** A realm, and the steps of signing up there. Call `openSignUp` before each test: it also undoes the last one's settings. */
export async function createSignUpRealm() {
  const realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });

  function openSignUp() {
    const { selfRegistration, captcha, registrationFields } = DEFAULT_SETTINGS;
    return realm.set({ selfRegistration: { ...selfRegistration, enabled: true }, captcha, registrationFields });
  }

  const post = (path, body) => new Browser().json(`${realm.issuer}/api/account/${path}`, body);
  const register = (email, more = {}) => post("register", { Email: email, Password: PASSWORD, ...more });
  const tokenFor = async (email) => new URL(linkIn(await newestTo(email))).searchParams.get("token");
  const confirm = async (email) => post("register/verify-email", { Token: await tokenFor(email) });
  const accountOf = async (email) => (await realm.change(`GET /users?q=${email}`)).items[0];
  const lastReason = async () => (await realm.events("registration.refused"))[0]?.metadata.reason;

  return { realm, openSignUp, post, register, tokenFor, confirm, accountOf, lastReason };
}
