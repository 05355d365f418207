import { z } from "zod";
import { log } from "@/lib/platform/log";
import { fetchOutbound } from "@/lib/platform/outbound/fetch";
import { runtime } from "@/lib/platform/runtime";
import type { RealmFacts } from "@/lib/realms/realm";

/** The purpose that a realm's secret is sealed for. */
export const CAPTCHA_SECRET = "captcha secret";
/** Where Turnstile's widget puts its token. */
export const CAPTCHA_FIELD = "cf-turnstile-response";

const MAX_TOKEN_LENGTH = 2048;
const MAX_VERDICT_BYTES = 16 * 1024;
/** Of the `error-codes`, the ones that the visitor cannot have caused. */
const OUR_FAULTS = ["missing-input-secret", "invalid-input-secret", "bad-request", "internal-error"];

const verdictSchema = z.object({ success: z.boolean(), "error-codes": z.array(z.string()).default([]) });

/** The realm's own pair, else the deployment's. */
function keysOf({ settings: { captcha }, keyring }: RealmFacts) {
  const own = { siteKey: captcha.siteKey, secret: keyring.open(CAPTCHA_SECRET, captcha.secret) };
  return [own, runtime().config.turnstile].find(({ siteKey, secret }) => siteKey && secret);
}

/** What a page needs to show the widget. */
export function captchaWidget(realm: RealmFacts) {
  const siteKey = realm.settings.captcha.enabled ? keysOf(realm)?.siteKey : undefined;
  return siteKey ? { siteKey, script: `${runtime().config.turnstile.origin}/turnstile/v0/api.js` } : undefined;
}

/** Cloudflare Turnstile. No keys, no answer and an answer that cannot be read are all a no. */
export async function passesCaptcha(realm: RealmFacts, token: string | undefined, ip: string): Promise<boolean> {
  if (!realm.settings.captcha.enabled) return true;
  const secret = keysOf(realm)?.secret;
  if (!secret) log().warn({ realm: realm.slug }, "The captcha is on and has no keys, so every sign-up is turned away");
  if (!secret || !token || token.length > MAX_TOKEN_LENGTH) return false;
  try {
    const { status, body } = await fetchOutbound(`${runtime().config.turnstile.origin}/turnstile/v0/siteverify`, {
      form: { secret, response: token, remoteip: ip },
      maxBytes: MAX_VERDICT_BYTES,
    });
    if (status !== 200) throw new Error(`It answered ${status}`);
    const verdict = verdictSchema.parse(JSON.parse(body.toString()));
    const faults = verdict["error-codes"].filter((code) => OUR_FAULTS.includes(code));
    if (faults.length) log().warn({ realm: realm.slug, faults }, "Turnstile could not check a sign-up");
    return verdict.success;
  } catch (err) {
    log().warn({ realm: realm.slug, err }, "Turnstile did not answer, so a sign-up was turned away");
    return false;
  }
}
