import { Browser, formOn } from "./browser";
import { Passkey } from "./passkey";
import { totpCode } from "./totp";

export const codesOn = ({ text }) => text.match(/\b\w{4}(-\w{4}){5}\b/g) ?? [];

export const secretOn = ({ html }) => /secret=([A-Z2-7]+)/.exec(html)[1];

/** What the script of a page with a passkey button does. */
async function ceremony(browser, page, optionsPath, path, answer) {
  const { body } = await browser.json(`${page.url.origin}/api/account/${optionsPath}`, formOn(page).fields);
  if (!body.options) throw new Error(body.detail);
  return browser.sendTo(page, path, { ceremony_id: body.ceremonyId, ...answer(body.options) });
}

export const createPasskeyOn = (browser, page, passkey, twists = {}) =>
  ceremony(browser, page, "enrol/options", "enrol", (options) => ({
    attestation: passkey.create(options, twists.origin ?? page.url.origin, twists),
  }));

export function showPasskeyOn(browser, page, passkey, twists = {}) {
  const [optionsPath, path] =
    page.url.pathname === "/login" ? ["passkey/login-options", "passkey/login"] : ["verify/options", "verify"];
  return ceremony(browser, page, optionsPath, path, (options) => ({
    assertion: passkey.get(options, twists.origin ?? page.url.origin, twists),
  }));
}

export async function signInWithPasskey(origin, passkey, twists = {}, browser = new Browser()) {
  return { ...(await showPasskeyOn(browser, await browser.open(`${origin}/login`), passkey, twists)), browser };
}

export async function addPasskey(browser, origin) {
  const passkey = new Passkey();
  await createPasskeyOn(browser, await browser.open(`${origin}/setup/passkey?stepUp=1`), passkey);
  return passkey;
}

/** A new user with a browser that is signed in. */
export async function signedInUser(realm, fields = {}, origin = realm.issuer) {
  const [user, browser] = [await realm.newUser(fields), new Browser()];
  await browser.signIn(origin, user.userName);
  return { ...user, browser, account: () => browser.open(`${origin}/account`) };
}

export async function userWithPasskey(realm, origin = realm.issuer) {
  const user = await signedInUser(realm, {}, origin);
  return { ...user, passkey: await addPasskey(user.browser, origin) };
}

export async function userWithAuthenticator(realm) {
  const user = await signedInUser(realm);
  const page = await user.browser.open(`${realm.issuer}/setup/authenticator?stepUp=1`);
  const secret = secretOn(page);
  const recoveryCodes = codesOn(await user.browser.submit(page, { totp_code: totpCode(secret) }));
  /** A code that has not been used, as if half a minute had passed. */
  async function nextCode() {
    await realm.query(`update authenticators set last_step = 0 where user_id = '${user.id}'`);
    return totpCode(secret);
  }
  return { ...user, secret, recoveryCodes, nextCode };
}

export const ageSessions = (realm, { id }) =>
  realm.query(`update sessions set auth_time = auth_time - interval '11 minutes' where "userId" = '${id}'`);

export const sessionCount = async (realm, { id }) => (await realm.change(`GET /users/${id}/sessions`)).items.length;

export const eventsOf = async (realm, action, { id }) =>
  (await realm.events(action)).filter(({ userId }) => userId === id);
