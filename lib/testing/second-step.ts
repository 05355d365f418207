import { Browser } from "./browser";
import { AMPLE_LIMITS } from "./manifest";
import { createTestRealm } from "./realm";

export const [SINGLE, MULTI, PASSKEY] = ["single-factor", "multi-factor", "passkey"].map(
  (name) => `urn:gjallar:acr:${name}`,
);

/** A realm, its web app, and `atSecondStep`, which gives a user's password and stops at the page that follows. */
export async function createSecondStepRealm() {
  const realm = await createTestRealm({ settings: { rateLimits: AMPLE_LIMITS } });

  async function atSecondStep({ userName }, browser = new Browser(), { issuer } = realm) {
    const page = await browser.signIn(issuer, userName);
    return { page, browser, answer: (values) => browser.submit(page, values) };
  }

  return { realm, web: await realm.app("web"), atSecondStep };
}
